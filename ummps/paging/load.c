// Keeping the load within bounds: privileged tasks, and the external scheduler.
//
// Large tasks that all ran at once would only take one another's pages. So a large task that must
// wait for a page asks for privilege. Those that have it fit in real storage together, or else
// there is just one. The others are non-privileged: they wait in turn, and GETWP takes their pages
// first.
//
// If the drums are slow, those turns are too short to repay it, and paging swamps the work. Then
// thrashing control makes each turn last until it has, and the tasks that wait count as suspended.
#include "base/bytes.h"
#include "base/clock.h"
#include "base/log.h"
#include "ummps/internal.h"

// A task is large with this share of the pageable frames, or this many.
enum {
    LARGE_SHARE = 8,
    SURELY_LARGE = 64
};

enum {
    MOST_SLICE_FRAMES = 1800 // more storage makes a slice no longer
};

enum {
    SWAMPING_WAITS = 20, // in a second
    STEADY_WAITS = 8,    // after so many, a task is paging however few frames it has got
    WORK_TO_PAGING = 4,
};

static const int64_t longest_turn = 20 * SECOND;

// How long privilege lasts while another waits for it: enough to repay filling storage afresh.
static int64_t privileged_slice(const struct supervisor *supervisor)
{
    uint32_t frames = min32(supervisor->paging.pageable_frames, MOST_SLICE_FRAMES);
    return 20 * MILLISECOND + (int64_t)frames * 100 * MICROSECOND;
}

// Paging swamps the work if several tasks keep waiting for pages, and together hardly compute.
static bool is_swamped(const struct paging_window *window, int64_t length)
{
    // A window is closed by the next page wait, so a very long one has had a lull in it.
    bool is_steady = length < 2 * SECOND && window->waits >= SWAMPING_WAITS;
    // Tasks that sleep for most of the time hardly compute either, but paging is not the cause.
    bool is_striving = window->effort >= length;
    return is_steady && is_striving && window->has_several &&
           window->work * WORK_TO_PAGING < length;
}

static void watch_for_thrashing(struct task *task)
{
    struct supervisor *supervisor = task->supervisor;
    struct paging_window *window = &supervisor->window;
    int64_t length = clock_now() - window->start;
    if (length >= SECOND) {
        if (supervisor->options.controls_thrashing && !supervisor->is_thrashing &&
            is_swamped(window, length)) {
            supervisor->is_thrashing = true;
            log_event("Paging is swamping the work, so tasks will be suspended, and brought back "
                      "in turn.");
        }
        *window = (struct paging_window){.start = clock_now(), .first_task = task->status.number};
    }
    window->waits++;
    window->has_several |= task->status.number != window->first_task;
    // The work that counts is what a task gets done between one page wait and its next.
    if (task->page_waits > 0) {
        window->effort += clock_now() - task->latest_page_wait;
        window->work += cpu_time_now(task) - task->cpu_at_page_wait;
    }
    task->page_waits++;
    task->latest_page_wait = clock_now();
    task->cpu_at_page_wait = cpu_time_now(task);
}

void note_page_wait(struct task *task)
{
    uint32_t large = min32(task->supervisor->paging.pageable_frames / LARGE_SHARE, SURELY_LARGE);
    watch_for_thrashing(task);
    // The task may have pages pinned, so it must not queue now. It does so between two bursts.
    task->wants_privilege = !task->status.is_privileged &&
                            (task->status.real_pages >= large ||
                             (task->supervisor->is_thrashing && task->page_waits >= STEADY_WAITS));
}

void task_set_urgency(struct task *task, int32_t urgency)
{
    pthread_mutex_lock(&task->supervisor->lock);
    task->urgency = urgency;
    pthread_mutex_unlock(&task->supervisor->lock);
}

