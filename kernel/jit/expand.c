// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Turns a unit's bytecode into a routine, with small callees in place of their calls.
 *
 * An inlined block keeps its variables, its frame, its sites and its fuel, and
 * still does nothing while it is stopped. That changes only between scans. So if
 * loops would test it, the routine begins with the tests, and has the code twice:
 * without them, and with them for when a block is stopped.
 *
 * A short loop within another has its rounds put before it, each with the test
 * that ends it. That is right for any number of rounds, so the number is only a
 * guess. If it is a good one, kplc_simplify() finds the counter constant in each.
 */
#include "jit.h"

/* In instructions of bytecode. */
#define TINY 32 /* a callee that is worth inlining anywhere; a small one is in a loop */
#define TINY_STANDARD 100 /* those mostly take addresses, which then need no checks */
#define SMALL 200
#define LARGEST_HOST 4096 /* so that swapping a callee stays quick */
#define BUDGET 768 /* what a host may grow by, so that its loops stay in the processor's caches */
#define DEEPEST 4 /* calls; it bounds the recursion here */

/* In instructions of a routine. */
#define LONGEST_DOUBLED 2048
#define UNROLLING_BUDGET 1024

#define MOST_ROUNDS 16
#define LONGEST_PREAMBLE 20 /* from a loop's first test to its head */
#define MOST_HOISTED 16

/* One copy of a block's code. */
struct copy {
	const struct kplc_unit *unit;
	u32 number;
	u32 level; /* 0 for the host */
	u32 depth; /* of the loops around it */
	u32 registers; /* what is added to their numbers */
	u32 rare_end; /* up to this instruction, it seldom runs */
	u32 labels; /* the label of its first instruction; one past the last has one too */

	/* Where its instance is. */
	u8 space;
	bool wild;
	u32 offset;
	u32 index; /* in bytes */

	/* For a round of a loop: its instructions, which have labels and results of their own. */
	u32 head;
	u32 length;
	u32 own_registers;
	u32 own_labels;
};

struct expander {
	struct kplc_routine *r;
	struct kplc_uop uop; /* the instruction at hand */
	u32 budget;
	u32 budget_outside_loops;
	u32 unrolling_budget;
	u32 nr_loops; /* so far */

	u32 hoisted[MOST_HOISTED]; /* units that can be stopped, and are inlined in a loop */
	u32 nr_hoisted;
	bool they_run; /* in the code at hand */
};

bool kplc_may_inline(const struct kplc_block *host, const struct kplc_block *callee)
{
	return host->object->kind != KPLC_BLOCK_TASK && kplc_count(host, CODE) <= LARGEST_HOST &&
	       kplc_count(callee, CODE) <= SMALL;
}

u32 kplc_pointer_limit(const struct kplc_program *program, u64 reach)
{
	return KPLC_GUARD + reach <= program->data_size ?
		       program->data_size - KPLC_GUARD - reach + 1 :
		       0;
}

static u32 put(struct expander *x, struct kplc_insn insn)
{
	struct kplc_uop uop = x->uop;

	uop.insn = insn;
	kplc_buffer_add(&x->r->code, &uop, sizeof(uop));
	return insn.d;
}

#define PUT(x, ...) put(x, (struct kplc_insn){ __VA_ARGS__ })
#define VALUE(x, ...) PUT(x, __VA_ARGS__, .d = ++(x)->r->nr_registers)

static void put_index(struct expander *x)
{
	struct kplc_insn insn = x->uop.insn;
	u32 value = VALUE(x, KPLC_UOP_BOUND, insn.type, KPLC_FAULT_INDEX, .a = insn.a, .x = insn.x);

	if (insn.y > 1)
		value = VALUE(x, KPLC_OP_MUL, KPLC_U32, .flags = KPLC_INSN_IMM, .a = value,
			      .b = insn.y);
	PUT(x, insn.b ? KPLC_OP_ADD : KPLC_OP_MOVE, KPLC_U32, .d = insn.d, .a = value, .b = insn.b);
}

