// SPDX-License-Identifier: GPL-2.0-or-later
/* tags, tags load and tags export. */
#include "tags.h"

int tags_fetch(struct invocation *in, struct tags *tags)
{
	struct kplc_error error;
	struct kplc_bytes table;
	int err = kplc_tags(in->plc, &table);

	if (!err && tags_load(tags, span_of(table), &error))
		complain(0, "warning: %s", error.text);
	return err;
}

static int read_tags(struct invocation *in, struct tags *tags)
{
	int err = tags_fetch(in, tags);

	return err ? cannot(in, err, "read the tags") : 0;
}

static void print_tags(const struct invocation *in, json_t *tags)
{
	int width = 0, variable_width = name_width(tags, 0);
	json_t *tag;
	size_t i;

	json_array_foreach(tags, i, tag)
		width = max(width, (int)strlen(text_at(tag, "tag")));
	json_array_foreach(tags, i, tag) {
		const char *description = text_at(tag, "description"), *unit = text_at(tag, "unit");

		printf("%-*s  %-*s%s%s", width, text_at(tag, "tag"),
		       *description || *unit ? variable_width : 0, text_at(tag, "name"),
		       *description ? "  " : "", description);
		if (*unit)
			printf("  [%s]", unit);
		putchar('\n');
	}
}

int cmd_tags(struct invocation *in)
{
	struct tags tags = { 0 };
	int status = connect_controller(in) ?: read_tags(in, &tags);
	json_t *list = must(json_array());

	for (u32 i = 0; i < tags.count; i++)
		json_array_append_new(
			list, json_pack("{s:o, s:o, s:o, s:o}", "tag", json_text(tags.list[i].name),
					"name", json_text(tags.list[i].variable), "description",
					json_text(tags.list[i].description), "unit",
					json_text(tags.list[i].unit)));
	if (!status)
		report(in, json_incref(list), print_tags);
	json_decref(list);
	tags_free(&tags);
	return status;
}

/* The table may come before its program, so this is no error. */
static json_t *warn_of_unknown(struct invocation *in, const struct tags *tags)
{
	const struct kplc_value *const *values;
	json_t *unknown = must(json_array());

	for (u32 i = 0; i < tags->count; i++) {
		if (!kplc_get(in->plc, &tags->list[i].variable, 1, &values))
			continue;
		json_array_append_new(unknown, json_text(tags->list[i].name));
		if (json_array_size(unknown) <= LONGEST_LIST)
			complain(0, "warning: tag %s: %s", tags->list[i].name, kplc_error(in->plc));
	}
	return unknown;
}

static void print_loaded(const struct invocation *in, json_t *result)
{
	size_t unknown = json_array_size(json_object_get(result, "unknown"));

	printf("loaded %lld tag%s", number_at(result, "tags"), plural(number_at(result, "tags")));
	if (unknown)
		printf("; the program has no variable for %zu of them", unknown);
	putchar('\n');
}

int cmd_tags_load(struct invocation *in)
{
	struct kplc_buffer table = { 0 };
	struct tags tags = { 0 };
	int status = tag_sheet_read(in->arguments.items[0], &table) ?: connect_controller(in);
	int err = status ? 0 : kplc_load_tags(in->plc, bytes_of(&table), false);

	status = err ? cannot(in, err, "load the tags") : status ?: read_tags(in, &tags);
	if (!status)
		report(in,
		       json_pack("{s:b, s:i, s:o}", "ok", true, "tags", tags.count, "unknown",
				 warn_of_unknown(in, &tags)),
		       print_loaded);
	tags_free(&tags);
	kplc_buffer_free(&table);
	return status;
}

int cmd_tags_export(struct invocation *in)
{
	struct tags tags = { 0 };
	int status = connect_controller(in) ?: read_tags(in, &tags);
	char *text = NULL;
	size_t size;
	FILE *stream = must(open_memstream(&text, &size));

	tag_sheet_print(stream, &tags);
	must(fclose(stream) ? NULL : text);
	status = status							?:
			 write_file(in->arguments.items[0], text, size) ?:
									  finish(in, 0, "export");
	free(text);
	tags_free(&tags);
	return status;
}
