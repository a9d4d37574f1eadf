// SPDX-License-Identifier: GPL-2.0-or-later
/* Floating point, in SSE2. Operands keep their order, which decides between two NaNs. */
#include "emit.h"

#define RECENT_LITERALS 32 /* that are searched for one with the same value */

/* An instruction between an XMM register of @float_size and an integer of @int_size. */
static void mixed_op(struct emitter *e, u32 float_size, u32 int_size, u32 opcode, u8 reg,
		     struct x86_operand rm)
{
	x86_op(e->code, int_size, (float_size == 4 ? 0xf30000 : 0xf20000) | opcode, reg, rm);
}

/* A constant that is to lie after the routine's code. */
struct literal {
	u64 bits;
	u32 user; /* the end of the instruction; once it has been placed, that place */
};

static void with_literal(struct emitter *e, u32 size, u32 opcode, u8 xmm, u64 bits)
{
	x86_sse(e->code, size, opcode, xmm, x86_mem(X86_RIP, 0));
	kplc_buffer_add(&e->literals, &(struct literal){ bits, e->code->size },
			sizeof(struct literal));
}

/* Traps lie between them, so that a program chooses no more executable bytes in a row than a MOV has. */
void x86_emit_literals(struct emitter *e)
{
	struct literal *literals = (struct literal *)e->literals.data;

	for (size_t i = 0; i < e->literals.size / sizeof(*literals); i++) {
		u32 place = 0;

		for (size_t back = 1; !place && back <= min_t(size_t, i, RECENT_LITERALS); back++)
			if (literals[i - back].bits == literals[i].bits)
				place = literals[i - back].user;
		if (!place) {
			kplc_arch_pad(e->code,
				      sizeof(u64) - (e->out->origin + e->code->size) % sizeof(u64));
			place = e->code->size;
			x86_bytes(e->code, literals[i].bits, sizeof(u64));
		}
		x86_patch(e->code, literals[i].user, place);
		literals[i].user = place;
	}
}

static void load_constant(struct emitter *e, u8 xmm, u64 bits)
{
	if (bits)
		with_literal(e, sizeof(u64), SSE_LOAD, xmm, bits);
	else
		x86_op(e->code, 4, X86_XORPS, xmm, x86_reg(xmm));
}

static void unordered_compare(struct emitter *e, u8 type, u8 a, struct x86_operand b)
{
	x86_op(e->code, 4, type == KPLC_F32 ? X86_UCOMISS : X86_UCOMISD, a, b);
}

enum x86_condition x86_compare_floats(struct emitter *e, const struct kplc_insn *insn)
{
	struct x86_operand a = x86_home(e, insn->a), b = x86_home(e, insn->b);

	if (insn->mode == KPLC_EQ || insn->mode == KPLC_NE) {
		/* No single flag says "equal and not NaN", but this mask does. */
		x86_copy(e, insn->type, x86_reg(XMM0), a);
		x86_sse(e->code, kplc_size_of(insn->type), SSE_CMP, XMM0, b);
		x86_bytes(e->code, 0, 1);
		x86_op(e->code, 4, X86_MOVD_FROM_XMM, XMM0, x86_reg(RAX));
		x86_op(e->code, 4, X86_TEST, RAX, x86_reg(RAX));
		return insn->mode == KPLC_EQ ? CC_NE : CC_E;
	}
	/* "Above" is false for a NaN, and "below" is not. */
	if (insn->mode == KPLC_LT || insn->mode == KPLC_LE)
		swap(a, b);
	unordered_compare(e, insn->type, x86_to_register(e, insn->type, a), b);
	return insn->mode == KPLC_LT || insn->mode == KPLC_GT ? CC_A : CC_AE;
}

static void emit_to_integer(struct emitter *e, const struct kplc_insn *insn)
{
	u8 from = x86_to_register(e, insn->type, x86_home(e, insn->a));
	u32 in_range, not_positive;

	mixed_op(e, kplc_size_of(insn->type), 8, insn->op == KPLC_OP_ROUND ? SSE_ROUND : SSE_TRUNC,
		 RAX, x86_reg(from));
	/* All that does not fit comes out as the least integer, the one that overflows here. */
	x86_alu(e->code, 8, ALU_CMP, x86_reg(RAX), x86_imm(1));
	in_range = x86_skip(e->code, CC_NO);
	load_constant(e, XMM1, 0);
	unordered_compare(e, insn->type, from, x86_reg(XMM1));
	x86_op(e->code, 8, X86_CMOV | CC_P, RAX, VM_FIELD(zero));
	not_positive = x86_skip(e->code, CC_BE);
	x86_op(e->code, 8, X86_UNARY, EXT_NOT, x86_reg(RAX));
	x86_land(e->code, not_positive);
	x86_land(e->code, in_range);
	x86_finish(e, KPLC_I64, insn->d, RAX);
}

