// The CPU queue, which shares the processors among IDs first, and then among each ID's tasks.
//
// Every task belongs to a share: that of its user's ID, the system's own, or one for all who have
// not signed on. Each share and each task counts its `service`, the processor time that it has had.
// Whoever has had least goes first, so priority falls by degrees, with every millisecond used.
//
// Someone who has been idle for an hour must not then own the machine for an hour. So there is a
// `pace`, the service of those who compute all the time, and nobody joins the queue more than a
// `credit` behind it. That credit is what puts a small command ahead of all that compute.
//
// The supervisor's lock guards all this, and is held for each function here.
#pragma once

#include <sys/queue.h>
#include <uthash.h>

#include "ummps/task.h"

TAILQ_HEAD(task_list, task);

struct share {
    char id[TASK_USER_SIZE];
    int64_t service;
    int64_t pace;           // of its own tasks
    struct task_list ready; // its tasks that wait for a processor, the least served first
    uint32_t displaced;     // its tasks that have overrun their turns, and run on with no processor
    bool is_queued;
    int64_t rank; // its place in the queue of shares, the lowest first
    TAILQ_ENTRY(share) queue;
    UT_hash_handle hh;
};

struct cpu_queue {
    struct share *shares; // by ID. A share lasts as long as the supervisor.
    TAILQ_HEAD(share_list, share) ready;
    int64_t pace;
    int64_t credit;
    uint32_t urgent_count;    // of the ready tasks, those that have just waited
    uint32_t computing_count; // and those that have given way
};

// Makes the share if the ID has none yet.
struct share *share_of(struct cpu_queue *queue, const char *id);

// The task is neither running nor on the queue.
void cpu_queue_move(struct cpu_queue *queue, struct task *task, struct share *share);

void cpu_queue_add(struct cpu_queue *queue, struct task *task, bool is_urgent);

// The task that would be taken next, or NULL. Its share's rank says how strong its claim is.
const struct task *cpu_queue_first(const struct cpu_queue *queue);
struct task *cpu_queue_take(struct cpu_queue *queue);

void cpu_queue_charge(struct cpu_queue *queue, struct task *task, int64_t time);

// A user's share gets no turn while one of its tasks is displaced.
void cpu_queue_note_displaced(struct cpu_queue *queue, struct task *task, bool is_displaced);
