// Line files beside SQLite: WAL, synchronous=FULL, a table keyed by line number, as large a cache.
#include <fcntl.h>
#include <sqlite3.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "filesys/filesys.h"
#include "tests/benchmarks/insist.h"
#include "tests/unit/random.h"

enum {
    LINES = 1000000,
    LINE_BYTES = 72,
    RANDOM_READS = 500000,
    REPLACEMENTS = 200000,
    USERS = 50,
    COMMITS = 40,
    ROUNDS = 3
};

enum work {
    APPEND,
    READ_ALL,
    READ_AT_RANDOM,
    REPLACE,
    SMALL_COMMITS,
    WORKS
};

static const char *const work_names[WORKS] = {"append 1,000,000 lines", "read them",
                                              "500,000 random reads", "200,000 replacements",
                                              "50 users, 40 commits each"};
static const uint32_t work_sizes[WORKS] = {LINES, LINES, RANDOM_READS, REPLACEMENTS, COMMITS};
static const struct identity owner = {.id = "W001"};
static const uint8_t text[LINE_BYTES] = "a line";
static struct filesys *filesys;
static char database[64];

static int32_t line_for(enum work work, uint32_t step, uint64_t *random)
{
    return (int32_t)(work == READ_AT_RANDOM || work == REPLACE ? random_below(random, LINES)
                                                               : step);
}

static struct fcb *open_or_create(struct file_user *user, uint32_t file)
{
    struct file_name name = {.owner = "W001"};
    snprintf(name.name, sizeof name.name, "F%u", file);
    struct fcb *fcb = NULL;
    insist(file_open(user, &owner, &name, &fcb) == FILE_OK ||
               file_create(user, &owner, &name, (struct file_shape){0}, &fcb) == FILE_OK,
           "open");
    return fcb;
}

static void work_with_mts(enum work work, uint32_t file)
{
    struct problem problem;
    struct file_user *user = file_user_begin(filesys, &problem);
    struct fcb *fcb = open_or_create(user, file);
    struct buffer line = {0};
    uint64_t random = 1;
    for (uint32_t step = 0; step < work_sizes[work]; step++) {
        int32_t number = line_for(work, step, &random);
        if (work == READ_ALL || work == READ_AT_RANDOM)
            insist(file_read(fcb, work == READ_ALL ? LINE_OR_NEXT : LINE_EXACT, &number, &line) ==
                       FILE_OK,
                   problem.text);
        else
            insist(file_write(fcb, number, text, LINE_BYTES - (work == REPLACE ? step % 8 : 0)) ==
                       FILE_OK,
                   problem.text);
        if (work == SMALL_COMMITS || step + 1 == work_sizes[work])
            insist(files_commit(user) == FILE_OK && files_sync(user) == FILE_OK, problem.text);
    }
    buffer_free(&line);
    file_close(fcb);
    file_user_end(user);
}

static sqlite3 *open_database(void)
{
    sqlite3 *connection = NULL;
    insist(sqlite3_open(database, &connection) == SQLITE_OK, "open");
    sqlite3_busy_timeout(connection, 600000);
    sqlite3_exec(connection,
                 "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA cache_size=-32768;"
                 "CREATE TABLE IF NOT EXISTS lines(number INTEGER PRIMARY KEY, text BLOB)",
                 NULL, NULL, NULL);
    return connection;
}

static void work_with_sqlite(sqlite3 *connection, enum work work, uint32_t file)
{
    static const char *const sql[WORKS] = {
        "INSERT INTO lines VALUES(?1, ?2)",       "SELECT text FROM lines ORDER BY number",
        "SELECT text FROM lines WHERE number=?1", "UPDATE lines SET text=?2 WHERE number=?1",
        "INSERT INTO lines VALUES(?1, ?2)",
    };
    sqlite3_stmt *statement = NULL;
    insist(sqlite3_prepare_v2(connection, sql[work], -1, &statement, NULL) == SQLITE_OK, sql[work]);
    if (work != SMALL_COMMITS)
        sqlite3_exec(connection, "BEGIN", NULL, NULL, NULL);
    struct buffer line = {0};
    uint64_t random = 1;
    for (uint32_t step = 0; step < work_sizes[work]; step++) {
        if (work != READ_ALL) {
            sqlite3_reset(statement);
            sqlite3_bind_int(statement, 1, (int32_t)file * LINES + line_for(work, step, &random));
        }
        bool reads = work == READ_ALL || work == READ_AT_RANDOM;
        if (!reads)
            sqlite3_bind_blob(statement, 2, text,
                              (int)(LINE_BYTES - (work == REPLACE ? step % 8 : 0)), SQLITE_STATIC);
        insist(sqlite3_step(statement) == (reads ? SQLITE_ROW : SQLITE_DONE), sql[work]);
        line.length = 0;
        if (reads)
            buffer_append(&line, sqlite3_column_blob(statement, 0),
                          (size_t)sqlite3_column_bytes(statement, 0));
    }
    buffer_free(&line);
    sqlite3_finalize(statement);
    sqlite3_exec(connection, "COMMIT", NULL, NULL, NULL);
}

struct worker {
    pthread_t thread;
    sqlite3 *connection; // NULL for the line files
    enum work work;
    uint32_t file;
};

