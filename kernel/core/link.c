// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The linker: finds each import by name, checks what the importer assumed of
 * it, and lays out the data. It builds a new program and changes nothing else.
 */
#include "image.h"
#include "profile.h"
#include "vm.h"

#define BLOCKS (1U << KPLC_IMPORT_BLOCK)

/* The least room that is left for edits; see with_room(). */
#define SPARE_FRAME 128
#define SPARE_REGISTERS 256
#define SPARE_CONSTANTS 2048

static int add_units(struct kplc_program *program, struct kplc_block **blocks, u32 count,
		     struct kplc_error *error)
{
	u32 addresses = 0, controls = 0;

	program->units = kplc_host_alloc(count * sizeof(*program->units));
	if (!program->units || kplc_names_init(&program->unit_names, count))
		return kplc_no_memory(error);
	for (u32 i = 0; i < count; i++) {
		struct kplc_unit *unit = &program->units[program->nr_units++];
		struct kplc_block *block = blocks[i];

		unit->block = kplc_block_get(block);
		unit->imports = kplc_host_alloc(kplc_count(block, IMPORTS) * sizeof(u32));
		if (!unit->imports)
			return kplc_no_memory(error);
		if (!kplc_names_add(&program->unit_names, block->name, i))
			return kplc_fail(error, -EINVAL, "two blocks are named %s", block->name);
		unit->first_site = program->nr_sites;
		program->nr_sites += kplc_count(block, CODE);
		program->bytes += block->object->size;
		for (u32 n = 0; n < kplc_count(block, IMPORTS); n++) {
			addresses += block->imports[n].kind == KPLC_IMPORT_ADDRESS;
			controls += block->imports[n].kind == KPLC_IMPORT_CONTROL;
		}
		program->nr_tasks += block->object->kind == KPLC_BLOCK_TASK;
		if (block->object->kind != KPLC_BLOCK_CONFIGURATION)
			continue;
		if (program->configuration)
			return kplc_fail(error, -EINVAL, "there are two configurations, %s and %s",
					 program->configuration->block->name, block->name);
		program->configuration = unit;
	}
	if (!program->configuration || !program->nr_tasks)
		return kplc_fail(error, -EINVAL, "the program needs a configuration and a task");
	if (program->nr_tasks > KPLC_MAX_TASKS)
		return kplc_fail(error, -E2BIG, "the program has more than %u tasks",
				 KPLC_MAX_TASKS);

	/* Each point has a cell of its own; one more is parsed before it is refused. */
	addresses = min(addresses, KPLC_LINK_END);
	program->points = kplc_host_alloc(addresses * sizeof(*program->points));
	controls = min_t(u32, controls, KPLC_MAX_CONTROLS);
	program->controls = kplc_host_alloc(controls * sizeof(*program->controls));
	program->controls_start = KPLC_GLOBALS_START +
				  ALIGN(program->configuration->block->object->self_size, 8);
	if (!program->points || kplc_names_init(&program->point_names, addresses) ||
	    !program->controls || kplc_names_init(&program->control_names, controls))
		return kplc_no_memory(error);
	return 0;
}

static int bind_block(struct kplc_program *program, const struct kplc_unit *unit, u32 index,
		      struct kplc_error *error)
{
	const struct kplc_block *block = unit->block;
	const struct kplc_import *import = &block->imports[index];
	const char *name = block->strings + import->name;
	u32 found = kplc_names_get(&program->unit_names, name);
	const struct kplc_object *object;

	if (found == KPLC_NOT_FOUND)
		return kplc_refuse(error, block, "it needs block %s, which is missing", name);
	object = program->units[found].block->object;
	if (object->kind > KPLC_BLOCK_PROGRAM ||
	    (object->kind == KPLC_BLOCK_TYPE && block->import_use[index] & KPLC_IMPORT_CALLED))
		return kplc_refuse(error, block, "%s is not a block that it can use so", name);
	if (object->signature != import->signature || object->self_size != import->size)
		return kplc_refuse(
			error, block,
			"it was compiled against another interface of %s (download both)", name);
	unit->imports[index] = found;
	return 0;
}

static int bind_global(struct kplc_program *program, const struct kplc_unit *unit, u32 index,
		       struct kplc_error *error)
{
	const struct kplc_block *block = unit->block, *globals = program->configuration->block;
	const struct kplc_import *import = &block->imports[index];
	const char *name = block->strings + import->name;
	u32 found = kplc_names_get(&globals->var_names, name);
	const struct kplc_var *var;

