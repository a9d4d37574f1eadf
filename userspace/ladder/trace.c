// SPDX-License-Identifier: GPL-2.0-or-later
/* Evaluates bytecode symbolically: once, from the top, and down both sides of each jump. */
#include "trace.h"

#define MAX_CODE 500000 /* instructions in a block */
#define FUEL_PER_INSN 512
#define FUEL_AT_LEAST 16384
#define BYTES_PER_FUEL 2
#define CHUNK 16384

struct chunk {
	struct chunk *next;
	size_t left;
	u64 memory[];
};

/* Jumps that are still to arrive, the latest first. */
struct edge {
	struct edge *next;
	struct guard *guard;
};

struct cell {
	struct node *value;
	struct guard *scope; /* of its first write, which every use has passed */
	struct node *latest; /* what it holds within @written */
	struct guard *written;
};

struct tracer {
	struct trace *t;
	struct shape shape;
	struct edge **edges; /* by target */
	struct cell *registers;
};

void *trace_alloc(struct trace *t, size_t size)
{
	struct chunk *chunk = t->chunks;

	size = ALIGN(size, sizeof(u64));
	t->fuel -= (s64)(size / BYTES_PER_FUEL);
	if (!chunk || chunk->left < size) {
		size_t room = max_t(size_t, size, CHUNK);

		chunk = must(calloc(1, sizeof(*chunk) + room));
		*chunk = (struct chunk){ t->chunks, room };
		t->chunks = chunk;
	}
	chunk->left -= size;
	return (u8 *)chunk->memory + chunk->left;
}

void trace_free(struct trace *t)
{
	for (struct chunk *chunk = t->chunks, *next; chunk; chunk = next) {
		next = chunk->next;
		free(chunk);
	}
	free(t);
}

struct event *trace_event(struct trace *t, enum event_kind kind)
{
	struct event *event = trace_alloc(t, sizeof(*event));

	*event = (struct event){ t->last, NULL,
				 kind,	  t->last ? t->last->time + 1 : 0,
				 t->pc,	  .guard = t->guard };
	*(t->last ? &t->last->next : &t->first) = event;
	return t->last = event;
}

static struct node *get(struct tracer *r, u32 number)
{
	struct cell *cell = &r->registers[number];

	if (!number)
		return NULL;
	if (!cell->value)
		return node_unknown(r->t, false);
	if (cell->latest != cell->value && is_within(r->t, r->t->guard, cell->written))
		return cell->latest;
	return cell->value;
}

/* Where not all paths write a register, it holds a choice of the new value and the old. */
static void set(struct tracer *r, const struct kplc_insn *insn, struct node *value)
{
	struct cell *cell = &r->registers[insn->d];
	struct trace *t = r->t;
	struct guard *here = t->guard;

	if (!cell->value)
		*cell = (struct cell){ value, here };
	t->guard = common_guard(t, here, cell->scope);
	if (t->guard == here)
		cell->value = value;
	else
		cell->value = node_select(t, max_t(u8, value->scalar, KPLC_I32),
					  guard_beyond(t, here, t->guard), value, cell->value);
	cell->latest = value;
	cell->written = t->guard = here;
}

static struct node *operand_b(struct tracer *r, const struct kplc_insn *insn)
{
	if (!(insn->flags & KPLC_INSN_IMM))
		return get(r, insn->b);
	return node_constant(r->t, max_t(u8, insn->type, KPLC_I32), (u64)(s32)insn->b);
}

static struct place place_of(struct tracer *r, const struct kplc_insn *insn, u32 size)
{
	struct place place = { insn->mode, insn->flags & KPLC_INSN_SHIFT, insn->y, insn->x, size,
			       size,	   .via = get(r, insn->a) };

	if (insn->a && insn->mode != KPLC_SPACE_POINTER)
		place.reach += r->t->block->registers[insn->a].bound << place.shift;
	return place;
}

