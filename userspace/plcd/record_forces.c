// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The stored forces. The log is written from how they differ from the engine's,
 * so it also tells of what expired, was dropped, or was done past plcd.
 */
#include "common/value.h"
#include "keeper.h"

struct comparison {
	struct store *store;
	const struct cause *cause;
	bool downloaded;
	u32 made;
};

static bool is_caused_by(const struct comparison *c, enum kplc_cmd cmd)
{
	return c->cause && c->cause->cmd == cmd && !c->cause->deed.refusal;
}

static void log_force(struct store *store, const struct kplc_force_info *force, const char *action,
		      const char *literal)
{
	s64 length = (s64)(force->expires - force->time);
	char *time = value_literal(&(struct kplc_value){ "", KPLC_TIME, sizeof(length), &length });
	char subject[1024];

	snprintf(subject, sizeof(subject), "%s := %.128s%s%s%s (%s)", force->value->name, literal,
		 force->expires ? " for " : "", force->expires ? time : "",
		 force->persist ? ", persistent" : "", force->reason);
	audit_add(store, &(struct deed){ force->user, force->place, action, subject });
	free(time);
}

static void record_force(void *context, const struct kplc_force_info *force)
{
	const struct kplc_value *value = force->value;
	const struct kplc_span data = { value->data, value->size };
	struct comparison *c = context;
	char *literal = value_literal(value);

	store_run(c->store, "INSERT OR IGNORE INTO temp.held VALUES (?)", "t", value->name);
	if (!store_number(c->store,
			  "SELECT 1 FROM forces WHERE name = ? AND value = ? AND time = ?", "tbi",
			  value->name, data, (s64)force->time)) {
		store_run(c->store,
			  "REPLACE INTO forces VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, NULL)",
			  "tibttttiiii", value->name, (s64)value->kind, data, force->reason,
			  force->user, force->place, force->station, (s64)force->priority,
			  (s64)force->time, (s64)force->expires, (s64)force->persist);
		log_force(c->store, force, "force", literal);
		c->made++;
	} else if (c->cause && c->cause->restored) {
		log_force(c->store, force, "force restored", literal);
	}
	free(literal);
}

static void log_end(const struct comparison *c, const char *subject, u64 expires)
{
	struct deed deed = c->cause ? c->cause->deed : (struct deed){ 0 };

	if (expires && expires <= kplc_host_wall())
		deed = (struct deed){ .action = "force expired" };
	else if (c->downloaded)
		deed.action = "force dropped";
	else if (is_caused_by(c, KPLC_CMD_FORCE))
		deed.action = "force replaced";
	else if (!is_caused_by(c, KPLC_CMD_UNFORCE))
		deed = (struct deed){ .action = "unforce" };
	deed.subject = subject;
	deed.refusal = NULL;
	audit_add(c->store, &deed);
}

bool record_forces(struct keeper *keeper, const struct cause *cause, bool downloaded)
{
	struct comparison c = { &keeper->store, cause, downloaded };
	struct store *store = c.store;

	store_run(store,
		  "CREATE TEMP TABLE IF NOT EXISTS held (name TEXT PRIMARY KEY COLLATE NOCASE)",
		  "");
	store_run(store, "DELETE FROM temp.held", "");
	keeper_failed(keeper, kplc_forces(keeper->plc, record_force, &c));
	store_run(store, "UPDATE forces SET digest = " FORCE_DIGEST " WHERE digest IS NULL", "");
	for_each_row(row, store,
		     "SELECT name || ' (' || reason || ')', expires FROM forces "
		     "WHERE name NOT IN temp.held ORDER BY rowid",
		     "")
		log_end(&c, column_text(row, 0), sqlite3_column_int64(row, 1));
	store_run(store, "DELETE FROM forces WHERE name NOT IN temp.held", "");
	if (!is_caused_by(&c, KPLC_CMD_FORCE))
		return is_caused_by(&c, KPLC_CMD_UNFORCE);
	/* A very short force may be gone before it is seen. */
	if (c.made < cause->forces)
		audit_add(store, &cause->deed);
	if (!c.made)
		log_end(&c, cause->deed.subject, 1);
	return true;
}

void read_persistent_forces(struct store *store, struct kplc_buffer *out)
{
	static const u8 texts[] = { KPLC_A_NAME, KPLC_A_REASON, KPLC_A_USER, KPLC_A_PLACE,
				    KPLC_A_STATION };

	for_each_row(
		row, store,
		"SELECT name, reason, user, place, station, kind, value, priority, time, expires "
		"FROM forces WHERE persist ORDER BY rowid",
		"") {
		size_t nest = kplc_nest_start(out, KPLC_A_FORCE);

		for (u32 i = 0; i < ARRAY_SIZE(texts); i++)
			kplc_put_string(out, texts[i], column_text(row, (int)i));
		kplc_put_u32(out, KPLC_A_KIND, sqlite3_column_int(row, 5));
		kplc_put(out, KPLC_A_DATA, column_bytes(row, 6).data, column_bytes(row, 6).size);
		kplc_put_u32(out, KPLC_A_PRIORITY, sqlite3_column_int64(row, 7));
		kplc_put_u64(out, KPLC_A_TIME, sqlite3_column_int64(row, 8));
		kplc_put_u64(out, KPLC_A_EXPIRES, sqlite3_column_int64(row, 9));
		kplc_put(out, KPLC_A_PERSIST, NULL, 0);
		kplc_nest_end(out, nest);
	}
}
