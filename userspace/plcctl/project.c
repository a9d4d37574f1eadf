// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <strings.h>

#include "project.h"

#define LONGEST_QUOTE 160 /* bytes of a line shown on each side of an error */

static void print_diagnostic(const struct diagnostic *d)
{
	const char *start = d->line_start, *end = strchrnul(d->place, '\n');

	fprintf(stderr, "%s:%u:%u: %s: %s\n", d->path, d->line, d->column,
		d->is_error ? "error" : "warning", d->text);
	if (d->place - start > LONGEST_QUOTE)
		for (start = d->place - LONGEST_QUOTE; (*start & 0xc0) == 0x80;)
			start++;
	if (end - d->place > LONGEST_QUOTE)
		for (end = d->place + LONGEST_QUOTE; (*end & 0xc0) == 0x80;)
			end--;
	for (const char *p = start; p < end; p++)
		fputc((u8)*p < ' ' && *p != '\t' ? '?' : *p, stderr);
	fputc('\n', stderr);
	for (const char *p = start; p < d->place; p++)
		if ((*p & 0xc0) != 0x80)
			fputc(*p == '\t' ? '\t' : ' ', stderr);
	fputs("^\n", stderr);
}

static int read_project_file(struct project *project, const struct invocation *in, const char *path,
			     size_t size)
{
	const char *wrong;

	if (in->arguments.count > 1 || has_option(in, LIBRARY))
		return complain(EXIT_USAGE,
				"%s is a project file, which cannot be combined with other files",
				path);
	wrong = project_file_parse(project, size);
	return wrong ? complain(EXIT_BAD_INPUT, "cannot read %s: %s", path, wrong) : 0;
}

static int read_file(struct project *project, const struct invocation *in, const char *path,
		     bool library)
{
	const char *extension = strrchr(path, '.');
	bool guessed;
	size_t size;
	char *bytes = file_read(path, &size), *text;

	if (!bytes)
		return complain(EXIT_BAD_INPUT, "cannot read %s: %s", path, strerror(errno));
	if (is_project_file(bytes, size) || (extension && !strcasecmp(extension, ".kplc"))) {
		project->bytes = bytes;
		return read_project_file(project, in, path, size);
	}
	text = text_decode(bytes, size, &guessed);
	free(bytes);
	if (!text)
		return complain(EXIT_BAD_INPUT,
				"cannot read %s: it is neither text nor a project file", path);
	project->files[project->nr_files++] = (struct source_file){ path, text, library, guessed };
	if (text[strspn(text, " \t\n")] == '<')
		return complain(
			EXIT_BAD_INPUT,
			"cannot read %s: XML is not supported; export it as Structured Text", path);
	return 0;
}

static int compile_files(struct project *project, const struct compile_options *options, bool quiet)
{
	const struct compilation *result = project->compilation =
		compile(project->files, project->nr_files, options);

	for (const struct diagnostic *d = result->diagnostics;
	     d < result->diagnostics + result->nr_diagnostics; d++) {
		if (!quiet)
			print_diagnostic(d);
		json_array_append_new(project->diagnostics,
				      json_pack("{s:o, s:i, s:i, s:s, s:o}", "file",
						json_text(d->path), "line", d->line, "column",
						d->column, "severity",
						d->is_error ? "error" : "warning", "message",
						json_text(d->text)));
	}
	project->blocks = result->blocks;
	project->nr_blocks = result->nr_blocks;
	return result->nr_errors ? EXIT_BAD_INPUT : 0;
}

int project_load(struct project *project, const struct invocation *in, bool need_program,
		 bool quiet)
{
	const struct list *libraries = &in->options[OPTION_LIBRARY];
	const char *dialect = option(in, DIALECT);
	int status = 0;

	*project = (struct project){ .diagnostics = must(json_array()) };
	if (dialect && !strcmp(dialect, "codesys"))
		return complain(EXIT_BAD_INPUT,
				"the codesys dialect is not supported; only iec is");
	if (dialect && strcmp(dialect, "iec") != 0)
		return complain(EXIT_USAGE, "there is no dialect \"%s\" (--dialect iec)", dialect);
	project->files =
		must(calloc(in->arguments.count + libraries->count, sizeof(*project->files)));
	for (size_t i = 0; !status && i < in->arguments.count; i++)
		status = read_file(project, in, in->arguments.items[i], false);
	for (size_t i = 0; !status && i < libraries->count; i++)
		status = read_file(project, in, libraries->items[i], true);
	if (status || project->bytes)
		return status;
	return compile_files(project, &(struct compile_options){ dialect != NULL, need_program },
			     quiet);
}

void project_free(struct project *project)
{
	compilation_free(project->compilation);
	for (u32 i = 0; i < project->nr_files; i++)
		free((char *)project->files[i].text);
	free(project->files);
	free(project->bytes);
	free(project->table);
	json_decref(project->diagnostics);
}

const char *object_name(const struct kplc_object *object)
{
	return (const char *)object + object->sections[KPLC_SECTION_STRINGS].offset + object->name;
}

bool block_is_wanted(const struct invocation *in, const char *name)
{
	const struct list *wanted = &in->options[OPTION_BLOCK];

	for (size_t i = 0; i < wanted->count; i++)
		if (!strcasecmp(wanted->items[i], name))
			return true;
	return !wanted->count;
}

int project_check_wanted(const struct project *project, const struct invocation *in)
{
	const struct list *wanted = &in->options[OPTION_BLOCK];

	for (size_t i = 0; i < wanted->count; i++) {
		u32 found = 0;

		while (found < project->nr_blocks &&
		       strcasecmp(object_name(project->blocks[found].object), wanted->items[i]) !=
			       0)
			found++;
		if (found == project->nr_blocks)
			return complain(EXIT_BAD_INPUT, "the files have no block named %s",
					wanted->items[i]);
	}
	return 0;
}

int project_send(const struct project *project, const struct invocation *in, u32 *sent)
{
	char *objects = NULL;
	size_t size = 0;
	FILE *stream = must(open_memstream(&objects, &size));
	int err;

	*sent = 0;
	for (u32 i = 0; i < project->nr_blocks; i++) {
		const struct kplc_object *object = project->blocks[i].object;

		/* A changed block may need more of the standard library than the controller has. */
		if (object->flags & KPLC_BLOCK_STANDARD ||
		    block_is_wanted(in, object_name(object))) {
			fwrite(object, 1, object->size, stream);
			*sent += !(object->flags & KPLC_BLOCK_STANDARD);
		}
	}
	must(fclose(stream) ? NULL : objects);
	err = kplc_download(in->plc, objects, size,
			    (has_option(in, BLOCK) ? KPLC_DOWNLOAD_MERGE : 0) |
				    (has_option(in, INTERPRETER) ? KPLC_DOWNLOAD_INTERPRET : 0));
	free(objects);
	return err;
}
