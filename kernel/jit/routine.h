/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A routine: what one unit's native code is to do, for any architecture.
 *
 * It is the unit's bytecode with small callees put in place of their calls,
 * addresses resolved, and checks and fuel spelt out. Then loads, checks and
 * arithmetic whose results are known are taken out. A store is dropped or put off
 * only where no load, callee, fault or safepoint can tell. So at each of those,
 * memory and fuel are just what the interpreter gives.
 *
 * A check goes only if the data flow proves it, never because of a branch,
 * which the processor might mispredict. What is known is known of registers. So
 * code whose memory overlaps in ways that no compiler intends is still confined.
 */
#ifndef KPLC_JIT_ROUTINE_H
#define KPLC_JIT_ROUTINE_H

#include "../core/force.h"
#include "../core/vm.h"

/* Besides the opcodes, of which INDEX does not occur. A jump's x is a label, and CALL's b a unit. */
enum {
	KPLC_UOP_NOTHING = __KPLC_OPS,
	KPLC_UOP_LABEL, /* x */
	KPLC_UOP_BURN, /* x of fuel, with a safepoint if that is too much */
	KPLC_UOP_STOPPED, /* go to x if unit b is stopped */
	KPLC_UOP_PASS, /* a is argument y of the next CALL; only more of these lie between */
	KPLC_UOP_RECEIVE, /* d = argument y, which the instance has at x; these come first */
	KPLC_UOP_BOUND, /* the fault in mode, if any, unless a < x; d = a, in 32 bits and below x */
	KPLC_UOP_SCALE, /* d = (a << shift) + b + x, in 32 bits */
	KPLC_UOP_LIFT, /* like FETCH, but takes the eight bytes of a, if there is one, and then zeros */
	KPLC_UOP_FETCH, /* loads 16 bytes, for the next PUT; only integer arithmetic lies between */
	KPLC_UOP_MASK, /* ANDs them with 16 more */
	KPLC_UOP_PUT, /* stores them */
};

#define KPLC_ARGUMENTS 4 /* floats, in the last registers of the pool */
#define KPLC_MOST_BURNT (2 * KPLC_FUEL_SPAN) /* at once */

/* A memory operand is at x + (a << shift) in the instance, the task's frames, or this. */
#define KPLC_SPACE_DATA __KPLC_SPACES

struct kplc_uop {
	struct kplc_insn insn;
	u32 unit; /* whose code it comes from */
	u32 site;
	u32 offset; /* in the program's text, once it has been emitted */
	u8 depth; /* of loops */
	u8 anchor : 6; /* 1 + a machine register that points near its memory, or 0 */
	bool sets_anchor : 1;
	s8 from_anchor;
	bool wild : 1; /* its memory may be anywhere in the data */
	bool guarded : 1; /* a store that can reach a forced variable */
	bool trusted : 1; /* a store whose value is taken for what memory then holds */
	bool signals : 1; /* a store of a constant or a byte, as a flag for another task would be */
	bool fits : 1; /* a store whose value needs no extension to be its result */
	bool owed : 1; /* a store that is made only if the next fault or safepoint is taken */
	bool fleeting : 1; /* what it tells of memory does not last through a loop */
};

#define KPLC_HOME_MEMORY 0xff /* its slot in vm->registers */
#define KPLC_HOME_FUSED 0xfe /* none: the next instruction absorbs its writer */

struct kplc_life {
	u32 start; /* it is first written here */
	u32 end; /* and is dead after here, on every path */
	u32 last_write;
	u32 reads;
	u32 writes;
	u32 weight; /* mentions, those in loops counting for more */
	u32 dead_in; /* for kplc_tidy(): the run in which it is written before it is read */
	u32 slot;
	u32 base; /* see @based */
	u8 based; /* 1 + a space, if its machine register holds where it leads in that, plus @base */
	u8 home; /* a machine register, or one of the above */
	u8 argument; /* 1 + the argument that it is passed as, or 0 */
	bool is_float;
};

