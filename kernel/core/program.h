/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A program: a set of blocks, linked, with its data and its native code.
 *
 * The data segment holds, in order: a guard that no pointer may reach, the
 * program's side of the input, output and marker cells, the link cells of this
 * station and of each other, the configuration's variables, the controls, each
 * block's constants, and a frame area for each task. Just below it, out of a
 * program's reach, lie the marks of stopped blocks.
 *
 * Nothing recurses, so each block has a fixed place in a task's frame area and
 * register file: just above the places of everything that it can call.
 */
#ifndef KPLC_CORE_PROGRAM_H
#define KPLC_CORE_PROGRAM_H

#include "block.h"

#define KPLC_GUARD 64
#define KPLC_DATA_ALIGNMENT 256 /* so the lowest byte of its address is 0 */
#define KPLC_POINTER_REACH 4096 /* see kplc_pointer_reach() */

#define KPLC_AREA_SIZE ((u32)sizeof(struct kplc_cells))
#define KPLC_AREA_START(area) (KPLC_GUARD + (area)*KPLC_AREA_SIZE)
#define KPLC_OWN_START KPLC_AREA_START(KPLC_AREAS)
#define KPLC_PEERS_START (KPLC_OWN_START + (u32)sizeof(struct kplc_link_cells))
#define KPLC_LINK_END (KPLC_PEERS_START + KPLC_LINK_STATIONS * (u32)sizeof(struct kplc_link_cells))
#define KPLC_GLOBALS_START ALIGN(KPLC_LINK_END, 64)

/* One station's link relays and words. */
struct kplc_link_cells {
	u8 relays[KPLC_LINK_RELAYS];
	u16 words[KPLC_LINK_WORDS];
	u8 ok; /* it is up; for this station, all its peers are */
	u8 ack;
};

/* What a program reads of other stations. */
struct kplc_references {
	struct kplc_link_map maps[KPLC_LINK_STATIONS];
	u64 watched; /* status flags */
};

/* Native code from here on comes from a certain unit's bytecode. */
struct kplc_stretch {
	u32 offset;
	u32 unit;
};

/* A block, as linked into one program. */
struct kplc_unit {
	struct kplc_block *block;
	u32 *imports; /* a unit's number, or an offset in the data */
	u32 constants; /* offset in the data */
	u32 frame; /* offset in a task's frame area */
	u32 frame_end; /* its callers lie from here up */
	u32 registers; /* index in a task's register file */
	u32 registers_end;
	u32 first_site; /* sites number all instructions of the program */
	u32 entry; /* offset in the native code, where it is called */
	u32 body; /* where that leads */
	u8 height; /* 1 + that of its highest import; 0 until placed */
	bool live; /* a task or the configuration reaches it; else it has no cells and no code */
	bool uses_float; /* itself, or in what it calls */
	bool wired; /* it, or a block that it imports, has cells or controls */

	/* For walks over the program, which may be on a scan thread. */
	u64 visited; /* program->visit, in the last that came by */
	u8 wish;

	struct kplc_buffer stretches; /* of its native code, if other units are inlined in that */
	const struct kplc_unit *successor; /* while a swap is prepared */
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
	u16 offset; /* in struct kplc_cells, or from KPLC_OWN_START or KPLC_PEERS_START */
	u16 size;
};

/* The cells that a task exchanges with the link, or with the drivers. There, neighbours may be one. */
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
	struct kplc_cell_list heard; /* of peers */
	struct kplc_cell_list told; /* own relays and words, and %LACK */
	bool reads_link_ok;
	bool sends; /* its scans lead to link frames */
	u64 devices; /* a bit for each whose inputs it reads */
	u64 served; /* likewise, for each that it exchanges */
	const struct kplc_thread_config *thread; /* while it has one */
	u64 traces; /* a bit for each of the engine's that it samples */

	/* Written by its thread alone. */
	bool published; /* it has ended a scan since it was started */
	u32 publishing; /* rises before and after it publishes its outputs */
	u32 sampling; /* likewise, around its traces */
	u64 due;
	u64 scans;
	u64 overruns;
	u64 skipped; /* ns from when it should have woken to @due */
	struct kplc_histogram runtime;
	struct kplc_histogram latency;
};

struct kplc_copy {
	u32 from;
	u32 to;
	u32 size;
};

struct kplc_retain {
	struct kplc_buffer plan; /* struct kplc_copy: where the values are */
	u32 nr_copies;
	u32 size;
	u64 layout;

	u8 *checkpoints; /* two, of @size bytes each */
	u32 good; /* which of them */
	u32 claimed; /* by the thread or the command that is using them */
	u64 taken; /* when the good one was */
	u64 not_before;
	bool rolled_back; /* since the last fault */
};

