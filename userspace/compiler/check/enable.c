// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Spares the calls of an instance from setting its ENO, where no code can tell.
 *
 * ENO starts true. Only a call with EN clears it, or the block itself, which then also sets it
 * as it begins. So a caller that has neither EN nor ENO in its text can leave it alone, in the
 * instances that it keeps to itself.
 */
#include "checker.h"

static bool is_private(const struct node *instance)
{
	u32 offset, size;
	const struct node *whole = whole_of(instance, &offset, &size);

	for (; instance != whole; instance = instance->a)
		if (instance->kind == NODE_MEMBER &&
		    (instance->variable->home != HOME_SELF ||
		     instance->a->type->block->kind != KPLC_BLOCK_TYPE))
			return false;
	return whole->kind == NODE_VARIABLE && whole->variable->home == HOME_SELF &&
	       whole->variable->section == SECTION_LOCAL;
}

static bool starts_enabled(const struct block *block)
{
	return block->kind == KPLC_BLOCK_FUNCTION_BLOCK && block->eno && block->eno->initial;
}

void note_enabling(struct checker *c, const struct node *instance, struct step *assignment)
{
	if (starts_enabled(instance->type->block) && is_private(instance))
		bytes_add(c->cx, &c->enabling.assignments, &assignment, sizeof(void *));
}

void note_named(struct checker *c, const struct block *owner, const struct variable *variable)
{
	if (!variable || variable != owner->eno)
		return;
	if (owner == c->block)
		c->enabling.names_own = true;
	else
		c->enabling.is_seen = true;
}

void settle_enabling(struct checker *c, struct steps *start)
{
	struct step **assignments = (struct step **)c->enabling.assignments.data;
	struct variable *eno = c->block->eno;

	if (c->enabling.names_own && starts_enabled(c->block))
		add_assign(c, start, variable_node(c, eno->at, eno),
			   integer_node(c, eno->at, eno->type, 1));
	for (size_t i = 0;
	     !c->enabling.is_seen && i < c->enabling.assignments.size / sizeof(void *); i++)
		assignments[i]->kind = STEP_GROUP;
}