struct kplc_label {
	u32 at;
	u32 entry; /* the first jump to it */
	u32 loop_end; /* for a loop's head: one past its end, stretched so that loops nest */
	u32 ways_back; /* the jumps to it from further on */
	u32 outer; /* and the head of the loop around it, or 0 */
	u32 offset; /* in the program's text, or 0 until it has been emitted */
};

struct kplc_routine {
	const struct kplc_program *program;
	const struct kplc_unit *unit;
	u32 number; /* of the unit */
	const struct kplc_forcing *forcing; /* marks the guarded stores */
	bool guards_in_place; /* no guarded store is trusted, and none needs a stub */
	bool plain; /* nothing is inlined, remembered or split up, so that few slots do */

	struct kplc_buffer code; /* struct kplc_uop */
	u32 nr_registers; /* as in bytecode, 0 is none */
	u32 nr_labels; /* likewise */
	struct kplc_life *lives; /* and after the last, one for each argument's machine register */
	struct kplc_label *labels;
	bool inlines;
	bool uses_float;
};

static inline u32 kplc_nr_lives(const struct kplc_routine *r)
{
	return r->nr_registers + 1 + KPLC_ARGUMENTS;
}

static inline struct kplc_uop *kplc_uops(const struct kplc_routine *r)
{
	return (struct kplc_uop *)r->code.data;
}

static inline u32 kplc_length(const struct kplc_routine *r)
{
	return r->code.size / sizeof(struct kplc_uop);
}

static inline struct kplc_uop *kplc_end(const struct kplc_routine *r)
{
	return kplc_uops(r) + kplc_length(r);
}

/* Whether another task may change its memory at any moment. Jobs come only between scans. */
static inline bool kplc_is_shared(const struct kplc_routine *r, const struct kplc_insn *access)
{
	return access->mode == KPLC_SPACE_DATA && r->program->nr_tasks > 1;
}

/*
 * Whether a store may be left to another, or to itself in a later round. A task that preempts
 * this one can see an instance. So then that is only for a number that a loop keeps computing.
 */
static inline bool kplc_may_defer(const struct kplc_routine *r, const struct kplc_uop *store,
				  const struct kplc_uop *later)
{
	return r->program->nr_tasks == 1 || store->insn.mode == KPLC_SPACE_FRAME ||
	       (!store->signals && store->site == later->site);
}

/* The stores that a fault or a safepoint owes lie just before it. */
static inline struct kplc_uop *kplc_first_owed(const struct kplc_routine *r, struct kplc_uop *exit)
{
	while (exit > kplc_uops(r) && exit[-1].owed)
		exit--;
	return exit;
}

static inline bool kplc_branches(const struct kplc_insn *insn)
{
	return kplc_is_jump(insn) || insn->op == KPLC_UOP_STOPPED;
}

static inline bool kplc_has_memory(const struct kplc_insn *insn)
{
	return insn->op < __KPLC_OPS && kplc_opcodes[insn->op].a == KPLC_OPERAND_MEM;
}

/* The same, once there are vectors. */
static inline bool kplc_names_memory(const struct kplc_insn *insn)
{
	return kplc_has_memory(insn) || (insn->op >= KPLC_UOP_FETCH && insn->op <= KPLC_UOP_PUT);
}

/* Of operands in two spaces. An instance may be a global, but lies outside its own code's frames. */
static inline bool kplc_spaces_meet(const struct kplc_insn *a, const struct kplc_insn *b, bool wild)
{
	return wild || (a->mode != KPLC_SPACE_FRAME && b->mode != KPLC_SPACE_FRAME);
}

/* The most that a LENGTH can give. */
static inline u32 kplc_longest(const struct kplc_insn *insn)
{
	u32 most = KPLC_LENGTH_BYTES / kplc_size_of(insn->type);

	return insn->flags & KPLC_INSN_IMM ? min(most, insn->b) : most;
}

/* The type of the register that it writes. */
static inline u8 kplc_result_type(const struct kplc_insn *insn)
{
	if (insn->op == KPLC_OP_COMPARE || insn->op == KPLC_UOP_BOUND)
		return KPLC_I32;
	if (insn->op == KPLC_OP_ROUND || insn->op == KPLC_OP_TRUNC)
		return KPLC_I64;
	return max_t(u8, insn->type, KPLC_I32);
}

