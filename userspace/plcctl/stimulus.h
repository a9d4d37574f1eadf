/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The file of sim's --inputs or --forces. All of it is checked before the first scan. */
#ifndef KPLC_PLCCTL_STIMULUS_H
#define KPLC_PLCCTL_STIMULUS_H

#include "value.h"

struct stimulus {
	bool forces;
	char *text; /* the file, into which the names point */
	const struct kplc_value *
		*values; /* with no data, the initial one; with no size, a release */
	u64 *scans; /* before which each value is written; never falling */
	size_t count;
	size_t room;
	size_t done;
};

/* The types come from the program that in->plc has. */
int stimulus_read(struct stimulus *stimulus, struct invocation *in, const char *path);
/* Writes the values that are due before @scan. */
int stimulus_apply(struct stimulus *stimulus, struct invocation *in, u64 scan);
/* The next scan that has values, or ~0. */
u64 stimulus_next(const struct stimulus *stimulus);
void stimulus_free(struct stimulus *stimulus);

#endif /* KPLC_PLCCTL_STIMULUS_H */
