// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Stopping and starting single blocks. A call of a stopped block does nothing.
 *
 * A command does it with a job. A program leaves a request in a control, which
 * is a struct kplc_control in its data, and the last task to end its scan sees
 * to it. Either way it happens while no scan is in progress.
 */
#include "command.h"
#include "image.h"

/* A unit that a control acts on. */
struct controlled {
	u32 control;
	u32 unit;
};

#define RUNS KPLC_CONTROL_RUNNING
#define STANDS KPLC_CONTROL_STOPPED

static const char block_prefix[] = "block:", group_prefix[] = "group:", forces_name[] = "forces:";

static const char *after(const char *name, const char *prefix)
{
	return strncmp(name, prefix, strlen(prefix)) ? NULL : name + strlen(prefix);
}

static struct kplc_control *cell_of(const struct kplc_program *program, u32 control)
{
	return (struct kplc_control *)(program->data + program->controls_start) + control;
}

int kplc_control_bind(struct kplc_program *program, const struct kplc_unit *unit, u32 index,
		      struct kplc_error *error)
{
	const struct kplc_block *block = unit->block;
	const char *name = block->strings + block->imports[index].name;
	const char *target = after(name, block_prefix);
	const struct kplc_unit *found = target ? kplc_unit_find(program, target) : NULL;
	u32 control = kplc_names_get(&program->control_names, name);

	if (block->imports[index].size != sizeof(struct kplc_control) ||
	    (!target && !after(name, group_prefix) && strcmp(name, forces_name) != 0))
		return kplc_refuse(error, block, "%s is not a control", name);
	if (target && (!found || !kplc_can_stop(found->block)))
		return kplc_refuse(
			error, block,
			"it starts or stops %s, but no program or function block has that name",
			target);
	if (control == KPLC_NOT_FOUND) {
		if (program->nr_controls == KPLC_MAX_CONTROLS)
			return kplc_refuse(
				error, block,
				"a program can start and stop %u blocks and groups at most",
				KPLC_MAX_CONTROLS);
		control = program->nr_controls++;
		memcpy(program->controls[control].name, name, strlen(name) + 1);
		kplc_names_add(&program->control_names, program->controls[control].name, control);
	}
	unit->imports[index] = program->controls_start + control * sizeof(struct kplc_control);
	return 0;
}

static void add_unit(const struct kplc_program *program, u32 control, const char *name,
		     struct kplc_buffer *plan)
{
	const struct kplc_unit *unit = kplc_unit_find(program, name);

	if (unit && kplc_can_stop(unit->block))
		kplc_buffer_add(plan, &(struct controlled){ control, unit - program->units },
				sizeof(struct controlled));
}

/* @controls has, for each group, 1 + the control that names it, or 0. */
static void add_members(const struct kplc_program *program, const struct kplc_groups *groups,
			const u32 *controls, struct kplc_buffer *plan)
{
	for (u32 i = 0; i < groups->nr_members; i++) {
		for (u32 at = groups->members[i].group; at != KPLC_NO_GROUP;
		     at = groups->groups[at].parent)
			if (controls[at])
				add_unit(program, controls[at] - 1, kplc_member_name(groups, i),
					 plan);
		kplc_host_relax();
	}
}

int kplc_control_plan(const struct kplc_program *program, const struct kplc_groups *groups,
		      struct kplc_buffer *plan)
{
	u32 *controls;

	if (!program->nr_controls)
		return 0;
	controls = kplc_host_alloc(groups->nr_groups * sizeof(*controls));
	if (!controls)
		return -ENOMEM;
	for (u32 i = 0; i < program->nr_controls; i++) {
		const char *name = program->controls[i].name, *target = after(name, block_prefix);
		u32 group = kplc_names_get(&groups->group_names, after(name, group_prefix) ?: "");

		if (target)
			add_unit(program, i, target, plan);
		else if (group != KPLC_NOT_FOUND)
			controls[group] = i + 1;
	}
	add_members(program, groups, controls, plan);
	kplc_host_free(controls);
	return plan->failed ? -ENOMEM : 0;
}

void kplc_control_show(struct kplc_program *program)
{
	const struct controlled *plan = (const struct controlled *)program->controlled.data;

	for (u32 i = 0; i < program->nr_controls; i++)
		program->controls[i].state =
			program->forcing && !strcmp(program->controls[i].name, forces_name) ? RUNS :
											      0;
	for (size_t i = 0; i < program->controlled.size / sizeof(*plan); i++)
		program->controls[plan[i].control].state |= program->stopped[plan[i].unit] ?
								    STANDS :
								    RUNS;
	for (u32 i = 0; i < program->nr_controls; i++)
		*cell_of(program, i) = (struct kplc_control){ .state = program->controls[i].state };
}

void kplc_control_begin(struct kplc_program *program, bool fresh)
{
	u32 count = 0;

	program->visit++;
	for (u32 i = 0; i < program->nr_units; i++) {
		count += program->stopped[i];
		if (program->stopped[i] && fresh)
			kplc_image_drop(NULL, program, &program->units[i]);
	}
	WRITE_ONCE(program->nr_stopped, count);
	kplc_control_show(program);
}

