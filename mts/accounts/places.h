// A pool of places, for work of which only so much may go on at once: compilations and password
// hashes, which take much memory.
//
// The places are shared among owners first, and then among an owner's tasks. A free place goes to
// the owner who holds fewest, and owners who hold as many take turns. So however many requests one
// owner has waiting, another's first request is not behind them.
#pragma once

#include <pthread.h>
#include <sys/queue.h>

#include "ummps/task.h"

struct place_limits {
    uint32_t total;
    uint32_t for_one_owner;
    uint32_t kept_for_newcomers; // so many are given only to owners who hold none
};

// A task's claim on a pool. It starts as zeros, and must stay where it is until it is given up.
struct place_claim {
    struct place_pool *pool; // NULL unless the place is held, or being waited for
    struct task *task;
    char owner[TASK_DEVICE_SIZE];
    bool is_granted;
    TAILQ_ENTRY(place_claim) list;
};

struct place_pool {
    pthread_mutex_t lock; // taken before the supervisor's
    struct place_limits limits;
    uint32_t granted;
    TAILQ_HEAD(claim_list, place_claim) holders;
    struct claim_list waiters;
};

void place_pool_init(struct place_pool *pool, struct place_limits limits);

// Waits for a place. Returns false, with none, if the task has an event.
bool place_take(struct place_claim *claim, struct place_pool *pool, struct task *task,
                const char *owner);

// These three do nothing, and the last two return false, for a claim that holds no place.
void place_give_up(struct place_claim *claim);

// Whether an owner who holds no place is waiting for one.
bool place_is_wanted(const struct place_claim *claim);

// Gives the place up if it is wanted. It is one step, so that only one holder does so for each
// waiter.
bool place_give_way(struct place_claim *claim);
