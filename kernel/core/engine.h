/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The engine: one program, its state, and the threads that scan it.
 *
 * Commands run one at a time, and only they change which program is loaded.
 * Scan threads share no lock with them. They meet in @state, which either side
 * may move away from "run", and in @job, through which a command has a scan
 * thread touch variables between two scans.
 */
#ifndef KPLC_CORE_ENGINE_H
#define KPLC_CORE_ENGINE_H

#include "program.h"

struct kplc_fault {
	enum kplc_fault_kind kind;
	const struct kplc_task *task;
	u32 site;
};

struct kplc_job {
	void (*run)(struct kplc_job *job);
};

struct kplc_engine {
	/* Set by the host, in an engine that is otherwise zero. */
	struct kplc_image *image;
	bool simulator; /* no threads; time moves only with KPLC_CMD_STEP */
	void (*changed)(struct kplc_engine *engine); /* optional, and scan-safe */

	struct kplc_program *program;
	struct kplc_schedule *schedule; /* while there are threads */
	u64 generation;
	u64 sequence;
	u64 virtual_time;

	u32 state;
	u32 faulted; /* claimed by the first task to fault, which fills in @fault */
	struct kplc_fault fault;

	struct kplc_job *job;
	struct kplc_event job_done;
};

/* engine.c: the life of a program. A call that fails has changed nothing. */

int kplc_engine_download(struct kplc_engine *engine, const u8 *objects, size_t size, bool merge,
			 bool interpret, struct kplc_error *error);
int kplc_engine_start(struct kplc_engine *engine, enum kplc_restart restart,
		      struct kplc_error *error);
void kplc_engine_stop(struct kplc_engine *engine);
/* Stops, leaves the outputs safe, and frees everything but the engine itself. */
void kplc_engine_destroy(struct kplc_engine *engine);
int kplc_engine_need_program(const struct kplc_engine *engine, struct kplc_error *error);
/* Scan-safe. */
void kplc_engine_announce(struct kplc_engine *engine);

static inline enum kplc_state kplc_engine_state(struct kplc_engine *engine)
{
	/* Pairs with the release in raise_fault(), so that @fault is complete. */
	return smp_load_acquire(&engine->state);
}

/* scan.c */

/* One scan: inputs, blocks, outputs. It is due at task->due, and starts at @now. */
void kplc_scan(struct kplc_engine *engine, struct kplc_task *task, u64 now);
/* Runs a simulator's tasks for one tick. False if it is not running. */
bool kplc_step(struct kplc_engine *engine);
/* After publishing outputs: takes them back if the state left "run" meanwhile. */
void kplc_confirm_outputs(struct kplc_engine *engine);

/* schedule.c */

/* Starts threads for a program. They wait for kplc_schedule_release(). */
int kplc_schedule_create(struct kplc_engine *engine, struct kplc_program *program,
			 struct kplc_schedule **schedule, struct kplc_error *error);
void kplc_schedule_release(struct kplc_schedule *schedule);
/* Ends the threads, each after the scan that it is in. */
void kplc_schedule_destroy(struct kplc_schedule *schedule);
/* Runs a short job while no scan is in progress, and waits for it. */
void kplc_between_scans(struct kplc_engine *engine, struct kplc_job *job);

#endif /* KPLC_CORE_ENGINE_H */
