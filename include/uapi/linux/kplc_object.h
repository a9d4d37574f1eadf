/* SPDX-License-Identifier: GPL-2.0-or-later WITH Linux-syscall-note */
/*
 * The object format: one compiled block.
 *
 * An object is a header followed by sections, each an array of one of the
 * records below. Everything is little-endian. Sections start on 8-byte
 * boundaries, and the size of an object is a multiple of 8, so a program is
 * just its objects laid end to end. Names are offsets into the string section,
 * and compare without regard to ASCII case. Reserved fields must be zero.
 */
#ifndef _UAPI_LINUX_KPLC_OBJECT_H
#define _UAPI_LINUX_KPLC_OBJECT_H

#include <linux/kplc_bytecode.h>
#include <linux/types.h>

#define KPLC_OBJECT_MAGIC 0x4f4c506bU /* "kPLO" */
#define KPLC_OBJECT_VERSION 1
#define KPLC_HASH_SIZE 32

#define KPLC_MAX_NAME 255 /* bytes in a name */
#define KPLC_MAX_STRING 16383 /* characters in a STRING or WSTRING */
#define KPLC_MAX_BLOCKS 65536
#define KPLC_MAX_TASKS 32
#define KPLC_MAX_DEPTH 32 /* nested calls, and nested blocks of data */
#define KPLC_MAX_LOOPS 64 /* nested loops */
#define KPLC_MAX_INSNS (1U << 21) /* in one block */
#define KPLC_MAX_DATA (1U << 28) /* bytes of variables in a program */
#define KPLC_MAX_PROGRAM (1U << 27) /* bytes of objects in a program */
#define KPLC_MIN_INTERVAL 50000ULL /* ns */
#define KPLC_MAX_INTERVAL 86400000000000ULL
#define KPLC_MAX_WATCHDOG 10000000000ULL

enum kplc_block_kind {
	KPLC_BLOCK_TYPE,
	KPLC_BLOCK_FUNCTION,
	KPLC_BLOCK_FUNCTION_BLOCK,
	KPLC_BLOCK_PROGRAM,
	/* Exists once. Its variables are the globals and program instances. */
	KPLC_BLOCK_CONFIGURATION,
	/* Its code calls program instances; the engine runs it cyclically. */
	KPLC_BLOCK_TASK,
	__KPLC_BLOCK_KINDS
};

#define KPLC_BLOCK_LIBRARY (1U << 0) /* from a library file */
#define KPLC_BLOCK_STANDARD (1U << 1) /* from the standard library */

enum kplc_section_id {
	KPLC_SECTION_STRINGS, /* bytes; the last is NUL */
	KPLC_SECTION_TYPES, /* struct kplc_type */
	KPLC_SECTION_VARS, /* struct kplc_var */
	KPLC_SECTION_VALUES, /* bytes, for struct kplc_init */
	KPLC_SECTION_INITS, /* struct kplc_init */
	KPLC_SECTION_IMPORTS, /* struct kplc_import */
	KPLC_SECTION_TASK, /* struct kplc_task_config, once in a task */
	KPLC_SECTION_CONSTANTS, /* bytes: KPLC_SPACE_CONST */
	KPLC_SECTION_CODE, /* struct kplc_insn, of kplc_bytecode.h */
	KPLC_SECTION_LINES, /* struct kplc_line */
	KPLC_SECTION_SITES, /* struct kplc_site; if it is empty, its offset may be 0 */
	__KPLC_SECTIONS
};

#define KPLC_SECTION_SLOTS 16

/* An initializer: the size of a record in each section. */
/* clang-format off */
#define KPLC_RECORD_SIZES { \
	[KPLC_SECTION_STRINGS] = 1, \
	[KPLC_SECTION_TYPES] = sizeof(struct kplc_type), \
	[KPLC_SECTION_VARS] = sizeof(struct kplc_var), \
	[KPLC_SECTION_VALUES] = 1, \
	[KPLC_SECTION_INITS] = sizeof(struct kplc_init), \
	[KPLC_SECTION_IMPORTS] = sizeof(struct kplc_import), \
	[KPLC_SECTION_TASK] = sizeof(struct kplc_task_config), \
	[KPLC_SECTION_CONSTANTS] = 1, \
	[KPLC_SECTION_CODE] = sizeof(struct kplc_insn), \
	[KPLC_SECTION_LINES] = sizeof(struct kplc_line), \
	[KPLC_SECTION_SITES] = sizeof(struct kplc_site), \
}
/* clang-format on */

