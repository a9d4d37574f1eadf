// SPDX-License-Identifier: GPL-2.0-or-later
/* The standard functions on strings, each lowered to a routine of the library. */
#include "builtin.h"

/* A length or a position, as a DINT small enough to add others to. */
static struct node *position(struct checker *c, struct builtin_call *call, struct node *value)
{
	const s32 far = 1 << 20;

	if (value->type->size >= 4) {
		value = extreme(c, call, OP_LT, value, integer_node(c, call->at, value->type, far));
		value = extreme(c, call, OP_GT, value,
				integer_node(c, call->at, value->type,
					     is_signed(value->type) ? -far : 0));
	}
	return cast(c, value, TYPE(c, DINT));
}

/* The first @strings inputs are strings of one kind, and the others lengths or positions. */
static bool string_inputs(struct checker *c, struct builtin_call *call, u32 strings)
{
	for (u32 i = 0; i < call->count; i++) {
		struct node *arg = call->args[i];

		if (i < strings ?
			    !is_string(arg->type) || arg->type->kind != call->args[0]->type->kind :
			    !is_integer(arg->type))
			return !unsuited_input(c, call, i);
		if (i >= strings)
			call->args[i] = position(c, call, settle(c, arg, NULL));
	}
	return true;
}

static const char *routine_of(struct checker *c, const struct builtin_call *call)
{
	return string_routine(c, format(c->cx, "__%s", call->builtin->name), call->args[0]->type);
}

static struct type *joined_type(struct checker *c, const struct node *a, const struct node *b)
{
	return string_type(c, a->type->kind,
			   min_t(u32, string_length(a->type) + (b ? string_length(b->type) : 0),
				 KPLC_MAX_STRING));
}

/* These do not read their input again, once they have begun to write. */
struct node *lower_cut(struct checker *c, struct builtin_call *call)
{
	struct node *result;

	if (!string_inputs(c, call, 1))
		return error_node(c, call->at);
	call->args[call->count] = longest_of(c, call->args[0]);
	result = make_string(c, joined_type(c, call->args[0], NULL), routine_of(c, call),
			     call->args);
	result->movable = !is_error(result);
	return result;
}

struct node *lower_edit(struct checker *c, struct builtin_call *call)
{
	u32 strings = call->builtin->variant;

	if (!string_inputs(c, call, strings))
		return error_node(c, call->at);
	return make_string(c, joined_type(c, call->args[0], strings > 1 ? call->args[1] : NULL),
			   routine_of(c, call), call->args);
}

static struct node *lower_join_date(struct checker *c, struct builtin_call *call)
{
	return binary(c, KPLC_OP_ADD,
		      convert(c, coerce(c, call->args[0], TYPE(c, DATE), call->name), TYPE(c, DT)),
		      convert(c, coerce(c, call->args[1], TYPE(c, TOD), call->name), TYPE(c, DT)));
}

struct node *lower_concat(struct checker *c, struct builtin_call *call)
{
	if (call->args[0]->type->kind == KPLC_DATE && call->count == 2)
		return lower_join_date(c, call);
	if (!string_inputs(c, call, call->count))
		return error_node(c, call->at);
	return join_strings(c, call->args, call->count);
}

struct node *lower_measure(struct checker *c, struct builtin_call *call)
{
	struct node *value;

	if (!string_inputs(c, call, call->count))
		return error_node(c, call->at);
	value = call->count > 1 ? find_string(c, call->args[0], call->args[1]) :
				  STANDARD(c, routine_of(c, call), address_of(c, call->args[0]),
					   longest_of(c, call->args[0]));
	value = convert(c, value, TYPE(c, INT));
	value->flexible = true;
	return value;
}
