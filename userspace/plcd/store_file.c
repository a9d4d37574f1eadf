// SPDX-License-Identifier: GPL-2.0-or-later
/* Making, opening and checking the store, and the room that it needs. */
#include <err.h>
#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "store.h"

#define APPLICATION_ID 0x6b504c43 /* "kPLC" */
#define SCHEMA_VERSION 1
#define DRAFT_FILE STORE_FILE ".new"
#define RESERVE_FILE "store.reserve"
#define RESERVE_SIZE 65536
#define SLACK 32768 /* for the pages that any change may add */
#define BUSY_MS 5000 /* how long another program may be reading the store */

#define PROGRAM_COLUMNS                                                                       \
	"(name TEXT PRIMARY KEY COLLATE NOCASE, checksum BLOB, kind INTEGER, flags INTEGER, " \
	"wanted BLOB, source BLOB)"

static const char *const schema[] = {
	"CREATE TABLE objects (name TEXT COLLATE NOCASE, checksum BLOB, data BLOB, "
	"PRIMARY KEY (name, checksum))",
	"CREATE TABLE sources (name TEXT COLLATE NOCASE, hash BLOB, sealed INTEGER, digest BLOB, "
	"data BLOB, PRIMARY KEY (name, hash))",
	"CREATE TABLE blocks " PROGRAM_COLUMNS,
	"CREATE INDEX unsynced ON blocks (name) WHERE wanted IS NOT source",
	"CREATE TABLE previous " PROGRAM_COLUMNS,
	"CREATE TABLE loose (name TEXT PRIMARY KEY COLLATE NOCASE)",
	"CREATE TABLE state (key TEXT PRIMARY KEY, digest BLOB, value BLOB)",
	"CREATE TABLE forces (name TEXT PRIMARY KEY COLLATE NOCASE, kind INTEGER, value BLOB, "
	"reason TEXT, user TEXT, place TEXT, station TEXT, priority INTEGER, time INTEGER, "
	"expires INTEGER, persist INTEGER, digest BLOB)",
	"CREATE TABLE audit (sequence INTEGER PRIMARY KEY, time INTEGER, user TEXT, place TEXT, "
	"action TEXT, subject TEXT, refusal TEXT)",
};

/* Each finds the name of something that is not as it was written. */
static const char *const damage[] = {
	"SELECT integrity_check FROM pragma_integrity_check(1) WHERE integrity_check != 'ok'",
	"SELECT 'the object of ' || name FROM objects WHERE checksum IS NOT sha256(substr(data, 41)) "
	"OR checksum IS NOT substr(data, 9, 32) OR substr(data, 1, 8) IS NOT x'6b504c4f01000000'",
	"SELECT 'the source of ' || name FROM sources "
	"WHERE digest IS NOT sha256(data) OR sealed IS NOT (hash != digest)",
	"SELECT 'the value of ' || key FROM state WHERE digest IS NOT sha256(value)",
	"SELECT 'the force on ' || name FROM forces WHERE digest IS NOT " FORCE_DIGEST,
	"SELECT 'the record of ' || b.name FROM (SELECT * FROM blocks UNION ALL SELECT * FROM previous) b "
	"WHERE source NOT NULL AND "
	"NOT EXISTS (SELECT 1 FROM sources s WHERE s.name = b.name AND s.hash = b.source)",
};

static void sql_sha256(sqlite3_context *context, int count, sqlite3_value **values)
{
	const void *data = sqlite3_value_blob(values[0]);
	u8 hash[KPLC_HASH_SIZE];

	kplc_host_sha256(data ?: "", sqlite3_value_bytes(values[0]), hash);
	sqlite3_result_blob(context, hash, sizeof(hash), SQLITE_TRANSIENT);
}

/*
 * A rollback journal, not a write-ahead log: then the one file is the whole
 * store, and a source that has been sealed is left in the clear in no other.
 */
static void attach(struct store *store, const char *path)
{
	if (sqlite3_open_v2(path, &store->db, SQLITE_OPEN_READWRITE, NULL) ||
	    sqlite3_busy_timeout(store->db, BUSY_MS) ||
	    sqlite3_create_function(store->db, "sha256", 1, SQLITE_UTF8 | SQLITE_DETERMINISTIC,
				    NULL, sql_sha256, NULL, NULL))
		store_fail(store, -EIO, "%s", sqlite3_errmsg(store->db));
	store_run(store, "PRAGMA synchronous = FULL", "");
	store_run(store, "PRAGMA secure_delete = ON", "");
	store_run(store, "PRAGMA temp_store = MEMORY", "");
	store_run(store, "PRAGMA cell_size_check = ON", "");
}

