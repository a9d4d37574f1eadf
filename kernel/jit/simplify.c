// SPDX-License-Identifier: GPL-2.0-or-later
/* Spares the loads, checks and arithmetic whose results are known, and checks the pointers. */
#include "simplify.h"

/* For how many instructions of the new code a value is worth a register. */
#define PATIENCE 16
#define FLOAT_PATIENCE 60
#define STORE_PATIENCE 100 /* if it is not loaded, it may not need to be stored either */
#define ADDRESS_PATIENCE 400

#define SHORT_ROUTINE 1024 /* a guarded copy of it costs little */
#define LONGEST_HOPE 8192 /* a longer routine is walked only once */
#define HOPEFUL_WALKS 4

/* During a walk, only the jumps that are kept count, and each also enters the loops around its label. */
static void note_jump(struct kplc_simplifier *s, u32 label)
{
	struct kplc_label *labels = s->r->labels;

	for (; label && labels[label].entry == KPLC_NOT_FOUND; label = labels[label].outer)
		labels[label].entry = s->at;
}

void kplc_rewrite(struct kplc_simplifier *s, const struct kplc_insn *insn)
{
	if (kplc_branches(insn))
		note_jump(s, insn->x);
	if (insn->op == KPLC_OP_JUMP_IF && insn->flags & KPLC_INSN_LIKELY)
		s->rare_end = max(s->rare_end, s->r->labels[insn->x].at);
	s->reached = insn->op != KPLC_OP_JUMP && insn->op != KPLC_OP_RETURN;
	kplc_value_learn(s, insn, s->uop.wild);
	if ((insn->op == KPLC_OP_CONST || insn->op == KPLC_OP_MOVE) && s->values[insn->d].varies &&
	    insn->d <= s->r->nr_registers)
		kplc_fact_add_assignment(s, insn);
	kplc_put_uop(&s->code, &s->uop, *insn);
}

/* Constants and addresses are made again, which keeps no register waiting. */
static void put_copy(struct kplc_simplifier *s, u8 type, u32 d, u32 from)
{
	struct kplc_insn insn = s->values[from].source;

	if (!insn.op && !s->values[d].varies && !s->values[from].varies) {
		s->values[d].same = from;
		return;
	}
	if (!insn.op)
		insn = (struct kplc_insn){ KPLC_OP_MOVE, type, .a = from };
	insn.d = d;
	kplc_rewrite(s, &insn);
}

/* As in "sum := sum + x". The old code has not found its addresses yet, so this is a guess. */
static bool is_stored_again(const struct kplc_simplifier *s)
{
	const struct kplc_uop *load = &kplc_uops(s->r)[s->at], *uop;

	for (uop = load + 1; uop < kplc_end(s->r) && uop - load <= PATIENCE; uop++)
		if (uop->insn.op == KPLC_OP_STORE && uop->insn.x == load->insn.x &&
		    uop->insn.mode == load->insn.mode)
			return true;
	return false;
}

static bool is_worth_keeping(const struct kplc_simplifier *s, const struct kplc_fact *fact, u32 d)
{
	u32 patience = kplc_is_float(fact->recipe.type) ? FLOAT_PATIENCE : PATIENCE;

	if (fact->store && is_stored_again(s))
		patience = STORE_PATIENCE;
	if (s->values[d].locates || kplc_searches(&fact->recipe))
		patience = ADDRESS_PATIENCE;

	return fact->immediate || s->values[fact->value].source.op || fact->pinned > s->at ||
	       kplc_written(s) - fact->used <= patience;
}

/* Gives register @d the value of a fact. */
static void recall(struct kplc_simplifier *s, struct kplc_fact *fact, u32 d)
{
	u8 type = kplc_result_type(&fact->recipe);

	kplc_fact_use(s, fact, s->loop);
	if (fact->immediate) {
		struct kplc_insn insn = { KPLC_OP_CONVERT, fact->recipe.type, KPLC_I32 };

		insn = kplc_constant(type, d, kplc_integer_compute(&insn, fact->value, 0));
		kplc_rewrite(s, &insn);
	} else {
		put_copy(s, type, d, fact->value);
	}
}

/* The compiler has done what is worth doing in code that runs once, as it wrote it. */
static bool is_hot(const struct kplc_simplifier *s)
{
	return s->uop.depth || (s->r->inlines && kplc_length(s->r) <= SHORT_ROUTINE);
}