static void *worker_main(void *argument)
{
    const struct worker *worker = argument;
    if (worker->connection != NULL)
        work_with_sqlite(worker->connection, worker->work, worker->file);
    else
        work_with_mts(worker->work, worker->file);
    return NULL;
}

static double time_work(enum work work, sqlite3 *connection)
{
    struct worker workers[USERS];
    uint32_t count = work == SMALL_COMMITS ? USERS : 1;
    for (uint32_t i = 0; i < count; i++)
        workers[i] = (struct worker){.connection =
                                         connection != NULL && i > 0 ? open_database() : connection,
                                     .work = work,
                                     .file = count > 1 ? i + 1 : 0};
    int64_t start = clock_now();
    for (uint32_t i = 0; i < count; i++)
        pthread_create(&workers[i].thread, NULL, worker_main, &workers[i]);
    for (uint32_t i = 0; i < count; i++)
        pthread_join(workers[i].thread, NULL);
    double seconds = (double)(clock_now() - start) / SECOND;
    for (uint32_t i = 1; i < count; i++)
        sqlite3_close(workers[i].connection);
    return seconds;
}

// Gives the microseconds to open and close one.
static double time_openings(uint32_t files, uint32_t openings)
{
    enum {
        STRIDE = 7919
    }; // a prime, so that no file comes twice until all have come
    struct problem problem;
    struct file_user *user = file_user_begin(filesys, &problem);
    int64_t start = clock_now();
    for (uint32_t i = 0; i < openings; i++)
        file_close(open_or_create(user, (uint32_t)((uint64_t)i * STRIDE % files)));
    double each = (double)(clock_now() - start) / MICROSECOND / openings;
    file_user_end(user);
    return each;
}

static void show_opening(const struct host_rack *rack, uint32_t from, uint32_t count)
{
    struct problem problem;
    struct file_user *user = file_user_begin(filesys, &problem);
    for (uint32_t file = from; file < count; file++) {
        file_close(open_or_create(user, file));
        if (file % 500 == 499)
            insist(files_commit(user) == FILE_OK, problem.text);
    }
    file_user_end(user);
    filesys_close(filesys);
    filesys = filesys_open(&rack->rack, (struct filesys_options){0}, &problem);
    insist(filesys != NULL, problem.text);
    double first = time_openings(count, count);
    printf("Opening one of %u files: %.2f us the first time, %.2f us when all are used in turn\n",
           count, first, time_openings(count, 200000));
}

static long peak_megabytes(void)
{
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss / 1024;
}

// The largest file there can be, after one of a third of that.
static void show_memory(void)
{
    static const uint8_t long_text[1000];
    struct problem problem;
    struct file_user *user = file_user_begin(filesys, &problem);
    for (uint32_t file = 0; file < 2; file++) {
        struct fcb *fcb = open_or_create(user, file);
        int32_t lines = file == 0 ? 43000 : 130000;
        for (int32_t number = 0; number < lines; number++)
            insist(file_write(fcb, number, long_text, sizeof long_text) == FILE_OK, problem.text);
        insist(files_commit(user) == FILE_OK, problem.text);
        file_close(fcb);
        printf("Peak memory after writing a file of %d MB: %ld MB\n", lines / 1000,
               peak_megabytes());
    }
    file_user_end(user);
}

static void start_afresh(const struct host_rack *rack)
{
    static const char *const names[] = {"volume-0", "journal-0", "journal-1", MARK_NAME, "sqlite"};
    if (filesys != NULL)
        filesys_close(filesys);
    for (size_t i = 0; i < COUNT_OF(names); i++)
        unlinkat(rack->folder, names[i], 0);
    struct problem problem;
    filesys = filesys_open(&rack->rack, (struct filesys_options){0}, &problem);
    insist(filesys != NULL, problem.text);
}

int main(void)
{
    char folder[] = "build/bench-XXXXXX";
    insist(mkdtemp(folder) != NULL, "make a folder in build/");
    snprintf(database, sizeof database, "%s/sqlite", folder);
    struct host_rack rack = host_rack(open(folder, O_RDONLY | O_DIRECTORY), false);
    start_afresh(&rack);
    show_memory();
    double best[WORKS][2] = {0};
    for (int round = 0; round < ROUNDS; round++) {
        start_afresh(&rack);
        sqlite3 *connection = open_database();
        for (size_t i = 0; i < 2 * WORKS; i++) {
            double seconds = time_work((enum work)(i / 2), i % 2 == 0 ? NULL : connection);
            if (round == 0 || seconds < best[i / 2][i % 2])
                best[i / 2][i % 2] = seconds;
        }
        sqlite3_close(connection);
    }
    printf("%-28s %8s %8s  (seconds, best of %d)\n", "", "mts", "SQLite", ROUNDS);
    for (enum work work = 0; work < WORKS; work++)
        printf("%-28s %8.3f %8.3f\n", work_names[work], best[work][0], best[work][1]);
    start_afresh(&rack);
    show_opening(&rack, 0, 1000);
    show_opening(&rack, 1000, 100000);
    filesys_close(filesys);
    filesys = NULL;
    unlinkat(rack.folder, "volume-0", 0);
    unlinkat(rack.folder, "journal-0", 0);
    unlinkat(rack.folder, "journal-1", 0);
    unlinkat(rack.folder, MARK_NAME, 0);
    return rmdir(folder) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
