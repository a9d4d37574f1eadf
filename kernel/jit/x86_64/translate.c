// SPDX-License-Identifier: GPL-2.0-or-later
/* The walk over a routine: moves, calls and jumps, with the rare paths at its end. */
#include "emit.h"

#define LOOP_ALIGNMENT 16

/* A jump whose target is still to come. */
struct patch {
	u32 jump;
	u32 label; /* for an exit, the instruction that takes it */
	u32 fault; /* for an exit; with none, it is a safepoint or the rest of a LENGTH */
	u32 bias; /* likewise, as it was there */
};

void x86_exit_if(struct emitter *e, enum x86_condition cc, enum kplc_fault_kind fault)
{
	struct patch patch = { x86_jump_ahead(e->code, cc), e->uop - kplc_uops(e->r), fault,
			       e->bias };

	kplc_buffer_add(&e->exits, &patch, sizeof(patch));
}

/* From an offset in the program's text to one in the code at hand. */
static u32 local(const struct emitter *e, u32 offset)
{
	return offset - e->out->origin;
}

static void emit_jump(struct emitter *e, enum x86_condition cc, u32 label)
{
	struct patch patch = { .label = label };

	if (e->r->labels[label].offset) {
		x86_jump(e->code, cc, local(e, e->r->labels[label].offset));
		return;
	}
	patch.jump = x86_jump_ahead(e->code, cc);
	kplc_buffer_add(&e->jumps, &patch, sizeof(patch));
}

static void emit_label(struct emitter *e, struct kplc_label *label)
{
	u32 padding = -(e->out->origin + e->code->size) % LOOP_ALIGNMENT;

	if (label->loop_end && padding <= X86_LONGEST_NOP)
		x86_nop(e->code, padding);
	label->offset = e->out->origin + e->code->size;
}

static enum x86_condition compare(struct emitter *e, const struct kplc_insn *insn)
{
	return kplc_is_float(insn->type) ? x86_compare_floats(e, insn) :
					   x86_compare_integers(e, insn);
}

static void emit_compare(struct emitter *e, const struct kplc_insn *insn)
{
	if (x86_picks_extreme(e, e->uop + 1))
		return;
	e->fused_condition = compare(e, insn);
	if (x86_is_fused(e, insn->d) && e->uop[1].insn.op == KPLC_OP_SELECT)
		return;
	x86_op(e->code, 1, X86_SET | e->fused_condition, 0, x86_reg(RAX));
	if (x86_is_fused(e, insn->d))
		e->fused_operand = x86_reg(RAX);
	else
		x86_extend(e, KPLC_U8, insn->d, x86_reg(RAX));
}

static void emit_select(struct emitter *e, const struct kplc_insn *insn)
{
	struct x86_operand chosen = x86_home(e, insn->b), otherwise = x86_home(e, insn->x);
	u8 result = x86_result_register(e, insn->d);
	enum x86_condition cc = CC_NE;

	if (x86_is_fused(e, insn->a))
		cc = e->fused_condition;
	else
		x86_compare_integers(e, &(struct kplc_insn){ KPLC_OP_COMPARE, KPLC_I32, KPLC_NE,
							     KPLC_INSN_IMM, .a = insn->a });
	if (x86_is(chosen, result)) {
		swap(chosen, otherwise);
		cc ^= 1;
	}
	x86_copy(e, insn->type, x86_reg(result), otherwise);
	if (kplc_is_float(insn->type)) {
		u32 skip = x86_skip(e->code, cc ^ 1);

		x86_copy(e, insn->type, x86_reg(result), chosen);
		x86_land(e->code, skip);
	} else {
		x86_op(e->code, kplc_size_of(insn->type), X86_CMOV | cc, result, chosen);
	}
	x86_finish(e, insn->type, insn->d, result);
}

static void emit_address(struct emitter *e, const struct kplc_insn *insn)
{
	u8 result = x86_result_register(e, insn->d);

	x86_op(e->code, 8, X86_LEA, result, x86_memory(e, insn));
	x86_alu(e->code, 4, ALU_SUB, x86_reg(result), x86_reg(REG_DATA));
	x86_finish(e, KPLC_U32, insn->d, result);
}

