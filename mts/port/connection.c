// Puts a task's pending event into words.
#include "mts/port/connection.h"

// The gravest event is named, since a hang-up often comes with an attention.
bool check_events(struct task *task, struct problem *problem)
{
    uint32_t events = task_poll(task);
    if ((events & TASK_SHUTDOWN) != 0)
        return FAIL(problem, "The system is shutting down.");
    if ((events & TASK_STOP) != 0)
        return FAIL(problem, "The operator has stopped this task.");
    if ((events & TASK_CANCEL) != 0)
        return FAIL(problem, "The job has been cancelled.");
    if ((events & TASK_MACHINE_CHECK) != 0)
        return FAIL(problem, "A machine check has ended this task.");
    if ((events & TASK_HANGUP) != 0)
        return FAIL(problem, "The connection has ended.");
    if ((events & TASK_ELAPSED_LIMIT) != 0)
        return FAIL(problem, "The limit on elapsed time has been exceeded.");
    if ((events & TASK_WAIT_LIMIT) != 0)
        return FAIL(problem, "The limit on waiting time has been exceeded.");
    if ((events & TASK_TIME_LIMIT) != 0)
        return FAIL_WITH(problem, ERROR_TIME_LIMIT);
    return events == 0 || FAIL_WITH(problem, ERROR_ATTENTION);
}
