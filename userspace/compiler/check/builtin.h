/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The standard functions that take many types, or any number of inputs. */
#ifndef KPLC_COMPILER_CHECK_BUILTIN_H
#define KPLC_COMPILER_CHECK_BUILTIN_H

#include "checker.h"

#define MAX_INPUTS 128

struct builtin_call {
	place_t at;
	const char *name;
	const struct builtin *builtin;
	struct type *hint;
	struct type *from; /* as a conversion's name states them, or NULL */
	struct type *to;
	struct node *args[MAX_INPUTS];
	u32 count;
	bool has_eno;
	bool lazy; /* of two inputs, only the chosen one is evaluated */

	/* Filled in by the lowering, as it needs. */
	struct steps steps; /* to run before the value */
	struct node *ok; /* ENO */
};

struct builtin {
	const char *name;
	/* Between spaces. If the last ends in "+", more may follow it, numbered on. */
	const char *inputs;
	struct node *(*lower)(struct checker *c, struct builtin_call *call);
	u8 variant; /* for @lower */
	u8 first_hinted; /* from this input on, each has the type of the result */
	bool internal; /* only the standard library may call it */
};

#define NOT_HINTED 255

/* functions.c. Fills in call->builtin from call->name, or returns false. */
bool find_builtin(struct checker *c, struct builtin_call *call);
/* @other if it stands in the relation @op to @best, else @best. */
struct node *extreme(struct checker *c, struct builtin_call *call, enum operator op,
		     struct node *best, struct node *other);

/* string_functions.c */
struct node *lower_cut(struct checker *c, struct builtin_call *call);
struct node *lower_edit(struct checker *c, struct builtin_call *call);
struct node *lower_concat(struct checker *c, struct builtin_call *call);
struct node *lower_measure(struct checker *c, struct builtin_call *call);

/* conversions.c. Likewise, for names such as INT_TO_REAL. */
bool find_conversion(struct checker *c, struct builtin_call *call);
struct node *lower_truncation(struct checker *c, struct builtin_call *call);

/* control.c. The variant is the request, or 0 to ask; with FOR_GROUP if it names a group. */
#define FOR_GROUP 0x80
struct node *lower_control(struct checker *c, struct builtin_call *call);
struct node *lower_forces_active(struct checker *c, struct builtin_call *call);

/* builtin.c */
struct node *unsuited_input(struct checker *c, const struct builtin_call *call, u32 input);

#endif /* KPLC_COMPILER_CHECK_BUILTIN_H */
