// SPDX-License-Identifier: GPL-2.0-or-later
/* The table of tags, and the requests that name a variable by its tag. */
#include "keeper.h"

void tags_read_stored(struct keeper *keeper)
{
	struct kplc_buffer table = { 0 };
	struct kplc_error error;

	state_get(&keeper->store, "tags", &table);
	if (tags_load(&keeper->tags, kplc_span_of(&table), &error))
		store_fail(&keeper->store, -EBADMSG, "%s", error.text);
	kplc_buffer_free(&table);
}

int serve_tags(struct errand *errand)
{
	kplc_put_pieces(errand->request.reply, KPLC_A_TAGS,
			kplc_span_of(&errand->keeper->tags.bytes));
	return 0;
}

/* Whether the program has some other variable of the tag's name. */
static bool is_hidden(struct keeper *keeper, const struct tag *tag)
{
	const struct kplc_value *const *values;

	return strcasecmp(tag->name, tag->variable) != 0 &&
	       !kplc_get(keeper->plc, &tag->name, 1, &values);
}

static int store_tags(struct errand *errand, struct kplc_span table, const struct tags *tags)
{
	struct store *store = &errand->keeper->store;
	bool stale = kplc_attr_present(errand->request.attrs, KPLC_A_STALE);
	int err;

	for (u32 i = 0; !stale && i < tags->count; i++)
		if (is_hidden(errand->keeper, &tags->list[i]))
			return kplc_fail(&errand->request.error, -EEXIST,
					 "the tag %s is the name of another variable",
					 tags->list[i].name);
	snprintf(errand->subject, sizeof(errand->subject), "%u in all", tags->count);
	err = store_check_room(store, table.size);
	if (!err) {
		store_begin(store);
		state_put(store, "tags", table);
		err = store_end(store);
	}
	return errand_store_error(errand, err);
}

int serve_load_tags(struct errand *errand)
{
	struct kplc_error *error = &errand->request.error;
	struct kplc_buffer table = { 0 };
	struct tags tags = { 0 };
	int err;

	kplc_attr_join(errand->request.attrs, KPLC_A_TAGS, &table);
	err = table.failed ? kplc_no_memory(error) : tags_load(&tags, kplc_span_of(&table), error);
	err = err ?: store_tags(errand, kplc_span_of(&table), &tags);
	if (!err)
		swap(errand->keeper->tags, tags);
	tags_free(&tags);
	kplc_buffer_free(&table);
	return err;
}

/* Copies an attribute, but for a name that is a tag. */
static void put_plain(struct keeper *keeper, u16 id, struct kplc_span value, u32 *count,
		      struct kplc_buffer *out)
{
	const struct tag *tag = NULL;

	/* Each tag costs a question to the engine, and anyone may ask. */
	if (id == KPLC_A_NAME && ++*count <= KPLC_MAX_VALUES + 1)
		tag = tags_find(&keeper->tags, (const char *)value.data, value.size);
	if (tag && !is_hidden(keeper, tag))
		kplc_put_string(out, id, tag->variable);
	else
		kplc_put(out, id, value.data, value.size);
}

int tags_resolve(struct errand *errand)
{
	struct kplc_span attrs = errand->request.attrs, value, inner;
	struct keeper *keeper = errand->keeper;
	struct kplc_buffer out = { 0 };
	u32 count = 0;
	u16 id;

	if (!keeper->tags.count)
		return 0;
	while (kplc_attr_take(&attrs, &id, &value)) {
		size_t nest;

		if (kplc_attr_types[id] != KPLC_ATTR_NEST) {
			put_plain(keeper, id, value, &count, &out);
			continue;
		}
		nest = kplc_nest_start(&out, id);
		while (kplc_attr_take(&value, &id, &inner))
			put_plain(keeper, id, inner, &count, &out);
		kplc_buffer_add(&out, value.data, value.size);
		kplc_nest_end(&out, nest);
	}
	return errand_rewrite(errand, &out);
}
