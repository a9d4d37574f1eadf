// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Finds the stores that can write a forced variable.
 *
 * A store to a global or a cell has a known range. A store into its own instance
 * can reach the variable if that lies in some instance of its block, at an offset
 * in its range. A store through a pointer can reach it only if some code takes
 * the address of a variable that contains it; then all such stores are guarded.
 */
#include "force.h"

static void add_text(struct kplc_buffer *name, const char *text)
{
	if (name)
		kplc_buffer_add(name, text, strlen(text));
}

static const struct kplc_var *var_at(const struct kplc_block *block, u32 offset)
{
	for (u32 i = 0; i < kplc_count(block, VARS); i++) {
		const struct kplc_var *var = &block->vars[i];

		if (var->storage == KPLC_STORAGE_SELF &&
		    offset - var->place < block->types[var->type].size)
			return var;
	}
	return NULL;
}

void kplc_trail_find(const struct kplc_program *program, u32 offset, struct kplc_trail *trail,
		     struct kplc_buffer *name)
{
	const struct kplc_unit *unit = program->configuration;
	u32 self = KPLC_GLOBALS_START;

	for (trail->count = 0; trail->count < KPLC_MAX_DEPTH;) {
		const struct kplc_var *var = offset < self ? NULL :
							     var_at(unit->block, offset - self);
		const struct kplc_type *type;

		if (!var)
			return;
		add_text(name, trail->count ? "." : "");
		add_text(name, unit->block->strings + var->name);
		trail->steps[trail->count].unit = unit;
		trail->steps[trail->count].var = var;
		trail->steps[trail->count++].self = self;
		self += var->place;
		for (type = &unit->block->types[var->type]; type->kind == KPLC_ARRAY;
		     type = &unit->block->types[type->ref]) {
			u32 stride = unit->block->types[type->ref].size,
			    index = (offset - self) / stride;
			char text[24];

			snprintf(text, sizeof(text), "[%lld]", type->low + index);
			add_text(name, text);
			self += index * stride;
		}
		if (type->kind != KPLC_INSTANCE)
			return;
		unit = kplc_unit_of(program, unit, type);
	}
}

/* A forced variable, as seen from within an instance of one unit. */
struct inside {
	const struct kplc_unit *unit;
	u32 offset;
	u32 size;
	u32 var_offset; /* of the unit's own variable that contains it */
	u32 var_size;
};

struct search {
	const struct kplc_program *program;
	struct kplc_forcing *forcing;
	struct kplc_buffer insides;
	bool by_pointer;
};

static void find_insides(struct search *s, struct kplc_trail *trail)
{
	const struct kplc_hold *hold;

	kplc_for_each_hold(hold, &s->forcing->holds) {
		kplc_trail_find(s->program, hold->offset, trail, NULL);
		for (u32 i = 0; i < trail->count; i++) {
			const struct kplc_unit *unit = trail->steps[i].unit;
			const struct kplc_var *var = trail->steps[i].var;
			struct inside inside = { unit, hold->offset - trail->steps[i].self,
						 hold->force->size, var->place,
						 unit->block->types[var->type].size };

			kplc_buffer_add(&s->insides, &inside, sizeof(inside));
		}
		kplc_host_relax();
	}
}

/* With @whole, it is enough to meet the variable or the import that contains a forced one. */
static bool meets(const struct search *s, const struct kplc_unit *unit,
		  const struct kplc_buffer *own, struct kplc_site site, bool whole)
{
	const struct inside *insides = (const struct inside *)own->data;

	if (site.space == KPLC_SPACE_IMPORT) {
		u32 start = unit->imports[site.import];

		return whole ? kplc_holds_find(&s->forcing->holds, start,
					       unit->block->imports[site.import].size) :
			       kplc_holds_find(&s->forcing->holds, start + site.offset,
					       site.length);
	}
	for (size_t i = 0; site.space == KPLC_SPACE_SELF && i < own->size / sizeof(*insides); i++)
		if (whole ? kplc_overlaps(site.offset, site.length, insides[i].var_offset,
					  insides[i].var_size) :
			    kplc_overlaps(site.offset, site.length, insides[i].offset,
					  insides[i].size))
			return true;
	return site.space == KPLC_SPACE_POINTER && s->by_pointer;
}

