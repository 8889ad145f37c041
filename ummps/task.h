// Tasks: what a job asks of UMMPS for itself, and what others may do to it.
//
// A task's code runs only while it holds one of the processors. It gives that up by waiting or by
// calling task_poll, so it must do one or the other often, and never with a host mutex held. If it
// fails to, the interval timer takes the processor away, but cannot give it an attention.
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/buffer.h"
#include "base/problem.h"

struct supervisor;
struct task;

// Reasons to break off work. Each stays pending until the task clears it.
enum task_event {
    TASK_ATTENTION = 1,
    TASK_TIME_LIMIT = 2,
    TASK_HANGUP = 4,
    TASK_STOP = 8,
    TASK_SHUTDOWN = 16,
    TASK_MACHINE_CHECK = 32,
    TASK_CANCEL = 64,
    TASK_ELAPSED_LIMIT = 128,
    TASK_WAIT_LIMIT = 256,
};

enum task_state {
    TASK_READY,
    TASK_RUNNING,
    TASK_WAITING,
    TASK_PAGE_WAIT,
    TASK_NON_PRIVILEGED, // it is large, and waits its turn at real storage
    TASK_SUSPENDED,      // by the operator, or because paging is swamping the work
};

const char *task_state_name(enum task_state state);

enum {
    JOB_NAME_SIZE = 9,
    TASK_USER_SIZE = 5,
    TASK_DEVICE_SIZE = 64
};

// An entry of the job table.
struct task_status {
    uint32_t number;
    char job[JOB_NAME_SIZE];
    char user[TASK_USER_SIZE]; // empty if nobody is signed on
    char device[TASK_DEVICE_SIZE];
    enum task_state state;
    int64_t cpu_time;
    uint32_t virtual_pages;
    uint32_t real_pages;
    uint64_t page_reads;
    // The virtual storage integrals, in page-seconds: while it holds a processor, and while not.
    double cpu_storage;
    double wait_storage;
    bool is_privileged;
};

typedef void job_function(struct task *task, void *argument);

// The processors are shared among users' IDs and these two, which no user can have.
#define SYSTEM_SHARE "*SYS"
#define CALLERS_SHARE "" // for all who have not signed on

// The first starts a task of the system's own. The second names whose share its turns come from.
bool task_start(struct supervisor *supervisor, const char *job, const char *device,
                job_function *function, void *argument, struct problem *problem);
bool task_start_for(struct supervisor *supervisor, const char *share, const char *job,
                    const char *device, job_function *function, void *argument,
                    struct problem *problem);

// A copy of the job table, which the caller frees.
struct task_status *job_table(struct supervisor *supervisor, size_t *count);

// Returns false if there is no such task.
bool task_post_by_number(struct supervisor *supervisor, uint32_t number, enum task_event event);

// A suspended task stops at its next task_poll, until it is resumed or has an event other than
// attention. Returns false if there is no such task.
bool task_suspend_by_number(struct supervisor *supervisor, uint32_t number, bool suspends);

// Appends what the task's informant says. Returns false if it has not answered within a second.
bool task_enquire(struct task *asker, uint32_t number, struct buffer *answer);

// Any thread may call these two, if it knows that the task has not ended.
void task_post(struct task *task, enum task_event event);
void task_awake(struct task *task);

// The rest are for the task itself.

// SLEEP: waits for task_awake, a new event or the deadline. An earlier task_awake counts, so the
// caller tests its own condition, sleeps, and tests it again.
void task_sleep(struct task *task, int64_t deadline);

// WAYT: waits for the flag to be cleared, whatever events come. Nobody need tell the task, because
// the flag is looked at whenever a processor changes hands; which is why SLEEP is the cheaper.
void task_wayt(struct task *task, const atomic_bool *flag);

// Lets other tasks have their turn if it is due. Returns the pending events.
uint32_t task_poll(struct task *task);
bool task_turn_is_over(const struct task *task); // so that task_poll would give way
uint32_t task_events(const struct task *task);
void task_clear(struct task *task, uint32_t events);

// Between these the task holds no processor, and may block in the host: for a sync, or a hash.
void task_leave_processor(struct task *task);
void task_resume(struct task *task);

// TASK_TIME_LIMIT is posted once the task's processor time passes the limit, which may be NEVER.
void task_set_time_limit(struct task *task, int64_t limit);

// Whether its time counts against what supervisor_allow_time has allowed its user.
void task_set_metered(struct task *task, bool is_metered);

// TASK_ELAPSED_LIMIT is posted after so long, and TASK_WAIT_LIMIT once task_sleep has taken so long
// in all. Either may be 0, for no limit.
void task_set_patience(struct task *task, int64_t elapsed, int64_t waiting);

// When there is not room for all, the tasks of least urgency are the last to get real storage.
void task_set_urgency(struct task *task, int32_t urgency);

// It is called in the task's own thread, within task_poll or task_sleep, and must not wait.
typedef void task_informant(void *context, struct buffer *answer);
void task_set_informant(struct task *task, task_informant *informant, void *context);

void task_set_device(struct task *task, const char *device);

// From now on its turns come from that user's share; or, with no user, from that of the callers.
void task_set_user(struct task *task, const char *user);
struct task_status task_status(struct task *task);

// The job table as text, under a heading. Devices are network addresses, and not for all to see.
void append_job_table(struct buffer *text, const struct task_status *table, size_t count,
                      bool with_devices);
