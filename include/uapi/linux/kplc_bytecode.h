/* SPDX-License-Identifier: GPL-2.0-or-later WITH Linux-syscall-note */
/*
 * Typed register bytecode.
 *
 * A block has any number of registers, numbered from 1; 0 means "none". Each
 * holds one class of value for life: a 32-bit integer, a 64-bit integer, a
 * binary32 or a binary64. The first instruction to name a register must write
 * it, and no jump from before that instruction may land where it is still in
 * use. Registers are private to one call.
 *
 * All variables of a program lie in one data segment. A pointer is a 32-bit
 * offset into it, checked at each use. Every other operand is checked at load.
 */
#ifndef _UAPI_LINUX_KPLC_BYTECODE_H
#define _UAPI_LINUX_KPLC_BYTECODE_H

#include <linux/types.h>

/* Integers of 8 and 16 bits exist in memory; a register holds them extended. */
enum kplc_scalar {
	KPLC_I8,
	KPLC_U8,
	KPLC_I16,
	KPLC_U16,
	KPLC_I32,
	KPLC_U32,
	KPLC_I64,
	KPLC_U64,
	KPLC_F32,
	KPLC_F64,
	__KPLC_SCALARS
};

/* With a NaN, only KPLC_NE holds. */
enum kplc_condition { KPLC_EQ, KPLC_NE, KPLC_LT, KPLC_GE, KPLC_GT, KPLC_LE, __KPLC_CONDITIONS };

/*
 * A memory operand is at offset x + (a << shift) of a space, where a, if there
 * is one, is written by one INDEX and by nothing else. In KPLC_SPACE_POINTER it
 * is at offset x from the pointer in a.
 */
enum kplc_space {
	KPLC_SPACE_SELF, /* the instance that was called */
	KPLC_SPACE_FRAME, /* the temporaries of this call */
	KPLC_SPACE_CONST, /* the block's constants */
	KPLC_SPACE_IMPORT, /* the global or address in import y */
	KPLC_SPACE_POINTER,
	__KPLC_SPACES
};

enum kplc_clock {
	KPLC_CLOCK_SCAN, /* never steps; the time at which this scan was due */
	KPLC_CLOCK_WALL, /* the same moment, in UTC */
	__KPLC_CLOCKS
};

#define KPLC_INSN_SHIFT 0x03 /* mask: the shift of a memory operand */
#define KPLC_INSN_IMM 0x04 /* b is a sign-extended integer, not a register */
#define KPLC_INSN_NOT 0x08 /* JUMP_IF jumps unless the condition holds */
#define KPLC_INSN_LIKELY 0x10 /* JUMP_IF usually jumps; only a hint */

#define KPLC_SEEK_BYTES 32
#define KPLC_LENGTH_BYTES 256

/**
 * struct kplc_insn - one instruction; fields that it does not use are zero
 * @op: enum kplc_op
 * @type: enum kplc_scalar
 * @mode: a condition, space, clock or source type
 * @flags: KPLC_INSN_*
 * @d: the register written
 * @a: the first operand
 * @b: the second operand
 * @x: see the opcode
 * @y: see the opcode
 */
struct kplc_insn {
	__u8 op;
	__u8 type;
	__u8 mode;
	__u8 flags;
	__u32 d;
	__u32 a;
	__u32 b;
	__u32 x;
	__u32 y;
};

/* Sets of types. */
#define KPLC_TYPES_NONE 0x001
#define KPLC_TYPES_CHAR 0x00a
#define KPLC_TYPES_POINTER 0x020
#define KPLC_TYPES_LONG 0x040
#define KPLC_TYPES_INT 0x0f0
#define KPLC_TYPES_FLOAT 0x300
#define KPLC_TYPES_WIDE 0x3f0
#define KPLC_TYPES_ALL 0x3ff

/* What a field holds. */
enum kplc_operand {
	KPLC_OPERAND_NONE,
	KPLC_OPERAND_T, /* a register of the instruction's type */
	KPLC_OPERAND_T_OPT, /* the same, or none */
	KPLC_OPERAND_T_IMM, /* the same, or for integers an immediate */
	KPLC_OPERAND_W, /* a 32-bit register */
	KPLC_OPERAND_W_OPT,
	KPLC_OPERAND_W_IMM,
	KPLC_OPERAND_L, /* a 64-bit register */
	KPLC_OPERAND_FROM, /* a register of the type in mode */
	KPLC_OPERAND_MEM, /* with mode, x and y, a memory operand */
	KPLC_OPERAND_BLOCK, /* the import that names a block */
	KPLC_OPERAND_TARGET, /* an instruction number */
	KPLC_OPERAND_DATA, /* with y, numbers */
};

