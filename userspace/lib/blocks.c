// SPDX-License-Identifier: LGPL-2.1-or-later
/* The commands that move blocks, and list them. */
#include "internal.h"

static void put_forces(struct kplc *plc, struct kplc_bytes forces)
{
	const struct nlattr *attr;

	mnl_attr_for_each_payload(forces.data, forces.size)
		kplc_request_put(plc, KPLC_A_FORCE | NLA_F_NESTED, mnl_attr_get_payload(attr),
				 mnl_attr_get_payload_len(attr));
}

int kplc_apply(struct kplc *plc, const struct kplc_change *given)
{
	struct kplc_change change = { 0 };

	memcpy(&change, given, given->size < sizeof(change) ? given->size : sizeof(change));
	kplc_request_begin_keyed(plc, KPLC_CMD_DOWNLOAD);
	if (change.flags & KPLC_DOWNLOAD_MERGE)
		kplc_request_put(plc, KPLC_A_MERGE, NULL, 0);
	if (change.flags & KPLC_DOWNLOAD_INTERPRET)
		kplc_request_put(plc, KPLC_A_INTERPRET, NULL, 0);
	if (change.flags & KPLC_DOWNLOAD_START)
		kplc_request_put_u32(plc, KPLC_A_STATE, KPLC_STATE_RUN);
	kplc_request_put_list(plc, KPLC_A_REMOVE, change.remove);
	kplc_request_put_bytes(plc, KPLC_A_DATA, change.objects);
	kplc_request_put_bytes(plc, KPLC_A_ITEMS, change.sources);
	kplc_request_put_bytes(plc, KPLC_A_TABLE, change.table);
	kplc_request_put_bytes(plc, KPLC_A_RETAINED, change.retained);
	if (change.forces.size)
		put_forces(plc, change.forces);
	return kplc_request_send(plc);
}

int kplc_download(struct kplc *plc, const void *objects, size_t size, unsigned int flags)
{
	return kplc_apply(plc, &(struct kplc_change){ sizeof(struct kplc_change), flags,
						      .objects = { objects, size } });
}

int kplc_upload_blocks(struct kplc *plc, struct kplc_list blocks, struct kplc_bytes *objects)
{
	kplc_request_begin_keyed(plc, KPLC_CMD_UPLOAD);
	kplc_request_put_list(plc, KPLC_A_NAME, blocks);
	if (!objects)
		kplc_request_put(plc, KPLC_A_CHECK, NULL, 0);
	return objects ? kplc_request_bytes(plc, KPLC_A_DATA, objects) : kplc_request_send(plc);
}

int kplc_upload(struct kplc *plc, const char *block, const void **object, size_t *size)
{
	struct kplc_bytes bytes = { 0 };
	int err = kplc_upload_blocks(plc, (struct kplc_list){ &block, 1 }, &bytes);

	*object = bytes.data;
	*size = bytes.size;
	return err;
}

int kplc_interface(struct kplc *plc, const char *block, struct kplc_bytes *object)
{
	kplc_request_begin(plc, KPLC_CMD_INTERFACE);
	kplc_request_put_string(plc, KPLC_A_NAME, block);
	return kplc_request_bytes(plc, KPLC_A_DATA, object);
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
		.level = kplc_attrs_number(&attrs, KPLC_A_LEVEL),
		.stopped = kplc_attrs_number(&attrs, KPLC_A_STOPPED),
	};
	kplc_attrs_copy(&attrs, KPLC_A_SOURCE_HASH, block->source_hash, sizeof(block->source_hash));
	kplc_attrs_copy(&attrs, KPLC_A_CHECKSUM, block->checksum, sizeof(block->checksum));
	kplc_attrs_copy(&attrs, KPLC_A_DIGEST, block->digest, sizeof(block->digest));
}

/* With a @name, only the blocks that the attribute @filter picks. */
static int list_blocks(struct kplc *plc, enum kplc_attr filter, const char *name,
		       kplc_block_visitor *visit, void *context)
{
	__u64 generation = 0;

	for (__u32 done = 0;;) {
		const struct nlattr *nest;
		struct kplc_attrs attrs;
		__u32 first = done;
		int err;

		kplc_request_begin(plc, KPLC_CMD_BLOCKS);
		kplc_request_put_u32(plc, KPLC_A_FIRST, first);
		if (name)
			kplc_request_put_string(plc, filter, name);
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

int kplc_blocks(struct kplc *plc, kplc_block_visitor *visit, void *context)
{
	return list_blocks(plc, KPLC_A_UNSPEC, NULL, visit, context);
}

int kplc_block(struct kplc *plc, const char *name, kplc_block_visitor *visit, void *context)
{
	return list_blocks(plc, KPLC_A_NAME, name, visit, context);
}

int kplc_users(struct kplc *plc, const char *name, kplc_block_visitor *visit, void *context)
{
	return list_blocks(plc, KPLC_A_USES, name, visit, context);
}
