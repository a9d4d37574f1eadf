// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Native code against the interpreter: the same memory, fault and site, on seeded
 * random bytecode, with and without forces, and on damaged objects.
 * KPLC_SEEDS sets how many.
 */
#include "both_ways.h"
#include "jit/jit.h"

#ifdef __aarch64__
#define LANDING_PAD "\x5f\x24\x03\xd5" /* bti c */
#else
#define LANDING_PAD "\xf3\x0f\x1e\xfa" /* endbr64 */
#endif

#define LONG_FILLER 60000

static int run_random(u32 seed, struct shape shape, u32 forces)
{
	struct kplc_buffer objects = { 0 };
	int outcome;

	make_random_program(&objects, seed, shape, NULL);
	outcome = run_both_ways(&objects, seed, forces, shape);
	assert_true(outcome >= 0);
	kplc_buffer_free(&objects);
	return max(outcome, 0);
}

static void test_random_bytecode(void **state)
{
	static const u32 strides[] = { 0, 0, 0, 4000, 17000 };
	u32 outcomes[KPLC_FAULT_WATCHDOG + 1] = { 0 }, count = seeds(3000);

	for (u32 seed = 1; seed <= count; seed++) {
		struct shape shape = { strides[seed % ARRAY_SIZE(strides)] };

		outcomes[run_random(seed, shape, seed % 3 ? 0 : 16)]++;
	}
	for (u32 i = 0; i < ARRAY_SIZE(outcomes); i++)
		assert_true(outcomes[i] > 0);
	assert_true(outcomes[KPLC_FAULT_NONE] > count / 3);
}

/* Such code is inlined, and much of it is simplified away. */
static void test_dense_bytecode(void **state)
{
	u32 ended = 0, count = seeds(3000);

	for (u32 seed = 1; seed <= count; seed++)
		ended += !run_random(seed, (struct shape){ .dense = true },
				     seed % 3 ? 0 : 1 + seed % 4);
	assert_true(ended > count / 4);
}

/* The last island lies beyond 16 MiB. */
static void test_distant_variables(void **state)
{
	u32 ended = 0;

	for (u32 seed = 1; seed <= 3; seed++)
		ended += !run_random(seed, (struct shape){ .stride = 5600000 }, 0);
	assert_true(ended > 0);
}

static void test_long_blocks(void **state)
{
	u32 ended = 0;

	for (u32 seed = 1; seed <= 4; seed++)
		ended += !run_random(seed, (struct shape){ .filler = LONG_FILLER },
				     seed % 4 ? 2 : 0);
	assert_true(ended > 0);
}

/* The index is copied to a register that then takes the sum of a large number and the element. */
static void test_a_result_does_not_spoil_its_index(void **state)
{
	struct kplc_buffer objects = { 0 };
	struct draft d;

	draft_init(&d, KPLC_BLOCK_PROGRAM, "main", 64);
	d.header.registers = 6;
	DRAFT_INSN(&d, CONST, .type = KPLC_U32, .d = 1, .x = 1 << 30);
	DRAFT_INSN(&d, STORE, .type = KPLC_U32, .b = 1, .x = 32);
	DRAFT_INSN(&d, LOAD, .type = KPLC_U32, .d = 1, .x = 32);
	DRAFT_INSN(&d, LOAD, .type = KPLC_U32, .d = 2, .x = 36);
	DRAFT_INSN(&d, INDEX, .type = KPLC_U32, .d = 3, .a = 2, .x = 4, .y = 1);
	DRAFT_INSN(&d, MOVE, .type = KPLC_U32, .d = 4, .a = 3);
	DRAFT_INSN(&d, LOAD, .type = KPLC_U32, .flags = 2, .d = 5, .a = 3);
	DRAFT_INSN(&d, SUB, .type = KPLC_U32, .d = 4, .a = 1, .b = 5);
	DRAFT_INSN(&d, STORE, .type = KPLC_U32, .b = 4, .x = 40);
	DRAFT_INSN(&d, RETURN);
	draft_finish(&d, &objects);
	add_scaffold(&objects, 64);
	assert_int_equal(run_both_ways(&objects, 1, 0, (struct shape){ 0 }), KPLC_FAULT_NONE);
	kplc_buffer_free(&objects);
}

