// SPDX-License-Identifier: GPL-2.0-or-later
/* Download, start and stop. Each prepares all that can fail before it changes anything. */
#include "../jit/jit.h"
#include "engine.h"
#include "image.h"

static const char interpreter_asked_for[] = "the download asked for the interpreter";

enum keep { KEEP_NOTHING, KEEP_RETAINED, KEEP_ALL };

/* The blocks of the program to be. */
struct block_set {
	struct kplc_buffer list;
	u32 count;
	size_t bytes;
};

static struct kplc_block **blocks_of(const struct block_set *set)
{
	return (struct kplc_block **)set->list.data;
}

/* Takes over the caller's reference. */
static int set_add(struct block_set *set, struct kplc_block *block, struct kplc_error *error)
{
	kplc_buffer_add(&set->list, &block, sizeof(struct kplc_block *));
	if (set->list.failed) {
		kplc_block_put(block);
		return kplc_no_memory(error);
	}
	set->count++;
	set->bytes += block->object->size;
	if (set->count > KPLC_MAX_BLOCKS || set->bytes > KPLC_MAX_PROGRAM)
		return kplc_fail(error, -E2BIG, "a program is limited to %u blocks and %u bytes",
				 KPLC_MAX_BLOCKS, KPLC_MAX_PROGRAM);
	return 0;
}

static int set_load(struct block_set *set, const u8 *objects, size_t size, struct kplc_error *error)
{
	int err = size ? 0 : kplc_fail(error, -EINVAL, "the download holds no blocks");

	while (!err && set->bytes < size) {
		struct kplc_block *block;

		err = kplc_block_load(objects + set->bytes, size - set->bytes, &block, error);
		if (!err)
			err = set_add(set, block, error);
		kplc_host_relax();
	}
	return err;
}

/* Adds the blocks of @program that the set does not replace. */
static int set_merge(struct block_set *set, const struct kplc_program *program,
		     struct kplc_error *error)
{
	struct kplc_names names;
	int err = 0;

	if (kplc_names_init(&names, set->count))
		return kplc_no_memory(error);
	for (u32 i = 0; i < set->count; i++)
		kplc_names_add(&names, blocks_of(set)[i]->name, i);
	for (u32 i = 0; !err && i < program->nr_units; i++) {
		struct kplc_block *block = program->units[i].block;

		if (kplc_names_get(&names, block->name) == KPLC_NOT_FOUND)
			err = set_add(set, kplc_block_get(block), error);
	}
	kplc_names_free(&names);
	return err;
}

static void set_free(struct block_set *set)
{
	for (u32 i = 0; i < set->count; i++)
		kplc_block_put(blocks_of(set)[i]);
	kplc_buffer_free(&set->list);
}

static int build(const struct block_set *set, bool interpret, struct kplc_program **program,
		 struct kplc_error *error)
{
	int err = kplc_link(blocks_of(set), set->count, program, error);

	if (err)
		return err;
	(*program)->why_interpreted = interpret ? interpreter_asked_for : kplc_host_text_refusal();
	if (!(*program)->why_interpreted)
		err = kplc_translate(*program, error);
	if (err)
		kplc_program_free(*program);
	return err;
}

void kplc_engine_announce(struct kplc_engine *engine)
{
	u64 seen;

	do
		seen = READ_ONCE(engine->sequence);
	while (cmpxchg(&engine->sequence, seen, seen + 1) != seen);
	if (engine->changed)
		engine->changed(engine);
}

static void end_threads(struct kplc_engine *engine)
{
	kplc_schedule_destroy(engine->schedule);
	engine->schedule = NULL;
}

/* A task that was there before, with the same interval, keeps its phase and its figures. */
static void time_tasks(struct kplc_engine *engine, const struct kplc_program *before)
{
	u64 now = engine->simulator ? engine->virtual_time : kplc_host_now();

	for (u32 i = 0; i < engine->program->nr_tasks; i++) {
		struct kplc_task *task = &engine->program->tasks[i];

		task->due = now;
		for (u32 n = 0; before && n < before->nr_tasks; n++) {
			const struct kplc_task *old = &before->tasks[n];

			if (old->config->interval != task->config->interval ||
			    strcasecmp(old->unit->block->name, task->unit->block->name) != 0)
				continue;
			task->due = old->due;
			task->scans = old->scans;
			task->overruns = old->overruns;
			task->runtime = old->runtime;
			task->latency = old->latency;
		}
	}
}

static void run(struct kplc_engine *engine, struct kplc_schedule *schedule,
		const struct kplc_program *before)
{
	time_tasks(engine, before);
	WRITE_ONCE(engine->state, KPLC_STATE_RUN);
	engine->schedule = schedule;
	kplc_schedule_release(schedule);
}

