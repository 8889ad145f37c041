// Who runs. A task that has just waited is urgent, and gets a short time slice ahead of the tasks
// that compute; those take turns with long slices. There is no timer: task_poll reads the clock.
#include "base/clock.h"
#include "ummps/internal.h"

static const int64_t usual_slices[QUANTUM_KINDS] = {3 * MILLISECOND, 20 * MILLISECOND};

// However many tasks are urgent, one that computes gets this long a turn, this often.
static const int64_t guaranteed_turn = 3 * MILLISECOND;
static const int64_t longest_neglect = 50 * MILLISECOND;

void scheduler_init(struct supervisor *supervisor)
{
    struct scheduler *scheduler = &supervisor->scheduler;
    TAILQ_INIT(&scheduler->urgent);
    TAILQ_INIT(&scheduler->computing);
    TAILQ_INIT(&scheduler->wayt);
    for (size_t kind = 0; kind < QUANTUM_KINDS; kind++)
        scheduler->slices[kind] = usual_slices[kind];
    for (uint32_t i = supervisor->processor_count; i-- > 0;)
        SLIST_INSERT_HEAD(&scheduler->idle, &supervisor->processors[i], idle);
}

int64_t supervisor_set_quantum(struct supervisor *supervisor, enum quantum_kind kind, int64_t slice)
{
    pthread_mutex_lock(&supervisor->lock);
    if (slice != 0)
        supervisor->scheduler.slices[kind] = slice;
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
    double page_seconds = (double)(now - task->integrated_to) / SECOND * task->status.virtual_pages;
    *(task->processor != NULL ? &task->status.cpu_storage : &task->status.wait_storage) +=
        page_seconds;
    task->integrated_to = now;
}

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

static struct task *choose_task(struct scheduler *scheduler, int64_t now)
{
    struct task *urgent = TAILQ_FIRST(&scheduler->urgent);
    struct task *computing = TAILQ_FIRST(&scheduler->computing);
    if (computing == NULL)
        scheduler->computing_served_at = now;
    if (urgent != NULL && now - scheduler->computing_served_at < longest_neglect) {
        TAILQ_REMOVE(&scheduler->urgent, urgent, queue);
        urgent->safe_until = NEVER;
        return urgent;
    }
    if (computing != NULL) {
        TAILQ_REMOVE(&scheduler->computing, computing, queue);
        scheduler->computing_count--;
        computing->safe_until = urgent != NULL ? now + guaranteed_turn : now;
        scheduler->computing_served_at = now;
    }
    return computing;
}

// Gives each idle processor to the task that most deserves it.
static void dispatch(struct scheduler *scheduler)
{
    int64_t now = clock_now();
    end_wayts(scheduler);
    while (!SLIST_EMPTY(&scheduler->idle)) {
        struct task *task = choose_task(scheduler, now);
        if (task == NULL)
            break;
        integrate_storage(task, now);
        task->processor = SLIST_FIRST(&scheduler->idle);
        task->processor->task = task;
        trace(task->supervisor, task, TRACE_DISPATCH,
              (uint32_t)(task->processor - task->supervisor->processors));
        SLIST_REMOVE_HEAD(&scheduler->idle, idle);
        task->status.state = TASK_RUNNING;
        task->dispatched_at = now;
        pthread_cond_signal(&task->wake);
    }
    atomic_store(&scheduler->urgent_waiting, !TAILQ_EMPTY(&scheduler->urgent));
}

static void give_back_processor(struct task *task, enum task_state state)
{
    int64_t now = clock_now();
    int64_t used = now - task->dispatched_at;
    integrate_storage(task, now);
    task->processor->busy_time += used;
    task->processor->task = NULL;
    task->status.cpu_time += used;
    task->slice_left -= used;
    task->status.state = state;
    SLIST_INSERT_HEAD(&task->supervisor->scheduler.idle, task->processor, idle);
    task->processor = NULL;
}

void release_processor(struct task *task, enum task_state state)
{
    give_back_processor(task, state);
    dispatch(&task->supervisor->scheduler);
}

// The task is on a CPU queue.
static void await_processor(struct task *task)
{
    task->status.state = TASK_READY;
    dispatch(&task->supervisor->scheduler);
    while (task->processor == NULL)
        pthread_cond_wait(&task->wake, &task->supervisor->lock);
    task->dispatched_at = clock_now(); // it does not pay for the host's delay in waking it
}

