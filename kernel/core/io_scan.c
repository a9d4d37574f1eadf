// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The scan's side of a mailbox.
 *
 * Every task judges, at the start of its own scan, the devices whose inputs it
 * reads. But one task alone, the fastest that uses a device, posts its outputs and
 * calls its hooks, so tasks never wait for each other.
 */
#include "engine.h"
#include "image.h"
#include "io.h"

#define MOST_TRIES 3

/* It declares nothing, and empties @mask. */
#define for_each_in_mask(dev, io, mask) \
	for (; (mask) && ((dev) = &(io)->devices[__builtin_ctzll(mask)]); (mask) &= (mask)-1)

static u64 load_output(const struct kplc_cells *cells, const struct kplc_io_point *point)
{
	u64 value = kplc_cell_load(cells, point->offset, point->size);

	return kplc_cell_is_bit(point->offset) ? !!value : value;
}

void kplc_io_post_safe(const struct kplc_engine *engine, struct kplc_device *dev)
{
	const struct kplc_cells *safe = engine->program ? &engine->program->safe :
							  &engine->image->outputs;

	for (u32 i = dev->nr_inputs; i < dev->nr_points; i++)
		WRITE_ONCE(kplc_mailbox_safe(dev)[i], load_output(safe, &dev->points[i]));
}

/* Past this, the next scan is later than its own watchdog and the device's timeout allow. */
static void renew_outputs(struct kplc_device *dev)
{
	const struct kplc_task_config *config = dev->server->config;

	dev->live_until = kplc_host_now() + config->interval + config->watchdog + dev->view.timeout;
	/* Pairs with the acquire in is_live(). */
	smp_store_release(&dev->mailbox->live_until, dev->live_until);
}

static void plan_cell(struct kplc_io *io, struct kplc_task *task, u32 number, enum kplc_area area,
		      u32 offset)
{
	struct kplc_io_owner owner = io->owners[area][offset];
	struct kplc_device *dev;

	if (!owner.device)
		return;
	dev = &io->devices[owner.device - 1];
	if (!dev->server || task->config->interval < dev->server->config->interval)
		dev->server = task;
	if (area == KPLC_AREA_INPUT) {
		task->devices |= 1ULL << (owner.device - 1);
	} else {
		dev->points[owner.point].writers |= 1U << number;
		dev->writers |= 1U << number;
	}
}

/* Neighbours that are exchanged as one may belong to several devices. */
static void plan_task(struct kplc_io *io, struct kplc_task *task, u32 number, enum kplc_area area)
{
	const struct kplc_cell_list *list = area == KPLC_AREA_INPUT ? &task->inputs :
								      &task->outputs;

	for (const struct kplc_cell *run = list->cells; run < list->cells + list->count; run++)
		for (u32 at = run->offset; at < run->offset + run->size; at += kplc_cell_size(at))
			plan_cell(io, task, number, area, at);
}

void kplc_io_plan(struct kplc_engine *engine)
{
	struct kplc_program *program = engine->program;
	struct kplc_io *io = engine->io;
	struct kplc_task *fastest;
	struct kplc_device *dev;

	kplc_for_each_device(dev, io) {
		dev->server = NULL;
		dev->writers = 0;
		for (u32 i = dev->nr_inputs; i < dev->nr_points; i++)
			dev->points[i].writers = 0;
		kplc_io_post_safe(engine, dev);
	}
	if (!program)
		return;
	fastest = kplc_fastest_task(program);
	for (u32 i = 0; i < program->nr_tasks; i++) {
		struct kplc_task *task = &program->tasks[i];

		task->devices = 0;
		task->served = 0;
		for (u32 area = KPLC_AREA_INPUT; io && area <= KPLC_AREA_OUTPUT; area++)
			plan_task(io, task, i, area);
	}
	kplc_for_each_device(dev, io) {
		dev->server = dev->server ?: fastest;
		program->tasks[dev->server - program->tasks].served |= 1ULL << (dev - io->devices);
		/* After an online change, the next scan may be that of a slower task. */
		if (dev->live_until > kplc_host_now())
			renew_outputs(dev);
	}
}

