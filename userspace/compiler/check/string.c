// SPDX-License-Identifier: GPL-2.0-or-later
/* Strings are lowered to calls of the standard library, which works on their addresses. */
#include "checker.h"

const char *string_routine(struct checker *c, const char *name, const struct type *type)
{
	return type->kind == KPLC_WSTRING ? format(c->cx, "%s_W", name) : name;
}

struct node *string_constant(struct checker *c, place_t at, u8 kind, const void *chars, u32 length)
{
	struct type *type = string_type(c, kind, length);

	type->name = c->types[kind]->name;
	return NEW(c->cx, struct node, .kind = NODE_CONSTANT, .at = at, .type = type,
		   .chars = memcpy(allocate(c->cx, type->size), chars, type->size - type->align));
}

/* Past the steps that lead to a place, and its temporary names. */
static const struct node *place_itself(const struct node *place)
{
	while (place->kind == NODE_SEQUENCE ||
	       (place->kind == NODE_VARIABLE && place->variable->aliased))
		place = place->kind == NODE_SEQUENCE ? place->a : place->variable->aliased;
	return place;
}

bool is_made_string(const struct node *string)
{
	const struct node *place = place_itself(string);

	return string->kind == NODE_SEQUENCE && place->kind == NODE_VARIABLE &&
	       string->steps->kind == STEP_DECLARE && string->steps->variable == place->variable;
}

bool may_be_longer(const struct node *string)
{
	string = place_itself(string);
	if (string->kind == NODE_VARIABLE || string->kind == NODE_MEMBER)
		return string->variable->home == HOME_POINTER;
	return string->kind == NODE_TARGET;
}

struct node *longest_of(struct checker *c, const struct node *string)
{
	return integer_node(c, string->at, TYPE(c, DINT),
			    may_be_longer(string) ? TYPE(c, DINT)->high :
						    string_length(string->type));
}

struct node *make_string(struct checker *c, struct type *type, const char *routine,
			 struct node *const *args)
{
	struct steps steps = { 0 };
	struct node *result = add_temporary(c, &steps, args[0]->at, type), *call;
	struct node *all[MAX_STANDARD_INPUTS + 1] = { address_of(c, result),
						      integer_node(c, result->at, TYPE(c, DINT),
								   string_length(type)) };

	for (u32 i = 0; args[i]; i++)
		all[i + 2] = is_string(args[i]->type) ? address_of(c, args[i]) : args[i];
	call = call_standard(c, routine, all);
	if (is_error(call))
		return call;
	add_steps(&steps, call->steps);
	return sequence(c, &steps, result);
}

static u32 literal_length(const struct node *literal)
{
	u32 width = literal->type->align, length = 0;

	while (memcmp(literal->chars + length * width, "\0", width) != 0)
		length++;
	return length;
}

/* A short literal is one store of a few words, for which the temporary has bytes to spare. */
static struct node *join_literal(struct checker *c, struct steps *steps, struct node *result,
				 struct node *used, const struct node *part)
{
	u32 width = part->type->align, length = literal_length(part);
	struct type *words = string_type(c, part->type->kind,
					 ALIGN(part->type->size - width, 8) / width - 1);
	struct node *end = binary(c, KPLC_OP_ADD, address_of(c, result),
				  binary_with(c, KPLC_OP_MUL, used, width));
	u8 *chars = allocate(c->cx, words->size);

	memcpy(chars, part->chars, (size_t)length * width);
	add_assign(c, steps, make_node(c, NODE_TARGET, words, end, NULL),
		   NEW(c->cx, struct node, NODE_CONSTANT, .at = part->at, .type = words,
		       .chars = chars));
	return hold_value(c, steps, binary_with(c, KPLC_OP_ADD, used, length));
}

/* With @all_fit, no part can be cut short. */
static struct node *join_part(struct checker *c, struct steps *steps, struct node *result,
			      struct node *used, struct node *part, bool all_fit)
{
	struct node *room = integer_node(c, part->at, used->type, string_length(result->type));

	if (part->kind != NODE_CONSTANT || !string_length(part->type) ||
	    part->type->size > KPLC_SEEK_BYTES)
		return STANDARD(c, string_routine(c, "__JOIN", result->type), address_of(c, result),
				used, address_of(c, part),
				all_fit ? longest_of(c, part) : binary(c, KPLC_OP_SUB, room, used));
	used = join_literal(c, steps, result, used, part);
	return all_fit ? used : select_node(c, compare(c, KPLC_LT, used, room), used, room);
}

