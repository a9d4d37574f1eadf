// SPDX-License-Identifier: GPL-2.0-or-later
/* Where values are: registers, their slots, the program's memory, or a fused instruction. */
#include "emit.h"

static bool is_logic(const struct kplc_insn *insn)
{
	return insn->op == KPLC_OP_AND || insn->op == KPLC_OP_OR || insn->op == KPLC_OP_XOR;
}

/*
 * True if @user can take @load's memory as an operand. Logic on a byte in memory would
 * write part of a register, which makes rungs nearly three times slower on Zen 5.
 */
static bool takes_memory(const struct kplc_insn *load, const struct kplc_insn *user)
{
	bool compares = user->op == KPLC_OP_JUMP_IF || user->op == KPLC_OP_COMPARE;
	bool immediate = user->flags & KPLC_INSN_IMM;

	/* Intel's cores take more steps for that than for a load and a test. See X86_ZERO_BYTE. */
	if (load->a && immediate && (load->type != KPLC_U8 || user->b))
		return false;
	if (kplc_size_of(load->type) >= 4)
		return compares || is_logic(user) ||
		       (user->op >= KPLC_OP_ADD && user->op <= KPLC_OP_DIV);
	return load->type == KPLC_U8 && compares && immediate && user->b < 256 &&
	       user->mode <= KPLC_NE;
}

/* A float that is only passed on to memory goes faster through the integer unit. */
static bool is_float_copy(const struct kplc_insn *insn, const struct kplc_insn *next)
{
	return kplc_is_float(insn->type) && next->op == KPLC_OP_STORE && !next->d &&
	       (insn->op == KPLC_OP_LOAD ? !insn->a :
					   insn->op == KPLC_OP_CONST && insn->type == KPLC_F32);
}

/* Only as its second operand. The order tells only between two NaNs, so a number can go there. */
static bool takes_literal(const struct kplc_insn *constant, const struct kplc_insn *user)
{
	u32 exponent = constant->type == KPLC_F32 ? 0x7f800000 & ~constant->x :
						    0x7ff00000 & ~constant->y;

	if (!kplc_is_float(constant->type) || user->op < KPLC_OP_ADD || user->op > KPLC_OP_DIV)
		return false;
	return user->b == constant->d ||
	       (exponent && (user->op == KPLC_OP_ADD || user->op == KPLC_OP_MUL));
}

static bool stores_byte(const struct kplc_insn *insn, u32 number)
{
	return insn->op == KPLC_OP_STORE && kplc_size_of(insn->type) == 1 && !insn->d &&
	       insn->a != number;
}

bool kplc_arch_fuses(const struct kplc_insn *insn, const struct kplc_insn *next)
{
	return (insn->op == KPLC_OP_LOAD && takes_memory(insn, next)) ||
	       (insn->op == KPLC_OP_CONST && takes_literal(insn, next)) ||
	       is_float_copy(insn, next) || (insn->op == KPLC_OP_AND && x86_tests_for_zero(next)) ||
	       (insn->op == KPLC_OP_COMPARE && stores_byte(next, insn->d)) ||
	       (insn->op == KPLC_OP_COMPARE && next->op == KPLC_OP_SELECT && next->a == insn->d);
}

struct x86_operand x86_home(const struct emitter *e, u32 number)
{
	const struct kplc_life *life = &e->r->lives[number];

	if (life->home == KPLC_HOME_FUSED)
		return e->fused_operand;
	if (life->home != KPLC_HOME_MEMORY)
		return x86_reg(life->home);
	return x86_mem(REG_VM, offsetof(struct kplc_vm, registers) + life->slot * sizeof(u64));
}

struct x86_operand x86_operand_b(const struct emitter *e, const struct kplc_insn *insn)
{
	return insn->flags & KPLC_INSN_IMM ? x86_imm(insn->b) : x86_home(e, insn->b);
}

/* RAX and XMM0 have the same number, so these serve both kinds. */
u8 x86_result_register(const struct emitter *e, u32 number)
{
	u8 home = e->r->lives[number].home;

	return home == KPLC_HOME_MEMORY ? RAX : home;
}

void x86_finish(struct emitter *e, u8 type, u32 number, u8 result)
{
	x86_copy(e, type, x86_home(e, number), x86_reg(result));
}

u8 x86_to_register(struct emitter *e, u8 type, struct x86_operand from)
{
	if (from.kind == X86_REG)
		return from.reg;
	x86_copy(e, type, x86_reg(RAX), from);
	return RAX;
}

void x86_copy(struct emitter *e, u8 type, struct x86_operand to, struct x86_operand from)
{
	if (kplc_is_float(type))
		x86_move_float(e->code, x86_width(type), to, from);
	else
		x86_move(e->code, x86_width(type), to, from);
}

static struct x86_operand in_space(const struct emitter *e, u8 space, u32 offset)
{
	if (space == KPLC_SPACE_SELF)
		return x86_mem(REG_SELF, offset - e->bias);
	return x86_mem(space == KPLC_SPACE_FRAME ? REG_FRAMES : REG_DATA, offset);
}

void x86_make_base(struct emitter *e, const struct kplc_life *life)
{
	struct x86_operand address;

	if (!life->based)
		return;
	address = in_space(e, life->based - 1, life->base + SHORT_REACH);
	address.index = life->home;
	x86_op(e->code, 8, X86_LEA, life->home, address);
}

struct x86_operand x86_memory(struct emitter *e, const struct kplc_insn *insn)
{
	struct x86_operand memory = in_space(e, insn->mode, insn->x), index;
	const struct kplc_life *life = &e->r->lives[insn->a];

	if (e->uop->sets_anchor) {
		memory.value -= e->uop->from_anchor;
		x86_op(e->code, 8, X86_LEA, e->uop->anchor - 1, memory);
	}
	if (e->uop->anchor)
		return x86_mem(e->uop->anchor - 1, e->uop->from_anchor);
	if (!insn->a)
		return memory;
	if (life->based)
		return x86_mem(life->home, insn->x - life->base - SHORT_REACH);
	index = x86_home(e, insn->a);
	if (index.kind == X86_MEM)
		x86_move(e->code, 4, x86_reg(RCX), index);
	memory.index = index.kind == X86_MEM ? RCX : index.reg;
	memory.shift = insn->flags & KPLC_INSN_SHIFT;
	return memory;
}