void kplc_io_begin_run(struct kplc_engine *engine)
{
	struct kplc_device *dev;

	kplc_for_each_device(dev, engine->io) {
		dev->live_until = 0;
		dev->was_late = false;
		WRITE_ONCE(dev->mailbox->live_until, 0);
		/* Pairs with the acquire in is_live(): the outputs of the last run stay dead. */
		smp_store_release(&dev->mailbox->running, 1);
	}
}

void kplc_io_end_run(struct kplc_engine *engine)
{
	struct kplc_device *dev;

	kplc_for_each_device(dev, engine->io) {
		WRITE_ONCE(dev->mailbox->running, 0);
		if (!dev->polled)
			kplc_host_signal(&dev->wake);
	}
	/* The image is made safe next, and no device may take half of that for a scan's work. */
	smp_mb();
}

static void supply(struct kplc_image *image, const struct kplc_io_point *point, u64 value)
{
	kplc_cell_store(&image->inputs, point->offset, point->size,
			kplc_cell_is_bit(point->offset) ? !!value : value);
}

/* If the device outruns every try, each cell is still whole, and no older than its stamp. */
static void take_inputs(struct kplc_image *image, const struct kplc_device *dev, bool valid)
{
	const u32 *posted = &dev->mailbox->inputs_sequence;

	for (u32 tries = 0; valid && tries < MOST_TRIES; tries++) {
		/* Pairs with the release in post_inputs(). */
		u32 sequence = smp_load_acquire(posted);
		const u64 *set = kplc_mailbox_set(dev, sequence);

		for (u32 i = 0; i < dev->nr_inputs; i++)
			supply(image, &dev->points[i], READ_ONCE(set[i]));
		/* The copy comes before the second look, as in a seqlock. */
		smp_rmb();
		if (sequence == READ_ONCE(*posted))
			break;
	}
	for (u32 i = 0; !valid && dev->loss != KPLC_LOSS_HOLD && i < dev->nr_inputs; i++)
		supply(image, &dev->points[i], 0);
	if (dev->flag)
		WRITE_ONCE(image->inputs.x[dev->flag_offset], valid);
}

void kplc_io_refresh(struct kplc_engine *engine)
{
	const struct kplc_device *dev;

	if (READ_ONCE(engine->state) == KPLC_STATE_RUN)
		return;
	kplc_for_each_device(dev, engine->io)
		take_inputs(engine->image, dev, kplc_device_is_valid(dev));
}

/* A loss that is over by the next scan may still have dropped the outputs, so it counts. */
static bool held_since_last_scan(struct kplc_device *dev)
{
	u64 losses = READ_ONCE(dev->mailbox->losses), seen = dev->losses_seen;

	dev->losses_seen = losses;
	if (!dev->live_until)
		return true;
	WRITE_ONCE(dev->was_late,
		   dev->nr_points > dev->nr_inputs && kplc_host_now() >= dev->live_until);
	return losses == seen && !dev->was_late;
}

/* No task begins a run while a device that it must not be without is missing. */
static enum kplc_io_verdict check_all(struct kplc_io *io, const struct kplc_device **lost)
{
	const struct kplc_device *dev;

	kplc_for_each_device(dev, io) {
		if (dev->loss != KPLC_LOSS_FAULT || kplc_device_is_valid(dev))
			continue;
		*lost = dev;
		return !READ_ONCE(io->ready) && kplc_host_now() < io->patience ? KPLC_IO_WAIT :
										 KPLC_IO_FAULT;
	}
	WRITE_ONCE(io->ready, true);
	return KPLC_IO_PROCEED;
}

