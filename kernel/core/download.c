// SPDX-License-Identifier: GPL-2.0-or-later
/* A download: which blocks the program is to have, and whether the locks allow that. */
#include "access.h"
#include "engine.h"
#include "message.h"

struct change {
	struct kplc_engine *engine;
	const struct kplc_download *request;
	struct kplc_error *error;
	struct kplc_access access;

	struct kplc_buffer list; /* of blocks: those that came, then those that stay */
	u32 count;
	size_t bytes;
	struct kplc_names named; /* what came, and what is to be removed */
	bool removes;
	struct kplc_groups groups; /* if a table came */
};

static struct kplc_block **blocks_of(const struct change *change)
{
	return (struct kplc_block **)change->list.data;
}

/* Takes over the caller's reference. */
static int add_block(struct change *change, struct kplc_block *block)
{
	kplc_buffer_add(&change->list, &block, sizeof(struct kplc_block *));
	if (change->list.failed) {
		kplc_block_put(block);
		return kplc_no_memory(change->error);
	}
	change->count++;
	change->bytes += block->object->size;
	if (change->count > KPLC_MAX_BLOCKS || change->bytes > KPLC_MAX_PROGRAM)
		return kplc_fail(change->error, -E2BIG,
				 "a program is limited to %u blocks and %u bytes", KPLC_MAX_BLOCKS,
				 KPLC_MAX_PROGRAM);
	return 0;
}

static int load_blocks(struct change *change)
{
	struct kplc_span objects = change->request->objects;
	int err = 0;

	while (!err && change->bytes < objects.size) {
		struct kplc_block *block;

		err = kplc_block_load(objects.data + change->bytes, objects.size - change->bytes,
				      &block, change->error);
		if (!err)
			err = add_block(change, block);
		kplc_host_relax();
	}
	return err;
}

/* A task is part of the configuration, under whatever name it comes. */
static int may_write(struct change *change, const struct kplc_block *block)
{
	const struct kplc_program *program = change->engine->program;
	int err = kplc_access_block(&change->access, block->name, KPLC_LEVEL_WRITE);

	if (err || !program || block->object->kind != KPLC_BLOCK_TASK)
		return err;
	return kplc_access_block(&change->access, program->configuration->block->name,
				 KPLC_LEVEL_WRITE);
}

static int admit_block(struct change *change, const struct kplc_block *block)
{
	const struct kplc_unit *old = kplc_unit_find(change->engine->program, block->name);

	if (!kplc_names_add(&change->named, block->name, 0))
		return kplc_fail(change->error, -EINVAL, "two blocks are named %s", block->name);
	/* The standard library comes along unasked. */
	if (old && block->object->flags & KPLC_BLOCK_STANDARD &&
	    kplc_same_object(old->block, block))
		return 0;
	return may_write(change, block) ?: old ? may_write(change, old->block) : 0;
}

static int admit_removal(struct change *change, const char *name)
{
	const struct kplc_unit *unit;
	int err = kplc_engine_find(change->engine, name, &unit, change->error);

	if (err)
		return err;
	change->removes = true;
	kplc_names_add(&change->named, name, 0);
	return may_write(change, unit->block);
}

static int admit(struct change *change)
{
	const struct kplc_download *request = change->request;
	const struct kplc_program *program = change->engine->program;
	struct kplc_span attrs = request->attrs, name;
	u32 removals = min_t(u32, kplc_attr_count(attrs, KPLC_A_REMOVE), KPLC_MAX_BLOCKS);
	int err = 0;

	if (!change->count && !removals && (!request->merge || !request->retained.size))
		return kplc_fail(change->error, -EINVAL, "the download holds no blocks");
	if (kplc_names_init(&change->named, change->count + removals))
		return kplc_no_memory(change->error);
	if (!request->merge)
		change->access.advice = "send other blocks with --block or --changed, ";
	for (u32 i = 0; !err && !request->merge && program && i < program->nr_units; i++) {
		err = may_write(change, program->units[i].block);
		kplc_host_relax();
	}
	for (u32 i = 0; !err && i < change->count; i++)
		err = admit_block(change, blocks_of(change)[i]);
	while (!err && kplc_attr_next(&attrs, KPLC_A_REMOVE, &name))
		err = admit_removal(change, (const char *)name.data);
	return err;
}

static int admit_table(struct change *change)
{
	struct kplc_groups added;
	int err = kplc_groups_load(&added, change->request->table, change->error);

	if (!err)
		err = kplc_groups_merge(&change->engine->groups, &added, &change->groups,
					change->error);
	kplc_groups_free(&added);
	change->access.advice = NULL;
	return err ?: kplc_access_table(&change->access, &change->groups);
}

static int keep_the_rest(struct change *change)
{
	const struct kplc_program *program = change->engine->program;
	int err = 0;

	for (u32 i = 0; !err && program && i < program->nr_units; i++) {
		struct kplc_block *block = program->units[i].block;

		if (kplc_names_get(&change->named, block->name) == KPLC_NOT_FOUND)
			err = add_block(change, kplc_block_get(block));
	}
	return err;
}

static int apply(struct change *change)
{
	const struct kplc_download *request = change->request;
	struct kplc_engine *engine = change->engine;
	bool running = kplc_engine_state(engine) == KPLC_STATE_RUN;
	struct kplc_recipe recipe = {
		.interpret = request->interpret,
		.start = running || request->start,
		.keep = running ? KPLC_KEEP_ALL : KPLC_KEEP_RETAINED,
		.retained = request->retained,
		.groups = request->table.size ? &change->groups : &engine->groups,
		.attrs = request->attrs,
	};
	int err = 0;

	if (request->retained.size && running)
		return kplc_fail(change->error, -EBUSY,
				 "the program is running (plcctl stop first)");
	if (request->retained.size)
		recipe.keep = KPLC_KEEP_NOTHING;
	else if (request->merge && !change->removes && !request->table.size &&
		 recipe.start == running && !kplc_attr_present(request->attrs, KPLC_A_FORCE) &&
		 kplc_swap(engine, blocks_of(change), change->count, request->interpret))
		return 0;
	if (request->merge)
		err = keep_the_rest(change);
	recipe.blocks = blocks_of(change);
	recipe.count = change->count;
	return err ?: kplc_engine_replace(engine, &recipe, change->error);
}

/* The counts are spent first, so that a table made from this one has them right. */
static int commit(struct change *change)
{
	struct kplc_engine *engine = change->engine;
	bool spent = kplc_access_count(&change->access, -1), regroups = change->request->table.size;
	int err = (regroups ? admit_table(change) : 0) ?: apply(change);

	if (err) {
		kplc_access_count(&change->access, 1);
		return err;
	}
	if (regroups) {
		kplc_access_inherit(&change->groups, &engine->groups);
		swap(engine->groups, change->groups);
	}
	engine->revision += spent || regroups;
	engine->generation++;
	kplc_engine_announce(engine);
	return 0;
}

int kplc_engine_download(struct kplc_engine *engine, const struct kplc_download *request,
			 struct kplc_error *error)
{
	struct change change = {
		engine, request, error, { &engine->groups, request->attrs, .error = error }
	};
	int err = load_blocks(&change) ?: admit(&change) ?: commit(&change);

	for (u32 i = 0; i < change.count; i++)
		kplc_block_put(blocks_of(&change)[i]);
	kplc_buffer_free(&change.list);
	kplc_names_free(&change.named);
	kplc_groups_free(&change.groups);
	kplc_access_end(&change.access);
	return err;
}
