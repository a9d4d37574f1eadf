// SPDX-License-Identifier: GPL-2.0-or-later
/* The project file: a header, then each block's object and source. See Documentation/formats.md. */
#include <errno.h>
#include <openssl/sha.h>

#include "core/block.h"
#include "project.h"

#define MAGIC "kPLCproj"
#define VERSION 1

struct header {
	char magic[8];
	u32 version;
	u32 reserved;
	u8 checksum[SHA256_DIGEST_LENGTH]; /* of all that follows */
	u64 size; /* of the file */
};

/* The object follows, then the source, padded with zeros to a multiple of 8. */
struct entry {
	u32 object_size;
	u32 source_size;
};

bool is_project_file(const char *bytes, size_t size)
{
	return size >= strlen(MAGIC) && !memcmp(bytes, MAGIC, strlen(MAGIC));
}

static void checksum(const char *file, size_t size, u8 *hash)
{
	const size_t covered = offsetof(struct header, size);

	SHA256((const u8 *)file + covered, size - covered, hash);
}

static const char *check_header(const char *bytes, size_t size)
{
	const struct header *header = (const struct header *)bytes;
	u8 hash[SHA256_DIGEST_LENGTH];

	if (!is_project_file(bytes, size))
		return "it is not a project file, or is damaged at its start";
	if (size < sizeof(*header))
		return "it is cut short";
	if (header->version != VERSION || header->reserved)
		return "its format is newer than this plcctl, or it is damaged";
	if (size < header->size)
		return "it is cut short, or damaged";
	checksum(bytes, size, hash);
	if (size != header->size || memcmp(hash, header->checksum, sizeof(hash)) != 0)
		return "it is damaged: its checksum is wrong (build it again)";
	return NULL;
}

/* The engine's own checks, so that nothing here need distrust an object. */
static const char *check_object(const struct compiled_block *block, u32 size)
{
	static struct kplc_error error;
	struct kplc_block *loaded;

	if (kplc_block_load((const u8 *)block->object, size, &loaded, &error))
		return error.text;
	kplc_block_put(loaded);
	return block->object->size == size ? NULL : "an object has the wrong size";
}

const char *project_file_parse(struct project *project, size_t size)
{
	const char *wrong = check_header(project->bytes, size);

	if (wrong)
		return wrong;
	project->blocks = project->table =
		must(calloc(size / sizeof(struct kplc_object) + 1, sizeof(*project->table)));
	for (size_t at = sizeof(struct header); !wrong && at < size;) {
		const struct entry *entry = (const struct entry *)(project->bytes + at);
		struct compiled_block *block = &project->table[project->nr_blocks++];

		if (size - at < sizeof(*entry) ||
		    size - at - sizeof(*entry) <
			    entry->object_size + ALIGN((size_t)entry->source_size, 8))
			return "a block runs past the end of the file";
		block->object = (const struct kplc_object *)(entry + 1);
		block->source = (const char *)block->object + entry->object_size;
		block->source_size = entry->source_size;
		wrong = check_object(block, entry->object_size);
		at += sizeof(*entry) + entry->object_size + ALIGN(block->source_size, 8);
	}
	return wrong;
}

int project_file_write(const struct project *project, const char *path)
{
	struct header *header = &(struct header){ MAGIC, VERSION };
	const u64 zeros = 0;
	char *file = NULL;
	size_t size = 0;
	FILE *stream = must(open_memstream(&file, &size));
	int status = 0;

	fwrite(header, sizeof(*header), 1, stream);
	for (const struct compiled_block *block = project->blocks;
	     block < project->blocks + project->nr_blocks; block++) {
		fwrite(&(struct entry){ block->object->size, block->source_size },
		       sizeof(struct entry), 1, stream);
		fwrite(block->object, 1, block->object->size, stream);
		fwrite(block->source, 1, block->source_size, stream);
		fwrite(&zeros, 1, -block->source_size % 8, stream);
	}
	header = must(fclose(stream) ? NULL : file);
	header->size = size;
	checksum(file, size, header->checksum);
	if (file_write(path, file, size))
		status = complain(EXIT_BAD_INPUT, "cannot write %s: %s", path, strerror(errno));
	free(file);
	return status;
}
