// SPDX-License-Identifier: GPL-2.0-or-later
/* Finds a trace's task and variables in a program: the first, and each that replaces it. */
#include "image.h"
#include "trace.h"

static const char *name_of(const struct kplc_task *task)
{
	return task->unit->block->name;
}

/* The name of its resource may be left out, if that leaves no doubt. */
static struct kplc_task *named_task(const struct kplc_program *program, const char *name)
{
	struct kplc_task *found = NULL;
	u32 matches = 0;

	for (u32 i = 0; i < program->nr_tasks; i++) {
		const char *full = name_of(&program->tasks[i]), *dot = strchr(full, '.');

		if (!strcasecmp(full, name))
			return &program->tasks[i];
		if (dot && !strcasecmp(dot + 1, name)) {
			found = &program->tasks[i];
			matches++;
		}
	}
	return matches == 1 ? found : NULL;
}

/*
 * An input that the task reads is taken as its scan saw it. By the end of the scan the
 * driver may have given another value, and a pulse that the program acted on would be missed.
 */
static bool is_plain(const struct kplc_task *task, const struct kplc_tap *tap)
{
	u32 offset = tap->route.offsets[0], end;

	if (tap->route.nr_pointers || kplc_is_text(tap->kind))
		return false;
	if (!kplc_in_area(offset, KPLC_AREA_INPUT))
		return !kplc_in_area(offset, KPLC_AREA_OUTPUT) && !kplc_is_heard(offset);
	offset -= KPLC_AREA_START(KPLC_AREA_INPUT);
	end = offset + tap->size;
	/* They are in order. */
	for (u32 i = 0; i < task->inputs.count; i++)
		if (offset - task->inputs.cells[i].offset < task->inputs.cells[i].size)
			offset = task->inputs.cells[i].offset + task->inputs.cells[i].size;
	return offset >= end;
}

static bool same_type(const struct kplc_type *a, const struct kplc_type *b)
{
	return a->kind == b->kind && a->size == b->size &&
	       (a->kind != KPLC_ENUM || a->signature == b->signature);
}

int kplc_trace_bind(struct kplc_trace *trace, struct kplc_program *program,
		    struct kplc_error *error)
{
	struct kplc_task *task = trace->named_task ? named_task(program, trace->task_name) :
						     kplc_fastest_task(program);

	trace->next.task = NULL;
	if (!task)
		return kplc_fail(error, -ENOENT, "no single task is named \"%s\" (plcctl status)",
				 trace->task_name);
	for (u32 i = 0; i < trace->nr_variables; i++) {
		const struct kplc_traced *variable = &trace->variables[i];
		struct kplc_tap *tap = &trace->next.taps[i];
		struct kplc_type type;
		int err = kplc_symbol_route(program, variable->name, &type, &tap->route, error);

		if (err)
			return err;
		if (!same_type(&type, &variable->type))
			return kplc_fail(error, -EINVAL, "%s has another type", variable->title);
		tap->size = type.size;
		tap->kind = type.kind;
		tap->plain = is_plain(task, tap);
	}
	trace->next.task = task;
	return 0;
}

void kplc_trace_switch(struct kplc_trace *trace, const struct kplc_program *program)
{
	const struct kplc_task *task = trace->next.task;

	trace->bound.task = NULL;
	if (!kplc_trace_is_live(trace))
		return;
	if (!task) {
		trace->state = KPLC_TRACE_ENDED;
		return;
	}
	swap(trace->bound, trace->next);
	memcpy(trace->task_name, name_of(task), strlen(name_of(task)) + 1);
	trace->interval = task->config->interval;
	trace->tick = program->tick;
	kplc_trace_attach(trace);
}

void kplc_traces_plan(struct kplc_engine *engine, struct kplc_program *program)
{
	struct kplc_trace *trace;
	struct kplc_error why;

	kplc_for_each_trace(trace, engine) {
		if (kplc_trace_is_live(trace) && kplc_trace_bind(trace, program, &why))
			kplc_explain(&trace->reason, "the program was changed, and now %.400s",
				     why.text);
		kplc_host_relax();
	}
}

void kplc_traces_switch(struct kplc_engine *engine)
{
	struct kplc_trace *trace;

	kplc_for_each_trace(trace, engine)
		kplc_trace_switch(trace, engine->program);
}