static void emit_convert(struct emitter *e, const struct kplc_insn *insn, u8 result)
{
	struct x86_operand from = x86_home(e, insn->a);

	if (kplc_is_float(insn->mode)) {
		x86_copy(e, insn->mode, x86_reg(result), from);
		x86_sse(e->code, kplc_size_of(insn->mode), SSE_RESIZE, result, x86_reg(result));
		return;
	}
	/* Clearing it first spares a wait for its old value. */
	load_constant(e, result, 0);
	mixed_op(e, kplc_size_of(insn->type), insn->mode == KPLC_I32 ? 4 : 8, SSE_FROM_INT, result,
		 x86_reg(x86_to_register(e, insn->mode, from)));
}

/* @first is @result's operand, and decides between two NaNs. */
static u8 operate(struct emitter *e, const struct kplc_insn *insn, u32 opcode, u32 first,
		  u32 second)
{
	struct x86_operand a = x86_home(e, first), b = x86_home(e, second);
	u8 result = x86_result_register(e, insn->d);

	if (x86_is(b, result) && !x86_is(a, result))
		result = XMM0;
	x86_copy(e, insn->type, x86_reg(result), a);
	if (b.kind == X86_IMM)
		with_literal(e, kplc_size_of(insn->type), opcode, result,
			     kplc_bits_of(&e->uop[-1].insn));
	else
		x86_sse(e->code, kplc_size_of(insn->type), opcode, result, b);
	return result;
}

static u8 emit_binary(struct emitter *e, const struct kplc_insn *insn)
{
	static const u16 opcodes[__KPLC_OPS] = {
		[KPLC_OP_ADD] = SSE_ADD,
		[KPLC_OP_SUB] = SSE_SUB,
		[KPLC_OP_MUL] = SSE_MUL,
		[KPLC_OP_DIV] = SSE_DIV,
	};
	bool swaps = x86_home(e, insn->a).kind == X86_IMM; /* see takes_literal() */

	return operate(e, insn, opcodes[insn->op], swaps ? insn->b : insn->a,
		       swaps ? insn->a : insn->b);
}

bool x86_picks_extreme(const struct emitter *e, const struct kplc_uop *select)
{
	const struct kplc_insn *insn = &select->insn, *test = &select[-1].insn;

	return insn->op == KPLC_OP_SELECT && x86_is_fused(e, insn->a) &&
	       test->op == KPLC_OP_COMPARE && kplc_is_float(test->type) &&
	       (test->mode == KPLC_LT || test->mode == KPLC_GT) &&
	       ((test->a == insn->b && test->b == insn->x) ||
		(test->a == insn->x && test->b == insn->b));
}

/* Both give their second operand if the two are equal, or one is a NaN. So does the SELECT. */
void x86_emit_extreme(struct emitter *e, const struct kplc_insn *insn)
{
	const struct kplc_insn *test = &e->uop[-1].insn;
	u32 opcode = (test->mode == KPLC_LT) == (test->a == insn->b) ? SSE_MIN : SSE_MAX;

	x86_finish(e, insn->type, insn->d, operate(e, insn, opcode, insn->b, insn->x));
}

void x86_emit_float(struct emitter *e, const struct kplc_insn *insn)
{
	u8 result = x86_result_register(e, insn->d);
	u32 size = kplc_size_of(insn->type);
	u64 sign = 1ULL << (8 * size - 1);

	switch (insn->op) {
	case KPLC_OP_ROUND:
	case KPLC_OP_TRUNC:
		emit_to_integer(e, insn);
		return;
	case KPLC_OP_CONST:
		load_constant(e, result, kplc_bits_of(insn));
		break;
	case KPLC_OP_NEG:
	case KPLC_OP_ABS:
		load_constant(e, XMM1, insn->op == KPLC_OP_NEG ? sign : sign - 1);
		x86_copy(e, insn->type, x86_reg(result), x86_home(e, insn->a));
		x86_op(e->code, 4, insn->op == KPLC_OP_NEG ? X86_XORPS : X86_ANDPS, result,
		       x86_reg(XMM1));
		break;
	case KPLC_OP_SQRT:
		x86_copy(e, insn->type, x86_reg(result), x86_home(e, insn->a));
		x86_sse(e->code, size, SSE_SQRT, result, x86_reg(result));
		break;
	case KPLC_OP_BITCAST:
		x86_op(e->code, size, X86_MOVD_TO_XMM, result, x86_home(e, insn->a));
		break;
	case KPLC_OP_CONVERT:
		emit_convert(e, insn, result);
		break;
	default:
		result = emit_binary(e, insn);
	}
	x86_finish(e, insn->type, insn->d, result);
}
