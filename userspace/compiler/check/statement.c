// SPDX-License-Identifier: GPL-2.0-or-later
/* Statements, and what runs before the first of a POU's. */
#include "checker.h"

static struct node *check_condition(struct checker *c, struct expr *expr)
{
	return check_as(c, expr, TYPE(c, BOOL), "a condition");
}

/* An address takes the type of what is assigned to it. */
static struct type *type_for_cell(struct checker *c, const struct type *cell,
				  const struct node *value)
{
	if (!is_literal(value->type) || can_coerce(value, cell))
		return value->type;
	if (is_real(value->type))
		return cell->size == 8 ? TYPE(c, LREAL) : TYPE(c, REAL);
	return c->types[KPLC_SINT + __builtin_ctz(cell->size)];
}

static void check_assign(struct checker *c, struct steps *steps, const struct statement *s)
{
	bool direct = s->target->kind == EXPR_ADDRESS;
	struct node *target = check_target(c, s->target, NULL);
	struct node *value = check_value(c, s->value, target->type);

	if (direct && !is_error(target))
		target = check_target(c, s->target, type_for_cell(c, target->type, value));
	add_assign(c, steps, target, coerce(c, value, target->type, describe(c, s->target)));
}

struct node *check_assigned(struct checker *c, struct expr *expr)
{
	struct node *target = check_target(c, expr->left, NULL);
	struct node *value = check_as(c, expr->right, target->type, describe(c, expr->left));
	struct steps steps = { 0 };

	value = hold_value(c, &steps, value);
	add_assign(c, &steps, target, value);
	return sequence(c, &steps, value);
}

/* In CODESYS, "x;" calls x if it can be called, and otherwise does nothing. */
static struct node *check_bare(struct checker *c, struct expr *expr)
{
	struct expr call = { .kind = EXPR_CALL, .at = expr->at, .left = expr };
	struct node *node;

	if (is_action(c, expr))
		return check_call(c, &call, NULL, true);
	node = check_value(c, expr, NULL);
	if (node->type->block && node->type->block->kind != KPLC_BLOCK_TYPE)
		return check_call(c, &call, NULL, true);
	if (!is_error(node))
		warning(c->cx, expr->at, "this statement has no effect");
	return error_node(c, expr->at);
}

static void check_statement(struct checker *c, struct steps *steps, const struct statement *s);

/* For a function block, "S" is its input S or S1, and "R" is R or R1. */
static void check_set(struct checker *c, struct steps *steps, const struct statement *s)
{
	const struct block *block = check_place(c, s->target)->type->block;
	bool sets = s->kind == STATEMENT_SET;
	struct expr state = { .kind = EXPR_BOOL, .at = s->target->at, .number.integer = sets };
	struct argument input = { s->at, sets ? "S" : "R", .value = s->value };
	struct expr call = { .kind = EXPR_CALL, .at = s->at, .left = s->target, .args = &input };
	struct steps then = { 0 };
	struct node *condition;

	if (block && block->kind == KPLC_BLOCK_FUNCTION_BLOCK) {
		if (!table_get(&block->scope, input.name))
			input.name = sets ? "S1" : "R1";
		check_statement(c, steps,
				&(struct statement){ STATEMENT_CALL, s->at, .value = &call });
		return;
	}
	condition = check_condition(c, s->value);
	check_assign(c, &then, &(struct statement){ .target = s->target, .value = &state });
	add_if(c, steps, condition, then.first);
}

static void check_if(struct checker *c, struct step *step, const struct statement *s)
{
	struct branch **tail = &step->branches;

	for (const struct arm *arm = s->arms; arm; arm = arm->next) {
		struct node *condition = check_condition(c, arm->condition);

		APPEND(tail, NEW(c->cx, struct branch, condition, check_statements(c, arm->body),
				 arm->rare));
	}
	step->body = check_statements(c, s->body);
}

static struct step *check_loop_body(struct checker *c, const struct statement *s)
{
	struct step *body;

	if (++c->loops == KPLC_MAX_LOOPS / 2)
		error(c->cx, s->at, "loops nest at most %u deep", KPLC_MAX_LOOPS / 2 - 1);
	body = check_statements(c, s->body);
	c->loops--;
	return body;
}

/* True if @value has not passed @end, in the direction of @by. */
static struct node *within(struct checker *c, struct node *value, struct node *end, struct node *by)
{
	struct steps steps = { 0 };

