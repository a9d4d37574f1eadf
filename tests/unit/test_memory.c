// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Each request for memory fails in turn, in each step of a few stories: first alone,
 * and then with all that follow it. The step must say so and change nothing, or else
 * find another way to the same end. Either way the program goes on scanning.
 */
#include <stdio.h>
#include <unistd.h>

#include "lib/internal.h"
#include "memory/picture.h"
#include "memory/shortage.h"
#include "vault/seal.h"

#define COUNTER "i.scans"
#define LIST(...)                                                  \
	((struct kplc_list){ (const char *const[]){ __VA_ARGS__ }, \
			     sizeof((const char *[]){ __VA_ARGS__ }) / sizeof(char *) })
#define NOTHING ((struct kplc_list){ 0 })
#define MINUTE 60000000000ULL

/* It is to reach every part of the linker and the translator that allocates. */
#define PROGRAM(gain, outputs)                                                                         \
	"FUNCTION_BLOCK pump VAR_IN_OUT flow : INT; END_VAR VAR_INPUT step : INT; END_VAR"             \
	"  flow := " gain " + step - 1; END_FUNCTION_BLOCK "                                           \
	"PROGRAM main VAR scans : DINT; k, rate : INT; a : ARRAY[1..3] OF INT; p : pump;"              \
	"  halt : BOOL; level : REAL; speed AT %QW0 : INT {safe := 7}; " outputs " END_VAR"            \
	"  VAR RETAIN total : INT := 5; mark AT %MW0 : INT; END_VAR"                                   \
	"  FOR k := 1 TO 3 DO p(flow := rate, step := k); a[k] := total / k + rate; END_FOR;"          \
	"  speed := a[1] + mark; scans := scans + 1; level := level * 0.5;"                            \
	"  IF halt THEN STOP_GROUP('pumps'); END_IF; END_PROGRAM "                                     \
	"FUNCTION_BLOCK chart INITIAL_STEP idle: END_STEP STEP busy: END_STEP"                         \
	"  TRANSITION FROM idle TO busy := %02L01; END_TRANSITION END_FUNCTION_BLOCK "                 \
	"PROGRAM side VAR c : chart; END_VAR IF %MX9.0 THEN c(); END_IF; END_PROGRAM "                 \
	"CONFIGURATION c TASK every_millisecond(INTERVAL := T#1ms, WATCHDOG := T#10s, PRIORITY := 1);" \
	"  TASK every_other_millisecond(INTERVAL := T#2ms, WATCHDOG := T#10s, PRIORITY := 2);"         \
	"  PROGRAM i WITH every_millisecond : main; PROGRAM j WITH every_other_millisecond : side;"    \
	"  END_CONFIGURATION"

enum { FIRST, EDITED, RESHAPED, PROGRAMS };

static const char *const sources[PROGRAMS] = {
	PROGRAM("10", "lamp AT %QW1 : INT := 1;"),
	PROGRAM("20", "lamp AT %QW1 : INT := 1;"),
	PROGRAM("30", ""),
};

static struct kplc_buffer objects[PROGRAMS], io_tables[2], group_table;
static struct kplc_bytes retained;
static struct kplc_lock lock = { { KPLC_LEVEL_READ, 5, 5 }, KPLC_MIN_COST };
static struct kplc_key key;

static struct rig *rig;
static struct kplc *plc;
static u64 ticket;
static u32 nr_trials;

/* As the socket and the device do. */
static int carry(void *context, const struct nlmsghdr *request, struct nlmsghdr **answer)
{
	struct kplc_buffer out = { 0 };
	int err = kplc_command_answer(&rig->engine, request, request->nlmsg_len, true, NULL, &out);

	if (!err)
		*answer = memcpy(malloc(out.size), out.data, out.size);
	kplc_buffer_free(&out);
	return err;
}

static int download(u32 program, u32 flags)
{
	return kplc_download(plc, objects[program].data, objects[program].size, flags);
}

static int load_and_start(void)
{
	return download(FIRST, KPLC_DOWNLOAD_START);
}

static int swap_a_block(void)
{
	return download(EDITED, KPLC_DOWNLOAD_MERGE);
}

static int change_online(void)
{
	return download(RESHAPED, 0);
}