/* A block or a group that the program stops, starts or asks about. */
struct kplc_control_target {
	char name[KPLC_MAX_NAME + 1];
	u8 state; /* as in struct kplc_control, which the program could overwrite */
};

struct kplc_program {
	struct kplc_unit *units;
	u32 nr_units;
	u32 nr_sites;
	size_t bytes; /* of objects */
	u64 visit;
	struct kplc_names unit_names;
	const struct kplc_unit *configuration;

	struct kplc_point *points;
	u32 nr_points;
	struct kplc_names point_names;
	u32 spare_used[KPLC_AREAS];

	struct kplc_task *tasks; /* in the order in which they run */
	u32 nr_tasks;
	u64 tick; /* the greatest common divisor of their intervals */
	u64 link_interval; /* the shortest of those that send */
	struct kplc_references references;

	u8 *stopped; /* for each unit */
	u32 nr_stopped;
	struct kplc_control_target *controls;
	u32 nr_controls;
	u32 controls_start; /* offset in the data */
	struct kplc_names control_names;
	struct kplc_buffer controlled; /* which units each control acts on */

	u8 *memory; /* holds the marks and the data */
	u8 *data;
	u32 data_size;
	u32 constants_used; /* offset in the data: from here to the end is spare */
	u32 constants_end;
	bool used; /* a scan or a command may have written to the data */
	struct kplc_retain retain;
	struct kplc_forcing *forcing; /* NULL while nothing is forced */
	struct kplc_profile *profile; /* NULL until the first is taken */
	bool reads_wall; /* some block reads the wall clock */

	struct kplc_text text; /* its start is NULL if there is no native code */
	bool compact; /* nothing is inlined, since there was no room for that */
	u32 text_size; /* how much is in use */
	u64 text_version; /* rises with each patch */
	const char *why_interpreted;

	/* Last, so that what a scan reads is on one page. */
	struct kplc_cells safe; /* the outputs, when not running */
};

static inline struct kplc_task *kplc_fastest_task(const struct kplc_program *program)
{
	struct kplc_task *found = program->tasks;

	for (u32 i = 1; i < program->nr_tasks; i++)
		if (program->tasks[i].config->interval < found->config->interval)
			found = &program->tasks[i];
	return found;
}

/* link.c. The program takes its own references to the blocks. */
int kplc_link(struct kplc_block **blocks, u32 count, struct kplc_program **program,
	      struct kplc_error *error);
void kplc_program_free(struct kplc_program *program);
/* What some bytes of the data start out as. @value is zeroed. */
void kplc_initial_value(const struct kplc_program *program, u32 offset, u32 size, u8 *value);
/* Binds the blocks and the globals that a unit imports. */
int kplc_bind_names(struct kplc_program *program, const struct kplc_unit *unit,
		    struct kplc_error *error);
/* Whether an import leads to cells or controls. If it is a block or a global, it must be bound. */
bool kplc_is_wired(const struct kplc_program *program, const struct kplc_unit *unit, u32 import);

/* NULL if there is none, or no program. */
static inline struct kplc_unit *kplc_unit_find(const struct kplc_program *program, const char *name)
{
	u32 found = program ? kplc_names_get(&program->unit_names, name) : KPLC_NOT_FOUND;

	return found == KPLC_NOT_FOUND ? NULL : &program->units[found];
}

static inline bool kplc_has_code(const struct kplc_unit *unit)
{
	return unit->live && kplc_count(unit->block, CODE);
}

/* address.c */

/*
 * Parses "%QX0.1" into its canonical name, and its offset and size in the data.
 * The offset is 0 for an address that needs a spare cell.
 */
bool kplc_address_parse(const char *text, struct kplc_point *point, enum kplc_area *area);
/* Finds the cells for an import of an address. */
int kplc_address_bind(struct kplc_program *program, const struct kplc_unit *unit, u32 import,
		      struct kplc_error *error);
/* After a unit has been given another block: a point that took its type from it does so again. */
void kplc_address_retype(struct kplc_program *program, const struct kplc_unit *unit, u32 import);
/*
 * The name of the cell that starts at an offset in the data, in KPLC_ADDRESS_MAX
 * bytes; or "". Only a spare cell needs the @program.
 */
bool kplc_address_of(const struct kplc_program *program, u32 offset, char *name);
/* The width of the cell at an offset in struct kplc_cells. */
u32 kplc_cell_size(u32 offset);

static inline bool kplc_cell_is_bit(u32 offset)
{
	return offset < offsetof(struct kplc_cells, b);
}

/* relays_cells.c */

/* As kplc_address_parse() and kplc_address_of(), for such as "%L04" and "%02LW1F". */
bool kplc_link_address_parse(const char *text, struct kplc_point *point);
void kplc_link_address_of(u32 offset, char *name);
/* Once the tasks have their cells: finds the references, and the tasks that send. */
void kplc_link_survey(struct kplc_program *program);

