// The supervisor's own tables, which tasks/, paging/, pdp/ and supervisor/ share. Nothing outside
// ummps/ includes this.
//
// One mutex, `lock`, guards everything here unless a comment says otherwise. Each processor also
// has a `relocation` mutex, held while it uses translation tables. Whoever needs both takes `lock`
// first.
#pragma once

#include <pthread.h>
#include <stdatomic.h>
#include <stdnoreturn.h>
#include <sys/queue.h>

#include "ummps/meters.h"
#include "ummps/paging.h"
#include "ummps/picture.h"
#include "ummps/shares.h"
#include "ummps/supervisor.h"
#include "ummps/task.h"
#include "ummps/trace.h"

struct processor {
    struct cpu cpu;
    pthread_mutex_t relocation;
    uint64_t loaded_stamp; // of the space whose segment table it holds; guarded by `relocation`
    struct task *task;     // NULL while it is idle
    bool is_warned;        // the interval timer has found that task's turn to be over
    int64_t busy_time;     // up to when that task was dispatched
    SLIST_ENTRY(processor) idle;
};

struct timer {
    uint32_t id;
    enum timer_kind kind;
    int64_t due; // on that kind's clock
};

struct task {
    struct supervisor *supervisor;
    struct task_status status;
    job_function *function;
    void *argument;
    pthread_cond_t wake;
    _Atomic uint32_t events;
    bool awakened; // since it last slept, so that its next sleep ends at once
    const struct processor *latest_processor; // that has touched its storage
    struct processor *processor;              // NULL unless it is running
    atomic_bool is_displaced;                 // so that processor is no longer its own; see timer.c
    struct share *share;
    int64_t service;     // see shares.h
    int64_t rank;        // of its share, when its turn began
    bool is_urgent;      // it has come to the CPU queue from a wait, and not by giving way
    struct meter *meter; // NULL unless its time counts against its ID's limit
    int64_t dispatched_at;
    _Atomic int64_t turn_length;
    int64_t time_limit;
    int64_t elapsed_deadline;
    int64_t waiting_left;
    atomic_bool is_suspended;

    atomic_bool is_asked;
    task_informant *informant;
    void *informant_context;
    struct buffer answer;
    uint32_t answer_count;

    struct space *space; // NULL while it has no virtual storage
    struct pcb *pins[INSTRUCTION_PAGES];
    uint32_t pin_count;
    bool has_ticket;
    bool wants_privilege;
    int64_t privileged_until;
    int64_t privileged_since;
    int64_t cpu_at_privilege;
    int64_t latest_page_wait;
    int64_t cpu_at_page_wait;
    uint32_t page_waits; // since it last slept
    int32_t urgency;
    int32_t passed_over;
    uint32_t privileged_pages; // that it was reckoned at
    int64_t integrated_to;     // the storage integrals are up to this time
    const atomic_bool *wayt_flag;
    bool concealed;

    // Only the task changes these. Others read the first with the processors held.
    struct registers registers; // as its program last left them
    struct {
        exit_routine *routine;
        void *context;
    } exits[EXIT_CLASSES];
    struct timer timers[MOST_TIMERS];
    uint32_t timer_count;

    TAILQ_ENTRY(task) table;
    TAILQ_ENTRY(task) with_space;
    TAILQ_ENTRY(task) queue; // a CPU queue, or whichever queue it waits on
};

struct scheduler {
    struct cpu_queue queue;
    struct task_list wayt;
    int64_t slices[QUANTUM_KINDS];
    SLIST_HEAD(, processor) idle;
};

struct interval_timer {
    pthread_t thread;
    pthread_cond_t wake;
    bool is_started;
    bool is_ticking;
};

// The page waits of the present second or so.
struct paging_window {
    int64_t start;
    int64_t effort; // the time that the waiting tasks have spent, whether on a processor or not
    int64_t work;   // the processor time that they have had
    uint32_t waits;
    uint32_t first_task;
    bool has_several;
};

