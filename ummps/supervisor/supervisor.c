// Starting and stopping the supervisor. This folder wires together tasks/, paging/ and pdp/, and
// has the code that looks into all three.
#include "ummps/supervisor.h"

#include <stdlib.h>
#include <sys/prctl.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/memory.h"
#include "ummps/internal.h"
#include "ummps/pdp/pdp.h"

// Each processor takes a frame for its page 0, so a small storage has few processors.
enum {
    FRAMES_FOR_A_PROCESSOR = 16
};

static void processors_init(struct supervisor *supervisor, const struct supervisor_options *options)
{
    uint32_t most = options->machine.storage_bytes / PAGE_BYTES / FRAMES_FOR_A_PROCESSOR;
    supervisor->processor_count = min32(options->processors, most);
    supervisor->processors = allocate(supervisor->processor_count * sizeof(struct processor));
    for (uint32_t i = 0; i < supervisor->processor_count; i++) {
        struct processor *processor = &supervisor->processors[i];
        pthread_mutex_init(&processor->relocation, NULL);
        cpu_fit_out(&processor->cpu, supervisor->storage, &options->machine);
        processor->cpu.prefix = i == 0 ? 0 : take_fixed_frame(supervisor, FRAME_FIXED);
        // The supervisor purges after every change to the tables, so translations need not be
        // limited to the Model 67's eight.
        processor->cpu.associative.bypassed = true;
        processor->cpu.control[CR_SEGMENT_TABLE] = SEGMENT_TABLE;
        processor->cpu.control[CR_MODE] = CR6_EXTENDED_PSW;
    }
}

// Since Linux 6.16 a process has a table of its waiting threads that is sized by its cores, and
// each wake-up searches a share of them. Older kernels have one large table, and refuse this.
void supervisor_expect_many_tasks(void)
{
    enum {
        FUTEX_HASH = 78,
        SET_SLOTS = 1,
        SLOTS = 16384
    };
    prctl(FUTEX_HASH, (long)SET_SLOTS, (long)SLOTS, 0L, 0L);
}

struct supervisor *supervisor_create(const struct supervisor_options *options,
                                     struct problem *problem)
{
    uint32_t frames = options->machine.storage_bytes / PAGE_BYTES;
    if (options->minfrpgs == 0 || options->minfrpgs > frames / 4 ||
        options->wrtfrpgs < options->minfrpgs || options->wrtfrpgs >= frames) {
        problem_describe(problem,
                         "with %u frames of storage, machine.minfrpgs must be from 1 to %u, and "
                         "machine.wrtfrpgs from that to %u",
                         frames, frames / 4, frames - 1);
        return NULL;
    }
    struct supervisor *supervisor = allocate(sizeof *supervisor);
    pthread_mutex_init(&supervisor->lock, NULL);
    pthread_mutex_init(&supervisor->shared_picture.lock, NULL);
    condition_init(&supervisor->task_ended);
    TAILQ_INIT(&supervisor->tasks);
    TAILQ_INIT(&supervisor->tasks_with_space);
    TAILQ_INIT(&supervisor->ticket_queue);
    TAILQ_INIT(&supervisor->privilege_queue);
    supervisor->options = *options;
    supervisor->paging.minfrpgs = options->minfrpgs;
    supervisor->paging.wrtfrpgs = options->wrtfrpgs;
    supervisor->storage = storage_create(options->machine.storage_bytes);
    frames_init(supervisor);
    supervisor->paging.most_pages = (uint32_t)(options->paging_space / PAGE_BYTES);
    // The processors and the PDP take their fixed frames from the free list, which must exist
    // first.
    processors_init(supervisor, options);
    scheduler_init(supervisor);
    if (!pdp_start(supervisor, options, problem) || !interval_timer_start(supervisor, problem)) {
        supervisor_destroy(supervisor);
        return NULL;
    }
    return supervisor;
}

void supervisor_destroy(struct supervisor *supervisor)
{
    // Tasks need the timer and the PDP until they have ended.
    supervisor_stop(supervisor);
    interval_timer_stop(supervisor);
    FREE_TABLE(supervisor->meters.of_ids);
    FREE_TABLE(supervisor->meters.of_projects);
    FREE_TABLE(supervisor->scheduler.queue.shares);
    if (supervisor->pdp != NULL)
        pdp_stop(supervisor->pdp);
    frames_free(supervisor);
    for (uint32_t i = 0; i < supervisor->processor_count; i++)
        cpu_end(&supervisor->processors[i].cpu);
    free(supervisor->processors);
    for (enum picture_form form = 0; form < PICTURE_FORMS; form++)
        buffer_free(&supervisor->shared_picture.forms[form]);
    storage_destroy(supervisor->storage);
    free(supervisor);
}

struct supervisor_status status_locked(const struct supervisor *supervisor)
{
    const struct paging *paging = &supervisor->paging;
    struct supervisor_status status = {
        .paging = paging->counts,
        .processors = supervisor->processor_count,
        .translates = supervisor->processors[0].cpu.code_cache != NULL,
        .tasks = supervisor->task_count,
        .pageable_frames = paging->pageable_frames,
        .free_frames = paging->nfrpgs,
        .virtual_pages = paging->granted_pages,
        .pages_being_written = paging->nwrtpgs,
        .urgent_tasks = supervisor->scheduler.queue.urgent_count,
        .computing_tasks = supervisor->scheduler.queue.computing_count,
        .is_limited = is_limited_locked(supervisor),
    };
    const struct task *task;
    TAILQ_FOREACH (task, &supervisor->tasks, table) {
        status.page_waits += task->status.state == TASK_PAGE_WAIT;
        status.non_privileged_tasks += task->status.state == TASK_NON_PRIVILEGED;
        status.privileged_tasks += task->status.is_privileged;
        status.resident_pages += task->status.real_pages;
    }
    pdp_report(supervisor->pdp, &status);
    return status;
}

struct supervisor_status supervisor_status(struct supervisor *supervisor)
{
    pthread_mutex_lock(&supervisor->lock);
    struct supervisor_status status = status_locked(supervisor);
    pthread_mutex_unlock(&supervisor->lock);
    return status;
}

void supervisor_inject_device_errors(struct supervisor *supervisor, uint32_t one_in)
{
    atomic_store(&supervisor->faults.one_in, one_in);
}
