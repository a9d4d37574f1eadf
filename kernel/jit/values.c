// SPDX-License-Identifier: GPL-2.0-or-later
/* What an instruction tells of its result, and what constants make of an instruction. */
#include "simplify.h"

#define GREATEST_SIGNED 0x7fffffffU
#define HIGHEST_RANK 8

u32 kplc_type_bound(u8 type)
{
	return type == KPLC_U8 ? 0xff : type == KPLC_U16 ? 0xffff : KPLC_UNBOUNDED;
}

bool kplc_value_fits(const struct kplc_value *value, u8 type)
{
	return kplc_size_of(type) >= 4 || value->narrowed == 1 + type ||
	       value->bound <= kplc_type_bound(type | 1) >> kplc_is_signed(type);
}

u32 kplc_access_bound(const struct kplc_insn *access)
{
	if (access->op == KPLC_OP_LENGTH)
		return kplc_longest(access);
	return access->op == KPLC_OP_SEEK ? KPLC_SEEK_BYTES : kplc_type_bound(access->type);
}

static u32 bound_of_b(const struct kplc_simplifier *s, const struct kplc_insn *insn)
{
	if (!(insn->flags & KPLC_INSN_IMM))
		return s->values[insn->b].bound;
	return insn->b <= GREATEST_SIGNED ? insn->b : KPLC_UNBOUNDED;
}

/* Anything from KPLC_UNBOUNDED up means that it may wrap. */
static u64 find_bound(const struct kplc_simplifier *s, const struct kplc_insn *insn)
{
	const struct kplc_value *first = &s->values[insn->a];
	bool immediate = insn->flags & KPLC_INSN_IMM, is_short = kplc_size_of(insn->type) <= 4;
	u64 a = first->bound, b = bound_of_b(s, insn);

	switch (insn->op) {
	case KPLC_OP_CONST:
		return kplc_bits_of(insn);
	case KPLC_OP_LOAD:
	case KPLC_OP_STORE:
	case KPLC_OP_SEEK:
	case KPLC_OP_LENGTH:
		return kplc_access_bound(insn);
	case KPLC_OP_MOVE:
		return a;
	case KPLC_OP_CONVERT:
		return a <= GREATEST_SIGNED && kplc_value_fits(first, insn->type) ?
			       a :
			       kplc_type_bound(insn->type);
	case KPLC_OP_ADD:
		return a + b;
	case KPLC_UOP_SCALE:
		return (a << (insn->flags & KPLC_INSN_SHIFT)) + b;
	case KPLC_OP_MUL:
		return a * b;
	case KPLC_OP_MOD:
		return immediate && b && b != KPLC_UNBOUNDED &&
				       (a <= GREATEST_SIGNED || !kplc_is_signed(insn->type)) ?
			       b - 1 :
			       KPLC_UNBOUNDED;
	case KPLC_OP_AND:
		return min(a, b);
	case KPLC_OP_OR:
	case KPLC_OP_XOR:
		return ~0ULL >> __builtin_clzll(a | b | 1);
	case KPLC_OP_SHR:
		return immediate && b < 32 && is_short ? a >> b : a;
	case KPLC_OP_SELECT:
		return max_t(u64, b, s->values[insn->x].bound);
	case KPLC_UOP_BOUND:
		return insn->x - 1;
	default:
		return KPLC_UNBOUNDED;
	}
}

/* An index within an instance that itself has an index stays near that one. */
static void find_parent(const struct kplc_simplifier *s, const struct kplc_insn *insn,
			struct kplc_value *value)
{
	bool immediate = insn->flags & KPLC_INSN_IMM;
	u32 parent = immediate ? insn->a : insn->b;

	if ((insn->op != KPLC_OP_ADD && insn->op != KPLC_UOP_SCALE) ||
	    value->bound == KPLC_UNBOUNDED || s->values[parent].varies ||
	    s->values[parent].rank == HIGHEST_RANK)
		return;
	value->rank = s->values[parent].rank + 1;
	value->parent = parent;
	value->exact = immediate && !s->r->plain;
	value->extra = immediate ? insn->b :
				   s->values[insn->a].bound << (insn->flags & KPLC_INSN_SHIFT);
}

