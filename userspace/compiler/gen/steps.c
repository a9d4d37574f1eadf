// SPDX-License-Identifier: GPL-2.0-or-later
/* Generates steps. A loop is entered only at its top, and tested at its bottom. */
#include "gen.h"

#define CHEAP_CHOICE 6 /* the cost of two values that are both computed, to spare a branch */
#define LINEAR_CASES 4

static void declare(struct generator *g, const struct step *step)
{
	struct variable *v = step->variable;

	v->reg = 0;
	if (step->target) {
		v->location = gen_location(g, step->target);
	} else if (dissolves(g, v->type->block)) {
		declare_dissolved(g, v);
	} else if (is_scalar(v->type) && !v->in_memory) {
		v->reg = ++g->registers;
	} else {
		v->location = (struct location){ KPLC_SPACE_FRAME, .offset = g->frame };
		/* The standard library fills a string in whole pieces. */
		g->frame += ALIGN(v->type->size, 8) + (is_string(v->type) ? KPLC_SEEK_BYTES : 0);
		g->frame_size = max(g->frame_size, g->frame);
		if (g->frame > KPLC_MAX_DATA)
			give_up(g->cx, step->at,
				"this needs more temporary memory than a program may have");
	}
}

static void assign_register(struct generator *g, const struct node *target,
			    const struct node *value)
{
	u32 from = gen_value(g, value), reg = register_of(target);

	if (is_carried(value))
		EMIT(g, CONVERT, .type = stored_as(target->type), .mode = KPLC_I32, .d = reg,
		     .a = from);
	else
		EMIT(g, MOVE, .type = computed_as(target->type), .d = reg, .a = from);
}

static void store(struct generator *g, const struct node *target, struct operand value)
{
	struct location at = gen_location(g, target);
	struct kplc_insn insn = memory_insn(KPLC_OP_STORE, stored_as(target->type), &at);

	insn.b = value.value;
	insn.flags |= value.flags;
	emit(g, insn);
}

/*
 * A SEEK of a function's input would stall on narrow stores. So a literal gets
 * zeros after it, where no one can tell what was there before.
 */
static u32 bytes_to_copy(const struct node *target, const struct node *value)
{
	const struct block *owner = target->kind == NODE_MEMBER ? target->a->type->block : NULL;
	u32 size = value->type->size;

	if (value->kind != NODE_CONSTANT || !owner || owner->kind != KPLC_BLOCK_FUNCTION ||
	    target->variable->home != HOME_SELF)
		return size;
	return min(ALIGN(size, 16), target->type->size);
}

static void copy(struct generator *g, const struct node *target, const struct node *value)
{
	u32 size = bytes_to_copy(target, value);
	struct location from;

	if (size > value->type->size)
		from = constant_location(
			g, memcpy(allocate(g->cx, size), value->chars, value->type->size), size);
	else
		from = gen_location(g, value);
	gen_copy(g, gen_location(g, target), &from, size);
}

static void assign(struct generator *g, const struct node *target, const struct node *value)
{
	if (!is_scalar(target->type)) {
		copy(g, target, value);
	} else if (register_of(target)) {
		assign_register(g, target, value);
	} else {
		/* The store wraps by itself. */
		if (value->kind == NODE_CONVERT && value->type->size < 4 &&
		    value->a->type->size <= 4 && !is_real(value->a->type))
			value = value->a;
		store(g, target, gen_operand(g, value));
	}
}

static void reset(struct generator *g, const struct step *step)
{
	u32 size = step->target->type->size;
	struct location from;

	if (step->initial)
		from = constant_location(g, step->initial, size);
	gen_copy(g, gen_location(g, step->target), step->initial ? &from : NULL, size);
}

/* The one assignment that a branch consists of, if it is cheap and to a plain integer variable. */
static const struct step *sole_assignment(const struct step *body)
{
	if (!body || body->next)
		return NULL;
	if (body->kind == STEP_GROUP)
		return sole_assignment(body->body);
	if (body->kind != STEP_ASSIGN || body->target->kind != NODE_VARIABLE ||
	    body->target->effects || !is_scalar(body->target->type) ||
	    is_real(body->target->type) || body->value->effects)
		return NULL;
	return body;
}

/* IF c THEN x := a; ELSE x := b; END_IF has no branch to mispredict. */
static bool gen_choice(struct generator *g, const struct step *step)
{
	const struct step *then = sole_assignment(step->branches->body),
			  *otherwise = sole_assignment(step->body);
	struct node choice = { NODE_SELECT, .a = step->branches->condition };

	if (step->branches->next || !then || !otherwise ||
	    then->target->variable != otherwise->target->variable ||
	    then->value->cost + otherwise->value->cost > CHEAP_CHOICE || is_carried(then->value) ||
	    is_carried(otherwise->value))
		return false;
	choice.type = then->target->type;
	choice.effects = choice.a->effects;
	choice.b = then->value;
	choice.c = otherwise->value;
	assign(g, then->target, &choice);
	return true;
}

static u32 label_number(struct generator *g, struct jump_label *label)
{
	return label->number = label->number ?: new_label(g);
}

/* Where a branch goes at once, if it is only a jump, an EXIT or a CONTINUE. Else 0. */
static u32 sole_jump(struct generator *g, const struct step *body)
{
	if (!body || body->next)
		return 0;
	if (body->kind == STEP_GROUP)
		return sole_jump(g, body->body);
	if (body->kind == STEP_JUMP)
		return label_number(g, body->label);
	return body->kind == STEP_EXIT	   ? g->loop.exit :
	       body->kind == STEP_CONTINUE ? g->loop.again :
					     0;
}

