// SPDX-License-Identifier: GPL-2.0-or-later
/* Integer instructions. A result may share its machine register with any operand. */
#include "emit.h"

void x86_extend(struct emitter *e, u8 type, u32 d, struct x86_operand from)
{
	u32 size = kplc_size_of(type), opcode = kplc_is_signed(type) ? X86_MOVSX : X86_MOVZX;
	u8 result = x86_result_register(e, d);

	if (size >= 4)
		x86_copy(e, type, x86_reg(result), from);
	else if (size == 2)
		x86_op(e->code, 4, opcode + 1, result, from);
	else
		x86_op(e->code, from.kind == X86_REG && from.reg >= RSP ? 1 : 4, opcode, result,
		       from);
	x86_finish(e, type, d, result);
}

static void emit_convert(struct emitter *e, const struct kplc_insn *insn)
{
	struct x86_operand from = x86_home(e, insn->a);
	u32 to_size = kplc_size_of(insn->type);
	u8 result = x86_result_register(e, insn->d);

	if (to_size < 4) {
		x86_extend(e, insn->type, insn->d, from);
		return;
	}
	if (to_size == 8 && insn->mode == KPLC_I32)
		x86_op(e->code, 8, X86_MOVSXD, result, from);
	else if (to_size == 4 && from.kind == X86_REG) /* Even in place, to clear the top. */
		x86_op(e->code, 4, X86_MOV, result, from);
	else
		x86_move(e->code, min(to_size, kplc_size_of(insn->mode)), x86_reg(result), from);
	x86_finish(e, insn->type, insn->d, result);
}

static void multiply(struct emitter *e, u32 size, u8 result, struct x86_operand a, u32 by)
{
	if (a.kind == X86_REG && (by == 2 || by == 3 || by == 5 || by == 9)) {
		x86_op(e->code, size, X86_LEA, result,
		       x86_sum(a.reg, a.reg, __builtin_ctz(by - 1)));
		return;
	}
	if (by && !(by & (by - 1)) && by < 1U << 31) {
		x86_move(e->code, size, x86_reg(result), a);
		x86_shift(e->code, size, EXT_SHL, result, __builtin_ctz(by));
		return;
	}
	x86_op(e->code, size, by < 128 ? X86_IMUL_IMM8 : X86_IMUL_IMM, result, a);
	x86_bytes(e->code, by, by < 128 ? 1 : 4);
}

static void emit_binary(struct emitter *e, const struct kplc_insn *insn)
{
	static const u8 alus[__KPLC_OPS] = {
		[KPLC_OP_ADD] = ALU_ADD, [KPLC_OP_SUB] = ALU_SUB, [KPLC_OP_AND] = ALU_AND,
		[KPLC_OP_OR] = ALU_OR,	 [KPLC_OP_XOR] = ALU_XOR,
	};
	struct x86_operand a = x86_home(e, insn->a), b = x86_operand_b(e, insn);
	u8 result = x86_result_register(e, insn->d);
	u32 size = kplc_size_of(insn->type);

	if (x86_is(b, result) && insn->op != KPLC_OP_SUB)
		swap(a, b);
	if (x86_is(b, result) && !x86_is(a, result))
		result = RAX;

	if (insn->op == KPLC_OP_MUL && b.kind == X86_IMM) {
		multiply(e, size, result, a, b.value);
	} else if (insn->op == KPLC_OP_ADD && b.kind == X86_IMM && a.kind == X86_REG) {
		x86_op(e->code, size, X86_LEA, result, x86_mem(a.reg, b.value));
	} else if (insn->op == KPLC_OP_ADD && b.kind == X86_REG && a.kind == X86_REG &&
		   a.reg != result) {
		x86_op(e->code, size, X86_LEA, result, x86_sum(a.reg, b.reg, 0));
	} else {
		x86_move(e->code, size, x86_reg(result), a);
		if (insn->op == KPLC_OP_MUL)
			x86_op(e->code, size, X86_IMUL, result, b);
		else
			x86_alu(e->code, size, alus[insn->op], x86_reg(result), b);
		if (insn->op != KPLC_OP_MUL)
			e->tested = e->uop;
	}
	x86_finish(e, insn->type, insn->d, result);
}

/* The processor takes a count modulo the width, so larger counts need a test. */
static void emit_shift(struct emitter *e, const struct kplc_insn *insn)
{
	u8 direction = insn->op == KPLC_OP_SHL ? EXT_SHL : EXT_SHR;
	u8 result = x86_result_register(e, insn->d);
	struct x86_operand count = x86_operand_b(e, insn);
	u32 size = kplc_size_of(insn->type);

	if (count.kind != X86_IMM)
		x86_move(e->code, 4, x86_reg(RCX), count);
	x86_move(e->code, size, x86_reg(result), x86_home(e, insn->a));
	if (count.kind != X86_IMM) {
		x86_op(e->code, size, X86_SHIFT_CL, direction, x86_reg(result));
		x86_alu(e->code, 4, ALU_CMP, x86_reg(RCX), x86_imm(8 * size));
		x86_op(e->code, size, X86_CMOV | CC_AE, result, VM_FIELD(zero));
	} else if (insn->b < 8 * size) {
		x86_shift(e->code, size, direction, result, insn->b);
	} else {
		x86_constant(e->code, result, 0);
	}
	x86_finish(e, insn->type, insn->d, result);
}

