/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The checker: resolves names, gives types, and lowers syntax to tree.h.
 *
 * Blocks and variables are declared when first needed, so the order of a file
 * does not matter, and what a library offers in vain costs nothing. Whatever is
 * wrong is reported once and becomes an error node or type, about which nothing
 * more is said.
 *
 * A "hint" is the type that the context would like, or NULL. It settles what
 * literals and enumerated values leave open, and never changes any other type.
 */
#ifndef KPLC_COMPILER_CHECK_CHECKER_H
#define KPLC_COMPILER_CHECK_CHECKER_H

#include "../tree.h"

#define DEFAULT_STRING_LENGTH 126
#define CODESYS_STRING_LENGTH 80
#define CODESYS_PREFIX "CODESYS_" /* of the standard blocks that only that dialect sees */
#define STARTED "started$" /* the flag of an instance that has late initial values */
#define ANY_AREA "%**" /* an interface does not say whether it was AT %I*, %Q* or %M* */

/* A list of steps being built. */
struct steps {
	struct step *first;
	struct step *last;
};

/* A list of statements. */
struct sequel {
	struct steps groups;
	bool ended;
};

/* The body of a POU, or an action. */
struct routine {
	struct table labels;
	struct jump_label *list;
	struct jump_label *end; /* where RETURN goes in an action */
};

/* What the current block does with EN and ENO. */
struct enabling {
	struct bytes assignments; /* pointers to the steps that only set a private instance's ENO */
	bool is_seen; /* it gives an instance EN, names its ENO, or takes its address */
	bool names_own;
};

struct checker {
	struct context *cx;
	struct type *types[TYPE_KINDS];
	struct table elementary; /* struct type */
	struct table codesys_types; /* these come first in that dialect */
	struct type *long_times[TYPE_KINDS];
	struct table blocks[ORIGINS];
	struct table enumerators;
	struct block *configuration;
	struct table global_lists;
	struct table listed; /* the globals, by "list$name" */
	struct table instances; /* the declaration of each program's first, by the program's name */
	struct overlaps *overlaps; /* NULL if no cells do */
	struct bytes arrays; /* pointers to the variables that take several cells */
	struct bytes aims; /* pointers to the specs that pointers have left unresolved */
	struct var_config *var_configs, **last_var_config; /* the lines of every VAR_CONFIG */
	bool has_globals; /* else VAR_EXTERNAL is taken on trust */
	bool damaged; /* a missing definition may be one that could not be parsed */

	/* What has been looked for in the controller. */
	bool has_lists; /* of globals or VAR_CONFIG, outside any configuration */
	struct table foreign_blocks;
	struct table foreign_globals;
	struct table foreign_enumerators;
	struct foreign *foreign_configuration;

	struct block *used; /* the output */
	struct block **last_used;

	struct block *block; /* whose text is being checked */
	u32 loops;
	u32 declaring;
	u32 visit;
	u32 nr_labels; /* placed so far */
	struct steps prologue;
	struct enabling enabling;
	struct routine *routine;
	struct sequel *sequel;
	struct table actions; /* the current block's */
	u32 nr_expanded; /* the statements that calls of those have brought in */
	u32 expanding;
};

#define TYPE(c, name) ((c)->types[KPLC_##name])
#define fail(c, at, ...) (error((c)->cx, at, __VA_ARGS__), error_node(c, at))

static inline bool is_error(const struct node *node)
{
	return node->type->kind == TYPE_ERROR;
}

static inline bool is_literal(const struct type *t)
{
	return t->kind == TYPE_ANY_INT || t->kind == TYPE_ANY_REAL;
}

static inline bool is_bits(const struct type *t)
{
	return t->kind >= KPLC_BYTE && t->kind <= KPLC_LWORD;
}

/* An integer, or a bit string other than BOOL. */
static inline bool is_integer(const struct type *t)
{
	return (t->kind >= KPLC_BYTE && t->kind <= KPLC_ULINT) || t->kind == TYPE_ANY_INT;
}

