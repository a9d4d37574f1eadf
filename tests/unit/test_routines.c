// SPDX-License-Identifier: GPL-2.0-or-later
/* What the translator makes of common code. test_native.c shows that it is right; this, that it is short. */
#include "jit/jit.h"
#include "support.h"

struct counts {
	u32 checks;
	u32 burns;
	u32 loads;
	u32 stores;
	u32 owed;
	u32 masks; /* to a byte */
	u32 searches;
};

/* Of a block's first innermost loop, or of all of it if it has none. */
static struct counts count(const char *source, const char *name)
{
	struct rig *rig = rig_new(true);
	struct counts counts = { 0 };
	struct kplc_routine r;
	struct kplc_unit *unit;

	rig_run(rig, source);
	unit = kplc_unit_find(rig->engine.program, name);
	r = (struct kplc_routine){ rig->engine.program, unit, unit - rig->engine.program->units };
	assert_int_equal(kplc_routine_make(&r), 0);
	for (u32 at = 0, head = 0; at < kplc_length(&r); at++) {
		const struct kplc_uop *uop = &kplc_uops(&r)[at];

		if (uop->insn.op == KPLC_UOP_LABEL && r.labels[uop->insn.x].loop_end) {
			counts = (struct counts){ 0 };
			head = uop->insn.x;
		}
		if (head && kplc_branches(&uop->insn) && uop->insn.x == head)
			break;
		counts.checks += kplc_may_fault(&uop->insn);
		counts.burns += uop->insn.op == KPLC_UOP_BURN;
		counts.loads += uop->insn.op == KPLC_OP_LOAD;
		counts.stores += uop->insn.op == KPLC_OP_STORE && !uop->owed;
		counts.owed += uop->owed;
		counts.searches += kplc_searches(&uop->insn);
		counts.masks += uop->insn.op == KPLC_OP_CONVERT && uop->insn.type == KPLC_U8;
	}
	kplc_routine_free(&r);
	rig_free(rig);
	return counts;
}

static void expect_in(const char *name, const char *source, struct counts expected)
{
	struct counts counts = count(source, name);

	assert_int_equal(counts.checks, expected.checks);
	assert_int_equal(counts.burns, expected.burns);
	assert_int_equal(counts.loads, expected.loads);
	assert_int_equal(counts.stores, expected.stores);
	assert_int_equal(counts.owed, expected.owed);
	assert_int_equal(counts.masks, expected.masks);
	assert_int_equal(counts.searches, expected.searches);
}

#define EXPECT(body, ...)                                                                      \
	expect_in("p",                                                                         \
		  "FUNCTION_BLOCK f VAR_INPUT x : DINT; END_VAR VAR_OUTPUT y : DINT; END_VAR " \
		  "y := x + 1; END_FUNCTION_BLOCK\n"                                           \
		  "PROGRAM p VAR a : ARRAY[1..100] OF DINT; fs : ARRAY[1..100] OF f; "         \
		  "i, k, n : INT; sum : DINT; END_VAR " body " END_PROGRAM",                   \
		  (struct counts){ __VA_ARGS__ })

static void test_a_sum_stays_in_registers(void **state)
{
	EXPECT("FOR i := 1 TO 100 DO sum := sum + a[i]; END_FOR;", .burns = 1, .loads = 1,
	       .owed = 2);
}

static void test_a_falling_counter_needs_no_check(void **state)
{
	EXPECT("FOR i := 100 TO 2 BY -1 DO a[i] := a[i - 1]; END_FOR;", .burns = 1, .loads = 1,
	       .stores = 1, .owed = 1);
}

static void test_a_counter_that_may_go_too_far_is_checked(void **state)
{
	EXPECT("FOR i := 1 TO 101 DO a[i] := 0; END_FOR;", .checks = 1, .burns = 1, .stores = 1,
	       .owed = 2);
	EXPECT("FOR i := 1 TO n DO a[i] := 0; END_FOR;", .checks = 1, .burns = 1, .stores = 1,
	       .owed = 2);
	EXPECT("FOR i := 1 TO 100 DO a[i] := 0; i := i + n; END_FOR;", .checks = 1, .burns = 1,
	       .stores = 1, .owed = 2);
}

