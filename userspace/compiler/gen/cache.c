// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps copies of variables in registers, so that they need not be loaded again.
 *
 * Only the instance and the frame are cached: another task may change a global
 * at any moment. A load that is spared becomes a MOVE, which tidy() removes.
 * A store gives its result to the register, so the copy is what memory holds.
 */
#include "gen.h"

#define CANDIDATES 48
#define LOOP_INTEGERS 6 /* leaves some machine registers for temporaries */
#define LOOP_FLOATS 10
#define RECENT 24
/* How many instructions a copy is kept for without being used. */
#define INTEGER_PATIENCE 20
#define FLOAT_PATIENCE 60

struct copy {
	struct kplc_insn cell; /* a load of it */
	u32 reg;
	u32 weight; /* in a loop: how much loading it costs, or 0 if it cannot be cached */
	u32 made; /* in a sequence: where the register was written */
	u32 used;
};

static bool is_cacheable(const struct kplc_insn *insn)
{
	return (insn->op == KPLC_OP_LOAD || insn->op == KPLC_OP_STORE) &&
	       insn->mode <= KPLC_SPACE_FRAME && !insn->a;
}

static bool same_cell(const struct kplc_insn *a, const struct kplc_insn *b)
{
	return !b->a && a->mode == b->mode && a->x == b->x && a->type == b->type;
}

static bool may_change_anything(const struct insn *insn)
{
	return insn->i.op == KPLC_OP_CALL || insn->may_alias ||
	       (insn->i.op == KPLC_OP_STORE && insn->i.mode == KPLC_SPACE_POINTER);
}

static bool overwrites(const struct kplc_insn *store, const struct kplc_insn *cell,
		       const struct usage *usage)
{
	u32 end;

	if (store->op != KPLC_OP_STORE || store->mode != cell->mode)
		return false;
	end = store->x + (usage[store->a].bound << (store->flags & KPLC_INSN_SHIFT)) +
	      scalar_size(store->type);
	return store->x < cell->x + scalar_size(cell->type) && cell->x < end;
}

static struct copy *find_copy(struct copy *copies, u32 count, const struct kplc_insn *insn)
{
	for (u32 i = 0; i < count; i++)
		if (same_cell(&copies[i].cell, insn))
			return &copies[i];
	return NULL;
}

static struct copy copy_of(const struct kplc_insn *insn)
{
	return (struct copy){ .cell = { KPLC_OP_LOAD, insn->type, insn->mode, .x = insn->x } };
}

static void load_from_copy(struct kplc_insn *load, u32 reg)
{
	*load = (struct kplc_insn){ KPLC_OP_MOVE, max_t(u8, load->type, KPLC_I32), .d = load->d,
				    .a = reg };
}

/* For each label: where it is, and the first and last jump to it. */
struct label {
	u32 pc;
	u32 first_jump;
	u32 last_jump;
};

static struct label *find_labels(struct generator *g)
{
	struct label *labels = allocate(g->cx, (g->labels + 1) * sizeof(*labels));

	for (u32 i = 0; i <= g->labels; i++)
		labels[i].first_jump = ~0U;
	for (u32 pc = 0; pc < insn_count(g); pc++) {
		const struct kplc_insn *insn = &insns(g)[pc].i;

		if (insn->op == OP_LABEL)
			labels[insn->x].pc = pc;
		if (is_jump(insn)) {
			labels[insn->x].first_jump = min(labels[insn->x].first_jump, pc);
			labels[insn->x].last_jump = pc;
		}
	}
	return labels;
}

static bool is_loop_head(const struct kplc_insn *insn, const struct label *labels)
{
	return insn->op == OP_LABEL && labels[insn->x].last_jump > labels[insn->x].pc;
}

