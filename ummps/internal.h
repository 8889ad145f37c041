// The supervisor's own tables. Nothing outside ummps/ includes this.
//
// One mutex, `lock`, guards everything here unless a comment says otherwise. Each processor also
// has a `relocation` mutex, held while it uses translation tables. `lock` is always taken first.
#pragma once

#include <pthread.h>
#include <stdatomic.h>
#include <sys/queue.h>

#include "ummps/paging.h"
#include "ummps/supervisor.h"
#include "ummps/task.h"

struct processor {
    struct cpu cpu;
    pthread_mutex_t relocation;
    uint64_t loaded_stamp; // of the space whose segment table it holds; guarded by `relocation`
    SLIST_ENTRY(processor) idle;
};

struct task {
    struct supervisor *supervisor;
    struct task_status status;
    job_function *function;
    void *argument;
    pthread_cond_t wake;
    _Atomic uint32_t events;
    bool awakened;

    struct processor *processor; // NULL unless it is running
    int64_t dispatched_at;
    int64_t slice_left;
    int64_t safe_until; // it does not give way to urgent tasks before this
    int64_t time_limit;

    struct space *space; // NULL while it has no virtual storage
    struct pcb *pins[INSTRUCTION_PAGES];
    uint32_t pin_count;
    bool has_ticket;

    TAILQ_ENTRY(task) table;
    TAILQ_ENTRY(task) queue; // a CPU queue, or the queue for a ticket
};

TAILQ_HEAD(task_list, task);

struct scheduler {
    struct task_list urgent;    // tasks that have just waited
    struct task_list computing; // tasks that have used up a time slice
    atomic_bool urgent_waiting; // read without the lock
    int64_t computing_served_at;
    SLIST_HEAD(, processor) idle;
};

struct supervisor {
    pthread_mutex_t lock;
    struct storage *storage;
    struct processor *processors;
    uint32_t processor_count;
    atomic_bool holding_processors; // GETWP wants every `relocation` mutex

    struct task_list tasks;
    uint32_t task_count;
    uint32_t last_task_number;
    bool stopping;
    pthread_cond_t task_ended;
    pthread_t last_ended; // not yet joined, if `has_ended`
    bool has_ended;

    struct scheduler scheduler;
    struct paging paging;
    struct task_list ticket_queue;
    uint32_t tickets_out;
    struct pdp *pdp;
};

// scheduler.c. The lock is held, and may be let go meanwhile.
void scheduler_init(struct supervisor *supervisor);
void release_processor(struct task *task, enum task_state state);
void acquire_processor(struct task *task);
void acquire_processor_afresh(struct task *task);
int64_t cpu_time_now(const struct task *task);

// Waits for `wake` with the processor released. The caller takes one again when it is done.
static inline void await_paging(struct task *task)
{
    if (task->processor != NULL)
        release_processor(task, TASK_PAGE_WAIT);
    pthread_cond_wait(&task->wake, &task->supervisor->lock);
}
