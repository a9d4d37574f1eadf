// SPDX-License-Identifier: GPL-2.0-or-later
/* Floating point, in SSE2. Operands keep their order, which decides between two NaNs. */
#include "emit.h"

/* An instruction between an XMM register of @float_size and an integer of @int_size. */
static void mixed_op(struct emitter *e, u32 float_size, u32 int_size, u32 opcode, u8 reg,
		     struct x86_operand rm)
{
	x86_op(e->code, int_size, (float_size == 4 ? 0xf30000 : 0xf20000) | opcode, reg, rm);
}

static void load_constant(struct emitter *e, u8 xmm, u64 bits)
{
	if (!bits) {
		x86_op(e->code, 4, X86_XORPS, xmm, x86_reg(xmm));
		return;
	}
	x86_constant(e->code, RAX, bits);
	x86_op(e->code, bits >> 32 ? 8 : 4, X86_MOVD_TO_XMM, xmm, x86_reg(RAX));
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

static u8 emit_binary(struct emitter *e, const struct kplc_insn *insn, u8 result)
{
	static const u16 opcodes[__KPLC_OPS] = {
		[KPLC_OP_ADD] = SSE_ADD,
		[KPLC_OP_SUB] = SSE_SUB,
		[KPLC_OP_MUL] = SSE_MUL,
		[KPLC_OP_DIV] = SSE_DIV,
	};
	struct x86_operand a = x86_home(e, insn->a), b = x86_home(e, insn->b);

	if (x86_is(b, result) && !x86_is(a, result))
		result = XMM0;
	x86_copy(e, insn->type, x86_reg(result), a);
	x86_sse(e->code, kplc_size_of(insn->type), opcodes[insn->op], result, b);
	return result;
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
		load_constant(e, result, (u64)insn->y << 32 | insn->x);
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
		result = emit_binary(e, insn, result);
	}
	x86_finish(e, insn->type, insn->d, result);
}
