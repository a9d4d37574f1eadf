// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * RETAIN values, always as they stood between two scans.
 *
 * A fault leaves the data halfway through a scan, and a command cannot read it
 * while tasks run. So the last task to end a scan copies the retained values
 * aside. It takes no lock that another task would wait for: if one starts
 * meanwhile, the copy is not used, and the one before stays good.
 */
#include "engine.h"

/* Checkpoints take no more than one part in this many of the time. */
#define DUTY 50
#define LONGEST_PAUSE_NS 100000000ULL
/* A command does not make do with a checkpoint that is older. */
#define STALE_NS 250000000ULL
#define BUSY_POLL_NS 100000

int kplc_retain_init(struct kplc_program *program, struct kplc_error *error)
{
	struct kplc_retain *retain = &program->retain;
	const struct kplc_copy *copies;
	u64 size = 0;

	if (kplc_carry_list_retained(program, &retain->plan, &retain->layout))
		return kplc_no_memory(error);
	copies = (const struct kplc_copy *)retain->plan.data;
	retain->nr_copies = retain->plan.size / sizeof(*copies);
	for (u32 i = 0; i < retain->nr_copies; i++)
		size += copies[i].size;
	if (size > KPLC_MAX_DATA)
		return kplc_fail(error, -E2BIG, "the program retains more than %u bytes",
				 KPLC_MAX_DATA);
	retain->size = size;
	retain->checkpoints = kplc_host_alloc(2 * size);
	return retain->checkpoints ? 0 : kplc_no_memory(error);
}

static void gather(const struct kplc_program *program, u8 *to)
{
	const struct kplc_copy *copies = (const struct kplc_copy *)program->retain.plan.data;
	/* Pairs with the release in forcing.c. */
	const struct kplc_forcing *forcing = smp_load_acquire(&program->forcing);

	for (u32 i = 0, at = 0; i < program->retain.nr_copies; at += copies[i++].size)
		memcpy(to + at, program->data + copies[i].from, copies[i].size);
	/* A force must not outlive itself as a retained value. */
	copies = forcing ? (const struct kplc_copy *)forcing->retained.data : NULL;
	for (size_t i = 0; copies && i < forcing->retained.size / sizeof(*copies); i++)
		memcpy(to + copies[i].to, forcing->source + copies[i].from, copies[i].size);
}

static void scatter(struct kplc_program *program, const u8 *from)
{
	const struct kplc_copy *copies = (const struct kplc_copy *)program->retain.plan.data;

	for (u32 i = 0; i < program->retain.nr_copies; from += copies[i++].size)
		kplc_forcing_write(program, copies[i].from, from, copies[i].size);
}

static u8 *checkpoint(const struct kplc_retain *retain, u32 which)
{
	return retain->checkpoints + (size_t)which * retain->size;
}

void kplc_retain_begin(struct kplc_program *program)
{
	gather(program, checkpoint(&program->retain, program->retain.good));
	program->retain.taken = kplc_host_now();
	program->retain.rolled_back = false;
}

static void unclaim(struct kplc_retain *retain)
{
	/* Pairs with the cmpxchg() of the next to claim it. */
	smp_store_release(&retain->claimed, 0);
}

void kplc_retain_checkpoint(struct kplc_program *program, const u64 *gate, u64 idle)
{
	struct kplc_retain *retain = &program->retain;
	u64 start, end;

	if (!retain->size)
		return;
	start = kplc_host_now();
	if (start < READ_ONCE(retain->not_before) || cmpxchg(&retain->claimed, 0, 1))
		return;
	gather(program, checkpoint(retain, !retain->good));
	/* The copy comes before the look at the gate, as in a seqlock. */
	smp_mb();
	end = kplc_host_now();
	if (READ_ONCE(*gate) == idle) {
		retain->good = !retain->good;
		WRITE_ONCE(retain->taken, start);
		WRITE_ONCE(retain->not_before, end + min((end - start) * DUTY, LONGEST_PAUSE_NS));
	}
	unclaim(retain);
}

void kplc_retain_outdate(struct kplc_program *program)
{
	WRITE_ONCE(program->retain.taken, 0);
	WRITE_ONCE(program->retain.not_before, 0);
}

void kplc_retain_roll_back(struct kplc_program *program)
{
	if (!program->retain.rolled_back)
		scatter(program, checkpoint(&program->retain, program->retain.good));
	program->retain.rolled_back = true;
}

