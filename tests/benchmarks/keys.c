// An indexed file of a million records, beside SQLite with as large a cache: both as a table with
// an index, which is what allows duplicates in order, and as a table that is stored by its key.
#include <fcntl.h>
#include <sqlite3.h>
#include <stdio.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "filesys/filesys.h"
#include "tests/benchmarks/insist.h"
#include "tests/unit/random.h"

enum {
    RECORDS = 1000000,
    READS = 500000,
    KEY_BYTES = 8,
    RECORD_BYTES = 64,
    ROUNDS = 3,
    SCATTER = 618031, // it has no factor in common with the number of records
};

struct record {
    uint8_t bytes[RECORD_BYTES];
};

static struct record record_for(uint32_t index)
{
    struct record record = {0};
    snprintf((char *)record.bytes, sizeof record.bytes, "%08u and the rest",
             (uint32_t)((uint64_t)index * SCATTER % RECORDS));
    return record;
}

static void read_from_mts(void *fcb, const struct record *record, struct buffer *text)
{
    struct record_key key = {0};
    memcpy(key.bytes, record->bytes, KEY_BYTES);
    insist(file_read_keyed(fcb, KEY_EQUAL, &key, text) == FILE_OK, "read");
}

static void read_from_sqlite(void *statement, const struct record *record, struct buffer *text)
{
    sqlite3_reset(statement);
    sqlite3_bind_blob(statement, 1, record->bytes, KEY_BYTES, SQLITE_STATIC);
    insist(sqlite3_step(statement) == SQLITE_ROW, "select");
    text->length = 0;
    buffer_append(text, sqlite3_column_blob(statement, 0),
                  (size_t)sqlite3_column_bytes(statement, 0));
}

static void time_reads(const char *name,
                       void (*fetch)(void *, const struct record *, struct buffer *), void *context)
{
    struct buffer text = {0};
    uint64_t random = 1;
    int64_t best = NEVER;
    for (uint32_t round = 0; round < ROUNDS; round++) {
        int64_t start = clock_now();
        for (uint32_t i = 0; i < READS; i++) {
            struct record record = record_for(random_below(&random, RECORDS));
            fetch(context, &record, &text);
            insist(text.length == RECORD_BYTES &&
                       memcmp(text.bytes, record.bytes, RECORD_BYTES) == 0,
                   "the right record");
        }
        int64_t time = clock_now() - start;
        best = time < best ? time : best;
    }
    printf("%-26s %.3f s for %d keyed reads (best of %d)\n", name, (double)best / SECOND, READS,
           ROUNDS);
    buffer_free(&text);
}

static void try_mts(int folder)
{
    static const char *const names[] = {"volume-0", "journal-0", "journal-1", MARK_NAME};
    struct host_rack rack = host_rack(folder, false);
    struct problem problem;
    struct filesys *filesys = filesys_open(&rack.rack, (struct filesys_options){0}, &problem);
    insist(filesys != NULL, problem.text);
    struct file_user *user = file_user_begin(filesys, &problem);
    struct fcb *fcb = NULL;
    insist(file_create(user, &(struct identity){.id = "W001"}, &(struct file_name){"W001", "KEYED"},
                       (struct file_shape){.keys = {0, KEY_BYTES, true}}, &fcb) == FILE_OK,
           problem.text);
    for (uint32_t i = 0; i < RECORDS; i++)
        insist(file_add(fcb, record_for(i).bytes, RECORD_BYTES, &(int32_t){0}) == FILE_OK,
               problem.text);
    insist(files_commit(user) == FILE_OK && files_sync(user) == FILE_OK, problem.text);
    time_reads("mts", read_from_mts, fcb);
    file_close(fcb);
    file_user_end(user);
    filesys_close(filesys);
    for (size_t i = 0; i < COUNT_OF(names); i++)
        unlinkat(folder, names[i], 0);
}

static void try_sqlite(const char *name, const char *path, const char *schema)
{
    sqlite3 *connection = NULL;
    sqlite3_stmt *statement = NULL;
    insist(sqlite3_open(path, &connection) == SQLITE_OK, "open");
    sqlite3_exec(connection, "PRAGMA journal_mode=WAL; PRAGMA cache_size=-32768; BEGIN", NULL, NULL,
                 NULL);
    sqlite3_exec(connection, schema, NULL, NULL, NULL);
    sqlite3_prepare_v2(connection, "INSERT INTO records VALUES(?1, ?2)", -1, &statement, NULL);
    for (uint32_t i = 0; i < RECORDS; i++) {
        struct record record = record_for(i);
        sqlite3_reset(statement);
        sqlite3_bind_blob(statement, 1, record.bytes, KEY_BYTES, SQLITE_TRANSIENT);
        sqlite3_bind_blob(statement, 2, record.bytes, RECORD_BYTES, SQLITE_TRANSIENT);
        insist(sqlite3_step(statement) == SQLITE_DONE, "insert");
    }
    sqlite3_finalize(statement);
    sqlite3_exec(connection, "COMMIT; PRAGMA wal_checkpoint(TRUNCATE); BEGIN", NULL, NULL, NULL);
    sqlite3_prepare_v2(connection, "SELECT text FROM records WHERE key=?1", -1, &statement, NULL);
    time_reads(name, read_from_sqlite, statement);
    sqlite3_finalize(statement);
    sqlite3_close(connection);
    unlink(path);
}

int main(void)
{
    char folder[] = "build/bench-XXXXXX";
    char path[sizeof folder + sizeof "/sqlite"];
    insist(mkdtemp(folder) != NULL, "make a folder in build/");
    snprintf(path, sizeof path, "%s/sqlite", folder);
    try_mts(open(folder, O_RDONLY | O_DIRECTORY));
    try_sqlite("SQLite, with an index", path,
               "CREATE TABLE records(key BLOB, text BLOB); CREATE INDEX keys ON records(key)");
    try_sqlite("SQLite, WITHOUT ROWID", path,
               "CREATE TABLE records(key BLOB PRIMARY KEY, text BLOB) WITHOUT ROWID");
    return rmdir(folder) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
