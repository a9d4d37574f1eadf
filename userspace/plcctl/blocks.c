// SPDX-License-Identifier: GPL-2.0-or-later
/* blocks. */
#include "plcctl.h"

struct listing {
	json_t *blocks;
	bool all;
};

static void add_block(void *context, const struct kplc_block_info *block)
{
	struct listing *listing = context;
	char hash[2 * KPLC_HASH_SIZE + 1];
	const char *origin = block->flags & KPLC_BLOCK_STANDARD ? "standard" :
			     block->flags & KPLC_BLOCK_LIBRARY	? "library" :
								  "user";

	if (block->flags & KPLC_BLOCK_STANDARD && !listing->all)
		return;
	for (size_t i = 0; i < KPLC_HASH_SIZE; i++)
		snprintf(hash + 2 * i, 3, "%02x", block->source_hash[i]);
	json_array_append_new(
		listing->blocks,
		json_pack("{s:o, s:s, s:s, s:o, s:i, s:i, s:o, s:s}", "name",
			  json_text(block->name), "kind", block_kind_name(block->kind), "origin",
			  origin, "file", json_text(block->file), "line", block->line,
			  "object_bytes", block->size, "interface",
			  json_sprintf("%016llx", block->signature), "source_sha256", hash));
}

static void print_blocks(const struct invocation *in, json_t *blocks)
{
	json_t *block;
	int width = name_width(blocks, 4);
	size_t i;

	printf("%-*s  %-14s %8s  %s\n", width, "name", "kind", "bytes", "source");
	json_array_foreach(blocks, i, block)
		printf("%-*s  %-14s %8lld  %s:%lld\n", width, text_at(block, "name"),
		       text_at(block, "kind"), number_at(block, "object_bytes"),
		       text_at(block, "file"), number_at(block, "line"));
}

int cmd_blocks(struct invocation *in)
{
	struct listing listing = { .all = has_option(in, ALL) };
	int status = connect_controller(in), err;

	if (status)
		return status;
	listing.blocks = must(json_array());
	err = kplc_blocks(in->plc, add_block, &listing);
	if (err) {
		json_decref(listing.blocks);
		return cannot(in, err, "list the blocks");
	}
	report(in, listing.blocks, print_blocks);
	return 0;
}
