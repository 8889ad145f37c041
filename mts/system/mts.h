// A whole MTS system, as seen by the program that hosts it.
#pragma once

#include "filesys/filesys.h"
#include "mts/port/port.h"
#include "ummps/supervisor.h"

struct cls;
struct mts_system;
struct translator;

enum {
    MOST_INITIATORS = 256
};

struct hasp_options {
    uint32_t initiators;
    uint32_t spool_pages; // for each ID: of waiting decks, of waiting output, and of kept output
    int64_t keep_time;
};

struct mts_options {
    struct hasp_options hasp;
    struct supervisor_options supervisor;
    const struct disk_rack *rack;
    const struct cls *const *clss;
    size_t cls_count;
    const struct translator *const *translators; // in the order of their gates
    size_t translator_count;
    uint32_t password_cost;
    uint32_t sessions_per_user;
    uint32_t clients_per_user; // 0 for the usual number
    uint64_t helper_memory;    // in bytes, for all helpers together; 0 for the least that works
    int64_t session_keep_time; // 0 if sessions are not kept
    uint32_t disk_quota;       // in pages, for an account that has none of its own
    void (*request_shutdown)(void *context); // called by a task, for the operator's SHUTDOWN
    // Dumps are files in the data folder.
    bool (*save_dump)(void *context, const char *name, const struct buffer *dump,
                      struct problem *problem);
    bool (*load_dump)(void *context, const char *name, struct buffer *dump,
                      struct problem *problem);
    void *context;
};

struct mts_system *mts_create(const struct mts_options *options, struct problem *problem);

enum {
    PASSWORD_SIZE = 4 * 128 + 1
};

// Whether the administrator's ID exists. A new system has none, and mts_add_administrator makes it.
bool mts_has_administrator(struct mts_system *system, bool *has, struct problem *problem);
bool mts_add_administrator(struct mts_system *system, const char *password,
                           struct problem *problem);
bool mts_random_password(char password[PASSWORD_SIZE], struct problem *problem);

// Reads the accounts' quotas, and starts HASP, which takes up the jobs that are on the spool.
bool mts_start(struct mts_system *system, struct problem *problem);

enum service {
    SERVICE_TERMINAL,
    SERVICE_SPOOL,
    SERVICE_FRAMES, // the protocol of the client commands
    SERVICE_CONSOLE,
};

// Starts a task to serve the port, and to close it when done. After a failure the port is closed.
bool mts_connect(struct mts_system *system, enum service service, struct port *port,
                 const char *peer, struct problem *problem);

// Adds the holders of locks, and those who wait, to a dump.
void mts_dump_locks(struct mts_system *system, struct buffer *dump);

// Warns the users, and waits until every task has ended.
void mts_stop(struct mts_system *system);
void mts_destroy(struct mts_system *system);