static inline bool is_number(const struct type *t)
{
	return is_integer(t) || is_real(t);
}

static inline bool is_time(const struct type *t)
{
	return t->kind >= KPLC_TIME && t->kind <= KPLC_DT;
}

/* type.c */
/* As the dialect at @at knows it, or NULL. */
struct type *elementary_type(struct checker *c, const char *name, place_t at);
void types_init(struct checker *c);
bool is_elementary_name(const struct checker *c, const char *name);
struct type *string_type(struct checker *c, u8 kind, u32 length);
u32 string_length(const struct type *type);
struct type *array_type(struct checker *c, place_t at, struct type *element, s128 low, s128 high);
struct type *pointer_type(struct checker *c, struct type *element);
/* The type without its subrange, name or initial value. */
struct type *base_type(const struct checker *c, struct type *type);
bool same_type(const struct type *a, const struct type *b);
bool widens(const struct type *from, const struct type *to);
bool holds_value(const struct type *type, s128 value);
const char *show_integer(struct checker *c, s128 value);

/* node.c: constructors, which fold constants and take operands as they come. */
struct node *error_node(struct checker *c, place_t at);
struct node *integer_node(struct checker *c, place_t at, struct type *type, s128 value);
struct node *real_node(struct checker *c, place_t at, struct type *type, double value);
struct node *variable_node(struct checker *c, place_t at, struct variable *variable);
struct node *member_node(struct checker *c, struct node *base, struct variable *member);
struct node *make_node(struct checker *c, enum node_kind kind, struct type *type, struct node *a,
		       struct node *b);
struct node *unary(struct checker *c, enum kplc_op op, struct node *a);
struct node *binary(struct checker *c, enum kplc_op op, struct node *a, struct node *b);
struct node *binary_with(struct checker *c, enum kplc_op op, struct node *a, s128 constant);
struct node *compare(struct checker *c, enum kplc_condition condition, struct node *a,
		     struct node *b);
struct node *compare_with(struct checker *c, enum kplc_condition condition, struct node *a,
			  s128 constant);
struct node *select_node(struct checker *c, struct node *condition, struct node *a, struct node *b);
/* Between scalars, but not from a real to an integer. It wraps what is carried. */
struct node *convert(struct checker *c, struct node *node, struct type *type);
struct node *address_of(struct checker *c, struct node *place);
struct node *zero_node(struct checker *c, place_t at, struct type *type);

/* step.c */
struct step *add_step(struct checker *c, struct steps *steps, enum step_kind kind, place_t at);
void add_steps(struct steps *steps, struct step *list);
/* The value already has the target's type, or is a string of another size. */
void add_assign(struct checker *c, struct steps *steps, struct node *target, struct node *value);
void add_reset(struct checker *c, struct steps *steps, struct node *target, const u8 *initial);
void add_if(struct checker *c, struct steps *steps, struct node *condition, struct step *body);
struct node *add_temporary(struct checker *c, struct steps *steps, place_t at, struct type *type);
/* These give a node that can be used many times, while the original is evaluated once. */
struct node *hold_value(struct checker *c, struct steps *steps, struct node *value);
struct node *hold_place(struct checker *c, struct steps *steps, struct node *place);
struct node *sequence(struct checker *c, const struct steps *steps, struct node *value);

/* convert.c */
/* Implicit conversion. @what names the destination in an error. */
struct node *coerce(struct checker *c, struct node *node, struct type *type, const char *what);
bool can_coerce(const struct node *node, const struct type *type);
/* Gives a literal the hinted type if it can have it, or else a wide one. */
struct node *settle(struct checker *c, struct node *node, struct type *hint);
/* Unlike cast(), it does not first wrap what is carried in 32 bits. */
struct node *change_type(struct checker *c, struct node *node, struct type *type);
/* Brings all to one type, which may still be that of a literal. False if that fails. */
bool unify(struct checker *c, place_t at, const char *what, struct node **nodes, u32 count,
	   bool bitwise);
