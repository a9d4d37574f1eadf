/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The table of tags, on plcctl's side. */
#ifndef KPLC_PLCCTL_TAGS_H
#define KPLC_PLCCTL_TAGS_H

#include "plcctl.h"
#include "vault/tags.h"

/* tags.c. Returns libkplc's error. */
int tags_fetch(struct invocation *in, struct tags *tags);

/* tag_sheet.c. Reads a CSV file into an empty buffer, as a struct kplc_tags. */
int tag_sheet_read(const char *path, struct kplc_buffer *table);
void tag_sheet_print(FILE *out, const struct tags *tags);

#endif /* KPLC_PLCCTL_TAGS_H */
