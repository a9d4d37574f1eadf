// SPDX-License-Identifier: GPL-2.0-or-later
/* Places: members, elements and what pointers lead to, and whether they may be written. */
#include "checker.h"

static struct node *check_member_of(struct checker *c, struct node *base, const struct expr *expr)
{
	struct variable *member = table_get(&base->type->block->scope, expr->member);

	note_named(c, base->type->block, member);
	if (member && member->section == SECTION_IN_OUT && member->shadow &&
	    member->type->kind != TYPE_ERROR)
		return in_out_from_outside(c, base, member);
	if (member && member->type->kind != TYPE_ERROR &&
	    (member->home == HOME_SELF || member->home == HOME_POINTER))
		return member_node(c, base, member);
	if (member && member->home == HOME_ADDRESS && in_codesys(c, expr->at))
		return variable_node(c, expr->at, member);
	if (member ? member->type->kind == TYPE_ERROR && member->declaration :
		     base->type->block->definition->damaged)
		return error_node(c, expr->at);
	if (member && member->declaration)
		return fail(c, expr->at, "%s can be used only inside %s", member->name,
			    base->type->name);
	return fail(c, expr->at, "%s has no member %s", base->type->name, expr->member);
}

struct node *check_member(struct checker *c, struct expr *expr)
{
	struct expr *left = expr->left;
	const struct variable *named;
	const struct block *block;
	struct node *base;

	block = left->kind == EXPR_NAME && !find_variable(c, left->name) ?
			find_block(c, left->name, left->at) :
			NULL;
	if (block && block->kind == KPLC_BLOCK_TYPE)
		return check_enum(c, left->at, left->name, expr->member);
	base = check_place(c, left);
	if (is_error(base))
		return base;
	if (base->type->kind == KPLC_INSTANCE)
		return check_member_of(c, base, expr);
	/* A constant may stand for the number of a bit. */
	named = is_integer(base->type) ? find_variable(c, expr->member) : NULL;
	if (named && named->constant)
		return check_bit(c, base,
				 &(struct expr){
					 .kind = EXPR_NAME, .at = expr->at, .name = expr->member });
	return fail(c, expr->at, "%s is %s, which has no members", describe(c, left),
		    base->type->name);
}

static struct node *check_element(struct checker *c, struct node *base, struct node *index)
{
	struct type *array = base->type;
	struct node *node;

	if (!is_integer(index->type))
		return fail(c, index->at, "an index must be an integer, not %s", index->type->name);
	if (array->kind == TYPE_POINTER)
		return follow_pointer(c, base, index);
	if (index->kind == NODE_CONSTANT && !holds_value(array, index->integer))
		return fail(c, index->at, "index %s is outside the array's range, %s..%s",
			    show_integer(c, index->integer), show_integer(c, array->low),
			    show_integer(c, array->high));
	/* A large unsigned index must not wrap around to a negative bound. */
	if (index->type->size == 8 && !is_signed(index->type) && array->low < 0) {
		struct steps steps = { 0 };

		index = hold_value(c, &steps, index);
		index = sequence(c, &steps,
				 select_node(c, compare_with(c, KPLC_GT, index, S64_MAX),
					     integer_node(c, index->at, index->type, S64_MAX),
					     index));
	}
	index = convert(c, index,
			index->type->size == 8 ||
					(index->type->size == 4 && !is_signed(index->type)) ?
				TYPE(c, LINT) :
				TYPE(c, DINT));
	node = make_node(c, NODE_ELEMENT, array->element, base,
			 array->low ? binary_with(c, KPLC_OP_SUB, index, array->low) : index);
	node->effects |= index->kind != NODE_CONSTANT;
	return node;
}

struct node *as_codes(struct checker *c, struct node *string)
{
	struct node *codes = COPY(c->cx, string);

	codes->type = array_type(c, string->at,
				 string->type->kind == KPLC_STRING ? TYPE(c, BYTE) : TYPE(c, WORD),
				 0, string_length(string->type));
	return codes;
}