static bool calls_member(const struct kplc_insn *insn)
{
	return insn->op == KPLC_OP_CALL && insn->mode == KPLC_SPACE_SELF && !insn->a;
}

/* Of the instance that is called next, if that is soon and sure. Its inputs are then near. */
static u32 next_bias(const struct emitter *e)
{
	for (const struct kplc_uop *uop = e->uop + 1; uop - e->uop < CALLS_APART; uop++) {
		const struct kplc_insn *insn = &uop->insn;

		if (insn->op == KPLC_OP_CALL || insn->op == KPLC_OP_RETURN ||
		    insn->op == KPLC_UOP_LABEL || kplc_branches(insn))
			return calls_member(insn) ? insn->x : 0;
	}
	return 0;
}

static void set_bias(struct emitter *e, u32 bias)
{
	if (bias != e->bias)
		x86_op(e->code, 8, X86_LEA, REG_SELF, x86_mem(REG_SELF, bias - e->bias));
	e->bias = bias;
}

static void emit_call(struct emitter *e, const struct kplc_insn *insn)
{
	u32 entry = local(e, e->r->program->units[insn->b].entry);

	/* Every later address waits for REG_SELF, and an addition is sooner than a load. */
	if (calls_member(insn)) {
		set_bias(e, insn->x);
		x86_call(e->code, entry);
		set_bias(e, next_bias(e));
		return;
	}
	x86_stack(e->code, X86_PUSH, REG_SELF);
	x86_op(e->code, 8, X86_LEA, REG_SELF, x86_memory(e, insn));
	x86_call(e->code, entry);
	x86_stack(e->code, X86_POP, REG_SELF);
}

static void emit_insn(struct emitter *e, const struct kplc_insn *insn)
{
	const struct kplc_program *program = e->r->program;

	switch (insn->op) {
	case KPLC_UOP_LABEL:
		emit_label(e, &e->r->labels[insn->x]);
		break;
	case KPLC_UOP_BURN:
		/* Unlike a jump on the sign, this one fuses with the subtraction. */
		x86_alu(e->code, 8, ALU_SUB, x86_reg(REG_FUEL), x86_imm(insn->x));
		x86_exit_if(e, CC_L, KPLC_FAULT_NONE);
		break;
	case KPLC_UOP_STOPPED:
		x86_alu(e->code, 1, ALU_CMP,
			x86_mem(REG_DATA, program->stopped + insn->b - program->data),
			X86_ZERO_BYTE);
		emit_jump(e, CC_NE, insn->x);
		break;
	case KPLC_UOP_LIFT:
		if (insn->a)
			x86_op(e->code, 8, X86_MOVD_TO_XMM, XMM0, x86_home(e, insn->a));
		else
			x86_op(e->code, 4, X86_XORPS, XMM0, x86_reg(XMM0));
		break;
	case KPLC_UOP_FETCH:
	case KPLC_UOP_PUT:
		x86_op(e->code, 4, X86_MOVUPS + (insn->op == KPLC_UOP_PUT), XMM0,
		       x86_memory(e, insn));
		break;
	case KPLC_UOP_MASK:
		x86_op(e->code, 4, X86_MOVUPS, XMM1, x86_memory(e, insn));
		x86_op(e->code, 4, X86_ANDPS, XMM0, x86_reg(XMM1));
		break;
	case KPLC_OP_LENGTH:
		x86_emit_length(e, insn);
		break;
	case KPLC_OP_SEEK:
		x86_emit_seek(e, insn);
		break;
	case KPLC_OP_RETURN:
		x86_return(e->code);
		break;
	case KPLC_OP_CALL:
		emit_call(e, insn);
		break;
	case KPLC_OP_JUMP:
		emit_jump(e, CC_ALWAYS, insn->x);
		break;
	case KPLC_OP_JUMP_IF:
		emit_jump(e, compare(e, insn) ^ !!(insn->flags & KPLC_INSN_NOT), insn->x);
		break;
	case KPLC_OP_MOVE:
		x86_extend(e, insn->type, insn->d, x86_home(e, insn->a));
		break;
	case KPLC_OP_LOAD:
		x86_extend(e, insn->type, insn->d, x86_memory(e, insn));
		break;
	case KPLC_OP_STORE:
		x86_emit_store(e, insn);
		break;
	case KPLC_OP_ADDRESS:
		emit_address(e, insn);
		break;
	case KPLC_OP_COMPARE:
		emit_compare(e, insn);
		break;
	case KPLC_OP_SELECT:
		if (x86_picks_extreme(e, e->uop))
			x86_emit_extreme(e, insn);
		else
			emit_select(e, insn);
		break;
	case KPLC_OP_CLOCK:
		x86_extend(e, insn->type, insn->d,
			   x86_mem(REG_VM,
				   offsetof(struct kplc_vm, clocks) + insn->mode * sizeof(s64)));
		break;
	default:
		if (kplc_is_float(insn->type))
			x86_emit_float(e, insn);
		else
			x86_emit_integer(e, insn);
	}
}

