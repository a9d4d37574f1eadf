// SPDX-License-Identifier: GPL-2.0-or-later
#include "engine.h"
#include "image.h"

/* Makes each byte 0 or 1. */
static u64 as_bits(u64 bytes)
{
	const u64 ones = 0x0101010101010101, low = 0x7f * ones;

	return (((bytes & low) + low) | bytes) >> 7 & ones;
}

/* What inputs that hold @value become, given what the drivers supply. */
static inline u64 refreshed(const struct kplc_image *image, u32 offset, u32 size, u64 value)
{
	u64 supplied = kplc_cell_load(&image->supplied, offset, size);

	value = (value & ~supplied) | (kplc_cell_load(&image->inputs, offset, size) & supplied);
	return kplc_cell_is_bit(offset) ? as_bits(value) : value;
}

void kplc_image_read(const struct kplc_image *image, struct kplc_program *program,
		     const struct kplc_task *task)
{
	const u32 start = KPLC_AREA_START(KPLC_AREA_INPUT);
	const struct kplc_forcing *forcing = program->forcing;
	u8 *cells = program->data + start;

	for (u32 i = 0; i < task->inputs.count; i++) {
		u32 offset = task->inputs.cells[i].offset, size = task->inputs.cells[i].size;

		if (forcing && kplc_cell_load(forcing->mask, start + offset, size))
			kplc_guarded_store(program, start + offset, size,
					   refreshed(image, offset, size,
						     kplc_source_load(program, start + offset,
								      size)));
		else
			kplc_cell_store(cells, offset, size,
					refreshed(image, offset, size,
						  kplc_cell_load(cells, offset, size)));
	}
}

/* Only bytes that lie wholly in an area have a drivers' side; a pointer can aim anywhere. */
static bool within(u32 offset, u32 size, enum kplc_area area)
{
	return kplc_in_area(offset, area) && kplc_in_area(offset + size - 1, area);
}

/* Overlays what the drivers supply, but not on the bytes that are set in @mask. */
static void peek(const struct kplc_image *image, u32 offset, u8 *to, u32 size, const u8 *mask)
{
	u32 start = offset - KPLC_AREA_START(KPLC_AREA_INPUT);

	for (u32 n = 0; within(offset, size, KPLC_AREA_INPUT) && n < size; n++) {
		/* Most of the image is not bound, and a gateway asks for all of it. */
		if ((start + n) % 8 == 0 && !kplc_cell_load(&image->supplied, start + n, 8))
			n += 7;
		else if (!mask || !mask[offset + n])
			to[n] = refreshed(image, start + n, 1, to[n]);
	}
}

void kplc_image_get(const struct kplc_engine *engine, u32 offset, u8 *to, u32 size)
{
	const struct kplc_program *program = engine->program;

	if (within(offset, size, KPLC_AREA_OUTPUT))
		memcpy(to,
		       (const u8 *)&engine->image->outputs +
			       (offset - KPLC_AREA_START(KPLC_AREA_OUTPUT)),
		       size);
	else
		memcpy(to, program->data + offset, size);
	peek(engine->image, offset, to, size, program->forcing ? program->forcing->mask : NULL);
	/* No scan is there to clear them. */
	if (kplc_is_heard(offset) && !engine->simulator &&
	    READ_ONCE(engine->state) != KPLC_STATE_RUN && !kplc_is_forced(program, offset, size))
		memset(to, 0, size);
}

void kplc_image_get_source(const struct kplc_engine *engine, u32 offset, u8 *to, u32 size)
{
	memcpy(to, engine->program->forcing->source + offset, size);
	peek(engine->image, offset, to, size, NULL);
}

void kplc_image_set(struct kplc_engine *engine, u32 offset, const u8 *from, u32 size)
{
	kplc_forcing_write(engine->program, offset, from, size);
	if (within(offset, size, KPLC_AREA_OUTPUT))
		kplc_image_write_range(engine, offset, size);
	engine->program->used = true;
}

static void publish(struct kplc_image *image, const void *cells, u32 offset, u32 size)
{
	kplc_cell_store(&image->outputs, offset, size, kplc_cell_load(cells, offset, size));
}

