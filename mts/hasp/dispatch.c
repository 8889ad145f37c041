// Starting and ending HASP, and choosing the job that runs next.
//
// There is no dispatcher task. Whoever changes the queues calls queue_dispatch before dropping the
// lock, and that wakes the HASPLINGs that have work and starts a new task for each job that may
// run. An initiator is only a place among the few jobs that may run at once.
#include <stdio.h>

#include "base/clock.h"
#include "base/log.h"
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
    // An ID runs one job at a time, but for a child whose forebears are all waiting for it.
    bool has_its_turn = submitter->running == (job->borrows ? submitter->lending : 0);
    bool mix_has_room = mix_limit == 0 || hasp->mixes[job->job_queue] < mix_limit;
    return !is_clogged(hasp, submitter) && has_its_turn && mix_has_room;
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
        // A step in the rank of job queues outweighs any difference in priority. The other two
        // terms grow without limit, so no job waits for ever.
        int64_t since =
            job->received > submitter->latest_start ? job->received : submitter->latest_start;
        int64_t minutes_waited = (now - since) / (60 * SECOND);
        int64_t standing = job->job_queue * (HIGHEST_PRIORITY + 1) + job->priority;
        int64_t claim = standing + minutes_waited + submitter->passed_over;
        // Starting a job clears this count again for the ID that wins.
        submitter->passed_over++;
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
    // The new task may be running already, but it needs the lock that we hold to see any of this.
    queue_take(job);
    job->submitter->running++;
    job->started = clock_date();
    job->submitter->latest_start = job->started;
    // The job queue is noted apart, because the operator may redefine the queues while the job
    // runs.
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
    // A job that waits for its child has lent its initiator out. Otherwise, with every initiator
    // held by a parent, no child could ever start.
    while (hasp->counts.running - hasp->lending < initiators) {
        struct batch_job *job = choose_job(hasp);
        if (job == NULL || !start_job(job))
            break;
    }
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
    // Nothing has been started until now, so that the first choice is made among all the jobs.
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
