// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Calls of functions, function blocks and programs. All are lowered alike: the
 * inputs are assigned to an instance, it is called, and the outputs are copied.
 * A function's instance is a temporary of its caller.
 */
#include "checker.h"

struct invocation {
	struct block *callee;
	struct node *instance;
	struct table given;
	struct steps before;
	struct steps after;
	struct gate gate;
	struct variable *request; /* for an action */
};

static void add_call(struct checker *c, struct steps *steps, place_t at,
		     const struct invocation *in)
{
	add_step(c, steps, STEP_CALL, at)->target = in->instance;
	if (in->callee->last_caller != c->block)
		bytes_add(c->cx, &c->block->calls, &in->callee, sizeof(void *));
	in->callee->last_caller = c->block;
	in->callee->called_by_user |= c->block->definition->source->origin == FROM_USER;
}

static void add_output(struct checker *c, struct steps *steps, const struct argument *arg,
		       struct node *value)
{
	struct node *target = check_target(c, arg->value, value->type);

	value = COPY(c->cx, value);
	value->at = arg->value->at;
	if (arg->negated)
		value = check_unary(c, arg->at, OP_NOT, value, NULL);
	add_assign(c, steps, target, coerce(c, value, target->type, describe(c, arg->value)));
}

bool take_gate(struct checker *c, struct argument *arg, struct gate *gate)
{
	if (!arg->name || strcasecmp(arg->name, arg->output ? "ENO" : "EN") != 0)
		return false;
	if (arg->output ? !!gate->eno : !!gate->en)
		error(c->cx, arg->at, "%s is given twice", arg->name);
	else if (arg->output && arg->value)
		gate->eno = arg;
	else if (arg->value)
		gate->en = check_as(c, arg->value, TYPE(c, BOOL), "EN");
	return true;
}

struct node *gated(struct checker *c, const struct gate *gate, struct steps *steps,
		   struct node *value, struct node *ok)
{
	struct steps outer = { 0 };
	struct node *result, *enabled;

	if ((!gate->en && !gate->eno) || is_error(value))
		return sequence(c, steps, value);
	result = add_temporary(c, &outer, value->at, base_type(c, value->type));
	result->flexible = value->flexible;
	add_reset(c, &outer, result,
		  result->type->kind == KPLC_ENUM ? result->type->initial : NULL);
	enabled = add_temporary(c, &outer, value->at, TYPE(c, BOOL));
	add_assign(c, &outer, enabled, gate->en ?: integer_node(c, value->at, TYPE(c, BOOL), 1));
	add_assign(c, steps, result, value);
	if (ok)
		add_assign(c, steps, enabled, ok);
	add_if(c, &outer, enabled, steps->first);
	if (gate->eno)
		add_output(c, &outer, gate->eno, enabled);
	return sequence(c, &outer, result);
}

struct node *slot_of(struct checker *c, struct node *member)
{
	return make_node(c, NODE_SLOT, pointer_type(c, member->type), member, NULL);
}

/* VAR_IN_OUT CONSTANT takes any value, for which the caller keeps a copy if need be. */
static struct node *check_lent(struct checker *c, struct invocation *in, const struct node *member,
			       const struct argument *arg)
{
	struct node *value = check_as(c, arg->value, member->type, member->variable->name), *copy;

	if (is_error(value) || !is_scalar(value->type))
		return value;
	copy = add_temporary(c, &in->before, value->at, member->type);
	add_assign(c, &in->before, copy, value);
	return copy;
}