struct node *check_index(struct checker *c, struct expr *expr)
{
	struct node *node = check_place(c, expr->left);
	bool codesys = in_codesys(c, expr->at);

	if (codesys && is_string(node->type) && node->kind != NODE_CONSTANT)
		node = as_codes(c, node);
	for (struct argument *arg = expr->args; arg; arg = arg->next) {
		struct node *index = check_value(c, arg->value, NULL);

		if (is_error(node) || is_error(index))
			node = error_node(c, expr->at);
		else if (node->type->kind == KPLC_ARRAY || node->type->kind == TYPE_POINTER)
			node = check_element(c, node, codesys ? as_number(c, index) : index);
		else if (arg == expr->args)
			node = fail(c, expr->at, "%s is %s, not an array", describe(c, expr->left),
				    node->type->name);
		else
			node = fail(c, arg->at, "%s does not have so many dimensions",
				    describe(c, expr->left));
	}
	return node;
}

struct node *check_pointed(struct checker *c, struct expr *expr)
{
	struct node *pointer = check_value(c, expr->left, NULL);

	if (!is_error(pointer) && pointer->type->kind != TYPE_POINTER)
		return fail(
			c, expr->at, "%s is %s, not a pointer%s", describe(c, expr->left),
			pointer->type->name,
			c->cx->options.controller && pointer->type->kind == KPLC_UDINT ?
				" (a controller knows pointers only so; give the source that declares it)" :
				"");
	return is_error(pointer) ? pointer : follow_pointer(c, pointer, NULL);
}

const struct node *whole_of(const struct node *place, u32 *offset, u32 *size)
{
	*offset = 0;
	*size = place->type->size;
	for (; place->kind == NODE_ELEMENT || place->kind == NODE_MEMBER; place = place->a) {
		if (place->kind == NODE_MEMBER) {
			*offset += place->variable->offset;
		} else if (place->b->kind == NODE_CONSTANT) {
			*offset += place->b->integer * place->type->size;
		} else {
			*offset = 0;
			*size = place->a->type->size;
		}
	}
	return place;
}

struct node *refuse_write(struct checker *c, const struct expr *expr, const struct node *place)
{
	const struct variable *v;

	if (place->kind == NODE_BIT)
		place = place->a;
	for (; place->kind == NODE_ELEMENT || place->kind == NODE_MEMBER; place = place->a) {
		v = place->variable;
		if (place->kind != NODE_MEMBER || place->a->type->block->kind == KPLC_BLOCK_TYPE)
			continue;
		/* VAR_INPUT CONSTANT binds only the block itself. */
		if (v->section == SECTION_OUTPUT ||
		    (v->flags & KPLC_VAR_CONSTANT && v->section != SECTION_INPUT))
			return fail(c, expr->at,
				    "%s is %s of %s, and cannot be written from outside", v->name,
				    v->section == SECTION_OUTPUT ? "an output" : "a constant",
				    place->a->type->name);
		/* IEC 61131-3 forbids it, but OpenPLC programs do it. */
		if (v->section == SECTION_LOCAL &&
		    !(place->a->type->block->kind == KPLC_BLOCK_PROGRAM && in_codesys(c, expr->at)))
			warning(c->cx, expr->at, "%s is internal to %s; declare it in VAR_INPUT",
				v->name, place->a->type->name);
	}
	if (place->kind == NODE_TARGET)
		return NULL;
	if (place->kind != NODE_VARIABLE || expr->kind == EXPR_CALL || expr->kind >= EXPR_UNARY)
		return fail(c, expr->at, "%s is not a variable", describe(c, expr));
	if (place->variable->flags & KPLC_VAR_CONSTANT)
		return fail(c, place->at, "%s is a constant", place->variable->name);
	if (is_read_only_address(place->variable->address))
		return fail(c, place->at, "%s is read-only: %s", place->variable->name,
			    strstr(place->variable->address, "OK") ?
				    "it tells the state of the link" :
				    format(c->cx, "only station %.2s can write %s",
					   place->variable->address + 1, place->variable->address));
	return NULL;
}
