// Keeping the load within bounds: privileged tasks, and the external scheduler.
//
// Large tasks that all ran at once would only take one another's pages. So a large task that must
// wait for a page asks for privilege. Those that have it fit in real storage together, or else
// there is just one. The others are non-privileged: they wait in turn, and GETWP takes their pages
// first.
#include "base/bytes.h"
#include "base/clock.h"
#include "ummps/internal.h"

// A task is large with this share of the pageable frames, or this many.
enum {
    LARGE_SHARE = 8,
    SURELY_LARGE = 64
};

enum {
    MOST_SLICE_FRAMES = 1800 // more storage makes a slice no longer
};

// How long privilege lasts while another waits for it: enough to repay filling storage afresh.
static int64_t privileged_slice(const struct supervisor *supervisor)
{
    uint32_t frames = min32(supervisor->paging.pageable_frames, MOST_SLICE_FRAMES);
    return 20 * MILLISECOND + (int64_t)frames * 100 * MICROSECOND;
}

void note_page_wait(struct task *task)
{
    uint32_t large = min32(task->supervisor->paging.pageable_frames / LARGE_SHARE, SURELY_LARGE);
    task->wants_privilege = !task->status.is_privileged && task->status.real_pages >= large;
}

static void grant_privileges(struct supervisor *supervisor)
{
    struct task *task;
    while ((task = TAILQ_FIRST(&supervisor->privilege_queue)) != NULL) {
        uint32_t pages = supervisor->privileged_pages + task->status.virtual_pages;
        if (supervisor->privileged_pages > 0 && pages > supervisor->paging.pageable_frames)
            return;
        TAILQ_REMOVE(&supervisor->privilege_queue, task, queue);
        supervisor->privileged_pages = pages;
        task->privileged_pages = task->status.virtual_pages;
        task->privileged_until = clock_now() + privileged_slice(supervisor);
        task->status.is_privileged = true;
        trace(supervisor, task, TRACE_PRIVILEGE, task->privileged_pages);
        pthread_cond_signal(&task->wake);
    }
}

void end_privilege(struct task *task)
{
    task->wants_privilege = false;
    if (!task->status.is_privileged)
        return;
    task->status.is_privileged = false;
    task->supervisor->privileged_pages -= task->privileged_pages;
    grant_privileges(task->supervisor);
}

static void await_privilege(struct task *task)
{
    struct supervisor *supervisor = task->supervisor;
    task->wants_privilege = false;
    TAILQ_INSERT_TAIL(&supervisor->privilege_queue, task, queue);
    grant_privileges(supervisor);
    if (task->status.is_privileged)
        return;
    release_processor(task, TASK_NON_PRIVILEGED);
    while (!task->status.is_privileged && task_events(task) == 0)
        pthread_cond_wait(&task->wake, &supervisor->lock);
    if (!task->status.is_privileged) {
        TAILQ_REMOVE(&supervisor->privilege_queue, task, queue);
        grant_privileges(supervisor);
    }
    acquire_processor(task);
}

// The task has no page pinned. When its privilege ends it is neutral, until it next waits for one.
void take_turn_at_storage(struct task *task)
{
    if (task->status.is_privileged && clock_now() < task->privileged_until)
        return;
    pthread_mutex_lock(&task->supervisor->lock);
    if (task->status.is_privileged)
        end_privilege(task);
    else
        await_privilege(task);
    pthread_mutex_unlock(&task->supervisor->lock);
}

bool is_limited_locked(const struct supervisor *supervisor)
{
    uint64_t too_many = (uint64_t)supervisor->options.overload * supervisor->processor_count;
    if (supervisor->service != SERVICE_BY_LOAD)
        return supervisor->service == SERVICE_LIMITED;
    return too_many != 0 && supervisor->scheduler.computing_count >= too_many;
}

bool service_is_limited(struct supervisor *supervisor)
{
    pthread_mutex_lock(&supervisor->lock);
    bool limited = is_limited_locked(supervisor);
    pthread_mutex_unlock(&supervisor->lock);
    return limited;
}

void supervisor_set_service(struct supervisor *supervisor, enum service_level level)
{
    pthread_mutex_lock(&supervisor->lock);
    supervisor->service = level;
    pthread_mutex_unlock(&supervisor->lock);
}
