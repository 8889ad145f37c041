// The store's lock.
//
// A plain mutex goes to whoever asks first after it is let go, and that is nearly always the thread
// that has just had it. A copy that takes it for every line could so keep a sleeper out for good.
// Therefore a thread that has waited too long closes a gate, and until it has had its turn everyone
// else must queue at that gate.
#include <time.h>

#include "base/clock.h"
#include "filesys/store/store.h"

static const int64_t patience = 200 * MICROSECOND;

void latch_init(struct latch *latch)
{
    pthread_mutex_init(&latch->mutex, NULL);
    pthread_mutex_init(&latch->gate, NULL);
    pthread_mutex_init(&latch->waiting, NULL);
    condition_init(&latch->progress);
    condition_init(&latch->work_for_keeper);
}

static bool lock_patiently(pthread_mutex_t *mutex)
{
    if (pthread_mutex_trylock(mutex) == 0)
        return true;
    int64_t deadline = clock_date() + patience;
    const struct timespec until = {deadline / SECOND, deadline % SECOND};
    return pthread_mutex_timedlock(mutex, &until) == 0;
}

// Only the holder of the gate waits for the mutex, so it no longer competes with newcomers.
static void lock_through_gate(struct latch *latch)
{
    latch->overdue++;
    pthread_mutex_lock(&latch->gate);
    pthread_mutex_lock(&latch->mutex);
    latch->overdue--;
    pthread_mutex_unlock(&latch->gate);
}

void store_lock(struct store *store)
{
    struct latch *latch = &store->latch;
    // While anyone is overdue, newcomers may not even try for the mutex, but queue at the gate.
    if (latch->overdue > 0 || !lock_patiently(&latch->mutex))
        lock_through_gate(latch);
    latch->turns++;
}

void store_unlock(struct store *store)
{
    pthread_mutex_unlock(&store->latch.mutex);
}

struct caller store_step_out(struct store *store)
{
    const struct caller caller = store->caller;
    store_unlock(store);
    return caller;
}

void store_step_in(struct store *store, struct caller caller)
{
    store_lock(store);
    store->caller = caller;
}

void store_pause(struct store *store)
{
    if (store->latch.overdue > 0)
        store_step_in(store, store_step_out(store));
}

// The conditions have a mutex of their own, so that a waiter comes back in by store_lock, the fair
// way. That mutex is taken before the store's is let go, so no signal can be missed in between.
void store_wait(struct store *store, pthread_cond_t *condition, int64_t deadline)
{
    pthread_mutex_lock(&store->latch.waiting);
    const struct caller caller = store_step_out(store);
    condition_wait_until(condition, &store->latch.waiting, deadline);
    pthread_mutex_unlock(&store->latch.waiting);
    store_step_in(store, caller);
}

void store_signal(struct store *store, pthread_cond_t *condition)
{
    pthread_mutex_lock(&store->latch.waiting);
    pthread_cond_broadcast(condition);
    pthread_mutex_unlock(&store->latch.waiting);
}

void store_await_progress(struct store *store)
{
    store_wait(store, &store->latch.progress, NEVER);
}

void store_announce_progress(struct store *store)
{
    store_signal(store, &store->latch.progress);
}
