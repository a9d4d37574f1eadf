/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The store: one SQLite file. Documentation/formats.md has its tables.
 *
 * The first error in a transaction sticks, and makes all later calls do nothing,
 * so a caller writes its statements in a row and checks once, at the commit.
 */
#ifndef KPLC_PLCD_STORE_H
#define KPLC_PLCD_STORE_H

#include <sqlite3.h>

#include "core/util.h"

#define STORE_FILE "store.db"

/* Of a row in the table "forces". */
#define FORCE_DIGEST "sha256(printf('%s %d %s %d %d', name, kind, hex(value), expires, persist))"

struct store {
	sqlite3 *db;
	int err; /* -ENOSPC, -EIO, or what store_fail() was given */
	struct kplc_error error;
};

/* store_file.c. Makes the store if there is none. Says what is wrong with one, and leaves it alone. */
int store_open(struct store *store, const char *folder);
void store_close(struct store *store);
/* Fails unless the disk can take a transaction that adds @growth bytes. */
int store_check_room(struct store *store, size_t growth);
/* A little room is set aside, so that a stop can be stored on a full disk. */
void store_free_reserve(void);
void store_keep_reserve(void);

/* store.c */
void store_begin(struct store *store);
/* Commits; or after an error, rolls back and returns it. */
int store_end(struct store *store);
__printf(3, 4) void store_fail(struct store *store, int err, const char *format, ...);

/*
 * @types has a letter for each parameter: t for text, h for a hash, b for a
 * struct kplc_span, and i for an s64. NULL text or a NULL hash is SQL's NULL.
 */
void store_run(struct store *store, const char *sql, const char *types, ...);
/* The first column of the first row, or 0. */
s64 store_number(struct store *store, const char *sql, const char *types, ...);
sqlite3_stmt *store_query(struct store *store, const char *sql, const char *types, ...);
/* Frees the query once it has no more rows, so always read to the end. */
bool store_next(struct store *store, sqlite3_stmt *query);

#define for_each_row(row, store, ...) \
	for (sqlite3_stmt *row = store_query(store, __VA_ARGS__); store_next(store, row);)

const char *column_text(sqlite3_stmt *row, int column);
struct kplc_span column_bytes(sqlite3_stmt *row, int column);
/* Zeros, if the column holds no hash. */
void column_hash(sqlite3_stmt *row, int column, u8 *hash);

/* The table "state". Putting returns whether the value was another; getting appends it. */
bool state_put(struct store *store, const char *key, struct kplc_span value);
void state_get(struct store *store, const char *key, struct kplc_buffer *value);
bool state_put_number(struct store *store, const char *key, u64 number);
u64 state_number(struct store *store, const char *key);

#endif /* KPLC_PLCD_STORE_H */