/* Explicit conversion, as by X_TO_Y. */
struct node *cast(struct checker *c, struct node *node, struct type *type);

/* codesys.c */
bool in_codesys(const struct checker *c, place_t at);
/* A pointer or an enumerated value as the number that it is; anything else as it is. */
struct node *as_number(struct checker *c, struct node *node);
/* The conversions that only CODESYS makes by itself. */
struct node *coerce_loosely(struct checker *c, struct node *node, struct type *type,
			    const char *what);
bool coerces_loosely(struct checker *c, const struct node *node, const struct type *type);
/* Brings numbers of mixed types to one. False if they are not that. */
bool unify_loosely(struct checker *c, struct node **nodes, u32 count, bool bitwise);

/* global.c: the names that CODESYS knows without a declaration in the POU. */
/* Gives the name by which the configuration holds a global. */
const char *list_global(struct checker *c, const struct declaration *d);
struct declaration *instance_named_after(struct checker *c, const struct definition *program);
void imply_instances(struct checker *c, const struct definition *definitions);
struct variable *implicit_global(struct checker *c, const char *name);
/* The place of a global that implicit_global() gave. */
struct node *global_node(struct checker *c, place_t at, struct variable *view);
/* Makes a plain name of "GVL.x" or "Library.x". */
void strip_namespace(struct checker *c, struct expr *expr);

/* pointer.c */
struct type *resolve_pointer(struct checker *c, struct spec *spec);
/* Reports the pointers to types that do not exist. */
void check_aims(struct checker *c);
struct node *follow_pointer(struct checker *c, struct node *pointer, struct node *index);
/* ADR, SIZEOF and their kin. NULL if the call is to none of them. */
struct node *check_intrinsic(struct checker *c, struct expr *call);
void check_refer(struct checker *c, struct steps *steps, const struct statement *s);

/* bit.c */
struct node *check_bit(struct checker *c, struct node *base, struct expr *number);
struct node *read_bit(struct checker *c, struct node *bit);
void write_bit(struct checker *c, struct steps *steps, struct node *bit, struct node *value);

/* overlap.c */
void find_overlaps(struct checker *c);
/* Notes the use of a place, and with @steps passes on what was just stored there. */
void share_cells(struct checker *c, struct steps *steps, const struct node *place);
void reconcile_cells(struct checker *c);

/* action.c */
/* True if @expr names an action of the current block, or of an instance. */
bool is_action(struct checker *c, struct expr *expr);
/* The flag that asks for the action in "instance.action", or NULL. */
struct variable *action_request(struct checker *c, const struct node *instance, const char *name);
void gather_actions(struct checker *c, struct steps *steps);
/* NULL if the call is not to an action of the current block. */
struct node *call_own_action(struct checker *c, const struct expr *call);

/* declare.c */
/* True if @from has an instance of @to inside, however deep, or is it. */
bool holds(struct block *from, const struct block *to);
struct block *new_block(struct checker *c, const struct definition *definition);
void add_source(struct checker *c, struct block *block, const struct definition *definition);
/* Any block of the standard library, by its full name. */
struct block *find_standard(struct checker *c, const char *name);
struct block *find_block(struct checker *c, const char *name, place_t at);
/* Counts one more declaration that waits for another. */
void begin_declaring(struct checker *c, place_t at);
/* Lets the initial value stand for the variable, if that is a constant which allows it. */
void fold_constant(struct checker *c, struct variable *variable);
/* Declares a block, and notes that the current one needs it. False if it is circular. */
bool use_block(struct checker *c, struct block *block, place_t at);
void use_type(struct checker *c, struct type *type, place_t at);
void add_to_output(struct checker *c, struct block *block);
void add_variables(struct checker *c, struct block *block, struct declaration *declarations);
struct variable *add_hidden(struct checker *c, struct block *block, const char *name,
			    struct type *type);
