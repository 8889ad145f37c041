// A full disk, giving room back to the host, and what a snapshot may hold.
#include <criterion/criterion.h>
#include <stdio.h>

#include "filesys/upkeep/upkeep.h"
#include "tests/unit/filesys/memory_disk.h"
#include "tests/unit/filesys/model.h"
#include "tests/unit/filesys/sample.h"
#include "tests/unit/random.h"

static struct memory_rack rack;
static struct filesys *filesys;
static struct file_user *user;
static struct problem problem;

static bool try_mount(void)
{
    filesys = filesys_open(&rack.rack, (struct filesys_options){.cache_pages = 128}, &problem);
    user = filesys != NULL ? file_user_begin(filesys, &problem) : NULL;
    return filesys != NULL;
}

static void unmount(void)
{
    file_user_end(user);
    filesys_close(filesys);
}

static void set_up(void)
{
    stderr = fopen("/dev/null", "we");
    memory_rack_init(&rack);
}

static void unmount_and_check(void)
{
    unmount();
    struct check_report report = {0};
    cr_assert(check_disks(&rack.rack, &report, &problem), "%s", problem.text);
    cr_assert_eq(report.faults, 0, "%s", buffer_string(&report.text));
    buffer_free(&report.text);
    memory_rack_free(&rack);
}

TestSuite(room, .init = set_up);

// Returns how many files it took.
static uint32_t fill_disk(void)
{
    uint32_t count = 0;
    while (sample_write(user, count, 2) == FILE_OK)
        count++;
    cr_assert_not_null(strstr(problem.text, "no room on the disk"), "%s", problem.text);
    return count;
}

Test(room, a_full_disk_keeps_a_reserve_over_a_restart_and_destroying_makes_room)
{
    rack.most_blocks = 2500;
    cr_assert(try_mount());
    uint32_t count = fill_disk();
    cr_assert_gt(count, 200);
    unmount();
    cr_assert(try_mount(), "%s", problem.text);
    cr_assert_eq(sample_write(user, count, 20), FILE_NO_SPACE);
    struct file_user *privileged = file_user_begin(filesys, &problem);
    file_user_allow_reserve(privileged);
    for (int time = 0; time < 500; time++)
        cr_assert_eq(sample_write(privileged, count, 20), FILE_OK, "%s", problem.text);
    file_user_end(privileged);
    for (uint32_t number = 0; number < count; number++)
        cr_assert_eq(sample_destroy(user, number), FILE_OK, "%s", problem.text);
    cr_assert_eq(files_commit(user), FILE_OK, "%s", problem.text);
    cr_assert_eq(sample_write(user, 0, 4 * count), FILE_OK, "%s", problem.text);
    unmount_and_check();
}

Test(room, destroyed_files_give_their_room_back_and_a_granted_page_can_still_be_written)
{
    cr_assert(try_mount());
    cr_assert(sample_write(user, 0, 12000) == FILE_OK && sample_write(user, 1, 10) == FILE_OK);
    uint32_t before = rack.blocks;
    cr_assert(sample_destroy(user, 0) == FILE_OK && files_commit(user) == FILE_OK);
    cr_assert_lt(rack.blocks, before - 4500);
    // Someone else takes that room. Holes must then not be mistaken for free pages.
    rack.most_blocks = rack.blocks;
    cr_assert_eq(sample_write(user, 0, 12000), FILE_NO_SPACE, "%s", problem.text);
    unmount();
    cr_assert(try_mount());
    cr_assert_eq(sample_write(user, 0, 12000), FILE_NO_SPACE, "%s", problem.text);
    rack.most_blocks = 0;
    cr_assert_eq(sample_write(user, 0, 12000), FILE_OK);
    cr_assert(sample_count_lines(user, 0) == 12000 && sample_count_lines(user, 1) == 10);
    unmount_and_check();
}

// Returns whether the change was refused.
static bool change_or_be_refused(struct model *model, uint64_t *random)
{
    static struct model changed;
    changed = *model;
    enum file_status status = model_change(&changed, user, random);
    if (status == FILE_OK)
        status = files_commit(user);
    cr_assert(status == FILE_OK || status == FILE_NO_SPACE, "%s", problem.text);
    files_undo(user);
    cr_assert_eq(files_sync(user), FILE_OK, "%s", problem.text);
    if (status == FILE_OK)
        *model = changed;
    return status != FILE_OK;
}

// The disk is full from the moment that it has so many blocks, until something has been refused.
static bool run_until_full(uint32_t most_blocks)
{
    static struct model model;
    model = (struct model){0};
    uint64_t random = 5;
    memory_rack_init(&rack);
    rack.most_blocks = most_blocks;
    bool is_refused = !try_mount();
    if (is_refused) {
        cr_assert_not_null(strstr(problem.text, "No space"), "%s", problem.text);
        rack.most_blocks = 0;
        cr_assert(try_mount(), "%s", problem.text);
    }
    for (uint32_t step = 0; step < 60 && !is_refused; step++)
        is_refused =
            change_or_be_refused(&model, &random) || sample_write(user, step, 20) == FILE_NO_SPACE;
    if (most_blocks % 2 == 0) {
        unmount();
        cr_assert(try_mount(), "%s", problem.text);
    }
    cr_assert(model_matches(&model, user), "with %u blocks", most_blocks);
    rack.most_blocks = 0;
    for (uint32_t step = 0; step < 5; step++)
        cr_assert_not(change_or_be_refused(&model, &random), "with %u blocks", most_blocks);
    cr_assert(model_matches(&model, user), "with %u blocks", most_blocks);
    unmount_and_check();
    return is_refused;
}

Test(room, the_disk_may_fill_at_any_step_and_all_is_well_once_there_is_room)
{
    uint32_t fillings = 0;
    for (uint32_t blocks = 1; run_until_full(blocks); blocks += sweep_size(53, 1))
        fillings++;
    cr_assert_gt(fillings, sweep_size(30, 1500));
    cr_log_info("%u fillings", fillings);
}

struct stalled_reader {
    uint32_t transfers;
    uint32_t rewritten_files;
};

// While the backup's reader stands still, files are replaced again and again.
static bool stall(void *context, void *bytes, size_t length, struct problem *unused)
{
    (void)bytes;
    (void)length;
    (void)unused;
    struct stalled_reader *reader = context;
    for (uint32_t time = 0; reader->transfers == 3 && time < 20; time++)
        cr_assert_eq(sample_write(user, time % reader->rewritten_files, 1000), FILE_OK, "%s",
                     problem.text);
    reader->transfers++;
    return true;
}

static bool back_up_beside_writes(uint32_t rewritten_files, struct problem *failure)
{
    rack.most_blocks = 6000;
    cr_assert(try_mount());
    for (uint32_t number = 0; number < 6; number++)
        cr_assert_eq(sample_write(user, number, 1000), FILE_OK);
    struct stalled_reader reader = {.rewritten_files = rewritten_files};
    bool is_written =
        backup_write(filesys, (struct selection){0}, (struct byte_stream){stall, &reader}, failure);
    cr_assert_gt(reader.transfers, 3);
    unmount_and_check();
    return is_written;
}

Test(room, a_stalled_backup_holds_only_the_pages_that_it_needs)
{
    struct problem failure;
    cr_assert(back_up_beside_writes(1, &failure), "%s", failure.text);
}

Test(room, a_stalled_backup_is_given_up_when_its_room_is_needed)
{
    struct problem failure;
    cr_assert_not(back_up_beside_writes(6, &failure));
    cr_assert_not_null(strstr(failure.text, "given up"), "%s", failure.text);
}
