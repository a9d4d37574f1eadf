// SPDX-License-Identifier: GPL-2.0-or-later
/* Forces, as seen in the machine code and in memory. */
#include <stdlib.h>

#include "compiler/compiler.h"
#include "jit/jit.h"
#include "support.h"

#ifdef __aarch64__
#define INSN_UNIT 4
#define JUMP_SIZE 4
#define RETURN "\xc0\x03\x5f\xd6"
#define SITES_ARE_PADDED false

static u32 jump_target(const u8 *text, u32 at)
{
	u32 word = kplc_load(text + at, 4);

	assert_int_equal(word >> 26, 5);
	return at + ((s32)(word << 6) >> 4);
}
#else
#define INSN_UNIT 1
#define JUMP_SIZE 5
#define RETURN "\xc3"
#define SITES_ARE_PADDED true

static u32 jump_target(const u8 *text, u32 at)
{
	assert_int_equal(text[at], 0xe9);
	return at + JUMP_SIZE + (s32)kplc_load(text + at + 1, 4);
}
#endif

static const char library[] =
	"FUNCTION_BLOCK Lib1_2 VAR_INPUT x : INT; END_VAR VAR_OUTPUT y : INT; END_VAR\n"
	"y := x + 1; END_FUNCTION_BLOCK\n"
	"FUNCTION_BLOCK Lib1_1 VAR_OUTPUT y : INT; END_VAR VAR inner : Lib1_2; calls : INT; END_VAR\n"
	"inner(x := y); y := inner.y; calls := calls + 1; END_FUNCTION_BLOCK";

static const char ladder[] =
	"FUNCTION_BLOCK UFB2 VAR lib : Lib1_1; n : INT; END_VAR lib(); n := n + 1; END_FUNCTION_BLOCK\n"
	"PROGRAM LADDER VAR lib : Lib1_1; user : UFB2; a, b, idle : INT; row : ARRAY[0..3] OF INT;\n"
	"END_VAR a := a + 1; lib(); b := a; user(); IF b > 99 THEN a := 0; END_IF;\n"
	"row[ABS(b) MOD 4] := b; row[0] := 1; END_PROGRAM";

static struct rig *run_ladder(bool no_sites)
{
	const struct source_file files[] = { { "ladder.st", ladder }, { "lib.st", library, true } };
	struct compilation *result =
		compile(files, 2, &(struct compile_options){ true, true, .no_sites = no_sites });
	struct kplc_buffer objects = { 0 };
	struct rig *rig = rig_new(true);

	for (u32 i = 0; i < result->nr_blocks; i++)
		kplc_buffer_add(&objects, result->blocks[i].object, result->blocks[i].object->size);
	assert_int_equal(rig_download(rig, &objects, false), 0);
	assert_int_equal(kplc_engine_start(&rig->engine, KPLC_RESTART_RESUME, &rig->error), 0);
	kplc_buffer_free(&objects);
	compilation_free(result);
	return rig;
}

static int force(struct rig *rig, const char *name, s16 value)
{
	return rig_force(rig, name, KPLC_INT, &value, sizeof(value));
}

static const struct kplc_unit *unit_named(const struct rig *rig, const char *name)
{
	return kplc_unit_find(rig->engine.program, name);
}

static u32 end_of(const struct kplc_program *program, const struct kplc_unit *unit)
{
	u32 end = program->text_size;

	for (u32 i = 0; i < program->nr_units; i++)
		if (program->units[i].entry > unit->entry)
			end = min(end, program->units[i].entry);
	return end;
}

/* Each difference from @before must be a jump to beyond the program's own code. */
static u32 count_jumps(const struct rig *rig, const u8 *before, const char *block)
{
	const struct kplc_program *program = rig->engine.program;
	const struct kplc_unit *unit = block ? unit_named(rig, block) : NULL;
	const u8 *text = program->text.start;
	u32 count = 0;

	for (u32 at = unit ? unit->entry : 0;
	     at < (unit ? end_of(program, unit) : program->text_size); at += INSN_UNIT) {
		if (!memcmp(text + at, before + at, INSN_UNIT))
			continue;
		assert_in_range(jump_target(text, at), program->text_size, program->text.size - 1);
		at += JUMP_SIZE - INSN_UNIT;
		count++;
	}
	return count;
}

static u8 *copy_of_text(const struct rig *rig)
{
	const struct kplc_program *program = rig->engine.program;

	return memcpy(test_malloc(program->text_size), program->text.start, program->text_size);
}

static void test_only_the_matching_sites_are_patched(void **state)
{
	static const struct {
		const char *name;
		u32 jumps[3];
	} cases[] = {
		{ "LADDER.a", { 2 } },
		{ "LADDER.b", { 1 } },
		{ "LADDER.idle", { 0 } },
		{ "LADDER.row[0]", { 2 } },
		{ "LADDER.row[2]", { 1 } },
		/* These blocks are inlined in their callers too. */
		{ "LADDER.user.n", { 1, 1 } },
		{ "LADDER.user.lib.calls", { 2, 1, 1 } },
		{ "LADDER.lib.y", { 2, 1, 1 } },
	};
	static const char *const blocks[] = { "LADDER", "UFB2", "Lib1_1" };
	struct rig *rig = run_ladder(false);
	u8 *before = copy_of_text(rig);

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		u32 total = 0;

		assert_int_equal(force(rig, cases[i].name, -7), 0);
		for (size_t n = 0; n < ARRAY_SIZE(blocks); total += cases[i].jumps[n++])
			assert_int_equal(count_jumps(rig, before, blocks[n]), cases[i].jumps[n]);
		assert_int_equal(count_jumps(rig, before, NULL), total);
		for (u32 scan = 0; scan < 4; scan++)
			kplc_step(&rig->engine);
		assert_int_equal((s16)rig_value(rig, cases[i].name), -7);
		assert_int_equal(rig_unforce(rig, cases[i].name), 0);
		assert_memory_equal(rig->engine.program->text.start, before,
				    rig->engine.program->text_size);
	}
	assert_int_equal(force(rig, "LADDER.a", 1) ?: force(rig, "LADDER.b", 1), 0);
	assert_int_equal(rig_unforce(rig, "LADDER.a"), 0);
	assert_int_equal(count_jumps(rig, before, NULL), 1);
	test_free(before);
	rig_free(rig);
}

