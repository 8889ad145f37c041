// Exit routines and timers. They belong to their task alone, and need no lock.
#include "base/clock.h"
#include "ummps/internal.h"

void set_exit(struct task *task, enum exit_class class, exit_routine *routine, void *context)
{
    task->exits[class].routine = routine;
    task->exits[class].context = context;
}

bool take_exit(struct task *task, enum exit_class class, uint32_t detail)
{
    if (task->exits[class].routine == NULL)
        return false;
    trace(task->supervisor, task, TRACE_EXIT, class);
    return task->exits[class].routine(task->exits[class].context, class, detail);
}

static int64_t time_on(const struct task *task, enum timer_kind kind)
{
    return kind == TIMER_TASK_TIME ? cpu_time_now(task) : clock_now();
}

bool timer_cancel(struct task *task, uint32_t id, int64_t *time_left)
{
    for (struct timer *timer = task->timers; timer < task->timers + task->timer_count; timer++) {
        if (timer->id != id)
            continue;
        int64_t left = timer->due - time_on(task, timer->kind);
        *time_left = left > 0 ? left : 0;
        *timer = task->timers[--task->timer_count];
        return true;
    }
    return false;
}

bool timer_set(struct task *task, uint32_t id, enum timer_kind kind, int64_t interval)
{
    int64_t unused = 0;
    timer_cancel(task, id, &unused);
    if (task->timer_count == MOST_TIMERS)
        return false;
    int64_t now = time_on(task, kind);
    task->timers[task->timer_count++] =
        (struct timer){id, kind, interval < NEVER - now ? now + interval : NEVER};
    return true;
}

// A timer whose exit routine declines it stays pending. One that accepts has cancelled it.
void take_timer_exit(struct task *task)
{
    for (uint32_t i = 0; i < task->timer_count; i++) {
        const struct timer timer = task->timers[i];
        if (time_on(task, timer.kind) >= timer.due && take_exit(task, EXIT_TIMER, timer.id))
            return;
    }
}
