// SPDX-License-Identifier: GPL-2.0-or-later
/* One scan of one task. Nothing here allocates, or waits for a lock. */
#include "../jit/jit.h"
#include "engine.h"
#include "image.h"
#include "profile.h"
#include "trace.h"
#include "vm.h"

/* The fuel between safepoints: some microseconds' worth. */
#define NATIVE_FUEL 32768
#define INTERPRETER_FUEL 1024

/* A simulator's watchdog counts fuel, not time, so that a run can be repeated. */
#define FUEL_PER_NS 2

struct scan {
	struct kplc_engine *engine;
	struct kplc_task *task;
	u64 started;
	u64 fuel_left; /* in a simulator, beyond what the code holds */
};

static s64 hand_out_fuel(struct scan *scan)
{
	u64 fuel = scan->engine->program->text.start ? NATIVE_FUEL : INTERPRETER_FUEL;

	if (scan->engine->simulator) {
		fuel = min(fuel, scan->fuel_left);
		scan->fuel_left -= fuel;
	}
	return (s64)fuel;
}

static bool watchdog_expired(struct scan *scan, u64 overdrawn)
{
	if (!scan->engine->simulator)
		return kplc_host_now() - scan->started > scan->task->config->watchdog;
	kplc_host_relax();
	scan->engine->ran_long = true;
	if (overdrawn > scan->fuel_left)
		return true;
	scan->fuel_left -= overdrawn;
	return false;
}

static s64 safepoint(struct kplc_vm *vm, s64 left)
{
	struct scan *scan = vm->owner;
	bool floats = scan->task->unit->uses_float;

	if (floats)
		kplc_host_float_end();
	if (watchdog_expired(scan, -left))
		vm->fault = KPLC_FAULT_WATCHDOG;
	if (floats)
		kplc_host_float_begin();
	if (vm->fault || READ_ONCE(scan->engine->faulted))
		return -1;
	return hand_out_fuel(scan);
}

static void run_code(struct scan *scan)
{
	const struct kplc_program *program = scan->engine->program;
	const struct kplc_unit *unit = scan->task->unit;
	struct kplc_vm *vm = scan->task->vm;

	vm->to_mask = program->forcing ? (long)program->forcing->mask - (long)program->data : 0;
	vm->owner = scan;
	vm->poll = safepoint;
	vm->fuel = hand_out_fuel(scan);
	vm->fault = KPLC_FAULT_NONE;
	if (unit->uses_float)
		kplc_host_float_begin();
	if (program->text.start)
		kplc_run_native(program, unit, vm);
	else
		kplc_interpret(program, unit, vm);
	if (unit->uses_float)
		kplc_host_float_end();
	vm->owner = NULL;
}

/* The first to fault fills in the rest of engine->fault, and calls enter_fault(). */
static bool claim_fault(struct kplc_engine *engine, const struct kplc_task *task)
{
	if (cmpxchg(&engine->faulted, 0, 1))
		return false;
	kplc_io_end_run(engine);
	engine->fault.task = task;
	engine->fault.reason[0] = 0;
	return true;
}

static void enter_fault(struct kplc_engine *engine)
{
	/* Pairs with kplc_engine_state(). */
	smp_store_release(&engine->state, KPLC_STATE_FAULT);
	kplc_confirm_outputs(engine);
	kplc_engine_announce(engine);
}

/* Of a device that is @lost, of a @stray relay, or else of the task's code. */
static void raise_fault(struct kplc_engine *engine, const struct kplc_task *task,
			const struct kplc_device *lost, u32 stray)
{
	struct kplc_fault *fault = &engine->fault;

	if (!claim_fault(engine, task))
		return;
	fault->kind = lost ? KPLC_FAULT_DEVICE : stray ? KPLC_FAULT_RELAY : task->vm->fault;
	fault->stray = stray;
	fault->site = task->vm->site;
	if (lost) {
		memcpy(fault->device, lost->view.name, strlen(lost->view.name) + 1);
		memcpy(fault->file, lost->io->file, strlen(lost->io->file) + 1);
		fault->line = lost->lines->number;
		kplc_io_explain(lost, true, fault->reason);
	}
	enter_fault(engine);
}