/* A comparison is the last thing before a safepoint, which owes the only store of its result. */
static void test_nothing_is_fused_with_an_owed_store(void **state)
{
	struct kplc_buffer objects = { 0 };

	compile_source("PROGRAM p VAR b, t : BOOL; i : UDINT := 2000000000; k, s : DINT;\n"
		       "a : ARRAY[0..9] OF DINT; END_VAR\n"
		       "REPEAT t := b; t := FALSE; b := FALSE; i := i + 1; b := i > 5;\n"
		       "UNTIL i > 2000100000 END_REPEAT;\n"
		       "b := FALSE; s := s * 3 + a[k]; END_PROGRAM",
		       &objects);
	assert_int_equal(run_both_ways(&objects, 1, 0, (struct shape){ 0 }), KPLC_FAULT_WATCHDOG);
	kplc_buffer_free(&objects);
}

/* Stores the length of the characters at 8 in the instance. The limit is at 4, if it is not @most. */
static void add_measurer(struct kplc_buffer *objects, u8 type, const u32 *most)
{
	struct draft d;

	draft_init(&d, KPLC_BLOCK_PROGRAM, "main", 512);
	d.header.registers = 2;
	DRAFT_INSN(&d, LOAD, .type = KPLC_U32, .d = 1, .x = 4);
	DRAFT_INSN(&d, LENGTH, .type = type, .flags = most ? KPLC_INSN_IMM : 0, .d = 2,
		   .b = most ? *most : 1, .x = 8);
	DRAFT_INSN(&d, STORE, .type = KPLC_U32, .b = 2);
	DRAFT_INSN(&d, RETURN);
	draft_finish(&d, objects);
	add_scaffold(objects, 512);
}

/* A wide character has a zero in one byte, and the next in the other. */
static void check_lengths(struct rig *rig, u32 size, u32 most)
{
	u8 *instance = rig->engine.program->data + KPLC_GLOBALS_START;

	kplc_store(instance + 4, 4, most);
	for (u32 length = 0; length < 300 / size; length++) {
		for (u32 i = 0; i < 400 / size; i++)
			kplc_store(instance + 8 + (size_t)i * size, size,
				   i == length ? 0 : 0x80U << (i % size * 8));
		kplc_step(&rig->engine);
		assert_int_equal(kplc_load(instance, 4),
				 min(min(length, most), KPLC_LENGTH_BYTES / size));
	}
}

static void test_every_length(void **state)
{
	static const u32 limits[] = { 0, 1, 15, 16, 31, 32, 33, 126, 127, 128, 255, 256, 257, ~0U };

	for (u32 i = 0; i < 8 * ARRAY_SIZE(limits); i++) {
		bool is_wide = i & 1, is_immediate = i & 2, interprets = i & 4;
		struct kplc_buffer objects = { 0 };
		struct rig *rig = rig_new(true);

		add_measurer(&objects, is_wide ? KPLC_U16 : KPLC_U8,
			     is_immediate ? &limits[i / 8] : NULL);
		assert_int_equal(rig_download(rig, &objects, interprets), 0);
		assert_int_equal(kplc_engine_start(&rig->engine, KPLC_RESTART_RESUME, &rig->error),
				 0);
		check_lengths(rig, 1 + is_wide, limits[i / 8]);
		rig_free(rig);
		kplc_buffer_free(&objects);
	}
}