static int change_to_the_interpreter(void)
{
	return download(FIRST, KPLC_DOWNLOAD_INTERPRET);
}

/* It gets no spare text, so forces must move the code. */
static int load_into_a_full_arena(void)
{
	int err;

	largest_text = 60000;
	err = load_and_start();
	largest_text = 0;
	return err;
}

static int download_with_groups(void)
{
	return kplc_apply(plc,
			  &(struct kplc_change){ sizeof(struct kplc_change), KPLC_DOWNLOAD_MERGE,
						 bytes_of(&objects[EDITED]),
						 .table = bytes_of(&group_table) });
}

static int save_retained(void)
{
	static u8 room[256];
	struct kplc_bytes values;
	int err = kplc_retained(plc, &values, &(u64){ 0 });

	if (err)
		return err;
	assert_true(values.size <= sizeof(room));
	retained = (struct kplc_bytes){ memcpy(room, values.data, values.size), values.size };
	return 0;
}

static int restore_retained(void)
{
	return kplc_apply(plc, &(struct kplc_change){ sizeof(struct kplc_change),
						      KPLC_DOWNLOAD_MERGE, .retained = retained });
}

static int start(void)
{
	return kplc_start(plc, KPLC_RESTART_RESUME);
}

static int start_warm(void)
{
	return kplc_start(plc, KPLC_RESTART_WARM);
}

static int stop(void)
{
	return kplc_stop(plc);
}

static int reset(void)
{
	return kplc_factory_reset(plc);
}

static int set(void)
{
	const struct kplc_value value = { "i.total", KPLC_INT, 2, &(s16){ 9 } };

	return kplc_set(plc, &(const struct kplc_value *){ &value }, 1);
}

static int get(void)
{
	const struct kplc_value *const *values;

	return kplc_get(plc, (const char *[]){ "i.rate", "%QW0" }, 2, &values);
}

static int write_and_read_cells(void)
{
	const struct kplc_range ranges[] = {
		{ KPLC_AREA_MARKER, 1, offsetof(struct kplc_cells, w), 2 },
		{ KPLC_AREA_OUTPUT, 0, 0, 1000 },
	};

	return kplc_move_cells(plc, ranges, 2, (struct kplc_bytes){ &(s16){ 100 }, 2 },
			       &(struct kplc_bytes){ 0 });
}

static int force_for(const char *name, u64 duration)
{
	const struct kplc_value value = { name, KPLC_INT, 2, &(s16){ 42 } };

	return kplc_force(plc, &(struct kplc_force_order){ sizeof(struct kplc_force_order),
							   &(const struct kplc_value *){ &value },
							   1, "test", duration });
}

static int force_an_output(void)
{
	return force_for("i.speed", 0);
}

static int force_through_a_pointer(void)
{
	return force_for("i.p.flow", 0);
}

/* The inlined callee relies on what was stored, so this needs a guarded copy of the caller. */
static int force_an_input(void)
{
	return force_for("i.p.step", 0);
}

static int force_a_retained_variable(void)
{
	return force_for("i.total", 0);
}

static int unforce(void)
{
	return kplc_unforce(plc, LIST("i.speed"));
}

static void pass_over_force(void *context, const struct kplc_force_info *force)
{
}

static int list_forces(void)
{
	return kplc_forces(plc, pass_over_force, NULL);
}

static int load_groups(void)
{
	return kplc_load_table(plc, bytes_of(&group_table));
}

static int add_a_group(void)
{
	return kplc_group_add(plc, "all", LIST("side"), LIST("pumps"));
}

static int remove_a_member(void)
{
	return kplc_group_remove(plc, "all", LIST("side"), NOTHING);
}

static int lock_a_group(void)
{
	return kplc_lock(plc, "all", &lock, NOTHING, NULL);
}

static int unlock_a_group(void)
{
	int err = kplc_use_keys(plc, &key, 1) ?: kplc_unlock(plc, "all");

	kplc_use_keys(plc, NULL, 0);
	return err;
}

static int list_groups(void)
{
	return kplc_table(plc, &(struct kplc_bytes){ 0 });
}

static int stop_a_group(void)
{
	return kplc_control(plc, KPLC_STATE_STOP, LIST("side"), LIST("pumps"));
}

