/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Who is at the other end of a Unix socket. It comes from the kernel, never from the client. */
#ifndef KPLC_COMMON_IDENTITY_H
#define KPLC_COMMON_IDENTITY_H

#include <linux/kplc.h>
#include <sys/socket.h>

#include "base.h"

struct identity {
	int socket;
	struct ucred peer;
	char place[KPLC_MAX_WHO + 1]; /* the controlling terminal, or else the process */
	char user[KPLC_MAX_WHO + 1]; /* empty until identity_user() has looked it up */
};

/* Call it at once, before the peer can end and leave its process id to another. */
bool identity_take(struct identity *who, int socket);
/* The name, or else the number. */
const char *identity_user(struct identity *who);
bool identity_in_group(const struct identity *who, const char *group);

#endif /* KPLC_COMMON_IDENTITY_H */
