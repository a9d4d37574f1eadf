// SPDX-License-Identifier: GPL-2.0-or-later
/* The walk over a routine: moves, calls and jumps, with the rare paths at its end. */
#include "emit.h"

/* A branch that is given its target at the end of the routine. */
struct patch {
	u32 at;
	u32 label; /* for an exit, the instruction that takes it */
	u32 fault; /* for an exit; KPLC_FAULT_NONE makes it a safepoint */
};

/* Returns what to give to a64_patch(). In a long routine, a condition only skips a plain branch. */
static u32 branch_later(struct emitter *e, u32 branch)
{
	if (e->is_long && a64_is_conditional(branch)) {
		a64_branch(e->code, a64_negate(branch), a64_here(e->code) + 8);
		branch = A64_B;
	}
	a64_emit(e->code, branch);
	return a64_here(e->code) - 4;
}

void a64_exit_if(struct emitter *e, u32 branch, enum kplc_fault_kind fault)
{
	struct patch patch = { branch_later(e, branch), e->uop - kplc_uops(e->r), fault };

	kplc_buffer_add(&e->exits, &patch, sizeof(patch));
}

static void emit_jump(struct emitter *e, u32 branch, u32 label)
{
	struct patch patch = { branch_later(e, branch), label };

	kplc_buffer_add(&e->jumps, &patch, sizeof(patch));
}

static enum a64_condition compare(struct emitter *e, const struct kplc_insn *insn)
{
	return kplc_is_float(insn->type) ? a64_compare_floats(e, insn) :
					   a64_compare_integers(e, insn);
}

static void emit_jump_if(struct emitter *e, const struct kplc_insn *insn)
{
	bool negated = insn->flags & KPLC_INSN_NOT;
	u32 branch;

	if (insn->flags & KPLC_INSN_IMM && !insn->b && insn->mode <= KPLC_NE) {
		branch = A64_CBZ(kplc_size_of(insn->type), a64_read(e, insn->a, REG_A));
		negated ^= insn->mode == KPLC_NE;
	} else {
		branch = A64_B_IF(compare(e, insn));
	}
	emit_jump(e, negated ? a64_negate(branch) : branch, insn->x);
}

static void emit_compare(struct emitter *e, const struct kplc_insn *insn)
{
	u8 result = a64_result_register(e, insn->d);

	e->fused_condition = compare(e, insn);
	if (a64_home(e, insn->d) == KPLC_HOME_FUSED)
		return;
	a64_op(e->code, 4, A64_CSINC(e->fused_condition ^ 1), result, A64_ZR, A64_ZR);
	a64_finish(e, insn->d, result);
}

static void emit_select(struct emitter *e, const struct kplc_insn *insn)
{
	u8 result = a64_result_register(e, insn->d), chosen, otherwise;
	u32 size = kplc_size_of(insn->type);
	enum a64_condition cc = CC_NE;

	if (a64_home(e, insn->a) == KPLC_HOME_FUSED)
		cc = e->fused_condition;
	else
		a64_op(e->code, 4, A64_SUBS, A64_ZR, a64_read(e, insn->a, REG_A), A64_ZR);
	chosen = a64_read(e, insn->b, REG_A);
	otherwise = a64_read(e, insn->x, REG_B);
	if (kplc_is_float(insn->type))
		a64_float(e->code, size, A64_FCSEL(cc), result, chosen, otherwise);
	else
		a64_op(e->code, size, A64_CSEL(cc), result, chosen, otherwise);
	a64_finish(e, insn->d, result);
}

static void emit_address(struct emitter *e, const struct kplc_insn *insn)
{
	struct a64_memory memory = a64_locate(e, insn, 1);
	u8 result = a64_result_register(e, insn->d);

	a64_op(e->code, 4, A64_SUB, result, memory.base, REG_DATA);
	a64_add(e->code, result, result, memory.offset);
	a64_finish(e, insn->d, result);
}

