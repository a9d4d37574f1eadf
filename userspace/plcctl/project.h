/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The blocks that FILE... stands for: compiled now, or read from a project file. */
#ifndef KPLC_PLCCTL_PROJECT_H
#define KPLC_PLCCTL_PROJECT_H

#include "compiler/compiler.h"
#include "plcctl.h"

struct project {
	const struct compiled_block *blocks;
	u32 nr_blocks;
	json_t *diagnostics;

	/* What the blocks point into. */
	struct compilation *compilation;
	struct source_file *files;
	u32 nr_files;
	char *bytes;
	struct compiled_block *table;
};

/* Prints the diagnostics, unless @quiet. Free the project even if this fails. */
int project_load(struct project *project, const struct invocation *in, bool need_program,
		 bool quiet);
void project_free(struct project *project);
const char *object_name(const struct kplc_object *object);
/* Whether --block asks for it; without --block, all are wanted. */
bool block_is_wanted(const struct invocation *in, const char *name);
/* Complains of a --block that names none of the project's. */
int project_check_wanted(const struct project *project, const struct invocation *in);
/* Sends the wanted blocks over in->plc. Returns libkplc's error. */
int project_send(const struct project *project, const struct invocation *in, u32 *sent);

/* project_file.c */
bool is_project_file(const char *bytes, size_t size);
/* Fills in the blocks from project->bytes. Returns NULL, or what is wrong. */
const char *project_file_parse(struct project *project, size_t size);
int project_file_write(const struct project *project, const char *path);

#endif /* KPLC_PLCCTL_PROJECT_H */
