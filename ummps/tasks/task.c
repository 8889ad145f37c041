// The job table: starting, signalling and ending tasks. Each task is a host thread.
#include "ummps/task.h"

#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/memory.h"
#include "ummps/internal.h"
#include "ummps/picture.h"

// Only the part that is used takes memory.
static const size_t stack_bytes = (size_t)256 * 1024;

// A thread cannot join itself. So each joins the one that ended before it, and at most one is ever
// left for supervisor_stop to join.
static void end_task(struct task *task)
{
    struct supervisor *supervisor = task->supervisor;
    pthread_mutex_lock(&supervisor->lock);
    release_processor(task, TASK_WAITING);
    trace(supervisor, task, TRACE_END, 0);
    TAILQ_REMOVE(&supervisor->tasks, task, table);
    supervisor->task_count--;
    pthread_t previous = supervisor->last_ended;
    bool has_previous = supervisor->has_ended;
    supervisor->last_ended = pthread_self();
    supervisor->has_ended = true;
    pthread_cond_broadcast(&supervisor->task_ended);
    pthread_mutex_unlock(&supervisor->lock);

    // The task is out of the job table, so nothing can find it any more.
    pthread_cond_destroy(&task->wake);
    buffer_free(&task->answer);
    free(task);
    if (has_previous)
        pthread_join(previous, NULL);
}

static void *task_main(void *argument)
{
    struct task *task = argument;
    task_resume(task);
    task->function(task, task->argument);
    freebf(task, USER_STORAGE, USER_PAGES);
    end_task(task);
    return NULL;
}

static bool start_thread(struct task *task, struct problem *problem)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, stack_bytes);
    pthread_t thread;
    int error = pthread_create(&thread, &attributes, task_main, task);
    pthread_attr_destroy(&attributes);
    return error == 0 || FAIL(problem, "The host cannot start another task: %s.", strerror(error));
}

bool task_start(struct supervisor *supervisor, const char *job, const char *device,
                job_function *function, void *argument, struct problem *problem)
{
    return task_start_for(supervisor, SYSTEM_SHARE, job, device, function, argument, problem);
}

bool task_start_for(struct supervisor *supervisor, const char *share, const char *job,
                    const char *device, job_function *function, void *argument,
                    struct problem *problem)
{
    struct cpu_queue *queue = &supervisor->scheduler.queue;
    struct task *task = allocate(sizeof *task);
    task->supervisor = supervisor;
    task->function = function;
    task->argument = argument;
    task->time_limit = task->elapsed_deadline = task->waiting_left = NEVER;
    copy_string(task->status.job, sizeof task->status.job, job);
    copy_string(task->status.device, sizeof task->status.device, device);
    condition_init(&task->wake);

    // The new thread's first act is to take this lock, so it waits until its entry is complete.
    pthread_mutex_lock(&supervisor->lock);
    bool started = supervisor->stopping ? FAIL(problem, "The system is shutting down.")
                                        : start_thread(task, problem);
    if (started) {
        cpu_queue_move(queue, task, share_of(queue, share));
        task->status.number = ++supervisor->last_task_number;
        TAILQ_INSERT_TAIL(&supervisor->tasks, task, table);
        supervisor->task_count++;
        trace(supervisor, task, TRACE_START, 0);
    }
    pthread_mutex_unlock(&supervisor->lock);
    if (!started)
        free(task);
    return started;
}

static void post(struct task *task, uint32_t events)
{
    trace(task->supervisor, task, events != 0 ? TRACE_POST : TRACE_AWAKE, events);
    atomic_fetch_or(&task->events, events);
    task->awakened = true;
    pthread_cond_signal(&task->wake);
}

void task_post(struct task *task, enum task_event event)
{
    pthread_mutex_lock(&task->supervisor->lock);
    post(task, event);
    pthread_mutex_unlock(&task->supervisor->lock);
}

void task_awake(struct task *task)
{
    pthread_mutex_lock(&task->supervisor->lock);
    post(task, 0);
    pthread_mutex_unlock(&task->supervisor->lock);
}

