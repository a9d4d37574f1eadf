// SPDX-License-Identifier: GPL-2.0-or-later
/* Spares a load or a computation whose result a register still holds, and the moves between registers. */
#include "improve.h"

#define RECENT 32
/* How many instructions a value is kept for without being used. */
#define INTEGER_PATIENCE 20
#define FLOAT_PATIENCE 60
#define CONSTANT_PATIENCE 8
#define POINTER_PATIENCE 200 /* with the register goes its check */
#define LOOKAHEAD 200

struct value {
	struct kplc_insn recipe; /* with no result */
	u32 reg; /* which nothing else writes */
	u32 made;
	u32 used;
	bool lasting;
};

struct reuser {
	struct insn *code;
	const struct usage *usage;
	const struct label *labels;
	u32 *originals; /* by register: the one to read in its place */
	struct value values[RECENT];
	u32 count;
};

static bool is_stale(const struct reuser *r, struct value *value, u32 pc)
{
	const struct kplc_insn *insn = &r->code[pc].i;
	u32 *fields[3];

	for (u32 n = read_fields(&value->recipe, fields); n--;)
		if (*fields[n] == insn->d)
			return true;
	/* A path that joins here may not have seen it made. */
	if (insn->op == OP_LABEL && r->labels[insn->x].first_jump < value->made)
		return true;
	if (overwrites(insn, &value->recipe, r->usage))
		return true;
	if (value->recipe.op == KPLC_OP_CONST)
		return pc - value->made > CONSTANT_PATIENCE;
	if (value->lasting)
		return pc - value->used > POINTER_PATIENCE;
	return (value->recipe.op == KPLC_OP_LOAD && may_change_anything(insn)) ||
	       pc - value->used >
		       (value->recipe.type >= KPLC_F32 ? FLOAT_PATIENCE : INTEGER_PATIENCE);
}

static void forget(struct reuser *r, u32 pc)
{
	u32 kept = 0;

	if (r->code[pc].i.op == KPLC_OP_CALL || is_loop_head(&r->code[pc].i, r->labels))
		r->count = 0;
	for (u32 i = 0; i < r->count; i++)
		if (!is_stale(r, &r->values[i], pc))
			r->values[kept++] = r->values[i];
	r->count = kept;
}

/*
 * Integer constants are cheaper to make again, and a comparison is best left beside its use.
 * In MIN(x, 1.0), the translator must see that what is compared is what is chosen.
 */
static bool find_recipe(const struct reuser *r, const struct kplc_insn *insn,
			struct kplc_insn *recipe)
{
	*recipe = is_local_access(insn) ? load_of(insn) : *insn;
	recipe->d = 0;
	return insn->d && r->usage[insn->d].writes == 1 &&
	       (is_local_access(insn) || (insn->op >= KPLC_OP_INDEX && insn->op <= KPLC_OP_SQRT) ||
		insn->op == KPLC_OP_CONVERT ||
		(insn->op == KPLC_OP_CONST && insn->type >= KPLC_F32));
}

/* True if @from still holds at every use of @copy what it holds at @pc. */
static bool lasts(const struct reuser *r, u32 pc, u32 copy, u32 from)
{
	if (r->usage[copy].writes != 1)
		return false;
	if (r->usage[from].writes == 1)
		return true;
	if (r->usage[copy].last - pc > LOOKAHEAD)
		return false;
	for (pc++; pc < r->usage[copy].last; pc++)
		if (r->code[pc].i.d == from || is_loop_head(&r->code[pc].i, r->labels))
			return false;
	return true;
}

static void replace(struct reuser *r, struct kplc_insn *insn, u32 original)
{
	r->originals[insn->d] = original;
	*insn = (struct kplc_insn){ .op = OP_REMOVED };
}

static void visit(struct reuser *r, u32 pc)
{
	struct kplc_insn *insn = &r->code[pc].i, recipe;
	u32 *fields[3];

	for (u32 n = read_fields(insn, fields); n--;)
		*fields[n] = r->originals[*fields[n]] ?: *fields[n];
	forget(r, pc);
	if (insn->op == KPLC_OP_MOVE && lasts(r, pc, insn->d, insn->a))
		replace(r, insn, insn->a);
	if (!find_recipe(r, insn, &recipe))
		return;
	for (struct value *value = r->values; value < r->values + r->count; value++) {
		if (!memcmp(&value->recipe, &recipe, sizeof(recipe))) {
			replace(r, insn, value->reg);
			value->used = pc;
			return;
		}
	}
	if (r->count < RECENT)
		r->values[r->count++] = (struct value){ recipe, insn->d, pc, pc,
							r->code[pc].lasting };
}

void reuse_values(struct generator *g)
{
	struct reuser r = { insns(g), .labels = find_labels(g) };

	/* tidy() takes back the results that no one came to want. */
	for (struct insn *insn = r.code; insn < r.code + insn_count(g); insn++)
		if (is_local_access(&insn->i) && !insn->i.d)
			insn->i.d = ++g->registers;
	r.usage = count_usage(g);
	r.originals = allocate(g->cx, (g->registers + 1) * sizeof(*r.originals));
	for (u32 pc = 0; pc < insn_count(g); pc++)
		visit(&r, pc);
}
