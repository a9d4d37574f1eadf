// SPDX-License-Identifier: GPL-2.0-or-later
/* Builds lists of steps, for statements and for what expressions are lowered to. */
#include "checker.h"

/* Up to here, copying all of a string's bytes beats looking for its end. */
#define SHORT_STRING 256

void add_steps(struct steps *steps, struct step *list)
{
	if (!list)
		return;
	*(steps->last ? &steps->last->next : &steps->first) = list;
	for (steps->last = list; steps->last->next;)
		steps->last = steps->last->next;
}

struct step *add_step(struct checker *c, struct steps *steps, enum step_kind kind, place_t at)
{
	add_steps(steps, NEW(c->cx, struct step, .kind = kind, .at = at));
	return steps->last;
}

/* Has a string made in the variable that is to get it, if that can be done. */
static bool make_in_place(struct checker *c, struct steps *steps, struct node *target,
			  const struct node *value)
{
	struct step *declaration;

	if (!value->movable || value->kind != NODE_SEQUENCE || target->kind != NODE_VARIABLE ||
	    (target->variable->home != HOME_SELF && target->variable->home != HOME_TEMP) ||
	    target->type->size < max_t(u32, value->type->size, KPLC_SEEK_BYTES))
		return false;
	declaration = COPY(c->cx, value->steps);
	declaration->target = target;
	add_step(c, steps, STEP_GROUP, target->at)->body = declaration;
	return true;
}

/* Ends a string that has just been made where a shorter @type does. It then is of that type. */
static struct node *cut_short(struct checker *c, struct steps *steps, struct node *string,
			      struct type *type)
{
	struct node *cut = COPY(c->cx, hold_place(c, steps, string)), *codes = as_codes(c, cut);
	struct type *code = codes->type->element;

	add_assign(c, steps,
		   make_node(c, NODE_ELEMENT, code, codes,
			     integer_node(c, cut->at, TYPE(c, DINT), string_length(type))),
		   integer_node(c, cut->at, code, 0));
	cut->type = type;
	return cut;
}

void add_assign(struct checker *c, struct steps *steps, struct node *target, struct node *value)
{
	struct step *step;

	if (is_error(target) || is_error(value))
		return;
	if (target->kind == NODE_BIT) {
		write_bit(c, steps, target, value);
		return;
	}
	if (make_in_place(c, steps, target, value))
		return;
	if (is_string(target->type) && target->type->size < value->type->size &&
	    target->type->size <= SHORT_STRING && is_made_string(value) && !may_be_longer(target) &&
	    !target->effects)
		value = cut_short(c, steps, value, target->type);
	if (is_string(target->type) &&
	    (value->type->size > min_t(u32, target->type->size, SHORT_STRING) ||
	     (may_be_longer(value) && in_codesys(c, value->at)))) {
		struct node *length = integer_node(c, target->at, TYPE(c, DINT),
						   string_length(target->type));

		add_steps(steps, STANDARD(c, string_routine(c, "__COPY", target->type),
					  address_of(c, target), length, address_of(c, value))
					 ->steps);
		return;
	}
	step = add_step(c, steps, STEP_ASSIGN, target->at);
	step->target = target;
	step->value = value;
	share_cells(c, steps, target);
}

void add_reset(struct checker *c, struct steps *steps, struct node *target, const u8 *initial)
{
	struct step *step;

	if (is_scalar(target->type) || is_string(target->type)) {
		add_assign(c, steps, target,
			   constant_from_bytes(c, target->at, target->type, initial));
		return;
	}
	step = add_step(c, steps, STEP_RESET, target->at);
	step->target = target;
	step->initial = initial;
}

void add_if(struct checker *c, struct steps *steps, struct node *condition, struct step *body)
{
	add_step(c, steps, STEP_IF, condition->at)->branches = NEW(c->cx, struct branch, condition,
								   body);
}

struct node *add_temporary(struct checker *c, struct steps *steps, place_t at, struct type *type)
{
	struct variable *variable = NEW(c->cx, struct variable, .at = at, .type = type,
					.section = SECTION_TEMP, .home = HOME_TEMP);

	add_step(c, steps, STEP_DECLARE, at)->variable = variable;
	return variable_node(c, at, variable);
}

struct node *hold_value(struct checker *c, struct steps *steps, struct node *value)
{
	struct node *held;

	if (value->kind == NODE_CONSTANT || is_error(value))
		return value;
	if (!is_scalar(value->type))
		return hold_place(c, steps, value);
	held = add_temporary(c, steps, value->at, base_type(c, value->type));
	held->flexible = value->flexible;
	add_assign(c, steps, held, value);
	return held;
}

struct node *hold_place(struct checker *c, struct steps *steps, struct node *place)
{
	struct node *alias;

	if (!place->effects)
		return place;
	alias = add_temporary(c, steps, place->at, place->type);
	alias->variable->aliased = place;
	steps->last->target = place;
	return alias;
}

struct node *sequence(struct checker *c, const struct steps *steps, struct node *value)
{
	struct node *node;

	if (!steps->first || is_error(value))
		return value;
	node = make_node(c, NODE_SEQUENCE, value->type, value, NULL);
	node->steps = steps->first;
	node->effects = true;
	node->flexible = value->flexible;
	return node;
}
