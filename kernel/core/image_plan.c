// SPDX-License-Identifier: GPL-2.0-or-later
/* At link time: which cells each task reads before its scan, and publishes after it. */
#include "engine.h"
#include "image.h"

/* Marks on the cells, by their offsets in the data. */
#define MARK_TASK 1 /* the task being planned exchanges it */
#define MARK_OWNED 2 /* some task does */
#define LINK_OK (KPLC_OWN_START + offsetof(struct kplc_link_cells, ok))

static u32 size_at(u32 offset)
{
	return offset < KPLC_OWN_START ? kplc_cell_size((offset - KPLC_GUARD) % KPLC_AREA_SIZE) :
					 kplc_link_cell_size((offset - KPLC_OWN_START) %
							     sizeof(struct kplc_link_cells));
}

static bool is_given(u32 offset)
{
	return kplc_in_area(offset, KPLC_AREA_INPUT) || kplc_is_heard(offset);
}

static bool is_taken(u32 offset)
{
	return kplc_in_area(offset, KPLC_AREA_OUTPUT) || kplc_is_told(offset);
}

static void mark_range(u8 *marks, u32 offset, u32 size, u8 unless)
{
	for (u32 at = offset; at < offset + size; at += size_at(at))
		if (!(marks[at] & unless))
			marks[at] = MARK_TASK | MARK_OWNED;
}

/* Marks the cells that a unit and its callees use. The linker has bounded the depth. */
static void mark_unit(struct kplc_program *program, struct kplc_unit *unit, u8 *marks)
{
	const struct kplc_block *block = unit->block;

	if (unit->visited == program->visit)
		return;
	unit->visited = program->visit;
	for (u32 i = 0; i < kplc_count(block, IMPORTS); i++) {
		u32 use = block->import_use[i], place = unit->imports[i];

		if (use & KPLC_IMPORT_CALLED)
			mark_unit(program, &program->units[place], marks);
		else if ((use & KPLC_IMPORT_READ && is_given(place)) ||
			 (use & KPLC_IMPORT_WRITTEN && is_taken(place)))
			mark_range(marks, place, block->imports[i].size, 0);
	}
	kplc_host_relax();
}

static int list_cells(struct kplc_cell_list *list, u8 *marks, u32 start, u32 end)
{
	u32 count = 0;

	marks += start;
	for (u32 at = 0; at < end - start; at++)
		count += marks[at] & MARK_TASK;
	list->cells = kplc_host_alloc(count * sizeof(*list->cells));
	if (!list->cells)
		return -ENOMEM;
	for (u32 at = 0; list->count < count; at++) {
		if (marks[at] & MARK_TASK)
			list->cells[list->count++] = (struct kplc_cell){ at, size_at(start + at) };
		marks[at] &= ~MARK_TASK;
	}
	return 0;
}

static bool are_halves(const struct kplc_cell *pair)
{
	return pair[0].size == pair[1].size && pair[0].size < sizeof(u64) &&
	       pair[0].offset % (2 * pair[0].size) == 0 &&
	       pair[0].offset + pair[0].size == pair[1].offset;
}

/* An aligned word is moved at once, so each of the cells that fill it is still moved whole. */
static void join_cells(struct kplc_cell_list *list)
{
	u32 count = 0;

	for (u32 i = 0; i < list->count; i++) {
		list->cells[count++] = list->cells[i];
		while (count > 1 && are_halves(&list->cells[count - 2]))
			list->cells[--count - 1].size *= 2;
	}
	list->count = count;
}

static int list_all_cells(struct kplc_task *task, u8 *marks)
{
	const u32 outputs = KPLC_AREA_START(KPLC_AREA_OUTPUT);

	task->reads_link_ok = marks[LINK_OK];
	marks[LINK_OK] = 0;
	return list_cells(&task->inputs, marks, KPLC_AREA_START(KPLC_AREA_INPUT), outputs)  ?:
		       list_cells(&task->outputs, marks, outputs, outputs + KPLC_AREA_SIZE) ?:
		       list_cells(&task->told, marks, KPLC_OWN_START, KPLC_PEERS_START)	    ?:
		       list_cells(&task->heard, marks, KPLC_PEERS_START, KPLC_LINK_END);
}

int kplc_image_plan(struct kplc_program *program)
{
	u8 *marks = kplc_host_alloc(KPLC_LINK_END);
	int err = marks ? 0 : -ENOMEM;

	for (u32 n = program->nr_tasks; !err && n--;) {
		struct kplc_task *task = &program->tasks[n];

		program->visit++;
		mark_unit(program, &program->units[task->unit - program->units], marks);
		/* The first task also publishes the outputs and relays that no code writes. */
		for (u32 i = 0; !n && i < program->nr_points; i++)
			if (is_taken(program->points[i].offset))
				mark_range(marks, program->points[i].offset,
					   program->points[i].size, MARK_OWNED);
		err = list_all_cells(task, marks);
		join_cells(&task->inputs);
		join_cells(&task->outputs);
	}
	if (!err)
		kplc_link_survey(program);
	kplc_host_free(marks);
	return err;
}