/* After the loop its register is taken for a byte, which a mispredicted round must not spoil. */
static void test_a_narrow_counter_stays_narrow(void **state)
{
	expect_in("p",
		  "PROGRAM p VAR i : USINT; n, s : DINT; a : ARRAY[0..255] OF DINT; END_VAR\n"
		  "WHILE n < 5 DO FOR i := 100 TO 1 BY -1 DO s := s + a[i]; END_FOR;\n"
		  "s := s + a[i]; n := n + 1; END_WHILE; END_PROGRAM",
		  (struct counts){ .burns = 1, .loads = 1, .owed = 2, .masks = 1 });
}

/* The stores are of the input and the output. */
static void test_an_inlined_call_burns_with_its_loop(void **state)
{
	EXPECT("FOR i := 1 TO 100 DO fs[i](x := a[i]); sum := sum + fs[i].y; END_FOR;", .burns = 1,
	       .loads = 1, .stores = 2, .owed = 2);
}

#define WITH_GLOBAL(tasks)                                                                              \
	"PROGRAM p VAR_EXTERNAL g : DINT; END_VAR VAR i : INT; END_VAR "                                \
	"FOR i := 1 TO 100 DO g := g * g; g := g + 1; END_FOR; END_PROGRAM CONFIGURATION c VAR_GLOBAL " \
	"g : DINT; END_VAR TASK a(INTERVAL := T#1ms); " tasks                                           \
	" PROGRAM x WITH a : p; END_CONFIGURATION"

static void test_only_another_task_makes_a_global_be_loaded_again(void **state)
{
	expect_in("p", WITH_GLOBAL(""), (struct counts){ .burns = 1, .loads = 1, .stores = 3 });
	expect_in("p", WITH_GLOBAL("TASK b(INTERVAL := T#9ms); PROGRAM y WITH b : p;"),
		  (struct counts){ .burns = 1, .loads = 3, .stores = 3 });
}

static void test_a_string_is_measured_once(void **state)
{
	expect_in("p",
		  "PROGRAM p VAR s : STRING; n : INT; END_VAR n := LEN(s) * LEN(s); END_PROGRAM",
		  (struct counts){ .burns = 2, .stores = 7, .searches = 1 });
}

static void test_unrolled_rounds_store_nothing(void **state)
{
	EXPECT("FOR i := 0 TO 9 DO FOR k := 1 TO 4 DO sum := sum + a[10 * i + k]; END_FOR; END_FOR;",
	       .burns = 1, .loads = 4, .owed = 3);
}

#define WITH_FLAG                                                                              \
	"PROGRAM p VAR a : ARRAY[1..100] OF DINT; i : INT; busy : BOOL; turn : DINT; END_VAR " \
	"FOR i := 1 TO 100 DO busy := TRUE; turn := turn + 1; a[i] := 0; turn := turn + 1; "   \
	"busy := FALSE; END_FOR; END_PROGRAM "

/* Another task could rely on either variable to tell that the array is being written. */
static void test_beside_another_task_flags_keep_their_order(void **state)
{
	expect_in("p", WITH_FLAG, (struct counts){ .burns = 1, .stores = 2, .owed = 2 });
	expect_in("p",
		  WITH_FLAG "CONFIGURATION c TASK a(INTERVAL := T#1ms); TASK b(INTERVAL := T#9ms); "
			    "PROGRAM x WITH a : p; PROGRAM y WITH b : p; END_CONFIGURATION",
		  (struct counts){ .burns = 1, .stores = 5, .owed = 1 });
}

/* The one load is of the limit. */
static void test_real_inputs_and_branches_need_no_load(void **state)
{
	expect_in("g",
		  "FUNCTION_BLOCK g VAR_INPUT a, b : REAL; END_VAR VAR u, most, y : REAL; END_VAR\n"
		  "u := a * b; IF u > most THEN u := most; END_IF; y := u + a; END_FUNCTION_BLOCK\n"
		  "PROGRAM p VAR x : g; END_VAR x(); END_PROGRAM",
		  (struct counts){ .burns = 1, .loads = 1, .stores = 3 });
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_a_sum_stays_in_registers),
		cmocka_unit_test(test_a_falling_counter_needs_no_check),
		cmocka_unit_test(test_a_counter_that_may_go_too_far_is_checked),
		cmocka_unit_test(test_a_narrow_counter_stays_narrow),
		cmocka_unit_test(test_an_inlined_call_burns_with_its_loop),
		cmocka_unit_test(test_only_another_task_makes_a_global_be_loaded_again),
		cmocka_unit_test(test_a_string_is_measured_once),
		cmocka_unit_test(test_unrolled_rounds_store_nothing),
		cmocka_unit_test(test_beside_another_task_flags_keep_their_order),
		cmocka_unit_test(test_real_inputs_and_branches_need_no_load),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
