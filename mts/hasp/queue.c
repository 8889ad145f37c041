// HASP's queues. A job is freed once it is done and its sender has let it go.
#include "mts/hasp/queue.h"

#include "base/clock.h"
#include "base/memory.h"
#include "mts/hasp/spool.h"

static const int64_t patience_with_sender = 3 * SECOND;

const char *const unit_names[HASP_UNITS] = {"RDR1", "PTR1", "PCH1"};

struct batch_job *queue_find(const struct hasp *hasp, uint64_t receipt)
{
    struct batch_job *job = NULL;
    HASH_FIND(hh, hasp->jobs, &receipt, sizeof receipt, job);
    return job;
}

struct submitter *queue_submitter(struct hasp *hasp, const char *id)
{
    struct submitter *submitter = NULL;
    HASH_FIND(hh, hasp->submitters, id, ID_LENGTH, submitter);
    if (submitter != NULL)
        return submitter;
    submitter = allocate(sizeof *submitter);
    copy_string(submitter->id, sizeof submitter->id, id);
    submitter->kept_pages = UINT32_MAX; // until they are counted
    TAILQ_INIT(&submitter->jobs);
    TAILQ_INIT(&submitter->waiting);
    HASH_ADD(hh, hasp->submitters, id, ID_LENGTH, submitter);
    return submitter;
}

// NULL for a job that is on none.
static struct job_list *queue_of(const struct batch_job *job)
{
    static const enum hasp_unit units[] = {
        [STAGE_INPUT] = UNIT_READER, [STAGE_PRINT] = UNIT_PRINTER, [STAGE_PUNCH] = UNIT_PUNCH};
    if (job->is_active || job->stage == STAGE_DONE || (job->is_held && job->stage != STAGE_INPUT))
        return NULL;
    if (job->stage == STAGE_EXECUTION && (job->start_date != 0 || job->job_queue == NO_QUEUE))
        return NULL;
    return job->stage == STAGE_EXECUTION ? &job->submitter->waiting
                                         : &job->hasp->units[units[job->stage]].queue;
}

static bool goes_before(const struct batch_job *job, const struct batch_job *other)
{
    if (job->stage == STAGE_EXECUTION && job->borrows != other->borrows)
        return job->borrows;
    int32_t lead =
        job->stage <= STAGE_EXECUTION ? job->boost - other->boost : job->priority - other->priority;
    return lead != 0 ? lead > 0 : job->receipt < other->receipt;
}

static bool is_kept_output(const struct batch_job *job)
{
    return job->stage == STAGE_DONE && job->is_overdue;
}

// Adds the job to the totals, or with a `sign` of -1 takes it out of them.
static void count_job(const struct batch_job *job, int32_t sign)
{
    struct hasp_counts *counts = &job->hasp->counts;
    uint64_t pages = is_kept_output(job) ? 0 : (uint64_t)((int64_t)sign * job->spool_pages);
    *(job->stage <= STAGE_EXECUTION ? &job->submitter->deck_pages
                                    : &job->submitter->output_pages) += pages;
    if (job->stage <= STAGE_EXECUTION && (job->stage == STAGE_INPUT || !job->is_active))
        counts->waiting += (uint32_t)sign;
    if (job->stage == STAGE_PRINT || job->stage == STAGE_PUNCH)
        counts->output += (uint32_t)sign;
}

void queue_insert(struct batch_job *job)
{
    struct job_list *queue = queue_of(job);
    count_job(job, 1);
    if (queue == NULL)
        return;
    if (job->stage == STAGE_EXECUTION && TAILQ_EMPTY(queue))
        TAILQ_INSERT_TAIL(&job->hasp->turns, job->submitter, turn);
    struct batch_job *previous = TAILQ_LAST(queue, job_list);
    while (previous != NULL && goes_before(job, previous))
        previous = TAILQ_PREV(previous, job_list, queue);
    if (previous != NULL)
        TAILQ_INSERT_AFTER(queue, previous, job, queue);
    else
        TAILQ_INSERT_HEAD(queue, job, queue);
}

void queue_remove(struct batch_job *job)
{
    struct job_list *queue = queue_of(job);
    count_job(job, -1);
    if (queue == NULL)
        return;
    TAILQ_REMOVE(queue, job, queue);
    if (job->stage == STAGE_EXECUTION && TAILQ_EMPTY(queue))
        TAILQ_REMOVE(&job->hasp->turns, job->submitter, turn);
}