/* Puts a LOAD or a computation, unless a fact gives its result. */
static void put_value(struct kplc_simplifier *s, const struct kplc_insn *insn)
{
	struct kplc_value *value = &s->values[insn->d];
	struct kplc_insn recipe = insn->op == KPLC_OP_LOAD ? kplc_load_of(insn) : *insn;
	/* Mostly that is half of a copy, which is a vector only if both halves are left alone. */
	bool is_piece = insn->op == KPLC_OP_LOAD && insn->type == KPLC_U64 &&
			s->r->unit->uses_float;
	struct kplc_fact *fact;

	recipe.d = 0;
	if (is_piece ||
	    (!is_hot(s) && !value->locates && !kplc_is_float(insn->type) && !kplc_searches(insn))) {
		kplc_rewrite(s, insn);
		return;
	}
	fact = kplc_fact_find(s, &recipe);
	if (fact && is_worth_keeping(s, fact, insn->d)) {
		recall(s, fact, insn->d);
		return;
	}
	kplc_rewrite(s, insn);
	if (!value->varies)
		kplc_fact_add(s, (struct kplc_fact){ recipe, insn->d, .wild = s->uop.wild });
}

/* A part of an address, in a new register. Returns the one that has it. */
static u32 put_part(struct kplc_simplifier *s, struct kplc_insn insn)
{
	insn.d = ++s->nr_registers;
	s->values[insn.d].locates = true;
	put_value(s, &insn);
	return s->values[insn.d].same ?: insn.d;
}

/* Whether so many bytes from any value of an address stay in its space. */
static bool stays_inside(const struct kplc_simplifier *s, const struct kplc_insn *address, u64 size)
{
	u64 index = address->a ? s->values[address->a].bound : 0;

	size += address->x + (index << (address->flags & KPLC_INSN_SHIFT));
	if (address->mode == KPLC_SPACE_DATA)
		return size <= s->r->program->constants_end;
	return size <= (address->mode == KPLC_SPACE_SELF ? s->r->unit->block->object->self_size :
							   s->r->unit->frame_end);
}

/* An address plus a number that is known to be small is an address. */
static void add_to_address(struct kplc_simplifier *s, struct kplc_insn *insn)
{
	bool immediate = insn->flags & KPLC_INSN_IMM;
	u32 pointer = insn->a, step = insn->b;
	struct kplc_insn address;

	if (!immediate && s->values[step].source.op == KPLC_OP_ADDRESS)
		swap(pointer, step);
	address = s->values[pointer].source;
	if (address.op != KPLC_OP_ADDRESS)
		return;
	if ((!immediate && s->values[step].varies) ||
	    !stays_inside(s, &address, 1ULL + (immediate ? step : s->values[step].bound))) {
		/* It may lead anywhere. Even so, the common path need not make the address for it. */
		if (immediate || address.a || s->at >= s->rare_end)
			return;
		s->uop.wild = true;
	}
	if (immediate) {
		address.x += step;
	} else if (!address.a) {
		address.a = step;
	} else {
		address.a = put_part(s, (struct kplc_insn){ KPLC_UOP_SCALE, KPLC_U32,
							    .flags = address.flags, .a = address.a,
							    .b = step });
		address.flags = 0;
	}
	address.d = insn->d;
	*insn = address;
}

/* Every access within KPLC_POINTER_REACH has the same check, so one serves them all. */
static void follow_pointer(struct kplc_simplifier *s, struct kplc_insn *insn)
{
	const struct kplc_insn *address = &s->values[insn->a].source;
	u64 reach = kplc_pointer_reach(insn, kplc_access_size(insn));
	u32 limit = kplc_pointer_limit(s->r->program, reach);

	if (address->op == KPLC_OP_ADDRESS &&
	    stays_inside(s, address, insn->x + kplc_size_of(insn->type)) &&
	    (reach == KPLC_POINTER_REACH || stays_inside(s, address, reach))) {
		insn->mode = address->mode;
		insn->flags |= address->flags;
		insn->a = address->a;
		insn->x += address->x;
		return;
	}
	insn->a = put_part(s, (struct kplc_insn){ KPLC_OP_ADD, KPLC_U32, .flags = KPLC_INSN_IMM,
						  .a = insn->a, .b = -KPLC_GUARD });
	insn->a = put_part(s, (struct kplc_insn){ KPLC_UOP_BOUND, KPLC_U32, KPLC_FAULT_POINTER,
						  .a = insn->a, .x = limit });
	insn->mode = KPLC_SPACE_DATA;
	/* If it always faults, give speculation nothing to reach. */
	insn->x = KPLC_GUARD + (limit ? insn->x : 0);
	s->uop.wild = true;
}