	if (by->kind == NODE_CONSTANT)
		return compare(c, by->integer < 0 ? KPLC_GE : KPLC_LE, value, end);
	end = hold_value(c, &steps, end);
	return sequence(c, &steps,
			select_node(c, compare_with(c, KPLC_LT, by, 0),
				    compare(c, KPLC_GE, value, end),
				    compare(c, KPLC_LE, value, end)));
}

/*
 * The next value is tested before it is wrapped, so that a loop up to the
 * greatest value of a type ends. 64-bit counters test for the wrap instead.
 */
static void lower_for(struct checker *c, struct step *loop, struct node *counter, struct node *end,
		      struct node *by)
{
	struct type *type = base_type(c, counter->type),
		    *wide = type->size < 4 ? TYPE(c, DINT) : type;
	bool safe = end->kind == NODE_CONSTANT && by->kind == NODE_CONSTANT &&
		    holds_value(type, end->integer + by->integer);
	struct steps again = { 0 };
	struct node *old, *next;

	if (type->size == 4 && !safe)
		wide = TYPE(c, LINT);
	end = convert(c, end, wide);
	/* Not the start, even if that is a constant: the counter may be forced. */
	loop->entry = within(c, convert(c, counter, wide), end, by);
	by = hold_value(c, &again, by);
	old = hold_value(c, &again, convert(c, counter, wide));
	next = hold_value(c, &again, binary(c, KPLC_OP_ADD, old, convert(c, by, wide)));
	add_assign(c, &again, counter, convert(c, next, type));
	loop->again = again.first;
	loop->value = within(c, next, end, by);
	if (type->size == 8 && !safe)
		loop->value = binary(c, KPLC_OP_AND, loop->value, within(c, old, next, by));
}

static void check_for(struct checker *c, struct steps *steps, const struct statement *s)
{
	struct node *counter = check_target(c, s->target, NULL), *start, *end, *by;
	struct step *loop;

	if (!is_error(counter) && !is_integer(counter->type))
		counter = fail(c, counter->at, "a FOR loop counts with an integer, not %s",
			       counter->type->name);
	start = check_as(c, s->value, counter->type, "the start of this loop");
	end = check_as(c, s->end, base_type(c, counter->type), "the end of this loop");
	by = s->step ? check_value(c, s->step, counter->type) :
		       integer_node(c, s->at, c->types[TYPE_ANY_INT], 1);
	/* An unsigned counter may still count down. */
	if (by->type->kind != TYPE_ANY_INT || !can_coerce(unary(c, KPLC_OP_NEG, by), counter->type))
		by = coerce(c, by, base_type(c, counter->type), "the step of this loop");
	if (by->kind == NODE_CONSTANT && !by->integer)
		by = fail(c, by->at, "with a step of 0, this loop would never end");
	add_assign(c, steps, counter, start);
	loop = add_step(c, steps, STEP_LOOP, s->at);
	loop->body = check_loop_body(c, s);
	if (!is_error(counter) && !is_error(start) && !is_error(end) && !is_error(by))
		lower_for(c, loop, counter, end, by);
}

static void check_statement(struct checker *c, struct steps *steps, const struct statement *s)
{
	struct node *call;
	struct step *loop;

	switch (s->kind) {
	case STATEMENT_ASSIGN:
		if (!assign_inferred(c, steps, s))
			check_assign(c, steps, s);
		break;
	case STATEMENT_CALL:
		call = s->value->kind == EXPR_CALL ? check_call(c, s->value, NULL, true) :
						     check_bare(c, s->value);
		if (call->kind == NODE_SEQUENCE)
			add_steps(steps, call->steps);
		hold_value(c, steps, call->kind == NODE_SEQUENCE ? call->a : call);
		break;
	case STATEMENT_SET:
	case STATEMENT_RESET:
		check_set(c, steps, s);
		break;
	case STATEMENT_REFER:
		check_refer(c, steps, s);
		break;
	case STATEMENT_IF:
		check_if(c, add_step(c, steps, STEP_IF, s->at), s);
		break;
	case STATEMENT_CASE:
		check_case(c, add_step(c, steps, STEP_CASE, s->at), s);
		break;
	case STATEMENT_FOR:
		check_for(c, steps, s);
		break;
	case STATEMENT_WHILE:
	case STATEMENT_REPEAT:
		loop = add_step(c, steps, STEP_LOOP, s->at);
		loop->body = check_loop_body(c, s);
		loop->value = check_condition(c, s->value);
		if (s->kind == STATEMENT_WHILE)
			loop->entry = loop->value;
		else
			loop->value = check_unary(c, s->at, OP_NOT, loop->value, NULL);
		break;
	case STATEMENT_EXIT:
	case STATEMENT_CONTINUE:
		if (!c->loops)
			error(c->cx, s->at, "%s is not inside a loop",
			      s->kind == STATEMENT_EXIT ? "EXIT" : "CONTINUE");
		add_step(c, steps, s->kind == STATEMENT_EXIT ? STEP_EXIT : STEP_CONTINUE, s->at);
		break;
	case STATEMENT_LABEL:
		check_label_statement(c, steps, s);
		break;
	case STATEMENT_JUMP:
		check_jump(c, steps, s);
		break;
	case STATEMENT_ACTION:
		add_steps(steps, check_routine(c, s->body, true));
		break;
	default:
		check_return(c, steps, s->at);
	}
}

