// A task's dealings with the file system: waiting for locks, and committing its open change.
#pragma once

#include "filesys/filesys.h"
#include "ummps/task.h"

// Makes the task one that takes locks. It waits for them in silence.
struct lock_waiter {
    struct task *task;
    struct problem *problem;
};

struct file_task file_task_for(struct lock_waiter *waiter, const char *id);

// Each gives up the task's processor while it waits for the disk.
bool commit_files(struct task *task, struct file_user *files);
bool sync_files(struct task *task, struct file_user *files);
