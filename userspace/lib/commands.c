// SPDX-License-Identifier: LGPL-2.1-or-later
/* The commands that change a controller, and those that move blocks and values. */
#include "internal.h"

#define DATA_PIECE 32768

static void put_u32(struct kplc *plc, enum kplc_attr id, __u32 value)
{
	kplc_request_put(plc, id, &value, sizeof(value));
}

static void put_name(struct kplc *plc, const char *name)
{
	kplc_request_put(plc, KPLC_A_NAME, name, strlen(name) + 1);
}

int kplc_download(struct kplc *plc, const void *objects, size_t size, unsigned int flags)
{
	kplc_request_begin(plc, KPLC_CMD_DOWNLOAD);
	if (flags & KPLC_DOWNLOAD_MERGE)
		kplc_request_put(plc, KPLC_A_MERGE, NULL, 0);
	if (flags & KPLC_DOWNLOAD_INTERPRET)
		kplc_request_put(plc, KPLC_A_INTERPRET, NULL, 0);
	for (size_t at = 0; at < size; at += DATA_PIECE)
		kplc_request_put(plc, KPLC_A_DATA, (const char *)objects + at,
				 size - at < DATA_PIECE ? size - at : DATA_PIECE);
	return kplc_request_send(plc);
}

int kplc_upload(struct kplc *plc, const char *block, const void **object, size_t *size)
{
	const struct nlattr *piece;
	char *joined;
	int err;

	kplc_request_begin(plc, KPLC_CMD_UPLOAD);
	put_name(plc, block);
	err = kplc_request_send(plc);
	if (err)
		return err;
	joined = kplc_results(plc, plc->answer->nlmsg_len);
	if (!joined)
		return -ENOMEM;
	*object = joined;
	*size = 0;
	for_each_in_answer(piece, plc, KPLC_A_DATA) {
		memcpy(joined + *size, mnl_attr_get_payload(piece),
		       mnl_attr_get_payload_len(piece));
		*size += mnl_attr_get_payload_len(piece);
	}
	return 0;
}

static void read_block(const struct nlattr *nest, struct kplc_block_info *block)
{
	struct kplc_attrs attrs;

	kplc_attrs_of_nest(nest, &attrs);
	*block = (struct kplc_block_info){
		.name = kplc_attrs_string(&attrs, KPLC_A_NAME) ?: "",
		.kind = kplc_attrs_number(&attrs, KPLC_A_KIND),
		.flags = kplc_attrs_number(&attrs, KPLC_A_FLAGS),
		.file = kplc_attrs_string(&attrs, KPLC_A_FILE) ?: "",
		.line = kplc_attrs_number(&attrs, KPLC_A_LINE),
		.size = kplc_attrs_number(&attrs, KPLC_A_SIZE),
		.signature = kplc_attrs_number(&attrs, KPLC_A_SIGNATURE),
	};
	kplc_attrs_copy(&attrs, KPLC_A_SOURCE_HASH, block->source_hash, sizeof(block->source_hash));
}

int kplc_blocks(struct kplc *plc, void (*visit)(void *context, const struct kplc_block_info *block),
		void *context)
{
	__u64 generation = 0;

	for (__u32 done = 0;;) {
		const struct nlattr *nest;
		struct kplc_attrs attrs;
		__u32 first = done;
		int err;

		kplc_request_begin(plc, KPLC_CMD_BLOCKS);
		put_u32(plc, KPLC_A_FIRST, first);
		err = kplc_request_send(plc);
		if (err)
			return err;
		kplc_attrs_of_answer(plc, &attrs);
		if (first && generation != kplc_attrs_number(&attrs, KPLC_A_GENERATION))
			return kplc_say(
				plc, -EAGAIN,
				"a download changed the blocks while they were listed (try again)");
		generation = kplc_attrs_number(&attrs, KPLC_A_GENERATION);
		for_each_in_answer(nest, plc, KPLC_A_BLOCK) {
			struct kplc_block_info block;

			read_block(nest, &block);
			visit(context, &block);
			done++;
		}
		if (done == first || done >= kplc_attrs_number(&attrs, KPLC_A_COUNT))
			return 0;
	}
}