/* A pointer is left for kplc_simplify(), which may know where it leads. */
static void locate(struct expander *x, const struct copy *copy)
{
	struct kplc_insn *insn = &x->uop.insn;

	switch (insn->mode) {
	case KPLC_SPACE_SELF:
		insn->mode = copy->space;
		insn->x += copy->offset;
		x->uop.wild = copy->wild;
		if (!copy->index)
			break;
		insn->a = insn->a ?
				  VALUE(x, KPLC_UOP_SCALE, KPLC_U32, .a = insn->a, .b = copy->index,
					.flags = insn->flags & KPLC_INSN_SHIFT) :
				  copy->index;
		insn->flags &= ~KPLC_INSN_SHIFT;
		break;
	case KPLC_SPACE_FRAME:
		insn->x += copy->unit->frame;
		break;
	case KPLC_SPACE_CONST:
	case KPLC_SPACE_IMPORT:
		insn->x += insn->mode == KPLC_SPACE_CONST ? copy->unit->constants :
							    copy->unit->imports[insn->y];
		insn->y = 0;
		insn->mode = KPLC_SPACE_DATA;
	}
	if (!insn->a)
		insn->flags &= ~KPLC_INSN_SHIFT;
}

/* Returns false if the pointer can never be valid. Speculation is then given no call to enter. */
static bool check_instance(struct expander *x, u32 size)
{
	struct kplc_insn *insn = &x->uop.insn;
	u32 limit = kplc_pointer_limit(x->r->program, kplc_pointer_reach(insn, size));

	insn->a = VALUE(x, KPLC_OP_ADD, KPLC_U32, .flags = KPLC_INSN_IMM, .a = insn->a,
			.b = -KPLC_GUARD);
	insn->a = VALUE(x, KPLC_UOP_BOUND, KPLC_U32, KPLC_FAULT_POINTER, .a = insn->a, .x = limit);
	insn->mode = KPLC_SPACE_DATA;
	insn->x += KPLC_GUARD;
	x->uop.wild = true;
	return limit;
}

/* Mostly the inputs have just been stored, and kplc_simplify() spares the loads. */
static void put_call(struct expander *x, const struct kplc_unit *callee)
{
	struct kplc_arguments arguments = kplc_arguments_of(callee);
	const struct kplc_insn *call = &x->uop.insn;
	u32 values[KPLC_ARGUMENTS];

	for (u32 i = 0; i < arguments.count; i++)
		values[i] = VALUE(x, KPLC_OP_LOAD, arguments.types[i], call->mode, call->flags,
				  .a = call->a, .x = call->x + arguments.places[i]);
	for (u32 i = 0; i < arguments.count; i++)
		PUT(x, KPLC_UOP_PASS, arguments.types[i], .a = values[i], .y = i);
	x->r->uses_float |= arguments.count;
	put(x, *call);
}

static const struct kplc_unit *callee_of(const struct expander *x, const struct kplc_unit *unit,
					 u32 import)
{
	const struct kplc_unit *callee = &x->r->program->units[unit->imports[import]];

	return callee->successor ?: callee;
}

/* One past the code that a likely jump at @pc skips, or else @end. */
static u32 rare_end(const struct kplc_block *block, u32 pc, u32 end)
{
	const struct kplc_insn *insn = &block->code[pc];

	return insn->op == KPLC_OP_JUMP_IF && insn->flags & KPLC_INSN_LIKELY ? max(end, insn->x) :
									       end;
}

/*
 * With what it would inline in its turn. If there is no room for that, its own
 * routine is the better one. The count ends once it is over the budget.
 */