static int upload(void)
{
	return kplc_upload_blocks(plc, LIST("pump"), &(struct kplc_bytes){ 0 });
}

static int read_an_interface(void)
{
	return kplc_interface(plc, "pump", &(struct kplc_bytes){ 0 });
}

static void pass_over_block(void *context, const struct kplc_block_info *block)
{
}

static int list_blocks(void)
{
	return kplc_blocks(plc, pass_over_block, NULL);
}

static int read_status(void)
{
	return kplc_status(plc, &(const struct kplc_status *){ NULL });
}

static int make_an_event(void)
{
	struct kplc_buffer event = { 0 };
	int err = kplc_command_event(&rig->engine, &event);

	kplc_buffer_free(&event);
	return err ? kplc_say(plc, err, "out of memory") : 0;
}

static int pass_a_request_on(void)
{
	static const u32 attrs[] = { KPLC_A_MERGE << 16 | 4, KPLC_A_CHECK << 16 | 4 };
	struct kplc_buffer rest = { 0 };
	bool failed;

	kplc_attrs_without((struct kplc_span){ (const u8 *)attrs, sizeof(attrs) }, KPLC_A_CHECK,
			   &rest);
	failed = rest.failed;
	kplc_buffer_free(&rest);
	return failed ? kplc_say(plc, -ENOMEM, "out of memory") : 0;
}

static int be_refused(void)
{
	int err = kplc_unlock(plc, "nothing");

	return err == -ENOENT ? 0 : err;
}

static int begin_a_trace(void)
{
	const struct kplc_trace_info *info;
	int err = kplc_trace_begin(plc, LIST(COUNTER, "i.rate"), NULL,
				   &(struct kplc_trace_order){ 0 }, &info);

	ticket = err ? 0 : info->ticket;
	return err;
}

static int read_the_trace(void)
{
	return kplc_trace_fetch(plc, ticket, 0, &(const struct kplc_trace_info *){ NULL });
}

static int end_the_trace(void)
{
	return kplc_trace_end(plc, ticket);
}

static int begin_a_profile(void)
{
	ticket = 0;
	return kplc_profile_run(plc, &ticket, MINUTE);
}

static void pass_over_share(void *context, const struct kplc_share *share)
{
}

static int end_the_profile(void)
{
	return kplc_profile_end(plc, ticket, pass_over_share, NULL);
}

static int begin_to_measure_latency(void)
{
	ticket = 0;
	return kplc_latency_run(plc, &ticket, MINUTE, 1000000, KPLC_ANY_CPU);
}

static int end_the_measurement(void)
{
	return kplc_latency_end(plc, ticket, &(const struct kplc_task_info *){ NULL });
}

static int board_allocate(struct kplc_io_device *dev)
{
	return kplc_io_alloc(dev, 100) ? 0 : -ENOMEM;
}

static int board_exchange(struct kplc_io_device *dev)
{
	return 0;
}

static const struct kplc_io_driver board = { "fake", board_allocate, board_allocate, board_exchange,
					     board_exchange };

static int add_the_driver(void)
{
	return kplc_io_add_driver(&rig->engine, &board);
}

static int remove_the_driver(void)
{
	kplc_io_remove_driver(&rig->engine, &board);
	return 0;
}

static int bind_io(void)
{
	return kplc_load_io(plc, bytes_of(&io_tables[0]), 0);
}

static int bind_other_io(void)
{
	return kplc_load_io(plc, bytes_of(&io_tables[1]), 0);
}

static int bind_io_leniently(void)
{
	return kplc_load_io(plc, bytes_of(&io_tables[0]), KPLC_LOAD_IO_LENIENT);
}

static void pass_over_device(void *context, const struct kplc_device_info *device)
{
}

static int list_devices(void)
{
	return kplc_devices(plc, pass_over_device, NULL);
}

static int load_link_as(u32 number)
{
	struct kplc_link_table table = { KPLC_LINK_VERSION, number, .port = 6191, .nr_paths = 1,
					 .timeout = MINUTE };

	table.paths[0].addresses[number] = 0x7f00bf01;
	return kplc_load_link(plc, &table);
}

static int load_a_link(void)
{
	return load_link_as(1);
}

