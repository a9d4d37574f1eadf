// SPDX-License-Identifier: GPL-2.0-or-later
/* Hand-made objects that must be refused, each for its own reason. */
#include "support.h"

#define SELF_SIZE 16
#define IMM KPLC_INSN_IMM
#define ONE INSN(CONST, .type = KPLC_I32, .d = 1, .x = 1)
#define END INSN(RETURN)

/* Import 0 is the block "helper", of 8 bytes, and import 1 is %QD0. */
static const struct {
	const char *reason; /* NULL if it is sound */
	u32 count;
	struct kplc_insn code[6];
} programs[] = {
	{ NULL, 2, { INSN(LOAD, .type = KPLC_U64, .d = 1, .x = 8), END } },
	{ "outside its memory", 2, { INSN(LOAD, .type = KPLC_U64, .d = 1, .x = 9), END } },
	{ "outside its memory", 2, { INSN(STORE, .type = KPLC_U8, .flags = IMM, .x = ~0U), END } },
	{ "outside its memory",
	  2,
	  { INSN(STORE, .type = KPLC_U8, .mode = KPLC_SPACE_FRAME, .flags = IMM), END } },
	{ "outside its memory",
	  2,
	  { INSN(STORE, .type = KPLC_U64, .mode = KPLC_SPACE_IMPORT, .flags = IMM, .y = 1), END } },
	{ "outside its memory",
	  2,
	  { INSN(ADDRESS, .type = KPLC_U32, .d = 1, .x = SELF_SIZE), END } },
	{ NULL, 2, { INSN(CALL, .x = 8), END } },
	{ "outside its memory", 2, { INSN(CALL, .x = 9), END } },
	{ "no imported block", 2, { INSN(CALL, .b = 1), END } },
	{ "no imported block", 2, { INSN(CALL, .b = 2), END } },
	{ "no imported variable", 2, { INSN(LOAD, .mode = KPLC_SPACE_IMPORT, .d = 1), END } },
	{ "writes to a constant", 2, { INSN(STORE, .mode = KPLC_SPACE_CONST, .flags = IMM), END } },
	{ "does not take this mode", 2, { INSN(LOAD, .mode = __KPLC_SPACES, .d = 1), END } },
	{ "pointer operand",
	  3,
	  { ONE, INSN(LOAD, .mode = KPLC_SPACE_POINTER, .d = 2, .a = 1, .x = ~0U), END } },

	{ NULL,
	  4,
	  { ONE, INSN(INDEX, .type = KPLC_I32, .d = 2, .a = 1, .x = 4, .y = 1),
	    INSN(LOAD, .type = KPLC_U32, .flags = 2, .d = 3, .a = 2), END } },
	{ "outside its memory",
	  4,
	  { ONE, INSN(INDEX, .type = KPLC_I32, .d = 2, .a = 1, .x = 5, .y = 1),
	    INSN(LOAD, .type = KPLC_U32, .flags = 2, .d = 3, .a = 2), END } },
	{ "index is unchecked", 3, { ONE, INSN(LOAD, .d = 2, .a = 1), END } },
	{ "index is unchecked",
	  3,
	  { ONE, INSN(INDEX, .type = KPLC_I32, .d = 2, .a = 1, .b = 1, .x = 2, .y = 1), END } },
	{ "overwrites a checked index",
	  4,
	  { ONE, INSN(INDEX, .type = KPLC_I32, .d = 2, .a = 1, .x = 2, .y = 1),
	    INSN(MOVE, .type = KPLC_I32, .d = 2, .a = 1), END } },
	{ "another writer",
	  3,
	  { ONE, INSN(INDEX, .type = KPLC_I32, .d = 1, .a = 1, .x = 2, .y = 1), END } },
	{ "empty or too large",
	  3,
	  { ONE, INSN(INDEX, .type = KPLC_I32, .d = 2, .a = 1, .x = 65537, .y = 65536), END } },
	{ "empty or too large",
	  3,
	  { ONE, INSN(INDEX, .type = KPLC_I32, .d = 2, .a = 1, .y = 1), END } },

	{ "never written", 2, { INSN(STORE, .type = KPLC_U64, .b = 1), END } },
	{ "never written", 2, { INSN(ADD, .type = KPLC_I32, .flags = IMM, .d = 1, .a = 1), END } },
	{ "names no register", 2, { INSN(CONST, .type = KPLC_I32, .d = 3), END } },
	{ "names no register", 2, { INSN(CONST, .type = KPLC_I32), END } },
	{ "holds another type", 3, { ONE, INSN(STORE, .type = KPLC_U64, .b = 1), END } },
	{ "passes the first write", 4, { INSN(JUMP, .x = 2), ONE, INSN(STORE, .b = 1), END } },
	/* The way in leads past the use, and comes back to it. */
	{ "passes the first write",
	  4,
	  { INSN(JUMP, .x = 3), ONE, INSN(STORE, .b = 1), INSN(JUMP, .x = 2) } },
	/* The same, through a second loop that overlaps the first. */
	{ "passes the first write",
	  6,
	  { INSN(JUMP, .x = 5), ONE, INSN(STORE, .b = 1), INSN(STORE, .flags = IMM),
	    INSN(JUMP, .x = 2), INSN(JUMP, .x = 3) } },

	{ "jumps out of the block", 1, { INSN(JUMP, .x = 1) } },
	{ "runs off the end", 1, { ONE } },
	{ "unknown opcode", 2, { { .op = __KPLC_OPS }, END } },
	{ "does not take this type",
	  3,
	  { ONE, INSN(SQRT, .type = KPLC_I32, .d = 2, .a = 1), END } },
	{ "does not take this type", 2, { INSN(LOAD, .type = 200, .d = 1), END } },
	{ "does not take these flags", 2, { INSN(STORE, .type = KPLC_F32, .flags = IMM), END } },
	{ "does not take this mode",
	  2,
	  { INSN(CLOCK, .type = KPLC_I64, .mode = __KPLC_CLOCKS, .d = 1), END } },
	{ "does not take this mode",
	  3,
	  { ONE, INSN(BITCAST, .type = KPLC_F64, .mode = KPLC_I32, .d = 2, .a = 1), END } },
	{ "unused field", 2, { INSN(CONST, .type = KPLC_I32, .d = 1, .y = 1), END } },
};