static struct node *read_constant(struct trace *t, const struct place *place, u8 scalar)
{
	u32 spare = kplc_is_signed(scalar) && place->size < 4 ? 64 - 8 * place->size : 0;
	u64 bits = kplc_load(t->block->constants + place->offset, place->size);

	return node_constant(t, max_t(u8, scalar, KPLC_I32), (u64)((s64)(bits << spare) >> spare));
}

/* A LOAD or an ADDRESS. The index is its operand, so that it counts toward its size. */
static struct node *read_memory(struct tracer *r, const struct kplc_insn *insn, u8 op)
{
	struct trace *t = r->t;
	struct place place = place_of(r, insn, op == KPLC_OP_LOAD ? kplc_size_of(insn->type) : 0);
	struct node *node;
	struct path path;

	if (op == KPLC_OP_LOAD && place.space == KPLC_SPACE_CONST && !place.via)
		return read_constant(t, &place, insn->type);
	if (place.space == KPLC_SPACE_FRAME && op == KPLC_OP_LOAD)
		place.owner = find_owner(t, &place);
	node = node_make(t, (struct node){ op, max_t(u8, insn->type, KPLC_I32), .a = place.via });
	place.via = node->a;
	if (!path_find(t, &place, op == KPLC_OP_LOAD ? TO_SCALAR : TO_START, &path) ||
	    (op == KPLC_OP_LOAD && !is_stored_as(&path, insn->type)))
		return node_unknown(t, false);
	node->boolean = op == KPLC_OP_LOAD && !path.is_slot && path.type->kind == KPLC_BOOL;
	place.is_slot = op == KPLC_OP_LOAD && path.is_slot;
	node->event = trace_event(t, EVENT_READ);
	node->event->place = place;
	node->event->value = node;
	node->event->scalar = insn->type;
	return node;
}

static void store(struct tracer *r, const struct kplc_insn *insn)
{
	struct place place = place_of(r, insn, kplc_size_of(insn->type));
	struct node *value = operand_b(r, insn);
	struct event *event = trace_event(r->t, EVENT_STORE);

	event->place = place;
	event->value = value;
	event->scalar = insn->type;
}

static void call(struct tracer *r, const struct kplc_insn *insn)
{
	const struct kplc_import *callee = &r->t->block->imports[insn->b];
	struct place place = place_of(r, insn, callee->size);
	struct event *event = trace_event(r->t, EVENT_CALL);

	event->place = place;
	event->place.signature = callee->signature;
	event->instance = &event->place;
	event->callee = callee;
	event->caller = r->t->block;
	if (place.space == KPLC_SPACE_FRAME && !place.via)
		claim_arguments(r->t, event);
}

static struct node *evaluate(struct tracer *r, const struct kplc_insn *insn)
{
	struct trace *t = r->t;

	switch (insn->op) {
	case KPLC_OP_CONST:
		return node_constant(t, insn->type, (u64)insn->y << 32 | insn->x);
	case KPLC_OP_MOVE:
		return get(r, insn->a);
	case KPLC_OP_LOAD:
	case KPLC_OP_STORE: /* It gives what the variable holds, which a force may decide. */
		return read_memory(r, insn, KPLC_OP_LOAD);
	case KPLC_OP_ADDRESS:
		return read_memory(r, insn, KPLC_OP_ADDRESS);
	case KPLC_OP_JUMP_IF:
	case KPLC_OP_COMPARE:
		return node_compare(t, insn->type, insn->mode, get(r, insn->a), operand_b(r, insn));
	case KPLC_OP_SEEK:
	case KPLC_OP_LENGTH:
		return node_unknown(t, false);
	case KPLC_OP_SELECT:
		return node_select(t, insn->type, get(r, insn->a), get(r, insn->b),
				   get(r, insn->x));
	default:
		return node_compute(t, insn, get(r, insn->a), operand_b(r, insn));
	}
}

static void add_edge(struct tracer *r, u32 target, struct guard *guard)
{
	struct edge *edge;

	if (!guard)
		return;
	edge = trace_alloc(r->t, sizeof(*edge));
	*edge = (struct edge){ r->edges[target], guard };
	r->edges[target] = edge;
}

