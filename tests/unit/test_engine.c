// SPDX-License-Identifier: GPL-2.0-or-later
/* The engine's promises that are easiest to break from inside. */
#include <unistd.h>

#include "support.h"

#define COUNTER(step)                                                                          \
	"PROGRAM p VAR n : DINT; q AT %QW0 : INT {safe := 7}; t : TON; END_VAR n := n + " step \
	"; q := 1; t(TRUE, T#1h); END_PROGRAM"

static void test_any_damage_is_refused(void **state)
{
	struct kplc_buffer objects = { 0 };
	struct rig *rig = rig_new(true);
	size_t size;

	rig_run(rig, COUNTER("1"));
	compile_source(COUNTER("1000"), &objects);
	size = objects.size;
	for (size_t at = 0; at < size; at++) {
		objects.data[at] ^= 1 << at % 8;
		assert_true(rig_download(rig, &objects, false) < 0 && rig->error.text[0]);
		objects.data[at] ^= 1 << at % 8;
		objects.size = at;
		assert_true(rig_download(rig, &objects, false) < 0 && rig->error.text[0]);
		objects.size = size;
		kplc_step(&rig->engine);
	}
	assert_int_equal(rig_value(rig, "p.n"), size);
	assert_int_equal(rig->engine.generation, 1);
	kplc_buffer_free(&objects);
	rig_free(rig);
}

/* The sanitizer reports any leak. */
static void test_each_allocation_can_fail(void **state)
{
	struct kplc_buffer objects = { 0 };
	struct rig *rig = rig_new(false);
	const struct kplc_program *before;
	long survived = 0;

	rig_run(rig, COUNTER("1"));
	before = rig->engine.program;
	compile_source(COUNTER("2"), &objects);
	for (;; survived++) {
		allocations_until_failure = survived;
		if (!rig_download(rig, &objects, false))
			break;
		assert_ptr_equal(rig->engine.program, before);
		assert_int_equal(kplc_engine_state(&rig->engine), KPLC_STATE_RUN);
		assert_non_null(rig->engine.schedule);
	}
	/* It succeeded only because nothing failed. */
	assert_int_equal(allocations_until_failure, 0);
	allocations_until_failure = -1;
	assert_true(survived > 30);
	kplc_buffer_free(&objects);
	rig_free(rig);
}

static void test_destroying_leaves_outputs_safe(void **state)
{
	struct rig *rig = rig_new(true);

	rig_run(rig, COUNTER("1"));
	assert_int_equal(rig->image.outputs.w[0], 7);
	kplc_step(&rig->engine);
	assert_int_equal(rig->image.outputs.w[0], 1);
	kplc_engine_destroy(&rig->engine);
	assert_int_equal(rig->image.outputs.w[0], 7);
	rig_free(rig);
}

static void test_a_task_exchanges_only_its_own_cells(void **state)
{
	struct rig *rig = rig_new(true);
	const struct kplc_task *tasks;

	rig_run(rig,
		"PROGRAM a VAR idle AT %QB9 : BYTE := 5; END_VAR %QW1 := %IW1; END_PROGRAM\n"
		"PROGRAM b %QW2 := %IW2 AND %QW1; %QX0.0 := %IX0.0; END_PROGRAM\n"
		"CONFIGURATION c TASK fast(INTERVAL := T#1ms, PRIORITY := 0); TASK slow(INTERVAL := T#2ms, PRIORITY := 1);\n"
		"PROGRAM i WITH fast : a; PROGRAM j WITH slow : b; END_CONFIGURATION");
	tasks = rig->engine.program->tasks;
	assert_int_equal(tasks[0].inputs.count, 1);
	assert_int_equal(tasks[0].outputs.count, 2);
	assert_int_equal(tasks[1].inputs.count, 2);
	assert_int_equal(tasks[1].outputs.count, 2);

	rig->image.inputs.w[1] = rig->image.inputs.w[2] = 0xffff;
	rig->image.supplied.w[1] = 0x0ff0;
	rig->image.supplied.w[2] = 0xff00;
	rig->image.inputs.x[0] = rig->image.supplied.x[0] = 0x80;
	kplc_step(&rig->engine);
	assert_int_equal(rig->image.outputs.w[1], 0x0ff0);
	assert_int_equal(rig->image.outputs.w[2], 0x0f00);
	assert_int_equal(rig->image.outputs.x[0], 1);
	assert_int_equal(rig->image.outputs.b[9], 5);
	rig_free(rig);
}

/* Of the bits, %IX0.0 to %IX1.2 are used, and of the words 1 to 7. Their neighbours stay as they are. */
static void test_neighbouring_cells_are_exchanged_at_once(void **state)
{
	static const u8 given[12] = { 0, 1, 0x80, 0xff, 0, 0x7f, 2, 0, 0x40, 0, 1, 1 };
	struct rig *rig = rig_new(true);
	char source[1024] = "PROGRAM p ";

	for (u32 i = 0; i < 11; i++)
		snprintf(source + strlen(source), 40, "%%QX%u.%u := %%IX%u.%u;", i / 8, i % 8,
			 i / 8, i % 8);
	for (u32 i = 1; i < 8; i++)
		snprintf(source + strlen(source), 40, "%%QW%u := %%IW%u;%s", i, i,
			 i < 7 ? "" : "END_PROGRAM");
	rig_run(rig, source);
	assert_int_equal(rig->engine.program->tasks->inputs.count, 6);
	assert_int_equal(rig->engine.program->tasks->outputs.count, 6);

	assert_int_equal(rig_force(rig, "%IX0.4", KPLC_BOOL, &(u8){ 1 }, 1), 0);
	memcpy(rig->image.inputs.x, given, sizeof(given));
	memset(&rig->image.supplied, 0xff, sizeof(rig->image.supplied));
	rig->image.outputs.x[11] = rig->image.outputs.w[0] = rig->image.outputs.w[8] = 9;
	for (u32 i = 0; i < 9; i++)
		rig->image.inputs.w[i] = 0x8000 + i;
	kplc_step(&rig->engine);
	for (u32 i = 0; i < 12; i++)
		assert_int_equal(rig->image.outputs.x[i], i == 11 ? 9 : given[i] || i == 4);
	for (u32 i = 0; i < 9; i++)
		assert_int_equal(rig->image.outputs.w[i], i % 8 ? 0x8000 + i : 9);
	rig_free(rig);
}