void acquire_processor(struct task *task)
{
    if (task->processor != NULL)
        return;
    TAILQ_INSERT_TAIL(&task->supervisor->scheduler.urgent, task, queue);
    await_processor(task);
}

void acquire_processor_afresh(struct task *task)
{
    task->slice_left = task->supervisor->scheduler.slices[QUANTUM_URGENT];
    acquire_processor(task);
}

// A task that is only giving way to an urgent one keeps its place, and the rest of its slice.
static void yield(struct task *task)
{
    struct supervisor *supervisor = task->supervisor;
    pthread_mutex_lock(&supervisor->lock);
    give_back_processor(task, TASK_READY);
    supervisor->scheduler.computing_count++;
    if (task->slice_left > 0) {
        TAILQ_INSERT_HEAD(&supervisor->scheduler.computing, task, queue);
    } else {
        task->slice_left = supervisor->scheduler.slices[QUANTUM_COMPUTING];
        TAILQ_INSERT_TAIL(&supervisor->scheduler.computing, task, queue);
    }
    await_processor(task);
    pthread_mutex_unlock(&supervisor->lock);
}

static bool turn_is_over(const struct task *task, int64_t now)
{
    return now - task->dispatched_at >= task->slice_left ||
           (now >= task->safe_until && atomic_load(&task->supervisor->scheduler.urgent_waiting));
}

bool task_turn_is_over(const struct task *task)
{
    return turn_is_over(task, clock_now()) || atomic_load(&task->is_suspended);
}

static bool stays_suspended(const struct task *task)
{
    return atomic_load(&task->is_suspended) && (task_events(task) & ~(uint32_t)TASK_ATTENTION) == 0;
}

static void obey_others(struct task *task)
{
    pthread_mutex_t *lock = &task->supervisor->lock;
    pthread_mutex_lock(lock);
    answer_enquiry(task);
    if (stays_suspended(task)) {
        end_privilege(task);
        release_processor(task, TASK_SUSPENDED);
        for (; stays_suspended(task); answer_enquiry(task))
            pthread_cond_wait(&task->wake, lock);
        acquire_processor_afresh(task);
    }
    pthread_mutex_unlock(lock);
}

uint32_t task_poll(struct task *task)
{
    int64_t now = clock_now();
    if (task->status.cpu_time + now - task->dispatched_at >= task->time_limit) {
        task->time_limit = NEVER;
        atomic_fetch_or(&task->events, TASK_TIME_LIMIT);
    }
    if (now >= task->elapsed_deadline)
        atomic_fetch_or(&task->events, TASK_ELAPSED_LIMIT);
    if (turn_is_over(task, now))
        yield(task);
    if (atomic_load(&task->is_suspended) || atomic_load(&task->is_asked))
        obey_others(task);
    return task_events(task);
}

void task_set_time_limit(struct task *task, int64_t limit)
{
    task->time_limit = limit;
}

void task_set_patience(struct task *task, int64_t elapsed, int64_t waiting)
{
    task->elapsed_deadline = elapsed != 0 ? clock_now() + elapsed : NEVER;
    task->waiting_left = waiting != 0 ? waiting : NEVER;
}

static void sleep_until(struct task *task, int64_t deadline)
{
    int64_t start = clock_now();
    if (task->waiting_left < deadline - start)
        deadline = start + task->waiting_left;
    if (task->elapsed_deadline < deadline)
        deadline = task->elapsed_deadline;
    for (answer_enquiry(task); !task->awakened && clock_now() < deadline; answer_enquiry(task))
        condition_wait_until(&task->wake, &task->supervisor->lock, deadline);
    if (task->waiting_left != NEVER && (task->waiting_left -= clock_now() - start) <= 0)
        atomic_fetch_or(&task->events, TASK_WAIT_LIMIT);
}

void task_sleep(struct task *task, int64_t deadline)
{
    pthread_mutex_t *lock = &task->supervisor->lock;
    pthread_mutex_lock(lock);
    if (!task->awakened) {
        trace(task->supervisor, task, TRACE_SLEEP, 0);
        end_privilege(task);
        task->page_waits = 0;
        release_processor(task, TASK_WAITING);
        sleep_until(task, deadline);
        acquire_processor_afresh(task);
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
    acquire_processor_afresh(task);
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
    acquire_processor_afresh(task);
    pthread_mutex_unlock(&task->supervisor->lock);
}