struct task *find_task(const struct supervisor *supervisor, uint32_t number)
{
    struct task *task = TAILQ_FIRST(&supervisor->tasks);
    while (task != NULL && task->status.number != number)
        task = TAILQ_NEXT(task, table);
    return task;
}

bool task_post_by_number(struct supervisor *supervisor, uint32_t number, enum task_event event)
{
    pthread_mutex_lock(&supervisor->lock);
    struct task *task = find_task(supervisor, number);
    if (task != NULL)
        post(task, event);
    pthread_mutex_unlock(&supervisor->lock);
    return task != NULL;
}

void supervisor_stop(struct supervisor *supervisor)
{
    pthread_mutex_lock(&supervisor->lock);
    supervisor->stopping = true;
    struct task *task;
    TAILQ_FOREACH (task, &supervisor->tasks, table)
        post(task, TASK_SHUTDOWN);
    // No task is killed. Each sees the event, and ends by itself.
    while (supervisor->task_count > 0)
        pthread_cond_wait(&supervisor->task_ended, &supervisor->lock);
    bool must_join = supervisor->has_ended;
    supervisor->has_ended = false;
    pthread_mutex_unlock(&supervisor->lock);
    if (must_join)
        pthread_join(supervisor->last_ended, NULL);
}

uint32_t task_events(const struct task *task)
{
    return atomic_load(&task->events);
}

void task_clear(struct task *task, uint32_t events)
{
    atomic_fetch_and(&task->events, ~events);
}

void task_set_device(struct task *task, const char *device)
{
    pthread_mutex_lock(&task->supervisor->lock);
    copy_string(task->status.device, sizeof task->status.device, device);
    pthread_mutex_unlock(&task->supervisor->lock);
}

static struct task_status status_now(struct task *task)
{
    integrate_storage(task, clock_now());
    struct task_status status = task->status;
    status.cpu_time = cpu_time_now(task);
    return status;
}

struct task_status task_status(struct task *task)
{
    pthread_mutex_lock(&task->supervisor->lock);
    struct task_status status = status_now(task);
    pthread_mutex_unlock(&task->supervisor->lock);
    return status;
}

struct task_status *job_table_locked(const struct supervisor *supervisor, size_t *count)
{
    struct task_status *table = allocate(supervisor->task_count * sizeof *table);
    *count = 0;
    struct task *task;
    TAILQ_FOREACH (task, &supervisor->tasks, table)
        table[(*count)++] = status_now(task);
    return table;
}

struct task_status *job_table(struct supervisor *supervisor, size_t *count)
{
    pthread_mutex_lock(&supervisor->lock);
    struct task_status *table = job_table_locked(supervisor, count);
    pthread_mutex_unlock(&supervisor->lock);
    return table;
}

const char *task_state_name(enum task_state state)
{
    static const char *const names[] = {
        [TASK_READY] = "ready",
        [TASK_RUNNING] = "running",
        [TASK_WAITING] = "waiting",
        [TASK_PAGE_WAIT] = "paging",
        [TASK_NON_PRIVILEGED] = "nonpriv",
        [TASK_SUSPENDED] = "suspended",
    };
    return names[state];
}

void append_job_table(struct buffer *text, const struct task_status *table, size_t count,
                      bool with_devices)
{
    buffer_printf(text, "  TASK JOB      USER STATE     CPU SEC. PAGES  REAL MAP%s\n",
                  with_devices ? " DEVICE" : "");
    for (const struct task_status *task = table; task < table + count; task++)
        buffer_printf(text, "%6u %-8s %-4s %-7s %10.3f %5u %5u %c%c  %s\n", task->number, task->job,
                      task->user[0] != '\0' ? task->user : "-", task_state_name(task->state),
                      (double)task->cpu_time / SECOND, task->virtual_pages, task->real_pages,
                      task->real_pages > 0 ? task_mark(task->number) : ' ',
                      task->is_privileged ? '*' : ' ', with_devices ? task->device : "");
}
