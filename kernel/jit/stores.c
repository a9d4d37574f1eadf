// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Drops a store that another overwrites, on every path, before anything could see it: a
 * load, a callee, a fault or a safepoint. Globals and cells are always stored.
 */
#include "simplify.h"

static void forget(struct kplc_simplifier *s, u32 index)
{
	s->nr_unseen--;
	memmove(s->unseen + index, s->unseen + index + 1,
		(s->nr_unseen - index) * sizeof(*s->unseen));
}

static bool covers(const struct kplc_insn *later, const struct kplc_insn *store)
{
	return later->mode == store->mode && later->a == store->a &&
	       !((later->flags ^ store->flags) & KPLC_INSN_SHIFT) && later->x <= store->x &&
	       later->x + kplc_size_of(later->type) >= store->x + kplc_size_of(store->type);
}

/* A force that reaches either one needs both, so a stub will not do for it. */
static void overwrite(const struct kplc_routine *r, struct kplc_uop *store, struct kplc_uop *later)
{
	if ((store->guarded || later->guarded) && r->guards_in_place)
		return;
	later->guarded |= store->guarded;
	later->trusted = true;
	store->insn = (struct kplc_insn){ KPLC_UOP_NOTHING };
}

static void pass_read(struct kplc_simplifier *s, const struct kplc_uop *uop)
{
	for (u32 i = s->nr_unseen; i--;)
		if (kplc_may_overlap(s, &kplc_uops(s->r)[s->unseen[i].at].insn, &uop->insn,
				     uop->wild))
			forget(s, i);
}

static void pass_store(struct kplc_simplifier *s, u32 at)
{
	struct kplc_uop *code = kplc_uops(s->r), *uop = &code[at];
	bool has_result = uop->insn.d && s->r->lives[uop->insn.d].reads;

	/* Under a force, that is partly what memory held. */
	if (has_result)
		pass_read(s, uop);

	for (u32 i = s->nr_unseen; i--;) {
		struct kplc_uop *store = &code[s->unseen[i].at];

		if (!covers(&uop->insn, &store->insn))
			continue;
		if (!kplc_may_defer(s->r, store, uop)) {
			forget(s, i);
		} else if (s->unseen[i].furthest < at) {
			overwrite(s->r, store, uop);
			forget(s, i);
		}
	}
	if (uop->insn.mode == KPLC_SPACE_DATA || uop->wild || (!uop->depth && !s->r->inlines) ||
	    has_result)
		return;
	if (s->nr_unseen == KPLC_UNSEEN)
		forget(s, 0);
	s->unseen[s->nr_unseen++] = (struct kplc_unseen){ at };
}

void kplc_drop_stores(struct kplc_simplifier *s)
{
	const struct kplc_routine *r = s->r;

	for (u32 at = 0; at < kplc_length(r); at++) {
		const struct kplc_uop *uop = &kplc_uops(r)[at];
		const struct kplc_insn *insn = &uop->insn;
		u32 target = kplc_branches(insn) ? r->labels[insn->x].at : at;

		if (kplc_may_leave(insn) || target < at)
			s->nr_unseen = 0;
		else if (insn->op == KPLC_OP_LOAD || kplc_searches(insn))
			pass_read(s, uop);
		else if (insn->op == KPLC_OP_STORE && !uop->owed)
			pass_store(s, at);
		for (u32 i = 0; target > at && i < s->nr_unseen; i++)
			s->unseen[i].furthest = max(s->unseen[i].furthest, target);
		if (at % 4096 == 4095)
			kplc_host_relax();
	}
}