// It has a lock of its own, which is taken before the supervisor's.
struct shared_picture {
    pthread_mutex_t lock;
    int64_t stale_at;
    struct buffer forms[PICTURE_FORMS];
};

struct supervisor {
    pthread_mutex_t lock;
    struct supervisor_options options;
    struct storage *storage;
    struct processor *processors;
    uint32_t processor_count;
    atomic_bool holding_processors; // GETWP wants every `relocation` mutex

    struct task_list tasks;
    struct task_list tasks_with_space; // usually far fewer
    uint32_t task_count;
    uint32_t last_task_number;
    bool stopping;
    pthread_cond_t task_ended;
    pthread_t last_ended; // not yet joined, if `has_ended`
    bool has_ended;

    struct scheduler scheduler;
    struct interval_timer timer;
    struct meters meters;
    struct paging paging;
    struct task_list ticket_queue;
    uint32_t tickets_out;
    struct task_list privilege_queue;
    uint32_t privileged_pages;
    struct paging_window window;
    bool is_thrashing;
    enum service_level service;
    struct pdp *pdp;
    struct device_faults faults;
    struct trace_table trace;
    struct shared_picture shared_picture;
};

// An invariant of the supervisor's own. If it fails nothing can be trusted, so the system takes a
// superdump and ends. The lock is held.
#define SUPERVISOR_CHECK(supervisor, condition) \
    ((condition) ? (void)0 : superdump(supervisor, #condition, __FILE__, __LINE__))

noreturn void superdump(struct supervisor *supervisor, const char *failure, const char *file,
                        int line);

// supervisor.c and task.c. The lock is held.
struct supervisor_status status_locked(const struct supervisor *supervisor);
struct task_status *job_table_locked(const struct supervisor *supervisor, size_t *count);
struct task *find_task(const struct supervisor *supervisor, uint32_t number);

// inspect.c. The processors are held. Each returns false if the page is not there to be shown.
bool peek_frame(const struct supervisor *supervisor, uint32_t frame, uint8_t bytes[PAGE_BYTES]);
bool peek_page(const struct task *task, uint32_t address, uint8_t bytes[PAGE_BYTES]);

// picture.c. The lock is held, and the page is resident.
enum bits_mark bits_of_page(const struct storage *storage, const struct pcb *pcb);

// execute.c. The real address of a segment's page table, or 0; and the segment's entry, as it is in
// the segment table of any processor that runs the task.
uint32_t page_table_for(const struct task *task, uint32_t segment);
uint32_t segment_entry_for(const struct task *task, uint32_t segment);

// load.c. The lock is held, except for take_turn_at_storage.
bool is_limited_locked(const struct supervisor *supervisor);
void note_page_wait(struct task *task);
void take_turn_at_storage(struct task *task);
void end_privilege(struct task *task);

// enquiry.c. The lock is held, and may be let go meanwhile.
void answer_enquiry(struct task *task);

// exits.c. The first returns whether an exit routine has let the program go on.
bool take_exit(struct task *task, enum exit_class class, uint32_t detail);
void take_timer_exit(struct task *task);

// scheduler.c. The lock is held, and may be let go meanwhile.
void scheduler_init(struct supervisor *supervisor);
void release_processor(struct task *task, enum task_state state);
void acquire_processor(struct task *task);
void displace(struct task *task);        // Its processor's `relocation` mutex is held too.
void yield_processor(struct task *task); // This one takes the lock for itself.
int64_t cpu_time_now(const struct task *task);
// Due before any change to the task's virtual pages, or to whether it has a processor.
void integrate_storage(struct task *task, int64_t now);

// timer.c. The lock is held for the second, which says that a task waits for a processor.
bool interval_timer_start(struct supervisor *supervisor, struct problem *problem);
void interval_timer_set(struct supervisor *supervisor);
void interval_timer_stop(struct supervisor *supervisor);

// Waits for `wake` with the processor released. The caller takes one again when it is done.
static inline void await_paging(struct task *task)
{
    if (task->processor != NULL)
        release_processor(task, TASK_PAGE_WAIT);
    pthread_cond_wait(&task->wake, &task->supervisor->lock);
}
