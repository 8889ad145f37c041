// WATCH: one screen of the live display, which ends with its only empty line. Its rates are since
// the same console's previous screen.
#include <stdlib.h>

#include "base/clock.h"
#include "base/memory.h"
#include "mts/hasp/hasp.h"
#include "mts/operator/operator.h"
#include "ummps/describe.h"

enum {
    USUAL_ROWS = 24,
    MOST_ROWS = 200,
    MAP_COLUMNS = 64,
    MAP_ROWS = 4,
    BAR_LENGTH = 20,
    PROCESSORS_TO_A_ROW = 2,
    LEAST_TASK_ROWS = 2,
};

static double rate(uint64_t now, uint64_t before, int64_t interval)
{
    return (double)(now - before) * SECOND / (double)interval;
}

static void draw_processors(struct buffer *screen, const struct machine_picture *now,
                            const struct machine_picture *before)
{
    uint32_t count = now->processor_count;
    for (uint32_t i = 0; i < count; i++) {
        int64_t busy = (now->processors[i].busy_time - before->processors[i].busy_time) * 100 /
                       (now->taken_at - before->taken_at);
        int percent = busy < 0 ? 0 : busy > 100 ? 100 : (int)busy;
        buffer_printf(screen, "CPU%-2u[%-*.*s]%3d%% ", i, BAR_LENGTH, percent * BAR_LENGTH / 100,
                      "||||||||||||||||||||", percent);
        if (now->processors[i].task != 0)
            buffer_printf(screen, "%-6u", now->processors[i].task);
        else
            buffer_append_string(screen, "idle  ");
        buffer_append_byte(screen,
                           (i + 1) % PROCESSORS_TO_A_ROW == 0 || i + 1 == count ? '\n' : ' ');
    }
}

static void draw_rates(struct buffer *screen, const struct machine_picture *now,
                       const struct machine_picture *before)
{
    const struct paging_counts *new = &now->status.paging;
    const struct paging_counts *old = &before->status.paging;
    int64_t interval = now->taken_at - before->taken_at;
    buffer_printf(screen, "Each second: %.0f faults, %.0f reclaims, %.0f migrations\n",
                  rate(new->page_faults, old->page_faults, interval),
                  rate(new->reclaims, old->reclaims, interval),
                  rate(new->migrations, old->migrations, interval));
    buffer_printf(screen, "             drum %.0f in, %.0f out; disk %.0f in, %.0f out\n",
                  rate(new->drum_reads, old->drum_reads, interval),
                  rate(new->drum_writes, old->drum_writes, interval),
                  rate(new->disk_reads, old->disk_reads, interval),
                  rate(new->disk_writes, old->disk_writes, interval));
}

// The commonest mark among some frames, but never "free" if any is in use.
static char commonest_mark(const struct frame_picture *frames, uint32_t count)
{
    uint32_t votes[UINT8_MAX + 1] = {0};
    uint8_t best = MARK_FREE;
    for (uint32_t i = 0; i < count; i++) {
        uint8_t mark = (uint8_t)mark_in_map(&frames[i]);
        if (mark != MARK_FREE && ++votes[mark] > votes[best])
            best = mark;
    }
    return (char)best;
}

static void draw_storage(struct buffer *screen, const struct machine_picture *picture)
{
    // The map has a fixed size, so in a large machine each mark stands for several frames.
    uint32_t step = divide_up(picture->frame_count, MAP_COLUMNS * MAP_ROWS);
    buffer_printf(screen,
                  "Real storage, %uK a mark: # system  = tables  <> paging  A-Z tasks  . free\n",
                  step * PAGE_BYTES / 1024);
    for (uint32_t frame = 0; frame < picture->frame_count; frame += step) {
        uint32_t column = frame / step % MAP_COLUMNS;
        if (column == 0)
            buffer_printf(screen, "  %06X ", frame * PAGE_BYTES);
        buffer_append_byte(screen,
                           (uint8_t)commonest_mark(picture->frames + frame,
                                                   min32(step, picture->frame_count - frame)));
        if (column == MAP_COLUMNS - 1 || frame + step >= picture->frame_count)
            buffer_append_byte(screen, '\n');
    }
}

// Busy tasks come first, and then those that have used the most time.
static int compare_tasks(const void *left, const void *right)
{
    const struct task_status *a = left;
    const struct task_status *b = right;
    int by_state = (a->state == TASK_WAITING) - (b->state == TASK_WAITING);
    return by_state != 0 ? by_state : (a->cpu_time < b->cpu_time) - (a->cpu_time > b->cpu_time);
}

static void draw_tasks(struct operator_job *job, uint32_t rows)
{
    struct buffer *screen = &job->answer;
    // The tasks get the rows that the rest of the screen has left, less one for their heading.
    uint32_t used = 1;
    for (size_t at = 0; at < screen->length; at++)
        used += screen->bytes[at] == '\n';
    size_t count = 0;
    struct task_status *table = job_table(job->system->supervisor, &count);
    qsort(table, count, sizeof *table, compare_tasks);
    append_job_table(screen, table,
                     min_size(count, rows > used + LEAST_TASK_ROWS ? rows - used : LEAST_TASK_ROWS),
                     true);
    free(table);
    buffer_append_byte(screen, '\n');
}

bool watch_job(struct operator_job *job)
{
    uint32_t rows = USUAL_ROWS;
    struct word word = next_word(&job->operands);
    if (word.length > 0 && !parse_count(word, UINT16_MAX, &rows))
        return FAIL(&job->problem, "\"%.*s\" is not a number of rows.", SHOW(word));
    struct mts_system *system = job->system;
    struct machine_picture *before = job->console->picture;
    // A console's first screen is measured from the start of the system, when all counts were 0.
    if (before == NULL) {
        before = allocate(sizeof *before);
        before->taken_at = system->started;
    }
    struct machine_picture *now = allocate(sizeof *now);
    take_picture(system->supervisor, now);
    struct hasp_counts jobs = hasp_counts(system->hasp);
    buffer_printf(&job->answer, "MTS at %s: %u sessions; batch jobs: %u running, %u waiting\n",
                  format_date(clock_date()).text, atomic_load(&system->sessions), jobs.running,
                  jobs.waiting);
    append_queues(&job->answer, &now->status);
    draw_processors(&job->answer, now, before);
    draw_rates(&job->answer, now, before);
    draw_storage(&job->answer, now);
    append_drums(&job->answer, now);
    draw_tasks(job, min32(rows, MOST_ROWS));
    free(before);
    job->console->picture = now;
    return true;
}