static void bind_in_out(struct checker *c, struct invocation *in, struct node *member,
			const struct argument *arg)
{
	bool codesys = in_codesys(c, arg->at), by_pointer = member->variable->home == HOME_POINTER;
	bool lent = codesys && by_pointer && member->variable->flags & KPLC_VAR_CONSTANT;
	struct node *target = lent ? check_lent(c, in, member, arg) :
				     check_target(c, arg->value, member->type);
	bool roomy = codesys && is_string(target->type) &&
		     target->type->kind == member->type->kind &&
		     (lent || target->type->size > member->type->size);

	if (is_error(target) || is_error(member))
		return;
	if (target->kind == NODE_BIT) {
		error(c->cx, arg->value->at, "%s is VAR_IN_OUT, and cannot be given a single bit",
		      member->variable->name);
	} else if (!same_type(target->type, member->type) && !roomy) {
		error(c->cx, arg->value->at,
		      "%s is VAR_IN_OUT, and needs a variable of type %s, not %s",
		      member->variable->name, member->type->name, target->type->name);
	} else if (by_pointer) {
		add_assign(c, &in->before, slot_of(c, member), address_of(c, target));
	} else {
		add_assign(c, &in->before, member, target);
		add_assign(c, &in->after, target, member);
	}
}

/* A controller's interface does not tell a reference from AT %I*. */
static bool is_reference(struct checker *c, const struct variable *v, place_t at)
{
	return v->home == HOME_POINTER &&
	       (!v->address || (!strcmp(v->address, ANY_AREA) && in_codesys(c, at)));
}

static void bind(struct checker *c, struct invocation *in, struct variable *parameter,
		 const struct argument *arg)
{
	struct node *member = member_node(c, in->instance, parameter);
	const char *what = format(c->cx, "%s of %s", parameter->name, in->callee->name);

	if (table_get(&in->given, parameter->name)) {
		error(c->cx, arg->at, "%s is given twice", parameter->name);
		return;
	}
	if (!arg->value)
		return;
	table_set(c->cx, &in->given, parameter->name, parameter);
	if (arg->name && arg->output != (parameter->section == SECTION_OUTPUT))
		error(c->cx, arg->at,
		      arg->output ? "%s is an input: write \":=\"" :
				    "%s is an output: write \"=>\"",
		      what);
	else if (parameter->home == HOME_ADDRESS)
		error(c->cx, arg->at, "%s has an address, and cannot be connected", what);
	else if (parameter->section == SECTION_OUTPUT)
		add_output(c, &in->after, arg, member);
	else if (parameter->section == SECTION_IN_OUT || is_reference(c, parameter, arg->at))
		bind_in_out(c, in, member, arg);
	else
		add_assign(c, &in->before, member, check_as(c, arg->value, parameter->type, what));
}

static bool is_parameter(const struct block *callee, const struct variable *v)
{
	return v != callee->result && v->section >= SECTION_INPUT && v->section <= SECTION_IN_OUT;
}

/* Pointers to variables, so that a call takes no longer for those that it leaves alone. */
struct parameters {
	struct bytes by_position; /* the inputs and in-outs, and after those the outputs */
	struct bytes needed; /* by a call that does not give them */
	struct variable **last_variable; /* the block's, when these were listed */
};

static const struct parameters *parameters_of(struct checker *c, struct block *callee)
{
	struct parameters *p = callee->parameters;

	if (p && p->last_variable == callee->last_variable)
		return p;
	p = NEW(c->cx, struct parameters, .last_variable = callee->last_variable);
	for (int outputs = 0; outputs < 2; outputs++) {
		for (struct variable *v = callee->variables; v; v = v->next) {
			bool is_en = !strcasecmp(v->name, "EN");

			if (outputs != (v->section == SECTION_OUTPUT))
				continue;
			if (is_parameter(callee, v) && v != callee->eno && !is_en)
				bytes_add(c->cx, &p->by_position, &v, sizeof(void *));
			if (v->section == SECTION_IN_OUT ||
			    (v->section == SECTION_INPUT &&
			     (is_en || callee->kind == KPLC_BLOCK_FUNCTION)))
				bytes_add(c->cx, &p->needed, &v, sizeof(void *));
		}
	}
	callee->parameters = callee->progress == DECLARED ? p : NULL;
	return p;
}

static struct variable *listed(const struct bytes *list, u32 position)
{
	return position < list->size / sizeof(void *) ? ((struct variable **)list->data)[position] :
							NULL;
}