	if (block == globals)
		return kplc_refuse(error, block, "a configuration cannot import a global");
	if (found == KPLC_NOT_FOUND)
		return kplc_refuse(error, block, "it needs global %s, which is missing", name);
	var = &globals->vars[found];
	if (var->storage == KPLC_STORAGE_POINTER ||
	    globals->types[var->type].size != import->size ||
	    globals->types[var->type].signature != import->signature)
		return kplc_refuse(
			error, block,
			"it was compiled against another type of %s (download it and %s)", name,
			globals->name);
	unit->imports[index] = kplc_var_offset(program->configuration, var, KPLC_GLOBALS_START);
	return 0;
}

static int bind_import(struct kplc_program *program, const struct kplc_unit *unit, u32 index,
		       struct kplc_error *error)
{
	switch (unit->block->imports[index].kind) {
	case KPLC_IMPORT_BLOCK:
		return bind_block(program, unit, index, error);
	case KPLC_IMPORT_GLOBAL:
		return bind_global(program, unit, index, error);
	case KPLC_IMPORT_ADDRESS:
		return unit->live ? kplc_address_bind(program, unit, index, error) : 0;
	default:
		return unit->live ? kplc_control_bind(program, unit, index, error) : 0;
	}
}

/* @kinds has a bit for each kind of import to bind. */
static int bind_imports(struct kplc_program *program, const struct kplc_unit *unit, u32 kinds,
			struct kplc_error *error)
{
	int err = 0;

	for (u32 i = 0; !err && i < kplc_count(unit->block, IMPORTS); i++)
		if (kinds & 1U << unit->block->imports[i].kind)
			err = bind_import(program, unit, i, error);
	return err;
}

int kplc_bind_names(struct kplc_program *program, const struct kplc_unit *unit,
		    struct kplc_error *error)
{
	return bind_imports(program, unit, BLOCKS | 1U << KPLC_IMPORT_GLOBAL, error);
}

bool kplc_is_wired(const struct kplc_program *program, const struct kplc_unit *unit, u32 index)
{
	switch (unit->block->imports[index].kind) {
	case KPLC_IMPORT_BLOCK:
		return program->units[unit->imports[index]].wired;
	case KPLC_IMPORT_GLOBAL:
		return unit->imports[index] < KPLC_GLOBALS_START;
	default:
		return true;
	}
}

/* Lowest first, so that each unit finds those that it imports done. */
static void find_wiring(struct kplc_program *program)
{
	for (u32 height = 1; height <= KPLC_MAX_DEPTH; height++) {
		for (u32 i = 0; i < program->nr_units; i++) {
			struct kplc_unit *unit = &program->units[i];

			for (u32 n = 0;
			     unit->height == height && n < kplc_count(unit->block, IMPORTS); n++)
				unit->wired |= kplc_is_wired(program, unit, n);
		}
		kplc_host_relax();
	}
}

/* A unit is given more than it needs, so that swap.c can put an edited block in its place. */
static u32 with_room(u32 size, u32 least)
{
	return size + least + min(size / 4, 16 * least);
}

/*
 * Places a unit above all that it imports. A cycle shows as endless depth, so
 * one limit bounds both the program's recursion and this function's.
 */
static int place_unit(struct kplc_program *program, struct kplc_unit *unit, u32 depth,
		      struct kplc_error *error)
{
	const struct kplc_block *block = unit->block;
	u32 height = 0;

	if (depth + max_t(u32, unit->height, 1) > KPLC_MAX_DEPTH)
		return kplc_refuse(error, block, "it is recursive, or nested more than %u deep",
				   KPLC_MAX_DEPTH);
	if (unit->height)
		return 0;
	unit->uses_float = block->uses_float;
	program->reads_wall |= block->reads_wall;
	for (u32 i = 0; i < kplc_count(block, IMPORTS); i++) {
		struct kplc_unit *used;
		int err;

		if (block->imports[i].kind != KPLC_IMPORT_BLOCK)
			continue;
		used = &program->units[unit->imports[i]];
		err = place_unit(program, used, depth + 1, error);
		if (err)
			return err;
		height = max_t(u32, height, used->height);
		if (block->import_use[i] & KPLC_IMPORT_CALLED) {
			unit->frame = max(unit->frame, used->frame_end);
			unit->registers = max(unit->registers, used->registers_end);
			unit->uses_float |= used->uses_float;
		}
	}
	unit->height = height + 1;
	unit->frame_end = unit->frame + ALIGN(with_room(block->object->frame_size, SPARE_FRAME), 8);
	unit->registers_end = unit->registers +
			      with_room(block->object->registers + 1, SPARE_REGISTERS);
	if (unit->frame_end > 2 * KPLC_MAX_DATA)
		return kplc_refuse(error, block, "its calls need too much temporary memory");
	return 0;
}

