/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The one command table, and the one set of checks, behind every carrier. */
#ifndef KPLC_CORE_COMMAND_H
#define KPLC_CORE_COMMAND_H

#include "engine.h"
#include "message.h"

struct kplc_request {
	struct kplc_engine *engine;
	struct kplc_span attrs;
	bool privileged; /* the sender may change the controller */
	struct kplc_buffer *reply; /* attributes are appended to it */
	struct kplc_error error;
};

struct kplc_command {
	int (*run)(struct kplc_request *request);
	u64 attrs; /* KPLC_ATTR_BIT() of each that it takes */
	bool privileged;
};

/* A command with no @run is not one that can be sent to the engine. */
extern const struct kplc_command kplc_commands[__KPLC_CMDS];

/* For a carrier that frames messages itself. On failure request->error says why. */
int kplc_command_run(struct kplc_request *request, u32 cmd);

/* For the others: a whole message in, a whole message out. Fails only with -ENOMEM. */
int kplc_command_answer(struct kplc_engine *engine, const void *message, size_t size,
			bool privileged, struct kplc_buffer *answer);

/* The whole message that tells of a change. Call it as you would run a command. */
int kplc_command_event(struct kplc_engine *engine, struct kplc_buffer *message);

/* report.c */
void kplc_put_state(struct kplc_engine *engine, struct kplc_buffer *out);
int kplc_cmd_status(struct kplc_request *request);
int kplc_cmd_blocks(struct kplc_request *request);
int kplc_cmd_upload(struct kplc_request *request);

/* values.c */
int kplc_cmd_get(struct kplc_request *request);
int kplc_cmd_set(struct kplc_request *request);

#endif /* KPLC_CORE_COMMAND_H */
