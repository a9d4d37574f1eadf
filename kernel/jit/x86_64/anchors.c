// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Points idle machine registers at variables that lie together, far from their base.
 *
 * Code that runs once in a scan is as fast as the processor can fetch it, and an
 * operand near an anchor is three bytes shorter. An anchor is set by its first user,
 * which every path to the others passes.
 */
#include "emit.h"

#define LONGEST_RUN 256 /* instructions */
#define FEWEST_USES 6

struct planner {
	const struct kplc_routine *r;
	u32 free_from[R15 + 1]; /* by machine register */
};

static bool is_far(const struct kplc_uop *uop)
{
	return kplc_names_memory(&uop->insn) && uop->insn.op != KPLC_OP_CALL && !uop->insn.a &&
	       uop->insn.x >= SHORT_REACH && !uop->anchor && !uop->owed && !uop->depth;
}

static bool lies_in(const struct kplc_uop *uop, u8 space, u32 low)
{
	return is_far(uop) && uop->insn.mode == space && uop->insn.x - low < 2 * SHORT_REACH;
}

/* The bit of the machine register that it writes, if that is one for integers. */
static u32 written(const struct kplc_routine *r, const struct kplc_uop *uop)
{
	const struct kplc_life *life = &r->lives[uop->insn.d];

	return uop->insn.d && !life->is_float && life->home < KPLC_HOME_FUSED ? 1U << life->home :
										0;
}

/* The next instruction may write its result before it reads a load that it has absorbed. */
static u32 spoiled(const struct kplc_routine *r, const struct kplc_uop *uop)
{
	return written(r, uop + (uop->insn.d && r->lives[uop->insn.d].home == KPLC_HOME_FUSED));
}

/* How far an anchor could last. Leaves in @idle the registers that could hold it. */
static u32 end_of_run(const struct kplc_routine *r, u32 start, u32 *idle)
{
	u32 at = start;

	for (; at - start < LONGEST_RUN; at++) {
		const struct kplc_uop *uop = &kplc_uops(r)[at];
		const struct kplc_insn *insn = &uop->insn;

		if (insn->op == KPLC_OP_CALL || insn->op == KPLC_OP_RETURN ||
		    !(*idle & ~spoiled(r, uop)) ||
		    (insn->op == KPLC_UOP_LABEL &&
		     (r->labels[insn->x].entry < start || r->labels[insn->x].loop_end)))
			break;
		*idle &= ~spoiled(r, uop);
	}
	return at;
}

static void try_anchor(struct planner *p, u32 start)
{
	struct kplc_uop *code = kplc_uops(p->r), *first = &code[start];
	u32 idle = 0, low = first->insn.x, uses = 0, end, anchor;
	u8 space = first->insn.mode;

	for (u32 i = 0; i < kplc_arch_integers.count; i++)
		if (p->free_from[kplc_arch_integers.registers[i]] <= start)
			idle |= 1U << kplc_arch_integers.registers[i];
	end = end_of_run(p->r, start, &idle);
	/* Between calls, REG_SELF is near the next instance already. */
	if (code[end].insn.op == KPLC_OP_CALL && end - start < CALLS_APART)
		return;
	for (u32 at = start; at < end; at++)
		if (lies_in(&code[at], space, first->insn.x - (2 * SHORT_REACH - 1)))
			low = min(low, code[at].insn.x);
	for (u32 at = start; at < end; at++)
		uses += lies_in(&code[at], space, low);
	if (uses < FEWEST_USES)
		return;
	anchor = __builtin_ctz(idle); /* The first eight need no prefix. */
	first->sets_anchor = true;
	for (u32 at = start; at < end; at++) {
		if (!lies_in(&code[at], space, low))
			continue;
		code[at].anchor = 1 + anchor;
		code[at].from_anchor = (s8)(code[at].insn.x - low - SHORT_REACH);
		p->free_from[anchor] = at + 2; /* The next instruction may absorb a load. */
	}
}

void kplc_arch_plan(struct kplc_routine *r)
{
	struct planner p = { r };

	for (u32 at = 0; at < kplc_length(r); at++) {
		const struct kplc_uop *uop = &kplc_uops(r)[at];
		const struct kplc_life *life = &r->lives[uop->insn.d];

		if (is_far(uop))
			try_anchor(&p, at);
		if (written(r, uop))
			p.free_from[life->home] = max(p.free_from[life->home], life->end + 1);
		if (at % 4096 == 4095)
			kplc_host_relax();
	}
}
