// SPDX-License-Identifier: GPL-2.0-or-later
/* Computes values into registers, and turns conditions into jumps. */
#include "gen.h"

/* Above this cost, skipping the right side of AND or OR is worth a branch. */
#define CHEAP 24

static u32 gen_constant(struct generator *g, const struct node *node)
{
	u64 bits = node->integer;

	if (node->type->kind == KPLC_REAL)
		memcpy(&bits, &(float){ (float)node->real }, sizeof(float));
	else if (is_real(node->type))
		memcpy(&bits, &node->real, sizeof(double));
	return emit_constant(g, computed_as(node->type), bits);
}

struct operand gen_operand(struct generator *g, const struct node *node)
{
	if (node->kind == NODE_CONSTANT && !is_real(node->type))
		return integer_operand(g, computed_as(node->type), node->integer);
	return (struct operand){ gen_value(g, node) };
}

/* An instruction with the node's two operands. A constant comes last, so that no register waits. */
static struct kplc_insn with_operands(struct generator *g, enum kplc_op op, const struct node *a,
				      const struct node *b)
{
	u32 first = a->kind == NODE_CONSTANT ? 0 : gen_value(g, a);
	struct operand operand = gen_operand(g, b);
	struct kplc_insn insn = { .op = op, .type = computed_as(a->type) };

	insn.a = first ?: gen_value(g, a);
	insn.b = operand.value;
	insn.flags = operand.flags;
	return insn;
}

static struct kplc_insn comparison(struct generator *g, enum kplc_op op, const struct node *node)
{
	struct kplc_insn insn = with_operands(g, op, node->a, node->b);

	insn.mode = node->op;
	return insn;
}

static bool short_circuits(const struct node *node)
{
	return node->kind == NODE_BINARY && node->type->kind == KPLC_BOOL &&
	       node->op != KPLC_OP_XOR && (node->b->effects || node->b->cost > CHEAP);
}

static void jump_on(struct generator *g, u32 value, bool sense, u32 label)
{
	EMIT(g, JUMP_IF, .type = KPLC_I32, .mode = sense ? KPLC_NE : KPLC_EQ,
	     .flags = KPLC_INSN_IMM, .a = value, .x = label);
}

void gen_branch(struct generator *g, const struct node *node, bool sense, u32 label)
{
	if (node->kind == NODE_CONSTANT) {
		if (!!node->integer == sense)
			EMIT(g, JUMP, .x = label);
	} else if (node->kind == NODE_COMPARE) {
		struct kplc_insn jump = comparison(g, KPLC_OP_JUMP_IF, node);

		jump.flags |= sense ? 0 : KPLC_INSN_NOT;
		jump.x = label;
		emit(g, jump);
	} else if (node->kind == NODE_BINARY && node->op == KPLC_OP_XOR &&
		   node->b->kind == NODE_CONSTANT) {
		gen_branch(g, node->a, sense != !!node->b->integer, label);
	} else if (short_circuits(node)) {
		bool decides = node->op == KPLC_OP_OR;
		u32 skip = new_label(g);

		gen_branch(g, node->a, decides, decides == sense ? label : skip);
		gen_branch(g, node->b, sense, label);
		place_label(g, skip);
	} else {
		jump_on(g, gen_value(g, node), sense, label);
	}
}

static bool changes_nothing(const struct node *node)
{
	return !is_real(node->type) && node->b->kind == NODE_CONSTANT &&
	       (node->op == KPLC_OP_MUL || node->op == KPLC_OP_ADD) &&
	       node->b->integer == (node->op == KPLC_OP_MUL);
}

