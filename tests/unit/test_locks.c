// SPDX-License-Identifier: GPL-2.0-or-later
/* Locks and seals under random edits by two owners, and by someone with a password of their own. */
#include "core/access.h"
#include "support.h"
#include "vault/seal.h"

#define OWNERS 3
#define GROUPS 5

static const char program[] =
	"FUNCTION a : INT END_FUNCTION FUNCTION b : INT END_FUNCTION "
	"FUNCTION c : INT END_FUNCTION PROGRAM p STOP_GROUP('g0'); END_PROGRAM";
static const char *const blocks[] = { "a", "b", "c", "p" };
static const char *const group_names[GROUPS] = { "g0", "g1", "g2", "g3", "g4" };
static const char secret[] = "the source";

struct world {
	struct rig *rig;
	struct kplc_buffer objects;
	u64 random;
	struct kplc_lock locks[OWNERS];
	struct kplc_key keys[OWNERS];

	/* Each block's source, kept as plcd keeps it. */
	struct item sources[ARRAY_SIZE(blocks)];
	struct kplc_buffer storage[ARRAY_SIZE(blocks)];
};

#define PICK(w, array) ((array)[random_below(&(w)->random, ARRAY_SIZE(array))])

static void world_begin(struct world *w)
{
	*w = (struct world){ rig_new(true), .random = 1 };
	compile_source(program, &w->objects);
	assert_int_equal(rig_download(w->rig, &w->objects, true), 0);
	for (u32 i = 0; i < OWNERS; i++) {
		w->locks[i].cost = KPLC_MIN_COST;
		assert_true(lock_set_password(&w->locks[i], group_names[i]));
		assert_true(key_from_password(&w->keys[i], group_names[i], w->locks[i].salt,
					      KPLC_MIN_COST));
	}
	for (u32 i = 0; i < ARRAY_SIZE(blocks); i++)
		w->sources[i] = item_of(KPLC_ITEM_SOURCE, blocks[i],
					(struct kplc_span){ (const u8 *)secret, sizeof(secret) });
}

static void world_end(struct world *w)
{
	for (u32 i = 0; i < ARRAY_SIZE(blocks); i++)
		kplc_buffer_free(&w->storage[i]);
	kplc_buffer_free(&w->objects);
	rig_free(w->rig);
}

/* @owners has a bit for each whose key is given. */
static void put_keys(const struct world *w, u32 owners, struct kplc_buffer *attrs,
		     struct keyring *ring)
{
	for (u32 i = 0; i < OWNERS; i++) {
		if (!(owners & 1U << i))
			continue;
		kplc_put(attrs, KPLC_A_KEY, &w->keys[i], sizeof(w->keys[i]));
		keyring_add(ring, &w->keys[i]);
	}
}

static struct kplc_lock random_lock(struct world *w, u32 owner)
{
	struct kplc_lock lock = w->locks[owner];

	lock.rule.level = KPLC_LEVEL_WRITE + random_below(&w->random, 2);
	return lock;
}

/* Two groups, one inside the other, as a project file might bring them. */
static void put_table(struct world *w, u32 owner, struct kplc_buffer *attrs)
{
	u32 first = random_below(&w->random, GROUPS);
	struct kplc_table_draft draft;
	struct kplc_groups groups;

	kplc_draft_begin(&draft, &(struct kplc_groups){ 0 });
	kplc_draft_add_group(&draft, group_names[first]);
	kplc_draft_add_group(
		&draft, group_names[(first + 1 + random_below(&w->random, GROUPS - 1)) % GROUPS]);
	kplc_draft_group(&draft, 1)->parent = 0;
	kplc_draft_group(&draft, random_below(&w->random, 2))->lock = random_lock(w, owner);
	kplc_draft_add_member(&draft, 1, PICK(w, blocks));
	assert_int_equal(kplc_draft_finish(&draft, &groups, &w->rig->error), 0);
	kplc_put_pieces(attrs, KPLC_A_TABLE, kplc_span_of(&groups.bytes));
	kplc_groups_free(&groups);
}

