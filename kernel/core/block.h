/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A block: one object, copied, checked and verified. It never changes after
 * that, and is shared by every program that contains it.
 *
 * Once kplc_block_load() has succeeded, every offset and index within the
 * object is known to be good. Only what it says of other blocks is left for
 * the linker to check.
 */
#ifndef KPLC_CORE_BLOCK_H
#define KPLC_CORE_BLOCK_H

#include "util.h"

enum kplc_class {
	KPLC_CLASS_NONE,
	KPLC_CLASS_I32,
	KPLC_CLASS_I64,
	KPLC_CLASS_F32,
	KPLC_CLASS_F64,
};

/* A row of KPLC_OPCODES. */
struct kplc_opcode {
	const char *name;
	u16 types;
	u8 d, a, b, x;
};

extern const struct kplc_opcode kplc_opcodes[__KPLC_OPS];

/* What the verifier learned of a register. */
struct kplc_register {
	u32 start; /* it is first written here */
	u32 end; /* and is dead after here, on every path */
	u32 bound; /* an index: its greatest value */
	u8 class;
	bool is_index;
};

#define KPLC_IMPORT_READ 1
#define KPLC_IMPORT_WRITTEN 2
#define KPLC_IMPORT_CALLED 4

struct kplc_block {
	u32 users;
	const struct kplc_object *object;
	const char *name;

	const char *strings;
	const struct kplc_type *types;
	const struct kplc_var *vars;
	const u8 *values;
	const struct kplc_init *inits;
	const struct kplc_import *imports;
	const struct kplc_task_config *task;
	const u8 *constants;
	const struct kplc_insn *code;
	const struct kplc_line *lines;
	const struct kplc_site *sites;
	struct kplc_names var_names;
	u8 digest[KPLC_HASH_SIZE]; /* see KPLC_A_DIGEST */

	/* From the verifier. */
	struct kplc_register *registers;
	bool *is_target; /* for each instruction */
	u8 *loop_depth; /* likewise */
	u8 *import_use; /* KPLC_IMPORT_READ and the like, for each import */
	bool reads_wall; /* clock */
	bool uses_float; /* or anything else that needs its registers */
};

extern const u8 kplc_record_sizes[__KPLC_SECTIONS];

static inline const void *kplc_section_of(const struct kplc_object *object, enum kplc_section_id id)
{
	return (const u8 *)object + object->sections[id].offset;
}

static inline bool kplc_same_object(const struct kplc_block *a, const struct kplc_block *b)
{
	return !memcmp(a->object->checksum, b->object->checksum, KPLC_HASH_SIZE);
}

#define kplc_count(block, section) ((block)->object->sections[KPLC_SECTION_##section].count)

#define kplc_refuse(error, block, format, ...) \
	kplc_fail(error, -EINVAL, "block %s: " format, (block)->name, ##__VA_ARGS__)

/* Loads the first object in @data, which need not be aligned. */
int kplc_block_load(const u8 *data, size_t size, struct kplc_block **block,
		    struct kplc_error *error);
struct kplc_block *kplc_block_get(struct kplc_block *block);
void kplc_block_put(struct kplc_block *block);

/* The line of its file that an instruction came from. */
u32 kplc_block_line(const struct kplc_block *block, u32 insn);

/* verify.c. What a verified STORE can write, or what an ADDRESS can point to. */
struct kplc_site kplc_site_of(const struct kplc_block *block, u32 insn);

/* The stages of kplc_block_load(), in interface.c, verify.c and extract.c. */
int kplc_check_interface(struct kplc_block *block, struct kplc_error *error);
int kplc_verify(struct kplc_block *block, struct kplc_error *error);

int kplc_block_digest(struct kplc_block *block, struct kplc_error *error);

/* swap.c. Whether two POUs or types have just the same variables. Either may be an interface. */
bool kplc_same_data(const struct kplc_block *a, const struct kplc_block *b);

/* extract.c. Fills an empty buffer with an object that has the block's interface, and no code. */
void kplc_block_interface(const struct kplc_block *block, struct kplc_buffer *out);

/* True if @name is the offset of a printable string that is not too long. */
bool kplc_block_has_name(const struct kplc_block *block, u32 name);

static inline bool kplc_imports(const struct kplc_block *block, u32 index,
				enum kplc_import_kind kind)
{
	return index < kplc_count(block, IMPORTS) && block->imports[index].kind == kind;
}

static inline bool kplc_imports_variable(const struct kplc_block *block, u32 index)
{
	return index < kplc_count(block, IMPORTS) &&
	       block->imports[index].kind != KPLC_IMPORT_BLOCK;
}

static inline enum kplc_class kplc_class_of(u8 scalar)
{
	if (scalar <= KPLC_U32)
		return KPLC_CLASS_I32;
	if (scalar <= KPLC_U64)
		return KPLC_CLASS_I64;
	return scalar == KPLC_F32 ? KPLC_CLASS_F32 : KPLC_CLASS_F64;
}

static inline bool kplc_is_float(u8 scalar)
{
	return scalar >= KPLC_F32;
}

static inline bool kplc_is_signed(u8 scalar)
{
	return !(scalar & 1);
}

static inline u32 kplc_size_of(u8 scalar)
{
	return kplc_is_float(scalar) ? 4U << (scalar - KPLC_F32) : 1U << (scalar / 2);
}

/* The bytes that a memory operand spans, unless it is a CALL's. */
static inline u32 kplc_access_size(const struct kplc_insn *insn)
{
	if (insn->op == KPLC_OP_ADDRESS)
		return 1;
	if (insn->op == KPLC_OP_LENGTH)
		return KPLC_LENGTH_BYTES;
	return insn->op == KPLC_OP_SEEK ? KPLC_SEEK_BYTES : kplc_size_of(insn->type);
}

/* Of a CONST. */
static inline u64 kplc_bits_of(const struct kplc_insn *constant)
{
	return (u64)constant->y << 32 | constant->x;
}

static inline bool kplc_searches(const struct kplc_insn *insn)
{
	return insn->op == KPLC_OP_SEEK || insn->op == KPLC_OP_LENGTH;
}

static inline bool kplc_is_jump(const struct kplc_insn *insn)
{
	return insn->op == KPLC_OP_JUMP || insn->op == KPLC_OP_JUMP_IF;
}

#endif /* KPLC_CORE_BLOCK_H */
