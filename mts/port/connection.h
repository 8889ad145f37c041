// A connection, as the task that serves it sees it; and the events that can break off a task's
// work.
#pragma once

#include <stdatomic.h>
#include <sys/queue.h>

#include "filesys/files/access/names.h"
#include "ummps/task.h"

struct mts_system;

// What a connection is for. The listener that it came by decides.
enum service {
    SERVICE_TERMINAL,
    SERVICE_SPOOL,
    SERVICE_FRAMES, // the protocol of the client commands
    SERVICE_CONSOLE,
    SERVICE_WEB, // a browser's requests; its main loop is the host's
};

struct connection;

// The main loop of a task, which the program that hosts the system may supply for itself.
struct host_service {
    void (*serve)(struct connection *connection, const void *context);
    const void *context;
};

// The task that serves a port.
struct connection {
    struct mts_system *system;
    struct task *task;
    struct port *port; // NULL once a terminal has gone, or has been handed on
    char peer[TASK_DEVICE_SIZE];
    enum service service;
    char user[ID_SIZE];        // of a terminal; guarded by the sign-on lock
    char admitted_id[ID_SIZE]; // whose password it has last given, or empty; see presence.h
    uint64_t ticket;           // that it has shown in place of that password, or 0
    struct host_service host_service;
    atomic_bool refuses_messages;
    atomic_bool has_nothing_to_keep; // So says a page's task, while it waits for a command.
    LIST_ENTRY(connection) terminal;
};

// Returns false, and says which, if the task has an event pending. It is left pending.
bool check_events(struct task *task, struct problem *problem);
