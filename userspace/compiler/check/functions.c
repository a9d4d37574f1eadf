// SPDX-License-Identifier: GPL-2.0-or-later
/* The standard functions of IEC 61131-3, each lowered to operators or to library calls. */
#include <ctype.h>

#include "builtin.h"

/* Brings the inputs from @first on to one type, settled and wrapped as a parameter would be. */
static bool common_inputs(struct checker *c, struct builtin_call *call, u32 first,
			  struct type *hint)
{
	struct node **args = call->args + first;
	u32 count = call->count - first;
	bool literals = true;

	for (u32 i = 0; i < count; i++) {
		literals &= is_literal(args[i]->type);
		if (hint && !can_coerce(args[i], hint))
			hint = NULL;
	}
	for (u32 i = 0; literals && i < count; i++)
		args[i] = settle(c, args[i], hint);
	/* Literals settled apart meet in the widest of their types. */
	for (u32 i = 1; literals && i < count; i++)
		if (is_integer(args[0]->type) && args[i]->type->size > args[0]->type->size)
			args[0] = coerce(c, args[0], args[i]->type, call->name);
	if (!unify(c, call->at, call->name, args, count, false))
		return false;
	for (u32 i = 0; i < count; i++)
		if (is_scalar(args[i]->type))
			args[i] = convert(c, args[i], args[i]->type);
	return true;
}

static struct node *hold(struct checker *c, struct builtin_call *call, u32 input)
{
	call->args[input] = hold_value(c, &call->steps, call->args[input]);
	return call->args[input];
}

static struct node *lower_operator(struct checker *c, struct builtin_call *call)
{
	enum operator op = call->builtin->variant;
	struct node *value;

	for (u32 i = 0; i < call->count; i++) {
		if (is_scalar(call->args[i]->type))
			call->args[i] = convert(c, call->args[i], call->args[i]->type);
		/* As a function, AND evaluates all its inputs. */
		if (op <= OP_AND && call->args[i]->effects)
			hold(c, call, i);
	}
	value = call->args[0];
	if (call->count == 1)
		return check_unary(c, call->at, op, value, call->hint);
	for (u32 i = 1; i < call->count; i++)
		value = check_binary(c, call->at, op, value, call->args[i], call->hint);
	return value;
}

static struct node *lower_divide(struct checker *c, struct builtin_call *call)
{
	struct node *divisor, *value;

	if (!call->has_eno || !is_number(call->args[1]->type))
		return lower_operator(c, call);
	/* Integer literals divide as integers, wherever the result goes. */
	if (is_number(call->args[0]->type) &&
	    !common_inputs(c, call, 0,
			   is_real(call->args[0]->type) || is_real(call->args[1]->type) ?
				   call->hint :
				   NULL))
		return error_node(c, call->at);
	hold(c, call, 0);
	call->args[1] = settle(c, call->args[1], NULL);
	divisor = hold(c, call, 1);
	call->ok = compare_with(c, KPLC_NE, divisor, 0);
	call->args[1] = select_node(c, call->ok, divisor,
				    integer_node(c, call->at, divisor->type, 1));
	value = lower_operator(c, call);
	return is_error(value) ?
		       value :
		       select_node(c, call->ok, value, zero_node(c, call->at, value->type));
}

static struct node *lower_comparison(struct checker *c, struct builtin_call *call)
{
	struct node *all = NULL;

	if (!common_inputs(c, call, 0, NULL))
		return error_node(c, call->at);
	for (u32 i = 0; call->count > 2 && i < call->count; i++)
		hold(c, call, i);
	for (u32 i = 1; i < call->count; i++) {
		struct node *pair = check_binary(c, call->at, call->builtin->variant,
						 call->args[i - 1], call->args[i], NULL);

		all = all ? binary(c, KPLC_OP_AND, all, pair) : pair;
	}
	return all;
}

/* @a if @condition holds, else @b, for any type. */
static struct node *choose(struct checker *c, struct builtin_call *call, struct node *condition,
			   struct node *a, struct node *b)
{
	struct node *result;
	struct steps other = { 0 }, chosen = { 0 };