/* The register has two writers, and the greater bound is one more than a byte has. */
static void test_the_greatest_length_is_no_byte(void **state)
{
	struct kplc_buffer objects = { 0 };
	struct draft d;

	draft_init(&d, KPLC_BLOCK_PROGRAM, "main", 256);
	d.header.registers = 2;
	for (u32 at = 0; at < 256; at += 8)
		DRAFT_INSN(&d, STORE, .type = KPLC_U64, .flags = KPLC_INSN_IMM, .b = -1, .x = at);
	DRAFT_INSN(&d, LOAD, .type = KPLC_U8, .d = 1);
	DRAFT_INSN(&d, LENGTH, .type = KPLC_U8, .flags = KPLC_INSN_IMM, .d = 1, .b = 256);
	DRAFT_INSN(&d, INDEX, .type = KPLC_U32, .d = 2, .a = 1, .x = 256, .y = 1);
	DRAFT_INSN(&d, RETURN);
	draft_finish(&d, &objects);
	add_scaffold(&objects, 256);
	assert_int_equal(run_both_ways(&objects, 1, 0, (struct shape){ 0 }), KPLC_FAULT_INDEX);
	kplc_buffer_free(&objects);
}

/* Its end is sought out of line: between two calls of members, and for an index that becomes a base. */
static void test_a_long_string_is_measured_anywhere(void **state)
{
	struct kplc_buffer objects = { 0 };
	struct draft d;

	draft_init(&d, KPLC_BLOCK_FUNCTION_BLOCK, "large", 8);
	for (u32 i = 0; i < 300; i++)
		DRAFT_INSN(&d, STORE, .type = KPLC_U8, .flags = KPLC_INSN_IMM);
	DRAFT_INSN(&d, RETURN);
	draft_finish(&d, &objects);
	draft_init(&d, KPLC_BLOCK_PROGRAM, "main", 512);
	draft_import(&d, KPLC_IMPORT_BLOCK, "large", 8);
	d.header.registers = 2;
	for (u32 at = 0; at < 40; at += 8)
		DRAFT_INSN(&d, STORE, .type = KPLC_U64, .flags = KPLC_INSN_IMM, .b = -1, .x = at);
	DRAFT_INSN(&d, CALL, .x = 400);
	DRAFT_INSN(&d, LENGTH, .type = KPLC_U8, .flags = KPLC_INSN_IMM, .d = 1, .b = 99);
	DRAFT_INSN(&d, INDEX, .type = KPLC_U32, .d = 2, .a = 1, .x = 100, .y = 1);
	for (u32 i = 0; i < 3; i++)
		DRAFT_INSN(&d, STORE, .type = KPLC_U8, .flags = KPLC_INSN_IMM, .a = 2, .b = 1,
			   .x = 200 + i);
	DRAFT_INSN(&d, CALL, .x = 408);
	DRAFT_INSN(&d, RETURN);
	draft_finish(&d, &objects);
	add_scaffold(&objects, 512);
	assert_int_equal(run_both_ways(&objects, 1, 0, (struct shape){ 0 }), KPLC_FAULT_NONE);
	kplc_buffer_free(&objects);
}

/* The last idle register points at the variables, until a product takes it. */
static void test_a_result_does_not_spoil_its_anchor(void **state)
{
	struct kplc_buffer objects = { 0 };

	compile_source("PROGRAM p VAR far : ARRAY[0..99] OF LINT; x : DINT := 3; r : DINT;\n"
		       "a, b, c, d, e, f, g, h : DINT := 2; END_VAR\n"
		       "r := x*a + (x*b + (x*c + (x*d + (x*e + (x*f + (x*g + (x*h + x/a)))))));\n"
		       "END_PROGRAM",
		       &objects);
	assert_int_equal(run_both_ways(&objects, 1, 0, (struct shape){ 0 }), KPLC_FAULT_NONE);
	kplc_buffer_free(&objects);
}

static const char sample[] =
	"TYPE Mode : (Off, On); Pair : STRUCT a : INT := 3; b : STRING[5]; END_STRUCT; END_TYPE\n"
	"FUNCTION Add : INT VAR_IN_OUT p : Pair; END_VAR p.a := p.a + 1; Add := LEN(p.b); END_FUNCTION\n"
	"PROGRAM p VAR_EXTERNAL g : REAL; END_VAR VAR RETAIN pairs : ARRAY[1..3] OF Pair; END_VAR\n"
	"VAR i : INT(1..4); t : TON; m : Mode; q AT %QW1 : INT := 2 {safe := 1}; in AT %IX0.1 : BOOL; END_VAR\n"
	"FOR i := 1 TO 3 DO q := q + Add(pairs[i]) / i; g := g * 1.5 + i; END_FOR; t(in, T#1ms); END_PROGRAM\n"
	"CONFIGURATION c VAR_GLOBAL g : REAL := 1.0; END_VAR TASK t(INTERVAL := T#1ms); PROGRAM i WITH t : p; END_CONFIGURATION";