static u32 whole_size(const struct expander *x, const struct kplc_unit *unit, u32 level, u32 size)
{
	const struct kplc_block *block = unit->block;

	size += kplc_count(block, CODE);
	for (u32 pc = 0, rare = 0; pc < kplc_count(block, CODE) && size <= x->budget; pc++) {
		const struct kplc_unit *callee;

		rare = rare_end(block, pc, rare);
		if (block->code[pc].op != KPLC_OP_CALL || pc < rare || level == DEEPEST)
			continue;
		callee = callee_of(x, unit, block->code[pc].b);
		if (kplc_may_inline(x->r->unit->block, callee->block))
			size = whole_size(x, callee, level + 1, size);
	}
	return size;
}

static bool is_worth_inlining(const struct expander *x, const struct copy *copy,
			      const struct kplc_unit *callee)
{
	const struct kplc_block *block = callee->block;
	u32 tiny = block->object->flags & KPLC_BLOCK_STANDARD ? TINY_STANDARD : TINY;

	if (!kplc_may_inline(x->r->unit->block, block) || copy->level == DEEPEST)
		return false;
	if (x->uop.depth)
		return whole_size(x, callee, copy->level + 1, 0) <= x->budget;
	return kplc_count(block, CODE) <= min(tiny, x->budget_outside_loops) &&
	       kplc_count(block, CODE) <= x->budget;
}

/* Makes @inner the copy that is to take the place of the call at hand, or else puts the call. */
static bool enter(struct expander *x, const struct copy *copy, bool is_rare, struct copy *inner)
{
	struct kplc_insn *insn = &x->uop.insn;
	u32 number = copy->unit->imports[insn->b], shift = insn->flags & KPLC_INSN_SHIFT;
	const struct kplc_unit *unit = callee_of(x, copy->unit, insn->b);
	const struct kplc_block *block = unit->block;
	u32 size = kplc_count(block, CODE);

	insn->b = number;
	if (insn->mode == KPLC_SPACE_POINTER && !check_instance(x, block->object->self_size))
		return false;
	if (is_rare || !is_worth_inlining(x, copy, unit)) {
		put_call(x, unit);
		return false;
	}
	x->budget -= size;
	x->budget_outside_loops -= x->uop.depth ? 0 : size;
	x->r->inlines = true;
	*inner = (struct copy){
		.unit = unit,
		.number = number,
		.level = copy->level + 1,
		.depth = x->uop.depth,
		.space = insn->mode,
		.wild = x->uop.wild,
		.offset = insn->x,
		.index = insn->a,
	};
	if (shift)
		inner->index = VALUE(x, KPLC_OP_MUL, KPLC_U32, .flags = KPLC_INSN_IMM, .a = insn->a,
				     .b = 1U << shift);
	return true;
}

static void put_stop_test(struct expander *x, const struct copy *copy)
{
	u32 i = 0;

	while (i < x->nr_hoisted && x->hoisted[i] != copy->number)
		i++;
	if (x->they_run && i < x->nr_hoisted)
		return;
	if (!x->they_run && copy->depth && i == x->nr_hoisted && i < MOST_HOISTED)
		x->hoisted[x->nr_hoisted++] = copy->number;
	PUT(x, KPLC_UOP_STOPPED, .b = copy->number,
	    .x = copy->labels + kplc_count(copy->unit->block, CODE));
}

static u32 register_in(const struct copy *copy, u32 number)
{
	u32 place = copy->unit->block->registers[number].start - copy->head;

	return place < copy->length ? copy->own_registers + place : copy->registers + number;
}

static u32 label_in(const struct copy *copy, u32 pc)
{
	return pc - copy->head < copy->length ? copy->own_labels + pc - copy->head :
						copy->labels + pc;
}

