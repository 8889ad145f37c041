// Moving jobs among HASP's queues. queue.h describes the stages.
//
// Which queue a job is on, and which totals count it, are functions of its members: see queue_of
// and count_job. Nothing else records them. So whoever changes such a member calls queue_remove
// first and queue_insert after, all under HASP's lock, and the queues and the totals stay true. Any
// change that might let work start ends with queue_dispatch.
//
// A job is freed once it is done and its sender has let it go.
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
    // Its kept output has not been counted. This figure has it counted when its first job ends.
    submitter->kept_pages = UINT32_MAX;
    TAILQ_INIT(&submitter->jobs);
    TAILQ_INIT(&submitter->waiting);
    HASH_ADD(hh, hasp->submitters, id, ID_LENGTH, submitter);
    return submitter;
}

static bool is_barred_from_running(const struct batch_job *job)
{
    return job->start_date != 0 || job->job_queue == NO_QUEUE;
}

static bool waits_to_run(const struct batch_job *job)
{
    return job->stage == STAGE_INPUT || (job->stage == STAGE_EXECUTION && !job->is_active);
}

// The queue that the job belongs on, or NULL if nothing should take it up now.
static struct job_list *queue_of(const struct batch_job *job)
{
    struct haspling *units = job->hasp->units;
    if (job->is_active || job->stage == STAGE_DONE)
        return NULL;
    // Even a held job's deck must be made safe, since its sender is waiting for the answer.
    if (job->stage == STAGE_INPUT)
        return &units[UNIT_READER].queue;
    if (job->is_held)
        return NULL;
    if (job->stage == STAGE_EXECUTION)
        return is_barred_from_running(job) ? NULL : &job->submitter->waiting;
    return &units[job->stage == STAGE_PRINT ? UNIT_PRINTER : UNIT_PUNCH].queue;
}

static bool goes_before(const struct batch_job *job, const struct batch_job *other)
{
    // A child must go first, because its parent is running and holds up all the ID's other jobs.
    if (job->stage == STAGE_EXECUTION && job->borrows != other->borrows)
        return job->borrows;
    // One of an ID's jobs may need what an earlier one makes, so only the operator reorders them.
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
    struct submitter *submitter = job->submitter;
    uint64_t *total =
        job->stage <= STAGE_EXECUTION ? &submitter->deck_pages : &submitter->output_pages;
    // Kept output has a total of its own. Unsigned sums wrap round, so adding -n subtracts n.
    if (!is_kept_output(job))
        *total += (uint64_t)((int64_t)sign * job->spool_pages);
    if (waits_to_run(job))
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
    // An ID competes for an initiator exactly while it has a job waiting.
    if (job->stage == STAGE_EXECUTION && TAILQ_EMPTY(queue))
        TAILQ_INSERT_TAIL(&job->hasp->turns, job->submitter, turn);
    // A new job nearly always belongs at the end, so the search starts there.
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

void queue_take(struct batch_job *job)
{
    queue_remove(job);
    job->is_active = true;
    queue_insert(job);
}

const char *job_state(const struct batch_job *job)
{
    static const char *const states[][2] = {
        [STAGE_INPUT] = {"waiting", "waiting"},   [STAGE_EXECUTION] = {"waiting", "running"},
        [STAGE_PRINT] = {"to-print", "printing"}, [STAGE_PUNCH] = {"to-punch", "punching"},
        [STAGE_DONE] = {"ended", "ended"},
    };
    // A hold on an active job shows only when the job has finished its present stage.
    if (job->is_held && !job->is_active && job->stage != STAGE_DONE)
        return "held";
    if (waits_to_run(job) && is_barred_from_running(job))
        return job->start_date != 0 ? "timed" : "no-queue";
    return states[job->stage][job->is_active];
}

static void take_header(struct batch_job *job, const struct job_header *header)
{
    job->boost = (int32_t)header->boost;
    job->priority = job_priority(header);
    job->spool_pages = (uint32_t)header->spool_pages;
    job->return_code = (uint32_t)header->return_code.value;
}

struct batch_job *queue_add(struct hasp *hasp, const struct job_header *header, enum stage stage,
                            struct task *sender)
{
    struct batch_job *job = allocate(sizeof *job);
    *job =
        (struct batch_job){.hasp = hasp,
                           .receipt = header->receipt,
                           .received = header->received,
                           .stage = stage,
                           .is_held = header->is_held,
                           .demands = demands_of(header),
                           .start_date = header->start_date > clock_date() ? header->start_date : 0,
                           .sender = sender};
    copy_string(job->title, sizeof job->title, header->title);
    take_header(job, header);
    pthread_mutex_lock(&hasp->lock);
    struct submitter *submitter = queue_submitter(hasp, header->id);
    job->submitter = submitter;
    job->job_queue = choose_queue(hasp, &job->demands);
    // The reader's HASPLING keeps the time for timed jobs, and must now wake sooner than it
    // planned.
    if (job->start_date != 0 && job->start_date < hasp->next_start_date) {
        hasp->next_start_date = job->start_date;
        if (hasp->units[UNIT_READER].task != NULL)
            task_awake(hasp->units[UNIT_READER].task);
    }
    submitter->job_count++;
    // A receipt is given when a deck begins, so a long deck may arrive after a later one.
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

void queue_advance(struct batch_job *job, const struct job_header *header, enum stage stage)
{
    struct hasp *hasp = job->hasp;
    pthread_mutex_lock(&hasp->lock);
    queue_remove(job);
    // A sender waits to hear that the deck is safe and that the output is ready. A parent also
    // waits for the end of the run.
    bool is_news = job->stage == STAGE_INPUT || stage == STAGE_DONE || job->is_awaited;
    if (job->sender != NULL && is_news)
        task_awake(job->sender);
    // Only a deck that could not be synced goes straight from the reader to the end.
    job->is_lost = job->stage == STAGE_INPUT && stage == STAGE_DONE;
    job->is_active = false;
    job->stage = stage;
    if (header != NULL) {
        take_header(job, header);
        job->is_held |= header->is_held;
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
    // When any job is due, one pass lets go all that are, and finds the earliest date among the
    // rest.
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
        // All of that sender's jobs stop counting as waiting output. It can still take their
        // listings, unless trimming removes them first.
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
        // One sender is passed over at a time, and then the next is given as long.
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
