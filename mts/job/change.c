// Joins the file system's waits to the supervisor's, since neither knows of the other.
#include "mts/job/change.h"

#include "base/clock.h"
#include "base/memory.h"
#include "mts/port/connection.h"

static bool carry_on(void *context)
{
    const struct lock_waiter *waiter = context;
    return check_events(waiter->task, waiter->problem);
}

static bool wait_for_lock(void *context, const char *why)
{
    (void)why;
    if (!carry_on(context))
        return false;
    task_sleep(((struct lock_waiter *)context)->task, NEVER);
    return true;
}

static void lock_granted(void *context)
{
    task_awake(((struct lock_waiter *)context)->task);
}

struct file_task file_task_for(struct lock_waiter *waiter, const char *id)
{
    struct file_task task = {
        task_status(waiter->task).number, "", wait_for_lock, carry_on, lock_granted, waiter};
    copy_string(task.id, sizeof task.id, id);
    return task;
}

bool commit_files(struct task *task, struct file_user *files)
{
    if (!files_need_commit(files))
        return true;
    task_leave_processor(task);
    enum file_status status = files_commit(files);
    task_resume(task);
    return status == FILE_OK;
}

bool sync_files(struct task *task, struct file_user *files)
{
    if (!files_need_sync(files))
        return true;
    task_leave_processor(task);
    enum file_status status = files_sync(files);
    task_resume(task);
    return status == FILE_OK;
}
