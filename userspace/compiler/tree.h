/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The checked program: types, variables, blocks, and a small language for their
 * code. Standard functions, EN and ENO, strings and parameters have all been
 * lowered to it, so the code generator knows nothing of them.
 */
#ifndef KPLC_COMPILER_TREE_H
#define KPLC_COMPILER_TREE_H

#include <linux/kplc_bytecode.h>

#include "syntax.h"

/* Kinds of type beyond enum kplc_type_kind, which no object holds. */
enum {
	TYPE_POINTER = __KPLC_TYPE_KINDS,
	TYPE_ANY_INT, /* of a literal that has not met a type yet */
	TYPE_ANY_REAL,
	TYPE_ERROR, /* already reported; it suits every use */
	TYPE_KINDS
};

struct enumerator {
	const char *name;
	s32 value;
	struct type *type;
	bool ambiguous; /* another type has a value of this name */
};

struct enumeration {
	struct table values;
	const char *labels; /* as in struct kplc_type */
	bool foreign; /* from a controller's interface, which knows it only by its values */
};

struct type {
	u8 kind;
	bool subrange;
	bool is_char; /* a string of one character, which converts to its code */
	bool is_long; /* LTIME or its kin in CODESYS, which count nanoseconds as numbers */
	u32 size;
	u32 align;
	const char *name;
	s128 low; /* an integer's range, or an array's */
	s128 high;
	struct type *element; /* of an array or a pointer */
	struct block *block; /* of an instance */
	struct spec *aim; /* of a pointer, in place of @element: a block can point to itself */
	struct enumeration *enumeration;
	const u8 *initial; /* NULL if all zero */
	u64 signature;
};

enum home {
	HOME_SELF, /* in the instance, at @offset */
	HOME_POINTER, /* behind a pointer that is there */
	HOME_GLOBAL,
	HOME_ADDRESS,
	HOME_CONTROL, /* the struct kplc_control that @address names */
	HOME_TEMP, /* lasts for a call, or for a statement */
};

/* Where a value is in memory, as an instruction names it. */
struct location {
	u8 space;
	u8 shift;
	u32 import;
	u32 offset;
	u32 reg; /* the index or the pointer */
};

struct variable {
	const char *name;
	place_t at;
	struct type *type;
	enum section section;
	enum home home;
	u16 flags;
	u32 offset;
	const char *address;
	const u8 *initial; /* NULL if all zero */
	const u8 *safe;
	bool in_memory; /* its address is taken */
	bool declaring;
	bool late; /* its initial value is computed when its block runs */
	bool opaque; /* a global that is imported as bytes, since its block may be the caller */
	struct node *constant; /* the value that stands for it */
	const struct node *aliased; /* the place, if it is a temporary name for one */
	struct variable *shadow; /* an edge's memory, or what an unconnected VAR_IN_OUT aims at */
	struct declaration *declaration;
	struct variable *next;

	/* While code is generated: a register, or else for a HOME_TEMP a location. */
	u32 reg;
	struct location location;
};

enum progress { UNTOUCHED, DECLARING, DECLARED };

struct use {
	struct block *block;
	place_t at;
	struct use *next;
};

struct block {
	enum kplc_block_kind kind;
	const char *name;
	const struct definition *definition;
	struct bytes source; /* a configuration's includes any VAR_GLOBAL outside all blocks */
	enum progress progress;
	struct type *type; /* of an instance; for a TYPE, what it names */
	struct variable *variables;
	struct variable **last_variable;
	struct parameters *parameters; /* once it has been called; see call.c */
	struct table scope;
	struct table temporaries; /* those whose types are inferred */
	struct variable *result;
	struct variable *eno;
	struct step *body;
	struct kplc_task_config task;

	struct use *uses; /* the blocks that it calls or holds */
	struct bytes calls; /* pointers to those that it calls, each once */
	struct block *last_caller; /* the last whose @calls it was added to */
	bool called_by_user; /* directly, by a block that is not a library's */
	bool holds_code; /* it is a POU, or a structure with an instance of one inside */
	bool is_used; /* it is part of the output */
	u8 height; /* as the linker counts it */
	bool visiting;
	u32 visit; /* the last search that came here */
	const struct block *sought; /* by the last search that started here */
	bool found;
	bool touches_overlap; /* it names a cell that shares bits with another */
	struct block *next;
};

enum node_kind {
	NODE_ERROR,
	NODE_CONSTANT, /* integer, real or chars */
	/* Places. */
	NODE_VARIABLE,
	NODE_MEMBER, /* variable of a */
	NODE_ELEMENT, /* a[b], where b counts from 0 */
	NODE_TARGET, /* of the pointer a */
	NODE_BIT, /* number op of a; it never reaches the code generator */
	NODE_SLOT, /* the pointer behind which the variable a lies */
	/* Values. */
	NODE_UNARY, /* op a */
	NODE_BINARY, /* a op b */
	NODE_COMPARE, /* a and b meet the condition op */
	NODE_SELECT, /* a ? b : c, with both evaluated */
	NODE_CONVERT,
	NODE_ADDRESS, /* of the place a */
	NODE_CLOCK,
	NODE_SEEK, /* op, which is SEEK or LENGTH, on the characters at the pointer a, and b */
	NODE_SEQUENCE, /* steps, then a */
};

