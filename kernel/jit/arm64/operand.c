// SPDX-License-Identifier: GPL-2.0-or-later
/* Where values are: registers, their slots, or the program's memory. */
#include "emit.h"

#define ANCHOR_SPAN 4096

bool kplc_arch_fuses(const struct kplc_insn *insn, const struct kplc_insn *next)
{
	return insn->op == KPLC_OP_COMPARE && next->op == KPLC_OP_SELECT && next->a == insn->d;
}

static bool holds_float(const struct emitter *e, u32 number)
{
	return e->r->lives[number].is_float;
}

/* A slot always has all eight bytes, with zeros above a smaller value. */
static struct a64_memory slot(const struct emitter *e, u32 number)
{
	struct a64_memory memory = VM_FIELD(registers);

	memory.offset += (s32)(e->r->lives[number].slot * sizeof(u64));
	return memory;
}

u8 a64_read(struct emitter *e, u32 number, u8 scratch)
{
	if (a64_home(e, number) != KPLC_HOME_MEMORY)
		return a64_home(e, number);
	a64_access(e->code, 8, holds_float(e, number) ? A64_LDR_FLOAT : A64_LDR, scratch,
		   slot(e, number));
	return scratch;
}

u8 a64_read_b(struct emitter *e, const struct kplc_insn *insn, u32 size)
{
	if (!(insn->flags & KPLC_INSN_IMM))
		return a64_read(e, insn->b, REG_B);
	if (!insn->b)
		return A64_ZR;
	a64_constant(e->code, max(size, 4U), REG_B, (s64)(s32)insn->b);
	return REG_B;
}

u8 a64_result_register(const struct emitter *e, u32 number)
{
	return a64_home(e, number) == KPLC_HOME_MEMORY ? REG_A : a64_home(e, number);
}

void a64_finish(struct emitter *e, u32 number, u8 result)
{
	bool is_float = holds_float(e, number);
	u8 home = a64_home(e, number);

	if (home == KPLC_HOME_MEMORY)
		a64_access(e->code, 8, is_float ? A64_STR_FLOAT : A64_STR, result, slot(e, number));
	else if (home != result && is_float)
		a64_float(e->code, 8, A64_FMOV, home, result, 0);
	else if (home != result)
		a64_move(e->code, 8, home, result);
}

void a64_load(struct emitter *e, u8 type, u32 d, struct a64_memory memory)
{
	u32 size = kplc_size_of(type), opcode = A64_LDR;
	u8 result = a64_result_register(e, d);

	if (kplc_is_float(type))
		opcode = A64_LDR_FLOAT;
	else if (size < 4 && kplc_is_signed(type))
		opcode = A64_LDRS;
	a64_access(e->code, size, opcode, result, memory);
	a64_finish(e, d, result);
}

/* Anchors have registers of their own here, and are set as the need arises. */
void kplc_arch_plan(struct kplc_routine *r)
{
}

void a64_forget_anchors(struct emitter *e)
{
	memset(e->anchors, 0, sizeof(e->anchors));
}

/*
 * An offset has just twelve bits, and most variables lie further from their base.
 * So an anchor is set near one, and serves its neighbours until a call or a jump's target.
 */
static struct a64_memory from_anchor(struct emitter *e, struct a64_memory memory)
{
	s32 rest = memory.offset % ANCHOR_SPAN;
	u32 i;

	memory.offset -= rest;
	if (!memory.offset)
		return (struct a64_memory){ memory.base, rest };
	for (i = 0; i < NR_ANCHORS; i++)
		if (e->anchors[i].base == memory.base && e->anchors[i].offset == memory.offset)
			return (struct a64_memory){ REG_ANCHOR + i, rest };
	i = e->anchors_set++ % NR_ANCHORS;
	e->anchors[i] = memory;
	a64_add(e->code, REG_ANCHOR + i, memory.base, memory.offset);
	return (struct a64_memory){ REG_ANCHOR + i, rest };
}

static const u8 spaces[] = {
	[KPLC_SPACE_SELF] = REG_SELF, [KPLC_SPACE_FRAME] = REG_FRAMES, [KPLC_SPACE_DATA] = REG_DATA
};

void a64_make_base(struct emitter *e, const struct kplc_life *life)
{
	a64_op(e->code, 8, A64_ADD, life->home, spaces[life->based - 1], life->home);
	a64_add(e->code, life->home, life->home, (s32)life->base);
}

struct a64_memory a64_locate(struct emitter *e, const struct kplc_insn *insn, u32 size)
{
	struct a64_memory memory = { spaces[insn->mode], (s32)insn->x };
	const struct kplc_life *life = &e->r->lives[insn->a];

	if (life->based)
		memory = (struct a64_memory){ life->home, (s32)(insn->x - life->base) };
	else if (!a64_reaches(memory, size))
		memory = from_anchor(e, memory);
	if (insn->a && !life->based) {
		a64_op(e->code, 8, A64_ADD | A64_LSL(insn->flags & KPLC_INSN_SHIFT), REG_ADDRESS,
		       memory.base, a64_read(e, insn->a, REG_ADDRESS));
		memory.base = REG_ADDRESS;
	}
	if (a64_reaches(memory, size))
		return memory;
	/* It is not aligned, which the processor allows but cannot encode. */
	a64_add(e->code, REG_ADDRESS, memory.base, memory.offset);
	return (struct a64_memory){ REG_ADDRESS };
}
