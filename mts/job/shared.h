// What all the tasks of one system share.
#pragma once

#include <pthread.h>
#include <stdatomic.h>
#include <sys/queue.h>

#include "mts/accounts/accounts.h"
#include "mts/job/settings.h"

struct command;
struct pseudo_device;
struct gate_table;
struct hasp;
struct runtime;

// A layer that must call a higher one does so through these tables, which mts/system fills. The
// tables of CLSs and of languages come from the host, in the options.
struct tables {
    const struct command *commands; // mts/monitor/commands.h
    const struct command *commands_before_signon;
    const struct pseudo_device *devices;   // mts/io/devices.h
    const struct gate_table *gates;        // mts/loader/resident.h
    const struct runtime *const *runtimes; // mts/program/runtime.h
};

struct mts_system {
    struct mts_options options;
    struct tables tables;
    struct supervisor *supervisor;
    struct filesys *filesys;
    struct accounts *accounts;
    struct hasp *hasp; // NULL under `mts run`
    int64_t started;
    atomic_uint sessions; // network connections that have a task
    struct place_pool small_helpers;
    struct place_pool large_helpers;
    struct place_pool large_texts; // for saves and uploads
    struct place_pool managing;    // one place for each project

    pthread_mutex_t signon_lock; // guards the next four; taken before a port's lock
    struct signed_on *signed_on;
    LIST_HEAD(, connection) terminals;
    TAILQ_HEAD(, kept_session) kept_sessions; // the oldest first
    struct problem signon_message;
    atomic_bool bars_terminals;
    _Atomic int64_t monitor_interval; // 0 while there are no samples
    atomic_uint monitor_serial;       // of the task that takes them
    _Atomic int64_t closing_at;       // when the operator's SHUTDOWN takes effect, or 0
};

// While this holds, nobody may sign on and no job starts.
static inline bool is_closing(struct mts_system *system)
{
    return atomic_load(&system->closing_at) != 0;
}

// Adds the holders of locks, and those who wait, to a dump.
void mts_dump_locks(struct mts_system *system, struct buffer *dump);