void kplc_image_write(struct kplc_image *image, const struct kplc_program *program,
		      struct kplc_task *task, const u32 *state)
{
	const u8 *cells = program->data + KPLC_AREA_START(KPLC_AREA_OUTPUT);

	WRITE_ONCE(task->publishing, task->publishing + 1);
	/* Both pair with the barriers in gather(), in io_scan.c. */
	smp_wmb();
	for (u32 i = 0; i < task->outputs.count && READ_ONCE(*state) == KPLC_STATE_RUN; i++)
		publish(image, cells, task->outputs.cells[i].offset, task->outputs.cells[i].size);
	smp_wmb(); /* as above */
	WRITE_ONCE(task->publishing, task->publishing + 1);
}

void kplc_image_write_range(struct kplc_engine *engine, u32 offset, u32 size)
{
	u32 start = offset - KPLC_AREA_START(KPLC_AREA_OUTPUT);

	if (READ_ONCE(engine->state) != KPLC_STATE_RUN)
		return;
	for (u32 at = start & -kplc_cell_size(start); at < start + size; at += kplc_cell_size(at))
		publish(engine->image, engine->program->data + KPLC_AREA_START(KPLC_AREA_OUTPUT),
			at, kplc_cell_size(at));
	kplc_confirm_outputs(engine);
}

void kplc_image_make_safe(struct kplc_image *image, const struct kplc_program *program)
{
	for (u32 at = 0; at < KPLC_AREA_SIZE; at += 8)
		kplc_cell_store(&image->outputs, at, 8, kplc_cell_load(&program->safe, at, 8));
}

void kplc_image_find_orphans(const struct kplc_program *from, const struct kplc_program *to,
			     struct kplc_buffer *orphans)
{
	for (u32 i = 0; i < from->nr_points; i++) {
		const struct kplc_point *point = &from->points[i];
		u32 kept = kplc_names_get(&to->point_names, point->name);
		u32 start = point->offset - KPLC_AREA_START(KPLC_AREA_OUTPUT), at = start;

		if (!kplc_in_area(point->offset, KPLC_AREA_OUTPUT))
			continue;
		if (kept != KPLC_NOT_FOUND && to->points[kept].offset == point->offset)
			at += ALIGN(to->points[kept].size, kplc_cell_size(start));
		for (; at < start + point->size; at += kplc_cell_size(at))
			if (!kplc_is_forced(to, KPLC_AREA_START(KPLC_AREA_OUTPUT) + at,
					    kplc_cell_size(at)))
				kplc_buffer_add(orphans,
						&(struct kplc_cell){ at, kplc_cell_size(at) },
						sizeof(struct kplc_cell));
	}
}

void kplc_image_release(struct kplc_image *image, const struct kplc_program *from,
			const struct kplc_buffer *orphans)
{
	const struct kplc_cell *cells = (const struct kplc_cell *)orphans->data;

	for (size_t i = 0; i < orphans->size / sizeof(*cells); i++)
		publish(image, &from->safe, cells[i].offset, cells[i].size);
}

/* The linker has bounded the depth. */
void kplc_image_drop(struct kplc_engine *engine, struct kplc_program *program,
		     struct kplc_unit *unit)
{
	const struct kplc_block *block = unit->block;

	if (unit->visited == program->visit || !unit->wired || !unit->live)
		return;
	unit->visited = program->visit;
	for (u32 i = 0; i < kplc_count(block, IMPORTS); i++) {
		u32 use = block->import_use[i], place = unit->imports[i];

		if (use & KPLC_IMPORT_CALLED) {
			kplc_image_drop(engine, program, &program->units[place]);
		} else if (use & KPLC_IMPORT_WRITTEN && kplc_in_area(place, KPLC_AREA_OUTPUT)) {
			kplc_forcing_write(program, place,
					   (u8 *)&program->safe + place -
						   KPLC_AREA_START(KPLC_AREA_OUTPUT),
					   block->imports[i].size);
			if (engine)
				kplc_image_write_range(engine, place, block->imports[i].size);
		} else if (use & KPLC_IMPORT_WRITTEN && kplc_is_told(place)) {
			kplc_forcing_write(program, place, &(u16){ 0 },
					   min_t(u32, block->imports[i].size, sizeof(u16)));
		}
	}
}
