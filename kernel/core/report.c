// SPDX-License-Identifier: GPL-2.0-or-later
/* The commands that describe the controller and its blocks. */
#include "command.h"

#define BLOCKS_PAGE 16384 /* bytes of blocks in one reply */
#define DATA_PIECE 32768

static void put_fault(const struct kplc_engine *engine, struct kplc_buffer *out)
{
	const struct kplc_unit *unit = engine->program->units;
	const struct kplc_fault *fault = &engine->fault;
	size_t nest = kplc_nest_start(out, KPLC_A_FAULT);

	while (fault->site - unit->first_site >= kplc_count(unit->block, CODE))
		unit++;
	kplc_put_u32(out, KPLC_A_KIND, fault->kind);
	kplc_put_string(out, KPLC_A_NAME, unit->block->name);
	kplc_put_string(out, KPLC_A_FILE, unit->block->strings + unit->block->object->file);
	kplc_put_u32(out, KPLC_A_LINE,
		     kplc_block_line(unit->block, fault->site - unit->first_site));
	kplc_put_string(out, KPLC_A_TASK_NAME, fault->task->unit->block->name);
	kplc_nest_end(out, nest);
}

void kplc_put_state(struct kplc_engine *engine, struct kplc_buffer *out)
{
	u64 sequence = READ_ONCE(engine->sequence);
	enum kplc_state state = kplc_engine_state(engine);

	kplc_put_u64(out, KPLC_A_SEQUENCE, sequence);
	kplc_put_u64(out, KPLC_A_GENERATION, engine->generation);
	kplc_put_u32(out, KPLC_A_STATE, state);
	if (state == KPLC_STATE_FAULT)
		put_fault(engine, out);
}

/* The figures are read while the task runs, so they may differ by a scan. */
static void put_task(const struct kplc_task *task, struct kplc_buffer *out)
{
	u32 cpu = task->thread ? task->thread->cpu : task->config->cpu;
	size_t nest = kplc_nest_start(out, KPLC_A_TASK);

	kplc_put_string(out, KPLC_A_NAME, task->unit->block->name);
	kplc_put_u64(out, KPLC_A_INTERVAL, task->config->interval);
	kplc_put_u64(out, KPLC_A_WATCHDOG, task->config->watchdog);
	kplc_put_u32(out, KPLC_A_PRIORITY, task->config->priority);
	if (cpu != KPLC_ANY_CPU)
		kplc_put_u32(out, KPLC_A_CPU, cpu);
	if (task->thread && task->thread->fifo_priority)
		kplc_put_u32(out, KPLC_A_FIFO_PRIORITY, task->thread->fifo_priority);
	kplc_put_u64(out, KPLC_A_SCANS, READ_ONCE(task->scans));
	kplc_put_u64(out, KPLC_A_OVERRUNS, READ_ONCE(task->overruns));
	kplc_put(out, KPLC_A_RUNTIME, &task->runtime, sizeof(task->runtime));
	kplc_put(out, KPLC_A_LATENCY, &task->latency, sizeof(task->latency));
	kplc_nest_end(out, nest);
}

int kplc_cmd_status(struct kplc_request *request)
{
	const struct kplc_program *program = request->engine->program;
	const char *reason = program ? program->why_interpreted : kplc_host_text_refusal();
	struct kplc_buffer *out = request->reply;

	kplc_put_state(request->engine, out);
	kplc_put_u32(out, KPLC_A_HOST, kplc_host_kind);
	kplc_put_u32(out, KPLC_A_EXECUTION,
		     reason ? KPLC_EXECUTION_INTERPRETER : KPLC_EXECUTION_NATIVE);
	if (reason)
		kplc_put_string(out, KPLC_A_REASON, reason);
	if (!program)
		return 0;
	kplc_put_string(out, KPLC_A_NAME, program->configuration->block->name);
	kplc_put_u32(out, KPLC_A_COUNT, program->nr_units);
	kplc_put_u32(out, KPLC_A_DATA_SIZE, program->data_size);
	kplc_put_u32(out, KPLC_A_TEXT_SIZE, program->text_size);
	for (u32 i = 0; i < program->nr_tasks; i++)
		put_task(&program->tasks[i], out);
	return 0;
}

static void put_block(const struct kplc_block *block, struct kplc_buffer *out)
{
	const struct kplc_object *object = block->object;
	size_t nest = kplc_nest_start(out, KPLC_A_BLOCK);

	kplc_put_string(out, KPLC_A_NAME, block->name);
	kplc_put_u32(out, KPLC_A_KIND, object->kind);
	kplc_put_string(out, KPLC_A_FILE, block->strings + object->file);
	kplc_put_u32(out, KPLC_A_LINE, object->first_line);
	kplc_put_u32(out, KPLC_A_FLAGS, object->flags);
	kplc_put_u32(out, KPLC_A_SIZE, object->size);
	kplc_put_u64(out, KPLC_A_SIGNATURE, object->signature);
	kplc_put(out, KPLC_A_SOURCE_HASH, object->source_hash, sizeof(object->source_hash));
	kplc_nest_end(out, nest);
}

int kplc_cmd_blocks(struct kplc_request *request)
{
	const struct kplc_program *program = request->engine->program;
	u32 count = program ? program->nr_units : 0;
	struct kplc_buffer *out = request->reply;

	kplc_put_u64(out, KPLC_A_GENERATION, request->engine->generation);
	kplc_put_u32(out, KPLC_A_COUNT, count);
	for (u32 i = kplc_attr_u32(request->attrs, KPLC_A_FIRST, 0);
	     i < count && out->size < BLOCKS_PAGE; i++)
		put_block(program->units[array_index_nospec(i, count)].block, out);
	return 0;
}

int kplc_cmd_upload(struct kplc_request *request)
{
	const char *name = kplc_attr_string(request->attrs, KPLC_A_NAME);
	const struct kplc_program *program = request->engine->program;
	const struct kplc_object *object;
	int err = kplc_engine_need_program(request->engine, &request->error);
	u32 found;

	if (err)
		return err;
	if (!name)
		return kplc_fail(&request->error, -EINVAL, "the request names no block");
	found = kplc_names_get(&program->unit_names, name);
	if (found == KPLC_NOT_FOUND)
		return kplc_fail(&request->error, -ENOENT, "there is no block %s (plcctl blocks)",
				 name);
	object = program->units[found].block->object;
	for (u32 at = 0; at < object->size; at += DATA_PIECE)
		kplc_put(request->reply, KPLC_A_DATA, (const u8 *)object + at,
			 min_t(u32, object->size - at, DATA_PIECE));
	return 0;
}
