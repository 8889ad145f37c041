// Starting and ending HASP, and choosing the job that runs next.
#include <stdio.h>

#include "base/clock.h"
#include "base/log/log.h"
#include "base/memory.h"
#include "mts/hasp/spool.h"

// An ID whose output is piling up unread must wait, so that none has to be thrown away. The
// reader's HASPLING is told, in case the cause is a sender that has stalled.
static bool is_clogged(struct hasp *hasp, struct submitter *submitter)
{
    if (submitter->output_pages <= hasp->system->options.hasp.spool_pages) {
        submitter->clogged_since = 0;
        return false;
    }
    if (submitter->clogged_since == 0)
        submitter->clogged_since = clock_now();
    if (!hasp->has_clogged && hasp->units[UNIT_READER].task != NULL)
        task_awake(hasp->units[UNIT_READER].task);
    hasp->has_clogged = true;
    return true;
}

static bool may_start(struct hasp *hasp, struct submitter *submitter)
{
    const struct batch_job *job = TAILQ_FIRST(&submitter->waiting);
    uint32_t mix_limit = hasp->job_queues[job->job_queue].mix_limit;
    return !is_clogged(hasp, submitter) &&
           submitter->running == (job->borrows ? submitter->lending : 0) &&
           (mix_limit == 0 || hasp->mixes[job->job_queue] < mix_limit);
}

static struct batch_job *choose_job(struct hasp *hasp)
{
    struct submitter *best = NULL;
    int64_t best_claim = INT64_MIN;
    int64_t now = clock_date();
    struct submitter *submitter;
    TAILQ_FOREACH (submitter, &hasp->turns, turn) {
        if (!may_start(hasp, submitter))
            continue;
        const struct batch_job *job = TAILQ_FIRST(&submitter->waiting);
        int64_t waited = now - (job->received > submitter->latest_start ? job->received
                                                                        : submitter->latest_start);
        int64_t claim = job->job_queue * (HIGHEST_PRIORITY + 1) + job->priority +
                        waited / (60 * SECOND) + submitter->passed_over++;
        if (claim > best_claim) {
            best = submitter;
            best_claim = claim;
        }
    }
    return best != NULL ? TAILQ_FIRST(&best->waiting) : NULL;
}

// A job that cannot be started stays where it is, and is tried again when another comes or ends.
static bool start_job(struct batch_job *job)
{
    struct hasp *hasp = job->hasp;
    char device[TASK_DEVICE_SIZE];
    snprintf(device, sizeof device, "job %ju", (uintmax_t)job->receipt);
    struct problem problem;
    if (!task_start_for(hasp->system->supervisor, job->submitter->id, "BATCH", device,
                        initiator_main, job, &problem)) {
        if (hasp->units[UNIT_READER].task != NULL)
            log_event("Job %ju stays on the spool. %s", (uintmax_t)job->receipt, problem.text);
        return false;
    }
    queue_remove(job);
    job->is_active = true;

    queue_insert(job);
    job->submitter->running++;
    job->submitter->latest_start = clock_date();
    job->mix_queue = job->job_queue;
    hasp->mixes[job->mix_queue]++;
    job->submitter->passed_over = 0;
    hasp->counts.running++;
    return true;
}

void queue_dispatch(struct hasp *hasp)
{
    for (const struct haspling *unit = hasp->units; unit < hasp->units + HASP_UNITS; unit++) {
        bool has_work = !TAILQ_EMPTY(&unit->queue) ||
                        (unit->unit == UNIT_PRINTER && !SLIST_EMPTY(&hasp->untrimmed));
        if (has_work && unit->task != NULL && unit->receipt == 0)
            task_awake(unit->task);
    }
    if (!hasp->is_started || hasp->is_drained || hasp->holds_execution ||
        TAILQ_EMPTY(&hasp->turns) || is_closing(hasp->system))
        return;
    uint32_t initiators = service_is_limited(hasp->system->supervisor) ? 1 : hasp->initiators;
    struct batch_job *job = NULL;
    while (hasp->counts.running - hasp->lending < initiators && (job = choose_job(hasp)) != NULL &&
           start_job(job))
        continue;
}

void hasp_reconsider(struct hasp *hasp)
{
    pthread_mutex_lock(&hasp->lock);
    queue_dispatch(hasp);
    pthread_mutex_unlock(&hasp->lock);
}

void hasp_hold_execution(struct hasp *hasp, bool holds)
{
    pthread_mutex_lock(&hasp->lock);
    hasp->holds_execution = holds;
    queue_dispatch(hasp);
    pthread_mutex_unlock(&hasp->lock);
}

bool hasp_start(struct mts_system *system, struct problem *problem)
{
    struct hasp *hasp = allocate(sizeof *hasp);
    hasp->system = system;
    hasp->next_start_date = NEVER;
    hasp->initiators = system->options.hasp.initiators;
    pthread_mutex_init(&hasp->lock, NULL);
    pthread_mutex_init(&hasp->receipt_lock, NULL);
    TAILQ_INIT(&hasp->turns);
    for (enum hasp_unit unit = 0; unit < HASP_UNITS; unit++) {
        hasp->units[unit] = (struct haspling){.hasp = hasp, .unit = unit};
        TAILQ_INIT(&hasp->units[unit].queue);
    }
    system->hasp = hasp;
    if (!job_queues_load(hasp, problem) || !spool_load(hasp, problem) ||
        !hasplings_start(hasp, problem))
        return false;
    pthread_mutex_lock(&hasp->lock);
    hasp->is_started = true;
    queue_dispatch(hasp);
    pthread_mutex_unlock(&hasp->lock);
    return true;
}

void hasp_destroy(struct hasp *hasp)
{
    spool_save_receipts(hasp);
    FREE_TABLE(hasp->jobs);
    FREE_TABLE(hasp->submitters);
    free(hasp);
}

struct hasp_counts hasp_counts(struct hasp *hasp)
{
    if (hasp == NULL)
        return (struct hasp_counts){0};
    pthread_mutex_lock(&hasp->lock);
    struct hasp_counts counts = hasp->counts;
    pthread_mutex_unlock(&hasp->lock);
    return counts;
}
