// Several users at once, on host files that can be made to stand still or fail.
#include <criterion/criterion.h>
#include <errno.h>
#include <fcntl.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/memory.h"
#include "filesys/store/store.h"
#include "filesys/upkeep/upkeep.h"
#include "tests/unit/filesys/sample.h"
#include "tests/unit/random.h"

enum operation {
    NO_OPERATION,
    VOLUME_READ,
    VOLUME_WRITE,
    VOLUME_SYNC,
    VOLUME_RESERVE,
    JOURNAL_READ,
    JOURNAL_WRITE,
    JOURNAL_SYNC,
    JOURNAL_RESERVE,
};

// Only a test that is going to fail waits so long.
enum {
    PATIENCE_SECONDS = 60
};

struct slow_disk {
    struct disk disk;
    struct disk *real;
    bool is_volume;
};

static struct host_rack host;
static char folder[32];
static struct filesys *filesys;

// The next operation of this kind stands still until it is released, and then ends with the error.
static _Atomic enum operation trap;
static int trap_error;
static sem_t trapped;
static sem_t released;

static bool await(sem_t *semaphore, int64_t patience)
{
    int64_t deadline = clock_date() + patience;
    return sem_timedwait(semaphore, &(struct timespec){deadline / SECOND, deadline % SECOND}) == 0;
}

static int pass_trap(struct disk *disk, enum operation on_volume, enum operation on_journal)
{
    enum operation operation = ((struct slow_disk *)disk)->is_volume ? on_volume : on_journal;
    if (!atomic_compare_exchange_strong(&trap, &operation, NO_OPERATION))
        return 0;
    sem_post(&trapped);
    sem_wait(&released);
    return trap_error;
}

static struct disk *real(struct disk *disk)
{
    return ((struct slow_disk *)disk)->real;
}

static int slow_read(struct disk *disk, void *bytes, size_t length, uint64_t offset)
{
    int error = pass_trap(disk, VOLUME_READ, JOURNAL_READ);
    return error != 0 ? error : real(disk)->operations->read(real(disk), bytes, length, offset);
}

static int slow_write(struct disk *disk, const void *bytes, size_t length, uint64_t offset)
{
    int error = pass_trap(disk, VOLUME_WRITE, JOURNAL_WRITE);
    return error != 0 ? error : real(disk)->operations->write(real(disk), bytes, length, offset);
}

// As on Linux, only one caller hears of a failure.
static int slow_sync(struct disk *disk)
{
    return pass_trap(disk, VOLUME_SYNC, JOURNAL_SYNC);
}

static int slow_reserve(struct disk *disk, struct disk_range range)
{
    int error = pass_trap(disk, VOLUME_RESERVE, JOURNAL_RESERVE);
    return error != 0 ? error : real(disk)->operations->reserve(real(disk), range);
}

static int slow_size(struct disk *disk, uint64_t *size)
{
    return real(disk)->operations->size(real(disk), size);
}

static int slow_release(struct disk *disk, struct disk_range range)
{
    return real(disk)->operations->release(real(disk), range);
}

static struct disk_range slow_find_hole(struct disk *disk, uint64_t offset)
{
    return real(disk)->operations->find_hole(real(disk), offset);
}

static void slow_close(struct disk *disk)
{
    real(disk)->operations->close(real(disk));
    free(disk);
}

static int slow_open(const struct disk_rack *unused, const char *name, struct disk **disk)
{
    (void)unused;
    static const struct disk_operations operations = {
        slow_read,    slow_write,   slow_sync,      slow_size,
        slow_reserve, slow_release, slow_find_hole, slow_close,
    };
    struct slow_disk *slow = allocate(sizeof *slow);
    *slow = (struct slow_disk){{&operations}, NULL, name[0] == VOLUME_PREFIX[0]};
    *disk = &slow->disk;
    return host.rack.open(&host.rack, name, &slow->real);
}

static const struct disk_rack rack = {.open = slow_open, .has_keeper = true};

static void mount(uint32_t journal_pages)
{
    struct problem problem;
    const struct filesys_options options = {.cache_pages = 128, .journal_pages = journal_pages};
    filesys = filesys_open(&rack, options, &problem);
    cr_assert_not_null(filesys, "%s", problem.text);
}

