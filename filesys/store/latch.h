// The store's one lock, which is called the latch to tell it from users' locks on files.
#pragma once

#include <pthread.h>
#include <setjmp.h>
#include <stdint.h>

#include "base/problem.h"

struct store;

// Whoever holds the lock says where store_fail is to go.
struct caller {
    jmp_buf *escape;
    struct problem *problem;
    const char *subject;   // the name of the file being worked on
    struct worker *worker; // NULL for upkeep that cannot restart, and so never steps out
};

// The store's one lock, and the means of waiting under it.
struct latch {
    pthread_mutex_t mutex;
    uint64_t turns; // how often it has been taken
    pthread_mutex_t gate;
    _Atomic uint32_t overdue; // how many have waited too long, or queue behind one that has
    pthread_mutex_t waiting;  // for the two conditions
    pthread_cond_t progress;
    pthread_cond_t work_for_keeper;
};

void latch_init(struct latch *latch);
void store_lock(struct store *store);
void store_unlock(struct store *store);

// To step out is to let go of the lock in the middle of an operation, usually to wait for the disk.
// Others come in meanwhile, so anything that they may change must be looked at again afterwards.
struct caller store_step_out(struct store *store);
void store_step_in(struct store *store, struct caller caller);
void store_pause(struct store *store); // steps out only if someone has waited long

// A wait steps out. Progress is the end of any write, sync, checkpoint or resizing, so whoever
// awaits it must test its own condition in a loop.
void store_wait(struct store *store, pthread_cond_t *condition, int64_t deadline);
void store_signal(struct store *store, pthread_cond_t *condition);
void store_await_progress(struct store *store);
void store_announce_progress(struct store *store);
