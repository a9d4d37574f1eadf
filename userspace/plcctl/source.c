// SPDX-License-Identifier: GPL-2.0-or-later
/* source status and source push. */
#include "remote.h"

static void add_unsynced(void *blocks, const char *name, bool stale)
{
	json_array_append_new(blocks, json_pack("{s:o, s:s}", "name", json_text(name), "source",
						stale ? "stale" : "missing"));
}

int read_unsynced(struct invocation *in, json_t **blocks)
{
	int err = kplc_source_status(in->plc, add_unsynced, *blocks = must(json_array()));

	return err ? cannot(in, err, "compare the sources") : 0;
}

int warn_of_unsynced(struct invocation *in)
{
	json_t *blocks, *block;
	int status = read_unsynced(in, &blocks);
	size_t i;

	if (json_array_size(blocks))
		complain(
			0,
			"warning: the controller lacks the source of %zu block%s that it runs (plcctl source push FILE...)",
			json_array_size(blocks), plural(json_array_size(blocks)));
	json_array_foreach(blocks, i, block)
		if (i < LONGEST_LIST)
			fprintf(stderr, "  %s: %s\n", text_at(block, "name"),
				text_at(block, "source"));
	if (json_array_size(blocks) > LONGEST_LIST)
		fputs("  and more (plcctl source status)\n", stderr);
	json_decref(blocks);
	return status;
}

static void print_unsynced(const struct invocation *in, json_t *blocks)
{
	int width = name_width(blocks, 0);
	json_t *block;
	size_t i;

	if (!json_array_size(blocks))
		puts("every block's stored source matches its object");
	json_array_foreach(blocks, i, block)
		printf("%-*s  %s\n", width, text_at(block, "name"), text_at(block, "source"));
}

int cmd_source_status(struct invocation *in)
{
	json_t *blocks = NULL;
	int status = connect_controller(in) ?: read_unsynced(in, &blocks);

	if (!status) {
		status = json_array_size(blocks) ? EXIT_BAD_INPUT : 0;
		report(in, json_incref(blocks), print_unsynced);
	}
	json_decref(blocks);
	return status;
}

static void copy_source_hash(void *hash, const struct kplc_block_info *block)
{
	memcpy(hash, block->source_hash, KPLC_HASH_SIZE);
}

static bool is_wanted(struct invocation *in, const struct item *source)
{
	u8 hash[KPLC_HASH_SIZE] = { 0 };

	return source->data.size && !kplc_block(in->plc, source->name, copy_source_hash, hash) &&
	       !memcmp(hash, source->hash, sizeof(hash));
}

/* Sends what @find has of the missing sources, and adds their names to @sent if there is one. */
static int push(struct invocation *in, bool (*find)(const void *, const char *, struct item *),
		const void *among, json_t *sent)
{
	struct kplc_buffer items = { 0 };
	json_t *blocks, *block;
	int status = read_unsynced(in, &blocks), err;
	size_t i;

	json_array_foreach(blocks, i, block) {
		struct kplc_buffer opened = { 0 };
		struct item source;

		if (status || !find(among, text_at(block, "name"), &source) ||
		    !is_wanted(in, &source))
			continue;
		/* plcd takes only what it can check. */
		status = open_item(in, &source, &opened);
		item_add(&items, &source);
		if (sent)
			json_array_append(sent, json_object_get(block, "name"));
		kplc_buffer_erase(&opened);
	}
	whole(&items);
	err = status || !items.size ? 0 : kplc_source_push(in->plc, bytes_of(&items));
	kplc_buffer_erase(&items);
	json_decref(blocks);
	return err ? cannot(in, err, "push the sources") : status;
}

static bool find_in_project(const void *project, const char *name, struct item *source)
{
	const struct project_block *block = project_find(project, name);

	if (block)
		*source = block->source;
	return block && block->source.data.size;
}

int push_missing(struct invocation *in, const struct project *project, json_t *sent)
{
	return push(in, find_in_project, project, sent);
}

/* The last of the name, since a block may have been downloaded many times. */
static bool find_in_items(const void *buffer, const char *name, struct item *source)
{
	struct kplc_span items = kplc_span_of(buffer);
	bool found = false;
	struct item item;

	while (item_next(&items, &item)) {
		if (!strcasecmp(item.name, name)) {
			*source = item;
			found = true;
		}
	}
	return found;
}

int push_remembered(struct invocation *in, const struct kplc_buffer *items)
{
	return push(in, find_in_items, items, NULL);
}

/* Returns how many of the files' blocks the controller has. */
static u32 find_mismatches(struct remote *remote, const struct project *project, json_t *refused)
{
	u32 known = 0;

	for_each_block(block, project) {
		const struct remote_block *theirs = remote_find(remote, block->name);

		if (!theirs || !block->source.data.size || theirs->info.flags & KPLC_BLOCK_STANDARD)
			continue;
		known++;
		if (memcmp(theirs->info.source_hash, block->source.hash, KPLC_HASH_SIZE) == 0)
			continue;
		complain(
			0,
			"cannot push %s: this source does not match the object that the controller runs (plcctl diff)",
			block->name);
		json_array_append_new(refused, json_text(block->name));
	}
	return known;
}

static void print_push(const struct invocation *in, json_t *result)
{
	size_t count = json_array_size(json_object_get(result, "sent"));

	printf("sent %zu source%s\n", count, plural(count));
}

int cmd_source_push(struct invocation *in)
{
	json_t *sent = must(json_array()), *refused = must(json_array());
	struct project project = { 0 };
	struct remote remote;
	int status = remote_open(&remote, in)	  ?:
			     remote_list(&remote) ?:
						    remote_compile(&remote, &project);

	if (!status && !find_mismatches(&remote, &project, refused))
		status = complain(EXIT_BAD_INPUT,
				  "the controller has none of the blocks in these files");
	status = status ?: push_missing(in, &project, sent);
	if (!status) {
		status = json_array_size(refused) ? EXIT_BAD_INPUT : 0;
		report(in,
		       json_pack("{s:b, s:O, s:O}", "ok", !status, "sent", sent, "refused",
				 refused),
		       print_push);
	}
	if (!status)
		status = warn_of_unsynced(in);
	json_decref(sent);
	json_decref(refused);
	project_free(&project);
	remote_free(&remote);
	return status;
}
