// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Floating point, with FPCR at 0: round to nearest, keep subnormals, and trap on nothing.
 * Operands keep their order, which decides between two NaNs.
 */
#include "emit.h"

enum a64_condition a64_compare_floats(struct emitter *e, const struct kplc_insn *insn)
{
	/* CC_LT and CC_LE would hold for a NaN. */
	static const u8 conditions[__KPLC_CONDITIONS] = {
		CC_EQ, CC_NE, CC_MI, CC_GE, CC_GT, CC_LS
	};
	u8 a = a64_read(e, insn->a, REG_A), b = a64_read(e, insn->b, REG_B);

	a64_float(e->code, kplc_size_of(insn->type), A64_FCMP, 0, a, b);
	return conditions[insn->mode];
}

static void emit_constant(struct emitter *e, u32 size, u8 result, u64 bits)
{
	if (bits)
		a64_constant(e->code, size, REG_A, bits);
	a64_mixed(e->code, size, size, A64_FMOV_TO_FLOAT, result, bits ? REG_A : A64_ZR);
}

/* A u32 has zeros above it, and so is also an i64. */
static void emit_convert(struct emitter *e, const struct kplc_insn *insn, u8 result, u8 from)
{
	if (insn->mode == KPLC_F32)
		a64_float(e->code, 4, A64_FCVT_TO_DOUBLE, result, from, 0);
	else if (insn->mode == KPLC_F64)
		a64_float(e->code, 8, A64_FCVT_TO_SINGLE, result, from, 0);
	else
		a64_mixed(e->code, kplc_size_of(insn->type), insn->mode == KPLC_I32 ? 4 : 8,
			  A64_SCVTF, result, from);
}

void a64_emit_float(struct emitter *e, const struct kplc_insn *insn)
{
	static const u32 opcodes[__KPLC_OPS] = {
		[KPLC_OP_ADD] = A64_FADD,     [KPLC_OP_SUB] = A64_FSUB,
		[KPLC_OP_MUL] = A64_FMUL,     [KPLC_OP_DIV] = A64_FDIV,
		[KPLC_OP_NEG] = A64_FNEG,     [KPLC_OP_ABS] = A64_FABS,
		[KPLC_OP_SQRT] = A64_FSQRT,   [KPLC_OP_ROUND] = A64_FCVTNS,
		[KPLC_OP_TRUNC] = A64_FCVTZS,
	};
	u8 result = a64_result_register(e, insn->d);
	u8 a = insn->a ? a64_read(e, insn->a, REG_A) : 0;
	u8 b = insn->b ? a64_read(e, insn->b, REG_B) : 0;
	u32 size = kplc_size_of(insn->type);

	switch (insn->op) {
	case KPLC_OP_CONST:
		emit_constant(e, size, result, kplc_bits_of(insn));
		break;
	case KPLC_OP_ROUND:
	case KPLC_OP_TRUNC:
		/* These saturate, and make 0 of a NaN, just as the bytecode does. */
		a64_mixed(e->code, size, 8, opcodes[insn->op], result, a);
		break;
	case KPLC_OP_BITCAST:
		a64_mixed(e->code, size, size, A64_FMOV_TO_FLOAT, result, a);
		break;
	case KPLC_OP_CONVERT:
		emit_convert(e, insn, result, a);
		break;
	default:
		a64_float(e->code, size, opcodes[insn->op], result, a, b);
	}
	a64_finish(e, insn->d, result);
}
