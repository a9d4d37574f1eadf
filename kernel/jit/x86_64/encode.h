/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The x86-64 instruction encoding. It knows nothing of bytecode. */
#ifndef KPLC_JIT_X86_64_ENCODE_H
#define KPLC_JIT_X86_64_ENCODE_H

#include "../../core/util.h"

enum x86_register { RAX, RCX, RDX, RBX, RSP, RBP, RSI, RDI, R8, R9, R10, R11, R12, R13, R14, R15 };

/* Flipping the lowest bit negates one. */
enum x86_condition {
	CC_O,
	CC_NO,
	CC_B,
	CC_AE,
	CC_E,
	CC_NE,
	CC_BE,
	CC_A,
	CC_S,
	CC_NS,
	CC_P,
	CC_NP,
	CC_L,
	CC_GE,
	CC_LE,
	CC_G,
	CC_ALWAYS
};

/* The number that picks one of the classic two-operand instructions. */
enum x86_alu { ALU_ADD, ALU_OR, ALU_ADC, ALU_AND = 4, ALU_SUB, ALU_XOR, ALU_CMP };

/* 0xPP0FOO: a mandatory prefix, the escape byte, and the opcode. */
enum x86_opcode {
	X86_MOVSXD = 0x63,
	X86_IMUL_IMM = 0x69,
	X86_IMUL_IMM8 = 0x6b,
	X86_TEST = 0x85,
	X86_MOV = 0x8b,
	X86_LEA = 0x8d,
	X86_SHIFT_IMM = 0xc1,
	X86_SHIFT_CL = 0xd3,
	X86_UNARY = 0xf7, /* the one before is of a byte */
	X86_CMOV = 0x0f40,
	X86_SET = 0x0f90,
	X86_IMUL = 0x0faf,
	X86_MOVZX = 0x0fb6, /* from a byte; the next is from a word */
	X86_BIT_TEST = 0x0fba,
	X86_MOVSX = 0x0fbe,
	X86_TZCNT = 0xf30fbc, /* an older processor takes it for BSF */

	/* Scalar floating point, to which x86_sse() adds the prefix. */
	SSE_LOAD = 0x0f10,
	SSE_STORE = 0x0f11,
	SSE_FROM_INT = 0x0f2a,
	SSE_TRUNC = 0x0f2c,
	SSE_ROUND = 0x0f2d,
	SSE_SQRT = 0x0f51,
	SSE_ADD = 0x0f58,
	SSE_MUL = 0x0f59,
	SSE_RESIZE = 0x0f5a,
	SSE_SUB = 0x0f5c,
	SSE_MIN = 0x0f5d,
	SSE_DIV = 0x0f5e,
	SSE_MAX = 0x0f5f,
	SSE_CMP = 0x0fc2,

	X86_MOVUPS = 0x0f10, /* loads; the next stores */
	X86_MOVAPS = 0x0f28,
	X86_UCOMISS = 0x0f2e,
	X86_UCOMISD = 0x660f2e,
	X86_ANDPS = 0x0f54,
	X86_XORPS = 0x0f57,
	X86_PUNPCKLBW = 0x660f60,
	X86_PUNPCKLWD = 0x660f61,
	X86_MOVD_TO_XMM = 0x660f6e,
	X86_PSHUFD = 0x660f70,
	X86_PCMPEQ = 0x660f74, /* of bytes; the next is of words */
	X86_MOVD_FROM_XMM = 0x660f7e,
	X86_PMOVMSKB = 0x660fd7,
};

/* What goes in the register field of X86_UNARY, of X86_SHIFT_*, and of X86_BIT_TEST. */
enum x86_extension {
	EXT_TEST,
	EXT_NOT = 2,
	EXT_NEG,
	EXT_MUL,
	EXT_IMUL,
	EXT_DIV,
	EXT_IDIV,

	EXT_SHL = 4,
	EXT_SHR,
	EXT_SAR = 7,

	EXT_BIT_TEST = 4,
};

enum x86_byte {
	X86_IDLE_PREFIX = 0x2e, /* a segment, which has no effect */
	X86_CDQ = 0x99,
	X86_PUSH = 0x50,
	X86_POP = 0x58,
	X86_RET = 0xc3,
	X86_INT3 = 0xcc,
	X86_JUMP = 0xe9,
	X86_REX_W = 0x48,
};

#define X86_NO_INDEX RSP
#define X86_RIP 0x10 /* as a base */
#define X86_JUMP_SIZE 5
#define X86_LONGEST_NOP 8

enum x86_operand_kind { X86_REG, X86_MEM, X86_IMM };

struct x86_operand {
	u8 kind;
	u8 reg; /* or the base */
	u8 index;
	u8 shift;
	s32 value; /* the displacement, or the immediate */
};

static inline struct x86_operand x86_reg(u8 reg)
{
	return (struct x86_operand){ .kind = X86_REG, .reg = reg };
}

static inline struct x86_operand x86_mem(u8 base, u32 offset)
{
	return (struct x86_operand){ X86_MEM, base, X86_NO_INDEX, 0, (s32)offset };
}

static inline struct x86_operand x86_sum(u8 base, u8 index, u8 shift)
{
	return (struct x86_operand){ X86_MEM, base, index, shift };
}

static inline struct x86_operand x86_imm(u32 value)
{
	return (struct x86_operand){ .kind = X86_IMM, .value = (s32)value };
}

static inline bool x86_is(struct x86_operand operand, u8 reg)
{
	return operand.kind == X86_REG && operand.reg == reg;
}

/* @size is that of the operands, in bytes. */
void x86_bytes(struct kplc_buffer *code, u64 value, u32 size);
void x86_op(struct kplc_buffer *code, u32 size, u32 opcode, u8 reg, struct x86_operand rm);
void x86_sse(struct kplc_buffer *code, u32 size, u32 opcode, u8 xmm, struct x86_operand rm);
void x86_stack(struct kplc_buffer *code, enum x86_byte push_or_pop, u8 reg);
void x86_nop(struct kplc_buffer *code, u32 size);
void x86_return(struct kplc_buffer *code);
/* One of the two operands is a register, or the second is an immediate. */
void x86_alu(struct kplc_buffer *code, u32 size, enum x86_alu alu, struct x86_operand to,
	     struct x86_operand from);
/* Likewise. It leaves the flags alone, and is left out if both are one register. */
void x86_move(struct kplc_buffer *code, u32 size, struct x86_operand to, struct x86_operand from);
void x86_move_float(struct kplc_buffer *code, u32 size, struct x86_operand to,
		    struct x86_operand from);
void x86_shift(struct kplc_buffer *code, u32 size, enum x86_extension how, u8 reg, u32 count);
void x86_constant(struct kplc_buffer *code, u8 reg, u64 value);

/* To code that is already there. */
void x86_jump(struct kplc_buffer *code, enum x86_condition cc, u32 target);
void x86_call(struct kplc_buffer *code, u32 target);
/* To code that is to come: returns what to give to x86_patch(). */
u32 x86_jump_ahead(struct kplc_buffer *code, enum x86_condition cc);
void x86_patch(struct kplc_buffer *code, u32 jump, u32 target);
/* Over less than 128 bytes: returns what to give to x86_land(). */
u32 x86_skip(struct kplc_buffer *code, enum x86_condition cc);
void x86_land(struct kplc_buffer *code, u32 skip);

#endif /* KPLC_JIT_X86_64_ENCODE_H */