static void test_histogram_buckets(void **state)
{
	struct rig *rig = rig_new(true);
	struct kplc_task *task;

	rig_run(rig, COUNTER("1"));
	task = rig->engine.program->tasks;
	for (u32 bucket = 0; bucket < KPLC_HISTOGRAM_BUCKETS; bucket++) {
		kplc_scan(&rig->engine, task, task->due + kplc_bucket_start(bucket));
		kplc_scan(&rig->engine, task, task->due + kplc_bucket_start(bucket + 1) - 1);
		assert_int_equal(task->latency.buckets[bucket], 2);
	}
	kplc_scan(&rig->engine, task, task->due + S64_MAX);
	assert_int_equal(task->latency.buckets[KPLC_HISTOGRAM_BUCKETS - 1], 3);
	assert_int_equal(task->latency.min, 0);
	assert_int_equal(task->latency.max, S64_MAX);
	rig_free(rig);
}

static void put_random_attrs(struct kplc_buffer *message, u64 *random, u32 depth)
{
	static const char *const names[] = { "p.n",  "p.t.ET", "p.t", "%QW0", "%IX9999999999",
					     "p.n[", "p..",    "",    "%",    "p" };

	for (u32 n = random_below(random, 4); n; n--) {
		u64 bits = random_bits(random) >> random_below(random, 64);
		size_t nest;

		switch (random_below(random, depth ? 5 : 4)) {
		case 0:
			kplc_put_string(message,
					random_below(random, 4) ? KPLC_A_NAME : KPLC_A_GROUP,
					names[random_below(random, ARRAY_SIZE(names))]);
			break;
		case 1:
			kplc_put_u32(message, KPLC_A_KIND, KPLC_DINT);
			kplc_put_u32(message, KPLC_A_DATA, bits);
			break;
		case 2:
			kplc_put(message, random_below(random, __KPLC_ATTRS + 1), &bits,
				 random_below(random, 9));
			break;
		case 3:
			kplc_buffer_add(message, &bits,
					random_below(random, 8) ? 0 : random_below(random, 9));
			break;
		default:
			nest = kplc_nest_start(message, KPLC_A_VALUE);
			put_random_attrs(message, random, depth - 1);
			kplc_nest_end(message, nest);
		}
	}
}

/* Every message gets an answer, and every refusal a text. */
static void test_random_messages(void **state)
{
	struct rig *rig = rig_new(true);
	u32 refused = 0, count = seeds(20000);
	struct kplc_buffer objects = { 0 };
	u64 random = 1;

	compile_source(COUNTER("1"), &objects);
	for (u32 i = 0; i < count; i++) {
		struct kplc_buffer message = { 0 }, answer = { 0 };
		const struct nlmsghdr *header;

		kplc_buffer_add(&message,
				&(struct nlmsghdr){ .nlmsg_type = KPLC_MESSAGE_TYPE,
						    .nlmsg_seq = i },
				sizeof(*header));
		kplc_buffer_add(&message,
				&(struct genlmsghdr){ random_below(&random, __KPLC_CMDS + 1) },
				GENL_HDRLEN);
		if (random_below(&random, 3))
			put_random_attrs(&message, &random, 2);
		/* A factory reset may have taken it. */
		if (!rig->engine.program)
			assert_int_equal(rig_download(rig, &objects, false), 0);
		kplc_store(message.data, sizeof(u32), message.size);
		assert_int_equal(kplc_command_answer(&rig->engine, message.data, message.size, true,
						     NULL, &answer),
				 0);
		header = (struct nlmsghdr *)answer.data;
		assert_int_equal(header->nlmsg_len, answer.size);
		assert_int_equal(header->nlmsg_seq, i);
		if (header->nlmsg_type == NLMSG_ERROR) {
			assert_true(strlen((char *)answer.data +
					   NLMSG_LENGTH(sizeof(struct nlmsgerr)) + NLA_HDRLEN) > 8);
			refused++;
		}
		kplc_buffer_free(&message);
		kplc_buffer_free(&answer);
	}
	assert_in_range(refused, count / 10, count - count / 10);
	kplc_buffer_free(&objects);
	rig_free(rig);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_any_damage_is_refused),
		cmocka_unit_test(test_each_allocation_can_fail),
		cmocka_unit_test(test_destroying_leaves_outputs_safe),
		cmocka_unit_test(test_a_task_exchanges_only_its_own_cells),
		cmocka_unit_test(test_neighbouring_cells_are_exchanged_at_once),
		cmocka_unit_test(test_histogram_buckets),
		cmocka_unit_test(test_random_messages),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