void declare_variable(struct checker *c, struct block *block, struct variable *variable);
void declare_block(struct checker *c, struct block *block);
/* The variable as a block sees it that names it in VAR_EXTERNAL. */
struct variable *view_of_global(struct checker *c, struct variable *global);

/* address.c */
/* Another station's link relay or word, or a status flag. @address may be NULL. */
bool is_read_only_address(const char *address);
void check_address(struct checker *c, const struct expr *address, const struct type *type);
/* Gives a variable the address that its declaration states. */
void locate(struct checker *c, struct block *block, struct variable *v);
struct node *check_direct(struct checker *c, const struct expr *expr, struct type *hint);

/* foreign.c. All give NULL if there is none. */
struct block *foreign_block(struct checker *c, const char *name);
/* Whether a VAR_CONFIG that the files leave to the controller has given this variable an address. */
bool is_wired_in_controller(struct checker *c, const struct block *block, const char *name);
/* The name of the controller's global number @index, as far as find_global() looks there. */
const char *foreign_global_name(struct checker *c, u32 index);
/* In the files; or in the controller, if the files have no CONFIGURATION. */
struct variable *find_global(struct checker *c, const char *name);

/* spec.c */
struct type *resolve_spec(struct checker *c, struct spec *spec);

/* layout.c */
/* Notes what a variable in the instance holds, and returns the type of what lies there. */
const struct type *note_member(struct checker *c, struct block *block, const struct variable *v);
void lay_out(struct checker *c, struct block *block);

/* initial.c */
bool all_zero(const u8 *bytes, size_t size);
/* The bytes of a value, over those of @base. NULL if all are zero. */
const u8 *initial_bytes(struct checker *c, struct type *type, const u8 *base, struct expr *initial);
struct node *constant_from_bytes(struct checker *c, place_t at, struct type *type, const u8 *bytes);
/* True if CODESYS would take this initial value, and it can be known only at run time. */
bool starts_late(struct checker *c, const struct variable *v);
/* Assigns those: in the first call, or in each if the variable does not outlast it. */
void add_late_starts(struct checker *c, struct steps *steps);
/* The value of a part of a constant array or structure; any other node as it is. */
struct node *fold_part(struct checker *c, struct node *node);
bool constant_integer(struct checker *c, struct expr *expr, s128 *value);

/* expression.c */
struct node *check_value(struct checker *c, struct expr *expr, struct type *hint);
struct node *check_as(struct checker *c, struct expr *expr, struct type *type, const char *what);
/* Something that may be written to. */
struct node *check_target(struct checker *c, struct expr *expr, struct type *hint);
struct node *check_place(struct checker *c, struct expr *expr);
struct variable *find_variable(struct checker *c, const char *name);
const char *describe(struct checker *c, const struct expr *expr);

struct node *check_enum(struct checker *c, place_t at, const char *type_name, const char *name);

/* place.c */
struct node *check_member(struct checker *c, struct expr *expr);
struct node *check_index(struct checker *c, struct expr *expr);
struct node *check_pointed(struct checker *c, struct expr *expr);
/* A string as an array of its codes, from 0. CODESYS lets a program index it so. */
struct node *as_codes(struct checker *c, struct node *string);
/* Gives the variable that a place is part of, and the bytes of it that the place may be. */
const struct node *whole_of(const struct node *place, u32 *offset, u32 *size);
/* An error node if @place may not be written, else NULL. */
struct node *refuse_write(struct checker *c, const struct expr *expr, const struct node *place);

/* operator.c */
struct node *check_unary(struct checker *c, place_t at, enum operator op, struct node *a,
			 struct type *hint);
struct node *check_binary(struct checker *c, place_t at, enum operator op, struct node *a,
			  struct node *b, struct type *hint);

/* call.c */

/* EN and ENO, which every call may have. */
struct gate {
	struct node *en;
	struct argument *eno;
};