static struct variable *parameter_at(struct checker *c, struct block *callee, u32 position)
{
	return listed(&parameters_of(c, callee)->by_position, position);
}

/* Returns false if an argument fitted no parameter. */
static bool bind_arguments(struct checker *c, struct invocation *in, struct argument *args)
{
	u32 position = 0;
	bool good = true;

	for (struct argument *arg = args; arg; arg = arg->next) {
		struct variable *parameter = arg->name ? table_get(&in->callee->scope, arg->name) :
							 parameter_at(c, in->callee, position++);

		if (take_gate(c, arg, &in->gate))
			continue;
		if (parameter && is_parameter(in->callee, parameter)) {
			bind(c, in, parameter, arg);
			continue;
		}
		if (!in->callee->definition->damaged && arg->name)
			error(c->cx, arg->at, "%s has no %s named %s", in->callee->name,
			      arg->output ? "output" : "input", arg->name);
		else if (!in->callee->definition->damaged && good)
			error(c->cx, arg->at, "%s does not take so many arguments",
			      in->callee->name);
		good = false;
	}
	return good;
}

/* What a VAR_IN_OUT was last connected to, or else the instance's own stand-in. */
static struct node *pointer_of(struct checker *c, struct node *instance, struct variable *v)
{
	struct node *slot = slot_of(c, member_node(c, instance, v));

	return select_node(c, compare_with(c, KPLC_EQ, slot, 0),
			   address_of(c, member_node(c, instance, v->shadow)), slot);
}

struct node *in_out_from_outside(struct checker *c, struct node *instance, struct variable *v)
{
	struct steps steps = { 0 };
	struct node *pointer = pointer_of(c, hold_place(c, &steps, instance), v);
	struct node *target = make_node(c, NODE_TARGET, v->type, sequence(c, &steps, pointer),
					NULL);

	target->effects = true;
	return target;
}

static void leave_unbound(struct checker *c, struct invocation *in, struct variable *v, place_t at)
{
	if (!v->shadow) {
		error(c->cx, at, "%s needs a variable for %s, which is VAR_IN_OUT",
		      in->callee->name, v->name);
		return;
	}
	warning(c->cx, at, "%s of %s is VAR_IN_OUT, but is not connected in this call", v->name,
		in->callee->name);
	add_assign(c, &in->before, slot_of(c, member_node(c, in->instance, v)),
		   pointer_of(c, in->instance, v));
}

static void bind_the_rest(struct checker *c, struct invocation *in, const struct expr *call)
{
	const struct bytes *needed = &parameters_of(c, in->callee)->needed;
	bool by_position = !call->args || !call->args->name;
	struct variable *v;

	for (u32 i = 0; (v = listed(needed, i)); i++) {
		if (table_get(&in->given, v->name))
			continue;
		if (v->section == SECTION_IN_OUT && v->home == HOME_POINTER && !in->request)
			leave_unbound(c, in, v, call->at);
		else if (v->home == HOME_POINTER && v->section == SECTION_INPUT &&
			 in->callee->kind == KPLC_BLOCK_FUNCTION)
			add_reset(c, &in->before, slot_of(c, member_node(c, in->instance, v)),
				  NULL);
		if (v->section != SECTION_INPUT || v->home != HOME_SELF)
			continue;
		if (!strcasecmp(v->name, "EN") && v->type->kind == KPLC_BOOL)
			add_assign(c, &in->before, member_node(c, in->instance, v),
				   integer_node(c, call->at, v->type, 1));
		else if (in->callee->kind == KPLC_BLOCK_FUNCTION && call->args && by_position &&
			 !v->declaration->initial)
			error(c->cx, call->at, "%s needs a value for %s", in->callee->name,
			      v->name);
		else if (in->callee->kind == KPLC_BLOCK_FUNCTION)
			add_reset(c, &in->before, member_node(c, in->instance, v), v->initial);
	}
}

