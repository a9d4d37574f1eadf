/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What plcctl's subcommands share. Each has a file, and returns an exit status. */
#ifndef KPLC_PLCCTL_PLCCTL_H
#define KPLC_PLCCTL_PLCCTL_H

#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/text.h"
#include "lib/libkplc.h"

enum exit_status {
	EXIT_BAD_INPUT = 1,
	EXIT_USAGE,
	EXIT_FAULTED,
	EXIT_REFUSED,
	EXIT_UNREACHABLE,
};

/* clang-format off */
/* X(id, spelling, value, help) */
#define OPTIONS(X) \
	X(OUTPUT, "-o", "FILE", "the project file to write") \
	X(BLOCK, "--block", "NAME", "only this block; may be repeated") \
	X(SCANS, "--scans", "N", "how many scans to run") \
	X(INPUTS, "--inputs", "CSV", "values to write, each row just before its scan") \
	X(TRACE, "--trace", "NAME,...", "the variables to print") \
	X(FINAL, "--final", NULL, "print only the values after the last scan") \
	X(INTERPRETER, "--interpreter", NULL, "interpret, and make no native code") \
	X(KERNEL, "--kernel", NULL, "simulate inside kplc.ko; its controller is not disturbed") \
	X(WARM, "--warm", NULL, "first reset all variables but RETAIN ones") \
	X(COLD, "--cold", NULL, "first reset all variables") \
	X(HISTOGRAM, "--histogram", NULL, "draw each task's timing") \
	X(ALL, "--all", NULL, "include the blocks of the standard library") \
	X(INTERVAL, "--interval", "TIME", "how often to look (default 100ms)") \
	X(FOR, "--for", "TIME", "end after this long, such as 10s") \
	X(TIMING, "--timing", NULL, "show the tasks' timing as well") \
	X(LIBRARY, "--library", "FILE", "take from this file what the program uses; may be repeated") \
	X(DIALECT, "--dialect", "iec", "the meaning of the language (default iec)") \
	X(SOCKET, "--socket", "PATH", "plcd's socket (default $KPLC_SOCKET, then " KPLC_DEFAULT_SOCKET ")") \
	X(JSON, "--json", NULL, "print JSON") \
	X(HELP, "--help", NULL, "print this help")

enum option_id {
#define OPTION_ID(id, spelling, value, help) OPTION_##id,
	OPTIONS(OPTION_ID)
#undef OPTION_ID
	NR_OPTIONS
};
/* clang-format on */

struct list {
	const char **items;
	size_t count;
};

struct invocation {
	struct list arguments;
	struct list options[NR_OPTIONS];
	struct kplc *plc;
};

#define has_option(in, id) ((in)->options[OPTION_##id].count > 0)
/* The last value given, or NULL. */
#define option(in, id)                                                                    \
	(has_option(in, id) ?                                                             \
		 (in)->options[OPTION_##id].items[(in)->options[OPTION_##id].count - 1] : \
		 NULL)

int cmd_check(struct invocation *in);
int cmd_build(struct invocation *in);
int cmd_sim(struct invocation *in);
int cmd_download(struct invocation *in);
int cmd_start(struct invocation *in);
int cmd_stop(struct invocation *in);
int cmd_status(struct invocation *in);
int cmd_events(struct invocation *in);
int cmd_blocks(struct invocation *in);
int cmd_get(struct invocation *in);
int cmd_set(struct invocation *in);
int cmd_watch(struct invocation *in);
int cmd_disasm(struct invocation *in);

/* report.c */
void list_add(struct list *list, const char *item);
/* Prints "plcctl: ..." and returns @status. */
__printf(2, 3) int complain(int status, const char *format, ...);
/* Prints "plcctl: cannot ...: " with libkplc's error, and returns the status for @err. */
__printf(3, 4) int cannot(const struct invocation *in, int err, const char *format, ...);
int connect_controller(struct invocation *in);
/* Prints the report as JSON, or has @render print it as text, and frees it. */
void report(const struct invocation *in, json_t *report,
	    void (*render)(const struct invocation *in, json_t *report));
/* Text that is not UTF-8 is taken as Windows-1252. */
json_t *json_text(const char *text);
const char *text_at(json_t *object, const char *key);
/* The length of the longest "name" in an array. */
int name_width(json_t *items, int least);
json_int_t number_at(json_t *object, const char *key);
const char *block_kind_name(u32 kind);
/* Reads a duration option, or leaves *@ns as it is. */
int duration_option(const char *name, const char *text, s64 *ns);
s64 monotonic_ns(void);

/* status.c */
json_t *fault_report(const struct kplc_fault_info *fault);
void print_fault(FILE *out, json_t *fault);
json_t *status_report(const struct kplc_status *status);
void print_tasks(json_t *status);

#endif /* KPLC_PLCCTL_PLCCTL_H */