/**
 * struct kplc_section - where a section lies
 * @offset: from the start of the object
 * @count: number of records
 */
struct kplc_section {
	__u32 offset;
	__u32 count;
};

/**
 * struct kplc_object - the header
 * @magic: KPLC_OBJECT_MAGIC
 * @version: KPLC_OBJECT_VERSION
 * @checksum: SHA-256 of all that follows this field; it detects damage only
 * @size: of the whole object
 * @kind: enum kplc_block_kind
 * @flags: KPLC_BLOCK_LIBRARY, KPLC_BLOCK_STANDARD
 * @name: the block's name
 * @file: the file that it was compiled from
 * @first_line: the line of @file on which its definition starts
 * @self_size: bytes in one instance; for a function, its parameters and result
 * @frame_size: bytes of temporaries during one call
 * @registers: the highest register number in the code
 * @signature: hash of the interface: names, types, layout and initial values
 * @source_hash: SHA-256 of the block's source text, with the comments around it
 * @sections: indexed by enum kplc_section_id; the rest are reserved
 */
struct kplc_object {
	__u32 magic;
	__u32 version;
	__u8 checksum[KPLC_HASH_SIZE];
	__u32 size;
	__u16 kind;
	__u16 flags;
	__u32 name;
	__u32 file;
	__u32 first_line;
	__u32 self_size;
	__u32 frame_size;
	__u32 registers;
	__u64 signature;
	__u8 source_hash[KPLC_HASH_SIZE];
	struct kplc_section sections[KPLC_SECTION_SLOTS];
};

/*
 * X(name, bytes). Times count signed nanoseconds: DATE and DT from 1970-01-01,
 * TOD from midnight. Strings end in a zero character; WSTRING is UTF-16.
 */
/* clang-format off */
#define KPLC_ELEMENTARY_TYPES(X) \
	X(BOOL, 1) X(BYTE, 1) X(WORD, 2) X(DWORD, 4) X(LWORD, 8) \
	X(SINT, 1) X(INT, 2) X(DINT, 4) X(LINT, 8) \
	X(USINT, 1) X(UINT, 2) X(UDINT, 4) X(ULINT, 8) \
	X(REAL, 4) X(LREAL, 8) X(TIME, 8) X(DATE, 8) X(TOD, 8) X(DT, 8) \
	X(STRING, 0) X(WSTRING, 0)

enum kplc_type_kind {
#define KPLC_TYPE_ID(name, bytes) KPLC_##name,
	KPLC_ELEMENTARY_TYPES(KPLC_TYPE_ID)
#undef KPLC_TYPE_ID
	KPLC_ENUM, /* stored as a DINT */
	KPLC_ARRAY,
	KPLC_INSTANCE, /* of a structure, function block or program */
	__KPLC_TYPE_KINDS
};
/* clang-format on */

/**
 * struct kplc_type - the type of a variable
 * @kind: enum kplc_type_kind
 * @subrange: 1 if an integer is limited to @low..@high
 * @size: bytes
 * @ref: KPLC_ARRAY: the element type, which comes earlier in the section.
 *	KPLC_INSTANCE: the import that names the block.
 *	KPLC_ENUM: a string of the form "IDLE=0,BUSY=1".
 * @reserved: zero
 * @low: first index of an array, or least value of a subrange
 * @high: last index, or greatest value
 * @signature: equal in all blocks for the same type
 *
 * An array of several dimensions is an array of arrays.
 */
struct kplc_type {
	__u16 kind;
	__u16 subrange;
	__u32 size;
	__u32 ref;
	__u32 reserved;
	__s64 low;
	__s64 high;
	__u64 signature;
};

enum kplc_var_class {
	KPLC_VAR_LOCAL,
	KPLC_VAR_INPUT,
	KPLC_VAR_OUTPUT,
	KPLC_VAR_IN_OUT,
	KPLC_VAR_EXTERNAL,
	KPLC_VAR_GLOBAL,
	KPLC_VAR_TEMP, /* of a program; others have no place in the interface */
	__KPLC_VAR_CLASSES
};

enum kplc_storage {
	KPLC_STORAGE_SELF, /* the value lies at offset @place of the instance */
	KPLC_STORAGE_POINTER, /* a 32-bit pointer to it lies there */
	KPLC_STORAGE_IMPORT, /* it is import number @place */
	__KPLC_STORAGES
};