/* With a good checksum, damage is either refused or harmless. */
static void test_damaged_objects(void **state)
{
	struct kplc_buffer sound = { 0 };
	u32 count = seeds(6000), accepted = 0;
	u64 random = 1;

	compile_source(sample, &sound);
	for (u32 seed = 1; seed <= count; seed++) {
		struct kplc_buffer objects = { 0 };
		size_t at = random_below(&random, sound.size), start = 0, size;

		while (size = ((struct kplc_object *)(sound.data + start))->size,
		       start + size <= at)
			start += size;
		kplc_buffer_add(&objects, sound.data, sound.size);
		for (u32 n = 1 + random_below(&random, 2); n;
		     n--, at = start + random_below(&random, size)) {
			u8 *byte = &objects.data[random_below(&random, 2) ? at & ~3UL : at];

			*byte = random_below(&random, 2) ? *byte + random_below(&random, 5) - 2 :
							   random_bits(&random);
		}
		reseal(objects.data + start, size);
		accepted += run_both_ways(&objects, seed, 0, (struct shape){ 0 }) >= 0;
		kplc_buffer_free(&objects);
	}
	assert_in_range(accepted, count / 20, count - count / 20);
	kplc_buffer_free(&sound);
}

static void test_entry_has_a_landing_pad(void **state)
{
	struct rig *rig = rig_new(true);
	const struct kplc_program *program;

	rig_run(rig, sample);
	program = rig->engine.program;
	assert_memory_equal(program->text.start + program->tasks[0].unit->entry, LANDING_PAD, 4);
	rig_free(rig);
}

static size_t text_limit = SIZE_MAX;

int __real_kplc_host_text_alloc(struct kplc_text *text, size_t size);
int __wrap_kplc_host_text_alloc(struct kplc_text *text, size_t size);

int __wrap_kplc_host_text_alloc(struct kplc_text *text, size_t size)
{
	return size > text_limit ? -ENOSPC : __real_kplc_host_text_alloc(text, size);
}

/* The quotients are all alive at once, and outnumber any processor's registers. */
static const char crowded[] =
	"FUNCTION f : DINT VAR_INPUT x : DINT; END_VAR f := x/1 - (x/2 - (x/3 - (x/4 - (x/5 - (x/6 - (\n"
	"x/7 - (x/8 - (x/9 - (x/10 - (x/11 - (x/12 - (x/13 - (x/14 - (x/15 - (x/16 - (x/17 - (x/18 - (\n"
	"x/19 - x/20)))))))))))))))))); END_FUNCTION\n"
	"PROGRAM p VAR i, n : DINT; END_VAR FOR i := 19 TO 20 DO n := f(i); END_FOR; END_PROGRAM";

static void test_short_of_text_nothing_is_inlined(void **state)
{
	for (u32 compact = 0; compact < 2; compact++) {
		struct rig *rig = rig_new(true);
		const struct kplc_program *program;

		rig_run(rig, crowded);
		program = rig->engine.program;
		text_limit = compact ? SIZE_MAX : program->text_size - 1;
		assert_int_equal(!kplc_unit_find(program, "p")->stretches.size, compact);
		kplc_step(&rig->engine);
		assert_int_equal(rig_value(rig, "p.n"), 12);
		rig_free(rig);
	}
}

static void test_short_of_slots_nothing_is_inlined(void **state)
{
	struct rig *rig = rig_new(true);
	struct kplc_routine r;
	struct kplc_unit *unit;

	rig_run(rig, crowded);
	unit = kplc_unit_find(rig->engine.program, "p");
	unit->registers_end = unit->registers + 1;
	r = (struct kplc_routine){ rig->engine.program, unit, unit - rig->engine.program->units };
	assert_int_equal(kplc_routine_make(&r), 0);
	assert_true(r.plain && !r.inlines);
	kplc_routine_free(&r);
	rig_free(rig);
}

