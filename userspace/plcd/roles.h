/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Who may force, and with what priority. Documentation/forcing.md has the file's form. */
#ifndef KPLC_PLCD_ROLES_H
#define KPLC_PLCD_ROLES_H

#include "common/identity.h"
#include "core/util.h"

#define ROLES_FILE "roles.ini"

/* What a client's roles give it, together. */
struct rank {
	bool named; /* one of them names its user, or a group of its */
	u32 priority;
};

/* Reads the file afresh. With no file there are no roles; after an error, likewise. */
int rank_of(struct identity *who, struct rank *rank, struct kplc_error *error);

#endif /* KPLC_PLCD_ROLES_H */
