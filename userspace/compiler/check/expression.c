// SPDX-License-Identifier: GPL-2.0-or-later
/* Literals and names. Places, operators and calls have files of their own. */
#include "checker.h"

const char *describe(struct checker *c, const struct expr *expr)
{
	if (expr->kind == EXPR_MEMBER)
		return format(c->cx, "%s.%s", describe(c, expr->left), expr->member);
	if (expr->kind == EXPR_INDEX)
		return format(c->cx, "%s[...]", describe(c, expr->left));
	if (expr->kind == EXPR_TARGET)
		return format(c->cx, "%s^", describe(c, expr->left));
	return expr->kind == EXPR_NAME || expr->kind == EXPR_ADDRESS ? expr->name : "this";
}

struct variable *find_variable(struct checker *c, const char *name)
{
	struct variable *variable = table_get(&c->block->scope, name);

	if (variable) {
		declare_variable(c, c->block, variable);
		note_named(c, c->block, variable);
		return variable;
	}
	if (c->block->kind != KPLC_BLOCK_TASK &&
	    c->block->definition->source->dialect == DIALECT_CODESYS && !c->declaring)
		return implicit_global(c, name);
	/* Tasks see the globals, and declarations see the global constants. */
	variable = c->declaring ? find_global(c, name) : table_get(&c->configuration->scope, name);
	if (!variable)
		return NULL;
	if (c->block->kind == KPLC_BLOCK_TASK) {
		variable = view_of_global(c, variable);
		use_type(c, variable->type, variable->at);
		return variable;
	}
	if (c->declaring && variable->declaration &&
	    variable->declaration->flags & KPLC_VAR_CONSTANT)
		return view_of_global(c, variable);
	return NULL;
}

static struct node *enumerator_node(struct checker *c, place_t at, const struct enumerator *value)
{
	return integer_node(c, at, value->type, value->value);
}

static const struct enumerator *hinted_enumerator(const struct type *hint, const char *name)
{
	return hint && hint->enumeration ? table_get(&hint->enumeration->values, name) : NULL;
}

/* It is declared as an error, so that it is reported only once in a block. */
static struct node *undeclared(struct checker *c, const struct expr *expr)
{
	struct variable *variable = NEW(c->cx, struct variable, expr->name, expr->at,
					c->types[TYPE_ERROR]);
	const struct block *block = find_block(c, expr->name, expr->at);

	if (!c->declaring)
		table_set(c->cx, &c->block->scope, expr->name, variable);
	if (c->block->definition->damaged || c->damaged)
		return error_node(c, expr->at);
	if (find_global(c, expr->name))
		return fail(c, expr->at,
			    "the global %s must be named in VAR_EXTERNAL to be used here",
			    expr->name);
	if (block && block->kind == KPLC_BLOCK_FUNCTION_BLOCK)
		return fail(c, expr->at,
			    "%s is a function block type; declare an instance of it, and use that",
			    expr->name);
	return fail(c, expr->at, "%s is not declared", expr->name);
}

static struct node *check_name(struct checker *c, const struct expr *expr, struct type *hint)
{
	const struct enumerator *value = hinted_enumerator(hint, expr->name);
	struct variable *variable = expr->global ? implicit_global(c, expr->name) :
						   find_variable(c, expr->name);

	if (variable && !(value && !same_type(variable->type, hint)))
		return global_node(c, expr->at, variable);
	if (value)
		return enumerator_node(c, expr->at, value);
	value = table_get(&c->enumerators, expr->name) ?:
			table_get(&c->foreign_enumerators, expr->name);
	if (value && value->ambiguous && hint && hint->kind == TYPE_ERROR)
		return error_node(c, expr->at);
	if (value && value->ambiguous)
		return fail(c, expr->at, "several enumerations have %s; say which, as in %s#%s",
			    expr->name, value->type->name, expr->name);
	if (value)
		return enumerator_node(c, expr->at, value);
	/* A block's code runs only while it is enabled. */
	if (!strcasecmp(expr->name, "EN") && c->block->eno)
		return integer_node(c, expr->at, TYPE(c, BOOL), 1);
	if (!strcasecmp(expr->name, "NULL") && in_codesys(c, expr->at))
		return integer_node(c, expr->at, c->types[TYPE_ANY_INT], 0);
	return undeclared(c, expr);
}

struct node *check_enum(struct checker *c, place_t at, const char *type_name, const char *name)
{
	struct type *type =
		resolve_spec(c, &(struct spec){ .kind = SPEC_NAME, .at = at, .name = type_name });
	const struct enumerator *value = hinted_enumerator(type, name);

	if (type->kind == TYPE_ERROR)
		return error_node(c, at);
	return value ? enumerator_node(c, at, value) :
		       fail(c, at, "%s has no value %s", type->name, name);
}

static struct node *check_number(struct checker *c, const struct expr *expr)
{
	struct node *node =
		expr->number.is_real ?
			real_node(c, expr->at, c->types[TYPE_ANY_REAL], expr->number.real) :
			integer_node(c, expr->at, c->types[TYPE_ANY_INT], expr->number.integer);

