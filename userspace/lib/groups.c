// SPDX-License-Identifier: LGPL-2.1-or-later
/* The commands for groups and locks. */
#include "internal.h"

int kplc_use_keys(struct kplc *plc, const struct kplc_key *keys, size_t count)
{
	struct kplc_key *copy = count ? calloc(count, sizeof(*copy)) : NULL;

	if (count && !copy)
		return kplc_say(plc, -ENOMEM, "out of memory");
	if (copy)
		memcpy(copy, keys, count * sizeof(*copy));
	if (plc->keys)
		explicit_bzero(plc->keys, plc->nr_keys * sizeof(*plc->keys));
	free(plc->keys);
	plc->keys = copy;
	plc->nr_keys = count;
	return 0;
}

void kplc_request_begin_keyed(struct kplc *plc, enum kplc_cmd cmd)
{
	kplc_request_begin(plc, cmd);
	for (size_t i = 0; i < plc->nr_keys; i++)
		kplc_request_put(plc, KPLC_A_KEY, &plc->keys[i], sizeof(*plc->keys));
}

static void begin_edit(struct kplc *plc, enum kplc_cmd cmd, const char *group)
{
	kplc_request_begin_keyed(plc, cmd);
	kplc_request_put_string(plc, KPLC_A_GROUP, group);
}

static int send_members(struct kplc *plc, struct kplc_list blocks, struct kplc_list children)
{
	kplc_request_put_list(plc, KPLC_A_NAME, blocks);
	kplc_request_put_list(plc, KPLC_A_CHILD, children);
	return kplc_request_send(plc);
}

int kplc_table(struct kplc *plc, struct kplc_bytes *table)
{
	kplc_request_begin(plc, KPLC_CMD_GROUPS);
	return kplc_request_bytes(plc, KPLC_A_TABLE, table);
}

int kplc_load_table(struct kplc *plc, struct kplc_bytes table)
{
	kplc_request_begin(plc, KPLC_CMD_LOAD_GROUPS);
	kplc_request_put_bytes(plc, KPLC_A_TABLE, table);
	return kplc_request_send(plc);
}

int kplc_group_add(struct kplc *plc, const char *group, struct kplc_list blocks,
		   struct kplc_list children)
{
	begin_edit(plc, KPLC_CMD_GROUP_ADD, group);
	return send_members(plc, blocks, children);
}

int kplc_group_remove(struct kplc *plc, const char *group, struct kplc_list blocks,
		      struct kplc_list children)
{
	begin_edit(plc, KPLC_CMD_GROUP_REMOVE, group);
	return send_members(plc, blocks, children);
}

int kplc_lock(struct kplc *plc, const char *group, const struct kplc_lock *lock,
	      struct kplc_list blocks, const struct kplc_rule *rules)
{
	begin_edit(plc, KPLC_CMD_LOCK, group);
	kplc_request_put(plc, KPLC_A_LOCK, lock, sizeof(*lock));
	for (size_t i = 0; i < blocks.count; i++) {
		size_t nest = kplc_request_nest(plc, KPLC_A_MEMBER);

		kplc_request_put_string(plc, KPLC_A_NAME, blocks.names[i]);
		kplc_request_put(plc, KPLC_A_RULE, &rules[i], sizeof(*rules));
		kplc_request_end_nest(plc, nest);
	}
	return kplc_request_send(plc);
}

int kplc_unlock(struct kplc *plc, const char *group)
{
	begin_edit(plc, KPLC_CMD_UNLOCK, group);
	return kplc_request_send(plc);
}

const char *kplc_level_name(enum kplc_level level)
{
	return level == KPLC_LEVEL_READ ? "read" : level == KPLC_LEVEL_WRITE ? "write" : "none";
}
