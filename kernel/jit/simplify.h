/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * One walk over a routine, from the top, that writes it anew with what is known.
 *
 * A register with one writer has one value wherever it is alive. All else is a
 * fact, which holds from where it is made until a label that an earlier jump
 * leads to, or until something changes what it speaks of.
 */
#ifndef KPLC_JIT_SIMPLIFY_H
#define KPLC_JIT_SIMPLIFY_H

#include "routine.h"

#define KPLC_FACTS 96
#define KPLC_UNSEEN 48
#define KPLC_COUNTERS 4
#define KPLC_UNBOUNDED (~0U)

/* What is known of a register. Of one with several writers: a bound, and what a fact says. */
struct kplc_value {
	struct kplc_insn source; /* a CONST or an ADDRESS that gives it, or zeros */
	u32 same; /* the register to read in its place */
	u32 checked; /* likewise, while a fact says that this is its copy from a BOUND */
	u32 bound; /* its greatest value, without a sign */
	u32 parent; /* it is the value of this register, or 0, plus at most @extra */
	u32 extra;
	u32 counter; /* it is this masked counter of a loop, plus @ahead, which may wrap */
	u32 ahead;
	u8 rank; /* one more than its parent's */
	u8 narrowed; /* 1 + the type of 8 or 16 bits from which it was extended, or 0 */
	bool exact; /* it is just @extra more */
	bool varies; /* it has several writers */
	bool locates; /* an address depends on it */
};

/* That an instruction, which may be a LOAD, would give a certain value. */
struct kplc_fact {
	struct kplc_insn recipe; /* with no result */
	u32 value; /* a register, or with @immediate as in a STORE */
	bool immediate;
	bool wild;
	u32 made;
	u32 used; /* in the new code */
	u32 pinned; /* the end of a loop that relies on it from one round to the next */
	u32 store; /* in the new code, the one that is to be trusted; or 0 */
};

/* That of a FOR loop. */
struct kplc_counter {
	u32 head; /* in the old code */
	u32 step; /* likewise: the store of its next value */
	u32 low;
	u32 high;
	u32 carrier; /* the register that takes it from round to round */
	u32 masked; /* and the one that has it, less @low, with a bound */
	bool rises;
};

/* A store that nothing has read yet. */
struct kplc_unseen {
	u32 at;
	u32 furthest; /* that a jump since then leads */
};

struct kplc_simplifier {
	struct kplc_routine *r;
	struct kplc_buffer code; /* the new */
	struct kplc_value *values;
	u32 nr_registers;
	u32 at; /* in the old code */
	u32 loop;
	struct kplc_uop uop; /* the instruction at hand */
	u32 rare_end; /* up to here, the code seldom runs */
	bool reached; /* some path leads to it */

	struct kplc_fact facts[KPLC_FACTS];
	u32 nr_facts;
	bool hopeful; /* facts about memory are taken into loops */
	bool mistaken; /* and one of them did not last, so the walk must be repeated */

	struct kplc_counter counters[KPLC_COUNTERS];
	u32 nr_counters;
	u32 count_test; /* the jump that ends the round whose counter was last stored */
	u32 next_count; /* and what it is to test */
	struct kplc_unseen unseen[KPLC_UNSEEN];
	u32 nr_unseen;
};

static inline u32 kplc_written(const struct kplc_simplifier *s)
{
	return s->code.size / sizeof(struct kplc_uop);
}

/* The recipe for what an access reads or writes. A sign matters only where it is extended. */
static inline struct kplc_insn kplc_load_of(const struct kplc_insn *access)
{
	bool is_whole = access->type >= KPLC_I32 && !kplc_is_float(access->type);

	return (struct kplc_insn){ KPLC_OP_LOAD,   access->type | is_whole,
				   access->mode,   access->flags & KPLC_INSN_SHIFT,
				   .a = access->a, .x = access->x };
}

/* simplify.c */
void kplc_rewrite(struct kplc_simplifier *s, const struct kplc_insn *insn);
/* counters.c. If the label at hand is the head of a FOR loop, it is put, and this is true. */
bool kplc_counter_begin(struct kplc_simplifier *s);
/* Before each store. Returns a register that is to get its value too, or 0. */
u32 kplc_counter_step(struct kplc_simplifier *s);

/* facts.c */
struct kplc_fact *kplc_fact_find(struct kplc_simplifier *s, const struct kplc_insn *recipe);
bool kplc_fact_add(struct kplc_simplifier *s, struct kplc_fact fact);
/* Of a CONST or a MOVE to a register with several writers. */
void kplc_fact_add_assignment(struct kplc_simplifier *s, const struct kplc_insn *insn);
/* In each round of @loop. */
void kplc_fact_use(struct kplc_simplifier *s, struct kplc_fact *fact, u32 loop);
/* Drops the facts that the instruction at hand ends. */
void kplc_facts_pass(struct kplc_simplifier *s);
/* Drops those that were made in a loop, whose registers are better off ending with it. */
void kplc_facts_leave(struct kplc_simplifier *s, u32 loop);
/* Of two memory operands. With @wild, one may be anywhere. */
bool kplc_may_overlap(const struct kplc_simplifier *s, const struct kplc_insn *a,
		      const struct kplc_insn *b, bool wild);

/* stores.c. It works on the new code, with what the last walk has learnt of the values. */
void kplc_drop_stores(struct kplc_simplifier *s);
/* sink.c. Likewise. If it is true, the code has changed, and needs a survey. */
bool kplc_sink_stores(struct kplc_simplifier *s);

/* values.c */
/* Notes what an instruction tells of its result. */
void kplc_value_learn(struct kplc_simplifier *s, const struct kplc_insn *insn, bool wild);
/* The greatest value that a type can give a register, or KPLC_UNBOUNDED. */
u32 kplc_type_bound(u8 type);
/* Likewise of an instruction with a memory operand. */
u32 kplc_access_bound(const struct kplc_insn *access);
/* Whether a register would come back the same from memory of this type. */
bool kplc_value_fits(const struct kplc_value *value, u8 type);
/* Uses what is constant: it may become a CONST, a MOVE, a JUMP or nothing. */
void kplc_fold(const struct kplc_simplifier *s, struct kplc_insn *insn);
struct kplc_insn kplc_constant(u8 type, u32 d, u64 value);

#endif /* KPLC_JIT_SIMPLIFY_H */
