/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The exchange between a program's cells and the drivers' struct kplc_image.
 *
 * A task reads the inputs that its code can read, and publishes the outputs
 * that its code can write. So its cost follows the points in use, and it never
 * publishes another task's half-finished work.
 */
#ifndef KPLC_CORE_IMAGE_H
#define KPLC_CORE_IMAGE_H

#include "force.h"

/* Fills in each task's lists of cells. */
int kplc_image_plan(struct kplc_program *program);

/* Lists the cells of the outputs that @from drives and @to neither drives nor forces. */
void kplc_image_find_orphans(const struct kplc_program *from, const struct kplc_program *to,
			     struct kplc_buffer *orphans);

/* The rest is scan-safe. */

/* Drivers share the image's cells with no lock, so each is moved whole. */
static inline u64 kplc_cell_load(const void *cells, u32 offset, u32 size)
{
	const void *cell = (const u8 *)cells + offset;

	switch (size) {
	case 1:
		return READ_ONCE(*(const u8 *)cell);
	case 2:
		return READ_ONCE(*(const u16 *)cell);
	case 4:
		return READ_ONCE(*(const u32 *)cell);
	default:
		return READ_ONCE(*(const u64 *)cell);
	}
}

static inline void kplc_cell_store(void *cells, u32 offset, u32 size, u64 value)
{
	void *cell = (u8 *)cells + offset;

	switch (size) {
	case 1:
		WRITE_ONCE(*(u8 *)cell, value);
		break;
	case 2:
		WRITE_ONCE(*(u16 *)cell, value);
		break;
	case 4:
		WRITE_ONCE(*(u32 *)cell, value);
		break;
	default:
		WRITE_ONCE(*(u64 *)cell, value);
	}
}

void kplc_image_read(const struct kplc_image *image, struct kplc_program *program,
		     const struct kplc_task *task);
/* Gives up as soon as *@state is not KPLC_STATE_RUN. */
void kplc_image_write(struct kplc_image *image, const struct kplc_program *program,
		      struct kplc_task *task, const u32 *state);
/* Publishes @size bytes of outputs, from @offset in the data, but only while the engine runs. */
void kplc_image_write_range(struct kplc_engine *engine, u32 offset, u32 size);
/*
 * For a job: bytes of the data, as a user sees them. An output is what the drivers
 * are given, and an input is what the next scan would make of it.
 */
void kplc_image_get(const struct kplc_engine *engine, u32 offset, u8 *to, u32 size);
/* The same, as they would be without the force that is on them. */
void kplc_image_get_source(const struct kplc_engine *engine, u32 offset, u8 *to, u32 size);
/* Writes as the program would, so forces hold, and publishes any outputs. */
void kplc_image_set(struct kplc_engine *engine, u32 offset, const u8 *from, u32 size);
void kplc_image_make_safe(struct kplc_image *image, const struct kplc_program *program);
/* Gives the orphans the safe values of the program that drove them. */
void kplc_image_release(struct kplc_image *image, const struct kplc_program *from,
			const struct kplc_buffer *orphans);
/*
 * Gives their safe values to the outputs that a unit and its callees write, and
 * publishes them if there is an @engine. Its link relays go off. It skips units
 * that have program->visit.
 */
void kplc_image_drop(struct kplc_engine *engine, struct kplc_program *program,
		     struct kplc_unit *unit);

static inline bool kplc_in_area(u32 offset, enum kplc_area area)
{
	return offset - KPLC_AREA_START(area) < KPLC_AREA_SIZE;
}

#endif /* KPLC_CORE_IMAGE_H */