// While turns are long the most urgent goes first; but a task gains each time it is passed over.
static struct task *next_in_turn(const struct supervisor *supervisor)
{
    struct task *best = TAILQ_FIRST(&supervisor->privilege_queue);
    for (struct task *task = best; task != NULL && supervisor->is_thrashing;
         task = TAILQ_NEXT(task, queue))
        best = task->urgency + task->passed_over > best->urgency + best->passed_over ? task : best;
    return best;
}

static void note_turn(struct task *task)
{
    for (struct task *other = TAILQ_FIRST(&task->supervisor->privilege_queue);
         other != NULL && task->supervisor->is_thrashing; other = TAILQ_NEXT(other, queue))
        other->passed_over++;
    task->passed_over = 0;
    task->privileged_since = clock_now();
    task->cpu_at_privilege = cpu_time_now(task);
    if (task->status.state == TASK_SUSPENDED)
        log_event("Task %u of %s has been brought back.", task->status.number, task->status.user);
}

static void grant_privileges(struct supervisor *supervisor)
{
    struct task *task;
    while ((task = next_in_turn(supervisor)) != NULL) {
        uint32_t pages = supervisor->privileged_pages + task->status.virtual_pages;
        // A task is admitted alone even if it is larger than real storage.
        if (supervisor->privileged_pages > 0 && pages > supervisor->paging.pageable_frames)
            return;
        TAILQ_REMOVE(&supervisor->privilege_queue, task, queue);
        supervisor->privileged_pages = pages;
        task->privileged_pages = task->status.virtual_pages;
        task->privileged_until = clock_now() + privileged_slice(supervisor);
        task->status.is_privileged = true;
        note_turn(task);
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
    // Thrashing control ends when no task has privilege or wants it.
    if (task->supervisor->is_thrashing && TAILQ_EMPTY(&task->supervisor->privilege_queue) &&
        task->supervisor->privileged_pages == 0) {
        task->supervisor->is_thrashing = false;
        task->supervisor->window = (struct paging_window){0};
        log_event("Paging no longer swamps the work.");
    }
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
    if (supervisor->is_thrashing)
        log_event("Task %u of %s has been suspended, for want of real storage.",
                  task->status.number, task->status.user);
    release_processor(task, supervisor->is_thrashing ? TASK_SUSPENDED : TASK_NON_PRIVILEGED);
    for (; !task->status.is_privileged && task_events(task) == 0; answer_enquiry(task))
        pthread_cond_wait(&task->wake, &supervisor->lock);
    // An event, such as an attention, has ended the wait. The task behind this one may fit.
    if (!task->status.is_privileged) {
        TAILQ_REMOVE(&supervisor->privilege_queue, task, queue);
        grant_privileges(supervisor);
    }
    acquire_processor(task);
}

static bool turn_is_repaid(const struct task *task)
{
    int64_t length = clock_now() - task->privileged_since;
    int64_t work = cpu_time_now(task) - task->cpu_at_privilege;
    return length >= longest_turn || (length >= SECOND && work >= WORK_TO_PAGING * (length - work));
}

// The task has no page pinned. When its privilege ends it is neutral, until it next waits for one.
void take_turn_at_storage(struct task *task)
{
    if (task->status.is_privileged && clock_now() < task->privileged_until)
        return;
    pthread_mutex_lock(&task->supervisor->lock);
    if (!task->status.is_privileged)
        await_privilege(task);
    else if (task->supervisor->is_thrashing && !turn_is_repaid(task))
        task->privileged_until = clock_now() + privileged_slice(task->supervisor);
    else
        end_privilege(task);
    pthread_mutex_unlock(&task->supervisor->lock);
}

bool is_limited_locked(const struct supervisor *supervisor)
{
    uint64_t too_many = (uint64_t)supervisor->options.overload * supervisor->processor_count;
    if (supervisor->service != SERVICE_BY_LOAD)
        return supervisor->service == SERVICE_LIMITED;
    return too_many != 0 && supervisor->scheduler.queue.computing_count >= too_many;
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
