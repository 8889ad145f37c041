// Showing who has which file open or locked, and the operator's means of freeing them (TABLMOD).
#pragma once

#include "filesys/files/files.h"

// What to show of the shared file table, or to clear from it. Zero or NULL matches all.
struct lock_filter {
    const struct file_name *name;
    uint32_t task;
    const struct identity *viewer; // who is not shown the names of files that are closed to it
};

// Appends a line for each task that has a file open, holds a lock or waits for one.
void locks_describe(struct filesys *filesys, struct lock_filter filter, struct buffer *text);

// The same for all, from a thread that must not wait long. It may say that it could not.
void locks_describe_in_haste(struct filesys *filesys, struct buffer *text);

// Ends one task's wait and, if asked, frees its locks, except those of a change that it is in the
// middle of. Returns how many.
uint32_t locks_clean(struct filesys *filesys, struct lock_filter filter, bool frees_locks);

struct lock_counts {
    uint32_t open_files;
    uint32_t locks;
    uint64_t searches; // for a deadlock
    uint64_t deadlocks;
};

bool locks_verify(struct filesys *filesys, struct lock_counts *counts);
