// SPDX-License-Identifier: GPL-2.0-or-later
/* Devices, as a driver meets them. No test depends on how fast the machine is. */
#include <unistd.h>

#include "core/io.h"
#include "support.h"

#define SAFE 7
#define PATIENT "timeout 60s; interval 1ms; "
#define TASKS(...)                                              \
	" END_PROGRAM CONFIGURATION c TASK t(" __VA_ARGS__ ");" \
	" PROGRAM i WITH t : p; END_CONFIGURATION"
#define QUICK_TASK TASKS("INTERVAL := T#1ms, WATCHDOG := T#10s")

/* The hardware of the device whose name is a, b or c. Its inputs all have one rising value. */
static struct board {
	u32 busy, overlaps, opened, reads, writes, torn;
	u64 output; /* the first */
	s64 shift; /* of the time at which its inputs are said to be true */
	int next_error;
	bool refuses, stuck, waiting;
} boards[3];

static struct board *enter(struct kplc_io_device *dev)
{
	struct board *board = &boards[dev->name[0] - 'a'];

	if (cmpxchg(&board->busy, 0, 1))
		board->overlaps++;
	return board;
}

static int leave(struct board *board, int err)
{
	/* Pairs with the cmpxchg() in enter(). */
	smp_store_release(&board->busy, 0);
	return err;
}

static int fake_configure(struct kplc_io_device *dev)
{
	struct kplc_io_line *quick = kplc_io_setting(dev, "quick");

	dev->in_scan = quick && kplc_io_flag(quick, "yes");
	return kplc_io_alloc(dev, 100) ? 0 : -ENOMEM;
}

static int fake_open(struct kplc_io_device *dev)
{
	struct board *board = enter(dev);

	board->opened += !board->refuses;
	return leave(board, board->refuses ? kplc_io_fail(dev, NULL, -EBUSY, "it is taken") : 0);
}

static void fake_close(struct kplc_io_device *dev)
{
	struct board *board = enter(dev);

	board->opened--;
	leave(board, 0);
}

static int fake_read(struct kplc_io_device *dev)
{
	struct board *board = enter(dev);
	const struct kplc_io_binding *binding;
	int err = READ_ONCE(board->next_error);

	board->reads++;
	kplc_io_for_each_binding(binding, dev)
		for (u32 i = 0; !binding->output && i < binding->count; i++)
			binding->values[i] = board->reads;
	dev->as_of += READ_ONCE(board->shift);
	if (err)
		WRITE_ONCE(board->next_error, 0);
	return leave(board, err);
}

static int fake_write(struct kplc_io_device *dev)
{
	struct board *board = enter(dev);
	const struct kplc_io_binding *binding;

	for (; READ_ONCE(board->stuck); usleep(200))
		WRITE_ONCE(board->waiting, true);
	kplc_io_for_each_binding(binding, dev)
		for (u32 i = 1; binding->output && i < binding->count; i++)
			board->torn += binding->values[i] != binding->values[0];
	WRITE_ONCE(board->output, dev->bindings[0].values[0]);
	board->writes++;
	return leave(board, 0);
}

static const struct kplc_io_driver fake = { "fake",    fake_configure, fake_open,
					    fake_read, fake_write,     fake_close };

static int load(struct rig *rig, const char *text, long allocations)
{
	struct kplc_buffer table = { 0 };
	int err;

	make_io_table(text, &table);
	allocations_until_failure = allocations;
	err = kplc_io_load(&rig->engine, kplc_span_of(&table), 0, &rig->error);
	kplc_buffer_free(&table);
	return err;
}

static struct rig *wire(const char *text)
{
	struct rig *rig = rig_new(false);
	const struct kplc_device *dev;

	memset(boards, 0, sizeof(boards));
	assert_int_equal(kplc_io_add_driver(&rig->engine, &fake), 0);
	assert_int_equal(load(rig, text, -1), 0);
	kplc_for_each_device(dev, rig->engine.io)
		AWAIT(dev->polled || kplc_device_is_valid(dev));
	return rig;
}

