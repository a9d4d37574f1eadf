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
bool csv_is_blank(const struct csv *csv);
void csv_free(struct csv *csv);

void csv_print_quoted(FILE *out, const char *text);

/* Without it, a spreadsheet does not take a file for UTF-8. */
#define CSV_BOM "\xef\xbb\xbf"

/* For a spreadsheet to open. What it could take for a formula gets an apostrophe first. */
void csv_print_row(FILE *out, const char *const *cells, size_t count);
/* Takes those apostrophes out again. */
void csv_unguard(char *text);

#endif /* KPLC_COMMON_CSV_H */