/* Links @set and switches to it. With KEEP_ALL a running controller goes on running. */
static int replace(struct kplc_engine *engine, const struct block_set *set, bool interpret,
		   enum keep keep, bool start, struct kplc_error *error)
{
	struct kplc_program *old = engine->program, *new;
	struct kplc_schedule *schedule = NULL;
	struct kplc_buffer plan = {};
	int err;

	err = build(set, interpret, &new, error);
	if (err)
		return err;
	if (old && keep != KEEP_NOTHING && kplc_carry_plan(old, new, keep == KEEP_RETAINED, &plan))
		err = kplc_no_memory(error);
	if (!err && start)
		err = kplc_schedule_create(engine, new, &schedule, error);
	if (err)
		goto discard;

	end_threads(engine);
	if (keep == KEEP_ALL && kplc_engine_state(engine) == KPLC_STATE_FAULT) {
		/* Going on would hide the fault, and resume from half a scan. */
		err = kplc_fail(error, -EAGAIN,
				"the running program faulted during the download (plcctl status)");
		goto discard;
	}
	kplc_carry(old, new, &plan);
	engine->program = new;
	engine->faulted = 0;
	if (keep == KEEP_ALL) {
		kplc_image_hand_over(engine->image, old, new);
	} else {
		WRITE_ONCE(engine->state, KPLC_STATE_STOP);
		kplc_image_make_safe(engine->image, new);
	}
	if (start)
		run(engine, schedule, keep == KEEP_ALL ? old : NULL);
	schedule = NULL;
	new = old;
discard:
	kplc_schedule_destroy(schedule);
	kplc_program_free(new);
	kplc_buffer_free(&plan);
	return err;
}

int kplc_engine_download(struct kplc_engine *engine, const u8 *objects, size_t size, bool merge,
			 bool interpret, struct kplc_error *error)
{
	bool running = kplc_engine_state(engine) == KPLC_STATE_RUN;
	struct block_set set = {};
	int err;

	err = set_load(&set, objects, size, error);
	if (!err && merge && engine->program)
		err = set_merge(&set, engine->program, error);
	if (!err)
		err = replace(engine, &set, interpret, running ? KEEP_ALL : KEEP_RETAINED, running,
			      error);
	set_free(&set);
	if (err)
		return err;
	engine->generation++;
	kplc_engine_announce(engine);
	return 0;
}

int kplc_engine_need_program(const struct kplc_engine *engine, struct kplc_error *error)
{
	if (!engine->program)
		return kplc_fail(error, -ENOENT, "no program is loaded (plcctl download FILE)");
	return 0;
}

/* Linking the same blocks again gives fresh data. */
static int restart_with(struct kplc_engine *engine, enum keep keep, struct kplc_error *error)
{
	bool interpret = engine->program->why_interpreted == interpreter_asked_for;
	struct block_set set = {};
	int err = set_merge(&set, engine->program, error);

	if (!err)
		err = replace(engine, &set, interpret, keep, true, error);
	set_free(&set);
	return err;
}

int kplc_engine_start(struct kplc_engine *engine, enum kplc_restart restart,
		      struct kplc_error *error)
{
	enum kplc_state state = kplc_engine_state(engine);
	struct kplc_schedule *schedule;
	int err = kplc_engine_need_program(engine, error);

	if (err)
		return err;
	if (state == KPLC_STATE_RUN && restart != KPLC_RESTART_RESUME)
		return kplc_fail(error, -EBUSY, "the program is running (plcctl stop first)");
	if (state == KPLC_STATE_RUN)
		return 0;
	if (state == KPLC_STATE_FAULT || restart != KPLC_RESTART_RESUME) {
		err = restart_with(engine,
				   restart == KPLC_RESTART_COLD ? KEEP_NOTHING : KEEP_RETAINED,
				   error);
	} else {
		err = kplc_schedule_create(engine, engine->program, &schedule, error);
		if (!err)
			run(engine, schedule, NULL);
	}
	if (!err)
		kplc_engine_announce(engine);
	return err;
}

void kplc_engine_stop(struct kplc_engine *engine)
{
	/* The outputs go safe at once, though a scan may take until its watchdog to end. */
	bool stopped = cmpxchg(&engine->state, KPLC_STATE_RUN, KPLC_STATE_STOP) == KPLC_STATE_RUN;

	if (stopped)
		kplc_image_make_safe(engine->image, engine->program);
	end_threads(engine);
	if (stopped)
		kplc_engine_announce(engine);
}

void kplc_engine_destroy(struct kplc_engine *engine)
{
	kplc_engine_stop(engine);
	kplc_program_free(engine->program);
	engine->program = NULL;
}