static void unwire(struct rig *rig)
{
	rig_free(rig);
	for (const struct board *board = boards; board < boards + ARRAY_SIZE(boards); board++) {
		assert_int_equal(board->opened, 0);
		assert_int_equal(board->overlaps, 0);
		assert_int_equal(board->torn, 0);
	}
}

static void await_scans(struct rig *rig, u32 count)
{
	s64 until = rig_value(rig, "i.scans") + count;

	AWAIT(rig_value(rig, "i.scans") >= until);
}

#define FOLLOWER                                                                               \
	"PROGRAM p VAR out AT %QW0 : INT {safe := 7}; other AT %QW1 : INT {safe := 7};"        \
	" in AT %ID0 : DINT; flag AT %IX0.0 : BOOL; scans, seen : DINT; valid : BOOL; END_VAR" \
	" out := 1; other := 1; seen := in; valid := flag; scans := scans + 1;"

static void test_a_load_that_fails_leaves_the_old_devices_served(void **state)
{
	static const char new[] = "fake b; %QW0; %ID0; polled p; %IW0; fake c; quick yes; %QW1";
	struct rig *rig = wire("fake a; " PATIENT "%QW0; %ID0");
	const struct kplc_io *old = rig->engine.io;
	long allocations = 0;

	boards[2].refuses = true;
	assert_int_equal(load(rig, new, -1), -EBUSY);
	assert_string_equal(rig->error.text, "io.ini:6: it is taken");
	boards[2].refuses = false;
	do {
		u32 reads = READ_ONCE(boards[0].reads);

		allocations_until_failure = -1;
		assert_ptr_equal(rig->engine.io, old);
		assert_int_equal(boards[1].opened + boards[2].opened, 0);
		AWAIT(READ_ONCE(boards[0].reads) > reads);
	} while (load(rig, new, allocations++) == -ENOMEM);
	assert_true(allocations_until_failure >= 0 && allocations > 15);
	allocations_until_failure = -1;
	assert_int_equal(rig->engine.io->nr_devices, 3);
	assert_int_equal(boards[0].opened, 0);
	unwire(rig);
}

static void test_a_driver_comes_and_goes_under_the_scan(void **state)
{
	struct rig *rig = wire("fake a; quick yes; loss hold; valid %IX0.0; " PATIENT
			       "%QW0; %ID0; fake b; loss clear; " PATIENT "%QW1");

	rig_run(rig, FOLLOWER QUICK_TASK);
	for (u32 round = 0; round < seeds(100); round++) {
		struct board before;

		if (round % 2)
			AWAIT(READ_ONCE(boards[0].output) == 1 &&
			      READ_ONCE(boards[1].output) == 1 && rig_value(rig, "i.valid"));
		kplc_io_remove_driver(&rig->engine, &fake);
		before = boards[0];
		await_scans(rig, 2);
		assert_memory_equal(&before, &boards[0], sizeof(before));
		assert_false(rig_value(rig, "i.valid"));
		assert_true(!round || rig_value(rig, "i.seen"));
		if (round % 2)
			assert_true(boards[0].output == SAFE && boards[1].output == SAFE);
		assert_int_equal(kplc_io_add_driver(&rig->engine, &fake), 0);
	}
	assert_int_equal(kplc_io_add_driver(&rig->engine, &fake), -EEXIST);
	unwire(rig);
}

