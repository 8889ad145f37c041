// Crash safety, by simulation: a workload is cut at each write and sync in turn.
#include <criterion/criterion.h>
#include <errno.h>
#include <stdio.h>

#include "filesys/upkeep/upkeep.h"
#include "tests/unit/filesys/memory_disk.h"
#include "tests/unit/filesys/model.h"
#include "tests/unit/filesys/sample.h"
#include "tests/unit/random.h"

enum {
    COMMITS = 48,
    COMMITS_TO_A_SYNC = 3
};

static const struct filesys_options small = {.cache_pages = 64, .journal_pages = 24};

// The log would tell of every checkpoint that the power cuts short.
static void silence_log(void)
{
    stderr = fopen("/dev/null", "we");
}

TestSuite(crash, .init = silence_log);

// Each state that the workload has tried to commit. Any from `acknowledged` on may be found.
struct history {
    struct model states[COMMITS + 1];
    uint32_t latest;
    uint32_t acknowledged;
    bool goes_on; // after a failure, which must then have changed nothing
};

static void work(struct file_user *user, struct history *history, uint64_t random)
{
    for (uint32_t commit = 1; commit <= COMMITS; commit++) {
        struct model *model = &history->states[commit];
        *model = history->states[commit - 1];
        enum file_status status = FILE_OK;
        if (commit == COMMITS / 2)
            volume_add(user, &(uint32_t){0});
        for (uint32_t changes = 1 + random_below(&random, 3); changes > 0 && status == FILE_OK;
             changes--)
            status = model_change(model, user, &random);
        history->latest = commit;
        if (status == FILE_OK)
            status = files_commit(user);
        if (status != FILE_OK && !history->goes_on)
            return;
        if (status != FILE_OK) {
            files_undo(user);
            *model = history->states[commit - 1];
        }
        if (random_below(&random, COMMITS_TO_A_SYNC) == 0 && files_sync(user) == FILE_OK)
            history->acknowledged = commit;
    }
}

// With no history it only starts and stops, which is recovery.
static void run_system(struct memory_rack *rack, struct history *history, uint64_t seed)
{
    struct problem problem;
    struct filesys *filesys = filesys_open(&rack->rack, small, &problem);
    if (filesys == NULL)
        return;
    struct file_user *user = file_user_begin(filesys, &problem);
    if (history != NULL)
        work(user, history, seed);
    file_user_end(user);
    filesys_close(filesys);
}

static bool is_whole(struct memory_rack *rack, const struct history *history)
{
    struct problem problem;
    struct check_report report = {0};
    bool is_clean = check_disks(&rack->rack, &report, &problem) && report.faults == 0;
    buffer_free(&report.text);
    struct filesys *filesys = is_clean ? filesys_open(&rack->rack, small, &problem) : NULL;
    if (filesys == NULL)
        return false;
    struct file_user *user = file_user_begin(filesys, &problem);
    bool matches = false;
    for (uint32_t state = history->acknowledged; state <= history->latest && !matches; state++)
        matches = model_matches(&history->states[state], user);
    file_user_end(user);
    filesys_close(filesys);
    return matches;
}

// Returns how many of the cuts lost something, and adds how many there were.
static uint32_t sweep(uint64_t seed, uint32_t stride, char skipped_sync, uint32_t *cuts)
{
    static struct history history;
    uint32_t losses = 0;
    for (uint32_t cut = 1;; cut += stride) {
        struct memory_rack rack;
        memory_rack_init(&rack);
        rack.cut_at = cut;
        rack.skipped_sync = (uint32_t)skipped_sync;
        history.latest = history.acknowledged = 0;
        run_system(&rack, &history, seed);
        bool was_cut = power_is_off(&rack);
        uint64_t random = seed << 32 | cut;
        memory_rack_restart(&rack, &random);
        rack.cut_at = rack.writes + 1 + random_below(&random, 40);
        run_system(&rack, NULL, 0);
        memory_rack_restart(&rack, &random);
        losses += !is_whole(&rack, &history);
        memory_rack_free(&rack);
        if (!was_cut)
            return losses;
        ++*cuts;
    }
}