static void emit_call(struct emitter *e, const struct kplc_insn *insn)
{
	struct a64_memory instance = a64_locate(e, insn, 1);

	a64_stack(e->code, A64_PUSH, REG_SELF, A64_LR);
	a64_add(e->code, REG_SELF, instance.base, instance.offset);
	a64_branch(e->code, A64_BL, e->r->program->units[insn->b].entry);
	a64_stack(e->code, A64_POP, REG_SELF, A64_LR);
	a64_forget_anchors(e);
}

static void emit_clock(struct emitter *e, const struct kplc_insn *insn)
{
	struct a64_memory clock = VM_FIELD(clocks);

	clock.offset += insn->mode * (s32)sizeof(s64);
	a64_load(e, insn->type, insn->d, clock);
}

static void emit_stop_test(struct emitter *e, const struct kplc_insn *insn)
{
	const struct kplc_program *program = e->r->program;
	struct a64_memory mark = { REG_DATA, (s32)(program->stopped + insn->b - program->data) };

	a64_access(e->code, 1, A64_LDR, REG_A, mark);
	emit_jump(e, a64_negate(A64_CBZ(4, REG_A)), insn->x);
}

static void emit_vector_access(struct emitter *e, const struct kplc_insn *insn)
{
	struct a64_memory memory = a64_locate(e, insn, 1);

	a64_add(e->code, REG_ADDRESS, memory.base, memory.offset);
	a64_op(e->code, 4, insn->op == KPLC_UOP_PUT ? A64_STUR_VECTOR : A64_LDUR_VECTOR(0),
	       insn->op == KPLC_UOP_MASK ? REG_B : REG_A, REG_ADDRESS, 0);
	if (insn->op == KPLC_UOP_MASK)
		a64_op(e->code, 4, A64_AND_VECTOR, REG_A, REG_A, REG_B);
}

static void emit_insn(struct emitter *e, const struct kplc_insn *insn)
{
	switch (insn->op) {
	case KPLC_UOP_LABEL:
		e->r->labels[insn->x].offset = a64_here(e->code);
		a64_forget_anchors(e);
		break;
	case KPLC_UOP_BURN:
		a64_op_with(e->code, 8, A64_SUBS, REG_FUEL, REG_FUEL, insn->x);
		a64_exit_if(e, A64_B_IF(CC_MI), KPLC_FAULT_NONE);
		/* The stores that it owes may set others. */
		if (kplc_first_owed(e->r, e->uop) < e->uop)
			a64_forget_anchors(e);
		break;
	case KPLC_UOP_STOPPED:
		emit_stop_test(e, insn);
		break;
	case KPLC_UOP_LIFT: /* Writing part of a vector register clears the rest. */
		a64_mixed(e->code, 8, 8, A64_FMOV_TO_FLOAT, REG_A,
			  insn->a ? a64_read(e, insn->a, REG_A) : A64_ZR);
		break;
	case KPLC_UOP_FETCH:
	case KPLC_UOP_MASK:
	case KPLC_UOP_PUT:
		emit_vector_access(e, insn);
		break;
	case KPLC_OP_LENGTH:
		a64_emit_length(e, insn);
		break;
	case KPLC_OP_SEEK:
		a64_emit_seek(e, insn);
		break;
	case KPLC_OP_RETURN:
		a64_emit(e->code, A64_RET(A64_LR));
		break;
	case KPLC_OP_CALL:
		emit_call(e, insn);
		break;
	case KPLC_OP_JUMP:
		emit_jump(e, A64_B, insn->x);
		break;
	case KPLC_OP_JUMP_IF:
		emit_jump_if(e, insn);
		break;
	case KPLC_OP_MOVE:
		a64_finish(e, insn->d, a64_read(e, insn->a, a64_result_register(e, insn->d)));
		break;
	case KPLC_OP_LOAD:
		a64_load(e, insn->type, insn->d, a64_locate(e, insn, kplc_size_of(insn->type)));
		break;
	case KPLC_OP_STORE:
		a64_emit_store(e, insn);
		break;
	case KPLC_OP_ADDRESS:
		emit_address(e, insn);
		break;
	case KPLC_OP_COMPARE:
		emit_compare(e, insn);
		break;
	case KPLC_OP_SELECT:
		emit_select(e, insn);
		break;
	case KPLC_OP_CLOCK:
		emit_clock(e, insn);
		break;
	default:
		if (kplc_is_float(insn->type))
			a64_emit_float(e, insn);
		else
			a64_emit_integer(e, insn);
	}
}

