/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Values as text: IEC literals for people, and plain numbers for traces. */
#ifndef KPLC_COMMON_VALUE_H
#define KPLC_COMMON_VALUE_H

#include <stdio.h>

#include "lib/libkplc.h"
#include "literal.h"

const char *type_name(enum kplc_type_kind kind);
s128 value_integer(const struct kplc_value *value);
/* The fewest digits that read back as the same REAL or LREAL. Returns what they read as. */
double value_shortest(const struct kplc_value *value, char *text, size_t size);
/* The bytes of a STRING, or a WSTRING as UTF-8, in new memory. */
char *value_text(const struct kplc_value *value);
void print_literal(FILE *out, const struct kplc_value *value);
/* The same, in new memory. */
char *value_literal(const struct kplc_value *value);
void print_for_trace(FILE *out, const struct kplc_value *value);
/* Takes the next "NAME=1" from the labels of an enumeration. */
bool next_label(const char **labels, const char **name, int *length, s32 *number);

static inline bool kind_is_signed(enum kplc_type_kind kind)
{
	return (kind >= KPLC_SINT && kind <= KPLC_LINT) || kind >= KPLC_TIME;
}

static inline bool kind_is_real(enum kplc_type_kind kind)
{
	return kind == KPLC_REAL || kind == KPLC_LREAL;
}

static inline bool kind_is_string(enum kplc_type_kind kind)
{
	return kind == KPLC_STRING || kind == KPLC_WSTRING;
}

#endif /* KPLC_COMMON_VALUE_H */
