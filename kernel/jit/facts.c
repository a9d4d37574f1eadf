// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The table of facts, and what ends them.
 *
 * What a loop stores to is known only once it has been walked. So a fact about
 * memory is taken into a loop in hope. If it is used there and then ended, the
 * instruction that made it is marked, and the walk is repeated.
 */
#include "simplify.h"

/* The bytes from @low up to @high, beyond the value of a register or of none. */
struct span {
	u32 root;
	u64 low;
	u64 high;
};

static struct span span_of(const struct kplc_simplifier *s, const struct kplc_insn *access)
{
	u32 size = access->op == KPLC_OP_LENGTH ?
			   kplc_longest(access) * kplc_size_of(access->type) :
			   kplc_access_size(access);
	struct span span = { access->a, access->x, (u64)access->x + size };
	u32 shift = access->flags & KPLC_INSN_SHIFT;

	if (shift) {
		span.high += (u64)s->values[span.root].bound << shift;
		span.root = 0;
	}
	return span;
}

static bool overlap(const struct kplc_simplifier *s, struct span a, struct span b)
{
	while (a.root != b.root) {
		struct span *later = s->values[a.root].rank > s->values[b.root].rank ? &a : &b;

		later->high += s->values[later->root].extra;
		later->root = s->values[later->root].parent;
	}
	return a.low < b.high && b.low < a.high;
}

bool kplc_may_overlap(const struct kplc_simplifier *s, const struct kplc_insn *a,
		      const struct kplc_insn *b, bool wild)
{
	if (a->mode != b->mode)
		return kplc_spaces_meet(a, b, wild);
	return overlap(s, span_of(s, a), span_of(s, b));
}

/* Whether it names the register @only, or with none, any that is written again further on. */
static bool depends(const struct kplc_simplifier *s, struct kplc_fact *fact, u32 only)
{
	u32 *fields[4], count = kplc_reads(&fact->recipe, fields);

	if (!fact->immediate)
		fields[count++] = &fact->value;
	while (count--) {
		u32 number = *fields[count];

		if (only ? number == only :
			   s->values[number].varies && s->r->lives[number].last_write > s->at)
			return true;
	}
	return false;
}

static bool ends_at_label(const struct kplc_simplifier *s, struct kplc_fact *fact)
{
	const struct kplc_label *label = &s->r->labels[s->uop.insn.x];

	if (label->entry < fact->made)
		return true;
	if (!label->loop_end || fact->pinned >= label->loop_end)
		return false;
	return depends(s, fact, 0) || (kplc_has_memory(&fact->recipe) &&
				       (!s->hopeful || kplc_uops(s->r)[fact->made].fleeting));
}

static bool ends(const struct kplc_simplifier *s, struct kplc_fact *fact)
{
	const struct kplc_insn *insn = &s->uop.insn;

	if (insn->op == KPLC_UOP_LABEL)
		return ends_at_label(s, fact);
	/* Besides, no machine register outlasts a call. */
	if (insn->op == KPLC_OP_CALL)
		return true;
	if (insn->op == KPLC_OP_STORE && kplc_has_memory(&fact->recipe) &&
	    kplc_may_overlap(s, insn, &fact->recipe, s->uop.wild || fact->wild))
		return true;
	return s->values[insn->d].varies && depends(s, fact, insn->d);
}

static void drop(struct kplc_simplifier *s, struct kplc_fact *fact)
{
	if (fact->pinned > s->at) {
		kplc_uops(s->r)[fact->made].fleeting = true;
		s->mistaken = true;
	}
	if (fact->recipe.op == KPLC_UOP_BOUND)
		s->values[fact->recipe.a].checked = 0;
	if (fact->recipe.op == KPLC_OP_MOVE) {
		s->values[fact->recipe.a].source = (struct kplc_insn){};
		s->values[fact->recipe.a].same = 0;
	}
	*fact = s->facts[--s->nr_facts];
}

void kplc_facts_pass(struct kplc_simplifier *s)
{
	const struct kplc_insn *insn = &s->uop.insn;

	if (insn->op != KPLC_UOP_LABEL && insn->op != KPLC_OP_CALL && insn->op != KPLC_OP_STORE &&
	    !s->values[insn->d].varies)
		return;
	for (u32 i = s->nr_facts; i--;)
		if (ends(s, &s->facts[i]))
			drop(s, &s->facts[i]);
}

void kplc_facts_leave(struct kplc_simplifier *s, u32 loop)
{
	for (u32 i = s->nr_facts; i--;)
		if (s->facts[i].made >= s->r->labels[loop].at)
			drop(s, &s->facts[i]);
}

/* The latest, if there are several. */
struct kplc_fact *kplc_fact_find(struct kplc_simplifier *s, const struct kplc_insn *recipe)
{
	struct kplc_fact *found = NULL;

	for (struct kplc_fact *fact = s->facts; fact < s->facts + s->nr_facts; fact++)
		if (fact->recipe.a == recipe->a && fact->recipe.x == recipe->x &&
		    !memcmp(&fact->recipe, recipe, sizeof(*recipe)) &&
		    (!found || fact->made > found->made))
			found = fact;
	return found;
}

/* With no room, the one that has gone unused longest makes way. */
bool kplc_fact_add(struct kplc_simplifier *s, struct kplc_fact fact)
{
	struct kplc_fact *oldest = NULL;

	for (u32 i = 0; s->nr_facts == KPLC_FACTS && i < KPLC_FACTS; i++)
		if (s->facts[i].pinned <= s->at && (!oldest || s->facts[i].used < oldest->used))
			oldest = &s->facts[i];
	if (oldest)
		drop(s, oldest);
	if (s->nr_facts == KPLC_FACTS || s->r->plain)
		return false;
	fact.made = s->at;
	fact.used = kplc_written(s);
	s->facts[s->nr_facts++] = fact;
	if (fact.recipe.op == KPLC_UOP_BOUND && kplc_size_of(fact.recipe.type) == 4 &&
	    !s->values[fact.recipe.a].varies)
		s->values[fact.recipe.a].checked = fact.value;
	if (fact.recipe.op == KPLC_OP_MOVE)
		s->values[fact.recipe.a].same = fact.value;
	return true;
}

void kplc_fact_add_assignment(struct kplc_simplifier *s, const struct kplc_insn *insn)
{
	struct kplc_fact fact = { { KPLC_OP_MOVE, .a = insn->d }, insn->a };

	fact.immediate = insn->op == KPLC_OP_CONST;
	if (fact.immediate ? kplc_is_float(insn->type) : s->values[insn->a].varies)
		return;
	if (kplc_fact_add(s, fact) && fact.immediate)
		s->values[insn->d].source = *insn;
}

void kplc_fact_use(struct kplc_simplifier *s, struct kplc_fact *fact, u32 loop)
{
	fact->used = kplc_written(s);
	if (kplc_has_memory(&fact->recipe))
		fact->pinned = max(fact->pinned, kplc_loop_beyond(s->r, loop, fact->made));
	if (fact->store && !s->code.failed)
		((struct kplc_uop *)s->code.data)[fact->store].trusted = true;
}