static int place_units(struct kplc_program *program, struct kplc_error *error)
{
	int err = 0;

	for (u32 i = 0; !err && i < program->nr_units; i++) {
		err = bind_imports(program, &program->units[i], BLOCKS, error);
		kplc_host_relax();
	}
	for (u32 i = 0; !err && i < program->nr_units; i++)
		if (program->units[i].block->object->kind >= KPLC_BLOCK_CONFIGURATION)
			err = place_unit(program, &program->units[i], 0, error);
	/* A program that nothing runs must not drive an output with its initial value. */
	for (u32 i = 0; i < program->nr_units; i++)
		program->units[i].live = program->units[i].height;
	for (u32 i = 0; !err && i < program->nr_units; i++)
		err = place_unit(program, &program->units[i], 0, error);
	return err;
}

static int bind_variables(struct kplc_program *program, struct kplc_error *error)
{
	/* The configuration comes first, since a global may stand for an address. */
	int err = bind_imports(program, program->configuration, ~BLOCKS, error);

	for (u32 i = 0; !err && i < program->nr_units; i++) {
		if (&program->units[i] != program->configuration)
			err = bind_imports(program, &program->units[i], ~BLOCKS, error);
		kplc_host_relax();
	}
	if (!err)
		find_wiring(program);
	return err;
}

static bool runs_before(const struct kplc_task_config *a, const struct kplc_task_config *b)
{
	return a->priority != b->priority ? a->priority < b->priority : a->order < b->order;
}

static u64 common_divisor(u64 a, u64 b)
{
	while (b) {
		u64 rest = a % b;

		a = b;
		b = rest;
	}
	return a;
}

static int add_tasks(struct kplc_program *program, struct kplc_error *error)
{
	struct kplc_task *tasks = kplc_host_alloc(program->nr_tasks * sizeof(*tasks));
	u32 count = 0;

	if (!tasks)
		return kplc_no_memory(error);
	program->tasks = tasks;
	for (u32 i = 0; i < program->nr_units; i++) {
		const struct kplc_block *block = program->units[i].block;
		u32 at = count;

		if (block->object->kind != KPLC_BLOCK_TASK)
			continue;
		for (count++; at && runs_before(block->task, tasks[at - 1].config); at--)
			tasks[at] = tasks[at - 1];
		tasks[at].unit = &program->units[i];
		tasks[at].config = block->task;
		program->tick = common_divisor(program->tick, block->task->interval);
	}
	return 0;
}

static int allocate_data(struct kplc_program *program, struct kplc_error *error)
{
	u64 size = program->controls_start +
		   ALIGN(program->nr_controls * sizeof(struct kplc_control), 8);
	u64 frames, start = size;

	for (u32 i = 0; i < program->nr_units; i++) {
		program->units[i].constants = size;
		size += ALIGN(kplc_count(program->units[i].block, CONSTANTS), 8);
	}
	program->constants_used = size;
	frames = size = ALIGN(start + with_room(size - start, SPARE_CONSTANTS), 64);
	program->constants_end = size;
	for (u32 i = 0; i < program->nr_tasks; i++)
		size += ALIGN(program->tasks[i].unit->frame_end, 64);
	size += KPLC_POINTER_REACH;
	if (size > KPLC_MAX_DATA)
		return kplc_fail(error, -E2BIG,
				 "the program needs %llu bytes of data; the limit is %u", size,
				 KPLC_MAX_DATA);
	program->data_size = size;
	program->memory = kplc_host_alloc(program->nr_units + KPLC_DATA_ALIGNMENT + size);
	if (!program->memory)
		return kplc_no_memory(error);
	program->data = program->memory + program->nr_units;
	program->data += -(unsigned long)program->data % KPLC_DATA_ALIGNMENT;
	program->stopped = program->data - program->nr_units;

	for (u32 i = 0; i < program->nr_tasks; i++) {
		struct kplc_task *task = &program->tasks[i];

		task->vm = kplc_host_alloc(sizeof(*task->vm) +
					   task->unit->registers_end * sizeof(u64));
		if (!task->vm)
			return kplc_no_memory(error);
		task->vm->data = program->data;
		task->vm->frames = program->data + frames;
		frames += ALIGN(task->unit->frame_end, 64);
	}
	return 0;
}