/* Each sum of an address and an index is alive to the end, as a value and as a pointer. */
static void test_many_live_pointers_find_slots(void **state)
{
	const u32 side = 32, indexes = 2, addresses = indexes + side, sums = addresses + side;
	struct kplc_buffer objects = { 0 };
	struct draft d;

	draft_init(&d, KPLC_BLOCK_PROGRAM, "main", 64);
	d.header.registers = sums + side * side;
	for (u32 i = 0; i < side; i++) {
		DRAFT_INSN(&d, LOAD, .type = KPLC_U32, .d = 1, .x = i);
		DRAFT_INSN(&d, INDEX, .type = KPLC_U32, .d = indexes + i, .a = 1, .x = 4, .y = 1);
		DRAFT_INSN(&d, ADDRESS, .type = KPLC_U32, .d = addresses + i, .a = indexes + i,
			   .x = 40);
	}
	for (u32 i = 0; i < side * side; i++)
		DRAFT_INSN(&d, ADD, .type = KPLC_U32, .d = sums + i, .a = addresses + i / side,
			   .b = indexes + i % side);
	for (u32 i = 0; i < side * side; i++)
		DRAFT_INSN(&d, STORE, .type = KPLC_U32, .mode = KPLC_SPACE_POINTER, .a = sums + i,
			   .b = sums + i);
	DRAFT_INSN(&d, RETURN);
	draft_finish(&d, &objects);
	add_scaffold(&objects, 64);
	assert_int_equal(run_both_ways(&objects, 1, 0, (struct shape){ 0 }), KPLC_FAULT_NONE);
	kplc_buffer_free(&objects);
}

/* Likewise each index, which is a constant more than what was checked. */
static void test_many_live_indexes_find_slots(void **state)
{
	const u32 first = 4, count = 1000;
	struct kplc_buffer objects = { 0 };
	struct draft d;

	draft_init(&d, KPLC_BLOCK_PROGRAM, "main", 64);
	d.header.registers = first + count;
	DRAFT_INSN(&d, CONST, .type = KPLC_U32, .d = 1, .x = 1);
	DRAFT_INSN(&d, INDEX, .type = KPLC_U32, .d = 2, .a = 1, .x = 2, .y = 1);
	for (u32 i = 0; i < count; i++) {
		DRAFT_INSN(&d, LOAD, .type = KPLC_U32, .d = 3);
		DRAFT_INSN(&d, INDEX, .type = KPLC_U32, .d = first + i, .a = 3, .b = 2, .x = 4,
			   .y = 1);
	}
	for (u32 i = 0; i < count; i++)
		DRAFT_INSN(&d, STORE, .type = KPLC_U32, .a = first + i, .b = first + i, .x = 40);
	DRAFT_INSN(&d, RETURN);
	draft_finish(&d, &objects);
	add_scaffold(&objects, 64);
	assert_int_equal(run_both_ways(&objects, 1, 0, (struct shape){ 0 }), KPLC_FAULT_NONE);
	kplc_buffer_free(&objects);
}