Test(crash, nothing_acknowledged_is_lost_and_nothing_is_there_in_part)
{
    uint32_t cuts = 0;
    for (uint64_t seed = 1; seed <= sweep_size(1, 20); seed++)
        cr_assert_eq(sweep(seed, 1, 0, &cuts), 0, "seed %lu", seed);
    cr_assert_gt(cuts, sweep_size(200, 5000));
    cr_log_info("%u crash points", cuts);
}

Test(crash, any_one_operation_may_fail)
{
    static struct history history = {.goes_on = true};
    uint32_t stride = sweep_size(7, 1);
    uint32_t at = 1;
    for (bool has_failed = true; has_failed; at += stride) {
        for (int kind = 0; kind < 2; kind++) {
            struct memory_rack rack;
            memory_rack_init(&rack);
            rack.fail_at = at;
            rack.fail_with = kind == 0 ? EIO : ENOSPC;
            history.latest = history.acknowledged = 0;
            run_system(&rack, &history, 1);
            has_failed = rack.operations >= at;
            uint64_t random = at;
            memory_rack_restart(&rack, &random);
            cr_assert(is_whole(&rack, &history), "operation %u failing with %d", at,
                      rack.fail_with);
            memory_rack_free(&rack);
        }
    }
    cr_assert_gt(at, 500);
    cr_log_info("%u operations", at);
}

Test(crash, the_simulation_notices_a_missing_sync)
{
    uint32_t cuts = 0;
    cr_assert_gt(sweep(1, 17, 'j', &cuts), 0);
    cr_assert_gt(sweep(1, 17, 'v', &cuts), 0);
}

enum {
    CLEARED_FILES = 100
};

// Makes the files, and then destroys and empties them in one change, with the power going after so
// many more writes. Returns whether that change was acknowledged.
static bool clear_until_cut(struct memory_rack *rack, uint32_t writes)
{
    struct problem problem;
    struct filesys *filesys = filesys_open(&rack->rack, (struct filesys_options){0}, &problem);
    struct file_user *user = file_user_begin(filesys, &problem);
    for (uint32_t number = 0; number < CLEARED_FILES; number++)
        cr_assert_eq(sample_write(user, number, 1), FILE_OK);
    cr_assert_eq(files_sync(user), FILE_OK);
    for (uint32_t number = 0; number < CLEARED_FILES; number++)
        cr_assert_eq((number % 2 == 0 ? sample_destroy : sample_empty)(user, number), FILE_OK);
    rack->cut_at = rack->writes + writes;
    bool is_acknowledged = files_commit(user) == FILE_OK && files_sync(user) == FILE_OK;
    rack->cut_at = rack->writes;
    file_user_end(user);
    filesys_close(filesys);
    return is_acknowledged;
}

static uint32_t count_cleared(struct memory_rack *rack)
{
    struct problem problem;
    struct filesys *filesys = filesys_open(&rack->rack, (struct filesys_options){0}, &problem);
    cr_assert_not_null(filesys, "%s", problem.text);
    struct file_user *user = file_user_begin(filesys, &problem);
    uint32_t cleared = 0;
    for (uint32_t number = 0; number < CLEARED_FILES; number++)
        cleared += sample_count_lines(user, number) == (number % 2 == 0 ? -1 : 0);
    cr_assert_eq(file_next_name(user, &(struct file_name){SYSTEM_ID, ""}), FILE_NO_LINE);
    file_user_end(user);
    filesys_close(filesys);
    return cleared;
}

Test(crash, many_files_are_destroyed_in_small_commits_and_yet_all_or_none)
{
    uint32_t writes = 0;
    for (bool is_acknowledged = false; !is_acknowledged;) {
        writes++;
        for (uint64_t seed = 0; seed < sweep_size(3, 50); seed++) {
            struct memory_rack rack;
            memory_rack_init(&rack);
            is_acknowledged = clear_until_cut(&rack, writes);
            uint64_t random = seed << 32 | writes;
            memory_rack_restart(&rack, &random);
            uint32_t cleared = count_cleared(&rack);
            cr_assert(cleared == CLEARED_FILES || (cleared == 0 && !is_acknowledged),
                      "%u files after %u writes", cleared, writes);
            memory_rack_free(&rack);
        }
    }
    cr_assert_gt(writes, 6);
}
