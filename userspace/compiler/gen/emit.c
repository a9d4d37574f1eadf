// SPDX-License-Identifier: GPL-2.0-or-later
#include "gen.h"

void emit(struct generator *g, struct kplc_insn insn)
{
	if (insn_count(g) >= KPLC_MAX_INSNS)
		give_up(g->cx, g->block->definition->at,
			format(g->cx,
			       "%s needs more than %u instructions; split it into smaller blocks",
			       g->block->name, KPLC_MAX_INSNS));
	bytes_add(g->cx, &g->code, &(struct insn){ insn, g->line }, sizeof(struct insn));
}

u32 emit_value(struct generator *g, struct kplc_insn insn)
{
	insn.d = ++g->registers;
	emit(g, insn);
	return insn.d;
}

u32 emit_constant(struct generator *g, u8 scalar, u64 bits)
{
	return VALUE(g, CONST, .type = scalar, .x = bits,
		     .y = scalar_size(scalar) == 8 ? bits >> 32 : 0);
}

struct operand integer_operand(struct generator *g, u8 scalar, s128 value)
{
	if (scalar_size(scalar) < 8 || (s64)value == (s32)value)
		return (struct operand){ (u32)value, KPLC_INSN_IMM };
	return (struct operand){ emit_constant(g, scalar, value) };
}

struct kplc_insn memory_insn(enum kplc_op op, u8 scalar, const struct location *at)
{
	return (struct kplc_insn){ op,		 scalar,	  at->space,	  at->shift,
				   .a = at->reg, .x = at->offset, .y = at->import };
}

u32 new_label(struct generator *g)
{
	return ++g->labels;
}

void place_label(struct generator *g, u32 label)
{
	emit(g, (struct kplc_insn){ .op = OP_LABEL, .x = label });
}

/* Inlined code keeps the line of its call. */
void set_line(struct generator *g, place_t at)
{
	const struct source *source = g->block->definition->source;

	if (!g->inlining && (size_t)at - (size_t)source->text <= source->size)
		g->line = max(source_line(source, at), g->first_line) - g->first_line;
}

u8 stored_as(const struct type *type)
{
	if (is_real(type))
		return type->size == 4 ? KPLC_F32 : KPLC_F64;
	return 2 * __builtin_ctz(type->size) + !is_signed(type);
}

u8 computed_as(const struct type *type)
{
	return type->size < 4 ? KPLC_I32 : stored_as(type);
}