static int load_another_link(void)
{
	return load_link_as(3);
}

static int read_the_link(void)
{
	return kplc_link_status(plc, &(const struct kplc_link_info *){ NULL });
}

static int acknowledge(void)
{
	return kplc_link_acknowledge(plc, &(u64){ ~0ULL });
}

struct step {
	const char *name;
	int (*run)(void);
	bool given; /* another story tries it, and here it only sets the scene */
};

struct story {
	bool simulator;
	struct step steps[24];
};

/* clang-format off */
#define TRY(run) { #run, run }
#define GIVEN(run) { #run, run, true }

static struct story downloads = { true, {
	TRY(load_and_start), TRY(swap_a_block), TRY(set), TRY(write_and_read_cells), TRY(get),
	TRY(change_online), TRY(read_status), TRY(list_blocks), TRY(read_an_interface),
	TRY(make_an_event), TRY(pass_a_request_on), TRY(be_refused), TRY(list_groups),
	TRY(save_retained),
	TRY(stop), TRY(restore_retained), TRY(start_warm), GIVEN(stop), TRY(reset),
} };

static struct story forces = { true, {
	TRY(load_into_a_full_arena), TRY(force_an_output), TRY(force_through_a_pointer),
	TRY(force_a_retained_variable), TRY(force_an_input), TRY(list_forces),
	TRY(change_online), TRY(unforce),
	TRY(change_to_the_interpreter), TRY(force_an_output),
} };

static struct story locks = { true, {
	GIVEN(load_and_start), TRY(load_groups), TRY(add_a_group), TRY(lock_a_group), TRY(upload),
	TRY(list_groups), TRY(stop_a_group), TRY(save_retained), TRY(unlock_a_group),
	TRY(remove_a_member), GIVEN(lock_a_group), TRY(download_with_groups),
} };

static struct story traces = { true, {
	GIVEN(load_and_start), TRY(begin_a_trace), TRY(read_the_trace), TRY(end_the_trace),
	TRY(begin_a_profile), TRY(end_the_profile),
} };

static struct story threads = { false, {
	GIVEN(load_and_start), TRY(load_a_link), TRY(load_another_link), TRY(read_the_link),
	TRY(acknowledge), GIVEN(begin_a_trace), TRY(change_online), TRY(force_an_output),
	TRY(begin_a_profile), GIVEN(end_the_profile), GIVEN(stop), TRY(begin_to_measure_latency),
	TRY(end_the_measurement), GIVEN(begin_to_measure_latency), TRY(start),
} };

static struct story devices = { false, {
	GIVEN(add_the_driver), TRY(bind_io), TRY(bind_other_io), TRY(bind_io_leniently),
	TRY(list_devices), GIVEN(load_and_start), GIVEN(remove_the_driver), TRY(add_the_driver),
} };
/* clang-format on */

/* Also brings the program's variables to rest. */
static void check_scans(void)
{
	struct kplc_engine *engine = &rig->engine;
	s64 until;

	if (kplc_engine_state(engine) != KPLC_STATE_RUN)
		return;
	until = rig_value(rig, COUNTER) + 2;
	if (!engine->simulator) {
		AWAIT(rig_value(rig, COUNTER) >= until);
		return;
	}
	assert_true(kplc_step(engine) && kplc_step(engine));
	assert_int_equal(rig_value(rig, COUNTER), until);
}

static bool devices_are_served(void)
{
	const struct kplc_device *dev;

	assert_int_equal(read_status(), 0);
	kplc_for_each_device(dev, rig->engine.io)
		if (dev->driver && !kplc_device_is_valid(dev))
			return false;
	return true;
}

static void settle(struct picture *picture)
{
	AWAIT(devices_are_served());
	check_scans();
	picture_take(rig, COUNTER, picture);
}

static void end_story(void)
{
	if (rig)
		rig_free(rig);
	rig = NULL;
}

static void tell_until(const struct story *story, const struct step *end)
{
	end_story();
	rig = rig_new(story->simulator);
	for (const struct step *step = story->steps; step < end; step++) {
		if (step->run())
			fail_msg("%s: %s", step->name, kplc_error(plc));
		check_scans();
	}
}

