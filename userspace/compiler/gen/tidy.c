// SPDX-License-Identifier: GPL-2.0-or-later
/* Removes the moves, unused results and needless jumps that the other passes leave. */
#include "gen.h"

#define LOOKAHEAD 200

/* True if @from still holds at every use of @copy what it holds at @pc. */
static bool lasts(const struct insn *code, u32 pc, u32 copy, u32 from, const struct usage *usage,
		  const bool *is_head)
{
	if (usage[from].writes == 1)
		return true;
	if (usage[copy].last - pc > LOOKAHEAD)
		return false;
	for (pc++; pc < usage[copy].last; pc++)
		if (code[pc].i.d == from || (code[pc].i.op == OP_LABEL && is_head[code[pc].i.x]))
			return false;
	return true;
}

static bool *find_loop_heads(struct generator *g)
{
	bool *passed = allocate(g->cx, g->labels + 1), *is_head = allocate(g->cx, g->labels + 1);

	for (const struct insn *insn = insns(g); insn < insns(g) + insn_count(g); insn++) {
		if (insn->i.op == OP_LABEL)
			passed[insn->i.x] = true;
		else if (is_jump(&insn->i))
			is_head[insn->i.x] = passed[insn->i.x];
	}
	return is_head;
}

static void remove_insn(struct kplc_insn *insn)
{
	*insn = (struct kplc_insn){ .op = OP_REMOVED };
}

/* Readers of a copy read the original instead. */
static void propagate_copies(struct generator *g)
{
	const struct usage *usage = count_usage(g);
	const bool *is_head = find_loop_heads(g);
	u32 *original = allocate(g->cx, (g->registers + 1) * sizeof(*original));

	for (u32 pc = 0; pc < insn_count(g); pc++) {
		struct kplc_insn *insn = &insns(g)[pc].i;
		u32 *fields[3];

		for (u32 n = read_fields(insn, fields); n--;)
			*fields[n] = original[*fields[n]] ?: *fields[n];
		if (insn->op == KPLC_OP_MOVE && usage[insn->d].writes == 1 &&
		    lasts(insns(g), pc, insn->d, insn->a, usage, is_head)) {
			original[insn->d] = insn->a;
			remove_insn(insn);
		}
	}
}

static bool may_fault(const struct kplc_insn *insn)
{
	return insn->op == KPLC_OP_INDEX || insn->op == KPLC_OP_DIV ||
	       (insn->op == KPLC_OP_LOAD && insn->mode == KPLC_SPACE_POINTER);
}

/* Backward, so that what only dead code read dies too. */
static void remove_unused(struct generator *g)
{
	struct usage *usage = count_usage(g);

	for (u32 pc = insn_count(g); pc--;) {
		struct kplc_insn *insn = &insns(g)[pc].i;
		u32 *fields[3];

		if (!insn->d || usage[insn->d].reads || may_fault(insn))
			continue;
		if (insn->op == KPLC_OP_STORE) {
			insn->d = 0;
			continue;
		}
		for (u32 n = read_fields(insn, fields); n--;)
			usage[*fields[n]].reads--;
		remove_insn(insn);
	}
}

/* "t = ...; v = t" computes into v, and a jump to the next instruction goes. */
static void compact(struct generator *g)
{
	const struct usage *usage = count_usage(g);
	struct insn *code = insns(g);
	u32 kept = 0;

	for (u32 pc = 0; pc < insn_count(g); pc++) {
		const struct kplc_insn *insn = &code[pc].i;
		struct kplc_insn *before = kept ? &code[kept - 1].i : NULL;

		if (insn->op == OP_REMOVED)
			continue;
		if (before && insn->op == KPLC_OP_MOVE && before->d == insn->a &&
		    before->op != KPLC_OP_INDEX && usage[insn->a].reads == 1 &&
		    usage[insn->a].writes == 1) {
			before->d = insn->d;
			continue;
		}
		if (before && insn->op == OP_LABEL && before->op == KPLC_OP_JUMP &&
		    before->x == insn->x)
			kept--;
		code[kept++] = code[pc];
	}
	g->code.size = kept * sizeof(*code);
}

void tidy(struct generator *g)
{
	propagate_copies(g);
	remove_unused(g);
	compact(g);
}