static u32 gen_binary(struct generator *g, const struct node *node)
{
	const struct node *a = node->a, *b = node->b;
	bool commutes = node->op == KPLC_OP_ADD || node->op == KPLC_OP_MUL ||
			(node->op >= KPLC_OP_AND && node->op <= KPLC_OP_XOR);
	u32 result, done;

	if (changes_nothing(node))
		return gen_value(g, a);
	if (!short_circuits(node)) {
		/* The simpler operand goes last, where it can be an immediate or stay in memory. */
		if (commutes && !is_real(node->type) && !node->effects &&
		    b->kind != NODE_CONSTANT && (a->kind == NODE_CONSTANT || a->cost < b->cost))
			swap(a, b);
		return emit_value(g, with_operands(g, node->op, a, b));
	}
	done = new_label(g);
	result = VALUE(g, MOVE, .type = KPLC_I32, .a = gen_value(g, a));
	jump_on(g, result, node->op == KPLC_OP_OR, done);
	EMIT(g, MOVE, .type = KPLC_I32, .d = result, .a = gen_value(g, b));
	place_label(g, done);
	return result;
}

static u32 gen_select(struct generator *g, const struct node *node)
{
	struct kplc_insn select = { .op = KPLC_OP_SELECT, .type = computed_as(node->type) };

	/* A comparison directly before the choice needs no register. */
	if (node->effects)
		select.a = gen_value(g, node->a);
	select.b = gen_value(g, node->b);
	select.x = gen_value(g, node->c);
	if (!node->effects)
		select.a = gen_value(g, node->a);
	return emit_value(g, select);
}

static u32 gen_convert(struct generator *g, const struct node *node)
{
	const struct type *from = node->a->type, *to = node->type;
	u32 value = gen_value(g, node->a);
	bool fits = !is_carried(node->a) &&
		    (from->kind == KPLC_BOOL ||
		     (from->size < to->size && (is_signed(to) || !is_signed(from))) ||
		     (from->size == to->size && is_signed(from) == is_signed(to)));

	if (!is_real(from) && !is_real(to) && max(from->size, 4U) == max(to->size, 4U) &&
	    (to->size >= 4 || fits))
		return value;
	return VALUE(g, CONVERT, .type = stored_as(to), .mode = computed_as(from), .a = value);
}

static u32 gen_unary(struct generator *g, const struct node *node)
{
	u32 a = gen_value(g, node->a);

	if (node->op == KPLC_OP_BITCAST)
		return VALUE(g, BITCAST, .type = computed_as(node->type),
			     .mode = computed_as(node->a->type), .a = a);
	return emit_value(g, (struct kplc_insn){ node->op, computed_as(node->a->type), .a = a });
}

static u32 gen_seek(struct generator *g, const struct node *node)
{
	struct kplc_insn seek = with_operands(g, node->op, node->a, node->b);

	seek.type = node->a->type->element->size == 1 ? KPLC_U8 : KPLC_U16;
	seek.mode = KPLC_SPACE_POINTER;
	return emit_value(g, seek);
}

u32 gen_value(struct generator *g, const struct node *node)
{
	struct location at;

	switch (node->kind) {
	case NODE_CONSTANT:
		return gen_constant(g, node);
	case NODE_UNARY:
		return gen_unary(g, node);
	case NODE_BINARY:
		return gen_binary(g, node);
	case NODE_COMPARE:
		return emit_value(g, comparison(g, KPLC_OP_COMPARE, node));
	case NODE_SELECT:
		return gen_select(g, node);
	case NODE_CONVERT:
		return gen_convert(g, node);
	case NODE_ADDRESS:
		at = gen_location(g, node->a);
		return gen_pointer(g, &at);
	case NODE_CLOCK:
		return VALUE(g, CLOCK, .type = KPLC_I64, .mode = node->op);
	case NODE_SEEK:
		return gen_seek(g, node);
	case NODE_SEQUENCE:
		gen_steps(g, node->steps);
		return gen_value(g, node->a);
	default:
		/* A copy, as a load would give: the variable may change before this is used. */
		if (register_of(node))
			return VALUE(g, MOVE, .type = computed_as(node->type),
				     .a = register_of(node));
		at = gen_location(g, node);
		return emit_value(g, memory_insn(KPLC_OP_LOAD, stored_as(node->type), &at));
	}
}
