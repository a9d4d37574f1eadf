// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdlib.h>

#include "common/text.h"
#include "tags.h"

void tags_append(struct kplc_buffer *table, const struct tag *tag)
{
	const char *texts[] = { tag->name, tag->variable, tag->description, tag->unit };

	if (!table->size)
		kplc_buffer_add(table, &(struct kplc_tags){ KPLC_TAGS_MAGIC, KPLC_TAGS_VERSION },
				sizeof(struct kplc_tags));
	for (size_t i = 0; i < ARRAY_SIZE(texts); i++)
		kplc_buffer_add(table, texts[i], strlen(texts[i]) + 1);
	if (!table->failed)
		((struct kplc_tags *)table->data)->count++;
}

const char *tag_check(const struct tag *tag)
{
	if (!*tag->name)
		return "a variable has no tag";
	if (!*tag->variable)
		return "a tag has no variable";
	if (!kplc_is_one_line(tag->variable, KPLC_MAX_FORCE_NAME))
		return "the name of a variable is one line of at most 511 bytes";
	if (!kplc_is_one_line(tag->name, MAX_TAG_TEXT) ||
	    !kplc_is_one_line(tag->description, MAX_TAG_TEXT) ||
	    !kplc_is_one_line(tag->unit, MAX_TAG_TEXT))
		return "a tag, a description and a unit are each one line of at most 255 bytes";
	return NULL;
}

static bool take_tag(struct kplc_span *rest, struct tag *tag)
{
	const char **texts[] = { &tag->name, &tag->variable, &tag->description, &tag->unit };

	for (size_t i = 0; i < ARRAY_SIZE(texts); i++) {
		const u8 *end = memchr(rest->data, 0, rest->size);

		if (!end)
			return false;
		*texts[i] = (const char *)rest->data;
		*rest = (struct kplc_span){ end + 1, rest->size - (end + 1 - rest->data) };
	}
	return true;
}

int tags_load(struct tags *tags, struct kplc_span table, struct kplc_error *error)
{
	struct kplc_tags header = { 0 };

	if (!table.size)
		return 0;
	memcpy(&header, table.data, min(table.size, sizeof(header)));
	if (table.size < sizeof(header) || header.magic != KPLC_TAGS_MAGIC ||
	    header.version != KPLC_TAGS_VERSION || header.reserved)
		return kplc_fail(error, -EINVAL,
				 "the table of tags is damaged, or of a newer format");
	if (header.count > KPLC_MAX_TAGS)
		return kplc_fail(error, -E2BIG, "there can be %u tags", KPLC_MAX_TAGS);
	kplc_buffer_add(&tags->bytes, table.data, table.size);
	tags->list = must(calloc(header.count + 1, sizeof(*tags->list)));
	if (tags->bytes.failed || kplc_names_init(&tags->names, header.count))
		return kplc_no_memory(error);
	table = (struct kplc_span){ tags->bytes.data + sizeof(header),
				    table.size - sizeof(header) };
	for (; tags->count < header.count; tags->count++) {
		struct tag *tag = &tags->list[tags->count];

		if (!table.size || !take_tag(&table, tag))
			break;
		if (tag_check(tag))
			return kplc_fail(error, -EINVAL, "%s", tag_check(tag));
		if (!kplc_names_add(&tags->names, tag->name, tags->count))
			return kplc_fail(error, -EINVAL, "there are two tags %s", tag->name);
	}
	if (table.size || tags->count < header.count)
		return kplc_fail(error, -EINVAL, "the table of tags has the wrong size");
	return 0;
}

const struct tag *tags_find(const struct tags *tags, const char *name, size_t length)
{
	u32 found = kplc_names_find(&tags->names, name, strnlen(name, length));

	return found == KPLC_NOT_FOUND ? NULL : &tags->list[found];
}

void tags_free(struct tags *tags)
{
	kplc_buffer_free(&tags->bytes);
	kplc_names_free(&tags->names);
	free(tags->list);
	*tags = (struct tags){ 0 };
}
