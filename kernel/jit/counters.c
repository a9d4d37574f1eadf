// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Gives the counter of a FOR loop with constant ends a register, and a bound.
 *
 * Only the loop's branch keeps the counter in range, and that might be mispredicted. So each
 * round begins by masking it, and indexes that follow from it then need no checks.
 *
 * The range is taken in hope. It is right if the loop's one way back stores, and tests, the
 * round's own value plus a constant. If it does not, the head is marked and the walk repeated.
 */
#include "simplify.h"

#define LONGEST_CARRIED 400 /* instructions; a longer loop has no register to spare */
#define GREATEST_END (1 << 29) /* and the greatest step, so that none overflows */

/* The store in "STORE t; BURN; JUMP_IF t <= end", if the loop at hand ends so, or with ">=". */
static const struct kplc_uop *find_step(const struct kplc_simplifier *s)
{
	const struct kplc_label *head = &s->r->labels[s->uop.insn.x];
	const struct kplc_uop *store;
	const struct kplc_insn *test;

	if (head->ways_back != 1 || head->entry != KPLC_NOT_FOUND || head->loop_end < s->at + 4)
		return NULL;
	store = &kplc_uops(s->r)[head->loop_end - 3];
	test = &store[2].insn;
	if (test->op != KPLC_OP_JUMP_IF || test->x != s->uop.insn.x || test->type != KPLC_I32 ||
	    (test->mode != KPLC_LE && test->mode != KPLC_GE) ||
	    (test->flags & ~KPLC_INSN_LIKELY) != KPLC_INSN_IMM ||
	    store[1].insn.op != KPLC_UOP_BURN || store->insn.op != KPLC_OP_STORE ||
	    store->insn.flags & KPLC_INSN_IMM ||
	    (store->insn.b != test->a && store->insn.d != test->a))
		return NULL;
	return store->guarded && s->r->guards_in_place ? NULL : store;
}

static bool fits(s32 value, u8 type)
{
	const struct kplc_insn convert = { KPLC_OP_CONVERT, type, KPLC_I32 };

	return (s32)kplc_integer_compute(&convert, (u32)value, 0) == value;
}

/* Of the register in which the compiler keeps it, or else of its place in memory. */
static bool find_start(struct kplc_simplifier *s, const struct kplc_uop *step,
		       struct kplc_insn *recipe, u32 *start)
{
	const struct kplc_insn *store = &step->insn;
	const struct kplc_value *copy = &s->values[store->d];
	struct kplc_fact *fact;

	if (copy->varies) {
		*recipe = (struct kplc_insn){ KPLC_OP_MOVE, .a = store->d };
		*start = copy->source.x;
		return copy->locates && copy->source.op == KPLC_OP_CONST;
	}
	if (store->a || store->mode == KPLC_SPACE_DATA ||
	    step - kplc_uops(s->r) - s->at > LONGEST_CARRIED)
		return false;
	*recipe = kplc_load_of(store);
	fact = kplc_fact_find(s, recipe);
	if (!fact || !fact->immediate || !fits((s32)fact->value, store->type))
		return false;
	kplc_fact_use(s, fact, s->r->labels[s->uop.insn.x].outer);
	*start = fact->value;
	return true;
}

static u32 put_value(struct kplc_simplifier *s, struct kplc_insn insn)
{
	insn.d = ++s->nr_registers;
	kplc_rewrite(s, &insn);
	return insn.d;
}

static u32 put_sum(struct kplc_simplifier *s, u32 a, u32 number)
{
	struct kplc_insn add = { KPLC_OP_ADD, KPLC_U32, .flags = KPLC_INSN_IMM, .a = a,
				 .b = number };

	return number ? put_value(s, add) : a;
}

static void mistake(struct kplc_simplifier *s, const struct kplc_counter *counter)
{
	kplc_uops(s->r)[counter->head].fleeting = true;
	s->mistaken = true;
}

/* The head, and after it the counter's value for the round, which becomes @fact. */
static void put_head(struct kplc_simplifier *s, struct kplc_counter *counter, struct kplc_fact fact)
{
	struct kplc_insn mask = { KPLC_UOP_BOUND, KPLC_U32, KPLC_FAULT_NONE,
				  .x = counter->high - counter->low + 1 };

	kplc_facts_pass(s);
	kplc_rewrite(s, &s->uop.insn);
	mask.a = put_sum(s, counter->carrier, -counter->low);
	counter->masked = put_value(s, mask);
	s->values[counter->masked].counter = counter->masked;
	fact.value = put_sum(s, counter->masked, counter->low);
	fact.pinned = counter->step;
	if (!kplc_fact_add(s, fact))
		mistake(s, counter);
}

bool kplc_counter_begin(struct kplc_simplifier *s)
{
	const struct kplc_uop *step = find_step(s);
	struct kplc_counter counter = { s->at };
	struct kplc_fact fact = {};
	u32 start;

	if (!step || !s->hopeful || s->r->plain || s->uop.fleeting ||
	    s->nr_counters == KPLC_COUNTERS || !find_start(s, step, &fact.recipe, &start))
		return false;
	counter.step = step - kplc_uops(s->r);
	counter.rises = step[2].insn.mode == KPLC_LE;
	counter.low = counter.rises ? start : step[2].insn.b;
	counter.high = counter.rises ? step[2].insn.b : start;
	if (counter.low > counter.high || counter.high > GREATEST_END)
		return false;
	counter.carrier = fact.recipe.a;
	if (!counter.carrier) {
		counter.carrier = put_value(s, kplc_constant(KPLC_I32, 0, start));
		s->values[counter.carrier] = (struct kplc_value){ .bound = KPLC_UNBOUNDED,
								  .varies = true };
	}
	put_head(s, &counter, fact);
	s->counters[s->nr_counters++] = counter;
	return true;
}

static bool is_step(const struct kplc_counter *counter, s32 by, u8 type)
{
	if (counter->rises)
		return by > 0 && by <= GREATEST_END && fits((s32)counter->high + by, type) &&
		       fits((s32)counter->low, type);
	return by < 0 && by >= -GREATEST_END && fits((s32)counter->low + by, type) &&
	       fits((s32)counter->high, type);
}

u32 kplc_counter_step(struct kplc_simplifier *s)
{
	struct kplc_insn *store = &s->uop.insn;
	const struct kplc_counter *counter;
	const struct kplc_value *next;
	s32 by;

	while (s->nr_counters && s->counters[s->nr_counters - 1].step < s->at)
		s->nr_counters--;
	if (!s->nr_counters || s->counters[s->nr_counters - 1].step != s->at)
		return 0;
	counter = &s->counters[--s->nr_counters];
	next = &s->values[store->flags & KPLC_INSN_IMM ? 0 : store->b];
	by = (s32)(next->ahead - counter->low);
	if (next->counter != counter->masked || !is_step(counter, by, store->type)) {
		mistake(s, counter);
		return 0;
	}
	/* The same value, but the next round need not wait for the mask. */
	store->b = s->next_count = put_sum(s, counter->carrier, by);
	s->count_test = s->at + 2;
	/* Only the branch makes it fit, so it may not go unextended where that would be a bound. */
	s->uop.fits = kplc_type_bound(store->type) == KPLC_UNBOUNDED;
	s->uop.trusted = true;
	return counter->carrier > s->r->nr_registers ? counter->carrier : 0;
}
