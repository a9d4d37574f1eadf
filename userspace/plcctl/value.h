/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Values as users type them, and as JSON. */
#ifndef KPLC_PLCCTL_VALUE_H
#define KPLC_PLCCTL_VALUE_H

#include "common/csv.h"
#include "common/value.h"
#include "plcctl.h"

/* value_json.c. As a JSON boolean, number or string. */
json_t *value_json(const struct kplc_value *value);
json_t *literal_json(const struct kplc_value *value);
/* With its name, type, value and literal, and a mark if it is forced. */
json_t *value_report(const struct kplc_value *value);

/*
 * value_parse.c. Reads a value of @like's type into @data, which has its size.
 * In a trace, a string has no quotes and a time may be plain nanoseconds.
 * Returns NULL, or what is wrong.
 */
const char *value_parse(const struct kplc_value *like, const char *text, bool trace, void *data);

/* variables.c. The values that a command line gives. Each has memory of its own. */
struct assignments {
	const struct kplc_value **values;
	size_t count;
};

/* The arguments are pairs of a name and a value; or with @bare, names whose values have no data. */
int assignments_read(struct assignments *all, struct invocation *in, const char *verb, bool bare);
void assignments_free(struct assignments *all);

#endif /* KPLC_PLCCTL_VALUE_H */
