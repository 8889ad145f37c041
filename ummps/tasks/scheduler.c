// The scheduler: giving out turns on the processors, ending them, and the ways in which a task
// waits.
//
// Each task is a host thread, but it may run only while it holds one of the emulated processors.
// The scheduler has no thread of its own. Whichever task joins the CPU queue or gives up a
// processor calls dispatch, which hands each idle processor to a waiting task and wakes that task's
// thread. So no processor stays idle while the queue has a task to offer.
//
// ummps/shares.h says who is next. A turn lasts for the computing quantum at most, and ends sooner
// once a waiting task has the better claim by some margin. For a task that has just waited, which
// is called urgent, the margin is the short quantum; so a small command takes a processor at once
// from a program that computes, while two such programs do not keep changing places.
//
// Turns are measured by the clock. A task reads it in task_poll, and timer.c deals with one that
// does not do so in time. All the time of a turn is charged in one place, end_turn.
#include "base/clock.h"
#include "base/memory.h"
#include "ummps/internal.h"

static const int64_t usual_slices[QUANTUM_KINDS] = {3 * MILLISECOND, 20 * MILLISECOND};

// One who computes may be a whole turn behind the pace, and one who has waited must be ahead of
// that.
enum {
    TURNS_OF_CREDIT = 2
};

static void set_slice(struct scheduler *scheduler, enum quantum_kind kind, int64_t slice)
{
    scheduler->slices[kind] = slice;
    scheduler->queue.credit = TURNS_OF_CREDIT * scheduler->slices[QUANTUM_COMPUTING];
}

void scheduler_init(struct supervisor *supervisor)
{
    struct scheduler *scheduler = &supervisor->scheduler;
    TAILQ_INIT(&scheduler->queue.ready);
    TAILQ_INIT(&scheduler->wayt);
    for (enum quantum_kind kind = 0; kind < QUANTUM_KINDS; kind++)
        set_slice(scheduler, kind, usual_slices[kind]);
    scheduler->queue.pace = scheduler->queue.credit;
    for (uint32_t i = supervisor->processor_count; i-- > 0;)
        SLIST_INSERT_HEAD(&scheduler->idle, &supervisor->processors[i], idle);
}

int64_t supervisor_set_quantum(struct supervisor *supervisor, enum quantum_kind kind, int64_t slice)
{
    pthread_mutex_lock(&supervisor->lock);
    if (slice != 0)
        set_slice(&supervisor->scheduler, kind, slice);
    slice = supervisor->scheduler.slices[kind];
    pthread_mutex_unlock(&supervisor->lock);
    return slice;
}

int64_t cpu_time_now(const struct task *task)
{
    int64_t current = task->processor != NULL ? clock_now() - task->dispatched_at : 0;
    return task->status.cpu_time + current;
}

void integrate_storage(struct task *task, int64_t now)
{
    double seconds = (double)(now - task->integrated_to) / SECOND;
    double page_seconds = seconds * task->status.virtual_pages;
    if (task->processor != NULL)
        task->status.cpu_storage += page_seconds;
    else
        task->status.wait_storage += page_seconds;
    task->integrated_to = now;
}

// Wakes each task in WAYT whose flag has been cleared.
static void end_wayts(struct scheduler *scheduler)
{
    struct task *next = TAILQ_FIRST(&scheduler->wayt);
    while (next != NULL) {
        struct task *task = next;
        next = TAILQ_NEXT(task, queue);
        if (atomic_load(task->wayt_flag))
            continue;
        TAILQ_REMOVE(&scheduler->wayt, task, queue);
        task->wayt_flag = NULL;
        pthread_cond_signal(&task->wake);
    }
}

// Tells each running task how long its turn may last, in view of the best claim that is waiting.
static void limit_turns(struct supervisor *supervisor)
{
    const struct scheduler *scheduler = &supervisor->scheduler;
    const struct task *rival = cpu_queue_first(&scheduler->queue);
    for (uint32_t i = 0; i < supervisor->processor_count; i++) {
        struct task *task = supervisor->processors[i].task;
        if (task == NULL)
            continue;
        int64_t length = scheduler->slices[QUANTUM_COMPUTING];
        if (rival != NULL) {
            int64_t margin =
                scheduler->slices[rival->is_urgent ? QUANTUM_URGENT : QUANTUM_COMPUTING];
            // A rank is time that has been used, so the running task's grows as its turn goes on.
            // This is how long it takes to pass the rival's by the margin, and it may be negative.
            int64_t until_overtaken = rival->share->rank + margin - task->rank;
            length = until_overtaken < length ? until_overtaken : length;
        }
        atomic_store(&task->turn_length, length);
    }
    if (rival != NULL)
        interval_timer_set(supervisor);
}

