// SPDX-License-Identifier: GPL-2.0-or-later
/* get, set and watch. */
#include <time.h>
#include <unistd.h>

#include "value.h"

#define REVERSE "\033[7m"
#define PLAIN "\033[m"

/* The values of all the arguments, as a JSON array. */
static int read_values(struct invocation *in, json_t **reports)
{
	const struct kplc_value *const *values;
	int err = kplc_get(in->plc, in->arguments.items, in->arguments.count, &values);

	if (err)
		return cannot(in, err, "read %s",
			      in->arguments.count > 1 ? "the values" : in->arguments.items[0]);
	*reports = must(json_array());
	for (size_t i = 0; i < in->arguments.count; i++)
		json_array_append_new(*reports, value_report(values[i]));
	return 0;
}

static void print_literals(const struct invocation *in, json_t *reports)
{
	json_t *value;
	size_t i;

	json_array_foreach(reports, i, value)
		puts(text_at(value, "literal"));
}

int cmd_get(struct invocation *in)
{
	json_t *reports = NULL;
	int status = connect_controller(in) ?: read_values(in, &reports);

	if (!status)
		report(in, reports, print_literals);
	return status;
}

/* Asks the controller for the variable's type, and reads the text as that. */
static int assign(struct assignments *all, struct invocation *in, const char *verb,
		  const char *name, const char *text)
{
	const struct kplc_value *const *found;
	int err = kplc_get(in->plc, &name, 1, &found);
	struct kplc_value *value;
	const char *wrong;

	if (err)
		return cannot(in, err, "%s %s", verb, name);
	all->values[all->count++] = value = must(malloc(sizeof(*value) + found[0]->size));
	*value = (struct kplc_value){ name, found[0]->kind, found[0]->size, text ? value + 1 : NULL,
				      .forced = found[0]->forced };
	wrong = text ? value_parse(found[0], text, false, value + 1) : NULL;
	return wrong ? complain(EXIT_BAD_INPUT, "cannot %s %s (%s) to %s: %s", verb, name,
				type_name(value->kind), text, wrong) :
		       0;
}

int assignments_read(struct assignments *all, struct invocation *in, const char *verb, bool bare)
{
	const struct list *words = &in->arguments;
	int status;

	if (!bare && words->count % 2)
		return complain(EXIT_USAGE, "%s takes a value for each name", verb);
	all->values = must(calloc(words->count, sizeof(void *)));
	status = connect_controller(in);
	for (size_t i = 0; !status && i < words->count; i += bare ? 1 : 2)
		status = assign(all, in, verb, words->items[i], bare ? NULL : words->items[i + 1]);
	return status;
}

void assignments_free(struct assignments *all)
{
	for (size_t i = 0; i < all->count; i++)
		free((void *)all->values[i]);
	free(all->values);
}

int cmd_set(struct invocation *in)
{
	struct assignments all = { 0 };
	int status = assignments_read(&all, in, "set", false);

	if (!status)
		status = finish(in, kplc_set(in->plc, all.values, all.count), "set %s",
				all.count > 1 ? "the values" : in->arguments.items[0]);
	for (size_t i = 0; !status && i < all.count; i++)
		if (all.values[i]->forced)
			complain(
				0,
				"warning: %s is forced, so only its source value is set (plcctl forces)",
				all.values[i]->name);
	assignments_free(&all);
	return status;
}

static bool is_forced(json_t *value)
{
	return json_object_get(value, "forced");
}

static void print_change(const struct invocation *in, json_t *sample)
{
	json_t *value;
	size_t i;

	printf("%8.3f %-5s", (double)number_at(sample, "elapsed_ms") / 1000,
	       text_at(sample, "state"));
	json_array_foreach(json_object_get(sample, "values"), i, value)
		printf(" %s=%s%s", text_at(value, "name"), text_at(value, "literal"),
		       is_forced(value) ? "[FORCED]" : "");
	putchar('\n');
}

/* It writes over the last screen, since clearing it each time flickers on a slow line. */
static void draw_screen(const struct invocation *in, json_t *status, json_t *values, json_t *before)
{
	json_t *value, *fault = json_object_get(status, "fault");
	int width = name_width(values, 0);
	size_t i;

	if (!json_equal(json_object_get(status, "state"), json_object_get(before, "state")))
		printf("\033[H\033[J");
	printf("\033[H%s, %s, %s (Ctrl-C ends)\n", text_at(status, "state"),
	       text_at(status, "host"), text_at(status, "execution"));
	if (json_is_object(fault))
		print_fault(stdout, fault);
	if (number_at(status, "forces"))
		printf(REVERSE "%lld FORCED" PLAIN " (plcctl forces)", number_at(status, "forces"));
	puts("\033[K");
	json_array_foreach(values, i, value)
		printf("  %-*s  %s%s\033[K\n", width, text_at(value, "name"),
		       text_at(value, "literal"),
		       is_forced(value) ? "  " REVERSE "FORCED" PLAIN : "");
	if (has_option(in, TIMING)) {
		putchar('\n');
		print_tasks(status);
	}
	fflush(stdout);
}

/* A terminal gets a screen that is redrawn. Anything else gets a line for each change. */
static int look(struct invocation *in, s64 elapsed, bool is_last, json_t **before)
{
	const struct kplc_status *answer;
	json_t *values = NULL, *status, *now;
	int result = read_values(in, &values) ?: read_status(in, &answer);

	if (result) {
		json_decref(values);
		return result;
	}
	status = status_report(answer);
	now = json_pack("{s:s, s:o}", "state", text_at(status, "state"), "values", values);
	if (isatty(STDOUT_FILENO) && !has_option(in, JSON)) {
		draw_screen(in, status, values, *before);
	} else {
		if (!json_equal(now, *before))
			report(in,
			       json_pack("{s:I, s:s, s:O}", "elapsed_ms", elapsed / 1000000,
					 "state", text_at(now, "state"), "values", values),
			       print_change);
		if (is_last && has_option(in, TIMING) && !has_option(in, JSON))
			print_tasks(status);
	}
	json_decref(status);
	json_decref(*before);
	*before = now;
	return ferror(stdout) ? EXIT_BAD_INPUT : 0;
}

int cmd_watch(struct invocation *in)
{
	s64 interval = 100000000, length = S64_MAX, start, elapsed = 0;
	int status = duration_option("--interval", option(in, INTERVAL), &interval) ?:
			     duration_option("--for", option(in, FOR), &length);
	json_t *before = NULL;

	status = status ?: connect_controller(in);
	for (start = monotonic_ns(); !status && !interrupted; elapsed = monotonic_ns() - start) {
		s64 pause = min(interval, length - elapsed);

		status = look(in, elapsed, pause <= 0, &before);
		if (pause <= 0 || status)
			break;
		nanosleep(&(struct timespec){ pause / NS_PER_SECOND, pause % NS_PER_SECOND }, NULL);
	}
	json_decref(before);
	return status;
}
