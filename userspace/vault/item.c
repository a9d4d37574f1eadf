// SPDX-License-Identifier: GPL-2.0-or-later
#include "item.h"

bool item_next(struct kplc_span *items, struct item *item)
{
	struct kplc_item header;
	size_t name_end, end;

	if (items->size < sizeof(header))
		return false;
	memcpy(&header, items->data, sizeof(header));
	name_end = sizeof(header) + ALIGN((size_t)header.name_size, 8);
	end = name_end + ALIGN((size_t)header.size, 8);
	if (end > items->size || header.kind >= __KPLC_ITEM_KINDS ||
	    header.name_size - 1 > KPLC_MAX_NAME ||
	    items->data[sizeof(header) + header.name_size - 1])
		return false;
	*item = (struct item){ header.kind, header.flags,
			       (const char *)items->data + sizeof(header),
			       .data = { items->data + name_end, header.size } };
	memcpy(item->hash, header.hash, sizeof(item->hash));
	items->data += end;
	items->size -= end;
	return true;
}

void item_add(struct kplc_buffer *out, const struct item *item)
{
	struct kplc_item header = { item->kind, item->flags, strlen(item->name) + 1,
				    item->data.size };

	memcpy(header.hash, item->hash, sizeof(header.hash));
	kplc_buffer_add(out, &header, sizeof(header));
	kplc_buffer_add(out, item->name, header.name_size);
	kplc_buffer_add(out, NULL, -header.name_size % 8);
	kplc_buffer_add(out, item->data.data, header.size);
	kplc_buffer_add(out, NULL, -header.size % 8);
}

struct item item_of(enum kplc_item_kind kind, const char *name, struct kplc_span data)
{
	struct item item = { kind, 0, name, .data = data };

	if (kind != KPLC_ITEM_OBJECT)
		kplc_host_sha256(data.data, data.size, item.hash);
	else if (data.size >= sizeof(struct kplc_object))
		memcpy(item.hash, data.data + offsetof(struct kplc_object, checksum),
		       KPLC_HASH_SIZE);
	return item;
}

bool item_is_intact(const struct item *item)
{
	return item->flags & KPLC_ITEM_SEALED ||
	       !memcmp(item_of(item->kind, item->name, item->data).hash, item->hash,
		       KPLC_HASH_SIZE);
}

u32 source_flags(enum kplc_block_kind kind, u32 block_flags)
{
	return (kind == KPLC_BLOCK_TYPE ? KPLC_ITEM_TYPE : 0) |
	       (block_flags & KPLC_BLOCK_LIBRARY ? KPLC_ITEM_LIBRARY : 0);
}

bool needs_source(u32 block_flags, const u8 *source_hash)
{
	u8 empty[KPLC_HASH_SIZE];

	kplc_host_sha256("", 0, empty);
	return !(block_flags & KPLC_BLOCK_STANDARD) &&
	       memcmp(source_hash, empty, sizeof(empty)) != 0;
}
