/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The code generator. It emits bytecode with labels in place of instruction
 * numbers, improves it, and packs it with the block's interface into an object.
 *
 * Every store to a variable stays where the source has it, but for a result's unread
 * initial value. What the improvement removes is loads, so memory is exact at a
 * fault and to whoever watches it.
 */
#ifndef KPLC_COMPILER_GEN_GEN_H
#define KPLC_COMPILER_GEN_GEN_H

#include "../tree.h"

/* Operations that never reach an object. */
enum { OP_LABEL = __KPLC_OPS, OP_REMOVED };

struct insn {
	struct kplc_insn i; /* a jump's x is a label, and so is that of an OP_LABEL */
	u32 line;
	bool lasting; /* it loads the pointer of a VAR_IN_OUT, which no store through a pointer changes */
};

struct loop_labels {
	u32 exit;
	u32 again;
};

struct generator {
	struct context *cx;
	struct block *block;

	struct bytes code; /* struct insn */
	u32 registers;
	u32 labels;
	u32 line;
	u32 first_line;
	u32 frame;
	u32 frame_size;

	struct location self; /* of the instance whose code this is */
	bool inlining; /* the code is that of another block */
	u32 return_label; /* or 0 */
	struct loop_labels loop;

	struct bytes sections[__KPLC_SECTIONS];
	struct table known; /* strings, types and imports that the sections hold */
};

/* A register, or an immediate. */
struct operand {
	u32 value;
	u8 flags;
};

static inline struct insn *insns(const struct generator *g)
{
	return (struct insn *)g->code.data;
}

static inline u32 insn_count(const struct generator *g)
{
	return g->code.size / sizeof(struct insn);
}

static inline bool is_jump(const struct kplc_insn *insn)
{
	return insn->op == KPLC_OP_JUMP || insn->op == KPLC_OP_JUMP_IF;
}

static inline u32 scalar_size(u8 scalar)
{
	return scalar >= KPLC_F32 ? 4U << (scalar - KPLC_F32) : 1U << (scalar / 2);
}

/* emit.c */
void emit(struct generator *g, struct kplc_insn insn);
#define EMIT(g, name, ...) emit(g, (struct kplc_insn){ .op = KPLC_OP_##name, __VA_ARGS__ })
/* Emits an instruction with a new register as its result, and returns that. */
u32 emit_value(struct generator *g, struct kplc_insn insn);
#define VALUE(g, name, ...) emit_value(g, (struct kplc_insn){ .op = KPLC_OP_##name, __VA_ARGS__ })
u32 emit_constant(struct generator *g, u8 scalar, u64 bits);
struct operand integer_operand(struct generator *g, u8 scalar, s128 value);
struct kplc_insn memory_insn(enum kplc_op op, u8 scalar, const struct location *at);
u32 new_label(struct generator *g);
void place_label(struct generator *g, u32 label);
void set_line(struct generator *g, place_t at);
/* How a value of a type is stored, and how it is computed with. */
u8 stored_as(const struct type *type);
u8 computed_as(const struct type *type);

/* place.c */
struct location gen_location(struct generator *g, const struct node *node);
u32 gen_pointer(struct generator *g, const struct location *at);
/* Copies @size bytes, or with no @from writes zeros. */
void gen_copy(struct generator *g, struct location to, const struct location *from, u32 size);
struct location constant_location(struct generator *g, const void *bytes, u32 size);

/* value.c */
u32 gen_value(struct generator *g, const struct node *node);
struct operand gen_operand(struct generator *g, const struct node *node);
/* Jumps to @label if the condition's value is @sense. */
void gen_branch(struct generator *g, const struct node *condition, bool sense, u32 label);

/* steps.c */
void gen_steps(struct generator *g, const struct step *steps);

/* rare.c. The branch's code is all from @start on. */
bool is_rare(const struct generator *g, const struct branch *branch, u32 start);

/* call.c */
/* A function of the standard library that is marked (* inline *). */
bool is_inline(const struct block *block);
/* Whether a temporary instance of a block, which may be NULL, is to be nothing but registers. */
bool dissolves(const struct generator *g, const struct block *block);
void declare_dissolved(struct generator *g, struct variable *instance);
/* The register that stands for a place, or 0. */
u32 register_of(const struct node *place);
void gen_call(struct generator *g, const struct node *target);
/* That of the block at hand. */
void gen_body(struct generator *g);

/* interface.c */
u32 add_string(struct generator *g, const char *text);
u32 import_block(struct generator *g, const struct block *block);
u32 import_variable(struct generator *g, const struct variable *variable);
const char *block_name(struct generator *g, const struct block *block);
void gen_interface(struct generator *g);

#endif /* KPLC_COMPILER_GEN_GEN_H */
