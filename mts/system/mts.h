// A whole MTS system, as seen by the program that hosts it.
#pragma once

#include "mts/job/settings.h"
#include "mts/port/connection.h"

struct mts_system;

struct mts_system *mts_create(const struct mts_options *options, struct problem *problem);

// Whether the administrator's ID exists. A new system has none, and mts_add_administrator makes it.
bool mts_has_administrator(struct mts_system *system, bool *has, struct problem *problem);
bool mts_add_administrator(struct mts_system *system, const char *password,
                           struct problem *problem);

// Reads the accounts' quotas, and starts HASP, which takes up the jobs that are on the spool.
bool mts_start(struct mts_system *system, struct problem *problem);

struct arrival {
    enum service service;
    struct host_service host_service; // for a service that has no main loop in mts/
    struct port *port;
    const char *peer;
    uint64_t ticket; // with which a terminal is signed on at once, or 0
};

// Starts a task to serve the port, and to close it when done. After a failure the port is closed.
bool mts_connect(struct mts_system *system, const struct arrival *arrival, struct problem *problem);

// Warns the users, and waits until every task has ended.
void mts_stop(struct mts_system *system);
void mts_destroy(struct mts_system *system);
