// SPDX-License-Identifier: GPL-2.0-or-later
/* disasm: a block's interface and bytecode. Only verified objects get this far. */
#include <ctype.h>

#include "core/block.h"
#include "project.h"
#include "value.h"

static const char *const scalars[] = { "i8",  "u8",  "i16", "u16", "i32",
				       "u32", "i64", "u64", "f32", "f64" };

static const char *import_name(const struct kplc_block *block, u32 index)
{
	return block->strings + block->imports[index].name;
}

static void print_memory(FILE *out, const struct kplc_block *block, const struct kplc_insn *insn)
{
	static const char *const spaces[] = { "self", "frame", "const" };

	if (insn->mode == KPLC_SPACE_POINTER)
		fprintf(out, "[*r%u", insn->a);
	else
		fprintf(out, "[%s",
			insn->mode == KPLC_SPACE_IMPORT ? import_name(block, insn->y) :
							  spaces[insn->mode]);
	if (insn->x)
		fprintf(out, "+%u", insn->x);
	if (insn->a && insn->mode != KPLC_SPACE_POINTER)
		fprintf(out, "+r%u*%u", insn->a, 1U << (insn->flags & KPLC_INSN_SHIFT));
	fputc(']', out);
}

static void print_constant(FILE *out, const struct kplc_insn *insn)
{
	static const u8 kinds[] = {
		[KPLC_I32] = KPLC_DINT, KPLC_UDINT, KPLC_LINT, KPLC_ULINT, KPLC_REAL, KPLC_LREAL
	};

	print_literal(out, &(struct kplc_value){ .kind = kinds[insn->type],
						 .size = kplc_size_of(insn->type),
						 .data = &insn->x });
}

static void print_mnemonic(FILE *out, const struct kplc_insn *insn)
{
	static const char *const conditions[] = { "eq", "ne", "lt", "ge", "gt", "le" };
	const struct kplc_opcode *op = &kplc_opcodes[insn->op];

	for (const char *p = op->name; *p; p++)
		fputc(tolower((u8)*p), out);
	if (op->types != KPLC_TYPES_NONE)
		fprintf(out, ".%s", scalars[insn->type]);
	if (op->a == KPLC_OPERAND_FROM)
		fprintf(out, ".%s", scalars[insn->mode]);
	if (insn->op == KPLC_OP_JUMP_IF || insn->op == KPLC_OP_COMPARE)
		fprintf(out, ".%s%s", insn->flags & KPLC_INSN_NOT ? "not_" : "",
			conditions[insn->mode]);
	if (insn->op == KPLC_OP_CLOCK)
		fputs(insn->mode == KPLC_CLOCK_SCAN ? ".scan" : ".wall", out);
}

static void print_insn(FILE *out, const struct kplc_block *block, const struct kplc_insn *insn)
{
	const struct kplc_opcode *op = &kplc_opcodes[insn->op];

	if (insn->d)
		fprintf(out, "r%u = ", insn->d);
	print_mnemonic(out, insn);
	if (op->a || op->x)
		fputc(' ', out);
	if (op->a == KPLC_OPERAND_MEM)
		print_memory(out, block, insn);
	else if (insn->a)
		fprintf(out, "r%u", insn->a);
	if (op->b == KPLC_OPERAND_BLOCK)
		fprintf(out, ", %s", import_name(block, insn->b));
	else if (insn->flags & KPLC_INSN_IMM || insn->b)
		fprintf(out, insn->flags & KPLC_INSN_IMM ? ", %d" : ", r%d", (s32)insn->b);
	if (op->x == KPLC_OPERAND_TARGET)
		fprintf(out, "%s-> %u", op->a ? " " : "", insn->x);
	else if (op->x == KPLC_OPERAND_T)
		fprintf(out, ", r%u", insn->x);
	else if (insn->op == KPLC_OP_INDEX)
		fprintf(out, ", below %u, times %u", insn->x, insn->y);
	else if (insn->op == KPLC_OP_CONST)
		print_constant(out, insn);
}

static void print_variable(FILE *out, const struct kplc_block *block, const struct kplc_var *var)
{
	const struct kplc_type *type = &block->types[var->type];

	fprintf(out, "%s : ", block->strings + var->name);
	for (; type->kind == KPLC_ARRAY; type = &block->types[type->ref])
		fprintf(out, "ARRAY[%lld..%lld] OF ", type->low, type->high);
	fputs(type->kind == KPLC_INSTANCE ? import_name(block, type->ref) : type_name(type->kind),
	      out);
	if (var->storage == KPLC_STORAGE_IMPORT)
		fprintf(out, " at [%s]", import_name(block, var->place));
	else
		fprintf(out, " %s [self+%u]", var->storage == KPLC_STORAGE_SELF ? "at" : "through",
			var->place);
}

