// SPDX-License-Identifier: GPL-2.0-or-later
#include "gen.h"

static const struct {
	u8 a, b, x;
} operands[OP_REMOVED + 1] = {
#define OPERANDS(name, types, d, a, b, x, meaning) \
	{ KPLC_OPERAND_##a, KPLC_OPERAND_##b, KPLC_OPERAND_##x },
	KPLC_OPCODES(OPERANDS)
#undef OPERANDS
};

u32 read_fields(struct kplc_insn *insn, u32 **fields)
{
	u32 count = 0;

	if (operands[insn->op].a && insn->a)
		fields[count++] = &insn->a;
	if (operands[insn->op].b && operands[insn->op].b != KPLC_OPERAND_BLOCK &&
	    !(insn->flags & KPLC_INSN_IMM) && insn->b)
		fields[count++] = &insn->b;
	if (operands[insn->op].x == KPLC_OPERAND_T)
		fields[count++] = &insn->x;
	return count;
}

struct usage *count_usage(struct generator *g)
{
	struct usage *usage = allocate(g->cx, (g->registers + 1) * sizeof(*usage));

	for (u32 pc = 0; pc < insn_count(g); pc++) {
		struct kplc_insn *insn = &insns(g)[pc].i;
		u32 *fields[3];

		for (u32 n = read_fields(insn, fields); n--;) {
			usage[*fields[n]].reads++;
			usage[*fields[n]].last = pc;
		}
		if (!insn->d)
			continue;
		usage[insn->d].writes++;
		usage[insn->d].last = pc;
		if (insn->op == KPLC_OP_INDEX)
			usage[insn->d].bound = (insn->x - 1) * insn->y + usage[insn->b].bound;
	}
	return usage;
}