/* Two tasks share both devices, and each writes one number to all its 300 outputs. */
static void test_a_device_never_gets_half_a_scan(void **state)
{
	struct kplc_buffer source = { 0 };
	struct rig *rig = wire("fake a; quick yes; " PATIENT "%QW0..%QW149; %QW300..%QW449;"
			       "fake b; " PATIENT "%QW150..%QW299; %QW450..%QW599");
	char line[64];

	for (u32 i = 0; i < 600; i++) {
		if (!(i % 300))
			kplc_buffer_add(&source, line,
					sprintf(line, "PROGRAM p%u VAR n : WORD; END_VAR ", i));
		kplc_buffer_add(&source, line, sprintf(line, "%%QW%u := n; ", i));
		if (i % 300 == 299)
			kplc_buffer_add(
				&source, line,
				sprintf(line,
					"n := INT_TO_WORD(WORD_TO_INT(n) + 1); END_PROGRAM "));
	}
#define TWO_TASKS                                                                                  \
	"CONFIGURATION c TASK a(INTERVAL := T#100us, WATCHDOG := T#10s, PRIORITY := 1, CPU := 0);" \
	"TASK b(INTERVAL := T#101us, WATCHDOG := T#10s, PRIORITY := 2);"                           \
	"PROGRAM i WITH a : p0; PROGRAM j WITH b : p300; END_CONFIGURATION"
	kplc_buffer_add(&source, TWO_TASKS, sizeof(TWO_TASKS));
	rig_run(rig, (const char *)source.data);
	AWAIT(READ_ONCE(boards[0].output) > 8000 && READ_ONCE(boards[1].output) > 8000);
	kplc_buffer_free(&source);
	unwire(rig);
}

static void test_a_task_depends_on_the_device_of_each_cell_in_a_word(void **state)
{
	struct rig *rig = wire("fake a; " PATIENT "%IX0.0; fake b; " PATIENT "%IX0.1;"
			       "fake c; " PATIENT "%QX0.1");
	const struct kplc_task *task;

	rig_run(rig, "PROGRAM p %QX0.0 := %IX0.0; %QX0.1 := %IX0.1;" QUICK_TASK);
	task = rig->engine.program->tasks;
	assert_int_equal(task->inputs.count + task->outputs.count, 2);
	assert_int_equal(task->devices, 3);
	assert_int_equal(rig->engine.io->devices[2].writers, 1);
	unwire(rig);
}

static void test_inputs_from_the_past_or_the_future_are_not_fresh(void **state)
{
	struct rig *rig =
		wire("fake a; loss clear; valid %IX0.0; timeout 200ms; interval 1ms; %QW0; %ID0");

	rig_run(rig, FOLLOWER QUICK_TASK);
	for (s64 sign = -1; sign <= 1; sign += 2) {
		AWAIT(rig_value(rig, "i.valid") && rig_value(rig, "i.seen"));
		WRITE_ONCE(boards[0].shift, sign * 1000000000);
		AWAIT(!rig_value(rig, "i.valid") && !rig_value(rig, "i.seen"));
		WRITE_ONCE(boards[0].shift, 0);
	}
	unwire(rig);
}

/* A scan is held up in another device's hook, so the loss is over by the next. */
static void test_a_loss_between_two_scans_is_a_fault(void **state)
{
	struct rig *rig = wire("fake a; " PATIENT "%QW0; %ID0; fake b; quick yes; " PATIENT "%QW1");
	const struct kplc_device *dev = rig->engine.io->devices;

	rig_run(rig, FOLLOWER QUICK_TASK);
	await_scans(rig, 10);
	WRITE_ONCE(boards[1].stuck, true);
	AWAIT(READ_ONCE(boards[1].waiting));
	WRITE_ONCE(boards[0].next_error, -ENODEV);
	AWAIT(READ_ONCE(dev->mailbox->losses) && kplc_device_is_valid(dev));
	WRITE_ONCE(boards[1].stuck, false);
	AWAIT(kplc_engine_state(&rig->engine) == KPLC_STATE_FAULT);
	assert_string_equal(rig->engine.fault.device, "a");
	AWAIT(READ_ONCE(boards[0].output) == SAFE && READ_ONCE(boards[1].output) == SAFE);
	unwire(rig);
}