static inline bool kplc_may_fault(const struct kplc_insn *insn)
{
	return (insn->op == KPLC_UOP_BOUND && insn->mode != KPLC_FAULT_NONE) ||
	       (insn->op == KPLC_OP_DIV && !kplc_is_float(insn->type) &&
		!(insn->flags & KPLC_INSN_IMM && insn->b));
}

/* A fault or a safepoint, which is taken out of line. */
static inline bool kplc_is_exit(const struct kplc_insn *insn)
{
	return insn->op == KPLC_UOP_BURN || kplc_may_fault(insn);
}

/* Whether other code can run at it, which must find memory and fuel as the interpreter has them. */
static inline bool kplc_may_leave(const struct kplc_insn *insn)
{
	return insn->op == KPLC_OP_CALL || insn->op == KPLC_OP_RETURN || kplc_is_exit(insn);
}

/* Fills @fields with the fields that name registers read, and returns how many. */
static inline u32 kplc_reads(struct kplc_insn *insn, u32 *fields[3])
{
	u32 count = 0;

	if (insn->a)
		fields[count++] = &insn->a;
	if (insn->b && !(insn->flags & KPLC_INSN_IMM) && insn->op != KPLC_OP_CALL &&
	    insn->op != KPLC_UOP_STOPPED)
		fields[count++] = &insn->b;
	if (insn->op == KPLC_OP_SELECT)
		fields[count++] = &insn->x;
	return count;
}

/*
 * Makes room for so many instructions, and a few more. A buffer that doubles would
 * hold up to three times what a long routine needs.
 */
static inline void kplc_expect(struct kplc_buffer *code, u32 count)
{
	kplc_buffer_reserve(code, (count + count / 8 + 16) * sizeof(struct kplc_uop));
}

/* Appends an instruction that comes from where @like does. */
static inline void kplc_put_uop(struct kplc_buffer *code, const struct kplc_uop *like,
				struct kplc_insn insn)
{
	struct kplc_uop uop = *like;

	uop.insn = insn;
	kplc_buffer_add(code, &uop, sizeof(uop));
}

/* routine.c. The first fields say what to make. It is to be freed in any case. */
int kplc_routine_make(struct kplc_routine *r);
void kplc_routine_free(struct kplc_routine *r);
/* Fills in the labels and the lives anew. */
int kplc_survey(struct kplc_routine *r);
/* Follows the loops: the head of the innermost around @at, given that for the place before. */
u32 kplc_loop_at(const struct kplc_routine *r, u32 loop, u32 at);
/* One past the outermost loop that begins after @start, of @loop and those around it. Else 0. */
u32 kplc_loop_beyond(const struct kplc_routine *r, u32 loop, u32 start);

/* The passes, in their order, each in the file of its name. */
int kplc_expand(struct kplc_routine *r);
int kplc_simplify(struct kplc_routine *r);
void kplc_merge_burns(struct kplc_routine *r); /* fuel.c, which kplc_simplify() calls */
int kplc_tidy(struct kplc_routine *r);
/* -ENOSPC if the unit has too few slots. */
int kplc_allocate(struct kplc_routine *r);
void kplc_find_bases(struct kplc_routine *r); /* bases.c */
int kplc_lay_out(struct kplc_routine *r);

/* expand.c. What a pointer less KPLC_GUARD must be below, for so many bytes. 0 if none is valid. */
u32 kplc_pointer_limit(const struct kplc_program *program, u64 reach);

#define KPLC_POOL_MAX 32

/* Machine registers that may be handed out, best first. No call preserves them. */
struct kplc_pool {
	const u8 *registers;
	u32 count;
};

/* What each architecture provides. */
extern const struct kplc_pool kplc_arch_integers, kplc_arch_floats;
/* Whether the next instruction, which alone reads this one's result, can absorb it. */
bool kplc_arch_fuses(const struct kplc_insn *insn, const struct kplc_insn *next);
/* Once the registers have their homes, and while the code is still in its first order. */
void kplc_arch_plan(struct kplc_routine *r);

#endif /* KPLC_JIT_ROUTINE_H */