struct node *join_strings(struct checker *c, struct node *const *parts, u32 count)
{
	place_t at = parts[0]->at;
	struct node *result, *used = integer_node(c, at, TYPE(c, DINT), 0);
	struct steps steps = { 0 };
	bool all_fit = true;
	u32 length = 0;

	for (u32 i = 0; i < count; i++) {
		length = min_t(u32, length + string_length(parts[i]->type), KPLC_MAX_STRING);
		all_fit &= length < KPLC_MAX_STRING && !may_be_longer(parts[i]);
	}
	result = add_temporary(c, &steps, at, string_type(c, parts[0]->type->kind, length));
	for (u32 i = 0; i < count && !is_error(used); i++)
		used = hold_value(c, &steps, join_part(c, &steps, result, used, parts[i], all_fit));
	if (is_error(used))
		return used;
	add_steps(&steps,
		  STANDARD(c, string_routine(c, "__END", result->type), address_of(c, result), used)
			  ->steps);
	return sequence(c, &steps, result);
}

struct node *find_string(struct checker *c, struct node *text, struct node *wanted)
{
	if (wanted->kind == NODE_CONSTANT && string_length(wanted->type) == 1)
		return STANDARD(c, string_routine(c, "__FIND_CHAR", text->type),
				address_of(c, text), address_of(c, wanted), longest_of(c, text));
	return STANDARD(c, string_routine(c, "__FIND", text->type), address_of(c, text),
			address_of(c, wanted), longest_of(c, text), longest_of(c, wanted));
}

struct node *compare_strings(struct checker *c, enum kplc_condition condition, struct node *a,
			     struct node *b)
{
	struct node *difference;

	if (condition <= KPLC_NE && b->kind == NODE_CONSTANT && b->type->size <= 16)
		difference = STANDARD(c, string_routine(c, "__DIFFERS", a->type), address_of(c, a),
				      address_of(c, b),
				      integer_node(c, b->at, TYPE(c, DINT),
						   (s128)(literal_length(b) + 1) * b->type->align));
	else
		difference = STANDARD(c, string_routine(c, "__COMPARE", a->type), address_of(c, a),
				      address_of(c, b));
	return compare_with(c, condition, difference, 0);
}

static struct node *to_string(struct checker *c, struct node *node)
{
	struct type *from = node->type, *as = from, *result = string_type(c, KPLC_STRING, 40);

	if (from->kind == KPLC_STRING)
		return node;
	if (from->kind == KPLC_WSTRING)
		return MAKE_STRING(c,
				   string_type(c, KPLC_STRING,
					       min_t(u32, 3 * string_length(from),
						     KPLC_MAX_STRING)),
				   "__FORMAT_WSTRING", node);
	if (in_codesys(c, node->at) && (is_real(from) || from->kind == KPLC_TIME))
		return MAKE_STRING(c, result,
				   format(c->cx, "__CODESYS_FORMAT_%s", c->types[from->kind]->name),
				   node);
	if (is_bits(from) && !in_codesys(c, node->at))
		as = TYPE(c, LWORD);
	else if (is_real(from))
		as = TYPE(c, LREAL);
	else if (is_integer(from) || from->kind == KPLC_ENUM)
		as = is_signed(from) ? TYPE(c, LINT) : TYPE(c, ULINT);
	return MAKE_STRING(c, result, format(c->cx, "__FORMAT_%s", c->types[as->kind]->name),
			   cast(c, node, as));
}

struct node *cast_string(struct checker *c, struct node *node, struct type *type)
{
	if (node->type->kind == type->kind)
		return node;
	node = to_string(c, node);
	if (is_error(node) || type->kind == KPLC_STRING)
		return node;
	if (type->kind == KPLC_WSTRING)
		return MAKE_STRING(c, string_type(c, KPLC_WSTRING, string_length(node->type)),
				   "__WIDEN", node);
	return cast(c,
		    STANDARD(c,
			     format(c->cx, "__PARSE_%s",
				    is_integer(type) ? "LINT" :
				    is_real(type)    ? "LREAL" :
						       c->types[type->kind]->name),
			     address_of(c, node)),
		    type);
}
