/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A program: a set of blocks, linked, with its data and its native code.
 *
 * The data segment holds, in order: a guard that no pointer may reach, the
 * program's side of the input, output and marker cells, the configuration's
 * variables, each block's constants, and a frame area for each task.
 *
 * Nothing recurses, so each block has a fixed place in a task's frame area and
 * register file: just above the places of everything that it can call.
 */
#ifndef KPLC_CORE_PROGRAM_H
#define KPLC_CORE_PROGRAM_H

#include "block.h"

#define KPLC_GUARD 64

enum kplc_area { KPLC_AREA_INPUT, KPLC_AREA_OUTPUT, KPLC_AREA_MARKER, KPLC_AREAS };

#define KPLC_AREA_SIZE ((u32)sizeof(struct kplc_cells))
#define KPLC_AREA_START(area) (KPLC_GUARD + (area)*KPLC_AREA_SIZE)
#define KPLC_GLOBALS_START KPLC_AREA_START(KPLC_AREAS)

/* A block, as linked into one program. */
struct kplc_unit {
	struct kplc_block *block;
	u32 *imports; /* a unit's number, or an offset in the data */
	u32 constants; /* offset in the data */
	u32 frame; /* offset in a task's frame area */
	u32 registers; /* index in a task's register file */
	u32 first_site; /* sites number all instructions of the program */
	u32 entry; /* offset in the native code */
	u8 height; /* 1 + that of its highest import; 0 until placed */
	u8 visited; /* 1 + the last task that was found to reach it */
	bool live; /* a task or the configuration reaches it; else it has no cells and no code */
	bool uses_float; /* itself, or in what it calls */
};

#define KPLC_ADDRESS_MAX 96

/* A direct address that some block names. */
struct kplc_point {
	char name[KPLC_ADDRESS_MAX];
	u32 offset;
	u32 size;
	const struct kplc_unit *unit; /* the first to name it */
	const struct kplc_type *type;
};

struct kplc_cell {
	u16 offset; /* in struct kplc_cells */
	u16 size;
};

/* The cells that a task exchanges with the drivers. */
struct kplc_cell_list {
	struct kplc_cell *cells;
	u32 count;
};

struct kplc_task {
	const struct kplc_unit *unit;
	const struct kplc_task_config *config;
	struct kplc_vm *vm;
	struct kplc_cell_list inputs;
	struct kplc_cell_list outputs;
	const struct kplc_thread_config *thread; /* while it has one */

	/* Written by its thread alone. */
	u64 due;
	u64 scans;
	u64 overruns;
	struct kplc_histogram runtime;
	struct kplc_histogram latency;
};

struct kplc_program {
	struct kplc_unit *units;
	u32 nr_units;
	struct kplc_names unit_names;
	const struct kplc_unit *configuration;

	struct kplc_point *points;
	u32 nr_points;
	struct kplc_names point_names;
	u32 spare_used[KPLC_AREAS];

	struct kplc_task *tasks; /* in the order in which they run */
	u32 nr_tasks;
	u64 tick; /* the greatest common divisor of their intervals */

	u8 *data;
	u32 data_size;
	struct kplc_cells safe; /* the outputs, when not running */

	void *text; /* native code, or NULL */
	u32 text_size;
	const char *why_interpreted;
};

/* link.c. The program takes its own references to the blocks. */
int kplc_link(struct kplc_block **blocks, u32 count, struct kplc_program **program,
	      struct kplc_error *error);
void kplc_program_free(struct kplc_program *program);

/* address.c */

/*
 * Parses "%QX0.1" into its canonical name, and its offset and size in the data.
 * The offset is 0 for an address that needs a spare cell.
 */
bool kplc_address_parse(const char *text, struct kplc_point *point, enum kplc_area *area);
/* Finds the cells for an import of an address. */
int kplc_address_bind(struct kplc_program *program, const struct kplc_unit *unit, u32 import,
		      struct kplc_error *error);
/* The width of the cell at an offset in struct kplc_cells. */
u32 kplc_cell_size(u32 offset);

/* symbol.c */

/* A variable, found by name. */
struct kplc_symbol {
	struct kplc_type type;
	const char *labels; /* of an enumeration */
	u32 offset; /* in the data */
	bool constant;
};

/* Only variables of elementary and enumerated types are found. */
int kplc_symbol_find(const struct kplc_program *program, const char *name,
		     struct kplc_symbol *symbol, struct kplc_error *error);

/* The offset in the data of a variable that is not behind a pointer. */
static inline u32 kplc_var_offset(const struct kplc_unit *unit, const struct kplc_var *var,
				  u32 self)
{
	return var->storage == KPLC_STORAGE_IMPORT ? unit->imports[var->place] : self + var->place;
}

/* The unit that defines a type of kind KPLC_INSTANCE. */
static inline const struct kplc_unit *kplc_unit_of(const struct kplc_program *program,
						   const struct kplc_unit *unit,
						   const struct kplc_type *type)
{
	return &program->units[unit->imports[type->ref]];
}

/* carry.c */

/* Lists what to copy, so that variables of the same name and type keep their values. */
int kplc_carry_plan(const struct kplc_program *from, const struct kplc_program *to,
		    bool only_retained, struct kplc_buffer *plan);
void kplc_carry(const struct kplc_program *from, struct kplc_program *to,
		const struct kplc_buffer *plan);

#endif /* KPLC_CORE_PROGRAM_H */