// Gives each idle processor to the task that most deserves it.
static void dispatch(struct supervisor *supervisor)
{
    struct scheduler *scheduler = &supervisor->scheduler;
    int64_t now = clock_now();
    end_wayts(scheduler);
    while (!SLIST_EMPTY(&scheduler->idle)) {
        struct task *task = cpu_queue_take(&scheduler->queue);
        if (task == NULL)
            break;
        struct processor *processor = SLIST_FIRST(&scheduler->idle);
        SLIST_REMOVE_HEAD(&scheduler->idle, idle);
        integrate_storage(task, now);
        processor->task = task;
        processor->is_warned = false;
        // This is what the task's thread is waiting for, in await_turn.
        task->processor = processor;
        task->dispatched_at = now;
        trace(supervisor, task, TRACE_DISPATCH, (uint32_t)(processor - supervisor->processors));
        pthread_cond_signal(&task->wake);
    }
    limit_turns(supervisor);
}

static void make_processor_idle(const struct task *task, int64_t now)
{
    struct processor *processor = task->processor;
    processor->busy_time += now - task->dispatched_at;
    processor->task = NULL;
    SLIST_INSERT_HEAD(&task->supervisor->scheduler.idle, processor, idle);
}

void displace(struct task *task)
{
    struct supervisor *supervisor = task->supervisor;
    make_processor_idle(task, clock_now());
    cpu_queue_note_displaced(&supervisor->scheduler.queue, task, true);
    dispatch(supervisor);
}

// Gives back the task's processor, and charges the turn to the task, its share and its meter.
static void end_turn(struct task *task, enum task_state state)
{
    struct cpu_queue *queue = &task->supervisor->scheduler.queue;
    int64_t now = clock_now();
    int64_t used = now - task->dispatched_at;
    integrate_storage(task, now);
    // A displaced task has no processor to give back, but it pays for all its time just the same.
    if (atomic_load(&task->is_displaced))
        cpu_queue_note_displaced(queue, task, false);
    else
        make_processor_idle(task, now);
    cpu_queue_charge(queue, task, used);
    meter_add(task->meter, used);
    task->status.cpu_time += used;
    task->status.state = state;
    task->processor = NULL;
}

void release_processor(struct task *task, enum task_state state)
{
    end_turn(task, state);
    dispatch(task->supervisor);
}

static void await_turn(struct task *task, bool is_urgent)
{
    struct supervisor *supervisor = task->supervisor;
    task->status.state = TASK_READY;
    cpu_queue_add(&supervisor->scheduler.queue, task, is_urgent);
    // If a processor is idle and this task has the best claim, it gets it here and need not wait.
    dispatch(supervisor);
    while (task->processor == NULL)
        pthread_cond_wait(&task->wake, &supervisor->lock);
    task->status.state = TASK_RUNNING;
    task->dispatched_at = clock_now(); // It does not pay for the host's delay in waking it.
}

void acquire_processor(struct task *task)
{
    if (task->processor == NULL)
        await_turn(task, true);
}

void yield_processor(struct task *task)
{
    pthread_mutex_lock(&task->supervisor->lock);
    end_turn(task, TASK_READY);
    await_turn(task, false);
    pthread_mutex_unlock(&task->supervisor->lock);
}

// The turn is ended first, so that each share is charged for its own part.
void task_set_user(struct task *task, const char *user)
{
    struct cpu_queue *queue = &task->supervisor->scheduler.queue;
    pthread_mutex_lock(&task->supervisor->lock);
    copy_string(task->status.user, sizeof task->status.user, user);
    struct share *share = share_of(queue, user);
    if (share != task->share) {
        end_turn(task, TASK_READY);
        cpu_queue_move(queue, task, share);
        await_turn(task, true);
    }
    pthread_mutex_unlock(&task->supervisor->lock);
}

static bool turn_is_over(const struct task *task, int64_t now)
{
    return now - task->dispatched_at >= atomic_load(&task->turn_length) ||
           atomic_load(&task->is_displaced);
}

bool task_turn_is_over(const struct task *task)
{
    return turn_is_over(task, clock_now()) || atomic_load(&task->is_suspended);
}

static bool stays_suspended(const struct task *task)
{
    return atomic_load(&task->is_suspended) && (task_events(task) & ~(uint32_t)TASK_ATTENTION) == 0;
}

