/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The arm64 translator's state, and how it uses the machine.
 *
 *   X0, X1, V0, V1     scratch within one instruction, for operands that live in memory
 *   V2, V3             scratch for SEEK and LENGTH
 *   X2-X15, V16-V31    allocated
 *   X16, X17           scratch, for an address and for the encoder
 *   X19-X23            fixed, as below
 *   X24-X27            anchors: see operand.c
 *
 * X18 is the platform's, and X29 keeps the chain of frames. A 32-bit value in a
 * register always has zeros above it. The stack holds only each caller's
 * REG_SELF and return address: 16 bytes for each nested call.
 */
#ifndef KPLC_JIT_ARM64_EMIT_H
#define KPLC_JIT_ARM64_EMIT_H

#include "../jit.h"
#include "encode.h"

#define REG_A 0 /* in either bank; also for a result */
#define REG_B 1
#define REG_ADDRESS 16
#define REG_SELF 19
#define REG_FUEL 20
#define REG_FRAMES 21
#define REG_VM 22
#define REG_DATA 23
#define REG_ANCHOR 24
#define NR_ANCHORS 4

#define VM_FIELD(field) ((struct a64_memory){ REG_VM, offsetof(struct kplc_vm, field) })

/*
 * The runtime takes the site in REG_A. A poll is called with the block's own
 * return address in REG_B, and puts it back.
 */
struct emitter {
	struct a64_code *code;
	const struct kplc_output *out;
	struct kplc_routine *r;
	struct kplc_uop *uop; /* the one at hand */
	bool is_long; /* a conditional branch may not reach across the routine */
	struct kplc_buffer jumps; /* struct patch */
	struct kplc_buffer exits; /* struct patch, for faults and safepoints */

	struct a64_memory anchors[NR_ANCHORS]; /* what each points to, or zeros */
	u32 anchors_set;
	enum a64_condition fused_condition; /* of a COMPARE that is fused with this instruction */
};

static inline u8 a64_home(const struct emitter *e, u32 number)
{
	return e->r->lives[number].home;
}

/* The text must stay so small that a plain branch reaches all of it. */
static inline int a64_check_reach(u32 origin, const struct kplc_buffer *code)
{
	return origin + code->size > A64_FAR ? -E2BIG : 0;
}

/* operand.c */

/* The machine register that has a bytecode register's value: its own, or else @scratch. */
u8 a64_read(struct emitter *e, u32 number, u8 scratch);
/* Likewise for operand b of @size bytes, in REG_B. It may be an immediate, and 0 is A64_ZR. */
u8 a64_read_b(struct emitter *e, const struct kplc_insn *insn, u32 size);
/* The machine register in which to compute a result: its own, or else REG_A. */
u8 a64_result_register(const struct emitter *e, u32 number);
/* Takes a result from a machine register to its home. */
void a64_finish(struct emitter *e, u32 number, u8 result);
/* Writes to register @d what lies at @memory, and has @type. */
void a64_load(struct emitter *e, u8 type, u32 d, struct a64_memory memory);
/*
 * The memory operand of an instruction that touches @size bytes at a time.
 * One machine instruction can reach it. Of the scratch registers it keeps REG_ADDRESS.
 */
struct a64_memory a64_locate(struct emitter *e, const struct kplc_insn *insn, u32 size);
/* Once an index that is to be a base has been written. */
void a64_make_base(struct emitter *e, const struct kplc_life *life);
void a64_forget_anchors(struct emitter *e);

/* store.c and seek.c */
void a64_emit_store(struct emitter *e, const struct kplc_insn *insn);
void a64_emit_seek(struct emitter *e, const struct kplc_insn *insn);
void a64_emit_length(struct emitter *e, const struct kplc_insn *insn);

/* translate.c */
void a64_exit_if(struct emitter *e, u32 branch, enum kplc_fault_kind fault);

/* integer.c and float.c. A comparison sets the flags, and returns what means "true". */
void a64_emit_integer(struct emitter *e, const struct kplc_insn *insn);
void a64_emit_float(struct emitter *e, const struct kplc_insn *insn);
enum a64_condition a64_compare_integers(struct emitter *e, const struct kplc_insn *insn);
enum a64_condition a64_compare_floats(struct emitter *e, const struct kplc_insn *insn);
/* Writes to register @d the value of @type that is in the low bytes of @from. */
void a64_narrow(struct emitter *e, u8 type, u32 d, u8 from);

#endif /* KPLC_JIT_ARM64_EMIT_H */
