// HASP's queue. A job is freed once it has ended and its sender has let it go.
#include "mts/hasp/queue.h"

#include <stdio.h>

#include "base/log.h"
#include "base/memory.h"

enum {
    INITIATORS = 8,
    MOST_JOBS_OF_AN_ID = 20000,
};

static struct submitter *find_submitter(struct hasp *hasp, const char *id)
{
    struct submitter *submitter = NULL;
    HASH_FIND(hh, hasp->submitters, id, ID_LENGTH, submitter);
    if (submitter != NULL)
        return submitter;
    submitter = allocate(sizeof *submitter);
    copy_string(submitter->id, sizeof submitter->id, id);
    TAILQ_INIT(&submitter->waiting);
    TAILQ_INIT(&submitter->undelivered);
    HASH_ADD(hh, hasp->submitters, id, ID_LENGTH, submitter);
    return submitter;
}

// A job that cannot be started stays where it is, and is tried again when another comes or ends.
static void start_jobs(struct hasp *hasp)
{
    uint32_t initiators = service_is_limited(hasp->system->supervisor) ? 1 : INITIATORS;
    while (hasp->is_started && hasp->counts.running < initiators && !TAILQ_EMPTY(&hasp->turns)) {
        struct submitter *submitter = TAILQ_FIRST(&hasp->turns);
        struct batch_job *job = TAILQ_FIRST(&submitter->waiting);
        char device[TASK_DEVICE_SIZE];
        snprintf(device, sizeof device, "job %ju", (uintmax_t)job->receipt);
        struct problem problem;
        if (!task_start(hasp->system->supervisor, "BATCH", device, initiator_main, job, &problem)) {
            log_event("Job %ju stays on the spool. %s", (uintmax_t)job->receipt, problem.text);
            return;
        }
        TAILQ_REMOVE(&hasp->turns, submitter, turn);
        TAILQ_REMOVE(&submitter->waiting, job, queue);
        TAILQ_INSERT_TAIL(&submitter->undelivered, job, queue);
        submitter->is_running = true;
        hasp->counts.waiting--;
        hasp->counts.running++;
    }
}

void hasp_reconsider(struct hasp *hasp)
{
    pthread_mutex_lock(&hasp->lock);
    start_jobs(hasp);
    pthread_mutex_unlock(&hasp->lock);
}

bool hasp_start(struct mts_system *system, struct problem *problem)
{
    struct hasp *hasp = allocate(sizeof *hasp);
    hasp->system = system;
    pthread_mutex_init(&hasp->lock, NULL);
    pthread_mutex_init(&hasp->receipt_lock, NULL);
    TAILQ_INIT(&hasp->turns);
    system->hasp = hasp;
    if (!spool_load(hasp, problem))
        return false;
    pthread_mutex_lock(&hasp->lock);
    hasp->is_started = true;
    start_jobs(hasp);
    pthread_mutex_unlock(&hasp->lock);
    return true;
}

void hasp_destroy(struct hasp *hasp)
{
    spool_save_receipts(hasp);
    struct submitter *next = hasp->submitters;
    HASH_CLEAR(hh, hasp->submitters);
    while (next != NULL) {
        struct submitter *submitter = next;
        next = submitter->hh.next;
        for (struct batch_job *job = TAILQ_FIRST(&submitter->waiting); job != NULL;) {
            struct batch_job *following = TAILQ_NEXT(job, queue);
            free(job);
            job = following;
        }
        free(submitter);
    }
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

bool queue_has_room(struct hasp *hasp, const char *id, struct problem *problem)
{
    pthread_mutex_lock(&hasp->lock);
    bool has_room = find_submitter(hasp, id)->job_count < MOST_JOBS_OF_AN_ID;
    pthread_mutex_unlock(&hasp->lock);
    return has_room ||
           FAIL(problem, "%s has %d jobs in the system already.", id, MOST_JOBS_OF_AN_ID);
}

struct batch_job *queue_add(struct hasp *hasp, const char *id, uint64_t receipt,
                            struct task *sender)
{
    struct batch_job *job = allocate(sizeof *job);
    pthread_mutex_lock(&hasp->lock);
    struct submitter *submitter = find_submitter(hasp, id);
    *job = (struct batch_job){
        .hasp = hasp, .submitter = submitter, .receipt = receipt, .sender = sender};
    if (TAILQ_EMPTY(&submitter->waiting) && !submitter->is_running)
        TAILQ_INSERT_TAIL(&hasp->turns, submitter, turn);
    TAILQ_INSERT_TAIL(&submitter->waiting, job, queue);
    submitter->job_count++;
    hasp->counts.waiting++;
    start_jobs(hasp);
    pthread_mutex_unlock(&hasp->lock);
    return job;
}

void queue_job_committed(struct batch_job *job)
{
    struct hasp *hasp = job->hasp;
    pthread_mutex_lock(&hasp->lock);
    job->submitter->is_running = false;
    if (!TAILQ_EMPTY(&job->submitter->waiting))
        TAILQ_INSERT_TAIL(&hasp->turns, job->submitter, turn);
    hasp->counts.running--;
    start_jobs(hasp);
    pthread_mutex_unlock(&hasp->lock);
}

static void unlock_and_free_if_done(struct batch_job *job)
{
    struct hasp *hasp = job->hasp;
    if (job->ended && job->sender == NULL) {
        TAILQ_REMOVE(&job->submitter->undelivered, job, queue);
        job->submitter->job_count--;
        free(job);
    }
    pthread_mutex_unlock(&hasp->lock);
}

void queue_job_ended(struct batch_job *job, uint32_t return_code)
{
    pthread_mutex_lock(&job->hasp->lock);
    job->ended = true;
    job->return_code = return_code;
    job->hasp->counts.ended++;
    if (job->sender != NULL)
        task_awake(job->sender);
    unlock_and_free_if_done(job);
}

bool queue_has_ended(struct batch_job *job)
{
    pthread_mutex_lock(&job->hasp->lock);
    bool ended = job->ended;
    pthread_mutex_unlock(&job->hasp->lock);
    return ended;
}

void queue_let_go(struct batch_job *job)
{
    pthread_mutex_lock(&job->hasp->lock);
    job->sender = NULL;
    unlock_and_free_if_done(job);
}

// Of the same ID. Jobs are queued as their decks end, which is not always the order of receipts.
uint64_t queue_oldest_undelivered(struct batch_job *job)
{
    pthread_mutex_lock(&job->hasp->lock);
    uint64_t oldest = job->receipt;
    const struct batch_job *other;
    TAILQ_FOREACH (other, &job->submitter->undelivered, queue)
        oldest = other->receipt < oldest ? other->receipt : oldest;
    pthread_mutex_unlock(&job->hasp->lock);
    return oldest;
}