/*
 * A force on what a trusted store writes needs a guarded copy of the whole
 * routine, where any other needs only a stub. So trust is kept for where it pays.
 */
static bool may_trust(const struct kplc_simplifier *s, const struct kplc_insn *insn)
{
	bool immediate = insn->flags & KPLC_INSN_IMM;

	if ((s->uop.guarded && s->r->guards_in_place) || (!immediate && !s->uop.fits))
		return false;
	return is_hot(s) || insn->mode == KPLC_SPACE_FRAME || (immediate && insn->d);
}

static void put_store(struct kplc_simplifier *s, struct kplc_insn *insn)
{
	struct kplc_fact fact = { kplc_load_of(insn), .wild = s->uop.wild };
	u32 d = insn->d, carrier;
	/* A frame holds temporaries, which have no name to be forced by. */
	s->uop.guarded &= insn->mode != KPLC_SPACE_FRAME;
	s->uop.fits = !(insn->flags & KPLC_INSN_IMM) &&
		      kplc_value_fits(&s->values[insn->b], insn->type);
	carrier = kplc_counter_step(s);
	if (may_trust(s, insn)) {
		fact.value = insn->b;
		fact.immediate = insn->flags & KPLC_INSN_IMM;
		fact.store = kplc_written(s);
		fact.made = s->at;
		insn->d = 0;
	} else {
		fact.value = is_hot(s) || kplc_is_float(insn->type) ? d : 0;
	}
	kplc_rewrite(s, insn);
	if (carrier)
		put_copy(s, KPLC_I32, carrier, insn->b);
	if (d && !insn->d)
		recall(s, &fact, d);
	if ((fact.value || fact.immediate) && !kplc_is_shared(s->r, insn))
		kplc_fact_add(s, fact);
}

static void put_argument(struct kplc_simplifier *s, const struct kplc_insn *insn)
{
	kplc_rewrite(s, insn);
	kplc_fact_add(s, (struct kplc_fact){
				 { KPLC_OP_LOAD, insn->type, KPLC_SPACE_SELF, .x = insn->x },
				 insn->d });
}

static bool is_repeatable(const struct kplc_simplifier *s, const struct kplc_insn *insn)
{
	if (insn->op == KPLC_OP_LOAD || kplc_searches(insn))
		return !kplc_is_shared(s->r, insn);
	return !kplc_is_float(insn->type) &&
	       ((insn->op >= KPLC_OP_ADD && insn->op <= KPLC_OP_NEG) ||
		insn->op == KPLC_OP_CONVERT || insn->op >= KPLC_UOP_BOUND);
}

static void visit(struct kplc_simplifier *s)
{
	struct kplc_insn *insn = &s->uop.insn;
	u32 *fields[3];

	for (u32 n = kplc_reads(insn, fields); n--;) {
		*fields[n] = s->values[*fields[n]].same ?: *fields[n];
		*fields[n] = s->values[*fields[n]].checked ?: *fields[n];
	}
	if (s->at == s->count_test)
		insn->a = s->next_count;
	kplc_fold(s, insn);
	if (insn->op == KPLC_OP_ADD && !s->r->plain)
		add_to_address(s, insn);
	if (kplc_has_memory(insn) && insn->mode == KPLC_SPACE_POINTER)
		follow_pointer(s, insn);
	if (insn->op == KPLC_UOP_LABEL && kplc_counter_begin(s))
		return;
	kplc_facts_pass(s);
	if (insn->op == KPLC_OP_MOVE)
		put_copy(s, insn->type, insn->d, insn->a);
	else if (insn->op == KPLC_OP_STORE)
		put_store(s, insn);
	else if (insn->op == KPLC_UOP_RECEIVE)
		put_argument(s, insn);
	else if (is_repeatable(s, insn))
		put_value(s, insn);
	else if (insn->op != KPLC_UOP_NOTHING)
		kplc_rewrite(s, insn);
}

