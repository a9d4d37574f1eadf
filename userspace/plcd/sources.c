// SPDX-License-Identifier: GPL-2.0-or-later
/* The stored sources: which are in step with the objects, and which must be sealed. */
#include "keeper.h"

void sources_add(struct keeper *keeper, const struct item *given)
{
	static const struct keyring no_keys;
	struct kplc_buffer sealed = { 0 };
	struct item source = *given;

	seal_update(&source, source.name,
		    &(struct sealing){ &keeper->groups, &no_keys, SEAL_SPENT }, &sealed);
	/* Only what came in the clear is known to be right, and may replace what is there. */
	store_run(
		&keeper->store,
		"INSERT INTO sources VALUES (?1, ?2, ?3, sha256(?4), ?4) ON CONFLICT DO UPDATE SET "
		"sealed = ?3, digest = excluded.digest, data = ?4 WHERE sealed AND NOT ?5",
		"thibi", source.name, source.hash, (s64)(source.flags & KPLC_ITEM_SEALED),
		source.data, (s64)(given->flags & KPLC_ITEM_SEALED));
	kplc_buffer_free(&sealed);
}

/* From the columns name, hash, sealed and data. */
static struct item source_at(sqlite3_stmt *row)
{
	struct item source = { KPLC_ITEM_SOURCE, sqlite3_column_int(row, 2) ? KPLC_ITEM_SEALED : 0,
			       column_text(row, 0), .data = column_bytes(row, 3) };

	column_hash(row, 1, source.hash);
	return source;
}

/* Those of the previous program too. */
void sources_reseal(struct keeper *keeper, const struct sealing *how)
{
	struct store *store = &keeper->store;

	for_each_row(row, store, "SELECT name, hash, sealed, data, rowid FROM sources", "") {
		struct kplc_buffer storage = { 0 };
		struct item source = source_at(row);

		if (seal_update(&source, source.name, how, &storage))
			store_run(store,
				  "UPDATE sources SET sealed = ?1, digest = sha256(?2), data = ?2 "
				  "WHERE rowid = ?3",
				  "ibi", (s64)(source.flags & KPLC_ITEM_SEALED), source.data,
				  (s64)sqlite3_column_int64(row, 4));
		kplc_buffer_erase(&storage);
	}
}

#define SOURCE_OF_BLOCK                                                                       \
	"SELECT b.name, hash, sealed, data, kind, flags, wanted IS NOT source FROM blocks b " \
	"LEFT JOIN sources s ON s.name = b.name AND hash = source WHERE wanted NOT NULL "

void sources_visit(struct keeper *keeper, const char *block,
		   void (*visit)(void *context, struct item *source), void *context)
{
	for_each_row(row, &keeper->store,
		     block ? SOURCE_OF_BLOCK "AND b.name = ?" : SOURCE_OF_BLOCK "ORDER BY b.rowid",
		     block ? "t" : "", block) {
		struct item source = source_at(row);

		source.flags |= source_flags(sqlite3_column_int(row, 4),
					     sqlite3_column_int(row, 5)) |
				(sqlite3_column_int(row, 6) ? KPLC_ITEM_STALE : 0);
		visit(context, &source);
	}
}

u32 sources_unsynced(struct keeper *keeper)
{
	keeper->store.err = 0;
	return store_number(&keeper->store,
			    "SELECT count(*) FROM blocks WHERE wanted IS NOT source", "");
}

/* The table that the engine will have if it agrees, from an engine of plcd's own. */
static bool foresee(struct errand *errand, struct kplc_engine *scratch)
{
	struct kplc_buffer attrs = { 0 }, reply = { 0 };
	struct kplc_request request = { scratch, .privileged = true, .reply = &reply };
	bool agreed;

	/* That engine has no blocks, and adding one takes no seal away. */
	kplc_attrs_without(errand->request.attrs,
			   errand->cmd == KPLC_CMD_GROUP_ADD ? KPLC_A_NAME : KPLC_A_UNSPEC, &attrs);
	request.attrs = kplc_span_of(&attrs);
	agreed = !attrs.failed &&
		 !kplc_groups_load(&scratch->groups, kplc_span_of(&errand->keeper->groups.bytes),
				   &request.error) &&
		 !kplc_command_run(&request, errand->cmd);
	kplc_buffer_erase(&attrs);
	kplc_buffer_free(&reply);
	return agreed;
}

/*
 * Only this request has the keys, so what needs them is done first. If the
 * engine never hears of it, the next record seals again, which needs none.
 */
int stage_table_edit(struct errand *errand)
{
	struct kplc_engine scratch = { .simulator = true };
	struct keeper *keeper = errand->keeper;
	struct store *store = &keeper->store;
	int err;

	err = store_check_room(store,
			       2 * errand->request.attrs.size +
				       store_number(store, "SELECT count(*) FROM sources", "") * 2 *
					       sizeof(struct seal_slot));
	if (!err && keyring_count(&errand->cause.keys) && foresee(errand, &scratch)) {
		store_begin(store);
		sources_reseal(keeper, &(struct sealing){ &scratch.groups, &errand->cause.keys,
							  SEAL_LOOSEN });
		err = store_end(store);
		keeper->revision = ~0ULL;
	}
	kplc_engine_destroy(&scratch);
	return errand_store_error(errand, err);
}