/* X(name, types, d, a, b, x, meaning). An opcode's number is its position. */
/* clang-format off */
#define KPLC_OPCODES(X) \
X(RETURN,  NONE,    NONE,  NONE, NONE,  NONE,   "end this call") \
X(CALL,    NONE,    NONE,  MEM,  BLOCK, NONE,   "run block b on the instance in memory") \
X(JUMP,    NONE,    NONE,  NONE, NONE,  TARGET, "go to x") \
X(JUMP_IF, WIDE,    NONE,  T,    T_IMM, TARGET, "go to x if a and b meet the condition") \
X(CONST,   WIDE,    T,     NONE, NONE,  DATA,   "d = the bits x, with y above them") \
X(MOVE,    WIDE,    T,     T,    NONE,  NONE,   "d = a") \
X(LOAD,    ALL,     T,     MEM,  NONE,  NONE,   "d = memory") \
X(STORE,   ALL,     T_OPT, MEM,  T_IMM, NONE,   "memory = b; d = what it now holds") \
X(ADDRESS, POINTER, T,     MEM,  NONE,  NONE,   "d = a pointer to memory") \
X(INDEX,   INT,     W,     T,    W_OPT, DATA,   "fault unless 0 <= a < x; d = a * y + b") \
X(ADD,     WIDE,    T,     T,    T_IMM, NONE,   "d = a + b; integers wrap") \
X(SUB,     WIDE,    T,     T,    T_IMM, NONE,   "d = a - b") \
X(MUL,     WIDE,    T,     T,    T_IMM, NONE,   "d = a * b") \
X(DIV,     WIDE,    T,     T,    T_IMM, NONE,   "d = a / b; integers round toward 0, wrap, and fault on 0") \
X(MOD,     INT,     T,     T,    T_IMM, NONE,   "d = a - a / b * b, or 0 if b is 0") \
X(AND,     INT,     T,     T,    T_IMM, NONE,   "d = a AND b") \
X(OR,      INT,     T,     T,    T_IMM, NONE,   "d = a OR b") \
X(XOR,     INT,     T,     T,    T_IMM, NONE,   "d = a XOR b") \
X(SHL,     INT,     T,     T,    W_IMM, NONE,   "d = a shifted left by b, filled with 0 at any count") \
X(SHR,     INT,     T,     T,    W_IMM, NONE,   "d = a shifted right by b, filled with 0 at any count") \
X(NEG,     WIDE,    T,     T,    NONE,  NONE,   "d = -a") \
X(ABS,     FLOAT,   T,     T,    NONE,  NONE,   "d = a without its sign") \
X(SQRT,    FLOAT,   T,     T,    NONE,  NONE,   "d = the square root of a") \
X(COMPARE, WIDE,    W,     T,    T_IMM, NONE,   "d = 1 if a and b meet the condition, else 0") \
X(SELECT,  WIDE,    T,     W,    T,     T,      "d = b if a is not 0, else x") \
X(CONVERT, ALL,     T,     FROM, NONE,  NONE,   "d = a, wrapped or rounded; not from float to integer, or u64 to float") \
X(BITCAST, WIDE,    T,     FROM, NONE,  NONE,   "d = the bits of a, between an integer and a float of one size") \
X(ROUND,   FLOAT,   L,     T,    NONE,  NONE,   "d = the i64 nearest to a, ties to even; it saturates, and NaN is 0") \
X(TRUNC,   FLOAT,   L,     T,    NONE,  NONE,   "d = the same, but rounded toward 0") \
X(CLOCK,   LONG,    T,     NONE, NONE,  NONE,   "d = nanoseconds on a clock that stands still during a scan") \
X(SEEK,    CHAR,    W,     MEM,  W_IMM, NONE,   "d = how many of the characters in 32 bytes of memory come before the first b") \
X(LENGTH,  CHAR,    W,     MEM,  W_IMM, NONE,   "d = how many of those in 256 bytes come before the first 0, but b at most")

enum kplc_op {
#define KPLC_OP_ID(name, types, d, a, b, x, meaning) KPLC_OP_##name,
	KPLC_OPCODES(KPLC_OP_ID)
#undef KPLC_OP_ID
	__KPLC_OPS
};
/* clang-format on */

#endif /* _UAPI_LINUX_KPLC_BYTECODE_H */
