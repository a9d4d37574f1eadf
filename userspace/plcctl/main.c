// SPDX-License-Identifier: GPL-2.0-or-later
/* The table of subcommands, their options, and help. */
#include <ctype.h>
#include <errno.h>

#include "plcctl.h"

#define O(id) (1U << OPTION_##id)
#define COMPILING (O(LIBRARY) | O(DIALECT))
#define EVERYWHERE (O(SOCKET) | O(JSON) | O(HELP))
#define MANY (~0U)

static const struct {
	const char *spelling;
	const char *value;
	const char *help;
} options[] = {
#define OPTION_ROW(id, spelling, value, help) { spelling, value, help },
	OPTIONS(OPTION_ROW)
#undef OPTION_ROW
};

static const struct command {
	const char *name;
	int (*run)(struct invocation *in);
	const char *synopsis;
	const char *help;
	u32 least;
	u32 most;
	u32 options;
} commands[] = {
	{ "check", cmd_check, "FILE...", "Compile, and report errors", 1, MANY, COMPILING },
	{ "build", cmd_build, "FILE... -o APP.kplc", "Compile to a project file", 1, MANY,
	  COMPILING | O(OUTPUT) },
	{ "sim", cmd_sim, "FILE... --scans N", "Run on a virtual clock, and print a trace", 1, MANY,
	  COMPILING | O(SCANS) | O(INPUTS) | O(TRACE) | O(FINAL) | O(INTERPRETER) | O(KERNEL) },
	{ "download", cmd_download, "FILE...", "Compile, and send the program to the controller", 1,
	  MANY, COMPILING | O(BLOCK) | O(INTERPRETER) },
	{ "start", cmd_start, "", "Start scanning", 0, 0, O(WARM) | O(COLD) },
	{ "stop", cmd_stop, "", "Stop scanning, and make the outputs safe", 0, 0 },
	{ "status", cmd_status, "", "Show the state, any fault, and each task's timing", 0, 0,
	  O(HISTOGRAM) },
	{ "events", cmd_events, "", "Print each change of state", 0, 0, O(FOR) },
	{ "blocks", cmd_blocks, "", "List the blocks in the controller", 0, 0, O(ALL) },
	{ "get", cmd_get, "NAME...", "Print values", 1, MANY },
	{ "set", cmd_set, "NAME VALUE...", "Write values, between two scans", 2, MANY },
	{ "watch", cmd_watch, "NAME...", "Show values as they change", 1, MANY,
	  O(INTERVAL) | O(FOR) | O(TIMING) },
	{ "disasm", cmd_disasm, "[FILE...]", "List the bytecode of files, or of the controller", 0,
	  MANY, COMPILING | O(BLOCK) | O(ALL) },
};

static void print_help(FILE *out, const struct command *command)
{
	if (!command) {
		fputs("usage: plcctl COMMAND [ARGUMENT...] [OPTION...]\n\n", out);
		for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
			fprintf(out, "  %-8s %-20s %s\n", commands[i].name, commands[i].synopsis,
				commands[i].help);
		fputs("\nFor a command's options: plcctl help COMMAND\n", out);
		return;
	}
	fprintf(out, "usage: plcctl %s %s%s[OPTION...]\n\n%s.\n\n", command->name,
		command->synopsis, *command->synopsis ? " " : "", command->help);
	for (u32 id = 0; id < NR_OPTIONS; id++)
		if ((command->options | EVERYWHERE) & 1U << id)
			fprintf(out, "  %s %-*s %s\n", options[id].spelling,
				17 - (int)strlen(options[id].spelling), options[id].value ?: "",
				options[id].help);
}

/* Takes the option at *@argv, and its value. */
static int take_option(struct invocation *in, char ***argv)
{
	const char *word = strcmp(**argv, "-h") ? **argv : "--help";
	size_t length = strcspn(word, "=");

	for (u32 id = 0; id < NR_OPTIONS; id++) {
		const char *value = word[length] ? word + length + 1 : NULL;

		if (strncmp(word, options[id].spelling, length) != 0 ||
		    options[id].spelling[length])
			continue;
		if (options[id].value && !value && (*argv)[1])
			value = *++*argv;
		if (!options[id].value != !value)
			return complain(EXIT_USAGE, "%s takes %s", options[id].spelling,
					options[id].value ?: "no value");
		list_add(&in->options[id], value);
		return 0;
	}
	return complain(EXIT_USAGE, "there is no option %.*s (plcctl help)", (int)length, word);
}

/* Options may stand anywhere. A negative number is a value, and so is all after "--". */
static int parse(struct invocation *in, char **argv)
{
	bool plain = false;
	int status = 0;

	for (argv++; *argv && !status; argv++) {
		const char *word = *argv;

		if (!plain && !strcmp(word, "--"))
			plain = true;
		else if (plain || word[0] != '-' || !word[1] || isdigit((u8)word[1]))
			list_add(&in->arguments, word);
		else
			status = take_option(in, &argv);
	}
	return status;
}

static const char *take_argument(struct list *list)
{
	const char *first = list->count ? list->items[0] : NULL;

	if (first)
		memmove(list->items, list->items + 1, --list->count * sizeof(*list->items));
	return first;
}

static int run(struct invocation *in)
{
	const char *name = take_argument(&in->arguments);
	bool help = has_option(in, HELP) || (name && !strcmp(name, "help"));
	const struct command *command = NULL;

	if (name && !strcmp(name, "help"))
		name = take_argument(&in->arguments);
	for (size_t i = 0; name && i < ARRAY_SIZE(commands); i++)
		if (!strcmp(name, commands[i].name))
			command = &commands[i];
	if (name && !command)
		return complain(EXIT_USAGE, "there is no command \"%s\" (plcctl help)", name);
	if (help || !command || in->arguments.count < command->least ||
	    in->arguments.count > command->most) {
		print_help(help ? stdout : stderr, command);
		return help ? 0 : EXIT_USAGE;
	}
	for (u32 id = 0; id < NR_OPTIONS; id++)
		if (in->options[id].count && !((command->options | EVERYWHERE) & 1U << id))
			return complain(EXIT_USAGE, "%s does not take %s (plcctl help %s)", name,
					options[id].spelling, name);
	return command->run(in);
}

int main(int argc, char **argv)
{
	struct invocation in = { .plc = must(kplc_new()) };
	int status = parse(&in, argv) ?: run(&in);

	if (fflush(stdout) || ferror(stdout))
		status = complain(EXIT_BAD_INPUT, "cannot write the output: %s", strerror(errno));
	for (u32 id = 0; id < NR_OPTIONS; id++)
		free(in.options[id].items);
	free(in.arguments.items);
	kplc_free(in.plc);
	return status;
}