	if (is_error(condition))
		return condition;
	if (is_scalar(a->type) && !call->lazy)
		return select_node(c, condition, a, b);
	result = add_temporary(c, &call->steps, call->at,
			       a->type->size > b->type->size ? a->type : b->type);
	result->flexible = a->flexible && b->flexible;
	/* A register must be written before a branch. */
	if (is_scalar(result->type))
		add_reset(c, &call->steps, result, NULL);
	add_assign(c, &chosen, result, a);
	add_assign(c, &other, result, b);
	add_if(c, &call->steps, condition, chosen.first);
	call->steps.last->body = other.first;
	return result;
}

struct node *extreme(struct checker *c, struct builtin_call *call, enum operator op,
		     struct node *best, struct node *other)
{
	best = hold_value(c, &call->steps, best);
	other = hold_value(c, &call->steps, other);
	return choose(c, call, check_binary(c, call->at, op, other, best, NULL), other, best);
}

static struct node *lower_extreme(struct checker *c, struct builtin_call *call)
{
	struct node *best;

	if (!common_inputs(c, call, 0, call->hint))
		return error_node(c, call->at);
	best = call->args[0];
	for (u32 i = 1; i < call->count; i++)
		best = extreme(c, call, call->builtin->variant, best, call->args[i]);
	return best;
}

static struct node *lower_limit(struct checker *c, struct builtin_call *call)
{
	if (!common_inputs(c, call, 0, call->hint))
		return error_node(c, call->at);
	hold(c, call, 0);
	return extreme(c, call, OP_LT, extreme(c, call, OP_GT, call->args[1], call->args[0]),
		       call->args[2]);
}

static struct node *lower_select(struct checker *c, struct builtin_call *call)
{
	bool effects = call->args[1]->effects || call->args[2]->effects;

	call->args[0] = coerce(c, call->args[0], TYPE(c, BOOL), "G of SEL");
	if (!common_inputs(c, call, 1, call->hint))
		return error_node(c, call->at);
	/* CODESYS computes only the one that is chosen. */
	call->lazy = effects && in_codesys(c, call->at);
	for (u32 i = 0; effects && !call->lazy && i < 3; i++)
		hold(c, call, i);
	return choose(c, call, call->args[0], call->args[2], call->args[1]);
}

/* With K out of range, the result is zero and ENO false. */
static struct node *lower_multiplex(struct checker *c, struct builtin_call *call)
{
	struct node *selector, *result;

	if (!is_integer(call->args[0]->type))
		return unsuited_input(c, call, 0);
	if (!common_inputs(c, call, 1, call->hint))
		return error_node(c, call->at);
	selector = hold_value(c, &call->steps, cast(c, call->args[0], TYPE(c, ULINT)));
	call->ok = compare_with(c, KPLC_LT, selector, call->count - 1);
	if (is_scalar(call->args[1]->type) || is_string(call->args[1]->type)) {
		result = zero_node(c, call->at, call->args[1]->type);
		result->flexible = true;
	} else {
		result = add_temporary(c, &call->steps, call->at, call->args[1]->type);
		add_reset(c, &call->steps, result, NULL);
	}
	for (u32 i = 1; i < call->count; i++)
		result = choose(c, call, compare_with(c, KPLC_EQ, selector, i - 1),
				hold(c, call, i), result);
	return result;
}

static struct node *lower_move(struct checker *c, struct builtin_call *call)
{
	return call->args[0];
}

static struct node *lower_absolute(struct checker *c, struct builtin_call *call)
{
	struct node *value;

	if (!is_number(call->args[0]->type) && call->args[0]->type->kind != KPLC_TIME)
		return unsuited_input(c, call, 0);
	if (is_real(call->args[0]->type))
		return unary(c, KPLC_OP_ABS, call->args[0]);
	value = hold(c, call, 0);
	return select_node(c, compare_with(c, KPLC_LT, value, 0), unary(c, KPLC_OP_NEG, value),
			   value);
}

/* All are computed in LREAL. A REAL result is rounded from that. */
static struct node *lower_math(struct checker *c, struct builtin_call *call)
{
	struct type *type = call->hint && is_real(call->hint) ? call->hint : TYPE(c, LREAL);
	struct node *wide[3] = { 0 }, *value;

