// SPDX-License-Identifier: GPL-2.0-or-later
/* Places a block's variables in its instance, and sums up its interface. */
#include "checker.h"

static bool in_instance(const struct variable *v)
{
	return v->home == HOME_SELF || v->home == HOME_POINTER;
}

static void gather_initial(struct checker *c, const struct block *block, struct type *type)
{
	u8 *bytes = NULL;

	for (const struct variable *v = block->variables; v; v = v->next) {
		if (v->home != HOME_SELF || !v->initial)
			continue;
		if (!bytes)
			bytes = allocate(c->cx, type->size);
		memcpy(bytes + v->offset, v->initial, v->type->size);
	}
	type->initial = bytes;
	if (bytes)
		type->signature = signature_add_bytes(type->signature, bytes, type->size);
}

const struct type *note_member(struct checker *c, struct block *block, const struct variable *v)
{
	block->holds_code |= innermost(v->type)->block && innermost(v->type)->block->holds_code;
	return v->home == HOME_POINTER ? TYPE(c, UDINT) : v->type;
}

void lay_out(struct checker *c, struct block *block)
{
	struct type *type = NEW(c->cx, struct type, .kind = KPLC_INSTANCE, .align = 1,
				.name = block->name, .block = block);
	u64 size = 0;

	block->type = type;
	block->holds_code = block->kind != KPLC_BLOCK_TYPE;
	type->signature = signature_add_name(block->kind, block->name);
	for (struct variable *v = block->variables; v; v = v->next) {
		const struct type *held;

		if (!in_instance(v))
			continue;
		held = note_member(c, block, v);
		size = ALIGN(size, held->align);
		if (size + held->size > KPLC_MAX_DATA - (1U << 20))
			give_up(c->cx, v->at,
				format(c->cx,
				       "%s needs more than the %u MiB that a program may have",
				       block->name, KPLC_MAX_DATA >> 20));
		v->offset = size;
		size += held->size;
		type->align = max(type->align, held->align);
		type->signature = signature_add_name(type->signature, v->name);
		type->signature = signature_add(type->signature, v->type->signature);
		type->signature = signature_add(type->signature, v->section << 8 | v->home);
	}
	type->size = ALIGN(max(size, 1U), type->align);
	gather_initial(c, block, type);
}
