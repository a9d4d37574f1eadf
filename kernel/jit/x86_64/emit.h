/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The x86-64 translator's state, and how it uses the machine.
 *
 * Five registers are fixed, as below. RAX and RCX, and XMM0 and XMM1, are
 * scratch within one instruction, or a fused pair; RCX serves addresses. The rest are allocated.
 * A 32-bit value in a register always has zeros above it. The stack holds only
 * return addresses and the callers' REG_SELF: 16 bytes for each nested call.
 */
#ifndef KPLC_JIT_X86_64_EMIT_H
#define KPLC_JIT_X86_64_EMIT_H

#include "../jit.h"
#include "encode.h"

#define REG_SELF RBX
#define REG_FUEL R12
#define REG_FRAMES R13
#define REG_VM R14
#define REG_DATA R15
#define XMM0 0
#define XMM1 1

/* The data is aligned. A comparison of memory fuses with its jump only if it has no immediate. */
#define X86_ZERO_BYTE x86_reg(REG_DATA)

#define SHORT_REACH 128 /* of a displacement of one byte, backward */
#define CALLS_APART 48 /* instructions, for REG_SELF to go straight from one instance to the next */

#define VM_FIELD(field) x86_mem(REG_VM, offsetof(struct kplc_vm, field))

struct emitter {
	struct kplc_buffer *code;
	const struct kplc_output *out;
	struct kplc_routine *r;
	struct kplc_uop *uop; /* the one at hand */
	struct kplc_buffer jumps; /* struct patch, for jumps ahead */
	struct kplc_buffer exits; /* struct patch, for faults and safepoints */

	struct kplc_buffer literals; /* struct literal */

	/* What the previous instruction left, if it was fused with this one. */
	struct x86_operand fused_operand;
	u32 fused_size;
	enum x86_condition fused_condition;
	const struct kplc_uop *tested; /* the last that set the zero flag by its result */
	u32 bias; /* between two calls, how far REG_SELF is past the instance */
};

static inline bool x86_tests_for_zero(const struct kplc_insn *insn)
{
	return (insn->op == KPLC_OP_JUMP_IF || insn->op == KPLC_OP_COMPARE) &&
	       insn->mode <= KPLC_NE && insn->flags & KPLC_INSN_IMM && !insn->b;
}

static inline bool x86_is_fused(const struct emitter *e, u32 number)
{
	return e->r->lives[number].home == KPLC_HOME_FUSED;
}

/* operand.c */

/* Where a bytecode register is. */
struct x86_operand x86_home(const struct emitter *e, u32 number);
struct x86_operand x86_operand_b(const struct emitter *e, const struct kplc_insn *insn);
/* The machine register in which to compute a result: its own, or else scratch. */
u8 x86_result_register(const struct emitter *e, u32 number);
/* Takes a result from that register to its home. */
void x86_finish(struct emitter *e, u8 type, u32 number, u8 result);
/* Brings an operand to a register, to scratch if it is in none. */
u8 x86_to_register(struct emitter *e, u8 type, struct x86_operand from);
/* A move for any type that a register can hold. */
void x86_copy(struct emitter *e, u8 type, struct x86_operand to, struct x86_operand from);
struct x86_operand x86_memory(struct emitter *e, const struct kplc_insn *insn);

/* Once a register has been written, in case it is to be a base. */
void x86_make_base(struct emitter *e, const struct kplc_life *life);

/* store.c and seek.c */
void x86_emit_store(struct emitter *e, const struct kplc_insn *insn);
void x86_emit_seek(struct emitter *e, const struct kplc_insn *insn);
void x86_emit_length(struct emitter *e, const struct kplc_insn *insn);
/* Out of line, for a string that does not end in its first 32 bytes. */
void x86_emit_long_length(struct emitter *e, const struct kplc_insn *insn);

/* translate.c */
void x86_exit_if(struct emitter *e, enum x86_condition cc, enum kplc_fault_kind fault);

/* integer.c, divide.c and float.c. A comparison sets the flags, and returns what means "true". */
void x86_emit_divide(struct emitter *e, const struct kplc_insn *insn);
void x86_emit_integer(struct emitter *e, const struct kplc_insn *insn);
void x86_emit_float(struct emitter *e, const struct kplc_insn *insn);
enum x86_condition x86_compare_integers(struct emitter *e, const struct kplc_insn *insn);
enum x86_condition x86_compare_floats(struct emitter *e, const struct kplc_insn *insn);
/* Whether a SELECT of floats, with the COMPARE before it, is a minimum or a maximum. */
bool x86_picks_extreme(const struct emitter *e, const struct kplc_uop *select);
void x86_emit_extreme(struct emitter *e, const struct kplc_insn *insn);
/* After the routine's last instruction. */
void x86_emit_literals(struct emitter *e);
/* Writes to register @d the value of @from, which has @type. */
void x86_extend(struct emitter *e, u8 type, u32 d, struct x86_operand from);

/* The size of the register that holds a type. */
static inline u32 x86_width(u8 type)
{
	return max(kplc_size_of(type), 4U);
}

#endif /* KPLC_JIT_X86_64_EMIT_H */
