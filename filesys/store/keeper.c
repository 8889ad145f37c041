// The keeper: a thread that does the store's slow chores, so that no user is made to do them for
// the others. It checkpoints, writes records that their makers left behind, and gives spare room
// back to the host. Where there is no keeper, whoever commits does these.
#include <signal.h>

#include "base/clock.h"
#include "base/log.h"
#include "filesys/store/store.h"

static const int64_t time_between_tries = SECOND;

// Free pages go back to the host only after nobody has wanted them for this long.
static const int64_t time_until_idle = SECOND / 2;

// A failure that repeats itself is told once.
static int checkpoint_and_tell(struct store *store, int earlier_error)
{
    int error = store_checkpoint(store);
    if (error != 0 && error != earlier_error) {
        const struct caller caller = store_step_out(store);
        log_event("A checkpoint of the file system failed: %s.", strerror(error));
        store_step_in(store, caller);
    }
    return error;
}

static bool has_records_to_write(const struct store *store)
{
    return store->written_before < store->next_sequence && !store->writing &&
           store->write_error == 0 && store->broken == 0;
}

static void *keep(void *argument)
{
    struct store *store = argument;
    int error = 0;
    int64_t next_try = 0;
    int64_t next_release = 0;
    store_lock(store);
    while (!store->is_closing) {
        int64_t now = clock_now();
        // Each chore steps out of the lock, so after any one of them all are considered afresh.
        if (room_has_surplus(store) && now >= next_release) {
            room_release_surplus(store, true);
            next_release = clock_now() + time_until_idle;
        } else if (checkpoint_is_due(store) && now >= next_try) {
            error = checkpoint_and_tell(store, error);
            next_try = error != 0 ? now + time_between_tries : 0;
        } else if (has_records_to_write(store)) {
            journal_write_soon(store);
        } else {
            // Nothing can be done now. Sleep until woken, or until a chore that was put off falls
            // due.
            int64_t deadline = room_has_surplus(store) ? next_release : NEVER;
            if (checkpoint_is_due(store) && next_try < deadline)
                deadline = next_try;
            store_wait(store, &store->latch.work_for_keeper, deadline);
        }
    }
    store_unlock(store);
    return NULL;
}

// A new thread inherits its maker's signal mask. All signals are blocked while the keeper is made,
// so that they go only to the threads that expect them.
void keeper_start(struct store *store)
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    store_lock(store);
    store->has_keeper = pthread_create(&store->keeper, NULL, keep, store) == 0;
    store_unlock(store);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

void keeper_stop(struct store *store)
{
    if (!store->has_keeper)
        return;
    store_lock(store);
    store->is_closing = true;
    keeper_wake(store);
    store_unlock(store);
    pthread_join(store->keeper, NULL);
    store->has_keeper = false;
}

void keeper_wake(struct store *store)
{
    if (store->has_keeper)
        store_signal(store, &store->latch.work_for_keeper);
}

void store_tend(struct store *store)
{
    if (!checkpoint_is_due(store))
        return;
    if (store->has_keeper)
        keeper_wake(store);
    else if (checkpoint_and_tell(store, 0) == 0)
        room_release_surplus(store, false);
}
