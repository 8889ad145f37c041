// What all the tasks of one system share.
#pragma once

#include <pthread.h>
#include <stdatomic.h>
#include <sys/queue.h>

#include "mts/accounts/places.h"
#include "mts/accounts/presence.h"
#include "mts/system/mts.h"

struct mts_system {
    struct mts_options options;
    struct supervisor *supervisor;
    struct filesys *filesys;
    struct hasp *hasp;
    struct throttle *throttle;
    int64_t started;
    atomic_uint sessions; // network connections that have a task
    struct presence_table presences;
    struct place_pool hashing;
    struct place_pool small_helpers;
    struct place_pool large_helpers;
    struct place_pool managing; // one place for each project

    pthread_mutex_t accounts_lock; // held, with no processor, to change an account
    pthread_mutex_t signon_lock;   // guards the next four; taken before a port's lock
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

// The task that serves a port.
struct connection {
    struct mts_system *system;
    struct task *task;
    struct port *port; // NULL once a terminal has gone, or has been handed on
    char peer[TASK_DEVICE_SIZE];
    enum service service;
    char user[ID_SIZE];        // of a terminal; guarded by the sign-on lock
    char admitted_id[ID_SIZE]; // whose password it has last given, or empty; see presence.h
    atomic_bool refuses_messages;
    LIST_ENTRY(connection) terminal;
};

// One for each service.
void serve_terminal(struct connection *connection);
void serve_spool(struct connection *connection);
void serve_frames(struct connection *connection);
void serve_console(struct connection *connection);

// For a stall_test that is about to have the client dropped.
void log_stall(const struct connection *connection);

// Returns false, and says which, if the task has an event pending. It is left pending.
bool check_events(struct task *task, struct problem *problem);

// Makes the task one that takes locks. It waits for them in silence.
struct lock_waiter {
    struct task *task;
    struct problem *problem;
};

struct file_task file_task_for(struct lock_waiter *waiter, const char *id);

// Each gives up the task's processor while it waits for the disk.
bool commit_files(struct task *task, struct file_user *files);
bool sync_files(struct task *task, struct file_user *files);