static void compare(const char *trial, const char *wanted, const char *got)
{
	if (strcmp(wanted, got) != 0)
		fail_msg("%s: the state should be\n%sand is\n%s", trial, wanted, got);
}

static void try_step(const struct story *story, const struct step *step, bool lasting)
{
	struct picture before, done, now;
	char trial[256];

	tell_until(story, step + 1);
	settle(&done);
	tell_until(story, step);
	settle(&before);
	for (u32 granted = 0;; granted++, nr_trials++) {
		void *site;
		int err;

		shortage_begin(granted, lasting);
		err = step->run();
		site = shortage_end();
		snprintf(trial, sizeof(trial), "%s, with a failure at %s%s", step->name,
			 site ? site_name(site) : "no site", lasting ? " and after" : "");
		if (err && (!site || err != -ENOMEM || !strstr(kplc_error(plc), "memory")))
			fail_msg("%s: error %d, \"%s\"", trial, -err, kplc_error(plc));
		settle(&now);
		compare(trial, err ? before.seen : done.seen, now.seen);
		if (!site)
			return;
		if (err) {
			compare(trial, before.inner, now.inner);
		} else {
			tell_until(story, step);
			settle(&before);
		}
	}
}

static void test_story(void **state)
{
	const struct story *story = *state;
	long held;

	end_story();
	held = resources_held();
	for (const struct step *step = story->steps; step->run; step++)
		for (int lasting = 0; !step->given && lasting < 2; lasting++)
			try_step(story, step, lasting);
	end_story();
	assert_int_equal(resources_held(), held);
}

/* No client waits for an expiry, so the engine must try again by itself. */
static void test_a_force_expires_once_there_is_memory(void **state)
{
	void *site = NULL;

	tell_until(&downloads, downloads.steps + 1);
	assert_int_equal(force_a_retained_variable(), 0);
	for (u32 granted = 0; !granted || site; granted++, nr_trials++) {
		long held = resources_held();

		assert_int_equal(force_for("i.speed", 1), 0);
		rig->engine.virtual_time += 1;
		shortage_begin(granted, false);
		kplc_forces_expire(&rig->engine);
		site = shortage_end();
		assert_int_equal(kplc_holds_of(rig->engine.program)->count, site ? 2 : 1);
		rig->engine.virtual_time += MINUTE;
		kplc_forces_expire(&rig->engine);
		assert_int_equal(rig_value(rig, "i.speed"), 15);
		assert_int_equal(resources_held(), held);
	}
}

static int set_up(void **state)
{
	struct kplc_table_draft draft;
	struct kplc_groups groups;

	shortage_init();
	plc = kplc_new();
	kplc_connect_carrier(plc, carry, NULL);
	for (u32 i = 0; i < PROGRAMS; i++)
		compile_source(sources[i], &objects[i]);
	make_io_table("fake a; timeout 60s; interval 1ms; loss clear; %QW0; %ID0", &io_tables[0]);
	make_io_table("fake b; timeout 60s; %QW0; polled p; %IW0; fake c; timeout 60s; %QW1",
		      &io_tables[1]);
	kplc_draft_begin(&draft, &(struct kplc_groups){ 0 });
	kplc_draft_add_member(&draft, kplc_draft_add_group(&draft, "pumps"), "pump");
	assert_int_equal(kplc_draft_finish(&draft, &groups, &(struct kplc_error){ 0 }), 0);
	kplc_groups_save(&groups, &group_table);
	kplc_groups_free(&groups);
	assert_true(lock_set_password(&lock, "secret"));
	assert_true(key_from_password(&key, "secret", lock.salt, lock.cost));
	return 0;
}

static int tear_down(void **state)
{
	end_story();
	kplc_free(plc);
	print_message("%u trials\n", nr_trials);
	return 0;
}

#define STORY(name)                                         \
	{                                                   \
#name, test_story, .initial_state = &(name) \
	}

int main(void)
{
	const struct CMUnitTest tests[] = {
		STORY(downloads),
		STORY(forces),
		STORY(locks),
		STORY(traces),
		STORY(threads),
		STORY(devices),
		cmocka_unit_test(test_a_force_expires_once_there_is_memory),
		cmocka_unit_test(test_every_site_has_failed),
	};

	return cmocka_run_group_tests(tests, set_up, tear_down);
}
