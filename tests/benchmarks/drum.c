// The rate of one drum, with real timing, as more and more tasks wait for pages at random.
#include <fcntl.h>
#include <semaphore.h>
#include <stdio.h>

#include "base/clock.h"
#include "tests/unit/random.h"
#include "ummps/supervisor.h"
#include "ummps/virtual.h"

enum {
    FRAMES = 1024,
    PAGES_ON_DRUM = 720,
    SECONDS = 3
};

struct reader {
    uint32_t pages;
    uint64_t random;
    sem_t *filled;
    atomic_bool *filling;
};

static void read_at_random(struct task *task, void *argument)
{
    struct reader *reader = argument;
    uint8_t byte = 1;
    getbuf(task, USER_STORAGE, reader->pages);
    for (uint32_t page = 0; page < reader->pages; page++)
        copy_out(task, USER_STORAGE + page * PAGE_BYTES, &byte, 1);
    sem_post(reader->filled);
    task_wayt(task, reader->filling);
    while (task_poll(task) == 0)
        copy_in(task, USER_STORAGE + random_below(&reader->random, reader->pages) * PAGE_BYTES,
                &byte, 1);
}

static void let_go(struct task *task, void *argument)
{
    (void)task;
    atomic_store((atomic_bool *)argument, false);
}

static uint64_t transfers(struct supervisor *supervisor)
{
    struct paging_counts counts = supervisor_status(supervisor).paging;
    return counts.drum_reads + counts.drum_writes;
}

// Storage is large, for the sake of tickets, but the thresholds keep all but a few frames free.
static double pages_a_revolution(uint32_t tasks, int folder)
{
    const struct supervisor_options options = {
        .machine = {.storage_bytes = FRAMES * PAGE_BYTES, .drums = 1, .real_timing = true},
        .processors = 2,
        .paging_space = (uint64_t)PAGES_ON_DRUM * PAGE_BYTES,
        .scratch_folder = folder,
        .minfrpgs = USUAL_MINFRPGS,
        .wrtfrpgs = FRAMES - 100,
    };
    struct problem problem;
    struct supervisor *supervisor = supervisor_create(&options, &problem);
    if (supervisor == NULL) {
        fprintf(stderr, "%s\n", problem.text);
        exit(EXIT_FAILURE);
    }
    sem_t filled;
    sem_init(&filled, 0, 0);
    atomic_bool filling = true;
    struct reader readers[PAGES_ON_DRUM];
    for (uint32_t i = 0; i < tasks; i++) {
        readers[i] = (struct reader){PAGES_ON_DRUM / tasks, i, &filled, &filling};
        task_start(supervisor, "READER", "", read_at_random, &readers[i], &problem);
        sem_wait(&filled);
    }
    while (supervisor_status(supervisor).pages_being_written > 0 ||
           supervisor_status(supervisor).free_frames <= options.wrtfrpgs)
        clock_sleep_until(clock_now() + 10 * MILLISECOND);
    task_start(supervisor, "GO", "", let_go, &filling, &problem);
    clock_sleep_until(clock_now() + SECOND);
    uint64_t before = transfers(supervisor);
    int64_t start = clock_now();
    clock_sleep_until(start + SECONDS * SECOND);
    double rate = (double)(transfers(supervisor) - before) * (double)drum_2301.revolution /
                  (double)(clock_now() - start);
    supervisor_destroy(supervisor);
    return rate;
}

int main(void)
{
    static const uint32_t queue_lengths[] = {1, 2, 4, 8, 16, 30, 60};
    int folder = open(P_tmpdir, O_RDONLY | O_DIRECTORY);
    puts("Tasks waiting for the drum, and its pages a revolution (the limit is 4.5):");
    for (size_t i = 0; i < sizeof queue_lengths / sizeof *queue_lengths; i++)
        printf("%6u %6.2f\n", queue_lengths[i], pages_a_revolution(queue_lengths[i], folder));
    return EXIT_SUCCESS;
}