static void expect_verdict(struct kplc_buffer *objects, const char *reason)
{
	struct rig *rig = rig_new(true);
	int err = rig_download(rig, objects, false);

	if (reason ? !err || !strstr(rig->error.text, reason) : err)
		fail_msg("expected \"%s\", got \"%s\"", reason ?: "", rig->error.text);
	assert_int_equal(!rig->engine.program, !!reason);
	rig_free(rig);
	kplc_buffer_free(objects);
}

static void add_helper(struct kplc_buffer *objects, const char *name, const char *callee)
{
	struct draft draft;

	draft_init(&draft, KPLC_BLOCK_FUNCTION, name, 8);
	if (callee)
		DRAFT_INSN(&draft, CALL, .b = draft_import(&draft, KPLC_IMPORT_BLOCK, callee, 8));
	DRAFT_INSN(&draft, RETURN);
	draft_finish(&draft, objects);
}

static void start_main(struct draft *draft)
{
	draft_init(draft, KPLC_BLOCK_PROGRAM, "main", SELF_SIZE);
	draft_import(draft, KPLC_IMPORT_BLOCK, "helper", 8);
	draft_import(draft, KPLC_IMPORT_ADDRESS, "%QD0", 4);
}

static void finish_main(struct draft *draft, const char *reason)
{
	struct kplc_buffer objects = { 0 };

	draft_finish(draft, &objects);
	add_helper(&objects, "helper", NULL);
	add_scaffold(&objects, SELF_SIZE);
	expect_verdict(&objects, reason);
}

static void test_code(void **state)
{
	for (size_t i = 0; i < ARRAY_SIZE(programs); i++) {
		struct draft draft;

		start_main(&draft);
		draft.header.registers = programs[i].count;
		kplc_buffer_add(&draft.sections[KPLC_SECTION_CODE], programs[i].code,
				programs[i].count * sizeof(struct kplc_insn));
		finish_main(&draft, programs[i].reason);
	}
}

/* Makes one change to a sound block. */
#define REFUSED(reason, ...)                     \
	do {                                     \
		struct draft draft, *d = &draft; \
		start_main(d);                   \
		DRAFT_INSN(d, RETURN);           \
		__VA_ARGS__;                     \
		finish_main(d, reason);          \
	} while (0)

