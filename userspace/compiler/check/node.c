// SPDX-License-Identifier: GPL-2.0-or-later
/* Makes nodes. Where all operands are constant, it computes what the engine would. */
#include <math.h>

#include "checker.h"

struct node *make_node(struct checker *c, enum node_kind kind, struct type *type, struct node *a,
		       struct node *b)
{
	struct node *node = NEW(c->cx, struct node, .kind = kind, .at = a->at, .type = type, .a = a,
				.b = b);

	node->effects = a->effects || (b && b->effects);
	node->linked = a->linked || (b && b->linked);
	node->cost = min(1 + a->cost + (b ? b->cost : 0), 1000);
	return node;
}

struct node *error_node(struct checker *c, place_t at)
{
	return NEW(c->cx, struct node, .kind = NODE_ERROR, .at = at, .type = c->types[TYPE_ERROR]);
}

struct node *integer_node(struct checker *c, place_t at, struct type *type, s128 value)
{
	if (is_real(type))
		return real_node(c, at, type,
				 type->kind == KPLC_REAL ? (float)value : (double)value);
	return NEW(c->cx, struct node, .kind = NODE_CONSTANT, .at = at, .type = type,
		   .integer = value);
}

struct node *real_node(struct checker *c, place_t at, struct type *type, double value)
{
	return NEW(c->cx, struct node, .kind = NODE_CONSTANT, .at = at, .type = type,
		   .real = type->kind == KPLC_REAL ? (float)value : value);
}

struct node *zero_node(struct checker *c, place_t at, struct type *type)
{
	return is_string(type) ? string_constant(c, at, type->kind, "", 0) :
				 integer_node(c, at, type, 0);
}

struct node *variable_node(struct checker *c, place_t at, struct variable *variable)
{
	struct node *node = NEW(c->cx, struct node, .kind = NODE_VARIABLE, .at = at,
				.type = variable->type, .effects = variable->home == HOME_POINTER,
				.linked = variable->address && is_link_address(variable->address),
				.variable = variable);

	if (variable->address)
		share_cells(c, NULL, node);
	return node;
}

struct node *member_node(struct checker *c, struct node *base, struct variable *member)
{
	struct node *node = make_node(c, NODE_MEMBER, member->type, base, NULL);

	node->variable = member;
	node->effects |= member->home == HOME_POINTER;
	node->cost = base->cost;
	return node;
}

struct node *address_of(struct checker *c, struct node *place)
{
	struct node *whole = place;

	while (whole->kind == NODE_SEQUENCE)
		whole = whole->a;
	if (whole->kind == NODE_VARIABLE)
		whole->variable->in_memory = true;
	if (innermost(place->type)->block && innermost(place->type)->block->holds_code)
		c->enabling.is_seen = true;
	return make_node(c, NODE_ADDRESS, pointer_type(c, place->type), place, NULL);
}

static bool constant(const struct node *node)
{
	return node->kind == NODE_CONSTANT;
}

static s128 wrap_to(s128 value, u32 size, bool with_sign)
{
	s128 span = (s128)1 << 8 * size;

	value &= span - 1;
	return with_sign && value >= span / 2 ? value - span : value;
}

static struct node *integer_result(struct checker *c, const struct node *a, s128 value)
{
	struct type *type = base_type(c, a->type);

	if (type->kind != TYPE_ANY_INT)
		value = wrap_to(value, max(type->size, 4U), type->size < 4 || is_signed(type));
	else if (value > TYPE(c, ULINT)->high || value < TYPE(c, LINT)->low)
		return fail(c, a->at, "the result does not fit in 64 bits");
	return integer_node(c, a->at, type, value);
}

static struct node *finish(struct node *node, const struct node *a, const struct node *b)
{
	node->flexible = a->flexible && (!b || b->flexible);
	return node;
}

struct node *unary(struct checker *c, enum kplc_op op, struct node *a)
{
	bool rounds = op == KPLC_OP_ROUND || op == KPLC_OP_TRUNC;
	struct node *node;

	if (constant(a) && op == KPLC_OP_NEG)
		node = is_real(a->type) ? real_node(c, a->at, a->type, -a->real) :
					  integer_result(c, a, -a->integer);
	else if (constant(a) && op == KPLC_OP_ABS)
		node = real_node(c, a->at, a->type, fabs(a->real));
	else if (constant(a) && rounds && fabs(a->real) < 0x1p63)
		node = integer_node(c, a->at, TYPE(c, LINT),
				    (s64)(op == KPLC_OP_ROUND ? rint(a->real) : a->real));
	else
		node = make_node(c, NODE_UNARY, rounds ? TYPE(c, LINT) : base_type(c, a->type), a,
				 NULL);
	if (node->kind == NODE_UNARY)
		node->op = op;
	return finish(node, a, NULL);
}

