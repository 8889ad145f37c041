// Gives a fuzzed input to the loader, and runs what it makes for a moment.
#include <semaphore.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "mts/io/fdub.h"
#include "mts/monitor/state.h"
#include "mts/program/program.h"
#include "tests/fuzz/fuzz.h"

enum {
    DESCRIPTOR = 4
};

struct loading {
    struct io_device device;
    const uint8_t *data;
    size_t size;
    bool has_lengths;
    sem_t done;
};

static enum io_status read_record(struct io_device *device, struct job *job, struct io_call *call)
{
    (void)job;
    struct loading *loading = (struct loading *)device;
    size_t head = loading->has_lengths && loading->size >= DESCRIPTOR ? DESCRIPTOR : 0;
    size_t length = head > 0 ? (load16(loading->data) - DESCRIPTOR) & LONGEST_LINE : CARD_BYTES;
    loading->data += head;
    loading->size -= head;
    length = min_size(loading->size, length);
    call->line.length = 0;
    buffer_append(&call->line, loading->data, length);
    loading->data += length;
    loading->size -= length;
    return head + length > 0 ? IO_DONE : IO_END;
}

static enum io_status discard(struct io_device *device, struct job *job, struct io_call *call)
{
    (void)device;
    (void)job;
    (void)call;
    return IO_DONE;
}

static void load_and_run(struct task *task, void *argument)
{
    struct loading *loading = argument;
    struct job job;
    job_begin(&job, fuzzed_system(), task, &loading->device, &loading->device);
    job_identify(&job, &(struct identity){.id = "W001", .project = "DEMO"});
    job.limits.time = 5 * MILLISECOND;
    task_set_time_limit(task, job.limits.time);
    struct program *program = program_create(&job);
    struct load_input input = {fdub_on_device(&job, &loading->device), word_of("deck")};
    if (program_load(program, &input, 1, NULL) && program_set_parameter(program, word_of("")))
        program_execute(program);
    fdub_close(input.fdub);
    program_destroy(program);
    job_end(&job);
    sem_post(&loading->done);
}

void fuzz_loader(const uint8_t *data, size_t size, bool has_lengths)
{
    static const struct dsr dsr = {.read = read_record, .write = discard};
    static struct loading loading;
    loading =
        (struct loading){.device = {&dsr}, .data = data, .size = size, .has_lengths = has_lengths};
    sem_init(&loading.done, 0, 0);
    if (!task_start(fuzzed_system()->supervisor, "MTS", "", load_and_run, &loading,
                    &(struct problem){0}))
        return;
    // libFuzzer's alarm interrupts the wait, but the task may still be reading `data`.
    while (sem_wait(&loading.done) != 0)
        continue;
}