int kplc_start(struct kplc *plc, enum kplc_restart restart)
{
	kplc_request_begin(plc, KPLC_CMD_START);
	put_u32(plc, KPLC_A_RESTART, restart);
	return kplc_request_send(plc);
}

int kplc_stop(struct kplc *plc)
{
	kplc_request_begin(plc, KPLC_CMD_STOP);
	return kplc_request_send(plc);
}

int kplc_advance(struct kplc *plc, unsigned int *ticks, enum kplc_state *state)
{
	struct kplc_attrs attrs;
	int err;

	kplc_request_begin(plc, KPLC_CMD_STEP);
	put_u32(plc, KPLC_A_COUNT, *ticks);
	err = kplc_request_send(plc);
	if (err)
		return err;
	kplc_attrs_of_answer(plc, &attrs);
	*ticks = kplc_attrs_number(&attrs, KPLC_A_COUNT);
	*state = kplc_attrs_number(&attrs, KPLC_A_STATE);
	return 0;
}

static bool read_value(const struct nlattr *nest, struct kplc_value *value)
{
	struct kplc_attrs attrs;

	kplc_attrs_of_nest(nest, &attrs);
	if (!attrs.last[KPLC_A_DATA])
		return false;
	value->kind = kplc_attrs_number(&attrs, KPLC_A_KIND);
	value->size = mnl_attr_get_payload_len(attrs.last[KPLC_A_DATA]);
	value->data = mnl_attr_get_payload(attrs.last[KPLC_A_DATA]);
	value->subrange = attrs.last[KPLC_A_LOW];
	value->low = (__s64)kplc_attrs_number(&attrs, KPLC_A_LOW);
	value->high = (__s64)kplc_attrs_number(&attrs, KPLC_A_HIGH);
	value->labels = kplc_attrs_string(&attrs, KPLC_A_LABELS);
	return value->size && value->kind <= KPLC_ENUM &&
	       (value->size <= sizeof(__u64) || value->kind == KPLC_STRING ||
		value->kind == KPLC_WSTRING);
}

int kplc_get(struct kplc *plc, const char *const *names, size_t count,
	     const struct kplc_value *const **values)
{
	struct kplc_value *items, **list;
	const struct nlattr *nest;
	size_t found = 0;
	int err;

	kplc_request_begin(plc, KPLC_CMD_GET);
	for (size_t i = 0; i < count; i++)
		put_name(plc, names[i]);
	err = kplc_request_send(plc);
	if (err)
		return err;
	items = kplc_results(plc, count * (sizeof(*items) + sizeof(void *)));
	if (!items)
		return -ENOMEM;
	list = (struct kplc_value **)(items + count);
	for_each_in_answer(nest, plc, KPLC_A_VALUE) {
		if (found == count || !read_value(nest, &items[found]))
			break;
		items[found].name = names[found];
		list[found] = &items[found];
		found++;
	}
	*values = (const struct kplc_value *const *)list;
	return found == count ? 0 : kplc_say(plc, -EPROTO, "the controller's answer lacks a value");
}

int kplc_set(struct kplc *plc, const struct kplc_value *const *values, size_t count)
{
	kplc_request_begin(plc, KPLC_CMD_SET);
	for (size_t i = 0; i < count && !plc->request_failed; i++) {
		size_t nest = plc->request->nlmsg_len;

		kplc_request_put(plc, KPLC_A_VALUE | NLA_F_NESTED, NULL, 0);
		put_name(plc, values[i]->name);
		put_u32(plc, KPLC_A_KIND, values[i]->kind);
		kplc_request_put(plc, KPLC_A_DATA, values[i]->data, values[i]->size);
		plc->request_failed |= plc->request->nlmsg_len - nest > UINT16_MAX;
		if (!plc->request_failed)
			mnl_attr_nest_end(plc->request,
					  (struct nlattr *)((char *)plc->request + nest));
	}
	return kplc_request_send(plc);
}
