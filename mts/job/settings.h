// What the program that hosts a system tells it. Every layer may read this, and none changes it.
#pragma once

#include "filesys/store/disk/disk.h"
#include "formats/translation.h"
#include "ummps/supervisor.h"

struct cls;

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
    const struct cls *const *clss; // the table of CLSs
    size_t cls_count;
    bool refuses_clss; // Their names are known, but none can be entered, as in `mts run`.
    const struct translator *const *translators; // the table of languages
    size_t translator_count;
    uint32_t password_cost;
    uint32_t sessions_per_user;
    uint32_t clients_per_user; // 0 for the usual number
    uint64_t helper_memory;    // in bytes, for all helpers together; 0 for the least that works
    int64_t session_keep_time; // 0 if sessions are not kept
    int64_t ticket_idle_time;  // after which a browser's unused sign-on ends
    uint32_t disk_quota;       // in pages, for an account that has none of its own
    void (*request_shutdown)(void *context); // called by a task, for the operator's SHUTDOWN
    // Dumps are files in the data folder.
    bool (*save_dump)(void *context, const char *name, const struct buffer *dump,
                      struct problem *problem);
    bool (*load_dump)(void *context, const char *name, struct buffer *dump,
                      struct problem *problem);
    void *context;
};