	if (!expr->name)
		return node;
	return coerce(c, node,
		      resolve_spec(c, &(struct spec){ .kind = SPEC_NAME,
						      .at = expr->at,
						      .name = expr->name }),
		      "this literal");
}

static struct node *check_string(struct checker *c, const struct expr *expr)
{
	u8 *bytes;

	if (expr->wide)
		return string_constant(c, expr->at, KPLC_WSTRING, expr->chars, expr->length);
	bytes = allocate(c->cx, expr->length);
	for (u32 i = 0; i < expr->length; i++)
		bytes[i] = expr->chars[i];
	return string_constant(c, expr->at, KPLC_STRING, bytes, expr->length);
}

/* In CODESYS the right side of AND or OR runs even if the left decides. */
static struct node *check_both_sides(struct checker *c, const struct expr *expr, struct node *a,
				     struct node *b, struct type *hint)
{
	struct steps steps = { 0 };

	if (expr->op <= OP_AND && !expr->lazy && b->effects && b->type->kind == KPLC_BOOL &&
	    in_codesys(c, expr->at)) {
		a = hold_value(c, &steps, a);
		b = hold_value(c, &steps, b);
	}
	return sequence(c, &steps, check_binary(c, expr->at, expr->op, a, b, hint));
}

static struct node *check_operands(struct checker *c, struct expr *expr, struct type *hint)
{
	bool compares = expr->op >= OP_EQ && expr->op <= OP_LE;
	/* An enumerated value learns its type from the other side. */
	bool right_first = expr->left->kind == EXPR_NAME && !find_variable(c, expr->left->name) &&
			   !table_get(&c->block->temporaries, expr->left->name);
	struct node *first, *second;

	if (compares)
		hint = NULL;
	first = check_value(c, right_first ? expr->right : expr->left, hint);
	second = check_value(c, right_first ? expr->left : expr->right,
			     expr->op == OP_POWER    ? NULL :
			     is_literal(first->type) ? hint :
						       first->type);
	return check_both_sides(c, expr, right_first ? second : first, right_first ? first : second,
				hint);
}

static struct node *check_expr(struct checker *c, struct expr *expr, struct type *hint)
{
	strip_namespace(c, expr);
	switch (expr->kind) {
	case EXPR_NUMBER:
		return check_number(c, expr);
	case EXPR_BOOL:
		return integer_node(c, expr->at, TYPE(c, BOOL), expr->number.integer);
	case EXPR_TIME:
		return integer_node(c, expr->at,
				    expr->wide && in_codesys(c, expr->at) ?
					    c->long_times[expr->time_kind] :
					    c->types[expr->time_kind],
				    expr->number.integer);
	case EXPR_STRING:
		return check_string(c, expr);
	case EXPR_NAME:
		return check_inferred(c, expr, hint, false) ?: check_name(c, expr, hint);
	case EXPR_ENUM:
		return check_enum(c, expr->at, expr->name, expr->member);
	case EXPR_ADDRESS:
		return check_direct(c, expr, hint);
	case EXPR_MEMBER:
		return check_member(c, expr);
	case EXPR_INDEX:
		return check_index(c, expr);
	case EXPR_BIT:
		return check_bit(c, check_place(c, expr->left), expr->right);
	case EXPR_TARGET:
		return check_pointed(c, expr);
	case EXPR_ASSIGN:
		return check_assigned(c, expr);
	case EXPR_CALL:
		return check_call(c, expr, hint, false);
	case EXPR_UNARY:
		return check_unary(c, expr->at, expr->op, check_value(c, expr->left, hint), hint);
	case EXPR_BINARY:
		return check_operands(c, expr, hint);
	case EXPR_CLOCK:
		return NEW(c->cx, struct node, NODE_CLOCK, KPLC_CLOCK_SCAN, .at = expr->at,
			   .type = TYPE(c, TIME));
	default:
		return error_node(c, expr->at);
	}
}

struct node *check_value(struct checker *c, struct expr *expr, struct type *hint)
{
	struct node *node = check_expr(c, expr, hint);

	if (node->kind == NODE_VARIABLE && node->variable->constant) {
		*node = *node->variable->constant;
		node->at = expr->at;
	}
	if (c->declaring && (node->kind == NODE_MEMBER || node->kind == NODE_ELEMENT))
		return fold_part(c, node);
	return node->kind == NODE_BIT ? read_bit(c, node) : node;
}

struct node *check_as(struct checker *c, struct expr *expr, struct type *type, const char *what)
{
	return coerce(c, check_value(c, expr, type), type, what);
}

struct node *check_place(struct checker *c, struct expr *expr)
{
	return check_expr(c, expr, NULL);
}

struct node *check_target(struct checker *c, struct expr *expr, struct type *hint)
{
	struct node *place = check_inferred(c, expr, hint, true) ?:
				     check_expr(c, expr, expr->kind == EXPR_ADDRESS ? hint : NULL);

	return is_error(place) ? place : refuse_write(c, expr, place) ?: place;
}
