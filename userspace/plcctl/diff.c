// SPDX-License-Identifier: GPL-2.0-or-later
/* diff: the files against the controller, block by block. diff(1) shows the lines. */
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "remote.h"

/* A file in memory, so that a locked source never touches the disk. */
static int memory_file(const struct item *source, char *path, size_t size)
{
	int fd = memfd_create("source", 0);

	if (fd >= 0)
		dprintf(fd, "%.*s\n", (int)source->data.size, source->data.data);
	snprintf(path, size, "/proc/self/fd/%d", fd);
	return fd;
}

static void run_diff(const struct item *theirs, const struct item *ours)
{
	char paths[2][32];
	int files[] = { memory_file(theirs, paths[0], sizeof(paths[0])),
			memory_file(ours, paths[1], sizeof(paths[1])) };
	char *argv[] = {
		"diff", "-u", "-L", "controller", "-L", "files", paths[0], paths[1], NULL
	};
	pid_t pid;

	fflush(stdout);
	if (files[0] < 0 || files[1] < 0 || posix_spawnp(&pid, argv[0], NULL, NULL, argv, environ))
		puts("  (diff cannot be run, so the lines are not shown)");
	else
		waitpid(pid, NULL, 0);
	for (size_t i = 0; i < ARRAY_SIZE(files); i++)
		if (files[i] >= 0)
			close(files[i]);
}

/* The engine would let a wrong password pass, for a count. */
static bool has_right_key(struct invocation *in)
{
	struct kplc_groups groups;
	bool found = false;

	if (!fetch_groups(in, &groups))
		for (u32 i = 0; i < groups.nr_groups; i++)
			found |= keyring_opens(&in->keys, &groups.groups[i].lock);
	kplc_groups_free(&groups);
	return found;
}

static void show_lines(struct remote *remote, const struct project_block *block)
{
	const struct kplc_list name = { &block->name, 1 };
	struct kplc_buffer opened[2] = { 0 };
	struct invocation *in = remote->in;
	struct item ours = block->source, theirs;
	struct kplc_bytes bytes;
	struct kplc_span items;

	/* Looking at a difference must not use up a count. */
	if (remote_find(remote, block->name)->info.level == KPLC_LEVEL_READ ?
		    keys_for_blocks(in, name, KPLC_LEVEL_READ) || !has_right_key(in) :
		    !in->passwords.count && ours.flags & KPLC_ITEM_SEALED) {
		puts("  (it is read-locked, so the lines are not shown)");
		return;
	}
	if (keys_for_blocks(in, name, KPLC_LEVEL_READ) ||
	    patiently(in, kplc_sources(in->plc, name, false, &bytes))) {
		printf("  (%s)\n", kplc_error(in->plc));
		return;
	}
	items = span_of(bytes);
	if (ours.data.size && item_next(&items, &theirs) && !open_item(in, &theirs, &opened[0]) &&
	    !open_item(in, &ours, &opened[1]))
		run_diff(&theirs, &ours);
	kplc_buffer_erase(&opened[0]);
	kplc_buffer_erase(&opened[1]);
}

static const char *difference(struct remote *remote, const struct project_block *block)
{
	const struct remote_block *theirs = remote_find(remote, block->name);

	if (!theirs)
		return "new";
	if (memcmp(theirs->info.source_hash, object_of(block)->source_hash, KPLC_HASH_SIZE) != 0)
		return "changed";
	return remote_differs(remote, block) ? "rebuilt" : NULL;
}

static void note(struct remote *remote, json_t *blocks, const char *name, const char *what)
{
	static const char *const words[][2] = {
		{ "new", "is not in the controller" },
		{ "changed", "has changed" },
		{ "rebuilt", "has the same source, but compiles to another object" },
		{ "extra", "is only in the controller" },
	};

	json_array_append_new(blocks,
			      json_pack("{s:o, s:s}", "name", json_text(name), "difference", what));
	for (size_t i = 0; i < ARRAY_SIZE(words) && !has_option(remote->in, JSON); i++)
		if (!strcmp(what, words[i][0]))
			printf("%s %s\n", name, words[i][1]);
}

static int compare(struct remote *remote, struct project *project, json_t *blocks)
{
	bool differs = false, whole_program = false;

	for_each_block(block, project) {
		int status = project_verify(project, remote->in, block);
		const char *what;

		if (status)
			return status;
		if (!remote_counts(remote, project, block))
			continue;
		whole_program |= object_of(block)->kind == KPLC_BLOCK_CONFIGURATION;
		what = difference(remote, block);
		if (!what)
			continue;
		differs = true;
		note(remote, blocks, block->name, what);
		if (!strcmp(what, "changed") && !has_option(remote->in, JSON))
			show_lines(remote, block);
	}
	/* These are no difference: the files of one owner lack the blocks of another. */
	for (size_t i = 0; whole_program && i < remote->names.count; i++) {
		const struct remote_block *theirs = remote_find(remote, remote->names.items[i]);

		if (!(theirs->info.flags & KPLC_BLOCK_STANDARD) &&
		    !project_find(project, theirs->info.name))
			note(remote, blocks, theirs->info.name, "extra");
	}
	report(remote->in, json_incref(blocks), NULL);
	return differs ? EXIT_BAD_INPUT : 0;
}

int cmd_diff(struct invocation *in)
{
	json_t *blocks = must(json_array());
	struct project project = { 0 };
	struct remote remote;
	int status = remote_open(&remote, in)		       ?:
			     remote_list(&remote)	       ?:
			     remote_compile(&remote, &project) ?:
								 compare(&remote, &project, blocks);

	json_decref(blocks);
	project_free(&project);
	remote_free(&remote);
	return status;
}