static bool has_same_code(const struct rig *a, const struct rig *b, const char *block)
{
	const struct kplc_unit *ours = unit_named(a, block), *theirs = unit_named(b, block);
	const u8 *code = a->engine.program->text.start + ours->entry;
	const u8 *ret = memmem(code, end_of(a->engine.program, ours) - ours->entry, RETURN,
			       INSN_UNIT);

	assert_non_null(ret);
	return !memcmp(code, b->engine.program->text.start + theirs->entry, ret - code);
}

static void test_the_inner_library_has_no_sites(void **state)
{
	struct rig *with = run_ladder(false), *without = run_ladder(true);

	assert_int_equal(kplc_count(unit_named(with, "Lib1_2")->block, SITES), 0);
	assert_int_equal(kplc_count(unit_named(with, "Lib1_1")->block, SITES), 3);
	assert_true(has_same_code(with, without, "Lib1_2"));
	assert_int_equal(has_same_code(with, without, "Lib1_1"), !SITES_ARE_PADDED);
	assert_int_equal(force(with, "LADDER.lib.inner.y", 1), -EINVAL);
	/* Objects from before there were sites are like these. */
	assert_int_equal(force(without, "LADDER.a", 5), 0);
	kplc_step(&without->engine);
	assert_int_equal(rig_value(without, "LADDER.b"), 5);
	rig_free(with);
	rig_free(without);
}

static void test_each_allocation_can_fail(void **state)
{
	for (u32 way = 0; way < 4; way++) {
		bool none_failed = false, releases = way & 1;

		for (long survivors = 0; !none_failed; survivors++) {
			struct rig *rig = run_ladder(way & 2);
			int err;

			assert_int_equal(force(rig, "LADDER.user.n", 9), 0);
			assert_int_equal(force(rig, "LADDER.a", 5), 0);
			allocations_until_failure = survivors;
			err = releases ? rig_unforce(rig, "LADDER.a") : force(rig, "LADDER.a", 8);
			none_failed = allocations_until_failure >= 0;
			allocations_until_failure = -1;
			kplc_step(&rig->engine);
			assert_int_equal(rig_value(rig, "LADDER.b"), err ? 5 : releases ? 1 : 8);
			assert_int_equal(rig_value(rig, "LADDER.user.n"), 9);
			assert_true(!err || !none_failed);
			rig_free(rig);
		}
	}
}

/* A forced variable that was seen with another value, even once, would be counted. */
#define WITNESS                                                                                    \
	"PROGRAM p VAR_EXTERNAL g, odd : INT; END_VAR VAR i : INT; END_VAR FOR i := 1 TO 500 DO "  \
	"g := 1; IF FORCES_ACTIVE() <> (g = 2) THEN odd := odd + 1; END_IF; END_FOR; END_PROGRAM " \
	"CONFIGURATION c VAR_GLOBAL g, odd : INT; END_VAR "                                        \
	"TASK t(INTERVAL := T#200us, PRIORITY := 0, WATCHDOG := T#10s); "                          \
	"TASK u(INTERVAL := T#330us, PRIORITY := 1, WATCHDOG := T#10s); "                          \
	"PROGRAM x WITH t : p; PROGRAM y WITH u : p; END_CONFIGURATION"

static void test_patching_meets_no_scan(void **state)
{
	struct rig *rig = rig_new(false);
	u32 rounds = 0;

	rig_run(rig, WITNESS);
	for (; rounds < 200 || READ_ONCE(rig->engine.program->tasks[1].scans) < 200; rounds++) {
		assert_int_equal(force(rig, "g", 2) ?: rig_unforce(rig, "g"), 0);
		assert_int_equal(READ_ONCE(rig->engine.state), KPLC_STATE_RUN);
	}
	assert_int_equal(rig_value(rig, "odd"), 0);
	rig_free(rig);
}

static void test_the_limit(void **state)
{
	struct rig *rig = rig_new(true);
	char name[32];

	rig_run(rig, "PROGRAM p VAR a : ARRAY[0..1999] OF INT; END_VAR a[a[0]] := 0; END_PROGRAM");
	for (u32 i = 0; i <= KPLC_MAX_FORCES; i++) {
		snprintf(name, sizeof(name), "p.a[%u]", i);
		assert_int_equal(force(rig, name, 1), i < KPLC_MAX_FORCES ? 0 : -E2BIG);
	}
	rig_free(rig);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_only_the_matching_sites_are_patched),
		cmocka_unit_test(test_the_inner_library_has_no_sites),
		cmocka_unit_test(test_each_allocation_can_fail),
		cmocka_unit_test(test_patching_meets_no_scan),
		cmocka_unit_test(test_the_limit),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
