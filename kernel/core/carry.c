// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Carries values from one program to the next. The plan is made while the old
 * program still runs, so that only plain copies are left for the switch.
 */
#include "program.h"

struct planner {
	const struct kplc_program *from;
	const struct kplc_program *to;
	struct kplc_buffer *plan;
	bool only_retained;
	u64 copies; /* how many have been asked for */
	u64 layout;
};

/* A variable in one of the two programs. */
struct side {
	const struct kplc_unit *unit;
	const struct kplc_type *type;
	u32 offset;
	bool located; /* it holds no pointers, and so is copied whole */
};

static void add_copy(struct planner *p, u32 from, u32 to, u32 size)
{
	struct kplc_copy copy = { from, to, size };

	p->copies++;
	if (p->plan->size) {
		struct kplc_copy *last = (struct kplc_copy *)(p->plan->data + p->plan->size) - 1;

		if (last->from + last->size == from && last->to + last->size == to) {
			last->size += size;
			return;
		}
	}
	kplc_buffer_add(p->plan, &copy, sizeof(copy));
}

static void plan_members(struct planner *p, const struct side *from, const struct side *to,
			 bool retained);

static void plan_value(struct planner *p, struct side *from, struct side *to, bool retained)
{
	u32 count = 1;

	while (from->type->kind == KPLC_ARRAY && to->type->kind == KPLC_ARRAY &&
	       from->type->low == to->type->low && from->type->high == to->type->high) {
		count *= to->type->high - to->type->low + 1;
		from->type = &from->unit->block->types[from->type->ref];
		to->type = &to->unit->block->types[to->type->ref];
	}
	if (from->type->kind != to->type->kind)
		return;
	if (to->type->kind != KPLC_INSTANCE || to->located) {
		if (from->type->signature == to->type->signature &&
		    from->type->size == to->type->size && (retained || !p->only_retained))
			add_copy(p, from->offset, to->offset, count * to->type->size);
		return;
	}
	from->unit = kplc_unit_of(p->from, from->unit, from->type);
	to->unit = kplc_unit_of(p->to, to->unit, to->type);
	if (strcasecmp(from->unit->block->name, to->unit->block->name) != 0)
		return;
	for (; count--; from->offset += from->type->size, to->offset += to->type->size) {
		u64 before = p->copies;

		plan_members(p, from, to, retained);
		/* All elements are alike. */
		if (p->copies == before)
			return;
		kplc_host_relax();
	}
}

/* Pointers mean nothing in the other program, and a global is met where it is declared. */
static bool find_side(const struct side *owner, const struct kplc_var *var, struct side *side)
{
	if (var->storage == KPLC_STORAGE_POINTER || var->flags & KPLC_VAR_CONSTANT)
		return false;
	side->unit = owner->unit;
	side->type = &owner->unit->block->types[var->type];
	side->offset = kplc_var_offset(owner->unit, var, owner->offset);
	side->located = var->storage == KPLC_STORAGE_IMPORT;
	return !side->located ||
	       owner->unit->block->imports[var->place].kind == KPLC_IMPORT_ADDRESS;
}

/* FNV-1a, over the name in lower case and then the type's signature. It is stored, so it stays. */
static void add_to_layout(struct planner *p, const char *name, u64 signature)
{
	const u64 prime = 0x100000001b3ULL;

	for (; *name; name++)
		p->layout = (p->layout ^ (u8)(*name | 0x20)) * prime;
	p->layout = (p->layout ^ signature) * prime;
}

/* The linker has bounded the depth. */
static void plan_members(struct planner *p, const struct side *from, const struct side *to,
			 bool retained)
{
	const struct kplc_block *old = from->unit->block, *new = to->unit->block;

	for (u32 i = 0; i < kplc_count(new, VARS); i++) {
		const struct kplc_var *var = &new->vars[i];
		u32 found = kplc_names_get(&old->var_names, new->strings + var->name);
		u64 before = p->copies;
		struct side a, b;

		if (found != KPLC_NOT_FOUND && find_side(from, &old->vars[found], &a) &&
		    find_side(to, var, &b))
			plan_value(p, &a, &b,
				   var->flags & KPLC_VAR_RETAIN ||
					   (retained && !(var->flags & KPLC_VAR_NON_RETAIN)));
		if (p->copies != before)
			add_to_layout(p, new->strings + var->name, new->types[var->type].signature);
	}
}

static void plan_variables(struct planner *p)
{
	struct side a = { .unit = p->from->configuration, .offset = KPLC_GLOBALS_START };
	struct side b = { .unit = p->to->configuration, .offset = KPLC_GLOBALS_START };

	plan_members(p, &a, &b, false);
}

int kplc_carry_list_retained(const struct kplc_program *program, struct kplc_buffer *plan,
			     u64 *layout)
{
	struct planner p = { program, program, plan, true };

	plan_variables(&p);
	*layout = p.layout;
	return plan->failed ? -ENOMEM : 0;
}

int kplc_carry_plan(const struct kplc_program *from, const struct kplc_program *to,
		    bool only_retained, struct kplc_buffer *plan)
{
	struct planner p = { from, to, plan, only_retained };

	plan_variables(&p);
	/* A cell is the same cell, whatever name it goes by. */
	for (u32 i = 0; !only_retained && i < to->nr_points; i++) {
		const struct kplc_point *point = &to->points[i];
		u32 found = kplc_names_get(&from->point_names, point->name);

		if (found != KPLC_NOT_FOUND)
			add_copy(&p, from->points[found].offset, point->offset,
				 min(from->points[found].size, point->size));
	}
	return plan->failed ? -ENOMEM : 0;
}

void kplc_carry(const struct kplc_program *from, struct kplc_program *to,
		const struct kplc_buffer *plan)
{
	const struct kplc_copy *copies = (const struct kplc_copy *)plan->data;

	for (size_t i = 0; i < plan->size / sizeof(*copies); i++)
		memcpy(to->data + copies[i].to, from->data + copies[i].from, copies[i].size);
}