/* With @as_statement there need be no result. */
struct node *check_call(struct checker *c, struct expr *call, struct type *hint, bool as_statement);
bool take_gate(struct checker *c, struct argument *arg, struct gate *gate);
/* The result of a function that runs @steps and gives @value, and @ok as its ENO. */
struct node *gated(struct checker *c, const struct gate *gate, struct steps *steps,
		   struct node *value, struct node *ok);
#define MAX_STANDARD_INPUTS 8
/* Calls a function of the standard library. The arguments end with NULL. */
struct node *call_standard(struct checker *c, const char *name, struct node *const *args);
#define STANDARD(c, name, ...) call_standard(c, name, (struct node *[]){ __VA_ARGS__, NULL })

/* The pointer behind which a member lies. */
struct node *slot_of(struct checker *c, struct node *member);
struct node *in_out_from_outside(struct checker *c, struct node *instance, struct variable *v);

/* enable.c */
/* Of the step by which a call with neither EN nor ENO sets the instance's ENO. */
void note_enabling(struct checker *c, const struct node *instance, struct step *assignment);
/* Of a variable of @owner that the text names. */
void note_named(struct checker *c, const struct block *owner, const struct variable *variable);
/* Once the body has been checked. It may add to the steps that come before that. */
void settle_enabling(struct checker *c, struct steps *start);

/* builtin.c */
bool is_builtin(struct checker *c, const char *name);
/* NULL if there is no such function. */
struct node *check_builtin(struct checker *c, struct expr *call, struct type *hint);

/* string.c */
/* The standard library has each string routine twice: @name, and @name_W for WSTRING. */
const char *string_routine(struct checker *c, const char *name, const struct type *type);
/* Whether it is in a temporary that it has to itself. */
bool is_made_string(const struct node *string);
/* CODESYS lets a pointer or a VAR_IN_OUT lead to a longer string than it declares. */
bool may_be_longer(const struct node *string);
/* A constant that the string's length does not exceed. */
struct node *longest_of(struct checker *c, const struct node *string);
/* A new string of @type, filled by a routine that takes its address and length, then @args. */
struct node *make_string(struct checker *c, struct type *type, const char *routine,
			 struct node *const *args);
#define MAKE_STRING(c, type, routine, ...) \
	make_string(c, type, routine, (struct node *[]){ __VA_ARGS__, NULL })
struct node *compare_strings(struct checker *c, enum kplc_condition condition, struct node *a,
			     struct node *b);
struct node *find_string(struct checker *c, struct node *text, struct node *wanted);
struct node *join_strings(struct checker *c, struct node *const *parts, u32 count);
struct node *string_constant(struct checker *c, place_t at, u8 kind, const void *chars, u32 length);
struct node *cast_string(struct checker *c, struct node *node, struct type *type);

/* statement.c */
struct node *check_assigned(struct checker *c, struct expr *expr);
struct step *check_statements(struct checker *c, struct statement *statements);
void check_body(struct checker *c, struct block *block);

/* jump.c */
void check_label_statement(struct checker *c, struct steps *steps, const struct statement *s);
void check_jump(struct checker *c, struct steps *steps, const struct statement *s);
void check_return(struct checker *c, struct steps *steps, place_t at);
struct step *check_routine(struct checker *c, struct statement *body, bool is_action);

/* temporary.c */
void add_inferred(struct checker *c, struct block *block, const struct declaration *d);
/* NULL if @expr names none. One that has no type yet takes @hint. */
struct node *check_inferred(struct checker *c, const struct expr *expr, struct type *hint,
			    bool writes);
/* False if the target is no temporary that still lacks its type. */
bool assign_inferred(struct checker *c, struct steps *steps, const struct statement *s);

/* case.c */
void check_case(struct checker *c, struct step *step, const struct statement *s);

struct var_config {
	struct declaration *declaration;
	struct var_config *next;
};

/* configuration.c */
void configuration_gather(struct checker *c, struct definition *definitions);

/* task.c */
void configuration_check(struct checker *c);

#endif /* KPLC_COMPILER_CHECK_CHECKER_H */
