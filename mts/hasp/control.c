// What an owner or the operator may do to one job: cancel, hold, alter, rerun, or wait for it.
//
// Only the task that has made a job active may change its files. So a job that is waiting is
// claimed, changed without the lock, and given up with queue_advance. A job that is running belongs
// to its initiator, which is sent an event and does the rest itself.
#include <inttypes.h>

#include "base/clock.h"
#include "mts/accounts/usage.h"
#include "mts/hasp/spool.h"

bool parse_receipt(struct word word, uint64_t *receipt, struct problem *problem)
{
    uint32_t number = 0;
    bool is_number = parse_count(word, UINT32_MAX, &number) && number > 0;
    *receipt = number;
    return is_number ||
           FAIL(problem, "\"%.*s\" is not a receipt number, such as 600001.", SHOW(word));
}

bool no_such_job(const struct job_handle *handle)
{
    if (handle->id == NULL)
        return FAIL(handle->problem, "There is no job %" PRIu64 " in the queues.", handle->receipt);
    return FAIL_WITH(handle->problem, ERROR_JOB_MISSING, handle->id, (uintmax_t)handle->receipt);
}

// The lock is held.
static struct batch_job *find_unfinished(const struct job_handle *handle)
{
    struct batch_job *job = queue_find(handle->hasp, handle->receipt);
    bool is_seen = job != NULL && job->stage != STAGE_DONE &&
                   (handle->id == NULL || strcmp(handle->id, job->submitter->id) == 0);
    return is_seen ? job : NULL;
}

// Returns with the lock held, and a job that is either running or in nobody's hands, or NULL.
// Any other state lasts only a moment.
static struct batch_job *lock_steady_job(const struct job_handle *handle)
{
    for (;;) {
        pthread_mutex_lock(&handle->hasp->lock);
        struct batch_job *job = find_unfinished(handle);
        if (job == NULL || job->initiator != NULL || (!job->is_active && job->stage != STAGE_INPUT))
            return job;
        if ((task_events(handle->task) & TASK_SHUTDOWN) != 0)
            return NULL;
        pthread_mutex_unlock(&handle->hasp->lock);
        task_sleep(handle->task, clock_now() + MILLISECOND);
    }
}

static void claim(struct batch_job *job, bool is_held)
{
    queue_remove(job);
    job->is_active = true;
    job->is_held = is_held;
    queue_insert(job);
}

static void interfere(struct batch_job *job, enum interference interference)
{
    job->interference = interference;
    task_post(job->initiator, TASK_CANCEL);
}

static bool purge_job(const struct job_handle *handle, struct batch_job *job)
{
    struct file_user *files = file_user_begin(handle->hasp->system->filesys, handle->problem);
    bool purged = spool_purge(files, job->submitter->id, job->receipt) &&
                  commit_files(handle->task, files) && sync_files(handle->task, files);
    file_user_end(files);
    struct job_header header = {0};
    header.return_code = known_number(RC_ABNORMAL);
    queue_advance(job, purged ? &header : NULL, purged ? STAGE_DONE : job->stage);
    header_free(&header);
    return purged;
}

bool hasp_cancel(const struct job_handle *handle, const char **deed)
{
    struct batch_job *job = lock_steady_job(handle);
    bool is_running = job != NULL && job->initiator != NULL;
    if (is_running)
        interfere(job, INTERFERENCE_CANCEL);
    else if (job != NULL)
        claim(job, false);
    bool has_ended = job == NULL || job->stage != STAGE_EXECUTION;
    pthread_mutex_unlock(&handle->hasp->lock);
    // A job that is not in the queues may still have kept output, which only its owner can name.
    *deed = has_ended ? "purged" : "cancelled";
    if (job == NULL)
        return handle->id != NULL ? purge_kept_output(handle) : no_such_job(handle);
    log_for(handle->hasp->system->accounts, handle->id != NULL ? handle->id : SYSTEM_ID,
            "Job %" PRIu64 " has been %s by %s.", handle->receipt, *deed,
            handle->id != NULL ? handle->id : "the operator");
    if (has_ended)
        return purge_job(handle, job);
    return is_running ||
           refuse_job(job, handle->task,
                      handle->id != NULL ? "The job was cancelled by its owner before it ran."
                                         : "The job was cancelled by the operator before it ran.",
                      handle->problem);
}

