// SPDX-License-Identifier: GPL-2.0-or-later
#include "command.h"

#define LONGEST_STEP_NS 100000000

struct message_header {
	struct nlmsghdr netlink;
	struct genlmsghdr generic;
};

static int cmd_download(struct kplc_request *request)
{
	struct kplc_span attrs = request->attrs, piece;
	struct kplc_buffer objects = {};
	int err;

	while (kplc_attr_next(&attrs, KPLC_A_DATA, &piece))
		kplc_buffer_add(&objects, piece.data, piece.size);
	if (objects.failed)
		err = kplc_no_memory(&request->error);
	else
		err = kplc_engine_download(request->engine, objects.data, objects.size,
					   kplc_attr_present(request->attrs, KPLC_A_MERGE),
					   kplc_attr_present(request->attrs, KPLC_A_INTERPRET),
					   &request->error);
	kplc_buffer_free(&objects);
	return err;
}

static int cmd_start(struct kplc_request *request)
{
	u32 restart = kplc_attr_u32(request->attrs, KPLC_A_RESTART, KPLC_RESTART_RESUME);

	if (restart > KPLC_RESTART_COLD)
		return kplc_fail(&request->error, -EINVAL, "%u is no kind of restart", restart);
	return kplc_engine_start(request->engine, restart, &request->error);
}

static int cmd_stop(struct kplc_request *request)
{
	kplc_engine_stop(request->engine);
	return 0;
}

static int cmd_step(struct kplc_request *request)
{
	u32 ticks = kplc_attr_u32(request->attrs, KPLC_A_COUNT, 1), begun = 0;
	u64 deadline = kplc_host_now() + LONGEST_STEP_NS;

	if (!request->engine->simulator)
		return kplc_fail(&request->error, -EOPNOTSUPP, "only a simulator can be stepped");
	if (ticks > KPLC_MAX_STEPS)
		return kplc_fail(&request->error, -E2BIG, "one step is at most %u ticks",
				 KPLC_MAX_STEPS);
	/* The sender cannot be interrupted meanwhile, so it gets its turn now and then. */
	while (begun < ticks && (!begun || kplc_host_now() < deadline) &&
	       kplc_step(request->engine))
		begun++;
	kplc_put_u32(request->reply, KPLC_A_COUNT, begun);
	kplc_put_u32(request->reply, KPLC_A_STATE, kplc_engine_state(request->engine));
	return 0;
}

#define A KPLC_ATTR_BIT

const struct kplc_command kplc_commands[__KPLC_CMDS] = {
	[KPLC_CMD_STATUS] = { kplc_cmd_status, 0, false },
	[KPLC_CMD_BLOCKS] = { kplc_cmd_blocks, A(FIRST), false },
	[KPLC_CMD_DOWNLOAD] = { cmd_download, A(DATA) | A(MERGE) | A(INTERPRET), true },
	[KPLC_CMD_UPLOAD] = { kplc_cmd_upload, A(NAME), true },
	[KPLC_CMD_START] = { cmd_start, A(RESTART), true },
	[KPLC_CMD_STOP] = { cmd_stop, 0, true },
	[KPLC_CMD_GET] = { kplc_cmd_get, A(NAME), false },
	[KPLC_CMD_SET] = { kplc_cmd_set, A(VALUE), true },
	[KPLC_CMD_STEP] = { cmd_step, A(COUNT), true },
};

int kplc_command_run(struct kplc_request *request, u32 cmd)
{
	const struct kplc_command *command;
	int err;

	if (cmd >= __KPLC_CMDS || !kplc_commands[cmd].run)
		return kplc_fail(&request->error, -EOPNOTSUPP, "this engine has no command %u",
				 cmd);
	command = &kplc_commands[array_index_nospec(cmd, __KPLC_CMDS)];
	err = kplc_attrs_check(request->attrs, command->attrs | A(UNPRIVILEGED), &request->error);
	if (err)
		return err;
	if (command->privileged &&
	    (!request->privileged || kplc_attr_present(request->attrs, KPLC_A_UNPRIVILEGED)))
		return kplc_fail(
			&request->error, -EPERM,
			"permission denied: this needs CAP_NET_ADMIN, or the user that runs plcd");
	err = command->run(request);
	return !err && request->reply->failed ? kplc_no_memory(&request->error) : err;
}

static void start_message(struct kplc_buffer *out, u8 cmd, u32 sequence)
{
	struct message_header header = {
		.netlink = { .nlmsg_type = KPLC_MESSAGE_TYPE, .nlmsg_seq = sequence },
		.generic = { .cmd = cmd, .version = KPLC_FAMILY_VERSION },
	};

	kplc_buffer_add(out, &header, sizeof(header));
}

static int end_message(struct kplc_buffer *out)
{
	if (out->failed)
		return -ENOMEM;
	kplc_store(out->data, sizeof(u32), out->size);
	return 0;
}

/* The same form as netlink's own extended acknowledgement. */
static void put_refusal(struct kplc_buffer *out, const struct nlmsghdr *request, int err,
			const char *text)
{
	struct nlmsghdr header = {
		.nlmsg_type = NLMSG_ERROR,
		.nlmsg_flags = NLM_F_CAPPED | NLM_F_ACK_TLVS,
		.nlmsg_seq = request->nlmsg_seq,
	};
	struct nlmsgerr body = { err, *request };

	kplc_buffer_free(out);
	kplc_buffer_add(out, &header, sizeof(header));
	kplc_buffer_add(out, &body, sizeof(body));
	kplc_put_string(out, NLMSGERR_ATTR_MSG, text);
}

int kplc_command_answer(struct kplc_engine *engine, const void *message, size_t size,
			bool privileged, struct kplc_buffer *answer)
{
	struct kplc_request request = { .engine = engine,
					.privileged = privileged,
					.reply = answer };
	struct message_header header = {};
	int err;

	memcpy(&header, message, min(size, sizeof(header)));
	/* A command must not take effect if there is no memory to say so. */
	start_message(answer, header.generic.cmd, header.netlink.nlmsg_seq);
	if (answer->failed)
		return -ENOMEM;
	if (size < sizeof(header) || header.netlink.nlmsg_len != size ||
	    header.netlink.nlmsg_type != KPLC_MESSAGE_TYPE || header.generic.reserved) {
		err = kplc_fail(&request.error, -EINVAL, "this is not a kPLC message");
	} else {
		request.attrs.data = (const u8 *)message + sizeof(header);
		request.attrs.size = size - sizeof(header);
		err = kplc_command_run(&request, header.generic.cmd);
	}
	if (err)
		put_refusal(answer, &header.netlink, err, request.error.text);
	return end_message(answer);
}

int kplc_command_event(struct kplc_engine *engine, struct kplc_buffer *message)
{
	start_message(message, KPLC_CMD_EVENT, 0);
	kplc_put_state(engine, message);
	return end_message(message);
}