struct step *check_statements(struct checker *c, struct statement *statements)
{
	struct sequel *outer = c->sequel, *sequel = NEW(c->cx, struct sequel);

	c->sequel = sequel;
	for (const struct statement *s = statements; s; s = s->next) {
		struct steps steps = { 0 };

		c->nr_expanded += c->expanding > 0;
		check_statement(c, &steps, s);
		add_step(c, &sequel->groups, STEP_GROUP, s->at)->body = steps.first;
	}
	sequel->ended = true;
	c->sequel = outer;
	return sequel->groups.first;
}

/* Inside the block, the name of an edge-detecting input stands for the edge. */
static void detect_edge(struct checker *c, struct steps *steps, struct variable *input)
{
	struct node *level = variable_node(c, input->at, input),
		    *memory = variable_node(c, input->at, input->shadow);
	struct node *edge = add_temporary(c, steps, input->at, TYPE(c, BOOL));

	if (input->declaration->edge == EDGE_FALLING)
		level = binary_with(c, KPLC_OP_XOR, level, 1);
	add_assign(c, steps, edge,
		   binary(c, KPLC_OP_AND, level, binary_with(c, KPLC_OP_XOR, memory, 1)));
	add_assign(c, steps, memory, level);
	edge->variable->name = input->name;
	table_set(c->cx, &c->block->scope, input->name, edge->variable);
}

/* Only the compiler and the standard library call such a function, and neither asks for ENO. */
static bool is_internal(const struct block *block)
{
	return block->definition->source->origin == FROM_STANDARD && !strncmp(block->name, "__", 2);
}

void check_body(struct checker *c, struct block *block)
{
	struct steps steps = { 0 };
	struct steps body = { 0 };

	c->block = block;
	c->prologue = steps;
	c->enabling = (struct enabling){ 0 };
	for (struct variable *v = block->variables; v; v = v->next) {
		bool fresh = v->home == HOME_TEMP || v->section == SECTION_TEMP ||
			     (block->kind == KPLC_BLOCK_FUNCTION && v->section == SECTION_OUTPUT);

		if (v->home == HOME_TEMP)
			add_step(c, &steps, STEP_DECLARE, v->at)->variable = v;
		if (v->home == HOME_POINTER && block->kind == KPLC_BLOCK_FUNCTION &&
		    v->section != SECTION_INPUT && v->section != SECTION_IN_OUT)
			add_reset(c, &steps, slot_of(c, variable_node(c, v->at, v)), NULL);
		else if (v == block->eno && is_internal(block))
			continue;
		else if (v == block->eno && fresh)
			add_assign(c, &steps, variable_node(c, v->at, v),
				   integer_node(c, v->at, v->type, 1));
		else if (fresh)
			add_reset(c, &steps, variable_node(c, v->at, v), v->initial);
		else if (v->shadow && v->section == SECTION_INPUT)
			detect_edge(c, &steps, v);
	}
	add_late_starts(c, &body);
	gather_actions(c, &body);
	add_steps(&body, check_routine(c, block->definition->body, false));
	settle_enabling(c, &steps);
	add_steps(&steps, c->prologue.first);
	add_steps(&steps, body.first);
	block->body = steps.first;
	for (struct variable *v = block->variables; v; v = v->next)
		table_set(c->cx, &block->scope, v->name, v);
}