/* Past a mispredicted check, the callee would index memory that the program does not have. */
static void test_no_call_follows_a_check_that_must_fail(void **state)
{
	struct kplc_buffer objects = { 0 };
	struct rig *rig = rig_new(true);
	struct kplc_routine r;
	struct kplc_unit *unit;
	struct draft d;

	draft_init(&d, KPLC_BLOCK_FUNCTION_BLOCK, "huge", KPLC_MAX_DATA);
	DRAFT_INSN(&d, RETURN);
	draft_finish(&d, &objects);
	draft_init(&d, KPLC_BLOCK_PROGRAM, "main", 8);
	d.header.registers = 1;
	DRAFT_INSN(&d, ADDRESS, .type = KPLC_U32, .d = 1);
	DRAFT_INSN(&d, CALL, .mode = KPLC_SPACE_POINTER, .a = 1,
		   .b = draft_import(&d, KPLC_IMPORT_BLOCK, "huge", KPLC_MAX_DATA));
	DRAFT_INSN(&d, RETURN);
	draft_finish(&d, &objects);
	add_scaffold(&objects, 8);
	assert_int_equal(run_both_ways(&objects, 1, 0, (struct shape){ 0 }), KPLC_FAULT_POINTER);

	assert_int_equal(rig_download(rig, &objects, false), 0);
	unit = kplc_unit_find(rig->engine.program, "main");
	r = (struct kplc_routine){ rig->engine.program, unit, unit - rig->engine.program->units };
	assert_int_equal(kplc_routine_make(&r), 0);
	assert_false(r.inlines);
	for (const struct kplc_uop *uop = kplc_uops(&r); uop < kplc_end(&r); uop++)
		assert_int_not_equal(uop->insn.op, KPLC_OP_CALL);
	kplc_routine_free(&r);
	rig_free(rig);
	kplc_buffer_free(&objects);
}

/* Each of many tiny blocks calls the same one four times in a loop. */
static void test_inlining_cannot_multiply_a_program(void **state)
{
	struct kplc_buffer objects = { 0 };
	struct rig *rig = rig_new(true);
	struct draft d, top;
	char name[16];

	draft_init(&d, KPLC_BLOCK_FUNCTION_BLOCK, "leaf", 8);
	d.header.registers = 1;
	DRAFT_INSN(&d, LOAD, .type = KPLC_U32, .d = 1);
	for (u32 i = 0; i < 190; i++)
		DRAFT_INSN(&d, LOAD, .type = KPLC_U32, .mode = KPLC_SPACE_POINTER, .d = 1, .a = 1);
	DRAFT_INSN(&d, RETURN);
	draft_finish(&d, &objects);
	draft_init(&top, KPLC_BLOCK_PROGRAM, "main", 8);
	for (u32 i = 0; i < 400; i++) {
		snprintf(name, sizeof(name), "host%u", i);
		DRAFT_INSN(&top, CALL, .b = draft_import(&top, KPLC_IMPORT_BLOCK, name, 8));
		draft_init(&d, KPLC_BLOCK_FUNCTION_BLOCK, name, 8);
		draft_import(&d, KPLC_IMPORT_BLOCK, "leaf", 8);
		for (u32 n = 0; n < 4; n++)
			DRAFT_INSN(&d, CALL);
		DRAFT_INSN(&d, JUMP);
		draft_finish(&d, &objects);
	}
	DRAFT_INSN(&top, RETURN);
	draft_finish(&top, &objects);
	add_scaffold(&objects, 8);
	assert_int_equal(rig_download(rig, &objects, false), 0);
	assert_in_range(rig->engine.program->text_size, 1, 8 * objects.size);
	rig_free(rig);
	kplc_buffer_free(&objects);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_random_bytecode),
		cmocka_unit_test(test_dense_bytecode),
		cmocka_unit_test(test_distant_variables),
		cmocka_unit_test(test_long_blocks),
		cmocka_unit_test(test_a_result_does_not_spoil_its_index),
		cmocka_unit_test(test_nothing_is_fused_with_an_owed_store),
		cmocka_unit_test(test_every_length),
		cmocka_unit_test(test_the_greatest_length_is_no_byte),
		cmocka_unit_test(test_a_long_string_is_measured_anywhere),
		cmocka_unit_test(test_a_result_does_not_spoil_its_anchor),
		cmocka_unit_test(test_damaged_objects),
		cmocka_unit_test(test_entry_has_a_landing_pad),
		cmocka_unit_test(test_short_of_text_nothing_is_inlined),
		cmocka_unit_test(test_short_of_slots_nothing_is_inlined),
		cmocka_unit_test(test_many_live_pointers_find_slots),
		cmocka_unit_test(test_many_live_indexes_find_slots),
		cmocka_unit_test(test_no_call_follows_a_check_that_must_fail),
		cmocka_unit_test(test_inlining_cannot_multiply_a_program),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