// The job is claimed, and is given up.
static bool amend(const struct job_handle *handle, struct batch_job *job, int32_t priority)
{
    struct file_user *files = file_user_begin(handle->hasp->system->filesys, handle->problem);
    struct job_header header = {0};
    bool amended = read_header(files, job->receipt, &header);
    header.is_held = job->is_held;
    // A priority is worked out from the header, so what is stored is the difference.
    header.boost = job->boost + priority - job->priority;
    amended = amended && write_header(files, &header) && commit_files(handle->task, files);
    queue_advance(job, amended ? &header : NULL, job->stage);
    header_free(&header);
    file_user_end(files);
    return amended;
}

bool hasp_hold(const struct job_handle *handle, bool holds)
{
    struct batch_job *job = lock_steady_job(handle);
    bool is_amended = job != NULL && job->initiator == NULL && job->is_held != holds;
    if (is_amended)
        claim(job, holds);
    else if (job != NULL)
        job->is_held = holds;
    pthread_mutex_unlock(&handle->hasp->lock);
    return job != NULL ? !is_amended || amend(handle, job, job->priority) : no_such_job(handle);
}

bool hasp_alter(const struct job_handle *handle, int32_t change, bool is_relative)
{
    struct batch_job *job = lock_steady_job(handle);
    bool is_waiting = job != NULL && job->initiator == NULL;
    if (is_waiting)
        claim(job, job->is_held);
    pthread_mutex_unlock(&handle->hasp->lock);
    if (!is_waiting)
        return job == NULL
                   ? no_such_job(handle)
                   : FAIL(handle->problem, "Job %" PRIu64 " is running already.", handle->receipt);
    int32_t priority = is_relative ? job->priority + change : change;
    return amend(handle, job, nearest_priority(priority));
}

bool hasp_rerun(const struct job_handle *handle)
{
    struct batch_job *job = lock_steady_job(handle);
    bool is_running = job != NULL && job->initiator != NULL;
    if (is_running)
        interfere(job, INTERFERENCE_RERUN);
    pthread_mutex_unlock(&handle->hasp->lock);
    return is_running || FAIL(handle->problem, "Job %" PRIu64 " is not running.", handle->receipt);
}

bool hasp_await(const struct job_handle *handle)
{
    struct hasp *hasp = handle->hasp;
    struct job_waiter waiter = {.task = handle->task, .receipt = handle->receipt};
    bool goes_on = true;
    pthread_mutex_lock(&hasp->lock);
    // The job may be freed while we sleep, so it is looked up again by its receipt each time.
    LIST_INSERT_HEAD(&hasp->waiters, &waiter, all);
    while (goes_on && find_unfinished(handle) != NULL) {
        pthread_mutex_unlock(&hasp->lock);
        goes_on = check_events(handle->task, handle->problem);
        if (goes_on)
            task_sleep(handle->task, NEVER);
        pthread_mutex_lock(&hasp->lock);
    }
    LIST_REMOVE(&waiter, all);
    pthread_mutex_unlock(&hasp->lock);
    return goes_on;
}

static uint64_t first_unfinished(struct hasp *hasp, const char *id)
{
    pthread_mutex_lock(&hasp->lock);
    const struct batch_job *job = TAILQ_FIRST(&queue_submitter(hasp, id)->jobs);
    while (job != NULL && job->stage == STAGE_DONE)
        job = TAILQ_NEXT(job, owned);
    uint64_t receipt = job != NULL ? job->receipt : 0;
    pthread_mutex_unlock(&hasp->lock);
    return receipt;
}

bool hasp_forget(const struct job_handle *handle)
{
    struct job_handle each = *handle;
    while ((each.receipt = first_unfinished(handle->hasp, handle->id)) != 0) {
        const char *deed = NULL;
        if (!check_events(handle->task, handle->problem) || !hasp_cancel(&each, &deed))
            return false;
    }
    return purge_kept_output(&each);
}
