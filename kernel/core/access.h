/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Whether the locks allow a request. Every command that reads code, changes a
 * block or changes the table asks here, so every carrier gets the same answer.
 *
 * A refusal is -EACCES, or -ETIME while a lock is slowed by wrong passwords.
 */
#ifndef KPLC_CORE_ACCESS_H
#define KPLC_CORE_ACCESS_H

#include "groups.h"

struct kplc_access {
	struct kplc_groups *groups;
	struct kplc_span attrs; /* the request's, with its keys */
	const char *advice; /* what to do if a block is refused; optional */
	struct kplc_error *error;
	bool ignores_counts; /* only a password will do */

	u8 *verdicts; /* for each group */
	u8 *spent; /* for each group, then each member: the level whose count is used */
};

/* @need is KPLC_LEVEL_WRITE to replace or delete the block, or KPLC_LEVEL_READ to read it. */
int kplc_access_block(struct kplc_access *access, const char *block, enum kplc_level need);
/* Whether @next may take the place of the table. */
int kplc_access_table(struct kplc_access *access, const struct kplc_groups *next);
/* Adds @step to each count that the request rests on. True if there is one. */
bool kplc_access_count(struct kplc_access *access, int step);
void kplc_access_end(struct kplc_access *access);

/* A lock that is still there keeps its record of wrong passwords. */
void kplc_access_inherit(struct kplc_groups *next, const struct kplc_groups *groups);

#endif /* KPLC_CORE_ACCESS_H */
