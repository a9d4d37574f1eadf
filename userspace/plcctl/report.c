// SPDX-License-Identifier: GPL-2.0-or-later
/* How plcctl speaks: errors, and reports that are JSON first and text second. */
#include <errno.h>
#include <stdarg.h>
#include <time.h>

#include "common/literal.h"
#include "plcctl.h"

void list_add(struct list *list, const char *item)
{
	list->items = must(reallocarray(list->items, list->count + 1, sizeof(*list->items)));
	list->items[list->count++] = item;
}

int complain(int status, const char *format, ...)
{
	va_list args;

	fflush(stdout);
	fputs("plcctl: ", stderr);
	va_start(args, format);
	vfprintf(stderr, format, args);
	va_end(args);
	fputc('\n', stderr);
	return status;
}

static int status_for(int err)
{
	if (err == -EHOSTUNREACH)
		return EXIT_UNREACHABLE;
	return err == -EPERM || err == -EACCES ? EXIT_REFUSED : EXIT_BAD_INPUT;
}

int cannot(const struct invocation *in, int err, const char *format, ...)
{
	char what[512];
	va_list args;

	va_start(args, format);
	vsnprintf(what, sizeof(what), format, args);
	va_end(args);
	return complain(status_for(err), "cannot %s: %s", what, kplc_error(in->plc));
}

int connect_controller(struct invocation *in)
{
	int err = kplc_connect(in->plc, option(in, SOCKET));

	return err ? complain(status_for(err), "%s", kplc_error(in->plc)) : 0;
}

void report(const struct invocation *in, json_t *report,
	    void (*render)(const struct invocation *in, json_t *report))
{
	if (has_option(in, JSON)) {
		json_dumpf(must(report), stdout, JSON_ENCODE_ANY);
		putchar('\n');
	} else if (render) {
		render(in, must(report));
	}
	json_decref(report);
	fflush(stdout);
}

json_t *json_text(const char *text)
{
	json_t *string = json_string(text);
	char *decoded;
	bool guessed;

	if (string || !text)
		return string ?: json_null();
	decoded = text_decode(text, strlen(text), &guessed);
	string = json_string(decoded ?: "?");
	free(decoded);
	return string;
}

const char *text_at(json_t *object, const char *key)
{
	return json_string_value(json_object_get(object, key));
}

int name_width(json_t *items, int least)
{
	json_t *item;
	size_t i;

	json_array_foreach(items, i, item)
		least = max(least, (int)strlen(text_at(item, "name")));
	return least;
}

json_int_t number_at(json_t *object, const char *key)
{
	return json_integer_value(json_object_get(object, key));
}

const char *block_kind_name(u32 kind)
{
	static const char *const names[] = { "type",	"function",	 "function_block",
					     "program", "configuration", "task" };

	return kind < ARRAY_SIZE(names) ? names[kind] : "unknown";
}

int duration_option(const char *name, const char *text, s64 *ns)
{
	const char *rest;

	if (!text)
		return 0;
	rest = strchr(text, '#') ? strchr(text, '#') + 1 : text;
	if (literal_time(&rest, KPLC_TIME, ns) || *rest || *ns <= 0)
		return complain(EXIT_USAGE, "%s takes a duration such as 500ms or 2m, not \"%s\"",
				name, text);
	return 0;
}

s64 monotonic_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NS_PER_SECOND + now.tv_nsec;
}