/* Makes an instruction the one at hand, and puts what comes before it. */
static void fetch(struct expander *x, const struct copy *copy, u32 pc)
{
	const struct kplc_block *block = copy->unit->block;
	const bool *marks = x->r->forcing ? x->r->forcing->guarded[copy->number] : NULL;
	struct kplc_insn *insn = &x->uop.insn;
	u32 cost = kplc_fuel_cost(block, pc), *fields[3];

	x->uop = (struct kplc_uop){ block->code[pc], copy->number, copy->unit->first_site + pc,
				    .depth = min(copy->depth + block->loop_depth[pc], 255U) };
	if (!pc && kplc_can_stop(block))
		put_stop_test(x, copy);
	if (block->is_target[pc])
		PUT(x, KPLC_UOP_LABEL, .x = label_in(copy, pc));
	if (cost)
		PUT(x, KPLC_UOP_BURN, .x = cost);
	for (u32 n = kplc_reads(insn, fields); n--;)
		*fields[n] = register_in(copy, *fields[n]);
	if (insn->d)
		insn->d = register_in(copy, insn->d);
	else if (insn->op == KPLC_OP_STORE && kplc_is_float(insn->type))
		insn->d = ++x->r->nr_registers; /* to pass on, even if a force changes it */
	if (kplc_is_jump(insn)) {
		x->nr_loops += insn->x <= pc;
		insn->x = label_in(copy, insn->x);
	}
	if (kplc_has_memory(insn))
		locate(x, copy);
	x->uop.guarded = marks && marks[pc];
	x->uop.signals = insn->flags & KPLC_INSN_IMM || kplc_size_of(insn->type) == 1;
}

static void expand(struct expander *x, struct copy *copy);

static void expand_insn(struct expander *x, struct copy *copy, u32 pc)
{
	const struct kplc_insn *insn = &x->uop.insn;
	u32 count = kplc_count(copy->unit->block, CODE);
	struct copy inner;

	fetch(x, copy, pc);
	copy->rare_end = rare_end(copy->unit->block, pc, copy->rare_end);
	if (insn->op == KPLC_OP_INDEX)
		put_index(x);
	else if (insn->op == KPLC_OP_RETURN && copy->level && pc + 1 < count)
		PUT(x, KPLC_OP_JUMP, .x = copy->labels + count);
	else if (insn->op == KPLC_OP_CALL && enter(x, copy, pc < copy->rare_end, &inner))
		expand(x, &inner);
	else if (insn->op != KPLC_OP_CALL && (insn->op != KPLC_OP_RETURN || pc + 1 < count))
		put(x, *insn);
}

/*
 * How many rounds a FOR loop at @head would make, or 0. Its first test jumps to its
 * end, so the verifier has seen to it that no register that begins in it outlives it.
 */
static u32 guess_rounds(const struct kplc_block *block, u32 head, u32 *length)
{
	for (u32 pc = head - 1; pc && head - pc <= LONGEST_PREAMBLE; pc--) {
		const struct kplc_insn *test = &block->code[pc], *start = test - 1, *last;

		if (test->op != KPLC_OP_JUMP_IF || test->x <= head)
			continue;
		last = &block->code[test->x - 1];
		if (last->op != KPLC_OP_JUMP_IF || last->x != head || last->mode != KPLC_LE ||
		    !(last->flags & KPLC_INSN_IMM) || start->d != test->a)
			return 0;
		*length = test->x - head;
		if (start->op == KPLC_OP_STORE && start->flags & KPLC_INSN_IMM)
			return last->b - start->b + 1;
		return start->op == KPLC_OP_CONST ? last->b - start->x + 1 : 0;
	}
	return 0;
}

/* Where the loop would go back, this goes on. */
static void put_round(struct expander *x, struct copy *round)
{
	u32 last = round->head + round->length - 1;

	round->rare_end = 0;
	round->own_registers = x->r->nr_registers + 1;
	round->own_labels = x->r->nr_labels + 1;
	x->r->nr_registers += round->length;
	x->r->nr_labels += round->length;
	for (u32 pc = round->head; pc < last; pc++)
		expand_insn(x, round, pc);
	fetch(x, round, last);
	x->uop.insn.flags = (x->uop.insn.flags ^ KPLC_INSN_NOT) & ~KPLC_INSN_LIKELY;
	x->uop.insn.x = label_in(round, last + 1);
	put(x, x->uop.insn);
}