/* Sends the paths on which @taken holds to @target, and goes on with the others. */
static void branch(struct tracer *r, struct node *taken, u32 target)
{
	struct trace *t = r->t;

	t->guard->meeting = r->shape.meeting[t->pc];
	add_edge(r, target, guard_and(t, t->guard, taken));
	t->guard = guard_and(t, t->guard, node_not(t, taken));
}

static void step(struct tracer *r, const struct kplc_insn *insn)
{
	struct trace *t = r->t;
	struct node *test;

	switch (insn->op) {
	case KPLC_OP_RETURN:
	case KPLC_OP_JUMP:
		add_edge(r, shape_target(t, &r->shape, t->pc), t->guard);
		t->guard = NULL;
		return;
	case KPLC_OP_JUMP_IF:
		test = evaluate(r, insn);
		branch(r, insn->flags & KPLC_INSN_NOT ? node_not(t, test) : test,
		       shape_target(t, &r->shape, t->pc));
		return;
	case KPLC_OP_CALL:
		call(r, insn);
		return;
	case KPLC_OP_STORE:
		store(r, insn);
	}
	if (insn->d)
		set(r, insn, evaluate(r, insn));
}

/* Nothing is known of what a loop computes, nor of which way it is left. */
static void skip_loop(struct tracer *r, u32 end)
{
	struct trace *t = r->t;
	const struct kplc_insn *code = t->block->code;

	trace_event(t, EVENT_LOOP)->end = end;
	for (u32 pc = t->pc; pc < end && t->fuel > 0; pc++)
		if (code[pc].d)
			set(r, &code[pc], node_unknown(t, false));
	for (u32 pc = t->pc; pc < end && t->fuel > 0; pc++)
		if (shape_target(t, &r->shape, pc) >= end)
			branch(r, node_unknown(t, true), shape_target(t, &r->shape, pc));
	if (!falls_through(&code[end - 1]))
		t->guard = NULL;
}

/* Widens a guard as far as all paths still come to @pc. NULL if that one has been counted. */
static struct guard *rejoin(struct guard *guard, u32 pc)
{
	for (; guard->counted != pc; guard = guard->parent) {
		guard->counted = pc;
		if (!guard->parent || guard->parent->meeting != pc)
			return guard;
	}
	return NULL;
}

/* The guard of an instruction, from that of the one above it and those of the jumps to it. */
static struct guard *arrive(struct trace *t, const struct edge *edges)
{
	struct guard *guard = t->guard && edges ? rejoin(t->guard, t->pc) : t->guard;

	for (const struct edge *edge = edges; edge && t->fuel > 0; edge = edge->next) {
		struct guard *other = rejoin(edge->guard, t->pc);

		guard = guard && other ? guard_or(t, other, guard) : guard ?: other;
	}
	return guard;
}

struct trace *trace_block(struct ladder *ladder, const struct kplc_block *block)
{
	struct trace *t = must(calloc(1, sizeof(*t)));
	u32 count = kplc_count(block, CODE);
	struct tracer r = { t };

	*t = (struct trace){ ladder, block, .guard = &t->always };
	if (count > MAX_CODE)
		return t;
	t->fuel = FUEL_AT_LEAST + (s64)count * FUEL_PER_INSN +
		  (s64)(kplc_count(block, IMPORTS) * sizeof(struct wiring));
	r.edges = trace_alloc(t, (count + 1) * sizeof(void *));
	r.registers = trace_alloc(t, (block->object->registers + 1) * sizeof(*r.registers));
	find_wiring(t);
	find_shape(t, &r.shape);
	for (; t->pc < count && t->fuel > 0; t->pc = r.shape.loop_end[t->pc] ?: t->pc + 1) {
		t->guard = arrive(t, r.edges[t->pc]);
		if (t->guard && r.shape.loop_end[t->pc])
			skip_loop(&r, r.shape.loop_end[t->pc]);
		else if (t->guard)
			step(&r, &block->code[t->pc]);
	}
	return t;
}