/* With no result, the value is that of ENO, which no one is allowed to see. */
static struct node *result_of(struct checker *c, struct invocation *in)
{
	return member_node(c, in->instance, in->callee->result ?: in->callee->eno);
}

static struct node *call_function(struct checker *c, struct invocation *in, struct expr *call)
{
	in->instance = add_temporary(c, &in->before, call->at, in->callee->type);
	if (bind_arguments(c, in, call->args))
		bind_the_rest(c, in, call);
	add_call(c, &in->before, call->at, in);
	add_steps(&in->before, in->after.first);
	return gated(c, &in->gate, &in->before, result_of(c, in),
		     member_node(c, in->instance, in->callee->eno));
}

static struct node *call_instance(struct checker *c, struct node *instance,
				  struct variable *request, struct expr *call)
{
	struct invocation in = { instance->type->block, .request = request };
	struct node *yes = integer_node(c, call->at, TYPE(c, BOOL), 1), *eno = NULL;
	struct steps body = { 0 };

	use_block(c, in.callee, call->at);
	in.instance = hold_place(c, &in.before, instance);
	if (bind_arguments(c, &in, call->args))
		bind_the_rest(c, &in, call);
	/* The call must not depend on ENO, which may be forced. */
	if (in.gate.en)
		in.gate.en = hold_value(c, &in.before, in.gate.en);
	if (in.callee->eno) {
		eno = member_node(c, in.instance, in.callee->eno);
		add_assign(c, &in.before, eno, in.gate.en ?: yes);
		if (in.gate.en || in.gate.eno)
			c->enabling.is_seen = true;
		else if (!is_error(eno))
			note_enabling(c, instance, in.before.last);
	} else if (in.gate.en || in.gate.eno) {
		return fail(c, call->at, "%s has no EN or ENO", in.callee->name);
	}
	if (request)
		add_assign(c, &body, member_node(c, in.instance, request), yes);
	add_call(c, &body, call->at, &in);
	/* A block that is stopped does not take the request. */
	if (request)
		add_reset(c, &body, member_node(c, in.instance, request), NULL);
	if (in.gate.en)
		add_if(c, &in.before, in.gate.en, body.first);
	else
		add_steps(&in.before, body.first);
	if (eno && in.gate.eno)
		add_output(c, &in.after, in.gate.eno, eno);
	add_steps(&in.before, in.after.first);
	return sequence(c, &in.before, yes);
}

static struct node *hold_argument(struct checker *c, struct steps *steps, struct node *arg)
{
	return arg->kind == NODE_ADDRESS ? address_of(c, hold_place(c, steps, arg->a)) :
					   hold_value(c, steps, arg);
}

/* Inner calls come first. So the inputs are stored together, and the translator can pass them on. */
struct node *call_standard(struct checker *c, const char *name, struct node *const *args)
{
	struct invocation in = { find_standard(c, name) };
	struct node *held[MAX_STANDARD_INPUTS];
	place_t at = args[0]->at;
	u32 count, early = 0;

	use_block(c, in.callee, at);
	for (count = 0; args[count]; count++)
		early = args[count]->effects ? count + 1 : early;
	for (u32 i = 0; i < count; i++) {
		held[i] = coerce(c, args[i], parameter_at(c, in.callee, i)->type, name);
		if (i < early)
			held[i] = hold_argument(c, &in.before, held[i]);
	}
	in.instance = add_temporary(c, &in.before, at, in.callee->type);
	for (u32 i = 0; i < count; i++)
		add_assign(c, &in.before,
			   member_node(c, in.instance, parameter_at(c, in.callee, i)), held[i]);
	add_call(c, &in.before, at, &in);
	return sequence(c, &in.before, result_of(c, &in));
}

/* The arguments of a call that failed may have mistakes of their own. */
static struct node *abandon(struct checker *c, const struct expr *call)
{
	for (struct argument *arg = call->args; arg; arg = arg->next)
		if (arg->value)
			check_value(c, arg->value, c->types[TYPE_ERROR]);
	return error_node(c, call->at);
}