#define KPLC_VAR_RETAIN (1U << 0)
#define KPLC_VAR_NON_RETAIN (1U << 1) /* even inside a RETAIN instance */
#define KPLC_VAR_CONSTANT (1U << 2)

/**
 * struct kplc_var - a variable, or a member of a structure
 * @name: its name
 * @type: index into the types
 * @place: see enum kplc_storage
 * @var_class: enum kplc_var_class
 * @storage: enum kplc_storage
 * @flags: KPLC_VAR_RETAIN, KPLC_VAR_NON_RETAIN, KPLC_VAR_CONSTANT
 *
 * Variables in the instance come in rising order of @place, and do not overlap.
 */
struct kplc_var {
	__u32 name;
	__u32 type;
	__u32 place;
	__u8 var_class;
	__u8 storage;
	__u16 flags;
};

enum kplc_init_kind {
	KPLC_INIT_SELF, /* initial bytes at offset @place of the instance */
	KPLC_INIT_ADDRESS, /* initial bytes of the address in import @place */
	KPLC_INIT_SAFE, /* safe bytes of the output in import @place */
	__KPLC_INIT_KINDS
};

/**
 * struct kplc_init - bytes that are not to be zero
 * @kind: enum kplc_init_kind
 * @place: see there
 * @value: offset into the values
 * @size: bytes
 *
 * A block's records include those of the instances within it. Records come in
 * rising order of @value, and share no bytes.
 */
struct kplc_init {
	__u32 kind;
	__u32 place;
	__u32 value;
	__u32 size;
};

enum kplc_import_kind {
	KPLC_IMPORT_BLOCK,
	KPLC_IMPORT_GLOBAL,
	KPLC_IMPORT_ADDRESS, /* named as in "%QX0.1" */
	KPLC_IMPORT_CONTROL, /* a struct kplc_control, named "block:NAME", "group:NAME" or "forces:" */
	__KPLC_IMPORT_KINDS
};

#define KPLC_MAX_CONTROLS 1024 /* in a program */
#define KPLC_CONTROL_RUNNING 1
#define KPLC_CONTROL_STOPPED 2

/**
 * struct kplc_control - how a program stops and starts blocks
 * @request: KPLC_CONTROL_RUNNING or KPLC_CONTROL_STOPPED, to take effect after the scan
 * @state: from the engine: each of the two that is true of some block. For
 *	"forces:", KPLC_CONTROL_RUNNING while there is a force.
 */
struct kplc_control {
	__u8 request;
	__u8 state;
};

/**
 * struct kplc_import - something that the linker must find
 * @kind: enum kplc_import_kind
 * @name: what to find
 * @size: the @self_size of the block, or the size of the variable
 * @type: for all but a block, index into the types
 * @signature: of the block, or of the global's type
 */
struct kplc_import {
	__u32 kind;
	__u32 name;
	__u32 size;
	__u32 type;
	__u64 signature;
};

#define KPLC_ANY_CPU 0xffffffffU

/**
 * struct kplc_task_config - when a task runs
 * @interval: ns between two scans
 * @watchdog: ns that one scan may take
 * @priority: a lower number runs first
 * @order: among tasks of one priority, a lower number runs first
 * @cpu: the CPU to run on, or KPLC_ANY_CPU
 * @reserved: zero
 */
struct kplc_task_config {
	__u64 interval;
	__u64 watchdog;
	__u32 priority;
	__u32 order;
	__u32 cpu;
	__u32 reserved;
};

/**
 * struct kplc_line - the source line of a run of instructions
 * @insn: the first of them; records come in rising order of it
 * @line: counted from the header's @first_line, which is 0
 */
struct kplc_line {
	__u32 insn;
	__u32 line;
};

/**
 * struct kplc_site - a STORE that a force can take over
 * @insn: its number
 * @space: enum kplc_space: where it writes
 * @import: for KPLC_SPACE_IMPORT, which
 * @offset: of the first byte that it can write, in that space or from its pointer
 * @length: up to the last that it can, at any index
 *
 * A forceable block lists all its stores, in order. Any other lists none.
 */
struct kplc_site {
	__u32 insn;
	__u32 space;
	__u32 import;
	__u32 offset;
	__u32 length;
};

#endif /* _UAPI_LINUX_KPLC_OBJECT_H */
