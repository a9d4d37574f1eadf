/* SPDX-License-Identifier: GPL-2.0-or-later */
/* CSV, as spreadsheets save it. */
#ifndef KPLC_COMMON_CSV_H
#define KPLC_COMMON_CSV_H

#include <stdio.h>

#include "base.h"

struct csv_cell {
	char *text; /* without its quotes, or the spaces around it */
	bool quoted;
};

/* Reads in place. Fill in the first two, and zero the rest. */
struct csv {
	char *rest;
	char separator;
	u32 line; /* where the last row began */
	u32 lines_done;
	struct csv_cell *cells;
	size_t count; /* up to the last cell that is not empty */
	size_t room;
	bool unclosed; /* the last row ends inside quotes */
};

/* False at the end. */
bool csv_next_row(struct csv *csv);
void csv_free(struct csv *csv);

void csv_print_quoted(FILE *out, const char *text);

#endif /* KPLC_COMMON_CSV_H */