/* True if each argument suits a parameter. The arguments are checked again when they are bound. */
static bool arguments_fit(struct checker *c, struct block *callee, const struct expr *call)
{
	u32 position = 0;

	for (const struct argument *arg = call->args; arg; arg = arg->next) {
		const struct variable *parameter = arg->name ?
							   table_get(&callee->scope, arg->name) :
							   parameter_at(c, callee, position++);
		const struct node *value;

		if (!arg->value || arg->output || (arg->name && !strcasecmp(arg->name, "EN")))
			continue;
		if (!parameter)
			return false;
		value = check_value(c, arg->value, parameter->type);
		if (!can_coerce(value, parameter->type) &&
		    !coerces_loosely(c, value, parameter->type))
			return false;
	}
	return true;
}

/* A function with the name of a standard one leaves to that one the calls that it cannot take. */
static bool takes_call(struct checker *c, struct block *callee, struct expr *call)
{
	if (callee->definition->source->origin == FROM_STANDARD || !is_builtin(c, callee->name))
		return true;
	declare_block(c, callee);
	/* It is remembered, or nested calls would be checked twice as often at each level. */
	if (!call->overload)
		call->overload = callee != c->block && arguments_fit(c, callee, call) ?
					 OVERLOAD_OWN :
					 OVERLOAD_STANDARD;
	return call->overload == OVERLOAD_OWN;
}

/* NULL if no function has this name. */
static struct node *call_by_name(struct checker *c, struct expr *call, struct type *hint,
				 bool as_statement)
{
	struct invocation in = { find_block(c, call->left->name, call->at) };

	if (!in.callee || in.callee->kind != KPLC_BLOCK_FUNCTION || !takes_call(c, in.callee, call))
		return (in.callee ? NULL : check_intrinsic(c, call)) ?:
								       check_builtin(c, call, hint);
	if (!use_block(c, in.callee, call->at))
		return error_node(c, call->at);
	if (!in.callee->result && !as_statement)
		return fail(c, call->at, "%s gives no result", in.callee->name);
	return call_function(c, &in, call);
}

/* NULL if the name is to be taken as that of a variable. */
static struct node *call_name(struct checker *c, struct expr *call, struct type *hint,
			      bool as_statement)
{
	const char *name = call->left->name;
	const struct variable *variable = find_variable(c, name);
	struct node *node = as_statement ? call_own_action(c, call) : NULL;

	if (node ||
	    (variable && variable->type->block && variable->type->block->kind != KPLC_BLOCK_TYPE))
		return node;
	node = call_by_name(c, call, hint, as_statement);
	if (node || variable || find_block(c, name, call->at) || find_global(c, name))
		return node;
	if (!c->damaged && !c->block->definition->damaged)
		error(c->cx, call->at, "there is no function%s named %s",
		      as_statement ? " or instance" : "", name);
	return abandon(c, call);
}

struct node *check_call(struct checker *c, struct expr *call, struct type *hint, bool as_statement)
{
	struct variable *request = NULL;
	struct node *node;

	if (call->left->kind == EXPR_ERROR)
		return error_node(c, call->at);
	strip_namespace(c, call->left);
	node = call->left->kind == EXPR_NAME ? call_name(c, call, hint, as_statement) : NULL;
	if (node)
		return node;
	if (as_statement && call->left->kind == EXPR_MEMBER && in_codesys(c, call->at)) {
		node = check_place(c, call->left->left);
		request = action_request(c, node, call->left->member);
	}
	if (!request)
		node = check_place(c, call->left);
	if (is_error(node))
		return abandon(c, call);
	if (!node->type->block || node->type->block->kind == KPLC_BLOCK_TYPE)
		error(c->cx, call->at, "%s is %s, which cannot be called", describe(c, call->left),
		      node->type->name);
	else if (!as_statement)
		error(c->cx, call->at,
		      "a function block gives no result: call %s, then read its outputs",
		      describe(c, call->left));
	else
		return call_instance(c, node, request, call);
	return abandon(c, call);
}