void kplc_fault_starved(struct kplc_engine *engine, const struct kplc_task *task)
{
	static const char reason[] = "more urgent tasks left it no time";

	if (!claim_fault(engine, task))
		return;
	engine->fault.kind = KPLC_FAULT_WATCHDOG;
	engine->fault.site = task->unit->first_site;
	memcpy(engine->fault.reason, reason, sizeof(reason));
	enter_fault(engine);
}

void kplc_confirm_outputs(struct kplc_engine *engine)
{
	/*
	 * Whoever ends the run writes the state, then safe outputs. A publisher
	 * writes outputs, then reads the state. So safe values are written last.
	 */
	smp_mb();
	if (READ_ONCE(engine->state) != KPLC_STATE_RUN)
		kplc_image_make_safe(engine->image, engine->program);
}

void kplc_record(struct kplc_histogram *histogram, u64 ns, bool first)
{
	u32 bucket = ns;

	if (ns >= 4) {
		u32 top = 63 - __builtin_clzll(ns);

		bucket = min_t(u32, 4 * (top - 1) + (ns >> (top - 2) & 3),
			       KPLC_HISTOGRAM_BUCKETS - 1);
	}
	histogram->buckets[bucket]++;
	histogram->sum += ns;
	histogram->min = first ? ns : min(histogram->min, ns);
	histogram->max = max(histogram->max, ns);
}

static bool has_devices(struct kplc_engine *engine, struct kplc_task *task)
{
	const struct kplc_device *lost;
	enum kplc_io_verdict verdict = kplc_io_before_scan(engine, task, &lost);

	if (verdict == KPLC_IO_FAULT)
		raise_fault(engine, task, lost, 0);
	if (verdict == KPLC_IO_WAIT)
		WRITE_ONCE(task->overruns, task->overruns + 1);
	return verdict == KPLC_IO_PROCEED;
}

static void sample(struct kplc_engine *engine, struct kplc_task *task, u64 now)
{
	if (READ_ONCE(task->traces))
		kplc_traces_sample(engine, task, now);
}

void kplc_scan(struct kplc_engine *engine, struct kplc_task *task, u64 now)
{
	struct scan scan = { engine, task, now, task->config->watchdog * FUEL_PER_NS };
	struct kplc_vm *vm = task->vm;
	u64 took = 0;
	u32 stray;

	vm->clocks[KPLC_CLOCK_SCAN] = (s64)task->due;
	vm->site = task->unit->first_site;

	/* What a task does not use costs it no call. */
	if (engine->program->reads_wall)
		vm->clocks[KPLC_CLOCK_WALL] =
			(s64)(engine->simulator ? now : kplc_host_wall() - (now - task->due));
	if (engine->io && !has_devices(engine, task))
		return;
	if (task->inputs.count)
		kplc_image_read(engine->image, engine->program, task);
	if (task->heard.count || task->reads_link_ok)
		kplc_relays_read(engine, task);
	run_code(&scan);
	if (!engine->simulator)
		took = kplc_host_now() - now;
	if (!vm->fault && took > task->config->watchdog)
		vm->fault = KPLC_FAULT_WATCHDOG;
	stray = vm->fault || !engine->relays ? 0 : kplc_relays_find_stray(engine, task);
	if (vm->fault || stray) {
		raise_fault(engine, task, NULL, stray);
		sample(engine, task, now);
		return;
	}
	/* A scan that another task's fault cut short has nothing to publish. */
	if (READ_ONCE(engine->faulted))
		return;
	kplc_image_write(engine->image, engine->program, task, &engine->state);
	/* Later, they stay as they are: the job that makes a force publishes it. */
	if (engine->program->forcing && task == engine->program->tasks && !task->published)
		kplc_forcing_publish(engine, kplc_holds_of(engine->program));
	task->published = true;
	/* Nothing can end a simulator's run meanwhile. */
	if (!engine->simulator)
		kplc_confirm_outputs(engine);
	if (engine->relays && task->sends)
		kplc_relays_write(engine, task);
	if (task->served)
		kplc_io_after_scan(engine, task);
	sample(engine, task, now);

	kplc_record(&task->runtime, took, !task->scans);
	kplc_record(&task->latency, now - task->due + task->skipped, !task->scans);
	WRITE_ONCE(task->scans, task->scans + 1);
}