/* Hints that the instruction before @pc, if it is a jump to @label, is usually taken. */
static void expect_jump(struct generator *g, u32 pc, u32 label)
{
	struct kplc_insn *last = pc ? &insns(g)[pc - 1].i : NULL;

	if (last && last->op == KPLC_OP_JUMP_IF && last->x == label)
		last->flags |= KPLC_INSN_LIKELY;
}

static void gen_if(struct generator *g, const struct step *step)
{
	u32 done = new_label(g);

	if (gen_choice(g, step))
		return;
	for (const struct branch *branch = step->branches; branch; branch = branch->next) {
		u32 away = sole_jump(g, branch->body), next = new_label(g), start;

		set_line(g, branch->condition->at);
		gen_branch(g, branch->condition, away, away ?: next);
		start = insn_count(g);
		if (!away)
			gen_steps(g, branch->body);
		if (!away && is_rare(g, branch, start))
			expect_jump(g, start, next);
		if (!away && (branch->next || step->body))
			EMIT(g, JUMP, .x = done);
		place_label(g, next);
	}
	gen_steps(g, step->body);
	place_label(g, done);
}

static void jump_if(struct generator *g, struct kplc_insn test, enum kplc_condition condition,
		    s128 constant, u32 label)
{
	struct operand operand = integer_operand(g, test.type, constant);

	EMIT(g, JUMP_IF, .type = test.type, .mode = condition, .flags = operand.flags, .a = test.a,
	     .b = operand.value, .x = label);
}

/* A binary search, so that no jump is indirect. @test holds the selector and its type. */
static void dispatch(struct generator *g, struct kplc_insn test, const struct choice *choices,
		     u32 count, u32 otherwise)
{
	while (count > LINEAR_CASES) {
		u32 half = count / 2, upper = new_label(g);

		jump_if(g, test, KPLC_GE, choices[half].low, upper);
		dispatch(g, test, choices, half, otherwise);
		place_label(g, upper);
		choices += half;
		count -= half;
	}
	for (u32 i = 0; i < count; i++) {
		if (choices[i].low < choices[i].high)
			jump_if(g, test, KPLC_LT, choices[i].low, otherwise);
		jump_if(g, test, choices[i].low < choices[i].high ? KPLC_LE : KPLC_EQ,
			choices[i].high, choices[i].branch->label);
	}
	EMIT(g, JUMP, .x = otherwise);
}

static void gen_case(struct generator *g, const struct step *step)
{
	struct kplc_insn test = { .type = computed_as(step->value->type),
				  .a = gen_value(g, step->value) };
	u32 otherwise = new_label(g), done = new_label(g);

	for (struct branch *branch = step->branches; branch; branch = branch->next)
		branch->label = new_label(g);
	dispatch(g, test, step->choices, step->nr_choices, otherwise);
	for (const struct branch *branch = step->branches; branch; branch = branch->next) {
		place_label(g, branch->label);
		gen_steps(g, branch->body);
		EMIT(g, JUMP, .x = done);
	}
	place_label(g, otherwise);
	gen_steps(g, step->body);
	place_label(g, done);
}

static void gen_loop(struct generator *g, const struct step *step)
{
	struct loop_labels outer = g->loop;
	u32 head = new_label(g);

	g->loop.exit = new_label(g);
	g->loop.again = new_label(g);
	if (step->entry)
		gen_branch(g, step->entry, false, g->loop.exit);
	place_label(g, head);
	gen_steps(g, step->body);
	place_label(g, g->loop.again);
	set_line(g, step->entry ? step->at : step->value->at);
	gen_steps(g, step->again);
	gen_branch(g, step->value, true, head);
	place_label(g, g->loop.exit);
	g->loop = outer;
}

static void gen_step(struct generator *g, const struct step *step)
{
	u32 frame = g->frame;

	switch (step->kind) {
	case STEP_GROUP:
		set_line(g, step->at);
		gen_steps(g, step->body);
		g->frame = frame;
		break;
	case STEP_DECLARE:
		declare(g, step);
		break;
	case STEP_ASSIGN:
		assign(g, step->target, step->value);
		break;
	case STEP_RESET:
		reset(g, step);
		break;
	case STEP_CALL:
		gen_call(g, step->target);
		break;
	case STEP_IF:
		gen_if(g, step);
		break;
	case STEP_CASE:
		gen_case(g, step);
		break;
	case STEP_LOOP:
		gen_loop(g, step);
		break;
	case STEP_LABEL:
		place_label(g, label_number(g, step->label));
		break;
	case STEP_JUMP:
	case STEP_EXIT:
	case STEP_CONTINUE:
		EMIT(g, JUMP,
		     .x = sole_jump(g, &(struct step){ step->kind, .label = step->label }));
		break;
	case STEP_RETURN:
		emit(g, g->return_label ? (struct kplc_insn){ KPLC_OP_JUMP, .x = g->return_label } :
					  (struct kplc_insn){ KPLC_OP_RETURN });
	}
}

void gen_steps(struct generator *g, const struct step *steps)
{
	for (; steps; steps = steps->next)
		gen_step(g, steps);
}