static u32 count_inits(const struct kplc_unit *unit)
{
	return unit->live ? kplc_count(unit->block, INITS) : 0;
}

/* The offset in the data that a record gives an initial value to, or 0. */
static u32 place_of_init(const struct kplc_program *program, const struct kplc_unit *unit,
			 const struct kplc_init *init)
{
	if (init->kind == KPLC_INIT_ADDRESS)
		return unit->imports[init->place];
	/* The configuration's records cover every instance. */
	return init->kind == KPLC_INIT_SELF && unit == program->configuration ?
		       KPLC_GLOBALS_START + init->place :
		       0;
}

static int fill_data(struct kplc_program *program, const struct kplc_unit *unit,
		     struct kplc_error *error)
{
	const struct kplc_block *block = unit->block;

	memcpy(program->data + unit->constants, block->constants, kplc_count(block, CONSTANTS));
	for (u32 i = 0; i < count_inits(unit); i++) {
		const struct kplc_init *init = &block->inits[i];
		u32 place = place_of_init(program, unit, init);

		if (place)
			memcpy(program->data + place, block->values + init->value, init->size);
		if (init->kind != KPLC_INIT_SAFE)
			continue;
		place = unit->imports[init->place];
		if (!kplc_in_area(place, KPLC_AREA_OUTPUT))
			return kplc_refuse(error, block, "only an output can have a safe value");
		memcpy((u8 *)&program->safe + (place - KPLC_AREA_START(KPLC_AREA_OUTPUT)),
		       block->values + init->value, init->size);
	}
	return 0;
}

/* The same records as fill_data() takes, in the same order. */
void kplc_initial_value(const struct kplc_program *program, u32 offset, u32 size, u8 *value)
{
	for (const struct kplc_unit *unit = program->units;
	     unit < program->units + program->nr_units; unit++) {
		for (u32 i = 0; i < count_inits(unit); i++) {
			const struct kplc_init *init = &unit->block->inits[i];
			u32 start = place_of_init(program, unit, init);
			u32 from = max(start, offset), to = min(start + init->size, offset + size);

			if (start && from < to)
				memcpy(value + (from - offset),
				       unit->block->values + init->value + (from - start),
				       to - from);
		}
	}
	kplc_host_relax();
}

int kplc_link(struct kplc_block **blocks, u32 count, struct kplc_program **linked,
	      struct kplc_error *error)
{
	struct kplc_program *program = kplc_host_alloc(sizeof(*program));
	int err;

	if (!program)
		return kplc_no_memory(error);
	err = add_units(program, blocks, count, error);
	if (!err)
		err = place_units(program, error);
	if (!err)
		err = bind_variables(program, error);
	if (!err)
		err = add_tasks(program, error);
	if (!err)
		err = allocate_data(program, error);
	for (u32 i = 0; !err && i < count; i++)
		err = fill_data(program, &program->units[i], error);
	if (!err && kplc_image_plan(program))
		err = kplc_no_memory(error);
	if (!err)
		err = kplc_retain_init(program, error);
	if (err) {
		kplc_program_free(program);
		return err;
	}
	*linked = program;
	return 0;
}

void kplc_program_free(struct kplc_program *program)
{
	if (!program)
		return;
	kplc_profile_free(program->profile);
	kplc_forcing_free(program, program->forcing);
	if (program->text.start)
		kplc_host_text_free(&program->text);
	for (u32 i = 0; program->tasks && i < program->nr_tasks; i++) {
		kplc_host_free(program->tasks[i].vm);
		kplc_host_free(program->tasks[i].inputs.cells);
		kplc_host_free(program->tasks[i].outputs.cells);
		kplc_host_free(program->tasks[i].heard.cells);
		kplc_host_free(program->tasks[i].told.cells);
	}
	for (u32 i = 0; i < program->nr_units; i++) {
		kplc_host_free(program->units[i].imports);
		kplc_buffer_free(&program->units[i].stretches);
		kplc_block_put(program->units[i].block);
	}
	kplc_names_free(&program->unit_names);
	kplc_names_free(&program->point_names);
	kplc_host_free(program->points);
	kplc_host_free(program->tasks);
	kplc_host_free(program->units);
	kplc_names_free(&program->control_names);
	kplc_host_free(program->controls);
	kplc_buffer_free(&program->controlled);
	kplc_buffer_free(&program->retain.plan);
	kplc_host_free(program->retain.checkpoints);
	kplc_host_free(program->memory);
	kplc_host_free(program);
}