static double fold_real(enum kplc_op op, double a, double b)
{
	switch (op) {
	case KPLC_OP_ADD:
		return a + b;
	case KPLC_OP_SUB:
		return a - b;
	case KPLC_OP_MUL:
		return a * b;
	default:
		return a / b;
	}
}

static s128 fold_integer(enum kplc_op op, s128 a, s128 b, u32 bits)
{
	unsigned __int128 pattern = wrap_to(a, bits / 8, false);

	switch (op) {
	case KPLC_OP_ADD:
		return a + b;
	case KPLC_OP_SUB:
		return a - b;
	case KPLC_OP_MUL:
		return (s128)((unsigned __int128)a * (unsigned __int128)b);
	case KPLC_OP_DIV:
		return b ? a / b : 0;
	case KPLC_OP_MOD:
		return b ? a % b : 0;
	case KPLC_OP_AND:
		return a & b;
	case KPLC_OP_OR:
		return a | b;
	case KPLC_OP_XOR:
		return a ^ b;
	default:
		if ((u32)b >= bits)
			return 0;
		return (s128)(op == KPLC_OP_SHL ? pattern << (u32)b : pattern >> (u32)b);
	}
}

struct node *binary(struct checker *c, enum kplc_op op, struct node *a, struct node *b)
{
	bool may_fault = op == KPLC_OP_DIV && !is_real(a->type) && !(constant(b) && b->integer);
	struct node *node;

	if (is_error(a) || is_error(b))
		return is_error(a) ? a : b;
	if (constant(a) && constant(b) && is_real(a->type))
		return finish(real_node(c, a->at, base_type(c, a->type),
					fold_real(op, a->real, b->real)),
			      a, b);
	if (constant(a) && constant(b) && !may_fault)
		return finish(integer_result(c, a,
					     fold_integer(op, a->integer, b->integer,
							  8 * max(a->type->size, 4U))),
			      a, b);
	if (a->type->kind == TYPE_ANY_INT)
		return fail(c, b->at, "this divides by zero");
	node = make_node(c, NODE_BINARY, base_type(c, a->type), a, b);
	node->op = op;
	node->effects |= may_fault;
	if (op == KPLC_OP_DIV || op == KPLC_OP_MOD)
		node->cost += 10;
	return finish(node, a, b);
}

static struct node *constant_like(struct checker *c, const struct node *a, s128 value)
{
	struct node *node = integer_node(c, a->at, base_type(c, a->type), value);

	node->flexible = true;
	return node;
}

struct node *binary_with(struct checker *c, enum kplc_op op, struct node *a, s128 value)
{
	return binary(c, op, a, constant_like(c, a, value));
}

struct node *compare(struct checker *c, enum kplc_condition condition, struct node *a,
		     struct node *b)
{
	struct node *node;

	if (constant(a) && constant(b)) {
		bool real = is_real(a->type);
		bool less = real ? a->real < b->real : a->integer < b->integer;
		bool equal = real ? a->real == b->real : a->integer == b->integer;
		bool more = real ? a->real > b->real : a->integer > b->integer;
		const bool results[] = { equal, !equal, less, more || equal, more, less || equal };

		return integer_node(c, a->at, TYPE(c, BOOL), results[condition]);
	}
	node = make_node(c, NODE_COMPARE, TYPE(c, BOOL), a, b);
	node->op = condition;
	return node;
}

struct node *compare_with(struct checker *c, enum kplc_condition condition, struct node *a,
			  s128 value)
{
	return compare(c, condition, a, constant_like(c, a, value));
}

struct node *select_node(struct checker *c, struct node *condition, struct node *a, struct node *b)
{
	struct node *node;

	if (constant(condition) && !a->effects && !b->effects && !a->linked && !b->linked)
		return condition->integer ? a : b;
	node = make_node(c, NODE_SELECT, base_type(c, a->type), condition, convert(c, a, a->type));
	node->c = convert(c, b, b->type);
	node->effects |= b->effects;
	node->linked |= b->linked;
	node->cost += b->cost;
	return finish(node, a, b);
}

struct node *convert(struct checker *c, struct node *node, struct type *type)
{
	struct node *result;

	if (is_error(node) || type->kind == TYPE_ERROR)
		return error_node(c, node->at);
	type = base_type(c, type);
	if (node->type->kind == type->kind && !is_carried(node))
		return node;
	if (!constant(node))
		result = make_node(c, NODE_CONVERT, type, node, NULL);
	else if (is_real(node->type))
		result = real_node(c, node->at, type, node->real);
	else if (is_real(type))
		result = integer_node(c, node->at, type, node->integer);
	else
		result = integer_node(c, node->at, type,
				      wrap_to(node->integer, type->size, is_signed(type)));
	return finish(result, node, NULL);
}