static void set_up(uint32_t journal_pages)
{
    copy_string(folder, sizeof folder, P_tmpdir "/mts-threads-XXXXXX");
    cr_assert(mkdtemp(folder) != NULL);
    host = host_rack(open(folder, O_RDONLY | O_DIRECTORY), false);
    sem_init(&trapped, 0, 0);
    sem_init(&released, 0, 0);
    trap_error = 0;
    mount(journal_pages);
}

static void tear_down(void)
{
    static const char *const names[] = {"volume-0", "journal-0", "journal-1", MARK_NAME};
    struct problem problem;
    struct check_report report = {0};
    filesys_close(filesys);
    cr_assert(check_disks(&rack, &report, &problem), "%s", problem.text);
    cr_assert_eq(report.faults, 0, "%s", buffer_string(&report.text));
    buffer_free(&report.text);
    for (size_t i = 0; i < COUNT_OF(names); i++)
        unlinkat(host.folder, names[i], 0);
    close(host.folder);
    rmdir(folder);
}

// A user on a thread of its own.
struct actor {
    bool (*act)(struct file_user *user, uint32_t number);
    uint32_t number;
    bool has_succeeded;
    pthread_t thread;
    sem_t done;
};

static void *run_actor(void *argument)
{
    struct actor *actor = argument;
    struct problem problem;
    struct file_user *user = file_user_begin(filesys, &problem);
    actor->has_succeeded = actor->act(user, actor->number);
    file_user_end(user);
    sem_post(&actor->done);
    return NULL;
}

static void start(struct actor *actor, bool (*act)(struct file_user *, uint32_t), uint32_t number)
{
    *actor = (struct actor){.act = act, .number = number};
    sem_init(&actor->done, 0, 0);
    cr_assert_eq(pthread_create(&actor->thread, NULL, run_actor, actor), 0);
}

static bool finish(struct actor *actor)
{
    pthread_join(actor->thread, NULL);
    return actor->has_succeeded;
}

static bool write_large(struct file_user *user, uint32_t number)
{
    return sample_write(user, number, 2000) == FILE_OK && files_sync(user) == FILE_OK;
}

static bool write_small(struct file_user *user, uint32_t number)
{
    return sample_write(user, number, 2) == FILE_OK && files_sync(user) == FILE_OK;
}

static bool write_many(struct file_user *user, uint32_t number)
{
    bool is_well = true;
    for (uint32_t i = 0; i < 100 && is_well; i++)
        is_well = sample_write(user, 1000 * number + i, 2) == FILE_OK;
    return is_well;
}

static bool read_small(struct file_user *user, uint32_t number)
{
    return sample_count_lines(user, number) == 2;
}

static bool read_and_commit(struct file_user *user, uint32_t number)
{
    return read_small(user, number) && sample_write(user, number, 2) == FILE_OK;
}

static bool read_and_sync(struct file_user *user, uint32_t number)
{
    return read_and_commit(user, number) && files_sync(user) == FILE_OK;
}

static bool back_up_nowhere(void *context, void *bytes, size_t length, struct problem *unused)
{
    (void)context;
    (void)bytes;
    (void)length;
    (void)unused;
    return true;
}

static bool back_up(struct file_user *user, uint32_t number)
{
    (void)user;
    (void)number;
    struct problem problem;
    return backup_write(filesys, (struct selection){0}, (struct byte_stream){back_up_nowhere, NULL},
                        &problem);
}

Test(threads, others_go_on_while_the_disk_holds_one_user_up)
{
    // There is one journal, so whoever must sync it waits for a write to it.
    static const struct {
        enum operation operation;
        bool (*held_up)(struct file_user *, uint32_t);
        bool (*other)(struct file_user *, uint32_t);
    } cases[] = {
        {VOLUME_READ, read_small, read_and_sync},     {VOLUME_READ, back_up, read_and_sync},
        {VOLUME_WRITE, write_large, read_and_sync},   {VOLUME_SYNC, write_large, read_and_sync},
        {VOLUME_RESERVE, write_large, read_and_sync}, {JOURNAL_WRITE, write_small, read_and_commit},
        {JOURNAL_SYNC, write_small, read_and_commit}, {JOURNAL_RESERVE, write_many, read_small},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct actor first;
        struct actor second;
        set_up(0);
        start(&first, write_small, 1);
        start(&second, write_small, 2);
        cr_assert(finish(&first) && finish(&second));
        filesys_close(filesys);
        mount(0);
        trap = cases[i].operation;
        start(&first, cases[i].held_up, 1);
        cr_assert(await(&trapped, PATIENCE_SECONDS * SECOND), "case %zu", i);
        start(&second, cases[i].other, 2);
        cr_assert(await(&second.done, PATIENCE_SECONDS * SECOND), "case %zu", i);
        sem_post(&released);
        cr_assert(finish(&first) && finish(&second), "case %zu", i);
        tear_down();
    }
}