// Answers an enquiry, and stops here for as long as the operator has the task suspended.
static void obey_others(struct task *task)
{
    pthread_mutex_t *lock = &task->supervisor->lock;
    pthread_mutex_lock(lock);
    answer_enquiry(task);
    if (stays_suspended(task)) {
        // A task that is not going to run must not keep others out of real storage.
        end_privilege(task);
        release_processor(task, TASK_SUSPENDED);
        for (; stays_suspended(task); answer_enquiry(task))
            pthread_cond_wait(&task->wake, lock);
        acquire_processor(task);
    }
    pthread_mutex_unlock(lock);
}

uint32_t task_poll(struct task *task)
{
    int64_t now = clock_now();
    int64_t this_turn = now - task->dispatched_at;
    // The turns that the ID's other tasks are having are not yet counted, so it may get that much
    // more.
    if (meter_has_run_out(task->meter, this_turn))
        atomic_fetch_or(&task->events, TASK_TIME_LIMIT);
    if (task->status.cpu_time + this_turn >= task->time_limit) {
        task->time_limit = NEVER;
        atomic_fetch_or(&task->events, TASK_TIME_LIMIT);
    }
    if (now >= task->elapsed_deadline)
        atomic_fetch_or(&task->events, TASK_ELAPSED_LIMIT);
    // If nobody has a better claim, the task gets a processor straight back.
    if (turn_is_over(task, now))
        yield_processor(task);
    if (atomic_load(&task->is_suspended) || atomic_load(&task->is_asked))
        obey_others(task);
    return task_events(task);
}

void task_set_time_limit(struct task *task, int64_t limit)
{
    task->time_limit = limit;
}

void task_set_metered(struct task *task, bool is_metered)
{
    // The turn is ended first, so that what has been used so far is counted the old way.
    pthread_mutex_lock(&task->supervisor->lock);
    end_turn(task, TASK_READY);
    task->meter = is_metered ? meter_of(&task->supervisor->meters.of_ids, task->status.user) : NULL;
    await_turn(task, true);
    pthread_mutex_unlock(&task->supervisor->lock);
}

void task_set_patience(struct task *task, int64_t elapsed, int64_t waiting)
{
    task->elapsed_deadline = elapsed != 0 ? clock_now() + elapsed : NEVER;
    task->waiting_left = waiting != 0 ? waiting : NEVER;
}

static void sleep_until(struct task *task, int64_t deadline)
{
    // The sleep is cut short at either limit on the task's patience.
    int64_t start = clock_now();
    if (task->waiting_left < deadline - start)
        deadline = start + task->waiting_left;
    if (task->elapsed_deadline < deadline)
        deadline = task->elapsed_deadline;
    answer_enquiry(task);
    while (!task->awakened && clock_now() < deadline) {
        condition_wait_until(&task->wake, &task->supervisor->lock, deadline);
        answer_enquiry(task);
    }
    if (task->waiting_left == NEVER)
        return;
    task->waiting_left -= clock_now() - start;
    if (task->waiting_left <= 0)
        atomic_fetch_or(&task->events, TASK_WAIT_LIMIT);
}

void task_sleep(struct task *task, int64_t deadline)
{
    pthread_mutex_t *lock = &task->supervisor->lock;
    pthread_mutex_lock(lock);
    // A wake that came after the caller tested its condition, but before this, must not be lost.
    if (!task->awakened) {
        trace(task->supervisor, task, TRACE_SLEEP, 0);
        end_privilege(task);
        task->page_waits = 0;
        release_processor(task, TASK_WAITING);
        sleep_until(task, deadline);
        acquire_processor(task);
    }
    task->awakened = false;
    pthread_mutex_unlock(lock);
}

void task_wayt(struct task *task, const atomic_bool *flag)
{
    struct supervisor *supervisor = task->supervisor;
    pthread_mutex_lock(&supervisor->lock);
    trace(supervisor, task, TRACE_WAYT, 0);
    task->wayt_flag = flag;
    TAILQ_INSERT_TAIL(&supervisor->scheduler.wayt, task, queue);
    release_processor(task, TASK_WAITING);
    while (task->wayt_flag != NULL)
        pthread_cond_wait(&task->wake, &supervisor->lock);
    acquire_processor(task);
    pthread_mutex_unlock(&supervisor->lock);
}

void task_leave_processor(struct task *task)
{
    pthread_mutex_lock(&task->supervisor->lock);
    end_privilege(task);
    release_processor(task, TASK_WAITING);
    pthread_mutex_unlock(&task->supervisor->lock);
}

void task_resume(struct task *task)
{
    pthread_mutex_lock(&task->supervisor->lock);
    acquire_processor(task);
    pthread_mutex_unlock(&task->supervisor->lock);
}
