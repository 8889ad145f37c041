// Users' locks on files. locks.c explains how they are granted.
#pragma once

#include "filesys/files/files.h"

// Each level includes those before it. Many may read; one may modify, and only if nobody else
// reads; one may destroy, and only if nobody else has the file open.
enum lock_level {
    LEVEL_NONE,
    LEVEL_READ,
    LEVEL_MODIFY,
    LEVEL_DESTROY,
    LOCK_LEVELS,
};

// Reading and changing a file lock it until it is closed and committed. This locks it until
// file_unlock, or until the user ends.
enum file_status file_lock(struct fcb *fcb, enum lock_level level, bool waits);

// The user has no open change. It frees both kinds of lock.
enum file_status file_unlock(struct file_user *user, const struct file_name *name);

// Frees the locks that were not asked for by file_lock. The next read or write takes its own again.
void files_relax_locks(struct file_user *user);

// Whether any task waits for a lock that this one is in the way of. While `wants_wake`, the user's
// task is woken whenever another begins to wait for a file that it has.
bool files_hold_others_up(struct file_user *user, bool wants_wake);
