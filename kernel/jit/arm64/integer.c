// SPDX-License-Identifier: GPL-2.0-or-later
/* Integer instructions. A result may share its machine register with any operand. */
#include "emit.h"

void a64_narrow(struct emitter *e, u8 type, u32 d, u8 from)
{
	u8 result = a64_result_register(e, d);

	if (kplc_size_of(type) >= 4)
		result = from;
	else
		a64_extend(e->code, 4, kplc_is_signed(type), kplc_size_of(type), result, from);
	a64_finish(e, d, result);
}

/* result = a @opcode b */
static void operate(struct emitter *e, const struct kplc_insn *insn, u32 opcode, u8 result)
{
	u32 size = kplc_size_of(insn->type);
	u8 a = a64_read(e, insn->a, REG_A);

	if (insn->flags & KPLC_INSN_IMM)
		a64_op_with(e->code, size, opcode, result, a, (s32)insn->b);
	else
		a64_op(e->code, size, opcode, result, a, a64_read(e, insn->b, REG_B));
}

enum a64_condition a64_compare_integers(struct emitter *e, const struct kplc_insn *insn)
{
	static const u8 conditions[2][__KPLC_CONDITIONS] = {
		{ CC_EQ, CC_NE, CC_LO, CC_HS, CC_HI, CC_LS },
		{ CC_EQ, CC_NE, CC_LT, CC_GE, CC_GT, CC_LE },
	};

	operate(e, insn, A64_SUBS, A64_ZR);
	return conditions[kplc_is_signed(insn->type)][insn->mode];
}

static void emit_convert(struct emitter *e, const struct kplc_insn *insn, u8 result)
{
	u32 size = kplc_size_of(insn->type);
	u8 from = a64_read(e, insn->a, REG_A);

	if (size < 4)
		a64_extend(e->code, 4, kplc_is_signed(insn->type), size, result, from);
	else if (size == 8 && insn->mode == KPLC_I32)
		a64_extend(e->code, 8, true, 4, result, from);
	else
		a64_move(e->code, size, result, from);
}

/* The processor never traps: the least value / -1 wraps, and a quotient by 0 is 0. */
static void emit_divide(struct emitter *e, const struct kplc_insn *insn, u8 result)
{
	u32 size = kplc_size_of(insn->type),
	    divide = kplc_is_signed(insn->type) ? A64_SDIV : A64_UDIV;
	u8 a = a64_read(e, insn->a, REG_A), b = a64_read_b(e, insn, size);
	bool may_be_zero = !(insn->flags & KPLC_INSN_IMM) || !insn->b;

	if (insn->op == KPLC_OP_DIV) {
		if (may_be_zero)
			a64_exit_if(e, A64_CBZ(size, b), KPLC_FAULT_DIVIDE);
		a64_op(e->code, size, divide, result, a, b);
		return;
	}
	if (may_be_zero)
		a64_op(e->code, size, A64_SUBS, A64_ZR, b, A64_ZR);
	a64_op(e->code, size, divide, A64_TEMP, a, b);
	a64_op(e->code, size, A64_MSUB(a), result, A64_TEMP, b);
	if (may_be_zero)
		a64_op(e->code, size, A64_CSEL(CC_NE), result, result, A64_ZR);
}

/* The processor takes a count modulo the width, so larger counts need a test. */
static void emit_shift(struct emitter *e, const struct kplc_insn *insn, u8 result)
{
	u32 size = kplc_size_of(insn->type), bits = 8 * size;
	u32 opcode = insn->op == KPLC_OP_SHL ? A64_LSLV : A64_LSRV;

	if (!(insn->flags & KPLC_INSN_IMM)) {
		u8 count = a64_read(e, insn->b, REG_B);

		a64_op_with(e->code, 4, A64_SUBS, A64_ZR, count, bits);
		a64_op(e->code, size, opcode, result, a64_read(e, insn->a, REG_A), count);
		a64_op(e->code, size, A64_CSEL(CC_LO), result, result, A64_ZR);
	} else if (insn->b < bits) {
		operate(e, insn, opcode, result);
	} else {
		a64_constant(e->code, size, result, 0);
	}
}

/* The result is below the limit even on a mispredicted path. */
static void emit_bound(struct emitter *e, const struct kplc_insn *insn, u8 result)
{
	u8 from = a64_read(e, insn->a, REG_A);
	u32 limit = insn->x;
	bool is_power = limit && !(limit & (limit - 1));

	if (kplc_may_fault(insn) || !is_power)
		a64_op_with(e->code, kplc_size_of(insn->type), A64_SUBS, A64_ZR, from, limit);
	if (kplc_may_fault(insn))
		a64_exit_if(e, A64_B_IF(CC_HS), insn->mode);
	if (is_power) {
		a64_op_with(e->code, 4, A64_AND, result, from, limit - 1);
		return;
	}
	a64_op(e->code, 4, A64_CSEL(CC_LO), result, from, A64_ZR);
	/* Nothing may use a guess at what that selects. */
	a64_emit(e->code, A64_CSDB);
}

static void emit_scale(struct emitter *e, const struct kplc_insn *insn, u8 result)
{
	u8 a = a64_read(e, insn->a, REG_A), b = a64_read(e, insn->b, REG_B);

	a64_op(e->code, 4, A64_ADD | A64_LSL(insn->flags & KPLC_INSN_SHIFT), result, b, a);
	if (insn->x)
		a64_op_with(e->code, 4, A64_ADD, result, result, (s32)insn->x);
}

void a64_emit_integer(struct emitter *e, const struct kplc_insn *insn)
{
	static const u32 opcodes[__KPLC_OPS] = {
		[KPLC_OP_ADD] = A64_ADD, [KPLC_OP_SUB] = A64_SUB, [KPLC_OP_MUL] = A64_MUL,
		[KPLC_OP_AND] = A64_AND, [KPLC_OP_OR] = A64_ORR,  [KPLC_OP_XOR] = A64_EOR,
	};
	u8 result = a64_result_register(e, insn->d);
	u32 size = kplc_size_of(insn->type);

	switch (insn->op) {
	case KPLC_OP_CONST:
		a64_constant(e->code, size, result, kplc_bits_of(insn));
		break;
	case KPLC_OP_NEG:
		a64_op(e->code, size, A64_SUB, result, A64_ZR, a64_read(e, insn->a, REG_A));
		break;
	case KPLC_OP_BITCAST:
		a64_mixed(e->code, size, size, A64_FMOV_TO_INTEGER, result,
			  a64_read(e, insn->a, REG_A));
		break;
	case KPLC_OP_CONVERT:
		emit_convert(e, insn, result);
		break;
	case KPLC_UOP_BOUND:
		emit_bound(e, insn, result);
		break;
	case KPLC_UOP_SCALE:
		emit_scale(e, insn, result);
		break;
	case KPLC_OP_DIV:
	case KPLC_OP_MOD:
		emit_divide(e, insn, result);
		break;
	case KPLC_OP_SHL:
	case KPLC_OP_SHR:
		emit_shift(e, insn, result);
		break;
	default:
		operate(e, insn, opcodes[insn->op], result);
	}
	a64_finish(e, insn->d, result);
}