static int mark(struct search *s, u32 number, u32 pc)
{
	bool **marks = &s->forcing->guarded[number];

	if (!*marks)
		*marks = kplc_host_alloc(kplc_count(s->program->units[number].block, CODE));
	if (!*marks)
		return -ENOMEM;
	(*marks)[pc] = true;
	return 0;
}

/* Looks at each ADDRESS of a unit, or at each STORE. @own is scratch. */
static int search_unit(struct search *s, u32 number, enum kplc_op op, struct kplc_buffer *own)
{
	const struct inside *insides = (const struct inside *)s->insides.data;
	const struct kplc_unit *unit = &s->program->units[number];
	int err = 0;

	own->size = 0;
	for (size_t i = 0; i < s->insides.size / sizeof(*insides); i++)
		if (insides[i].unit == unit)
			kplc_buffer_add(own, &insides[i], sizeof(*insides));
	for (u32 pc = 0; !err && pc < kplc_count(unit->block, CODE); pc++) {
		if (unit->block->code[pc].op != op)
			continue;
		kplc_host_relax();
		if (!meets(s, unit, own, kplc_site_of(unit->block, pc), op == KPLC_OP_ADDRESS))
			continue;
		if (op == KPLC_OP_ADDRESS)
			s->by_pointer = true;
		else
			err = mark(s, number, pc);
	}
	return own->failed ? -ENOMEM : err;
}

int kplc_reach(const struct kplc_program *program, struct kplc_forcing *forcing)
{
	struct kplc_trail *trail = kplc_host_alloc(sizeof(*trail));
	struct search s = { program, forcing };
	struct kplc_buffer own = {};
	int err = 0;

	forcing->guarded = kplc_host_alloc(program->nr_units * sizeof(bool *));
	if (trail)
		find_insides(&s, trail);
	if (!trail || !forcing->guarded || s.insides.failed)
		err = -ENOMEM;
	for (u32 i = 0; !err && !s.by_pointer && i < program->nr_units; i++)
		if (program->units[i].live)
			err = search_unit(&s, i, KPLC_OP_ADDRESS, &own);
	for (u32 i = 0; !err && i < program->nr_units; i++)
		if (program->units[i].live)
			err = search_unit(&s, i, KPLC_OP_STORE, &own);
	kplc_buffer_free(&s.insides);
	kplc_buffer_free(&own);
	kplc_host_free(trail);
	return err;
}

/*
 * The compiler gives the same verdict, but only for the files that it sees. A
 * standard function block is mostly inlined, so to hold one counts as a call.
 */
bool kplc_is_forceable(const struct kplc_program *program, const struct kplc_unit *unit)
{
	const struct kplc_object *object = unit->block->object;

	if (!(object->flags & KPLC_BLOCK_LIBRARY) || object->kind == KPLC_BLOCK_TYPE)
		return true;
	for (const struct kplc_unit *user = program->units;
	     user < program->units + program->nr_units; user++) {
		const struct kplc_block *block = user->block;

		for (u32 i = 0;
		     !(block->object->flags & KPLC_BLOCK_LIBRARY) && i < kplc_count(block, IMPORTS);
		     i++)
			if (block->imports[i].kind == KPLC_IMPORT_BLOCK &&
			    &program->units[user->imports[i]] == unit &&
			    (block->import_use[i] & KPLC_IMPORT_CALLED ||
			     object->flags & KPLC_BLOCK_STANDARD))
				return true;
	}
	kplc_host_relax();
	return false;
}
