// SPDX-License-Identifier: GPL-2.0-or-later
/* Statements and transactions. */
#include "store.h"

void store_fail(struct store *store, int err, const char *format, ...)
{
	va_list args;

	if (store->err)
		return;
	store->err = err;
	va_start(args, format);
	vsnprintf(store->error.text, sizeof(store->error.text), format, args);
	va_end(args);
}

static void note(struct store *store, int result)
{
	int cause = sqlite3_system_errno(store->db);

	if (result == SQLITE_OK || result == SQLITE_ROW || result == SQLITE_DONE)
		return;
	if (result == SQLITE_FULL || ((result == SQLITE_IOERR || result == SQLITE_CANTOPEN) &&
				      (cause == ENOSPC || cause == EDQUOT || cause == EFBIG)))
		store_fail(store, -ENOSPC, "the disk that holds plcd's store is full");
	else
		store_fail(store,
			   result == SQLITE_CORRUPT || result == SQLITE_NOTADB ? -EBADMSG : -EIO,
			   "plcd's store cannot be used: %s", sqlite3_errmsg(store->db));
}

static int bind(sqlite3_stmt *query, int index, char type, va_list *args)
{
	struct kplc_span bytes;

	switch (type) {
	case 't':
		return sqlite3_bind_text(query, index, va_arg(*args, const char *), -1,
					 SQLITE_TRANSIENT);
	case 'h':
		return sqlite3_bind_blob(query, index, va_arg(*args, const u8 *), KPLC_HASH_SIZE,
					 SQLITE_TRANSIENT);
	case 'b':
		bytes = va_arg(*args, struct kplc_span);
		return sqlite3_bind_blob64(query, index, bytes.data ?: (const u8 *)"", bytes.size,
					   SQLITE_STATIC);
	default:
		return sqlite3_bind_int64(query, index, va_arg(*args, s64));
	}
}

static sqlite3_stmt *prepare(struct store *store, const char *sql, const char *types, va_list *args)
{
	sqlite3_stmt *query = NULL;

	if (!store->err)
		note(store, sqlite3_prepare_v2(store->db, sql, -1, &query, NULL));
	for (int i = 0; query && types[i]; i++)
		note(store, bind(query, i + 1, types[i], args));
	return query;
}

sqlite3_stmt *store_query(struct store *store, const char *sql, const char *types, ...)
{
	sqlite3_stmt *query;
	va_list args;

	va_start(args, types);
	query = prepare(store, sql, types, &args);
	va_end(args);
	return query;
}

bool store_next(struct store *store, sqlite3_stmt *query)
{
	int result = store->err ? SQLITE_DONE : sqlite3_step(query);

	if (result == SQLITE_ROW)
		return true;
	note(store, result);
	sqlite3_finalize(query);
	return false;
}

static s64 finish(struct store *store, sqlite3_stmt *query)
{
	s64 first = 0;

	for (u32 rows = 0; store_next(store, query); rows++)
		if (!rows)
			first = sqlite3_column_int64(query, 0);
	return first;
}

s64 store_number(struct store *store, const char *sql, const char *types, ...)
{
	va_list args;
	s64 number;

	va_start(args, types);
	number = finish(store, prepare(store, sql, types, &args));
	va_end(args);
	return number;
}

void store_run(struct store *store, const char *sql, const char *types, ...)
{
	va_list args;

	va_start(args, types);
	finish(store, prepare(store, sql, types, &args));
	va_end(args);
}

void store_begin(struct store *store)
{
	store->err = 0;
	store_run(store, "BEGIN", "");
}

int store_end(struct store *store)
{
	store_run(store, "COMMIT", "");
	if (!sqlite3_get_autocommit(store->db))
		sqlite3_exec(store->db, "ROLLBACK", NULL, NULL, NULL);
	return store->err;
}

const char *column_text(sqlite3_stmt *row, int column)
{
	return (const char *)sqlite3_column_text(row, column) ?: "";
}

struct kplc_span column_bytes(sqlite3_stmt *row, int column)
{
	const u8 *data = sqlite3_column_blob(row, column);

	return (struct kplc_span){ data, sqlite3_column_bytes(row, column) };
}

void column_hash(sqlite3_stmt *row, int column, u8 *hash)
{
	struct kplc_span bytes = column_bytes(row, column);

	memset(hash, 0, KPLC_HASH_SIZE);
	if (bytes.size == KPLC_HASH_SIZE)
		memcpy(hash, bytes.data, bytes.size);
}

bool state_put(struct store *store, const char *key, struct kplc_span value)
{
	if (store_number(store, "SELECT value = ?2 FROM state WHERE key = ?1", "tb", key, value))
		return false;
	store_run(store,
		  "INSERT INTO state VALUES (?1, sha256(?2), ?2) "
		  "ON CONFLICT DO UPDATE SET digest = excluded.digest, value = ?2",
		  "tb", key, value);
	return true;
}

void state_get(struct store *store, const char *key, struct kplc_buffer *value)
{
	for_each_row(row, store, "SELECT value FROM state WHERE key = ?", "t", key)
		kplc_buffer_add(value, column_bytes(row, 0).data, column_bytes(row, 0).size);
	if (value->failed)
		store_fail(store, -ENOMEM, "out of memory");
}

u64 state_number(struct store *store, const char *key)
{
	return store_number(store, "SELECT CAST(value AS TEXT) FROM state WHERE key = ?", "t", key);
}

bool state_put_number(struct store *store, const char *key, u64 number)
{
	char text[24];

	snprintf(text, sizeof(text), "%llu", number);
	return state_number(store, key) != number &&
	       state_put(store, key, (struct kplc_span){ (const u8 *)text, strlen(text) });
}