	if (!common_inputs(c, call, 0, type))
		return error_node(c, call->at);
	if (!can_coerce(call->args[0], TYPE(c, LREAL)) &&
	    !coerces_loosely(c, call->args[0], TYPE(c, LREAL)))
		return unsuited_input(c, call, 0);
	if (is_real(call->args[0]->type) || !call->args[0]->flexible)
		type = call->args[0]->type->kind == KPLC_REAL || call->args[0]->type->size < 4 ?
			       TYPE(c, REAL) :
			       TYPE(c, LREAL);
	for (u32 i = 0; i < call->count; i++)
		wide[i] = cast(c, call->args[i], TYPE(c, LREAL));
	if (call->builtin->variant)
		value = unary(c, KPLC_OP_SQRT, cast(c, call->args[0], type));
	else
		value = convert(c,
				call_standard(c, format(c->cx, "__%s", call->builtin->name), wide),
				type);
	value->flexible = call->args[0]->flexible;
	return value;
}

enum { SHIFT_LEFT, SHIFT_RIGHT, ROTATE_LEFT, ROTATE_RIGHT };

/* Any count outside 0..64 shifts everything out. */
static struct node *shift_count(struct checker *c, struct builtin_call *call, struct node *count)
{
	if (count->type->size == 8) {
		count = hold_value(c, &call->steps, cast(c, count, TYPE(c, ULINT)));
		count = select_node(c, compare_with(c, KPLC_GT, count, 64),
				    integer_node(c, call->at, count->type, 64), count);
	}
	return cast(c, count, TYPE(c, UDINT));
}

/* CODESYS fills with the sign, and OSCAT's calendar counts on that. */
static struct node *shift_with_sign(struct checker *c, struct builtin_call *call, struct node *bits,
				    struct type *type)
{
	struct node *fill;

	bits = hold_value(c, &call->steps, bits);
	fill = hold_value(c, &call->steps,
			  select_node(c, compare_with(c, KPLC_GT, bits, base_type(c, type)->high),
				      integer_node(c, call->at, bits->type, bits->type->high),
				      zero_node(c, call->at, bits->type)));
	return binary(c, KPLC_OP_XOR, fill,
		      binary(c, KPLC_OP_SHR, binary(c, KPLC_OP_XOR, bits, fill),
			     shift_count(c, call, call->args[1])));
}

static struct node *lower_shift(struct checker *c, struct builtin_call *call)
{
	struct node *in = settle(c, call->args[0],
				 call->hint && is_integer(call->hint) ? call->hint :
									TYPE(c, DWORD));
	u32 variant = call->builtin->variant,
	    width = in->type->kind == KPLC_BOOL ? 1 : 8 * in->type->size;
	enum kplc_op op = variant % 2 ? KPLC_OP_SHR : KPLC_OP_SHL;
	struct node *bits, *count, *value;

	if (!is_integer(in->type) && width != 1)
		return unsuited_input(c, call, 0);
	if (!is_integer(call->args[1]->type))
		return unsuited_input(c, call, 1);
	bits = convert(c, in, c->types[KPLC_BYTE + __builtin_ctz(in->type->size)]);
	if (variant == SHIFT_RIGHT && is_signed(in->type) && in_codesys(c, call->at)) {
		value = shift_with_sign(c, call, bits, in->type);
	} else if (variant <= SHIFT_RIGHT) {
		value = binary(c, op, bits, shift_count(c, call, call->args[1]));
	} else {
		bits = hold_value(c, &call->steps, bits);
		count = hold_value(c, &call->steps,
				   binary_with(c, KPLC_OP_AND,
					       cast(c, call->args[1], TYPE(c, UDINT)), width - 1));
		value = binary(c, KPLC_OP_SUB, integer_node(c, call->at, count->type, width),
			       count);
		value = binary(c, op == KPLC_OP_SHL ? KPLC_OP_SHR : KPLC_OP_SHL, bits, value);
		value = binary(c, KPLC_OP_OR, convert(c, binary(c, op, bits, count), bits->type),
			       convert(c, value, bits->type));
	}
	value = convert(c,
			width == 1 ? binary_with(c, KPLC_OP_AND, convert(c, value, bits->type), 1) :
				     value,
			in->type);
	value->flexible = in->flexible;
	return value;
}

static struct node *lower_is_valid(struct checker *c, struct builtin_call *call)
{
	struct node *value;

