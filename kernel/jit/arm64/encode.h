/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The A64 instruction encoding, for Armv8.0. It knows nothing of bytecode. */
#ifndef KPLC_JIT_ARM64_ENCODE_H
#define KPLC_JIT_ARM64_ENCODE_H

#include "../../core/util.h"

#define A64_TEMP 17 /* any function here may use it for an operand that does not fit */
#define A64_FP 29
#define A64_LR 30
#define A64_ZR 31
#define A64_SP 31 /* as a base, and in a64_add() */

/* How far a branch reaches, in bytes. */
#define A64_NEAR (1U << 20) /* with a condition */
#define A64_FAR (1U << 27)

/* Flipping the lowest bit negates one. */
enum a64_condition {
	CC_EQ,
	CC_NE,
	CC_HS,
	CC_LO,
	CC_MI,
	CC_PL,
	CC_VS,
	CC_VC,
	CC_HI,
	CC_LS,
	CC_GE,
	CC_LT,
	CC_GT,
	CC_LE
};

/* For a64_op(). */
#define A64_ADD 0x0b000000
#define A64_SUB 0x4b000000
#define A64_SUBS 0x6b000000
#define A64_AND 0x0a000000
#define A64_BIC 0x0a200000
#define A64_ORR 0x2a000000
#define A64_EOR 0x4a000000
#define A64_LSL(count) ((count) << 10) /* with any of those: shifts m first */
#define A64_MADD(addend) (0x1b000000 | (addend) << 10)
#define A64_MSUB(minuend) (0x1b008000 | (minuend) << 10)
#define A64_MUL A64_MADD(A64_ZR)
#define A64_UDIV 0x1ac00800
#define A64_SDIV 0x1ac00c00
#define A64_LSLV 0x1ac02000
#define A64_LSRV 0x1ac02400
#define A64_RBIT 0x5ac00000
#define A64_CLZ 0x5ac01000
#define A64_CSEL(cc) (0x1a800000 | (cc) << 12)
#define A64_CSINC(cc) (0x1a800400 | (cc) << 12)

/* For a64_float(). */
#define A64_FMUL 0x1e200800
#define A64_FDIV 0x1e201800
#define A64_FADD 0x1e202800
#define A64_FSUB 0x1e203800
#define A64_FMOV 0x1e204000
#define A64_FABS 0x1e20c000
#define A64_FNEG 0x1e214000
#define A64_FSQRT 0x1e21c000
#define A64_FCVT_TO_SINGLE 0x1e224000
#define A64_FCVT_TO_DOUBLE 0x1e22c000
#define A64_FCMP 0x1e202000
#define A64_FCSEL(cc) (0x1e200c00 | (cc) << 12)

/* For a64_mixed(). */
#define A64_FCVTNS 0x1e200000
#define A64_FCVTZS 0x1e380000
#define A64_SCVTF 0x1e220000
#define A64_FMOV_TO_INTEGER 0x1e260000
#define A64_FMOV_TO_FLOAT 0x1e270000

/* For a64_op() with a size of 4: on all the characters of 1 or 2 bytes in a vector. */
#define A64_DUP(size) (0x4e000c00 | (size) << 16)
#define A64_CMEQ(size) (0x6e208c00 | ((size)-1) << 22)
#define A64_SHRN_4 0x0f0c8400 /* keeps four bits of each byte */
#define A64_STUR_VECTOR 0x3c800000
#define A64_AND_VECTOR 0x4e201c00
#define A64_LDR_VECTOR 0x3ce06800 /* at n + m */
#define A64_LDUR_VECTOR(offset) (0x3cc00000 | (offset) << 12)

/* For a64_access(). */
#define A64_STR 0x38000000
#define A64_LDR 0x38400000
#define A64_LDRS 0x38c00000 /* extends the sign to 32 bits */
#define A64_STR_FLOAT 0x3c000000
#define A64_LDR_FLOAT 0x3c400000

/* For a64_stack(). */
#define A64_PUSH 0xa9bf0000
#define A64_POP 0xa8c10000
#define A64_PUSH_FLOATS 0x6dbf0000
#define A64_POP_FLOATS 0x6cc10000

/* Branches, for a64_branch(). */
#define A64_B 0x14000000
#define A64_BL 0x94000000
#define A64_B_IF(cc) (0x54000000 | (cc))
#define A64_CBZ(size, reg) (0x34000000 | a64_wide(size) | (reg))

/* Whole instructions. A processor without CSDB or BTI takes them for NOP. */
#define A64_BLR(reg) (0xd63f0000 | (reg) << 5)
#define A64_RET(reg) (0xd65f0000 | (reg) << 5)
#define A64_CSDB 0xd503229f
#define A64_BTI_C 0xd503245f

/* Places in the code are offsets in the program's text, where the buffer is to lie at @origin. */
struct a64_code {
	struct kplc_buffer *buffer;
	u32 origin;
};

struct a64_memory {
	u8 base;
	s32 offset;
};

static inline u32 a64_here(const struct a64_code *code)
{
	return code->origin + code->buffer->size;
}

static inline u32 a64_wide(u32 size)
{
	return size == 8 ? 1U << 31 : 0;
}

static inline bool a64_is_conditional(u32 branch)
{
	return (branch & 0x7c000000) != A64_B;
}

/* The conditional branch that is taken when this one is not. */
static inline u32 a64_negate(u32 branch)
{
	return branch ^ (branch >> 24 == A64_B_IF(0) >> 24 ? 1 : 1 << 24);
}

/* @size is that of the operands, in bytes. An operand that an instruction lacks is 0. */
void a64_emit(struct a64_code *code, u32 word);
void a64_op(struct a64_code *code, u32 size, u32 opcode, u8 d, u8 n, u8 m);
/* The same with any number for m. */
void a64_op_with(struct a64_code *code, u32 size, u32 opcode, u8 d, u8 n, s64 value);
void a64_float(struct a64_code *code, u32 size, u32 opcode, u8 d, u8 n, u8 m);
void a64_mixed(struct a64_code *code, u32 float_size, u32 integer_size, u32 opcode, u8 d, u8 n);
/* These three leave the flags alone. A move of 4 bytes clears the rest, even in place. */
void a64_move(struct a64_code *code, u32 size, u8 d, u8 n);
void a64_constant(struct a64_code *code, u32 size, u8 d, u64 value);
void a64_add(struct a64_code *code, u8 d, u8 n, u32 offset);
/* Widens the low @from bytes of @n to @size. */
void a64_extend(struct a64_code *code, u32 size, bool is_signed, u32 from, u8 d, u8 n);

/* Whether a64_access() takes just one instruction. */
bool a64_reaches(struct a64_memory memory, u32 size);
void a64_access(struct a64_code *code, u32 size, u32 opcode, u8 reg, struct a64_memory memory);
/* Two registers at once, which keeps the stack aligned. */
void a64_stack(struct a64_code *code, u32 opcode, u8 first, u8 second);

/* The instruction that goes from one place to another. The caller sees to it that it reaches. */
u32 a64_aim(u32 branch, u32 from, u32 to);
void a64_branch(struct a64_code *code, u32 branch, u32 target);
/* Gives another target to the branch at @at. */
void a64_patch(struct a64_code *code, u32 at, u32 target);

#endif /* KPLC_JIT_ARM64_ENCODE_H */
