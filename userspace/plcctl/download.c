// SPDX-License-Identifier: GPL-2.0-or-later
/* download and delete. */
#include "selection.h"

/* A partial download brings the project's groups only if one of its blocks is in one. */
static bool brings_groups(const struct selection *s, const struct kplc_change *change)
{
	bool brings = !(change->flags & KPLC_DOWNLOAD_MERGE) || change->retained.size;

	for_each_block(block, &s->project)
		brings |= *is_sent(s, block) && kplc_names_get(&s->project.groups.member_names,
							       block->name) != KPLC_NOT_FOUND;
	return brings && s->project.groups.nr_groups;
}

static int prepare_keys(struct selection *s, const struct kplc_change *change)
{
	struct list names = { 0 };
	int status;

	for (u32 i = 0; change->table.size && i < s->project.groups.nr_groups; i++)
		list_add(&names, kplc_group_name(&s->project.groups, i));
	status = names.count ? keys_for_groups(s->in, names_of(&names)) : 0;
	names.count = 0;
	if (change->flags & KPLC_DOWNLOAD_MERGE) {
		for_each_block(block, &s->project)
			if (*is_sent(s, block))
				list_add(&names, block->name);
		for (size_t i = 0; i < s->removed.count; i++)
			list_add(&names, s->removed.items[i]);
	}
	status = status ?: keys_for_blocks(s->in, names_of(&names), KPLC_LEVEL_WRITE);
	free(names.items);
	return status;
}

static bool has_source(const struct project_block *block)
{
	return block->source.data.size && (block->object.flags & KPLC_ITEM_SEALED ||
					   !(object_of(block)->flags & KPLC_BLOCK_STANDARD));
}

int send_selection(struct selection *s, struct kplc_change *change, const char *what)
{
	struct kplc_buffer objects = { 0 }, sources = { 0 };
	struct invocation *in = s->in;
	int status, err = 0;

	for_each_block(block, &s->project) {
		if (*is_sent(s, block))
			kplc_buffer_add(&objects, block->object.data.data, block->object.data.size);
		/* A restore also fills in the sources of the blocks that it leaves in place. */
		if ((*is_sent(s, block) || change->retained.size) && has_source(block))
			item_add(&sources, &block->source);
	}
	whole(&objects);
	whole(&sources);
	change->objects = bytes_of(&objects);
	change->remove = names_of(&s->removed);
	if (s->remote.has_store && !has_option(in, OBJECT_ONLY))
		change->sources = bytes_of(&sources);
	if (brings_groups(s, change))
		change->table = bytes_of(&s->project.groups.bytes);
	status = prepare_keys(s, change);
	if (!status)
		err = patiently(in, kplc_apply(in->plc, change));
	if (!status && !err && has_option(in, OBJECT_ONLY) && in->unsent)
		kplc_buffer_add(in->unsent, sources.data, sources.size);
	kplc_buffer_free(&objects);
	kplc_buffer_erase(&sources);
	return err ? cannot(in, err, "%s", what) : status;
}

static json_t *sent_names(const struct selection *s)
{
	json_t *names = must(json_array());

	for_each_block(block, &s->project)
		if (s->sent && *is_sent(s, block) &&
		    !(object_of(block)->flags & KPLC_BLOCK_STANDARD))
			json_array_append_new(names, json_text(block->name));
	return names;
}

static void print_download(const struct invocation *in, json_t *result)
{
	json_int_t blocks = number_at(result, "blocks");

	if (blocks)
		printf("downloaded %lld block%s\n", blocks, plural(blocks));
	else
		puts("nothing has changed");
	print_names("compiled again, since an interface that they use has changed:",
		    json_object_get(result, "rebuilt"));
	print_names("deleted with the old configuration:", json_object_get(result, "deleted"));
}

static int download(struct selection *s, bool anything)
{
	struct invocation *in = s->in;
	struct kplc_change change = {
		sizeof(change),
		(has_option(in, BLOCK) || has_option(in, CHANGED) ? KPLC_DOWNLOAD_MERGE : 0) |
			(has_option(in, INTERPRETER) ? KPLC_DOWNLOAD_INTERPRET : 0)
	};
	char what[512];
	int status;

	snprintf(what, sizeof(what), "download %s", option(in, BLOCK) ?: in->arguments.items[0]);
	status = anything ? send_selection(s, &change, what) : 0;
	if (status)
		return status;
	if (!s->remote.has_store)
		return complain(
			0,
			"plcd is not running, so nothing is stored: no source, and no program for the next boot");
	if (has_option(in, OBJECT_ONLY))
		return warn_of_unsynced(in);
	/* An object that is already there may have come without its source. */
	return has_option(in, CHANGED) ? push_missing(in, &s->project, NULL) : 0;
}

int cmd_download(struct invocation *in)
{
	struct selection s;
	json_t *sent;
	int status;

	if (has_option(in, BLOCK) && has_option(in, CHANGED))
		return complain(EXIT_USAGE, "a download is of either --block or --changed");
	status = select_blocks(&s, in);
	sent = status ? must(json_array()) : sent_names(&s);
	status = status ?:
			  download(&s, json_array_size(sent) || s.removed.count ||
					       has_option(in, BLOCK));
	if (status) {
		json_array_clear(sent);
		s.rebuilt.count = s.removed.count = 0;
	}
	report(in,
	       json_pack("{s:b, s:I, s:O, s:o, s:o, s:o}", "ok", !status, "blocks",
			 (json_int_t)json_array_size(sent), "diagnostics", s.project.diagnostics,
			 "sent", sent, "rebuilt", json_names(&s.rebuilt), "deleted",
			 json_names(&s.removed)),
	       status ? NULL : print_download);
	selection_free(&s);
	return status;
}

int cmd_delete(struct invocation *in)
{
	struct kplc_change change = { sizeof(change), KPLC_DOWNLOAD_MERGE,
				      .remove = names_of(&in->arguments) };
	const struct kplc_status *before;
	int status = connect_controller(in)					  ?:
			     keys_for_blocks(in, change.remove, KPLC_LEVEL_WRITE) ?:
			     read_status(in, &before);

	if (status)
		return status;
	if (before->interpreter_asked_for)
		change.flags |= KPLC_DOWNLOAD_INTERPRET;
	return finish(in, patiently(in, kplc_apply(in->plc, &change)), "delete %s",
		      in->arguments.items[0]);
}