static void set_stopped(struct kplc_engine *engine, u32 unit, bool stopped)
{
	struct kplc_program *program = engine->program;

	if (program->stopped[unit] == stopped)
		return;
	WRITE_ONCE(program->stopped[unit], stopped);
	WRITE_ONCE(program->nr_stopped, program->nr_stopped + (stopped ? 1 : -1));
	if (stopped)
		kplc_image_drop(engine, program, &program->units[unit]);
}

bool kplc_control_pending(const struct kplc_program *program)
{
	for (u32 i = 0; i < program->nr_controls; i++) {
		u8 request = READ_ONCE(cell_of(program, i)->request);

		if ((request == RUNS || request == STANDS) &&
		    READ_ONCE(program->controls[i].state) & ~request)
			return true;
	}
	return false;
}

void kplc_control_serve(struct kplc_engine *engine)
{
	struct kplc_program *program = engine->program;
	const struct controlled *plan = (const struct controlled *)program->controlled.data;

	/* Half a scan asks for nothing. */
	if (engine->faulted || !kplc_control_pending(program))
		return;
	program->visit++;
	/* Where one scan asks for both, stopping wins. */
	for (size_t i = 0; i < program->controlled.size / sizeof(*plan); i++)
		if (cell_of(program, plan[i].control)->request == RUNS)
			program->units[plan[i].unit].wish = RUNS;
	for (size_t i = 0; i < program->controlled.size / sizeof(*plan); i++)
		if (cell_of(program, plan[i].control)->request == STANDS)
			program->units[plan[i].unit].wish = STANDS;
	for (size_t i = 0; i < program->controlled.size / sizeof(*plan); i++) {
		struct kplc_unit *unit = &program->units[plan[i].unit];

		if (unit->wish)
			set_stopped(engine, plan[i].unit, unit->wish == STANDS);
		unit->wish = 0;
	}
	kplc_control_show(program);
}

struct order {
	struct kplc_job job;
	struct kplc_engine *engine;
	struct kplc_buffer plan;
	bool stop;
};

static void obey(struct kplc_job *job)
{
	struct order *order = container_of(job, struct order, job);
	const struct controlled *plan = (const struct controlled *)order->plan.data;

	order->engine->program->visit++;
	for (size_t i = 0; i < order->plan.size / sizeof(*plan); i++)
		set_stopped(order->engine, plan[i].unit, order->stop);
	kplc_control_show(order->engine->program);
}

static int order_blocks(struct kplc_request *request, struct kplc_buffer *plan)
{
	struct kplc_span attrs = request->attrs, name;
	const struct kplc_unit *unit;

	while (kplc_attr_next(&attrs, KPLC_A_NAME, &name)) {
		int err = kplc_engine_find(request->engine, (const char *)name.data, &unit,
					   &request->error);

		if (err)
			return err;
		if (!kplc_can_stop(unit->block))
			return kplc_fail(
				&request->error, -EINVAL,
				"%s is not one of the program's own programs or function blocks",
				unit->block->name);
		add_unit(request->engine->program, 0, unit->block->name, plan);
	}
	return 0;
}

static int order_groups(struct kplc_request *request, struct kplc_buffer *plan)
{
	const struct kplc_groups *groups = &request->engine->groups;
	u32 *controls = kplc_host_alloc(groups->nr_groups * sizeof(*controls)), group;
	struct kplc_span attrs = request->attrs, name;
	int err = controls ? 0 : kplc_no_memory(&request->error);

	while (!err && kplc_attr_next(&attrs, KPLC_A_GROUP, &name)) {
		err = kplc_find_group(request, (const char *)name.data, &group);
		if (!err)
			controls[group] = 1;
	}
	if (!err)
		add_members(request->engine->program, groups, controls, plan);
	kplc_host_free(controls);
	return err;
}

int kplc_cmd_control(struct kplc_request *request)
{
	u32 state = kplc_attr_u32(request->attrs, KPLC_A_STATE, KPLC_STATE_FAULT);
	struct order order = { { obey, .exclusive = true },
			       request->engine,
			       .stop = state == KPLC_STATE_STOP };
	int err = kplc_engine_need_program(request->engine, &request->error);

	if (!err && state > KPLC_STATE_RUN)
		err = kplc_fail(&request->error, -EINVAL, "a block's state is stop or run");
	err = err ?: order_blocks(request, &order.plan) ?: order_groups(request, &order.plan);
	if (!err && order.plan.failed)
		err = kplc_no_memory(&request->error);
	if (!err && !order.plan.size)
		err = kplc_fail(
			&request->error, -ENOENT,
			"that holds no program or function block, and only those can be stopped");
	if (!err) {
		kplc_between_scans(request->engine, &order.job);
		kplc_engine_announce(request->engine);
	}
	kplc_buffer_free(&order.plan);
	return err;
}