static void emit_body(struct emitter *e)
{
	for (e->uop = kplc_uops(e->r); e->uop < kplc_end(e->r); e->uop++) {
		const struct kplc_insn *insn = &e->uop->insn;

		e->uop->offset = e->out->origin + e->code->size;
		if (e->uop->owed)
			continue;
		if (insn->op == KPLC_OP_CONST && x86_is_fused(e, insn->d)) {
			e->fused_operand = x86_imm(insn->x);
		} else if (insn->op == KPLC_OP_LOAD && x86_is_fused(e, insn->d)) {
			e->fused_size = kplc_size_of(insn->type);
			e->fused_operand = x86_memory(e, insn);
		} else {
			emit_insn(e, insn);
			e->fused_size = 0;
		}
		x86_make_base(e, &e->r->lives[insn->d]);
	}
}

static void emit_rare_paths(struct emitter *e)
{
	const struct patch *jumps = (void *)e->jumps.data, *exits = (void *)e->exits.data;
	const struct kplc_output *out = e->out;

	for (size_t i = 0; i < e->jumps.size / sizeof(*jumps); i++)
		x86_patch(e->code, jumps[i].jump, local(e, e->r->labels[jumps[i].label].offset));
	for (size_t i = 0; i < e->exits.size / sizeof(*exits); i++) {
		struct kplc_uop *exit = &kplc_uops(e->r)[exits[i].label];

		x86_patch(e->code, exits[i].jump, e->code->size);
		e->bias = exits[i].bias;
		for (e->uop = kplc_first_owed(e->r, exit); e->uop < exit; e->uop++)
			x86_emit_store(e, &e->uop->insn);
		if (exit->insn.op == KPLC_OP_LENGTH) {
			x86_emit_long_length(e, &exit->insn);
			x86_make_base(e, &e->r->lives[exit->insn.d]);
			x86_jump(e->code, CC_ALWAYS, local(e, exit[1].offset));
			continue;
		}
		x86_constant(e->code, RAX, exit->site);
		if (exits[i].fault) {
			x86_jump(e->code, CC_ALWAYS, local(e, out->fault[exits[i].fault]));
			continue;
		}
		x86_call(e->code, local(e, e->r->uses_float ? out->poll_saving_floats : out->poll));
		x86_jump(e->code, CC_ALWAYS, exits[i].jump);
	}
}

int kplc_arch_emit_routine(const struct kplc_output *out, struct kplc_routine *r)
{
	struct emitter e = { out->code, out, r };
	int err;

	emit_body(&e);
	emit_rare_paths(&e);
	x86_emit_literals(&e);
	err = e.jumps.failed || e.exits.failed || e.literals.failed ? -ENOMEM : 0;
	kplc_buffer_free(&e.literals);
	kplc_buffer_free(&e.jumps);
	kplc_buffer_free(&e.exits);
	return err;
}

void kplc_arch_pad(struct kplc_buffer *code, u32 size)
{
	while (size--)
		x86_bytes(code, X86_INT3, 1);
}

/* Every block burns fuel before its first site, which takes more bytes than this. */
u32 kplc_arch_jump(u32 from, u32 to, u8 *bytes)
{
	bytes[0] = X86_JUMP;
	kplc_store(bytes + 1, 4, to - from - X86_JUMP_SIZE);
	return X86_JUMP_SIZE;
}