	call->args[0] = settle(c, call->args[0], TYPE(c, LREAL));
	if (!is_real(call->args[0]->type))
		return unsuited_input(c, call, 0);
	value = hold(c, call, 0);
	return compare_with(c, KPLC_EQ, binary(c, KPLC_OP_SUB, value, value), 0);
}

static struct node *lower_clock(struct checker *c, struct builtin_call *call)
{
	u8 clock = call->builtin->variant;

	return NEW(c->cx, struct node, .kind = NODE_CLOCK, .op = clock, .at = call->at,
		   .type = clock == KPLC_CLOCK_SCAN ? TYPE(c, TIME) : TYPE(c, DT));
}

/* The variant is the opcode. The pointer's type tells the size of a character. */
static struct node *lower_seek(struct checker *c, struct builtin_call *call)
{
	struct node *node = make_node(c, NODE_SEEK, TYPE(c, DINT), call->args[0],
				      convert(c, call->args[1], TYPE(c, DINT)));

	node->op = call->builtin->variant;
	node->effects = true;
	return node;
}

/* The same 64 bits, as the type that the variant names. */
static struct node *lower_reinterpret(struct checker *c, struct builtin_call *call)
{
	struct type *type = c->types[call->builtin->variant];
	struct node *node;

	if (!is_real(type) && !is_real(call->args[0]->type))
		return convert(c, call->args[0], type);
	node = make_node(c, NODE_UNARY, type, settle(c, call->args[0], TYPE(c, LINT)), NULL);
	node->op = KPLC_OP_BITCAST;
	return node;
}

static const struct builtin builtins[] = {
	{ "ADD", "IN1 IN2+", lower_operator, OP_ADD },
	{ "MUL", "IN1 IN2+", lower_operator, OP_MUL },
	{ "MULTIME", "IN1 IN2+", lower_operator, OP_MUL },
	{ "SUB", "IN1 IN2", lower_operator, OP_SUB },
	{ "DIV", "IN1 IN2", lower_divide, OP_DIV },
	{ "DIVTIME", "IN1 IN2", lower_divide, OP_DIV },
	{ "MOD", "IN1 IN2", lower_operator, OP_MOD },
	{ "EXPT", "IN1 IN2", lower_operator, OP_POWER },
	{ "AND", "IN1 IN2+", lower_operator, OP_AND },
	{ "OR", "IN1 IN2+", lower_operator, OP_OR },
	{ "XOR", "IN1 IN2+", lower_operator, OP_XOR },
	{ "NOT", "IN", lower_operator, OP_NOT },
	{ "EQ", "IN1 IN2+", lower_comparison, OP_EQ, NOT_HINTED },
	{ "NE", "IN1 IN2", lower_comparison, OP_NE, NOT_HINTED },
	{ "LT", "IN1 IN2+", lower_comparison, OP_LT, NOT_HINTED },
	{ "LE", "IN1 IN2+", lower_comparison, OP_LE, NOT_HINTED },
	{ "GT", "IN1 IN2+", lower_comparison, OP_GT, NOT_HINTED },
	{ "GE", "IN1 IN2+", lower_comparison, OP_GE, NOT_HINTED },
	{ "MOVE", "IN", lower_move },
	{ "MAX", "IN1 IN2+", lower_extreme, OP_GT },
	{ "MIN", "IN1 IN2+", lower_extreme, OP_LT },
	{ "LIMIT", "MN IN MX", lower_limit },
	{ "SEL", "G IN0 IN1", lower_select, 0, 1 },
	{ "MUX", "K IN0 IN1+", lower_multiplex, 0, 1 },
	{ "ABS", "IN", lower_absolute },
	{ "TRUNC", "IN", lower_truncation, 0, NOT_HINTED },
	{ "IS_VALID", "IN", lower_is_valid, 0, NOT_HINTED },
	{ "SQRT", "IN", lower_math, true },
	{ "LN", "IN", lower_math },
	{ "LOG", "IN", lower_math },
	{ "EXP", "IN", lower_math },
	{ "SIN", "IN", lower_math },
	{ "COS", "IN", lower_math },
	{ "TAN", "IN", lower_math },
	{ "ASIN", "IN", lower_math },
	{ "ACOS", "IN", lower_math },
	{ "ATAN", "IN", lower_math },
	{ "ATAN2", "Y X", lower_math },
	{ "SHL", "IN N", lower_shift, SHIFT_LEFT },
	{ "SHR", "IN N", lower_shift, SHIFT_RIGHT },
	{ "ROL", "IN N", lower_shift, ROTATE_LEFT },
	{ "ROR", "IN N", lower_shift, ROTATE_RIGHT },
	{ "LEN", "IN", lower_measure },
	{ "FIND", "IN1 IN2", lower_measure },
	{ "LEFT", "IN L", lower_cut },
	{ "RIGHT", "IN L", lower_cut },
	{ "MID", "IN L P", lower_cut },
	{ "DELETE", "IN L P", lower_edit, 1 },
	{ "INSERT", "IN1 IN2 P", lower_edit, 2 },
	{ "REPLACE", "IN1 IN2 L P", lower_edit, 2 },
	{ "CONCAT", "IN1 IN2+", lower_concat },
	{ "START_BLOCK", "NAME", lower_control, KPLC_CONTROL_RUNNING, NOT_HINTED },
	{ "STOP_BLOCK", "NAME", lower_control, KPLC_CONTROL_STOPPED, NOT_HINTED },
	{ "BLOCK_RUNS", "NAME", lower_control, 0, NOT_HINTED },
	{ "START_GROUP", "NAME", lower_control, KPLC_CONTROL_RUNNING | FOR_GROUP, NOT_HINTED },
	{ "STOP_GROUP", "NAME", lower_control, KPLC_CONTROL_STOPPED | FOR_GROUP, NOT_HINTED },
	{ "GROUP_RUNS", "NAME", lower_control, FOR_GROUP, NOT_HINTED },
	{ "FORCES_ACTIVE", "", lower_forces_active, 0, NOT_HINTED },
	{ "NOW", "", lower_clock, KPLC_CLOCK_SCAN, .internal = true },
	{ "WALL_CLOCK", "", lower_clock, KPLC_CLOCK_WALL, .internal = true },
	{ "SEEK", "IN1 IN2", lower_seek, KPLC_OP_SEEK, NOT_HINTED, true },
	{ "LENGTH", "IN1 IN2", lower_seek, KPLC_OP_LENGTH, NOT_HINTED, true },
	{ "AS_LINT", "IN", lower_reinterpret, KPLC_LINT, NOT_HINTED, true },
	{ "AS_LREAL", "IN", lower_reinterpret, KPLC_LREAL, NOT_HINTED, true },
	{ "AS_TIME", "IN", lower_reinterpret, KPLC_TIME, NOT_HINTED, true },
	{ "AS_DATE", "IN", lower_reinterpret, KPLC_DATE, NOT_HINTED, true },
	{ "AS_TOD", "IN", lower_reinterpret, KPLC_TOD, NOT_HINTED, true },
	{ "AS_DT", "IN", lower_reinterpret, KPLC_DT, NOT_HINTED, true },
};

