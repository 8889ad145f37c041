// A thread that flushes stdio's streams.
//
// A writer puts its line in the stream's buffer and wakes the thread, which flushes and then rests
// for a moment. So a line on its own leaves at once, and the lines of a flood leave together.
#include "server/host/flusher.h"

#include <errno.h>
#include <stdio.h>
#include <time.h>

enum {
    NANOSECONDS_IN_A_SECOND = 1000 * 1000 * 1000,
    REST_NANOSECONDS = 5 * 1000 * 1000,
};

static void flush_all(struct flusher *flusher)
{
    if (fflush(NULL) != 0)
        flusher->error = errno;
}

// Only the order to stop cuts a rest short. The lock is held.
static void rest(struct flusher *flusher)
{
    struct timespec until;
    clock_gettime(CLOCK_MONOTONIC, &until);
    until.tv_nsec += REST_NANOSECONDS;
    until.tv_sec += until.tv_nsec / NANOSECONDS_IN_A_SECOND;
    until.tv_nsec %= NANOSECONDS_IN_A_SECOND;
    while (flusher->is_running &&
           pthread_cond_clockwait(&flusher->changed, &flusher->lock, CLOCK_MONOTONIC, &until) == 0)
        continue;
}

static void *keep_flushing(void *argument)
{
    struct flusher *flusher = argument;
    pthread_mutex_lock(&flusher->lock);
    while (flusher->is_running) {
        // The flag is cleared before the flush, so a line written meanwhile is not forgotten.
        if (!atomic_exchange(&flusher->has_work, false)) {
            pthread_cond_wait(&flusher->changed, &flusher->lock);
            continue;
        }
        pthread_mutex_unlock(&flusher->lock);
        flush_all(flusher);
        pthread_mutex_lock(&flusher->lock);
        rest(flusher);
    }
    pthread_mutex_unlock(&flusher->lock);
    return NULL;
}

void flusher_start(struct flusher *flusher)
{
    *flusher = (struct flusher){
        .lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER, .is_running = true};
    if (pthread_create(&flusher->thread, NULL, keep_flushing, flusher) != 0)
        flusher->is_running = false;
}

void flusher_notify(struct flusher *flusher)
{
    if (!flusher->is_running) {
        flush_all(flusher);
    } else if (!atomic_exchange(&flusher->has_work, true)) {
        pthread_mutex_lock(&flusher->lock);
        pthread_cond_signal(&flusher->changed);
        pthread_mutex_unlock(&flusher->lock);
    }
}

void flusher_stop(struct flusher *flusher)
{
    if (!flusher->is_running)
        return;
    pthread_mutex_lock(&flusher->lock);
    flusher->is_running = false;
    pthread_cond_signal(&flusher->changed);
    pthread_mutex_unlock(&flusher->lock);
    pthread_join(flusher->thread, NULL);
}