/* The result is below the limit even on a mispredicted path. */
static void emit_bound(struct emitter *e, const struct kplc_insn *insn)
{
	u8 result = x86_result_register(e, insn->d);
	u32 limit = insn->x;
	bool is_power = limit && !(limit & (limit - 1));

	x86_copy(e, insn->type, x86_reg(result), x86_home(e, insn->a));
	if (kplc_may_fault(insn) || !is_power)
		x86_alu(e->code, kplc_size_of(insn->type), ALU_CMP, x86_reg(result),
			x86_imm(limit));
	if (kplc_may_fault(insn))
		x86_exit_if(e, CC_AE, insn->mode);
	if (is_power)
		x86_alu(e->code, 4, ALU_AND, x86_reg(result), x86_imm(limit - 1));
	else /* A conditional move is not predicted. */
		x86_op(e->code, 8, X86_CMOV | CC_AE, result, VM_FIELD(zero));
	x86_finish(e, KPLC_U32, insn->d, result);
}

static void emit_scale(struct emitter *e, const struct kplc_insn *insn)
{
	struct x86_operand sum = x86_mem(x86_to_register(e, KPLC_U32, x86_home(e, insn->b)),
					 insn->x);
	struct x86_operand index = x86_home(e, insn->a);
	u8 result = x86_result_register(e, insn->d);

	sum.index = index.kind == X86_REG ? index.reg : RCX;
	sum.shift = insn->flags & KPLC_INSN_SHIFT;
	x86_move(e->code, 4, x86_reg(sum.index), index);
	x86_op(e->code, 4, X86_LEA, result, sum);
	x86_finish(e, KPLC_U32, insn->d, result);
}

/* An AND of which only the flags are wanted. */
static void emit_test(struct emitter *e, const struct kplc_insn *insn)
{
	struct x86_operand a = x86_home(e, insn->a), b = x86_operand_b(e, insn);
	u32 size = kplc_size_of(insn->type);

	if (b.kind == X86_IMM && insn->b < 256) {
		x86_op(e->code, 1, X86_UNARY - 1, EXT_TEST, a);
		x86_bytes(e->code, b.value, 1);
	} else if (b.kind == X86_IMM) {
		x86_op(e->code, size, X86_UNARY, EXT_TEST, a);
		x86_bytes(e->code, b.value, 4);
	} else {
		if (b.kind != X86_REG)
			swap(a, b);
		x86_op(e->code, size, X86_TEST, x86_to_register(e, insn->type, b), a);
	}
	e->tested = e->uop;
}

enum x86_condition x86_compare_integers(struct emitter *e, const struct kplc_insn *insn)
{
	static const u8 conditions[2][__KPLC_CONDITIONS] = {
		{ CC_E, CC_NE, CC_B, CC_AE, CC_A, CC_BE },
		{ CC_E, CC_NE, CC_L, CC_GE, CC_G, CC_LE },
	};
	struct x86_operand a = x86_home(e, insn->a), b = x86_operand_b(e, insn);
	u32 size = e->fused_size == 1 ? 1 : kplc_size_of(insn->type);

	if (e->tested == e->uop - 1 && e->tested->insn.d == insn->a && x86_tests_for_zero(insn))
		return conditions[0][insn->mode];
	if (a.kind == X86_MEM && b.kind == X86_MEM)
		a = x86_reg(x86_to_register(e, insn->type, a));
	if (a.kind == X86_REG && b.kind == X86_IMM && !b.value)
		x86_op(e->code, size, X86_TEST, a.reg, a);
	else if (size == 1 && !b.value)
		x86_alu(e->code, size, ALU_CMP, a, X86_ZERO_BYTE);
	else
		x86_alu(e->code, size, ALU_CMP, a, b);
	return conditions[kplc_is_signed(insn->type)][insn->mode];
}

void x86_emit_integer(struct emitter *e, const struct kplc_insn *insn)
{
	u8 result = x86_result_register(e, insn->d);
	u32 size = kplc_size_of(insn->type);

	switch (insn->op) {
	case KPLC_OP_CONST:
		if (insn->x || insn->y)
			x86_constant(e->code, result, kplc_bits_of(insn));
		else
			x86_alu(e->code, 4, ALU_XOR, x86_reg(result), x86_reg(result));
		x86_finish(e, insn->type, insn->d, result);
		break;
	case KPLC_OP_NEG:
		x86_move(e->code, size, x86_reg(result), x86_home(e, insn->a));
		x86_op(e->code, size, X86_UNARY, EXT_NEG, x86_reg(result));
		x86_finish(e, insn->type, insn->d, result);
		break;
	case KPLC_OP_BITCAST:
		x86_op(e->code, size, X86_MOVD_FROM_XMM,
		       x86_to_register(e, insn->mode, x86_home(e, insn->a)), x86_home(e, insn->d));
		break;
	case KPLC_OP_CONVERT:
		emit_convert(e, insn);
		break;
	case KPLC_UOP_BOUND:
		emit_bound(e, insn);
		break;
	case KPLC_UOP_SCALE:
		emit_scale(e, insn);
		break;
	case KPLC_OP_DIV:
	case KPLC_OP_MOD:
		x86_emit_divide(e, insn);
		break;
	case KPLC_OP_SHL:
	case KPLC_OP_SHR:
		emit_shift(e, insn);
		break;
	default:
		if (x86_is_fused(e, insn->d))
			emit_test(e, insn);
		else
			emit_binary(e, insn);
	}
}
