/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Values as text: IEC literals for people, and plain numbers for traces. */
#ifndef KPLC_PLCCTL_VALUE_H
#define KPLC_PLCCTL_VALUE_H

#include "common/csv.h"
#include "common/literal.h"
#include "plcctl.h"

/* value_print.c */
const char *type_name(enum kplc_type_kind kind);
s128 value_integer(const struct kplc_value *value);
void print_literal(FILE *out, const struct kplc_value *value);
void print_for_trace(FILE *out, const struct kplc_value *value);
/* As a JSON boolean, number or string. */
json_t *value_json(const struct kplc_value *value);
/* With its name, type, value and literal. */
json_t *value_report(const struct kplc_value *value);
/* Takes the next "NAME=1" from the labels of an enumeration. */
bool next_label(const char **labels, const char **name, int *length, s32 *number);

/*
 * value_parse.c. Reads a value of @like's type into @data, which has its size.
 * In a trace, a string has no quotes and a time may be plain nanoseconds.
 * Returns NULL, or what is wrong.
 */
const char *value_parse(const struct kplc_value *like, const char *text, bool trace, void *data);

static inline bool kind_is_signed(enum kplc_type_kind kind)
{
	return (kind >= KPLC_SINT && kind <= KPLC_LINT) || kind >= KPLC_TIME;
}

#endif /* KPLC_PLCCTL_VALUE_H */