/* What can be told of the registers without a walk. Backward, so that uses come first. */
static void prepare(struct kplc_simplifier *s, u32 count)
{
	const struct kplc_routine *r = s->r;

	for (u32 i = 0; i <= r->nr_labels; i++)
		r->labels[i].entry = KPLC_NOT_FOUND;
	for (u32 i = 0; i < count; i++) {
		bool varies = i && i <= r->nr_registers && r->lives[i].writes > 1;

		s->values[i] = (struct kplc_value){ .bound = varies ? 0 : KPLC_UNBOUNDED,
						    .varies = varies };
	}
	for (u32 at = kplc_length(r); at--;) {
		struct kplc_insn *insn = &kplc_uops(r)[at].insn;
		struct kplc_value *value = &s->values[insn->d];
		bool accesses = kplc_has_memory(insn);
		u32 *fields[3];

		if (value->varies) {
			value->bound = max(value->bound,
					   accesses ? kplc_access_bound(insn) : KPLC_UNBOUNDED);
			value->extra = value->bound;
			value->rank = 1;
		}
		if (accesses && insn->a)
			s->values[insn->a].locates = true;
		else if (value->locates || insn->op == KPLC_UOP_BOUND)
			for (u32 n = kplc_reads(insn, fields); n--;)
				s->values[*fields[n]].locates = true;
	}
}

/* The other passes rely on a routine's last instruction, so that is kept in any case. */
static bool is_reached(const struct kplc_simplifier *s)
{
	const struct kplc_insn *insn = &s->uop.insn;

	return s->reached || s->at + 1 == kplc_length(s->r) ||
	       (insn->op == KPLC_UOP_LABEL && s->r->labels[insn->x].entry < s->at);
}

static void walk(struct kplc_simplifier *s, u32 nr_values)
{
	prepare(s, nr_values);
	s->code.size = 0;
	s->nr_registers = s->r->nr_registers;
	s->nr_facts = s->nr_counters = s->rare_end = s->loop = 0;
	s->count_test = KPLC_NOT_FOUND;
	s->mistaken = false;
	s->reached = true;
	for (s->at = 0; s->at < kplc_length(s->r); s->at++) {
		s->uop = kplc_uops(s->r)[s->at];
		if (s->loop && s->r->labels[s->loop].loop_end == s->at)
			kplc_facts_leave(s, s->loop);
		s->loop = kplc_loop_at(s->r, s->loop, s->at);
		if (is_reached(s))
			visit(s);
		if (s->at % 4096 == 4095)
			kplc_host_relax();
	}
}

int kplc_simplify(struct kplc_routine *r)
{
	struct kplc_simplifier *s = kplc_host_alloc(sizeof(*s));
	u32 nr_values = r->nr_registers + 1, walks = 0;
	const struct kplc_uop *uop;
	int err;

	if (!s)
		return -ENOMEM;
	/* Room for what put_part() and kplc_counter_begin() may add. */
	for (uop = kplc_uops(r); uop < kplc_end(r); uop++)
		if (kplc_has_memory(&uop->insn) ? uop->insn.mode == KPLC_SPACE_POINTER :
						  uop->insn.op == KPLC_OP_ADD)
			nr_values += 2;
		else if (uop->insn.op == KPLC_UOP_LABEL && r->labels[uop->insn.x].loop_end)
			nr_values += 5;
	s->r = r;
	s->values = kplc_host_alloc(nr_values * sizeof(*s->values));
	s->code.failed = !s->values;
	kplc_expect(&s->code, kplc_length(r));
	while (s->values && (!walks || s->mistaken)) {
		s->hopeful = walks++ < HOPEFUL_WALKS && kplc_length(r) <= LONGEST_HOPE;
		walk(s, nr_values);
	}
	swap(r->code, s->code);
	r->nr_registers = s->nr_registers;
	kplc_buffer_free(&s->code);
	err = kplc_survey(r);
	if (!err) {
		kplc_merge_burns(r);
		if (kplc_sink_stores(s))
			err = kplc_survey(r);
	}
	if (!err)
		kplc_drop_stores(s);
	kplc_host_free(s->values);
	kplc_host_free(s);
	return err;
}