const char *job_state(const struct batch_job *job)
{
    static const char *const states[][2] = {
        [STAGE_INPUT] = {"waiting", "waiting"},   [STAGE_EXECUTION] = {"waiting", "running"},
        [STAGE_PRINT] = {"to-print", "printing"}, [STAGE_PUNCH] = {"to-punch", "punching"},
        [STAGE_DONE] = {"ended", "ended"},
    };
    bool is_held = job->is_held && !job->is_active && job->stage != STAGE_DONE;
    bool is_waiting =
        job->stage <= STAGE_EXECUTION && (job->stage == STAGE_INPUT || !job->is_active);
    if (!is_held && is_waiting && (job->start_date != 0 || job->job_queue == NO_QUEUE))
        return job->start_date != 0 ? "timed" : "no-queue";
    return is_held ? "held" : states[job->stage][job->is_active];
}

static void take_header(struct batch_job *job, const struct record *header)
{
    job->boost = (int32_t)record_number(header, "boost");
    job->priority = job_priority(header);
    job->spool_pages = (uint32_t)record_number(header, "spool");
    job->return_code = (uint32_t)record_number(header, "rc");
}

struct batch_job *queue_add(struct hasp *hasp, const struct record *header, enum stage stage,
                            struct task *sender)
{
    struct batch_job *job = allocate(sizeof *job);
    *job = (struct batch_job){
        .hasp = hasp,
        .receipt = (uint64_t)record_number(header, "receipt"),
        .received = record_number(header, "received"),
        .stage = stage,
        .is_held = record_number(header, "held") != 0,
        .demands = demands_of(header),
        .start_date = record_number(header, "at") > clock_date() ? record_number(header, "at") : 0,
        .sender = sender};
    copy_string(job->title, sizeof job->title, record_text(header, "title"));
    take_header(job, header);
    pthread_mutex_lock(&hasp->lock);
    struct submitter *submitter = queue_submitter(hasp, record_text(header, "id"));
    job->submitter = submitter;
    job->job_queue = choose_queue(hasp, &job->demands);
    if (job->start_date != 0 && job->start_date < hasp->next_start_date) {
        hasp->next_start_date = job->start_date;
        if (hasp->units[UNIT_READER].task != NULL)
            task_awake(hasp->units[UNIT_READER].task);
    }
    submitter->job_count++;
    struct batch_job *previous = TAILQ_LAST(&submitter->jobs, job_list);
    while (previous != NULL && previous->receipt > job->receipt)
        previous = TAILQ_PREV(previous, job_list, owned);
    if (previous != NULL)
        TAILQ_INSERT_AFTER(&submitter->jobs, previous, job, owned);
    else
        TAILQ_INSERT_HEAD(&submitter->jobs, job, owned);
    HASH_ADD(hh, hasp->jobs, receipt, sizeof job->receipt, job);
    queue_insert(job);
    queue_dispatch(hasp);
    pthread_mutex_unlock(&hasp->lock);
    return job;
}

// Counting a job twice does no harm, because trimming counts the pages afresh.
static void count_as_kept(const struct batch_job *job)
{
    struct hasp *hasp = job->hasp;
    struct submitter *submitter = job->submitter;
    submitter->kept_pages += job->spool_pages;
    if (submitter->kept_pages > hasp->system->options.hasp.spool_pages &&
        !submitter->needs_trimming) {
        submitter->needs_trimming = true;
        SLIST_INSERT_HEAD(&hasp->untrimmed, submitter, untrimmed);
    }
}

// Its output is now kept output.
static void forget_job(struct batch_job *job)
{
    queue_remove(job);
    TAILQ_REMOVE(&job->submitter->jobs, job, owned);
    HASH_DELETE(hh, job->hasp->jobs, job);
    job->submitter->job_count--;
    count_as_kept(job);
    free(job);
}

void queue_advance(struct batch_job *job, const struct record *header, enum stage stage)
{
    struct hasp *hasp = job->hasp;
    pthread_mutex_lock(&hasp->lock);
    queue_remove(job);
    if (job->sender != NULL &&
        (job->stage == STAGE_INPUT || stage == STAGE_DONE || job->is_awaited))
        task_awake(job->sender);
    job->is_lost = job->stage == STAGE_INPUT && stage == STAGE_DONE;
    job->is_active = false;
    job->stage = stage;
    if (header != NULL) {
        take_header(job, header);
        job->is_held |= record_number(header, "held") != 0;
    }
    queue_insert(job);
    if (stage == STAGE_DONE) {
        hasp->counts.ended++;
        const struct job_waiter *waiter;
        LIST_FOREACH (waiter, &hasp->waiters, all) {
            if (waiter->receipt == job->receipt)
                task_awake(waiter->task);
        }
        if (job->sender == NULL)
            forget_job(job);
        else if (job->is_overdue)
            count_as_kept(job);
    }
    queue_dispatch(hasp);
    pthread_mutex_unlock(&hasp->lock);
}