void kplc_value_learn(struct kplc_simplifier *s, const struct kplc_insn *insn, bool wild)
{
	struct kplc_value *value = &s->values[insn->d];

	if (!insn->d || value->varies)
		return;
	value->rank = 1;
	if (insn->op == KPLC_OP_COMPARE)
		value->bound = 1;
	else if (!kplc_is_float(insn->type))
		value->bound = min_t(u64, find_bound(s, insn), KPLC_UNBOUNDED);
	value->extra = value->bound;
	find_parent(s, insn, value);
	if (insn->op == KPLC_OP_ADD && insn->flags & KPLC_INSN_IMM) {
		value->counter = s->values[insn->a].counter;
		value->ahead = s->values[insn->a].ahead + insn->b;
	}
	if (kplc_size_of(insn->type) < 4 && !kplc_searches(insn))
		value->narrowed = 1 + insn->type;
	if ((insn->op == KPLC_OP_CONST && !kplc_is_float(insn->type)) ||
	    (insn->op == KPLC_OP_ADDRESS && !wild && !s->values[insn->a].varies))
		value->source = *insn;
}

struct kplc_insn kplc_constant(u8 type, u32 d, u64 value)
{
	return (struct kplc_insn){ KPLC_OP_CONST, max_t(u8, type, KPLC_I32), .d = d, .x = value,
				   .y = kplc_size_of(type) == 8 ? value >> 32 : 0 };
}

static bool is_constant(const struct kplc_simplifier *s, u32 number, u64 *bits)
{
	const struct kplc_insn *source = &s->values[number].source;

	*bits = kplc_bits_of(source);
	return source->op == KPLC_OP_CONST;
}

static void become_move(struct kplc_insn *insn, u32 from)
{
	*insn = (struct kplc_insn){ KPLC_OP_MOVE, kplc_result_type(insn), .d = insn->d, .a = from };
}

static void take_immediate(const struct kplc_simplifier *s, struct kplc_insn *insn)
{
	static const u8 mirrored[] = { KPLC_EQ, KPLC_NE, KPLC_GT, KPLC_LE, KPLC_LT, KPLC_GE };
	bool compares = insn->op == KPLC_OP_COMPARE || insn->op == KPLC_OP_JUMP_IF;
	u8 kind = insn->op < __KPLC_OPS ? kplc_opcodes[insn->op].b : KPLC_OPERAND_NONE;
	bool commutes = insn->op == KPLC_OP_ADD || insn->op == KPLC_OP_MUL ||
			(insn->op >= KPLC_OP_AND && insn->op <= KPLC_OP_XOR);
	u64 bits;

	if ((kind != KPLC_OPERAND_T_IMM && kind != KPLC_OPERAND_W_IMM) ||
	    insn->flags & KPLC_INSN_IMM)
		return;
	if ((commutes || compares) && is_constant(s, insn->a, &bits)) {
		swap(insn->a, insn->b);
		insn->mode = mirrored[insn->mode];
	}
	if (!is_constant(s, insn->b, &bits) ||
	    (kplc_size_of(s->values[insn->b].source.type) == 8 && (s64)bits != (s32)bits))
		return;
	insn->flags |= KPLC_INSN_IMM;
	insn->b = bits;
}

/* Of one whose b is an immediate. */
static void reduce(const struct kplc_simplifier *s, struct kplc_insn *insn)
{
	bool is_power = (s32)insn->b > 0 && !(insn->b & (insn->b - 1));
	bool is_natural = !kplc_is_signed(insn->type) ||
			  s->values[insn->a].bound <= GREATEST_SIGNED;

	if (insn->op == KPLC_OP_SUB && insn->b != GREATEST_SIGNED + 1) {
		insn->op = KPLC_OP_ADD;
		insn->b = -insn->b;
	} else if (insn->op == KPLC_OP_DIV && is_power && is_natural) {
		insn->op = KPLC_OP_SHR;
		insn->b = __builtin_ctz(insn->b);
	} else if (insn->op == KPLC_OP_MOD && is_power && is_natural) {
		insn->op = KPLC_OP_AND;
		insn->b--;
	}
	if ((insn->op == KPLC_OP_ADD && !insn->b) || (insn->op == KPLC_OP_MUL && insn->b == 1))
		become_move(insn, insn->a);
}

