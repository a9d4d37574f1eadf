// SPDX-License-Identifier: LGPL-2.1-or-later
/* The commands that only plcd can answer, from its store. */
#include "internal.h"

int kplc_source_status(struct kplc *plc,
		       void (*visit)(void *context, const char *block, bool stale), void *context)
{
	const struct nlattr *nest;
	struct kplc_attrs attrs;
	int err;

	kplc_request_begin(plc, KPLC_CMD_SOURCE_STATUS);
	err = kplc_request_send(plc);
	if (err)
		return err;
	for_each_in_answer(nest, plc, KPLC_A_BLOCK) {
		kplc_attrs_of_nest(nest, &attrs);
		visit(context, kplc_attrs_string(&attrs, KPLC_A_NAME) ?: "",
		      attrs.last[KPLC_A_STALE]);
	}
	return 0;
}

int kplc_source_push(struct kplc *plc, struct kplc_bytes sources)
{
	kplc_request_begin(plc, KPLC_CMD_SOURCE_PUSH);
	kplc_request_put_bytes(plc, KPLC_A_ITEMS, sources);
	return kplc_request_send(plc);
}

int kplc_sources(struct kplc *plc, struct kplc_list blocks, bool stale, struct kplc_bytes *sources)
{
	kplc_request_begin_keyed(plc, KPLC_CMD_SOURCES);
	kplc_request_put_list(plc, KPLC_A_NAME, blocks);
	if (stale)
		kplc_request_put(plc, KPLC_A_STALE, NULL, 0);
	return kplc_request_bytes(plc, KPLC_A_ITEMS, sources);
}

int kplc_rollback(struct kplc *plc)
{
	kplc_request_begin_keyed(plc, KPLC_CMD_ROLLBACK);
	return kplc_request_send(plc);
}

int kplc_backup(struct kplc *plc, struct kplc_bytes *items)
{
	kplc_request_begin(plc, KPLC_CMD_BACKUP);
	return kplc_request_bytes(plc, KPLC_A_ITEMS, items);
}

int kplc_tags(struct kplc *plc, struct kplc_bytes *table)
{
	kplc_request_begin(plc, KPLC_CMD_TAGS);
	return kplc_request_bytes(plc, KPLC_A_TAGS, table);
}

int kplc_load_tags(struct kplc *plc, struct kplc_bytes table, bool stale)
{
	kplc_request_begin(plc, KPLC_CMD_LOAD_TAGS);
	if (stale)
		kplc_request_put(plc, KPLC_A_STALE, NULL, 0);
	kplc_request_put_bytes(plc, KPLC_A_TAGS, table);
	return kplc_request_send(plc);
}

static void read_entry(const struct nlattr *nest, struct kplc_audit_entry *entry)
{
	struct kplc_attrs attrs;

	kplc_attrs_of_nest(nest, &attrs);
	*entry = (struct kplc_audit_entry){
		.sequence = kplc_attrs_number(&attrs, KPLC_A_SEQUENCE),
		.time = kplc_attrs_number(&attrs, KPLC_A_TIME),
		.user = kplc_attrs_string(&attrs, KPLC_A_USER) ?: "",
		.place = kplc_attrs_string(&attrs, KPLC_A_PLACE) ?: "",
		.action = kplc_attrs_string(&attrs, KPLC_A_ACTION) ?: "",
		.subject = kplc_attrs_string(&attrs, KPLC_A_NAME) ?: "",
		.refusal = kplc_attrs_string(&attrs, KPLC_A_RESULT),
	};
}

int kplc_audit(struct kplc *plc, __u64 after,
	       void (*visit)(void *context, const struct kplc_audit_entry *entry), void *context)
{
	for (;;) {
		struct kplc_audit_entry entry = { 0 };
		const struct nlattr *nest;
		int err;

		kplc_request_begin(plc, KPLC_CMD_AUDIT);
		kplc_request_put(plc, KPLC_A_SEQUENCE, &after, sizeof(after));
		err = kplc_request_send(plc);
		if (err)
			return err;
		for_each_in_answer(nest, plc, KPLC_A_ENTRY) {
			read_entry(nest, &entry);
			visit(context, &entry);
		}
		if (entry.sequence <= after)
			return 0;
		after = entry.sequence;
	}
}
