// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Stores, which are the force sites.
 *
 * A site is the plain store and nothing more, only encoded long enough for a
 * jump to fit in its place. Its stub does the same store guarded, and jumps back.
 */
#include "emit.h"

static void emit_plain(struct emitter *e, const struct kplc_insn *insn, struct x86_operand memory)
{
	struct x86_operand value = x86_operand_b(e, insn);
	u32 size = kplc_size_of(insn->type);
	u8 type = insn->type;

	if (kplc_is_float(type) && value.kind != X86_REG && !insn->d)
		type = size == 4 ? KPLC_U32 : KPLC_U64;
	if (value.kind == X86_MEM || insn->d)
		value = x86_reg(x86_to_register(e, type, value));
	if (kplc_is_float(type))
		x86_move_float(e->code, size, memory, value);
	else
		x86_move(e->code, size, memory, value);
	if (insn->d)
		x86_extend(e, insn->type, insn->d, value);
}

/* As kplc_guarded_store(). Forced bytes never hold another value, not even for a moment. */
static void emit_guarded(struct emitter *e, const struct kplc_insn *insn, struct x86_operand memory)
{
	struct x86_operand value = x86_operand_b(e, insn), data = x86_mem(RCX, 0), mask = data,
			   source;
	u32 size = kplc_size_of(insn->type), width = x86_width(insn->type);
	struct kplc_buffer *code = e->code;

	mask.index = RDX;
	source = mask;
	source.value = e->program->data_size;
	x86_op(code, 8, X86_LEA, RCX, memory);
	if (kplc_is_float(insn->type) && value.kind == X86_REG)
		x86_op(code, width, X86_MOVD_FROM_XMM, value.reg, x86_reg(RAX));
	else
		x86_move(code, width, x86_reg(RAX), value);
	x86_stack(code, X86_PUSH, RDX);
	x86_move(code, 8, x86_reg(RDX), VM_FIELD(to_mask));
	x86_move(code, size, source, x86_reg(RAX));
	if (size < 4)
		x86_op(code, 4, X86_MOVZX + size - 1, RDX, mask);
	else
		x86_move(code, size, x86_reg(RDX), mask);
	x86_alu(code, width, ALU_OR, x86_reg(RAX), x86_reg(RDX));
	x86_alu(code, width, ALU_XOR, x86_reg(RAX), x86_reg(RDX));
	x86_alu(code, size, ALU_AND, x86_reg(RDX), data);
	x86_alu(code, width, ALU_OR, x86_reg(RAX), x86_reg(RDX));
	x86_stack(code, X86_POP, RDX);
	x86_move(code, size, data, x86_reg(RAX));
	if (insn->d)
		x86_extend(e, insn->type, insn->d, kplc_is_float(insn->type) ? data : x86_reg(RAX));
}

void x86_add_detour(struct emitter *e, u32 from, u32 to)
{
	struct kplc_detour detour = { from };

	detour.size = kplc_arch_jump(from, to, detour.jump);
	kplc_buffer_add(&e->forcing->detours, &detour, sizeof(detour));
}

static void emit_stub(struct emitter *e, const struct kplc_insn *insn, struct x86_operand memory,
		      u32 site)
{
	struct kplc_buffer *body = e->code;

	e->code = &e->forcing->stubs;
	x86_add_detour(e, e->origin + site, e->stubs_origin + e->code->size);
	emit_guarded(e, insn, memory);
	x86_jump(e->code, CC_ALWAYS, e->origin + body->size - e->stubs_origin);
	e->code = body;
}

/* A frame holds temporaries, which have no name to be forced by. */
static bool needs_room(const struct kplc_block *block, const struct kplc_insn *insn)
{
	return kplc_count(block, SITES) && insn->mode != KPLC_SPACE_FRAME;
}

void x86_emit_store(struct emitter *e, const struct kplc_insn *insn)
{
	struct x86_operand memory = x86_memory(e, insn, kplc_size_of(insn->type));
	bool guarded = e->guarded && e->guarded[e->pc];
	u32 site = e->code->size;

	if (guarded && !kplc_count(e->block, SITES)) {
		emit_guarded(e, insn, memory);
		return;
	}
	emit_plain(e, insn, memory);
	if (needs_room(e->block, insn) && e->code->size - site < X86_JUMP_SIZE) {
		e->code->size = site;
		memory.long_form = true;
		emit_plain(e, insn, memory);
	}
	if (guarded)
		emit_stub(e, insn, memory, site);
}