/* Takes what follows the name in ADD_INT or SUB_DT_DT. The last type named is a hint. */
static bool take_suffixes(struct checker *c, const char *suffix, struct type **hint)
{
	for (u32 count = 0; *suffix == '_' && count < 2; count++) {
		size_t length = strcspn(++suffix, "_");

		*hint = table_get(&c->elementary, copy_text(c->cx, suffix, length));
		if (!*hint)
			return false;
		suffix += length;
	}
	return !*suffix;
}

bool find_builtin(struct checker *c, struct builtin_call *call)
{
	for (const struct builtin *builtin = builtins; builtin < builtins + ARRAY_SIZE(builtins);
	     builtin++) {
		size_t length = strlen(builtin->name);
		struct type *hint = call->hint;
		/* CODESYS has WLEN, WCONCAT and so on for WSTRING. */
		bool wide = toupper((u8)*call->name) == 'W' &&
			    (builtin->lower == lower_edit || builtin->lower == lower_measure ||
			     builtin->lower == lower_concat || builtin->lower == lower_cut);

		if (strncasecmp(call->name + wide, builtin->name, length) != 0 ||
		    !take_suffixes(c, call->name + wide + length, &hint) ||
		    (builtin->internal && c->block->definition->source->origin != FROM_STANDARD))
			continue;
		call->builtin = builtin;
		call->hint = hint;
		if (builtin->lower == lower_truncation && call->name[length])
			call->to = hint;
		return true;
	}
	return false;
}
