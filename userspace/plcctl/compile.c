// SPDX-License-Identifier: GPL-2.0-or-later
/* check, build and download: the commands that compile and are done. */
#include <sys/stat.h>

#include "project.h"

static int finish(struct invocation *in, struct project *project, int status, u32 blocks,
		  void (*render)(const struct invocation *in, json_t *report))
{
	report(in,
	       json_pack("{s:b, s:i, s:O}", "ok", !status, "blocks", blocks, "diagnostics",
			 project->diagnostics),
	       status ? NULL : render);
	project_free(project);
	return status;
}

static u32 own_blocks(const struct project *project)
{
	u32 count = 0;

	for (u32 i = 0; i < project->nr_blocks; i++)
		count += !(project->blocks[i].object->flags & KPLC_BLOCK_STANDARD);
	return count;
}

int cmd_check(struct invocation *in)
{
	struct project project;
	int status = project_load(&project, in, false, has_option(in, JSON));

	return finish(in, &project, status, own_blocks(&project), NULL);
}

static bool is_among(const char *path, const struct list *files)
{
	struct stat a, b;

	for (size_t i = 0; i < files->count; i++)
		if (!stat(path, &a) && !stat(files->items[i], &b) && a.st_dev == b.st_dev &&
		    a.st_ino == b.st_ino)
			return true;
	return false;
}

int cmd_build(struct invocation *in)
{
	const char *output = option(in, OUTPUT);
	struct project project;
	int status;

	if (!output)
		return complain(EXIT_USAGE, "build needs a file to write (-o APP.kplc)");
	if (is_among(output, &in->arguments) || is_among(output, &in->options[OPTION_LIBRARY]))
		return complain(EXIT_USAGE, "writing %s would destroy one of the inputs", output);
	status = project_load(&project, in, true, has_option(in, JSON)) ?:
			 project_file_write(&project, output);
	return finish(in, &project, status, own_blocks(&project), NULL);
}

static void print_download(const struct invocation *in, json_t *result)
{
	json_int_t blocks = number_at(result, "blocks");

	printf("downloaded %lld block%s\n", blocks, blocks == 1 ? "" : "s");
}

int cmd_download(struct invocation *in)
{
	struct project project;
	u32 sent = 0;
	int status, err;

	status = project_load(&project, in, !has_option(in, BLOCK), has_option(in, JSON));
	if (!status)
		status = project_check_wanted(&project, in) ?: connect_controller(in);
	err = status ? 0 : project_send(&project, in, &sent);
	if (err)
		status = cannot(in, err, "download %s",
				option(in, BLOCK) ?: in->arguments.items[0]);
	return finish(in, &project, status, status ? 0 : sent, print_download);
}