/* For an offset in struct kplc_link_cells. A flag is beyond the last point. */
static inline u32 kplc_link_point(u32 at)
{
	return at < KPLC_LINK_RELAYS ? at : KPLC_LINK_RELAYS + (at - KPLC_LINK_RELAYS) / 2;
}

static inline u32 kplc_link_cell_size(u32 at)
{
	return at >= KPLC_LINK_RELAYS && at < offsetof(struct kplc_link_cells, ok) ? 2 : 1;
}

/* Whether an offset in the data is of a link cell that the engine gives its value. */
static inline bool kplc_is_heard(u32 offset)
{
	return (offset >= KPLC_PEERS_START && offset < KPLC_LINK_END) ||
	       offset == KPLC_OWN_START + offsetof(struct kplc_link_cells, ok);
}

/* Or of one that the program does. */
static inline bool kplc_is_told(u32 offset)
{
	return offset >= KPLC_OWN_START && offset < KPLC_PEERS_START && !kplc_is_heard(offset);
}

/* symbol.c */

/* A variable, found by name. */
struct kplc_symbol {
	struct kplc_type type;
	const char *labels; /* of an enumeration */
	u32 offset; /* in the data */
	bool constant;
	bool indirect; /* the name led through a pointer */
	const struct kplc_unit *owner; /* that declares it at an address, if it is so named */
};

/* Only variables of elementary and enumerated types are found. */
int kplc_symbol_find(const struct kplc_program *program, const char *name,
		     struct kplc_symbol *symbol, struct kplc_error *error);

#define KPLC_ROUTE_POINTERS 4

/* The way to a variable: an offset in the data, and then one from each pointer that is met. */
struct kplc_route {
	u32 nr_pointers;
	u32 offsets[KPLC_ROUTE_POINTERS + 1];
};

/* Finds the same variables, but follows no pointer, so none need be bound yet. */
int kplc_symbol_route(const struct kplc_program *program, const char *name, struct kplc_type *type,
		      struct kplc_route *route, struct kplc_error *error);

/* Whether a variable may be given these bytes, which claim to be of @kind. */
int kplc_check_value(const struct kplc_symbol *symbol, const char *name, u32 kind,
		     struct kplc_span data, struct kplc_error *error);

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
/* Lists where the RETAIN values are, and hashes their names and types. */
int kplc_carry_list_retained(const struct kplc_program *program, struct kplc_buffer *plan,
			     u64 *layout);

/* retain.c */

int kplc_retain_init(struct kplc_program *program, struct kplc_error *error);
/* Takes a struct kplc_retained, before the program runs. */
int kplc_retain_load(struct kplc_program *program, struct kplc_span saved,
		     struct kplc_error *error);
/* Whether any of these bytes are retained. If there is a @plan, it gets where in a checkpoint. */
bool kplc_retain_locate(const struct kplc_program *program, u32 offset, u32 size,
			struct kplc_buffer *plan);
/* Goes back to the last checkpoint, once for each fault. */
void kplc_retain_roll_back(struct kplc_program *program);
/* The rest is scan-safe. The first checkpoint, before the first scan. */
void kplc_retain_begin(struct kplc_program *program);
/* Takes one if it is time. It is good if *@gate still holds @idle afterwards. */
void kplc_retain_checkpoint(struct kplc_program *program, const u64 *gate, u64 idle);
/* Makes it time. */
void kplc_retain_outdate(struct kplc_program *program);

/* control.c */

/* The standard library's blocks are mostly inlined, and a function must give a result. */
static inline bool kplc_can_stop(const struct kplc_block *block)
{
	return !(block->object->flags & KPLC_BLOCK_STANDARD) &&
	       (block->object->kind == KPLC_BLOCK_FUNCTION_BLOCK ||
		block->object->kind == KPLC_BLOCK_PROGRAM);
}

struct kplc_groups;

int kplc_control_bind(struct kplc_program *program, const struct kplc_unit *unit, u32 import,
		      struct kplc_error *error);
/* Fills in what is to be program->controlled. */
int kplc_control_plan(const struct kplc_program *program, const struct kplc_groups *groups,
		      struct kplc_buffer *plan);
/* Acts on program->stopped as it now is. With @fresh data, stopped blocks' outputs go safe. */
void kplc_control_begin(struct kplc_program *program, bool fresh);
/* Tells each control how things stand, and forgets what it asked for. */
void kplc_control_show(struct kplc_program *program);
/* Whether the program has asked for a change. All three are scan-safe. */
bool kplc_control_pending(const struct kplc_program *program);

#endif /* KPLC_CORE_PROGRAM_H */
