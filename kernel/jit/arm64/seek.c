// SPDX-License-Identifier: GPL-2.0-or-later
/* SEEK and LENGTH, in Advanced SIMD. */
#include "emit.h"

#define WANTED 2 /* vector registers */
#define PIECE 3

/* Gives a register four bits for each byte of PIECE, which are set in the characters that are WANTED. */
static void match(struct a64_code *code, u32 size, u8 bits)
{
	a64_op(code, 4, A64_CMEQ(size), PIECE, PIECE, WANTED);
	a64_op(code, 4, A64_SHRN_4, PIECE, PIECE, 0);
	a64_mixed(code, 8, 8, A64_FMOV_TO_INTEGER, bits, PIECE);
}

static void count_low_zeros(struct a64_code *code, u8 bits)
{
	a64_op(code, 8, A64_RBIT, bits, bits, 0);
	a64_op(code, 8, A64_CLZ, bits, bits, 0);
}

void a64_emit_seek(struct emitter *e, const struct kplc_insn *insn)
{
	struct a64_memory memory = a64_locate(e, insn, 1);
	u8 result = a64_result_register(e, insn->d);
	u32 size = kplc_size_of(insn->type);
	struct a64_code *code = e->code;

	a64_add(code, REG_ADDRESS, memory.base, memory.offset);
	a64_op(code, 4, A64_DUP(size), WANTED, a64_read_b(e, insn, 4), 0);
	/* REG_A, and then REG_B, get four times the bytes before the first match in sixteen. */
	for (u32 half = 0; half < 2; half++) {
		a64_op(code, 4, A64_LDUR_VECTOR(16 * half), PIECE, REG_ADDRESS, 0);
		match(code, size, REG_A + half);
		count_low_zeros(code, REG_A + half);
	}
	a64_op(code, 4, A64_ADD, REG_B, REG_A, REG_B);
	a64_op_with(code, 4, A64_SUBS, A64_ZR, REG_A, 64);
	a64_op(code, 4, A64_CSEL(CC_LO), result, REG_A, REG_B);
	a64_op_with(code, 4, A64_LSRV, result, result, 1 + size);
	a64_finish(e, insn->d, result);
}

/* REG_B counts the bytes. It is masked, so even a mispredicted loop stays within them. */
void a64_emit_length(struct emitter *e, const struct kplc_insn *insn)
{
	struct a64_memory memory = a64_locate(e, insn, 1);
	u8 result = a64_result_register(e, insn->d), most;
	u32 size = kplc_size_of(insn->type), again, found;
	struct a64_code *code = e->code;

	a64_add(code, REG_ADDRESS, memory.base, memory.offset);
	a64_op(code, 4, A64_DUP(size), WANTED, A64_ZR, 0);
	a64_constant(code, 4, REG_B, KPLC_LENGTH_BYTES - 16);
	again = a64_here(code);
	a64_op_with(code, 4, A64_ADD, REG_B, REG_B, 16);
	a64_op_with(code, 4, A64_AND, REG_B, REG_B, KPLC_LENGTH_BYTES - 1);
	a64_op(code, 4, A64_LDR_VECTOR, PIECE, REG_ADDRESS, REG_B);
	match(code, size, REG_A);
	found = a64_here(code);
	a64_branch(code, a64_negate(A64_CBZ(8, REG_A)), found);
	a64_op_with(code, 4, A64_SUBS, A64_ZR, REG_B, KPLC_LENGTH_BYTES - 16);
	a64_branch(code, A64_B_IF(CC_NE), again);
	a64_patch(code, found, a64_here(code));
	count_low_zeros(code, REG_A);
	a64_op(code, 4, A64_ADD | A64_LSL(2), REG_A, REG_A, REG_B);
	a64_op_with(code, 4, A64_LSRV, REG_A, REG_A, 1 + size);
	most = a64_read_b(e, insn, 4);
	a64_op(code, 4, A64_SUBS, A64_ZR, REG_A, most);
	a64_op(code, 4, A64_CSEL(CC_LO), result, REG_A, most);
	a64_emit(code, A64_CSDB); /* An index may rely on it. */
	a64_finish(e, insn->d, result);
}