int serve_source_status(struct errand *errand)
{
	struct store *store = &errand->keeper->store;
	struct kplc_buffer *reply = errand->request.reply;

	store_begin(store);
	for_each_row(
		row, store,
		"SELECT name, source NOT NULL FROM blocks WHERE wanted IS NOT source ORDER BY name",
		"") {
		size_t nest = kplc_nest_start(reply, KPLC_A_BLOCK);

		kplc_put_string(reply, KPLC_A_NAME, column_text(row, 0));
		if (sqlite3_column_int(row, 1))
			kplc_put(reply, KPLC_A_STALE, NULL, 0);
		kplc_nest_end(reply, nest);
	}
	return errand_store_error(errand, store_end(store));
}

static void push(struct errand *errand, const struct item *source)
{
	struct store *store = &errand->keeper->store;

	errand_name(errand, source->name);
	if (source->kind != KPLC_ITEM_SOURCE || source->flags & KPLC_ITEM_SEALED ||
	    !item_is_intact(source) ||
	    !store_number(store, "SELECT wanted = ?2 FROM blocks WHERE name = ?1", "th",
			  source->name, source->hash))
		store_fail(store, -EINVAL,
			   "this source of %s does not match the controller's object",
			   source->name);
	sources_add(errand->keeper, source);
	store_run(store, "UPDATE blocks SET source = wanted WHERE name = ?", "t", source->name);
	store_run(store, "INSERT OR IGNORE INTO loose VALUES (?)", "t", source->name);
}

/* No lock is in the way: whoever has the very source learns nothing, and changes no code. */
int serve_source_push(struct errand *errand)
{
	struct store *store = &errand->keeper->store;
	struct kplc_buffer items = { 0 };
	struct kplc_span rest;
	struct item source;

	kplc_attr_join(errand->request.attrs, KPLC_A_ITEMS, &items);
	store_begin(store);
	for (rest = kplc_span_of(&items); item_next(&rest, &source);)
		push(errand, &source);
	if (rest.size || items.failed)
		store_fail(store, -EINVAL, "the sources are malformed, or too large");
	kplc_buffer_erase(&items);
	return errand_store_error(errand, store_end(store));
}

struct delivery {
	struct errand *errand;
	struct store *store;
	struct kplc_buffer items;
	bool stale;
};

/* It came sealed, under a lock that would let it be read for a count. */
static bool would_waste_count(const struct errand *errand, struct item source)
{
	struct kplc_buffer storage = { 0 };
	bool stays_sealed = source.flags & KPLC_ITEM_SEALED &&
			    kplc_level_of(&errand->keeper->groups, source.name) ==
				    KPLC_LEVEL_READ &&
			    has_read_counts(&errand->keeper->groups) &&
			    !seal_open(&source, &errand->cause.keys, &storage);

	kplc_buffer_erase(&storage);
	return stays_sealed;
}

static void deliver(void *context, struct item *source)
{
	struct delivery *delivery = context;

	if (source->flags & KPLC_ITEM_STALE && !delivery->stale)
		store_fail(
			delivery->store, -ESTALE,
			"the stored source of %s is %s (plcctl source push FILE..., or --stale to take what there is)",
			source->name,
			source->data.data ? "stale: it is not what the controller runs" :
					    "missing");
	if (would_waste_count(delivery->errand, *source))
		store_fail(
			delivery->store, -EACCES,
			"the source of %s came encrypted, so only its password can read it (--password-file FILE)",
			source->name);
	item_add(&delivery->items, source);
}

static int gather(struct errand *errand, struct kplc_list blocks, struct delivery *delivery)
{
	store_begin(delivery->store);
	if (!blocks.count)
		sources_visit(errand->keeper, NULL, deliver, delivery);
	for (size_t i = 0; i < blocks.count; i++)
		sources_visit(errand->keeper, blocks.names[i], deliver, delivery);
	return errand_store_error(errand, store_end(delivery->store));
}

/* The engine says who may read. It is asked twice, so that a refusal here spends no count. */
int serve_sources(struct errand *errand)
{
	struct kplc_span attrs = errand->request.attrs, name;
	const char **names = must(calloc(kplc_attr_count(attrs, KPLC_A_NAME) + 1, sizeof(*names)));
	struct delivery delivery = { errand, &errand->keeper->store,
				     .stale = kplc_attr_present(attrs, KPLC_A_STALE) };
	struct kplc *plc = errand->keeper->plc;
	struct kplc_list blocks = { names };
	struct kplc_bytes objects;
	int err;

	while (kplc_attr_next(&attrs, KPLC_A_NAME, &name))
		names[blocks.count++] = (const char *)name.data;
	err = errand_engine_error(errand, kplc_upload_blocks(plc, blocks, NULL)) ?:
		      gather(errand, blocks, &delivery);
	if (!err && errand->keeper->groups.nr_locks)
		err = errand_engine_error(errand, kplc_upload_blocks(plc, blocks, &objects));
	kplc_put_buffer(errand->request.reply, KPLC_A_ITEMS, &delivery.items);
	free(names);
	return err;
}