static void emit_rare_paths(struct emitter *e)
{
	const struct patch *jumps = (void *)e->jumps.data, *exits = (void *)e->exits.data;
	const struct kplc_output *out = e->out;

	for (size_t i = 0; i < e->jumps.size / sizeof(*jumps); i++)
		a64_patch(e->code, jumps[i].at, e->r->labels[jumps[i].label].offset);
	for (size_t i = 0; i < e->exits.size / sizeof(*exits); i++) {
		struct kplc_uop *exit = &kplc_uops(e->r)[exits[i].label];

		a64_patch(e->code, exits[i].at, a64_here(e->code));
		a64_forget_anchors(e);
		for (e->uop = kplc_first_owed(e->r, exit); e->uop < exit; e->uop++)
			a64_emit_store(e, &e->uop->insn);
		a64_constant(e->code, 4, REG_A, exit->site);
		if (exits[i].fault) {
			a64_branch(e->code, A64_B, out->fault[exits[i].fault]);
			continue;
		}
		a64_move(e->code, 8, REG_B, A64_LR);
		a64_branch(e->code, A64_BL, e->r->uses_float ? out->poll_saving_floats : out->poll);
		a64_branch(e->code, A64_B, exits[i].at + 4);
	}
}

static void emit_all(struct emitter *e)
{
	e->jumps.size = e->exits.size = 0;
	e->anchors_set = 0;
	a64_forget_anchors(e);
	for (e->uop = kplc_uops(e->r); e->uop < kplc_end(e->r); e->uop++) {
		e->uop->offset = a64_here(e->code);
		if (!e->uop->owed)
			emit_insn(e, &e->uop->insn);
		if (e->r->lives[e->uop->insn.d].based)
			a64_make_base(e, &e->r->lives[e->uop->insn.d]);
	}
	emit_rare_paths(e);
}

/* Few routines are long, and only a first try tells which. */
static void emit_short_or_long(struct emitter *e)
{
	struct kplc_forcing *forcing = e->out->forcing;
	struct kplc_buffer *code = e->code->buffer;
	size_t start = code->size, stubs = forcing ? forcing->stubs.size : 0,
	       detours = forcing ? forcing->detours.size : 0;

	emit_all(e);
	if (code->size - start < A64_NEAR)
		return;
	code->size = start;
	if (forcing) {
		forcing->stubs.size = stubs;
		forcing->detours.size = detours;
	}
	e->is_long = true;
	emit_all(e);
}

int kplc_arch_emit_routine(const struct kplc_output *out, struct kplc_routine *r)
{
	struct emitter e = { &(struct a64_code){ out->code, out->origin }, out, r };
	int err;

	emit_short_or_long(&e);
	err = e.jumps.failed || e.exits.failed ? -ENOMEM : a64_check_reach(out->origin, out->code);
	if (!err && out->forcing)
		err = a64_check_reach(out->stubs_origin, &out->forcing->stubs);
	kplc_buffer_free(&e.jumps);
	kplc_buffer_free(&e.exits);
	return err;
}

/* Zeros are an undefined instruction. */
void kplc_arch_pad(struct kplc_buffer *code, u32 size)
{
	kplc_buffer_add(code, NULL, size);
}

u32 kplc_arch_jump(u32 from, u32 to, u8 *bytes)
{
	kplc_store(bytes, 4, a64_aim(A64_B, from, to));
	return 4;
}
