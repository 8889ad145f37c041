// Keeps shares and their tasks in the order of their claims. ummps/shares.h explains the method.
#include "base/memory.h"
#include "ummps/internal.h"

struct share *share_of(struct cpu_queue *queue, const char *id)
{
    struct share *share = NULL;
    HASH_FIND_STR(queue->shares, id, share);
    if (share != NULL)
        return share;
    share = allocate(sizeof *share);
    copy_string(share->id, sizeof share->id, id);
    TAILQ_INIT(&share->ready);
    HASH_ADD_STR(queue->shares, id, share);
    return share;
}

static int64_t at_least(int64_t value, int64_t least)
{
    return value > least ? value : least;
}

// Holding back the system's share would stall the console, and holding back that of the callers
// who have not signed on would make each of them wait for the others.
static bool is_held_back(const struct share *share)
{
    bool is_users = strcmp(share->id, SYSTEM_SHARE) != 0 && strcmp(share->id, CALLERS_SHARE) != 0;
    return is_users && share->displaced > 0;
}

// Puts the share where it now belongs in the queue of shares, which may be nowhere.
static void requeue_share(struct cpu_queue *queue, struct share *share)
{
    if (share->is_queued)
        TAILQ_REMOVE(&queue->ready, share, queue);
    const struct task *first = TAILQ_FIRST(&share->ready);
    share->is_queued = first != NULL && !is_held_back(share);
    if (!share->is_queued)
        return;

    // A task that lags behind the ID's others lends that lead to the share. So someone whose
    // program computes at one terminal is still answered at once at another. The ID pays it back,
    // because all the time is charged to the share.
    int64_t lead = at_least(share->pace - first->service, 0);
    share->rank = share->service - lead;

    // The search starts at the back, where there are only the few that compute.
    struct share *before = TAILQ_LAST(&queue->ready, share_list);
    while (before != NULL && before->rank > share->rank)
        before = TAILQ_PREV(before, share_list, queue);
    if (before != NULL)
        TAILQ_INSERT_AFTER(&queue->ready, before, share, queue);
    else
        TAILQ_INSERT_HEAD(&queue->ready, share, queue);
}

static uint32_t *count_of(struct cpu_queue *queue, const struct task *task)
{
    return task->is_urgent ? &queue->urgent_count : &queue->computing_count;
}

void cpu_queue_move(struct cpu_queue *queue, struct task *task, struct share *share)
{
    task->share = share;
    task->service = share->pace - queue->credit;
}

void cpu_queue_add(struct cpu_queue *queue, struct task *task, bool is_urgent)
{
    struct share *share = task->share;
    // However long they have been idle, the share and the task are owed no more than the credit.
    share->service = at_least(share->service, queue->pace - queue->credit);
    task->service = at_least(task->service, share->pace - queue->credit);
    task->is_urgent = is_urgent;
    ++*count_of(queue, task);

    struct task *before = TAILQ_LAST(&share->ready, task_list);
    while (before != NULL && before->service > task->service)
        before = TAILQ_PREV(before, task_list, queue);
    if (before != NULL) {
        TAILQ_INSERT_AFTER(&share->ready, before, task, queue);
        return;
    }
    // A share's rank goes by its first task, so only a new first task can move it.
    TAILQ_INSERT_HEAD(&share->ready, task, queue);
    requeue_share(queue, share);
}

const struct task *cpu_queue_first(const struct cpu_queue *queue)
{
    const struct share *share = TAILQ_FIRST(&queue->ready);
    return share != NULL ? TAILQ_FIRST(&share->ready) : NULL;
}

struct task *cpu_queue_take(struct cpu_queue *queue)
{
    struct share *share = TAILQ_FIRST(&queue->ready);
    if (share == NULL)
        return NULL;
    struct task *task = TAILQ_FIRST(&share->ready);
    TAILQ_REMOVE(&share->ready, task, queue);
    --*count_of(queue, task);
    task->rank = share->rank;

    // Nobody who waits has had less than the one that is chosen, so it sets the pace.
    queue->pace = at_least(queue->pace, share->rank);
    share->pace = at_least(share->pace, task->service);
    requeue_share(queue, share);
    return task;
}

void cpu_queue_charge(struct cpu_queue *queue, struct task *task, int64_t time)
{
    task->service += time;
    task->share->service += time;
    requeue_share(queue, task->share);
}

void cpu_queue_note_displaced(struct cpu_queue *queue, struct task *task, bool is_displaced)
{
    atomic_store(&task->is_displaced, is_displaced);
    if (is_displaced)
        task->share->displaced++;
    else
        task->share->displaced--;
    requeue_share(queue, task->share);
}