/* Of one whose a is the constant @a. */
static void evaluate(struct kplc_insn *insn, u64 a)
{
	bool known = insn->flags & KPLC_INSN_IMM;
	u64 b = (s32)insn->b;

	if (kplc_has_memory(insn)) {
		if (insn->mode == KPLC_SPACE_POINTER)
			return;
		insn->x += a << (insn->flags & KPLC_INSN_SHIFT);
		insn->a = 0;
		insn->flags &= ~KPLC_INSN_SHIFT;
	} else if (insn->op == KPLC_UOP_SCALE) {
		*insn = (struct kplc_insn){
			KPLC_OP_ADD,  KPLC_U32,	    .flags = KPLC_INSN_IMM,
			.d = insn->d, .a = insn->b, .b = a << (insn->flags & KPLC_INSN_SHIFT)
		};
	} else if (insn->op == KPLC_OP_SELECT) {
		become_move(insn, a ? insn->b : insn->x);
	} else if (insn->op == KPLC_OP_JUMP_IF && known) {
		bool taken = kplc_integer_compare(insn, a, b) != !!(insn->flags & KPLC_INSN_NOT);

		*insn = (struct kplc_insn){ taken ? KPLC_OP_JUMP : KPLC_UOP_NOTHING, .x = insn->x };
	} else if (insn->op == KPLC_OP_COMPARE && known) {
		*insn = kplc_constant(KPLC_I32, insn->d, kplc_integer_compare(insn, a, b));
	} else if ((known && (b || insn->op != KPLC_OP_DIV)) ||
		   (insn->op == KPLC_OP_CONVERT && !kplc_is_float(insn->type))) {
		*insn = kplc_constant(insn->type, insn->d, kplc_integer_compute(insn, a, b));
	}
}

/* Whether a comparison with an immediate comes out alike for every value up to a's bound. */
static bool is_decided(const struct kplc_simplifier *s, const struct kplc_insn *insn)
{
	u32 bound = s->values[insn->a].bound;

	if ((insn->op != KPLC_OP_COMPARE && insn->op != KPLC_OP_JUMP_IF) ||
	    !(insn->flags & KPLC_INSN_IMM) || bound > GREATEST_SIGNED)
		return false;
	if (insn->mode <= KPLC_NE)
		return insn->b > bound;
	return kplc_integer_compare(insn, 0, (s32)insn->b) ==
	       kplc_integer_compare(insn, bound, (s32)insn->b);
}

void kplc_fold(const struct kplc_simplifier *s, struct kplc_insn *insn)
{
	const struct kplc_value *first;
	u64 bits;

	take_immediate(s, insn);
	first = &s->values[insn->a];
	if (insn->op == KPLC_UOP_BOUND &&
	    (is_constant(s, insn->a, &bits) ? bits : first->bound) < insn->x)
		*insn = (struct kplc_insn){ KPLC_OP_CONVERT, KPLC_U32, insn->type, .d = insn->d,
					    .a = insn->a };
	/* As from a counter that starts at 1, to an index. */
	if (first->exact && insn->flags & KPLC_INSN_IMM &&
	    ((insn->op == KPLC_OP_SUB && insn->b <= first->extra) ||
	     (insn->op == KPLC_OP_ADD && (s32)insn->b < 0 && -insn->b <= first->extra))) {
		insn->b = insn->op == KPLC_OP_SUB ? first->extra - insn->b : first->extra + insn->b;
		insn->op = KPLC_OP_ADD;
		insn->a = first->parent;
	}
	if (first->exact && kplc_has_memory(insn) && insn->mode != KPLC_SPACE_POINTER) {
		insn->x += first->extra << (insn->flags & KPLC_INSN_SHIFT);
		insn->a = first->parent;
	}
	if (is_constant(s, insn->a, &bits))
		evaluate(insn, bits);
	else if (is_decided(s, insn))
		evaluate(insn, 0);
	else if (insn->flags & KPLC_INSN_IMM)
		reduce(s, insn);
	else if (insn->op == KPLC_OP_CONVERT &&
		 kplc_class_of(insn->type) == kplc_class_of(insn->mode) &&
		 kplc_value_fits(first, insn->type))
		become_move(insn, insn->a);
}