bool kplc_retain_locate(const struct kplc_program *program, u32 offset, u32 size,
			struct kplc_buffer *plan)
{
	const struct kplc_copy *copies = (const struct kplc_copy *)program->retain.plan.data;
	bool found = false;

	for (u32 i = 0, at = 0; i < program->retain.nr_copies; at += copies[i++].size) {
		u32 from = max(offset, copies[i].from);
		u32 end = min(offset + size, copies[i].from + copies[i].size);

		found |= from < end;
		if (from < end && plan)
			kplc_buffer_add(plan,
					&(struct kplc_copy){ from, at + (from - copies[i].from),
							     end - from },
					sizeof(struct kplc_copy));
	}
	kplc_host_relax();
	return found;
}

static void claim(struct kplc_engine *engine)
{
	while (cmpxchg(&engine->program->retain.claimed, 0, 1))
		kplc_host_wait(&engine->job_done, kplc_host_now() + BUSY_POLL_NS);
}

void kplc_retain_quiesce(struct kplc_engine *engine)
{
	claim(engine);
	unclaim(&engine->program->retain);
}

struct reading {
	struct kplc_job job;
	struct kplc_program *program;
	u8 *to;
};

static void read_now(struct kplc_job *job)
{
	struct reading *reading = container_of(job, struct reading, job);
	struct kplc_retain *retain = &reading->program->retain;

	if (job->faulted && !retain->rolled_back)
		return;
	gather(reading->program, reading->to);
	/* No later reading may be of an earlier scan. */
	if (cmpxchg(&retain->claimed, 0, 1)) {
		kplc_retain_outdate(reading->program);
		return;
	}
	memcpy(checkpoint(retain, retain->good), reading->to, retain->size);
	unclaim(retain);
}

static void read_values(struct kplc_engine *engine, u8 *to)
{
	struct reading reading = { { read_now, .exclusive = true }, engine->program, to };
	struct kplc_retain *retain = &engine->program->retain;

	if (!engine->schedule || kplc_host_now() > READ_ONCE(retain->taken) + STALE_NS) {
		kplc_between_scans(engine, &reading.job);
		if (!reading.job.faulted || retain->rolled_back)
			return;
	}
	claim(engine);
	memcpy(to, checkpoint(retain, retain->good), retain->size);
	unclaim(retain);
}

void kplc_retain_save(struct kplc_engine *engine, struct kplc_buffer *out)
{
	const struct kplc_program *program = engine->program;
	struct kplc_retained header = { KPLC_RETAINED_MAGIC, KPLC_RETAINED_VERSION,
					program->retain.layout, program->retain.size };

	kplc_buffer_add(out, NULL, sizeof(header) + header.values_size);
	if (!out->failed && header.values_size)
		read_values(engine, out->data + sizeof(header));
	for (u32 i = 0; READ_ONCE(program->nr_stopped) && i < program->nr_units; i++)
		if (READ_ONCE(program->stopped[i]))
			kplc_buffer_add(out, program->units[i].block->name,
					strlen(program->units[i].block->name) + 1);
	header.names_size = out->size - sizeof(header) - header.values_size;
	if (!out->failed)
		memcpy(out->data, &header, sizeof(header));
}

int kplc_retain_load(struct kplc_program *program, struct kplc_span saved, struct kplc_error *error)
{
	struct kplc_retained header = {};
	const char *end = (const char *)saved.data + saved.size;

	memcpy(&header, saved.data, min(saved.size, sizeof(header)));
	if (header.magic != KPLC_RETAINED_MAGIC || header.version != KPLC_RETAINED_VERSION ||
	    saved.size != sizeof(header) + header.values_size + header.names_size ||
	    (header.names_size && end[-1]))
		return kplc_fail(error, -EINVAL,
				 "the retained values are malformed, or in a newer format");
	if (header.layout != program->retain.layout || header.values_size != program->retain.size)
		return kplc_fail(error, -EINVAL, "the retained values are another program's");
	scatter(program, saved.data + sizeof(header));
	for (const char *name = end - header.names_size; name < end; name += strlen(name) + 1) {
		const struct kplc_unit *unit = kplc_unit_find(program, name);

		if (unit && kplc_can_stop(unit->block))
			program->stopped[unit - program->units] = true;
	}
	return 0;
}