enum kplc_io_verdict kplc_io_before_scan(struct kplc_engine *engine, struct kplc_task *task,
					 const struct kplc_device **lost)
{
	u64 mask = task->devices | task->served;
	enum kplc_io_verdict verdict;
	struct kplc_device *dev;

	verdict = task->published ? KPLC_IO_PROCEED : check_all(engine->io, lost);
	if (verdict == KPLC_IO_WAIT)
		for_each_in_mask(dev, engine->io, mask)
			take_inputs(engine->image, dev, kplc_device_is_valid(dev));
	if (verdict != KPLC_IO_PROCEED)
		return verdict;
	for_each_in_mask(dev, engine->io, mask) {
		bool valid = true;

		if (dev->server == task) {
			kplc_worker_before_scan(dev);
			valid = held_since_last_scan(dev);
		}
		valid = valid && kplc_device_is_valid(dev);
		take_inputs(engine->image, dev, valid);
		if (!valid && dev->loss == KPLC_LOSS_FAULT) {
			*lost = dev;
			return KPLC_IO_FAULT;
		}
	}
	return KPLC_IO_PROCEED;
}

/* Returns a bit for each task that was publishing meanwhile. */
static u32 gather(const struct kplc_engine *engine, const struct kplc_device *dev, u64 *set)
{
	const struct kplc_task *tasks = engine->program->tasks;
	u32 before[KPLC_MAX_TASKS], busy = 0;

	for (u32 rest = dev->writers; rest; rest &= rest - 1)
		before[__builtin_ctz(rest)] = READ_ONCE(tasks[__builtin_ctz(rest)].publishing);
	/* Both pair with the barriers in kplc_image_write(). */
	smp_rmb();
	for (u32 i = dev->nr_inputs; i < dev->nr_points; i++)
		WRITE_ONCE(set[i], load_output(&engine->image->outputs, &dev->points[i]));
	smp_rmb(); /* as above */
	for (u32 rest = dev->writers; rest; rest &= rest - 1) {
		u32 task = __builtin_ctz(rest);

		if (before[task] & 1 || before[task] != READ_ONCE(tasks[task].publishing))
			busy |= 1U << task;
	}
	return busy;
}

/* A device never gets half of one task's scan: those outputs wait for the next time. */
static bool post_outputs(const struct kplc_engine *engine, struct kplc_device *dev)
{
	const u64 *old = dev->live_until ? kplc_mailbox_set(dev, dev->posted) :
					   kplc_mailbox_safe(dev);
	u64 *new = kplc_mailbox_set(dev, dev->posted + 1);
	bool changed = !dev->live_until || dev->was_late;
	u32 busy;

	/* A reader of this set must see that the last sequence has replaced it. */
	smp_wmb();
	busy = gather(engine, dev, new);
	for (u32 i = dev->nr_inputs; i < dev->nr_points; i++) {
		if (dev->points[i].writers & busy)
			WRITE_ONCE(new[i], READ_ONCE(old[i]));
		changed |= READ_ONCE(new[i]) != READ_ONCE(old[i]);
	}
	dev->posted += changed;
	/* Pairs with the acquire in take_outputs(). */
	smp_store_release(&dev->mailbox->outputs_sequence, dev->posted);
	renew_outputs(dev);
	return changed;
}

void kplc_io_after_scan(struct kplc_engine *engine, const struct kplc_task *task)
{
	u64 mask = task->served;
	struct kplc_device *dev;

	for_each_in_mask(dev, engine->io, mask)
		kplc_worker_after_scan(dev, post_outputs(engine, dev));
}

void kplc_io_explain(const struct kplc_device *dev, bool lost, char *text)
{
	const struct kplc_mailbox *mailbox = dev->mailbox;
	u64 tried = READ_ONCE(mailbox->tried);
	const char *own = NULL;
	u32 length = 0;

	for (char c; length < KPLC_MAILBOX_REASON - 1 && (c = READ_ONCE(mailbox->reason[length]));)
		text[length++] = (u8)c < ' ' || c == 0x7f ? '?' : c;
	text[length] = 0;
	if (!lost)
		return;
	if (!dev->polled && !READ_ONCE(dev->driver))
		own = "its driver is not loaded";
	else if (READ_ONCE(dev->was_late))
		own = "a scan came too late, so its outputs went safe";
	else if (dev->polled && !tried)
		own = "its poller, which plcd starts, has not tried it yet";
	else if (dev->polled && kplc_host_now() - tried > dev->view.timeout)
		own = "its poller, which plcd starts, does not answer";
	else if (!length)
		own = "it has not answered in time";
	if (own)
		memcpy(text, own, strlen(own) + 1);
}