/* Weighs the cells that a loop loads, and returns how many there are. */
static u32 weigh(const struct insn *code, u32 head, const struct label *labels,
		 const struct usage *usage, struct copy *copies)
{
	u32 end = labels[code[head].i.x].last_jump, count = 0, depth = 0;

	for (u32 pc = head; pc <= end; pc++) {
		const struct kplc_insn *insn = &code[pc].i;
		struct copy *copy;

		if (may_change_anything(&code[pc]))
			return 0;
		depth += is_loop_head(insn, labels);
		depth -= is_jump(insn) && labels[insn->x].pc < pc &&
			 labels[insn->x].last_jump == pc;
		if (insn->op != KPLC_OP_LOAD || !is_cacheable(insn))
			continue;
		copy = find_copy(copies, count, insn);
		if (!copy && count < CANDIDATES)
			*(copy = &copies[count++]) = copy_of(insn);
		if (copy)
			copy->weight += 1U << 2 * min(depth, 5U);
	}
	for (u32 pc = head; pc <= end; pc++)
		for (u32 i = 0; code[pc].i.op == KPLC_OP_STORE && i < count; i++)
			if (overwrites(&code[pc].i, &copies[i].cell, usage) &&
			    !same_cell(&copies[i].cell, &code[pc].i))
				copies[i].weight = 0;
	return count;
}

/* Gives registers to the heaviest cells, and loads them before the loop. */
static void choose_copies(struct generator *g, struct copy *copies, u32 count, bool floats)
{
	for (u32 left = floats ? LOOP_FLOATS : LOOP_INTEGERS; left; left--) {
		struct copy *best = NULL;

		for (struct copy *copy = copies; copy < copies + count; copy++)
			if (copy->weight && !copy->reg && (copy->cell.type >= KPLC_F32) == floats &&
			    (!best || copy->weight > best->weight))
				best = copy;
		if (best)
			best->reg = emit_value(g, best->cell);
	}
}

void cache_in_loops(struct generator *g)
{
	const struct usage *usage = count_usage(g);
	const struct label *labels = find_labels(g);
	const struct insn *old = insns(g);
	u32 total = insn_count(g), count = 0, end = 0;
	struct copy copies[CANDIDATES];

	g->code = (struct bytes){ 0 };
	for (u32 pc = 0; pc < total; pc++) {
		struct insn insn = old[pc];
		const struct copy *copy;

		g->line = insn.line;
		if (pc > end)
			count = 0;
		if (!count && is_loop_head(&insn.i, labels)) {
			count = weigh(old, pc, labels, usage, copies);
			end = labels[insn.i.x].last_jump;
			choose_copies(g, copies, count, false);
			choose_copies(g, copies, count, true);
		}
		copy = is_cacheable(&insn.i) ? find_copy(copies, count, &insn.i) : NULL;
		if (copy && copy->reg && insn.i.op == KPLC_OP_LOAD)
			load_from_copy(&insn.i, copy->reg);
		else if (copy && copy->reg)
			insn.i.d = copy->reg;
		*emit(g, insn.i) = insn;
	}
}

struct recent {
	struct copy copies[RECENT];
	u32 count;
};

/* Forgets what instruction @pc makes stale, or what a path that joins here has not seen. */
static void forget(struct recent *recent, const struct insn *insn, u32 pc,
		   const struct label *labels, const struct usage *usage)
{
	u32 kept = 0;

	if (may_change_anything(insn) || is_loop_head(&insn->i, labels))
		recent->count = 0;
	for (const struct copy *copy = recent->copies; copy < recent->copies + recent->count;
	     copy++)
		if (!overwrites(&insn->i, &copy->cell, usage) &&
		    (insn->i.op != OP_LABEL || labels[insn->i.x].first_jump > copy->made) &&
		    pc - copy->used <=
			    (copy->cell.type >= KPLC_F32 ? FLOAT_PATIENCE : INTEGER_PATIENCE))
			recent->copies[kept++] = *copy;
	recent->count = kept;
}

void cache_in_sequence(struct generator *g)
{
	const struct usage *usage = count_usage(g);
	const struct label *labels = find_labels(g);
	struct recent recent = { .count = 0 };

	for (u32 pc = 0; pc < insn_count(g); pc++) {
		struct kplc_insn *insn = &insns(g)[pc].i;
		struct copy *copy;

		forget(&recent, &insns(g)[pc], pc, labels, usage);
		if (!is_cacheable(insn))
			continue;
		copy = find_copy(recent.copies, recent.count, insn);
		if (copy) {
			load_from_copy(insn, copy->reg);
			copy->used = pc;
		} else if (recent.count < RECENT && (!insn->d || usage[insn->d].writes == 1)) {
			insn->d = insn->d ?: ++g->registers;
			copy = &recent.copies[recent.count++];
			*copy = copy_of(insn);
			copy->reg = insn->d;
			copy->made = copy->used = pc;
		}
	}
}
