// The interval timer: the thread that ends a turn when its task does not.
//
// A task normally sees for itself, in task_poll, that its turn is over. But one step of its work
// may be long: a burst of slow instructions, a large copy in memory, a wait for the host's disk. So
// while any task waits for a processor, the timer ticks. At the first tick after a turn should have
// ended it stops the task's program. At the next it displaces the task: the processor goes to
// another, while the task's thread runs on, still at its ID's expense, and queues again at its next
// poll.
#include <string.h>

#include "base/clock.h"
#include "ummps/internal.h"

static const int64_t tick = 2 * MILLISECOND;

static void look_at_processor(struct supervisor *supervisor, struct processor *processor)
{
    struct task *task = processor->task;
    // A task that the host has not yet woken has had no chance to use its turn.
    if (task == NULL || task->status.state != TASK_RUNNING || !task_turn_is_over(task))
        return;
    cpu_request_pause(&processor->cpu);
    bool was_warned = processor->is_warned;
    processor->is_warned = true;
    // The mutex is held while the task uses the processor's registers and tables.
    if (was_warned && supervisor->options.displaces &&
        pthread_mutex_trylock(&processor->relocation) == 0) {
        displace(task);
        pthread_mutex_unlock(&processor->relocation);
    }
}

static void *timer_main(void *argument)
{
    struct supervisor *supervisor = argument;
    struct interval_timer *timer = &supervisor->timer;
    pthread_mutex_lock(&supervisor->lock);
    while (timer->is_started) {
        // An overrun harms nobody unless a task is waiting, so otherwise the timer sleeps.
        timer->is_ticking = cpu_queue_first(&supervisor->scheduler.queue) != NULL;
        for (uint32_t i = 0; i < supervisor->processor_count; i++) {
            if (cpu_queue_first(&supervisor->scheduler.queue) != NULL)
                look_at_processor(supervisor, &supervisor->processors[i]);
        }
        condition_wait_until(&timer->wake, &supervisor->lock,
                             timer->is_ticking ? clock_now() + tick : NEVER);
    }
    pthread_mutex_unlock(&supervisor->lock);
    return NULL;
}

bool interval_timer_start(struct supervisor *supervisor, struct problem *problem)
{
    struct interval_timer *timer = &supervisor->timer;
    condition_init(&timer->wake);
    timer->is_started = true;
    int error = pthread_create(&timer->thread, NULL, timer_main, supervisor);
    if (error == 0)
        return true;
    timer->is_started = false;
    return FAIL(problem, "the host cannot start the interval timer: %s", strerror(error));
}

void interval_timer_set(struct supervisor *supervisor)
{
    if (supervisor->timer.is_ticking)
        return;
    supervisor->timer.is_ticking = true;
    pthread_cond_signal(&supervisor->timer.wake);
}

void interval_timer_stop(struct supervisor *supervisor)
{
    struct interval_timer *timer = &supervisor->timer;
    pthread_mutex_lock(&supervisor->lock);
    bool was_started = timer->is_started;
    timer->is_started = false;
    pthread_mutex_unlock(&supervisor->lock);
    if (!was_started)
        return;
    pthread_cond_signal(&timer->wake);
    pthread_join(timer->thread, NULL);
}