static void write_schema(struct store *store)
{
	char sql[64];

	store_run(store, "PRAGMA journal_mode = MEMORY", "");
	store_run(store, "BEGIN", "");
	for (size_t i = 0; i < ARRAY_SIZE(schema); i++)
		store_run(store, schema[i], "");
	snprintf(sql, sizeof(sql), "PRAGMA application_id = %d", APPLICATION_ID);
	store_run(store, sql, "");
	snprintf(sql, sizeof(sql), "PRAGMA user_version = %d", SCHEMA_VERSION);
	store_run(store, sql, "");
	store_run(store, "COMMIT", "");
}

/* It gets its name only when it is whole, so an empty file under that name is damage. */
static void create(struct store *store)
{
	int fd = open(DRAFT_FILE, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600), folder;

	if (fd < 0 || close(fd))
		store_fail(store, -errno, "%s", strerror(errno));
	attach(store, DRAFT_FILE);
	write_schema(store);
	store_close(store);
	if (store->err)
		return;
	/* This is the journal of a store that has been moved away. */
	rename(STORE_FILE "-journal", STORE_FILE "-journal.old");
	folder = open(".", O_RDONLY | O_CLOEXEC);
	if (folder < 0 || rename(DRAFT_FILE, STORE_FILE) || fsync(folder))
		store_fail(store, -errno, "%s", strerror(errno));
	if (folder >= 0)
		close(folder);
}

static void check_schema(struct store *store)
{
	s64 version = store_number(store, "PRAGMA user_version", "");

	if (store_number(store, "PRAGMA application_id", "") != APPLICATION_ID || version < 1)
		store_fail(store, -EBADMSG, "it is not a store of plcd's");
	if (version > SCHEMA_VERSION)
		store_fail(store, -ENOTSUP,
			   "it has schema version %lld, and this plcd knows %d (use a newer plcd)",
			   version, SCHEMA_VERSION);
	for (size_t i = 0; i < ARRAY_SIZE(schema); i++)
		if (!store_number(store, "SELECT 1 FROM sqlite_schema WHERE sql = ?", "t",
				  schema[i]))
			store_fail(store, -EBADMSG, "its tables are not as plcd made them");
}

static void check(struct store *store)
{
	check_schema(store);
	for (size_t i = 0; i < ARRAY_SIZE(damage); i++)
		for_each_row(row, store, damage[i], "")
			store_fail(store, -EBADMSG, "a check fails for %s", column_text(row, 0));
}

int store_open(struct store *store, const char *folder)
{
	struct stat status;

	if (lstat(STORE_FILE, &status) && errno == ENOENT)
		create(store);
	if (!store->err)
		attach(store, STORE_FILE);
	check(store);
	store_run(store, "PRAGMA journal_mode = TRUNCATE", "");
	if (store->err == -EBADMSG)
		warnx("%s/" STORE_FILE " is damaged, and is kept as it is: %s\n"
		      "Move it away to start with an empty store, then use plcctl restore or download.",
		      folder, store->error.text);
	else if (store->err)
		warnx("cannot open %s/" STORE_FILE ": %s", folder, store->error.text);
	else
		store_keep_reserve();
	return store->err;
}

void store_close(struct store *store)
{
	sqlite3_close(store->db);
	store->db = NULL;
}

/* The journal holds at most a copy of every page. */
int store_check_room(struct store *store, size_t growth)
{
	struct statvfs disk;
	struct rlimit limit;
	struct stat status;
	u64 need;

	store->err = 0;
	if (stat(STORE_FILE, &status) || statvfs(".", &disk) || getrlimit(RLIMIT_FSIZE, &limit)) {
		store_fail(store, -EIO, "plcd's store cannot be used: %s", strerror(errno));
		return store->err;
	}
	need = status.st_size + status.st_size / 64 + growth + SLACK;
	/* Some file systems have no size. */
	if (need > limit.rlim_cur ||
	    (disk.f_blocks && need > (geteuid() ? disk.f_bavail : disk.f_bfree) * disk.f_frsize))
		store_fail(
			store, -ENOSPC,
			"the disk that holds plcd's store is full: this needs space for %llu KiB",
			need / 1024);
	return store->err;
}

void store_free_reserve(void)
{
	if (truncate(RESERVE_FILE, 0) && errno != ENOENT)
		warn("cannot empty " RESERVE_FILE);
}

void store_keep_reserve(void)
{
	int fd = open(RESERVE_FILE, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);

	if (fd < 0)
		return;
	/* On a full disk, whatever part of it can be had is welcome. */
	for (off_t size = 4096; size <= RESERVE_SIZE && !posix_fallocate(fd, 0, size);)
		size += 4096;
	close(fd);
}
