// SPDX-License-Identifier: GPL-2.0-or-later
/* The commands that list the blocks, and read them back. */
#include "access.h"
#include "command.h"

#define BLOCKS_PAGE 16384 /* bytes of blocks in one reply */

/* A task has its configuration's locks. */
static const char *guarded_as(const struct kplc_program *program, const struct kplc_block *block)
{
	return block->object->kind == KPLC_BLOCK_TASK ? program->configuration->block->name :
							block->name;
}

static void put_block(struct kplc_request *request, const struct kplc_unit *unit)
{
	const struct kplc_program *program = request->engine->program;
	const struct kplc_block *block = unit->block;
	const struct kplc_object *object = block->object;
	struct kplc_buffer *out = request->reply;
	size_t nest = kplc_nest_start(out, KPLC_A_BLOCK);

	kplc_put_string(out, KPLC_A_NAME, block->name);
	kplc_put_u32(out, KPLC_A_KIND, object->kind);
	kplc_put_string(out, KPLC_A_FILE, block->strings + object->file);
	kplc_put_u32(out, KPLC_A_LINE, object->first_line);
	kplc_put_u32(out, KPLC_A_FLAGS, object->flags);
	kplc_put_u32(out, KPLC_A_SIZE, object->size);
	kplc_put_u64(out, KPLC_A_SIGNATURE, object->signature);
	kplc_put(out, KPLC_A_SOURCE_HASH, object->source_hash, sizeof(object->source_hash));
	kplc_put(out, KPLC_A_CHECKSUM, object->checksum, sizeof(object->checksum));
	kplc_put(out, KPLC_A_DIGEST, block->digest, sizeof(block->digest));
	kplc_put_u32(out, KPLC_A_LEVEL,
		     kplc_level_of(&request->engine->groups, guarded_as(program, block)));
	kplc_put_u32(out, KPLC_A_STOPPED, READ_ONCE(program->stopped[unit - program->units]));
	kplc_nest_end(out, nest);
}

static bool uses(const struct kplc_block *block, const char *name)
{
	kplc_host_relax();
	for (u32 i = 0; i < kplc_count(block, IMPORTS); i++)
		if (!strcasecmp(block->strings + block->imports[i].name, name))
			return true;
	return false;
}

int kplc_cmd_blocks(struct kplc_request *request)
{
	const struct kplc_program *program = request->engine->program;
	const char *name = kplc_attr_string(request->attrs, KPLC_A_NAME);
	const char *used = kplc_attr_string(request->attrs, KPLC_A_USES);
	const struct kplc_unit *named = name ? kplc_unit_find(program, name) : NULL;
	u32 first = kplc_attr_u32(request->attrs, KPLC_A_FIRST, 0), count = named != NULL;

	if (used && !request->privileged)
		return kplc_refuse_unprivileged(request);
	if (named && !first)
		put_block(request, named);
	for (u32 i = 0; !name && program && i < program->nr_units; i++)
		if ((!used || uses(program->units[i].block, used)) && count++ >= first &&
		    request->reply->size < BLOCKS_PAGE)
			put_block(request, &program->units[i]);
	kplc_put_u64(request->reply, KPLC_A_GENERATION, request->engine->generation);
	kplc_put_u32(request->reply, KPLC_A_COUNT, count);
	return 0;
}

static int read_block(struct kplc_request *request, struct kplc_access *access,
		      const struct kplc_block *block, bool send)
{
	int err = kplc_access_block(access, guarded_as(request->engine->program, block),
				    KPLC_LEVEL_READ);

	if (!err && send)
		kplc_put_pieces(request->reply, KPLC_A_DATA,
				(struct kplc_span){ (const u8 *)block->object,
						    block->object->size });
	if (!err && request->reply->size > KPLC_MAX_MESSAGE)
		err = kplc_fail(&request->error, -E2BIG, "the answer would be too large");
	return err;
}

static int read_blocks(struct kplc_request *request, struct kplc_access *access, bool send)
{
	const struct kplc_program *program = request->engine->program;
	struct kplc_span attrs = request->attrs, name;
	const struct kplc_unit *unit;
	int err = 0;

	if (!kplc_attr_present(attrs, KPLC_A_NAME)) {
		access->advice = "name other blocks with --block, ";
		for (u32 i = 0; !err && i < program->nr_units; i++) {
			err = read_block(request, access, program->units[i].block, send);
			kplc_host_relax();
		}
	}
	while (!err && kplc_attr_next(&attrs, KPLC_A_NAME, &name))
		err = kplc_engine_find(request->engine, (const char *)name.data, &unit, &request->error) ?:
			      read_block(request, access, unit->block, send);
	return err;
}

static int upload(struct kplc_request *request, bool send)
{
	struct kplc_engine *engine = request->engine;
	struct kplc_access access = { &engine->groups, request->attrs, .error = &request->error };
	int err = kplc_engine_need_program(engine, &request->error) ?:
			  read_blocks(request, &access, send);

	if (!err && send && !request->reply->failed && kplc_access_count(&access, -1)) {
		engine->revision++;
		kplc_engine_announce(engine);
	}
	kplc_access_end(&access);
	return err;
}

int kplc_check_reading(struct kplc_request *request)
{
	return upload(request, false);
}

int kplc_cmd_upload(struct kplc_request *request)
{
	return upload(request, !kplc_attr_present(request->attrs, KPLC_A_CHECK));
}

int kplc_cmd_interface(struct kplc_request *request)
{
	struct kplc_buffer object = {};
	const struct kplc_unit *unit;
	int err = kplc_engine_find(request->engine,
				   kplc_attr_string(request->attrs, KPLC_A_NAME) ?: "", &unit,
				   &request->error);

	if (err)
		return err;
	kplc_block_interface(unit->block, &object);
	kplc_put_buffer(request->reply, KPLC_A_DATA, &object);
	return 0;
}
