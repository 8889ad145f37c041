// Reaching a task without breaking off its work: asking how it is doing, and suspending it.
#include "base/clock.h"
#include "ummps/internal.h"

bool task_suspend_by_number(struct supervisor *supervisor, uint32_t number, bool suspends)
{
    pthread_mutex_lock(&supervisor->lock);
    struct task *task = find_task(supervisor, number);
    if (task != NULL) {
        atomic_store(&task->is_suspended, suspends);
        pthread_cond_signal(&task->wake);
    }
    pthread_mutex_unlock(&supervisor->lock);
    return task != NULL;
}

void task_set_informant(struct task *task, task_informant *informant, void *context)
{
    task->informant = informant;
    task->informant_context = context;
}

// The lock is let go while the informant runs, so the caller must afterwards test again whatever it
// is waiting for.
void answer_enquiry(struct task *task)
{
    while (atomic_exchange(&task->is_asked, false)) {
        struct buffer answer = {0};
        pthread_mutex_unlock(&task->supervisor->lock);
        if (task->informant != NULL)
            task->informant(task->informant_context, &answer);
        pthread_mutex_lock(&task->supervisor->lock);
        buffer_free(&task->answer);
        task->answer = answer;
        task->answer_count++;
    }
}

// Either task may end at any time, so the answer is left with the one that gives it.
bool task_enquire(struct task *asker, uint32_t number, struct buffer *answer)
{
    struct supervisor *supervisor = asker->supervisor;
    const int64_t deadline = clock_now() + SECOND;
    pthread_mutex_lock(&supervisor->lock);
    // The task is known by its number, and found afresh after each sleep, since it may have ended.
    struct task *task = find_task(supervisor, number);
    uint32_t count = task != NULL ? task->answer_count : 0;
    if (task != NULL) {
        atomic_store(&task->is_asked, true);
        pthread_cond_signal(&task->wake);
    }
    while (task != NULL && task->answer_count == count && clock_now() < deadline) {
        pthread_mutex_unlock(&supervisor->lock);
        task_sleep(asker, clock_now() + 2 * MILLISECOND);
        pthread_mutex_lock(&supervisor->lock);
        task = find_task(supervisor, number);
    }
    bool has_answered = task != NULL && task->answer_count != count;
    if (has_answered)
        buffer_append(answer, task->answer.bytes, task->answer.length);
    pthread_mutex_unlock(&supervisor->lock);
    return has_answered;
}