/* The first round shows whether there is room for all, and whether the loop holds another. */
static void unroll(struct expander *x, const struct copy *copy, u32 head)
{
	u32 start = kplc_length(x->r), room = x->unrolling_budget, budget = x->budget;
	u32 loops = x->nr_loops, rounds;
	struct copy round = *copy;

	round.head = head;
	rounds = guess_rounds(copy->unit->block, head, &round.length);
	if (!rounds || rounds > MOST_ROUNDS || round.length > room / rounds)
		return;
	x->unrolling_budget = 0;
	put_round(x, &round);
	if (x->nr_loops != loops + 1 || kplc_length(x->r) - start > room / rounds) {
		x->unrolling_budget = room - min(room, kplc_length(x->r) - start);
		x->r->code.size = start * sizeof(struct kplc_uop);
	} else {
		while (--rounds) {
			x->budget = budget;
			put_round(x, &round);
		}
		x->unrolling_budget = room - min(room, kplc_length(x->r) - start);
	}
	x->budget = budget;
}

static void expand(struct expander *x, struct copy *copy)
{
	const struct kplc_block *block = copy->unit->block;
	u32 count = kplc_count(block, CODE);

	copy->registers = x->r->nr_registers;
	copy->labels = x->r->nr_labels + 1;
	x->r->nr_registers += block->object->registers;
	x->r->nr_labels += count + 1;
	x->r->uses_float |= block->uses_float;
	for (u32 pc = 0; pc < count; pc++) {
		/* Rounds that run only once would just fill the processor's caches. */
		if (pc && block->is_target[pc] && copy->depth + block->loop_depth[pc] > 1)
			unroll(x, copy, pc);
		expand_insn(x, copy, pc);
	}
	PUT(x, KPLC_UOP_LABEL, .x = copy->labels + count);
}

static void expand_host(struct expander *x, bool unrolls)
{
	const struct kplc_routine *r = x->r;

	x->budget = r->plain || r->program->compact ? 0 : BUDGET;
	x->unrolling_budget = x->budget && unrolls ? UNROLLING_BUDGET : 0;
	x->budget_outside_loops = 10 * TINY + kplc_count(r->unit->block, CODE) / 2;
	expand(x, &(struct copy){ r->unit, r->number, .space = KPLC_SPACE_SELF });
	PUT(x, KPLC_OP_RETURN);
}

static void begin(struct expander *x)
{
	struct kplc_routine *r = x->r;
	struct kplc_arguments arguments = kplc_arguments_of(r->unit);

	r->code.size = r->nr_registers = 0;
	r->uses_float |= arguments.count;
	x->uop = (struct kplc_uop){ .unit = r->number, .site = r->unit->first_site };
	for (u32 i = 0; i < arguments.count; i++)
		VALUE(x, KPLC_UOP_RECEIVE, arguments.types[i], .x = arguments.places[i], .y = i);
}

static void expand_twice(struct expander *x)
{
	struct kplc_routine *r = x->r;
	const u32 careful = 1;

	begin(x);
	r->nr_labels = careful;
	for (u32 i = 0; i < x->nr_hoisted; i++)
		PUT(x, KPLC_UOP_STOPPED, .b = x->hoisted[i], .x = careful);
	x->they_run = true;
	expand_host(x, true);
	PUT(x, KPLC_UOP_LABEL, .x = careful);
	x->they_run = false;
	expand_host(x, false);
}

int kplc_expand(struct kplc_routine *r)
{
	struct expander x = { r };

	kplc_expect(&r->code, kplc_count(r->unit->block, CODE));
	begin(&x);
	expand_host(&x, true);
	if (x.nr_hoisted && kplc_length(r) <= LONGEST_DOUBLED)
		expand_twice(&x);
	return kplc_survey(r);
}