static void test_outputs_go_safe_when_scans_stop_coming(void **state)
{
	struct rig *rig = wire("fake a; timeout 1s; %QW0; fake b; quick yes; " PATIENT "%QW1");

	rig_run(rig, FOLLOWER TASKS("INTERVAL := T#1ms, WATCHDOG := T#1s"));
	AWAIT(READ_ONCE(boards[0].output) == 1);
	WRITE_ONCE(boards[1].stuck, true);
	AWAIT(READ_ONCE(boards[0].output) == SAFE);
	assert_int_equal(kplc_engine_state(&rig->engine), KPLC_STATE_RUN);
	WRITE_ONCE(boards[1].stuck, false);
	AWAIT(kplc_engine_state(&rig->engine) == KPLC_STATE_FAULT);
	assert_int_equal(boards[0].output, SAFE);
	unwire(rig);
}

static void test_a_poller_can_write_anything_in_its_mailbox(void **state)
{
	struct rig *rig = wire("polled p; loss clear; %QW0; %ID0; %IX0.0");
	const struct kplc_device *dev = rig->engine.io->devices;
	char reason[KPLC_MAILBOX_REASON];
	u64 random = 502;

	rig_run(rig, FOLLOWER QUICK_TASK);
	for (u32 round = 0; round < seeds(200); round++) {
		for (size_t i = 0; i < kplc_mailbox_size(dev) / 8; i++)
			WRITE_ONCE(((u64 *)dev->mailbox)[i],
				   random_bits(&random) | 0x0101010101010101);
		WRITE_ONCE(dev->mailbox->stamp, kplc_host_now());
		await_scans(rig, 2);
		assert_in_range(rig_value(rig, "i.valid"), 0, 1);
		kplc_io_explain(dev, false, reason);
		assert_true(kplc_is_one_line(reason, sizeof(reason) - 1));
	}
	unwire(rig);
}

static void test_mangled_tables_are_taken_or_explained(void **state)
{
	static const char likely[] = "%IQMXBWDL0179. -";
	struct rig *rig = wire("fake a; %QW0");
	u32 taken = 0, count = seeds(4000);
	u64 random = 401;

	for (u32 round = 0; round < count; round++) {
		struct kplc_buffer table = { 0 };

		make_io_table(
			"fake a; timeout 1.5s; interval T#20ms; loss hold; valid %IX9.0; quick yes;"
			"%IX0.0..%IX8.7; %QL1..%QL1023; polled p; %IW0..%IW99 x; %QB7",
			&table);
		for (u32 n = 1 + random_below(&random, 3); n--;)
			table.data[random_below(&random, table.size)] =
				round % 2 ? (u8)random_bits(&random) :
					    likely[random_below(&random, sizeof(likely))];
		if (!(round % 50))
			table.size = random_below(&random, table.size);
		rig->error.text[0] = 0;
		if (kplc_io_load(&rig->engine, kplc_span_of(&table), KPLC_IO_ONLY_CHECK,
				 &rig->error))
			assert_true(rig->error.text[0]);
		else
			taken++;
		kplc_buffer_free(&table);
	}
	assert_in_range(taken, 1, count / 2);
	unwire(rig);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_a_load_that_fails_leaves_the_old_devices_served),
		cmocka_unit_test(test_a_driver_comes_and_goes_under_the_scan),
		cmocka_unit_test(test_a_device_never_gets_half_a_scan),
		cmocka_unit_test(test_a_task_depends_on_the_device_of_each_cell_in_a_word),
		cmocka_unit_test(test_inputs_from_the_past_or_the_future_are_not_fresh),
		cmocka_unit_test(test_a_loss_between_two_scans_is_a_fault),
		cmocka_unit_test(test_outputs_go_safe_when_scans_stop_coming),
		cmocka_unit_test(test_a_poller_can_write_anything_in_its_mailbox),
		cmocka_unit_test(test_mangled_tables_are_taken_or_explained),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
