// SPDX-License-Identifier: GPL-2.0-or-later
/* Guesses which branches seldom run. The translator moves those out of the way. */
#include "gen.h"

static bool is_alike(const struct node *a, const struct node *b)
{
	if (!a || !b || a->kind != b->kind || a->op != b->op || a->kind == NODE_SEQUENCE)
		return !a && !b;
	if (a->kind == NODE_CONSTANT)
		return is_real(a->type) ? a->real == b->real : a->integer == b->integer;
	return a->variable == b->variable && is_alike(a->a, b->a) && is_alike(a->b, b->b);
}

/* As "IF x > most THEN x := most", or "THEN most := x". */
static bool meets_limit(const struct branch *branch)
{
	const struct node *test = branch->condition;
	const struct step *first = branch->body;

	while (first && first->kind == STEP_GROUP)
		first = first->body;
	if (!first || first->kind != STEP_ASSIGN || test->kind != NODE_COMPARE ||
	    test->op <= KPLC_NE)
		return false;
	return (is_alike(first->target, test->a) && is_alike(first->value, test->b)) ||
	       (is_alike(first->target, test->b) && is_alike(first->value, test->a));
}

/* As "IF trigger.Q", alone or with more conditions. */
static bool needs_edge(const struct node *test)
{
	const struct block *owner = test->kind == NODE_MEMBER ? test->a->type->block : NULL;

	if (test->kind == NODE_BINARY && test->op == KPLC_OP_AND)
		return needs_edge(test->a) || needs_edge(test->b);
	return owner && test->variable->section == SECTION_OUTPUT && test->variable != owner->eno &&
	       (!strcasecmp(owner->name, "R_TRIG") || !strcasecmp(owner->name, "F_TRIG"));
}

/* An inline function does the usual case itself, and keeps a loop or a call for the rest. */
bool is_rare(const struct generator *g, const struct branch *branch, u32 start)
{
	const struct step *last = branch->body;

	if (branch->rare || !is_inline(g->block))
		return branch->rare || meets_limit(branch) || needs_edge(branch->condition);
	for (u32 pc = start; pc < insn_count(g); pc++)
		if (insns(g)[pc].i.op == KPLC_OP_CALL)
			return true;
	while (last && (last->next || last->kind == STEP_GROUP))
		last = last->next ?: last->body;
	return last && last->kind == STEP_LOOP;
}
