// Virtual storage under pressure.
#include "base/bytes.h"
#include "tests/unit/random.h"
#include "tests/unit/ummps/fixture.h"

enum {
    TASKS = 8,
    PAGES = 400,
    STEPS = 6000
};

struct worker {
    uint64_t random;
    uint32_t mistakes;
};

// Reads, writes and releases pages at random, and knows what each should hold.
static void churn(struct task *task, void *argument)
{
    struct worker *worker = argument;
    uint32_t expected[PAGES] = {0};
    worker->mistakes += !getbuf(task, USER_STORAGE, USER_PAGES / 2);
    for (uint32_t step = 0; step < STEPS; step++) {
        uint32_t page = random_below(&worker->random, random_below(&worker->random, 2) ? PAGES : 8);
        uint32_t start = USER_STORAGE + 2 * page * PAGE_BYTES;
        uint32_t found = 0;
        worker->mistakes +=
            copy_in(task, start + page * 4, &found, sizeof found).kind != INTERRUPTION_NONE ||
            found != expected[page];
        uint32_t action = random_below(&worker->random, 20);
        if (action == 0) {
            freebf(task, start, 1);
            worker->mistakes += copy_in(task, start, &found, 1).code != EXCEPTION_ADDRESSING ||
                                !getbuf(task, start, 1);
            expected[page] = 0;
        } else if (action < 12) {
            expected[page] = random_below(&worker->random, UINT32_MAX);
            copy_out(task, start + page * 4, &expected[page], sizeof found);
        }
        task_poll(task);
    }
}

static struct paging_counts churn_with_drums(uint32_t drums)
{
    struct supervisor *supervisor = start_supervisor(64, drums, 2);
    struct worker workers[TASKS];
    for (uint32_t i = 0; i < TASKS; i++) {
        workers[i] = (struct worker){.random = i};
        start_job(supervisor, churn, &workers[i]);
    }
    struct supervisor_status status = await_idle(supervisor);
    for (uint32_t i = 0; i < TASKS; i++)
        cr_expect_eq(workers[i].mistakes, 0);
    cr_expect_eq(status.free_frames, status.pageable_frames);
    cr_expect_eq(status.drum_pages + status.disk_pages, 0);
    supervisor_destroy(supervisor);
    return status.paging;
}

Test(paging, pages_keep_their_contents_through_drum_and_disk)
{
    struct paging_counts counts = churn_with_drums(1);
    cr_expect(counts.drum_reads > 0 && counts.migrations > 0 && counts.disk_reads > 0);
}

Test(paging, the_disks_serve_alone_when_there_is_no_drum)
{
    struct paging_counts counts = churn_with_drums(0);
    cr_expect(counts.drum_writes == 0 && counts.disk_reads > 0);
}

static void write_once_and_read_often(struct task *task, void *argument)
{
    (void)argument;
    getbuf(task, USER_STORAGE, PAGES);
    for (uint32_t step = 0; step < 5 * PAGES; step++) {
        uint8_t byte = 1;
        if (step < PAGES)
            copy_out(task, USER_STORAGE + step * PAGE_BYTES, &byte, 1);
        else
            copy_in(task, USER_STORAGE + step % PAGES * PAGE_BYTES, &byte, 1);
    }
}

Test(paging, an_unchanged_page_is_not_written_again)
{
    struct supervisor *supervisor = start_supervisor(64, 2, 1);
    start_job(supervisor, write_once_and_read_often, NULL);
    struct paging_counts counts = await_idle(supervisor).paging;
    cr_expect_eq(counts.drum_writes, PAGES);
    cr_expect_gt(counts.drum_reads, 3 * PAGES);
    supervisor_destroy(supervisor);
}

struct victim {
    struct supervisor *supervisor;
    uint32_t lost;
    uint32_t wrong;
};

// Every transfer fails from the time that half the pages are written.
static void lose_pages(struct task *task, void *argument)
{
    struct victim *victim = argument;
    getbuf(task, USER_STORAGE, PAGES);
    for (uint32_t step = 0; step < 2 * PAGES; step++) {
        uint32_t page = step % PAGES;
        uint32_t value = page + 1;
        if (step == PAGES / 2 || step == PAGES + PAGES / 4)
            supervisor_inject_device_errors(victim->supervisor, step < PAGES);
        struct interruption outcome =
            step < PAGES ? copy_out(task, USER_STORAGE + page * PAGE_BYTES, &value, sizeof value)
                         : copy_in(task, USER_STORAGE + page * PAGE_BYTES, &value, sizeof value);
        victim->lost += outcome.kind == INTERRUPTION_PAGE_LOST;
        victim->wrong += value != page + 1;
    }
}

Test(paging, a_page_that_cannot_be_moved_is_reported_lost_and_never_served_wrong)
{
    stderr = fopen("/dev/null", "we");
    for (uint32_t drums = 0; drums < 2; drums++) {
        struct victim victim = {.supervisor = start_supervisor(64, drums, 1)};
        start_job(victim.supervisor, lose_pages, &victim);
        struct supervisor_status status = await_idle(victim.supervisor);
        cr_expect(victim.lost > PAGES / 4 && victim.lost < PAGES && victim.wrong == 0, "%u lost",
                  victim.lost);
        cr_expect(status.free_frames == status.pageable_frames &&
                  status.drum_pages + status.disk_pages == 0);
        supervisor_destroy(victim.supervisor);
    }
}
