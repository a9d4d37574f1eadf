/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Runs of struct kplc_item: how sources travel to plcd, and how project files hold everything. */
#ifndef KPLC_VAULT_ITEM_H
#define KPLC_VAULT_ITEM_H

#include "core/util.h"
#include "lib/libkplc.h"

/* Between libkplc's bytes and the core's. */
static inline struct kplc_bytes bytes_of(const struct kplc_buffer *buffer)
{
	return (struct kplc_bytes){ buffer->data, buffer->size };
}

static inline struct kplc_span span_of(struct kplc_bytes bytes)
{
	return (struct kplc_span){ bytes.data, bytes.size };
}

/* It points into what it was read from. */
struct item {
	enum kplc_item_kind kind;
	u32 flags;
	const char *name;
	u8 hash[KPLC_HASH_SIZE];
	struct kplc_span data;
};

/* Takes one off @items. False at the end; if bytes are then left, they are malformed. */
bool item_next(struct kplc_span *items, struct item *item);
void item_add(struct kplc_buffer *out, const struct item *item);
/* One that is not sealed, with its hash filled in. */
struct item item_of(enum kplc_item_kind kind, const char *name, struct kplc_span data);
/* False if it is not sealed, and its hash is not that of its data. */
bool item_is_intact(const struct item *item);

/* The flags that the source of such a block has. */
u32 source_flags(enum kplc_block_kind kind, u32 block_flags);
/* Tasks and a bare implied configuration have no source, and the standard library's is built in. */
bool needs_source(u32 block_flags, const u8 *source_hash);

#endif /* KPLC_VAULT_ITEM_H */