// A correct store keeps the second user waiting, so the pause is only the time that a wrong one is
// given to show itself.
static void fail_one_sync(enum operation operation, uint32_t journal_pages,
                          bool (*failing)(struct file_user *, uint32_t),
                          bool (*other)(struct file_user *, uint32_t))
{
    struct actor first;
    struct actor second;
    set_up(journal_pages);
    trap_error = EIO;
    trap = operation;
    start(&first, failing, 1);
    cr_assert(await(&trapped, PATIENCE_SECONDS * SECOND));
    start(&second, other, 2);
    await(&second.done, SECOND / 2);
    sem_post(&released);
    finish(&first);
    cr_assert_not(finish(&second));
    tear_down();
}

Test(threads, after_one_failed_sync_no_other_counts_as_good)
{
    fail_one_sync(VOLUME_SYNC, 0, write_large, write_large);
    fail_one_sync(JOURNAL_SYNC, 0, write_small, write_small);
    // The journal is so small that the first commit brings on a checkpoint, whose sync fails.
    fail_one_sync(VOLUME_SYNC, 1, write_small, write_large);
}

// Each rewrites and destroys files of its own, and reads everyone's.
static bool churn(struct file_user *user, uint32_t number)
{
    enum {
        OWN_FILES = 40
    };
    uint64_t random = number;
    bool is_well = true;
    for (uint32_t round = 0; round < sweep_size(3, 40) && is_well; round++) {
        for (uint32_t i = 0; i < OWN_FILES && is_well; i++) {
            uint32_t lines = random_below(&random, i % 16 == 0 ? 1500 : 20);
            is_well = sample_write(user, number * OWN_FILES + i, lines) == FILE_OK &&
                      sample_count_lines(user, number * OWN_FILES + i) == (int32_t)lines &&
                      (i % 4 != 0 || files_sync(user) == FILE_OK);
            sample_count_lines(user, random_below(&random, 4 * OWN_FILES));
        }
        for (uint32_t i = 0; i < OWN_FILES && is_well; i++)
            is_well = sample_destroy(user, number * OWN_FILES + i) == FILE_OK;
        is_well = is_well && files_commit(user) == FILE_OK;
    }
    return is_well;
}

static bool check_again_and_again(struct file_user *user, uint32_t times)
{
    (void)user;
    struct problem problem;
    struct check_report report = {0};
    for (uint32_t time = 0; time < times; time++)
        report.faults += !check_filesys(filesys, &report, &problem);
    fputs(buffer_string(&report.text), stdout);
    buffer_free(&report.text);
    return report.faults == 0;
}

Test(threads, users_a_check_and_the_keeper_share_a_small_cache)
{
    struct actor actors[5];
    set_up(64);
    for (uint32_t i = 0; i < 4; i++)
        start(&actors[i], churn, i);
    start(&actors[4], check_again_and_again, sweep_size(20, 400));
    for (size_t i = 0; i < COUNT_OF(actors); i++)
        cr_assert(finish(&actors[i]), "user %zu", i);
    tear_down();
}

static uint32_t turns_taken;

static void *take_one_turn(void *store)
{
    store_lock(store);
    turns_taken++;
    store_unlock(store);
    return NULL;
}

static void await_closed_gate(struct latch *latch)
{
    int64_t deadline = clock_now() + PATIENCE_SECONDS * SECOND;
    while (pthread_mutex_trylock(&latch->gate) == 0) {
        pthread_mutex_unlock(&latch->gate);
        cr_assert(clock_now() < deadline);
        clock_sleep_until(clock_now() + MILLISECOND);
    }
}

Test(threads, one_who_has_waited_long_for_the_lock_goes_before_one_who_retakes_it)
{
    static struct store store;
    latch_init(&store.latch);
    for (uint32_t round = 1; round <= 50; round++) {
        pthread_t waiter;
        store_lock(&store);
        cr_assert_eq(pthread_create(&waiter, NULL, take_one_turn, &store), 0);
        await_closed_gate(&store.latch);
        store_unlock(&store);
        store_lock(&store);
        cr_assert_eq(turns_taken, round);
        store_unlock(&store);
        pthread_join(waiter, NULL);
    }
}
