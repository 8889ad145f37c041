// Restoring chosen files into a running system. It is done in two steps, so that the server never
// waits on a slow backup: the client takes out what is wanted, and the server puts that in.
#pragma once

#include "filesys/upkeep/upkeep.h"

// Writes a backup of its own, with just those files that backup_read would restore.
bool backup_extract(struct selection selection, struct byte_stream in, struct byte_stream out,
                    struct check_report *report, struct problem *problem);

// The task that does the restoring. Each function describes its failure in the user's problem.
struct live_restore {
    struct file_user *user; // It takes locks.
    bool replaces;
    bool (*admit)(void *context, const struct file_name *name);
    bool (*commit)(void *context);
    void *context;
};

// Restores every file of the backup, each in a commit of its own. One that is refused, is in use or
// does not fit stays as it was, and is a fault in the report. `problem` is the user's. The caller
// syncs afterwards.
bool backup_read_live(const struct live_restore *live, struct byte_stream in,
                      struct check_report *report, struct problem *problem);
