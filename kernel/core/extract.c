// SPDX-License-Identifier: GPL-2.0-or-later
/* What is made from a verified block, for the tools: its digest, and its interface alone. */
#include "block.h"

static void add_string(struct kplc_buffer *out, const struct kplc_block *block, u32 offset)
{
	kplc_buffer_add(out, block->strings + offset, strlen(block->strings + offset) + 1);
}

static void add_hash(struct kplc_buffer *out, const struct kplc_block *block,
		     enum kplc_section_id id)
{
	u8 hash[KPLC_HASH_SIZE];

	kplc_host_sha256(kplc_section_of(block->object, id),
			 (size_t)block->object->sections[id].count * kplc_record_sizes[id], hash);
	kplc_buffer_add(out, hash, sizeof(hash));
}

/* Offsets of strings are left out, since the file's name moves them; and sites, which callers decide. */
int kplc_block_digest(struct kplc_block *block, struct kplc_error *error)
{
	static const u8 plain[] = { KPLC_SECTION_VALUES, KPLC_SECTION_INITS, KPLC_SECTION_TASK,
				    KPLC_SECTION_CONSTANTS, KPLC_SECTION_CODE };
	const struct kplc_object *object = block->object;
	struct kplc_buffer out = {};
	bool failed;

	kplc_buffer_add(&out, &object->kind, sizeof(object->kind));
	kplc_buffer_add(&out, (const u8 *)object + offsetof(struct kplc_object, self_size),
			offsetof(struct kplc_object, sections) -
				offsetof(struct kplc_object, self_size));
	for (u32 i = 0; i < ARRAY_SIZE(plain); i++)
		add_hash(&out, block, plain[i]);
	for (u32 i = 0; i < kplc_count(block, IMPORTS); i++) {
		struct kplc_import import = block->imports[i];

		add_string(&out, block, import.name);
		import.name = 0;
		kplc_buffer_add(&out, &import, sizeof(import));
	}
	for (u32 i = 0; i < kplc_count(block, VARS); i++) {
		struct kplc_var var = block->vars[i];

		add_string(&out, block, var.name);
		var.name = 0;
		kplc_buffer_add(&out, &var, sizeof(var));
		kplc_buffer_add(&out, &block->types[var.type].signature, sizeof(u64));
	}
	failed = out.failed;
	if (!failed)
		kplc_host_sha256(out.data, out.size, block->digest);
	kplc_buffer_free(&out);
	return failed ? kplc_no_memory(error) : 0;
}

static void keep(u32 *count, u32 index)
{
	*count = max(*count, index + 1);
}

/* The compiler writes what the interface needs first, so each section is only cut short. */
static void measure_interface(const struct kplc_block *block, u32 *counts)
{
	u32 *types = &counts[KPLC_SECTION_TYPES], *imports = &counts[KPLC_SECTION_IMPORTS];
	u32 last_string = max(block->object->name, block->object->file);

	*types = 0;
	*imports = 0;
	for (u32 i = 0; i < kplc_count(block, VARS); i++) {
		last_string = max(last_string, block->vars[i].name);
		keep(types, block->vars[i].type);
		if (block->vars[i].storage == KPLC_STORAGE_IMPORT)
			keep(imports, block->vars[i].place);
	}
	for (u32 i = 0; i < kplc_count(block, INITS); i++)
		if (block->inits[i].kind != KPLC_INIT_SELF)
			keep(imports, block->inits[i].place);
	for (u32 t = 0, i = 0; t < *types || i < *imports;) {
		for (; t < *types; t++) {
			if (block->types[t].kind == KPLC_INSTANCE)
				keep(imports, block->types[t].ref);
			else if (block->types[t].kind == KPLC_ENUM)
				last_string = max(last_string, block->types[t].ref);
		}
		for (; i < *imports; i++) {
			last_string = max(last_string, block->imports[i].name);
			if (block->imports[i].kind != KPLC_IMPORT_BLOCK)
				keep(types, block->imports[i].type);
		}
	}
	counts[KPLC_SECTION_STRINGS] = last_string + strlen(block->strings + last_string) + 1;
	counts[KPLC_SECTION_CONSTANTS] = 0;
	counts[KPLC_SECTION_LINES] = 0;
	counts[KPLC_SECTION_SITES] = 0;
	counts[KPLC_SECTION_CODE] = 1;
}

void kplc_block_interface(const struct kplc_block *block, struct kplc_buffer *out)
{
	const size_t covered = offsetof(struct kplc_object, size);
	struct kplc_object header = *block->object;
	u32 counts[__KPLC_SECTIONS];

	for (u32 id = 0; id < __KPLC_SECTIONS; id++)
		counts[id] = header.sections[id].count;
	if (counts[KPLC_SECTION_CODE])
		measure_interface(block, counts);
	kplc_buffer_add(out, NULL, sizeof(header));
	for (u32 id = 0; id < __KPLC_SECTIONS; id++) {
		size_t size = (size_t)counts[id] * kplc_record_sizes[id];

		header.sections[id] = (struct kplc_section){ out->size, counts[id] };
		/* An instruction of zeros is RETURN. */
		kplc_buffer_add(out,
				id == KPLC_SECTION_CODE ? NULL : kplc_section_of(block->object, id),
				size);
		kplc_buffer_add(out, NULL, -size % 8);
	}
	if (out->failed)
		return;
	header.size = out->size;
	header.frame_size = 0;
	header.registers = 0;
	memcpy(out->data, &header, sizeof(header));
	kplc_host_sha256(out->data + covered, out->size - covered,
			 out->data + offsetof(struct kplc_object, checksum));
}