int64_t queue_release_timed_jobs(struct hasp *hasp)
{
    int64_t now = clock_date();
    pthread_mutex_lock(&hasp->lock);
    bool is_due = hasp->next_start_date <= now;
    if (is_due)
        hasp->next_start_date = NEVER;
    for (struct batch_job *job = hasp->jobs; job != NULL && is_due; job = job->hh.next) {
        if (job->start_date > now && job->start_date < hasp->next_start_date)
            hasp->next_start_date = job->start_date;
        if (job->start_date == 0 || job->start_date > now)
            continue;
        queue_remove(job);
        job->start_date = 0;
        queue_insert(job);
    }
    if (is_due)
        queue_dispatch(hasp);
    int64_t next = hasp->next_start_date;
    pthread_mutex_unlock(&hasp->lock);
    return next;
}

// The sender of the oldest listing that is ready to be taken; or NULL if there is none.
static const struct task *slowest_sender(const struct submitter *submitter)
{
    const struct batch_job *job;
    TAILQ_FOREACH (job, &submitter->jobs, owned) {
        if (job->stage == STAGE_DONE && !job->is_overdue)
            return job->sender;
    }
    return NULL;
}

// While only its own jobs are waiting, a slow sender harms nobody else, and so loses nothing.
static void pass_over_sender(struct submitter *submitter, const struct task *sender)
{
    bool holds_others_up = false;
    struct batch_job *job;
    TAILQ_FOREACH (job, &submitter->waiting, queue)
        holds_others_up |= job->sender != sender;
    if (sender == NULL || !holds_others_up)
        return;
    TAILQ_FOREACH (job, &submitter->jobs, owned) {
        if (job->sender != sender)
            continue;
        count_job(job, -1);
        job->is_overdue = true;
        count_job(job, 1);
        if (is_kept_output(job))
            count_as_kept(job);
    }
}

int64_t queue_pass_over_slow_senders(struct hasp *hasp)
{
    int64_t now = clock_now();
    int64_t next = NEVER;
    pthread_mutex_lock(&hasp->lock);
    for (struct submitter *submitter = TAILQ_FIRST(&hasp->turns);
         submitter != NULL && hasp->has_clogged; submitter = TAILQ_NEXT(submitter, turn)) {
        if (submitter->clogged_since == 0)
            continue;
        if (now - submitter->clogged_since >= patience_with_sender) {
            pass_over_sender(submitter, slowest_sender(submitter));
            submitter->clogged_since = now;
        }
        int64_t due = submitter->clogged_since + patience_with_sender;
        next = due < next ? due : next;
    }
    hasp->has_clogged = next != NEVER;
    if (hasp->has_clogged)
        queue_dispatch(hasp);
    pthread_mutex_unlock(&hasp->lock);
    return next;
}

void queue_job_begins(struct batch_job *job, struct task *initiator)
{
    pthread_mutex_lock(&job->hasp->lock);
    job->initiator = initiator;
    job->interference = INTERFERENCE_NONE;
    pthread_mutex_unlock(&job->hasp->lock);
}

enum interference queue_job_stops(struct batch_job *job)
{
    pthread_mutex_lock(&job->hasp->lock);
    job->initiator = NULL;

    enum interference interference = job->interference;
    pthread_mutex_unlock(&job->hasp->lock);
    return interference;
}

void queue_job_committed(struct batch_job *job)
{
    struct hasp *hasp = job->hasp;
    pthread_mutex_lock(&hasp->lock);
    job->submitter->running--;
    hasp->mixes[job->mix_queue]--;
    hasp->counts.running--;
    queue_dispatch(hasp);
    pthread_mutex_unlock(&hasp->lock);
}

enum stage queue_stage(struct batch_job *job)
{
    pthread_mutex_lock(&job->hasp->lock);
    enum stage stage = job->stage;
    pthread_mutex_unlock(&job->hasp->lock);
    return stage;
}

bool queue_is_lost(struct batch_job *job)
{
    pthread_mutex_lock(&job->hasp->lock);
    bool is_lost = job->is_lost;
    pthread_mutex_unlock(&job->hasp->lock);
    return is_lost;
}

void queue_let_go(struct batch_job *job)
{
    struct hasp *hasp = job->hasp;
    pthread_mutex_lock(&hasp->lock);
    job->sender = NULL;
    if (job->stage == STAGE_DONE) {
        forget_job(job);
        queue_dispatch(hasp);
    }
    pthread_mutex_unlock(&hasp->lock);
}

bool queue_holds(struct hasp *hasp, uint64_t receipt)
{
    pthread_mutex_lock(&hasp->lock);
    const struct batch_job *job = queue_find(hasp, receipt);
    bool holds = job != NULL && !is_kept_output(job);
    pthread_mutex_unlock(&hasp->lock);
    return holds;
}
