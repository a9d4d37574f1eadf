// SPDX-License-Identifier: GPL-2.0-or-later
/* What each operator means for each type. */
#include "checker.h"

static const struct {
	const char *spelling;
	u8 op;
} operators[] = {
	[OP_OR] = { "OR", KPLC_OP_OR },
	[OP_XOR] = { "XOR", KPLC_OP_XOR },
	[OP_AND] = { "AND", KPLC_OP_AND },
	[OP_EQ] = { "\"=\"" },
	[OP_NE] = { "\"<>\"" },
	[OP_LT] = { "\"<\"" },
	[OP_GE] = { "\">=\"" },
	[OP_GT] = { "\">\"" },
	[OP_LE] = { "\"<=\"" },
	[OP_ADD] = { "\"+\"", KPLC_OP_ADD },
	[OP_SUB] = { "\"-\"", KPLC_OP_SUB },
	[OP_MUL] = { "\"*\"", KPLC_OP_MUL },
	[OP_DIV] = { "\"/\"", KPLC_OP_DIV },
	[OP_MOD] = { "MOD", KPLC_OP_MOD },
	[OP_POWER] = { "\"**\"" },
	[OP_NEG] = { "\"-\"" },
	[OP_PLUS] = { "\"+\"" },
	[OP_NOT] = { "NOT" },
};

static struct node *unsuited(struct checker *c, place_t at, enum operator op, const struct node *a)
{
	return fail(c, at, "%s does not work on %s", operators[op].spelling, a->type->name);
}

struct node *check_unary(struct checker *c, place_t at, enum operator op, struct node *a,
			 struct type *hint)
{
	if (is_error(a))
		return a;
	if (op != OP_NOT) {
		if (!is_number(a->type) && a->type->kind != KPLC_TIME)
			return unsuited(c, at, op, a);
		a = op == OP_NEG ? unary(c, KPLC_OP_NEG, a) : a;
		a->at = at;
		return a;
	}
	a = settle(c, a, hint && !is_real(hint) ? hint : NULL);
	if (!is_integer(a->type) && a->type->kind != KPLC_BOOL)
		return unsuited(c, at, op, a);
	return binary_with(c, KPLC_OP_XOR, convert(c, a, a->type),
			   is_signed(a->type) ? -1 : base_type(c, a->type)->high);
}

/* TIME times or over a number. */
static struct node *scale_time(struct checker *c, enum operator op, struct node *time,
			       struct node *factor)
{
	struct type *wide = is_real(factor->type) ? TYPE(c, LREAL) : TYPE(c, LINT);
	struct node *node = binary(c, operators[op].op, convert(c, time, wide),
				   change_type(c, factor, wide));

	return convert(c, is_real(wide) ? unary(c, KPLC_OP_ROUND, node) : node, time->type);
}

static struct node *time_arithmetic(struct checker *c, place_t at, enum operator op, struct node *a,
				    struct node *b)
{
	struct node *node;

	if ((op == OP_MUL && is_number(a->type)) ||
	    (op == OP_ADD && a->type->kind == KPLC_TIME && b->type->kind != KPLC_TIME))
		swap(a, b);
	if ((op == OP_MUL || op == OP_DIV) && a->type->kind == KPLC_TIME && is_number(b->type))
		return scale_time(c, op, a, b);
	if (op == OP_SUB && a->type->kind == b->type->kind)
		return binary(c, KPLC_OP_SUB, convert(c, a, TYPE(c, TIME)),
			      convert(c, b, TYPE(c, TIME)));
	if ((op != OP_ADD && op != OP_SUB) || !is_time(a->type) || a->type->kind == KPLC_DATE ||
	    b->type->kind != KPLC_TIME)
		return fail(c, at, "%s cannot combine %s with %s", operators[op].spelling,
			    a->type->name, b->type->name);
	node = binary(c, operators[op].op, a, convert(c, b, a->type));
	return a->type->kind == KPLC_TOD ? cast(c, convert(c, node, TYPE(c, DT)), TYPE(c, TOD)) :
					   node;
}

static struct node *power(struct checker *c, place_t at, struct node *a, struct node *b,
			  struct type *hint)
{
	struct type *type;
	struct node *node;

	if (!is_number(a->type) || !is_number(b->type))
		return unsuited(c, at, OP_POWER, is_number(a->type) ? b : a);
	a = settle(c, a, hint && is_real(hint) ? hint : TYPE(c, LREAL));
	type = can_coerce(a, TYPE(c, REAL)) && a->type->kind != KPLC_LREAL ? TYPE(c, REAL) :
									     TYPE(c, LREAL);
	node = convert(c,
		       STANDARD(c, "__POWER", change_type(c, a, TYPE(c, LREAL)),
				change_type(c, b, TYPE(c, LREAL))),
		       type);
	node->flexible = a->flexible;
	return node;
}

static struct node *comparison(struct checker *c, place_t at, enum operator op, struct node *a,
			       struct node *b)
{
	if (is_string(a->type))
		return compare_strings(c, op - OP_EQ, a, b);
	return is_scalar(a->type) ? compare(c, op - OP_EQ, a, b) : unsuited(c, at, op, a);
}

struct node *check_binary(struct checker *c, place_t at, enum operator op, struct node *a,
			  struct node *b, struct type *hint)
{
	bool compares = op >= OP_EQ && op <= OP_LE;
	struct node *pair[] = { a, b };

	if (is_error(a) || is_error(b))
		return error_node(c, at);
	if (op == OP_POWER)
		return power(c, at, a, b, hint);
	if (op >= OP_ADD && (is_time(a->type) || is_time(b->type)))
		return time_arithmetic(c, at, op, a, b);
	if (!unify(c, at, operators[op].spelling, pair, 2, op <= OP_AND))
		return error_node(c, at);
	a = pair[0];
	b = pair[1];
	if (compares)
		return comparison(c, at, op, a, b);
	if (op <= OP_AND && (is_integer(a->type) || a->type->kind == KPLC_BOOL))
		return binary(c, operators[op].op, convert(c, a, a->type), convert(c, b, b->type));
	if (op <= OP_AND || !is_number(a->type) || (op == OP_MOD && is_real(a->type)))
		return unsuited(c, at, op, a);
	return binary(c, operators[op].op, a, b);
}