/* Takes what has been printed to a memory stream, and empties it. */
static json_t *take_text(FILE *stream, char *const *text)
{
	json_t *string;

	fputc(0, stream);
	must(fflush(stream) ? NULL : *text);
	string = json_text(*text);
	rewind(stream);
	return string;
}

static json_t *block_report(const struct kplc_block *block)
{
	json_t *variables = json_array(), *code = json_array();
	u32 line = 0, next_line = 0;
	char *text = NULL;
	size_t size;
	FILE *stream = must(open_memstream(&text, &size));

	for (u32 i = 0; i < kplc_count(block, VARS); i++) {
		print_variable(stream, block, &block->vars[i]);
		json_array_append_new(variables, take_text(stream, &text));
	}
	for (u32 pc = 0; pc < kplc_count(block, CODE); pc++) {
		if (next_line < kplc_count(block, LINES) && block->lines[next_line].insn == pc)
			line = block->lines[next_line++].line;
		print_insn(stream, block, &block->code[pc]);
		json_array_append_new(code, json_pack("{s:I, s:o}", "line",
						      (json_int_t)block->object->first_line + line,
						      "text", take_text(stream, &text)));
	}
	fclose(stream);
	free(text);
	return json_pack("{s:o, s:s, s:o, s:i, s:i, s:o, s:o}", "name", json_text(block->name),
			 "kind", block_kind_name(block->object->kind), "file",
			 json_text(block->strings + block->object->file), "instance_bytes",
			 block->object->self_size, "frame_bytes", block->object->frame_size,
			 "variables", variables, "code", code);
}

static void print_blocks(const struct invocation *in, json_t *blocks)
{
	json_t *block, *item;
	size_t i, n;

	json_array_foreach(blocks, i, block) {
		json_int_t line = 0;

		printf("%s%s %s: instance %lld bytes, frame %lld bytes\n", i ? "\n" : "",
		       text_at(block, "kind"), text_at(block, "name"),
		       number_at(block, "instance_bytes"), number_at(block, "frame_bytes"));
		json_array_foreach(json_object_get(block, "variables"), n, item)
			printf("  %s\n", json_string_value(item));
		json_array_foreach(json_object_get(block, "code"), n, item) {
			if (number_at(item, "line") != line)
				printf("  ; %s:%lld\n", text_at(block, "file"),
				       line = number_at(item, "line"));
			printf("  %5zu  %s\n", n, text_at(item, "text"));
		}
	}
}

static int add_object(json_t *blocks, const void *object, size_t size)
{
	struct kplc_error error;
	struct kplc_block *block;

	if (kplc_block_load(object, size, &block, &error))
		return complain(EXIT_BAD_INPUT, "cannot disassemble: %s", error.text);
	json_array_append_new(blocks, block_report(block));
	kplc_block_put(block);
	return 0;
}

static bool is_shown(const struct invocation *in, u32 flags)
{
	return !(flags & KPLC_BLOCK_STANDARD) || has_option(in, ALL) || has_option(in, BLOCK);
}

static int from_files(struct invocation *in, json_t *blocks)
{
	struct project project;
	int status = project_load(&project, in, false, false) ?: project_check_wanted(&project, in);

	for (u32 i = 0; !status && i < project.nr_blocks; i++) {
		const struct kplc_object *object = project.blocks[i].object;

		if (is_shown(in, object->flags) && block_is_wanted(in, object_name(object)))
			status = add_object(blocks, object, object->size);
	}
	project_free(&project);
	return status;
}

struct listing {
	const struct invocation *in;
	struct list names;
};

static void note_name(void *context, const struct kplc_block_info *block)
{
	struct listing *listing = context;

	if (is_shown(listing->in, block->flags))
		list_add(&listing->names, must(strdup(block->name)));
}

static int from_controller(struct invocation *in, json_t *blocks)
{
	struct listing all = { in };
	const struct list *names = has_option(in, BLOCK) ? &in->options[OPTION_BLOCK] : &all.names;
	int status = connect_controller(in);
	int err = status || has_option(in, BLOCK) ? 0 : kplc_blocks(in->plc, note_name, &all);

	for (size_t i = 0; !status && !err && i < names->count; i++) {
		const void *object;
		size_t size;

		err = kplc_upload(in->plc, names->items[i], &object, &size);
		if (!err)
			status = add_object(blocks, object, size);
	}
	for (size_t i = 0; i < all.names.count; i++)
		free((char *)all.names.items[i]);
	free(all.names.items);
	return err ? cannot(in, err, "read the blocks") : status;
}

int cmd_disasm(struct invocation *in)
{
	json_t *blocks = must(json_array());
	int status = in->arguments.count ? from_files(in, blocks) : from_controller(in, blocks);

	if (status)
		json_decref(blocks);
	else
		report(in, blocks, print_blocks);
	return status;
}
