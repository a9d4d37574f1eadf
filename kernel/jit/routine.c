// SPDX-License-Identifier: GPL-2.0-or-later
/* The making of a routine, and what its passes know of labels, loops and lifetimes. */
#include "routine.h"

u32 kplc_loop_at(const struct kplc_routine *r, u32 loop, u32 at)
{
	const struct kplc_insn *insn = &kplc_uops(r)[at].insn;

	while (loop && r->labels[loop].loop_end <= at)
		loop = r->labels[loop].outer;
	return insn->op == KPLC_UOP_LABEL && r->labels[insn->x].loop_end ? insn->x : loop;
}

u32 kplc_loop_beyond(const struct kplc_routine *r, u32 loop, u32 start)
{
	u32 end = 0;

	for (; loop && r->labels[loop].at > start; loop = r->labels[loop].outer)
		end = r->labels[loop].loop_end;
	return end;
}

static void find_labels(struct kplc_routine *r)
{
	for (u32 i = 0; i <= r->nr_labels; i++)
		r->labels[i].at = r->labels[i].entry = KPLC_NOT_FOUND;
	for (u32 at = 0; at < kplc_length(r); at++) {
		const struct kplc_insn *insn = &kplc_uops(r)[at].insn;

		if (insn->op == KPLC_UOP_LABEL)
			r->labels[insn->x].at = at;
		if (!kplc_branches(insn))
			continue;
		r->labels[insn->x].entry = min(r->labels[insn->x].entry, at);
		if (r->labels[insn->x].at < at) {
			r->labels[insn->x].loop_end = at + 1;
			r->labels[insn->x].ways_back++;
		}
	}
}

static void nest_loops(struct kplc_routine *r)
{
	for (u32 at = 0, loop = 0; at < kplc_length(r); at++) {
		const struct kplc_insn *insn = &kplc_uops(r)[at].insn;
		struct kplc_label *label;

		if (insn->op != KPLC_UOP_LABEL)
			continue;
		while (loop && r->labels[loop].loop_end <= at)
			loop = r->labels[loop].outer;
		label = &r->labels[insn->x];
		label->outer = loop;
		for (u32 i = loop; i; i = r->labels[i].outer)
			r->labels[i].loop_end = max(r->labels[i].loop_end, label->loop_end);
		if (label->loop_end)
			loop = insn->x;
	}
}

static void mention(struct kplc_routine *r, struct kplc_life *life, u32 at, u32 loop)
{
	life->end = max(life->end, (kplc_loop_beyond(r, loop, life->start) ?: at + 1) - 1);
	life->weight = min(life->weight + (1U << 3 * min_t(u32, kplc_uops(r)[at].depth, 6)),
			   1U << 30);
}

static void find_lives(struct kplc_routine *r)
{
	for (u32 at = 0, loop = 0; at < kplc_length(r); at++) {
		struct kplc_insn *insn = &kplc_uops(r)[at].insn;
		struct kplc_life *life = &r->lives[insn->d];
		u32 *fields[3];

		loop = kplc_loop_at(r, loop, at);
		for (u32 n = kplc_reads(insn, fields); n--;) {
			r->lives[*fields[n]].reads++;
			mention(r, &r->lives[*fields[n]], at, loop);
		}
		if (!insn->d)
			continue;
		if (!life->writes++)
			life->start = at;
		life->last_write = at;
		life->is_float = kplc_is_float(kplc_result_type(insn));
		mention(r, life, at, loop);
	}
}

int kplc_survey(struct kplc_routine *r)
{
	kplc_host_free(r->lives);
	kplc_host_free(r->labels);
	r->lives = kplc_host_alloc(kplc_nr_lives(r) * sizeof(*r->lives));
	r->labels = kplc_host_alloc((r->nr_labels + 1) * sizeof(*r->labels));
	if (!r->lives || !r->labels || r->code.failed)
		return -ENOMEM;
	find_labels(r);
	nest_loops(r);
	find_lives(r);
	kplc_host_relax();
	return 0;
}

static int make(struct kplc_routine *r)
{
	int err = kplc_expand(r);

	if (!err)
		err = kplc_simplify(r);
	if (!err)
		err = kplc_tidy(r);
	if (!err)
		err = kplc_allocate(r);
	if (err)
		return err;
	kplc_find_bases(r);
	kplc_arch_plan(r);
	return kplc_lay_out(r);
}

int kplc_routine_make(struct kplc_routine *r)
{
	int err = make(r);

	if (err != -ENOSPC)
		return err;
	kplc_routine_free(r);
	*r = (struct kplc_routine){ r->program,		r->unit,      r->number, r->forcing,
				    r->guards_in_place, .plain = true };
	return make(r);
}

void kplc_routine_free(struct kplc_routine *r)
{
	kplc_buffer_free(&r->code);
	kplc_host_free(r->lives);
	kplc_host_free(r->labels);
}