static enum kplc_cmd random_edit(struct world *w, u32 owner, struct kplc_buffer *attrs)
{
	static const u8 edits[] = { KPLC_CMD_GROUP_ADD, KPLC_CMD_GROUP_ADD, KPLC_CMD_GROUP_REMOVE,
				    KPLC_CMD_LOCK,	KPLC_CMD_UNLOCK,    KPLC_CMD_UNLOCK,
				    KPLC_CMD_DOWNLOAD };
	struct kplc_lock lock = random_lock(w, owner);
	enum kplc_cmd cmd = PICK(w, edits);
	u32 what = random_below(&w->random, 5);

	if (cmd == KPLC_CMD_DOWNLOAD) {
		const struct kplc_object *task = w->rig->engine.program->tasks->unit->block->object;

		kplc_put(attrs, KPLC_A_MERGE, NULL, 0);
		kplc_put(attrs, KPLC_A_DATA, task, task->size);
		put_table(w, owner, attrs);
		return cmd;
	}
	kplc_put_string(attrs, KPLC_A_GROUP, PICK(w, group_names));
	if (cmd == KPLC_CMD_LOCK)
		kplc_put(attrs, KPLC_A_LOCK, &lock, sizeof(lock));
	else if (cmd != KPLC_CMD_UNLOCK && what)
		kplc_put_string(attrs, what > 2 ? KPLC_A_NAME : KPLC_A_CHILD,
				what > 2 ? PICK(w, blocks) : PICK(w, group_names));
	return cmd;
}

/* Two bits for each block: whether these owners together may write it, and read it. */
static u32 rights(struct world *w, u32 owners)
{
	struct kplc_buffer attrs = { 0 };
	struct keyring ring = { 0 };
	u32 bits = 0;

	put_keys(w, owners, &attrs, &ring);
	for (u32 i = 0; i < 2 * ARRAY_SIZE(blocks); i++) {
		struct kplc_access access = { &w->rig->engine.groups, kplc_span_of(&attrs),
					      .error = &w->rig->error };

		bits |= !kplc_access_block(&access, blocks[i / 2], KPLC_LEVEL_WRITE + i % 2) << i;
		kplc_access_end(&access);
	}
	kplc_buffer_free(&attrs);
	keyring_free(&ring);
	return bits;
}

static void reseal_sources(struct world *w, const struct keyring *keys)
{
	for (u32 i = 0; i < ARRAY_SIZE(blocks); i++) {
		struct kplc_buffer storage = { 0 };

		if (seal_update(&w->sources[i], blocks[i],
				&(struct sealing){ &w->rig->engine.groups, keys, SEAL_ALL },
				&storage))
			swap(storage, w->storage[i]);
		kplc_buffer_free(&storage);
	}
}

static void expect_seals_follow_locks(struct world *w, u32 owners)
{
	struct kplc_buffer attrs = { 0 };
	struct keyring ring = { 0 };
	u32 allowed = rights(w, owners);

	put_keys(w, owners, &attrs, &ring);
	for (u32 i = 0; i < ARRAY_SIZE(blocks); i++) {
		struct kplc_buffer opened = { 0 };
		struct item source = w->sources[i];

		assert_int_equal(seal_open(&source, &ring, &opened), allowed >> (2 * i + 1) & 1);
		assert_int_equal(!memmem(source.data.data, source.data.size, secret,
					 sizeof(secret)),
				 source.flags & KPLC_ITEM_SEALED);
		kplc_buffer_free(&opened);
	}
	kplc_buffer_free(&attrs);
	keyring_free(&ring);
}

