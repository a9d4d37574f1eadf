// SPDX-License-Identifier: GPL-2.0-or-later
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "csv.h"
#include "text.h"

/* The length of the space at @p: plain, or a no-break space. */
static size_t space_at(const struct csv *csv, const char *p)
{
	if (*p == ' ' || (*p == '\t' && csv->separator != '\t'))
		return 1;
	return !strncmp(p, "\u00a0", 2) ? 2 : 0;
}

static char *unquote(struct csv *csv, char *out)
{
	for (csv->rest++; *csv->rest; *out++ = *csv->rest++) {
		if (*csv->rest == '"' && *++csv->rest != '"')
			return out;
		csv->lines_done += *csv->rest == '\n';
	}
	csv->unclosed = true;
	return out;
}

/* Returns the character that ended the cell. */
static char take_cell(struct csv *csv, struct csv_cell *cell)
{
	char *out, *end, ender;
	int brackets = 0;

	while (space_at(csv, csv->rest))
		csv->rest += space_at(csv, csv->rest);
	*cell = (struct csv_cell){ csv->rest, *csv->rest == '"' };
	end = out = cell->quoted ? unquote(csv, cell->text) : cell->text;
	/* The comma in a name such as grid[1,2] separates nothing. */
	while (*csv->rest && *csv->rest != '\n' && (*csv->rest != csv->separator || brackets > 0)) {
		size_t space = space_at(csv, csv->rest);

		brackets += (*csv->rest == '[' &&
			     strcspn(csv->rest, "]\n") ==
				     strspn(csv->rest + 1, "0123456789-, ") + 1) -
			    (*csv->rest == ']');
		for (size_t n = space ?: 1; n; n--)
			*out++ = *csv->rest++;
		if (!space)
			end = out;
	}
	ender = *csv->rest;
	csv->rest += ender != 0;
	*end = 0;
	return ender;
}

bool csv_next_row(struct csv *csv)
{
	size_t taken = 0;
	char ender;

	if (!*csv->rest)
		return false;
	csv->line = ++csv->lines_done;
	csv->count = 0;
	do {
		struct csv_cell *cell;

		if (taken == csv->room) {
			csv->room = 2 * csv->room + 16;
			csv->cells = must(reallocarray(csv->cells, csv->room, sizeof(*csv->cells)));
		}
		cell = &csv->cells[taken++];
		ender = take_cell(csv, cell);
		if (cell->quoted || *cell->text)
			csv->count = taken;
	} while (ender == csv->separator);
	return true;
}

void csv_free(struct csv *csv)
{
	free(csv->cells);
}

void csv_print_quoted(FILE *out, const char *text)
{
	fputc('"', out);
	for (; *text; text++) {
		if (*text == '"')
			fputc('"', out);
		fputc(*text, out);
	}
	fputc('"', out);
}

bool csv_is_blank(const struct csv *csv)
{
	for (size_t i = 0; i < csv->count; i++)
		if (*csv->cells[i].text)
			return false;
	return !csv->unclosed;
}

/* With or without the marks that guard it. The full-width forms start one too. */
static bool starts_formula(const char *text)
{
	static const char *const starts[] = { "=",	"+",	  "-",	    "@",
					      "\uff1d", "\uff0b", "\uff0d", "\uff20" };

	text += strspn(text, "'\" \t\r\n");
	for (size_t i = 0; i < ARRAY_SIZE(starts); i++)
		if (!strncmp(text, starts[i], strlen(starts[i])))
			return true;
	return false;
}

static bool is_negative_number(const char *text)
{
	return *text == '-' && isdigit((u8)text[1]) && !text[1 + strspn(text + 1, "0123456789.")];
}

/* A spreadsheet that expects semicolons starts a cell after each, whatever the quotes say. */
static void print_guarded(FILE *out, const char *text)
{
	bool starts_cell = !is_negative_number(text);

	fputc('"', out);
	for (; *text; starts_cell = *text++ == ';') {
		if (starts_cell && starts_formula(text))
			fputc('\'', out);
		if (*text == '"')
			fputc('"', out);
		fputc(*text, out);
	}
	fputc('"', out);
}

void csv_print_row(FILE *out, const char *const *cells, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		print_guarded(out, cells[i]);
		fputs(i + 1 < count ? "," : "\r\n", out);
	}
}

void csv_unguard(char *text)
{
	bool starts_cell = true;
	char *out = text;

	for (; *text; starts_cell = *text++ == ';')
		if (!starts_cell || *text != '\'' || !starts_formula(text))
			*out++ = *text;
	*out = 0;
}