static void test_tables(void **state)
{
	REFUSED(NULL, (void)d);
	REFUSED("no proper name", d->header.name = 9999);
	REFUSED("no proper name", d->header.name = draft_string(d, "a\033[2J"));
	REFUSED("kind or flags", d->header.kind = __KPLC_BLOCK_KINDS);
	REFUSED("do not suit its kind", d->header.kind = KPLC_BLOCK_TASK);
	REFUSED("more than", d->header.frame_size = ~0U);
	REFUSED("too many", d->header.registers = ~0U);
	REFUSED("unknown section", d->header.sections[__KPLC_SECTIONS].count = 1);
	REFUSED("format version 2", d->header.version = 2);
	REFUSED("line table", DRAFT_ADD(d, LINES, struct kplc_line, 1));
	REFUSED("type 2", DRAFT_ADD(d, TYPES, struct kplc_type, KPLC_INT, .size = 64));
	REFUSED("type 2", DRAFT_ADD(d, TYPES, struct kplc_type, KPLC_ARRAY, .size = 1, .ref = 2));
	REFUSED("type 2", DRAFT_ADD(d, TYPES, struct kplc_type, KPLC_ARRAY, .size = 4,
				    .low = S64_MIN, .high = S64_MAX));
	REFUSED("type 2", DRAFT_ADD(d, TYPES, struct kplc_type, KPLC_INSTANCE, .size = 4));
	REFUSED("type 2", DRAFT_ADD(d, TYPES, struct kplc_type, KPLC_ENUM, .size = 4, .ref = 9999));
	REFUSED("variable 0",
		DRAFT_ADD(d, VARS, struct kplc_var, .type = 1, .place = SELF_SIZE - 3));
	REFUSED("variable 0",
		DRAFT_ADD(d, VARS, struct kplc_var, .type = 1, .storage = KPLC_STORAGE_IMPORT));
	REFUSED("initial value 0", DRAFT_ADD(d, INITS, struct kplc_init, .size = 1));
	REFUSED("initial value 0", DRAFT_ADD(d, VALUES, u64, 1);
		DRAFT_ADD(d, INITS, struct kplc_init, .place = ~0U, .size = 8));
	REFUSED("initial value 0", DRAFT_ADD(d, VALUES, u64, 1);
		DRAFT_ADD(d, INITS, struct kplc_init, KPLC_INIT_SAFE, 1, 0, 8));
}

static void test_links(void **state)
{
	REFUSED("needs block absent", draft_import(d, KPLC_IMPORT_BLOCK, "absent", 8));
	REFUSED("needs global absent", draft_import(d, KPLC_IMPORT_GLOBAL, "absent", 8));
	REFUSED("another interface of helper", draft_import(d, KPLC_IMPORT_BLOCK, "helper", 4));
	REFUSED("another interface of main", d->header.signature = 1);
	REFUSED("another type of instance", draft_import(d, KPLC_IMPORT_GLOBAL, "instance", 4096));
	REFUSED("not a block that it can use", draft_import(d, KPLC_IMPORT_BLOCK, "task", 0));
	REFUSED("is not an address", draft_import(d, KPLC_IMPORT_ADDRESS, "%ZX0", 1));
	REFUSED("no room", draft_import(d, KPLC_IMPORT_ADDRESS, "%ML1023", 9));
	REFUSED("no room", draft_import(d, KPLC_IMPORT_ADDRESS, "%ML9999", 1 << 20));
	REFUSED("no room", draft_import(d, KPLC_IMPORT_ADDRESS, "%QW1.1", 2);
		draft_import(d, KPLC_IMPORT_ADDRESS, "%QW1.1", 4096));
	REFUSED("recursive", draft_import(d, KPLC_IMPORT_BLOCK, "main", SELF_SIZE));
	REFUSED("two blocks are named", d->header.name = draft_string(d, "HELPER"));
	REFUSED("the limit is", d->header.frame_size = KPLC_MAX_DATA; DRAFT_INSN(d, RETURN));
}

static void test_call_depth(void **state)
{
	for (u32 depth = KPLC_MAX_DEPTH; depth <= KPLC_MAX_DEPTH + 1; depth++) {
		struct kplc_buffer objects = { 0 };
		char name[16] = "main", callee[16];

		/* The task is the first level. */
		for (u32 level = 2; level <= depth; level++) {
			snprintf(callee, sizeof(callee), "f%u", level);
			add_helper(&objects, name, level < depth ? callee : NULL);
			memcpy(name, callee, sizeof(name));
		}
		add_scaffold(&objects, 8);
		expect_verdict(&objects, depth > KPLC_MAX_DEPTH ? "nested more than" : NULL);
	}
}

static void test_loop_depth(void **state)
{
	struct draft draft;

	start_main(&draft);
	for (u32 i = 0; i <= KPLC_MAX_LOOPS; i++)
		DRAFT_INSN(&draft, RETURN);
	for (u32 i = KPLC_MAX_LOOPS + 1; i--;)
		DRAFT_INSN(&draft, JUMP, .x = i);
	finish_main(&draft, "loops nest");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_code),	   cmocka_unit_test(test_tables),
		cmocka_unit_test(test_links),	   cmocka_unit_test(test_call_depth),
		cmocka_unit_test(test_loop_depth),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