static void test_no_edit_gains_a_right(void **state)
{
	u32 count = seeds(1500), done = 0, refused = 0;
	struct world w;

	world_begin(&w);
	for (u32 round = 0; round < count; round++) {
		u32 owner = random_below(&w.random, OWNERS);
		u32 owners = 1U << owner |
			     (random_below(&w.random, 2) ? 0 : random_below(&w.random, 8));
		u32 before = rights(&w, owners);
		struct kplc_buffer attrs = { 0 };
		struct keyring ring = { 0 };
		int err;

		put_keys(&w, owners, &attrs, &ring);
		err = rig_command(w.rig, random_edit(&w, owner, &attrs), &attrs);
		assert_int_equal(rights(&w, owners) & ~before, 0);
		done += !err;
		refused += err == -EACCES;
		if (!err) {
			reseal_sources(&w, &ring);
			expect_seals_follow_locks(&w, random_below(&w.random, 8));
		}
		keyring_free(&ring);
	}
	assert_true(done > count / 10 && refused > count / 20);
	world_end(&w);
}

static void test_each_allocation_of_an_edit_can_fail(void **state)
{
	struct kplc_buffer before = { 0 };
	u32 failed = 0;
	struct world w;

	world_begin(&w);
	for (u32 round = 0; round < 3000; round++) {
		const struct kplc_buffer *table = &w.rig->engine.groups.bytes;
		struct kplc_buffer attrs = { 0 };
		struct keyring ring = { 0 };
		enum kplc_cmd cmd = random_edit(&w, 0, &attrs);
		int err;

		put_keys(&w, 1, &attrs, &ring);
		before.size = 0;
		kplc_buffer_add(&before, table->data, table->size);
		allocations_until_failure = random_below(&w.random,
							 cmd == KPLC_CMD_DOWNLOAD ? 120 : 30);
		err = rig_command(w.rig, cmd, &attrs);
		allocations_until_failure = -1;
		failed += err == -ENOMEM;
		if (err && before.size)
			assert_memory_equal(table->data, before.data,
					    max(table->size, before.size));
		keyring_free(&ring);
	}
	assert_in_range(failed, 300, 2700);
	kplc_buffer_free(&before);
	world_end(&w);
}

static void test_damaged_tables_and_seals_do_no_harm(void **state)
{
	struct kplc_buffer attrs = { 0 }, table = { 0 };
	struct keyring ring = { 0 };
	u32 loaded = 0;
	struct world w;

	world_begin(&w);
	put_keys(&w, 1, &attrs, &ring);
	for (u32 round = 0; !(w.sources[0].flags & KPLC_ITEM_SEALED); round++) {
		assert_true(round < 10000);
		rig_command(w.rig, random_edit(&w, 0, &attrs), &attrs);
		kplc_put(&attrs, KPLC_A_KEY, w.keys, sizeof(*w.keys));
		reseal_sources(&w, &ring);
	}
	kplc_groups_save(&w.rig->engine.groups, &table);
	for (size_t bit = 0; bit < 8 * table.size; bit++) {
		struct kplc_groups groups;

		table.data[bit / 8] ^= 1 << bit % 8;
		loaded += !kplc_groups_load(&groups, kplc_span_of(&table), &w.rig->error);
		assert_in_range(kplc_level_of(&groups, "a"), KPLC_LEVEL_OPEN, KPLC_LEVEL_READ);
		kplc_groups_free(&groups);
		table.data[bit / 8] ^= 1 << bit % 8;
	}
	assert_in_range(loaded, 1, 8 * table.size - 1);
	for (size_t at = 0; at < w.sources[0].data.size; at++) {
		struct kplc_buffer opened = { 0 };
		struct item source = w.sources[0];

		w.storage[0].data[at] ^= 0x10;
		if (seal_open(&source, &ring, &opened))
			assert_memory_equal(source.data.data, secret, sizeof(secret));
		w.storage[0].data[at] ^= 0x10;
		kplc_buffer_free(&opened);
	}
	kplc_buffer_free(&attrs);
	kplc_buffer_free(&table);
	keyring_free(&ring);
	world_end(&w);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_no_edit_gains_a_right),
		cmocka_unit_test(test_each_allocation_of_an_edit_can_fail),
		cmocka_unit_test(test_damaged_tables_and_seals_do_no_harm),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
