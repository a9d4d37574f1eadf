// SPDX-License-Identifier: GPL-2.0-or-later
/* SEEK and LENGTH, in SSE2. */
#include "emit.h"

/* Puts the character in each of XMM1's. */
static void spread(struct emitter *e, u32 size, struct x86_operand character)
{
	if (character.kind == X86_IMM && !character.value) {
		x86_op(e->code, 4, X86_XORPS, XMM1, x86_reg(XMM1));
		return;
	}
	x86_op(e->code, 4, X86_MOVD_TO_XMM, XMM1, x86_reg(x86_to_register(e, KPLC_U32, character)));
	if (size == 1)
		x86_op(e->code, 4, X86_PUNPCKLBW, XMM1, x86_reg(XMM1));
	x86_op(e->code, 4, X86_PUNPCKLWD, XMM1, x86_reg(XMM1));
	x86_op(e->code, 4, X86_PSHUFD, XMM1, x86_reg(XMM1));
	x86_bytes(e->code, 0, 1);
}

/* Gives a register a bit for each of sixteen bytes, which is set in the characters that are XMM1's. */
static void match(struct emitter *e, u32 size, u8 bits, struct x86_operand memory)
{
	x86_op(e->code, 4, X86_MOVUPS, XMM0, memory);
	x86_op(e->code, 4, X86_PCMPEQ + size - 1, XMM0, x86_reg(XMM1));
	x86_op(e->code, 4, X86_PMOVMSKB, bits, x86_reg(XMM0));
}

/* Likewise RCX for 32 bytes, and the zero flag if none is set. */
static void match_first(struct emitter *e, const struct kplc_insn *insn,
			struct x86_operand character)
{
	struct x86_operand memory = x86_memory(e, insn);
	u32 size = kplc_size_of(insn->type);

	spread(e, size, character);
	match(e, size, RAX, memory);
	memory.value += 16;
	match(e, size, RCX, memory);
	x86_shift(e->code, 4, EXT_SHL, RCX, 16);
	x86_alu(e->code, 4, ALU_OR, x86_reg(RCX), x86_reg(RAX));
}

void x86_emit_seek(struct emitter *e, const struct kplc_insn *insn)
{
	u8 result = x86_result_register(e, insn->d);

	match_first(e, insn, x86_operand_b(e, insn));
	/* If no bit is set, TZCNT gives this, and BSF leaves it. The kernel's ffs() relies on that too. */
	x86_constant(e->code, result, KPLC_SEEK_BYTES);
	x86_op(e->code, 4, X86_TZCNT, result, x86_reg(RCX));
	x86_shift(e->code, 4, EXT_SHR, result, kplc_size_of(insn->type) - 1);
	x86_finish(e, KPLC_U32, insn->d, result);
}

/* From a count of bytes in RCX, which no misprediction takes above @greatest. */
static void finish_length(struct emitter *e, const struct kplc_insn *insn, u32 greatest)
{
	u32 size = kplc_size_of(insn->type);

	x86_shift(e->code, 4, EXT_SHR, RCX, size - 1);
	if (!(insn->flags & KPLC_INSN_IMM) || insn->b < greatest / size) {
		u8 most = x86_to_register(e, KPLC_U32, x86_operand_b(e, insn));

		x86_alu(e->code, 4, ALU_CMP, x86_reg(RCX), x86_reg(most));
		x86_op(e->code, 4, X86_CMOV | CC_A, RCX, x86_reg(most));
	}
	x86_finish(e, KPLC_U32, insn->d, RCX);
}

void x86_emit_length(struct emitter *e, const struct kplc_insn *insn)
{
	match_first(e, insn, x86_imm(0));
	x86_exit_if(e, CC_E, KPLC_FAULT_NONE);
	x86_op(e->code, 4, X86_TZCNT, RCX, x86_reg(RCX));
	finish_length(e, insn, KPLC_SEEK_BYTES);
}

/* DL counts the bytes, and wraps at the end. So even a mispredicted loop stays within them. */
void x86_emit_long_length(struct emitter *e, const struct kplc_insn *insn)
{
	struct kplc_buffer *code = e->code;
	u32 again, found;

	_Static_assert(KPLC_LENGTH_BYTES == 256, "a byte counts them");
	x86_op(code, 8, X86_LEA, RCX, x86_memory(e, insn));
	x86_stack(code, X86_PUSH, RDX);
	x86_constant(code, RDX, KPLC_SEEK_BYTES - 16);
	again = code->size;
	x86_alu(code, 1, ALU_ADD, x86_reg(RDX), x86_imm(16));
	match(e, kplc_size_of(insn->type), RAX, x86_sum(RCX, RDX, 0));
	x86_op(code, 4, X86_TEST, RAX, x86_reg(RAX));
	found = x86_skip(code, CC_NE);
	x86_alu(code, 1, ALU_CMP, x86_reg(RDX), x86_imm(KPLC_LENGTH_BYTES - 16));
	x86_jump(code, CC_NE, again);
	x86_land(code, found);
	x86_alu(code, 4, ALU_OR, x86_reg(RAX), x86_imm(1 << 16));
	x86_op(code, 4, X86_TZCNT, RCX, x86_reg(RAX));
	x86_alu(code, 4, ALU_ADD, x86_reg(RCX), x86_reg(RDX));
	x86_stack(code, X86_POP, RDX);
	finish_length(e, insn, KPLC_LENGTH_BYTES);
}
