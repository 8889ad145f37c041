// Getting each line of output out at once, without a system call for each line of a flood.
#pragma once

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>

struct flusher {
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    bool is_running;
    atomic_bool has_work;
    atomic_int error; // the errno of a flush that failed, or 0
};

// If no thread can be started, each line is flushed by its writer.
void flusher_start(struct flusher *flusher);

// Says that something has been written to a stream of stdio.
void flusher_notify(struct flusher *flusher);
void flusher_stop(struct flusher *flusher);