/*
 * Arithmetic on 8 and 16 bits is carried in 32, so the value of such a node may
 * lie outside its type until it is stored, or passes a NODE_CONVERT.
 */
struct node {
	enum node_kind kind;
	u8 op;
	bool flexible; /* made of literals, so it converts silently */
	bool effects; /* it calls something, or may fault */
	bool imports; /* a NODE_TARGET whose block the linker must check */
	bool linked; /* it reads the link, whose references are counted from the code */
	bool movable; /* a sequence that fills the string that it first declares, or one in its place */
	u16 cost; /* roughly, in instructions */
	place_t at;
	struct type *type;
	struct node *a;
	struct node *b;
	struct node *c;
	union {
		s128 integer;
		double real;
		const u8 *chars;
		struct variable *variable;
		struct step *steps;
	};
};

struct choice {
	s128 low;
	s128 high;
	struct branch *branch;
};

struct branch {
	struct node *condition;
	struct step *body;
	bool rare; /* the condition seldom holds */
	u32 label; /* while code is generated */
	struct branch *next;
};

struct jump_label {
	const char *name;
	place_t at; /* of the first jump to it, until it is placed */
	bool placed;
	u32 number; /* while code is generated */
	struct jump_label *next;
};

enum step_kind {
	STEP_GROUP, /* body: one source statement, which its temporaries do not outlive */
	STEP_DECLARE, /* variable, a HOME_TEMP; with a target, as another name for that */
	STEP_ASSIGN, /* target := value */
	STEP_RESET, /* target := the bytes at initial */
	STEP_CALL, /* the instance at target */
	STEP_IF, /* branches, body for ELSE */
	STEP_CASE, /* value, choices in rising order, branches, body for ELSE */
	STEP_LOOP, /* if entry: do body, then again, while value */
	STEP_EXIT,
	STEP_CONTINUE,
	STEP_RETURN,
	STEP_LABEL, /* label */
	STEP_JUMP, /* to label */
};

struct step {
	enum step_kind kind;
	place_t at;
	struct variable *variable;
	struct node *target;
	struct node *value;
	struct node *entry;
	const u8 *initial;
	struct branch *branches;
	struct choice *choices;
	u32 nr_choices;
	struct step *body;
	struct step *again;
	struct jump_label *label;
	struct step *next;
};

/* check/project.c. Returns the blocks to put out. */
struct block *check_project(struct context *cx, struct definition *definitions, bool damaged);

/* gen/object.c */
struct compiled_block generate(struct context *cx, struct block *block);

/* check/type.c */
struct type *innermost(struct type *type);
u64 signature_add(u64 signature, u64 value);
u64 signature_add_bytes(u64 signature, const u8 *bytes, size_t size);
u64 signature_add_name(u64 signature, const char *name);

static inline bool is_real(const struct type *t)
{
	return t->kind == KPLC_REAL || t->kind == KPLC_LREAL || t->kind == TYPE_ANY_REAL;
}

static inline bool is_string(const struct type *t)
{
	return t->kind == KPLC_STRING || t->kind == KPLC_WSTRING;
}

/* As in "%L04" or "%02LW00". */
static inline bool is_link_address(const char *name)
{
	return name[0] == '%' && (name[1] == 'L' || (name[1] >= '0' && name[1] <= '9'));
}

/* It fits in a register. */
static inline bool is_scalar(const struct type *t)
{
	return !is_string(t) && t->kind != KPLC_ARRAY && t->kind != KPLC_INSTANCE;
}

/* It can be negative. */
static inline bool is_signed(const struct type *t)
{
	return (t->kind >= KPLC_SINT && t->kind <= KPLC_LINT) ||
	       (t->kind >= KPLC_TIME && t->kind <= KPLC_DT) || t->kind == KPLC_ENUM ||
	       t->kind == TYPE_ANY_INT;
}

/* Its value may lie outside its type. */
static inline bool is_carried(const struct node *node)
{
	if (node->kind == NODE_SEQUENCE)
		return is_carried(node->a);
	if (node->type->size >= 4 || node->type->kind == KPLC_BOOL)
		return false;
	if (node->kind == NODE_CONSTANT)
		return is_signed(node->type) ?
			       node->integer >> (8 * node->type->size - 1) != -(node->integer < 0) :
			       node->integer >> 8 * node->type->size != 0;
	return node->kind == NODE_UNARY ||
	       (node->kind == NODE_BINARY && (node->op < KPLC_OP_AND || node->op == KPLC_OP_SHL));
}

#endif /* KPLC_COMPILER_TREE_H */
