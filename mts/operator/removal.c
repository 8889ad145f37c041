// DELUSER: removing an ID, with its files, its jobs, and all that names it.
//
// There is too much to go in one commit, yet a removal must happen wholly or not at all. So it goes
// in three steps:
//
//  1. The ID is closed to sign-ons, in memory. If anything is using it or its files, it is opened
//     again, and nothing has changed.
//  2. One commit marks the account as being removed. From then on nobody can use the ID, and it
//     cannot be given out again.
//  3. Everything is cleared away, and the account goes last. Each part can be done twice without
//     harm, so a removal that was cut off is simply done again when the system next starts.
#include "base/clock.h"
#include "base/log.h"
#include "base/memory.h"
#include "filesys/upkeep/upkeep.h"
#include "mts/accounts/usage.h"
#include "mts/hasp/hasp.h"
#include "mts/operator/operator.h"

// Someone may lock one of the ID's files after step 1 has found them all free.
static const int64_t longest_wait_for_lock = 10 * SECOND;

struct remover {
    struct lock_waiter waiter; // first, because this is its context too
    struct mts_system *system;
    struct file_user *files;
    const char *id;
    int64_t waiting_until;
};

static bool wait_for_lock(void *context, const char *why)
{
    struct remover *remover = context;
    if (why != NULL)
        remover->waiting_until = clock_now() + longest_wait_for_lock;
    if (!check_events(remover->waiter.task, remover->waiter.problem))
        return false;
    if (clock_now() >= remover->waiting_until)
        return FAIL_WITH(remover->waiter.problem, ERROR_LOCKED_DURING_REMOVAL);
    task_sleep(remover->waiter.task, remover->waiting_until);
    return true;
}

static void remover_begin(struct remover *remover, struct operator_job *job, const char *id)
{
    *remover = (struct remover){
        .waiter = {job->task, &job->problem},
        .system = job->system,
        .files = file_user_begin(job->system->filesys, &job->problem),
        .id = id,
    };
    struct file_task task = file_task_for(&remover->waiter, SYSTEM_ID);
    task.wait = wait_for_lock;
    file_user_set_task(remover->files, &task);
    file_user_allow_reserve(remover->files);
}

static bool destroy_files(struct remover *remover)
{
    struct file_name name = {0};
    copy_string(name.owner, sizeof name.owner, remover->id);
    enum file_status status;
    while ((status = file_next_name(remover->files, &name)) == FILE_OK) {
        struct fcb *fcb = NULL;
        if (!check_events(remover->waiter.task, remover->waiter.problem) ||
            file_open_as_owner(remover->files, &name, &fcb) != FILE_OK)
            return false;
        // Each file goes in a commit of its own, so the size of a change does not grow with their
        // number.
        status = file_destroy(fcb);
        file_close(fcb);
        if (status != FILE_OK || !commit_files(remover->waiter.task, remover->files))
            return false;
    }
    return status == FILE_NO_LINE;
}

// This is step 3. The last commit is synced, and with it all that came before.
static bool clear_away(struct remover *remover)
{
    struct task *task = remover->waiter.task;
    struct problem *problem = remover->waiter.problem;
    const struct job_handle jobs = {remover->system->hasp, task, remover->id, 0, problem};
    if (!hasp_forget(&jobs) || !destroy_files(remover) ||
        files_forget_id(remover->files, remover->id) != FILE_OK)
        return false;
    task_leave_processor(task);
    bool is_gone = account_finish_removal(remover->system->accounts, remover->id, problem);
    task_resume(task);
    return is_gone;
}

static bool remove_closed_id(struct operator_job *job, const char *id)
{
    if (hasp_is_busy_with(job->system->hasp, id))
        return FAIL(&job->problem,
                    "%s cannot be removed: one of its jobs is running, or being sent in. USERS "
                    "shows its tasks, to STOP.",
                    id);
    struct remover remover;
    remover_begin(&remover, job, id);
    // This is the last test of step 1. Marking the account is step 2, after which there is no way
    // back.
    bool is_marked = files_require_unused(remover.files, id) == FILE_OK;
    if (is_marked) {
        task_leave_processor(job->task);
        is_marked = account_begin_removal(job->system->accounts, id, &job->problem);
        task_resume(job->task);
    }
    bool is_removed = is_marked && clear_away(&remover);
    file_user_end(remover.files);

    const struct problem cause = job->problem;
    if (!is_marked)
        return FAIL_BECAUSE(&job->problem, cause, "%s cannot be removed. %s", id, cause.text);
    if (!is_removed)
        return FAIL_BECAUSE(
            &job->problem, cause,
            "%s is closed, but not yet cleared away. %s DELUSER %s OK finishes the work, "
            "as does the next start.",
            id, cause.text, id);
    return true;
}

static bool remove_user(struct operator_job *job, const char *id)
{
    if (strcmp(id, ADMINISTRATOR_ID) == 0)
        return FAIL(&job->problem, "%s cannot be removed: it is the administrator's ID.", id);
    if (!presence_close(&job->system->accounts->presences, id))
        return FAIL(&job->problem,
                    "%s cannot be removed: it is signed on. USERS shows its tasks, to STOP.", id);
    bool is_removed = remove_closed_id(job, id);
    presence_open(&job->system->accounts->presences, id);
    return is_removed;
}

bool deluser_job(struct operator_job *job)
{
    char id[ID_SIZE];
    struct account account = {0};
    bool is_allowed = scan_account_id(job, id) &&
                      account_read(job->system->accounts, id, &account, &job->problem) &&
                      may_manage(job, &account) && may_lift_suspension(job, &account);
    if (!is_allowed)
        return false;
    // OK is asked for only of someone who would be allowed to go on.
    if (!skip_word(&job->operands, "OK"))
        return FAIL(&job->problem,
                    "This destroys all the files of %s too. If you mean it, write DELUSER %s OK.",
                    id, id);
    if (!remove_user(job, id))
        return false;
    log_for(job->system->accounts, acting_id(job), "%s removed the account %s%s", who_acts(job), id,
            stop_after_id(id));
    buffer_printf(&job->answer, "User %s and its files have been removed.\n", id);
    return true;
}

static bool note_if_cut_off(void *ids, const struct account *account)
{
    if (account->is_being_removed)
        buffer_append(ids, identity_of(account).id, ID_SIZE);
    return true;
}

struct unfinished_removals {
    struct mts_system *system;
    struct buffer ids; // each of ID_SIZE bytes
};

static void finish_removals(struct task *task, void *argument)
{
    struct unfinished_removals *removals = argument;
    struct operator_job job = {.system = removals->system, .task = task};
    for (size_t at = 0; at < removals->ids.length; at += ID_SIZE) {
        const char *id = (const char *)removals->ids.bytes + at;
        // If the ID is closed, the operator has already given DELUSER again.
        if (!presence_close(&job.system->accounts->presences, id))
            continue;
        struct remover remover;
        remover_begin(&remover, &job, id);
        if (clear_away(&remover))
            log_event("The removal of %s, which had been cut off, is finished.", id);
        else
            log_event("The removal of %s could not be finished. %s", id, job.problem.text);
        file_user_end(remover.files);
        presence_open(&job.system->accounts->presences, id);
    }
    buffer_free(&removals->ids);
    free(removals);
}

bool resume_removals(struct mts_system *system, struct problem *problem)
{
    struct unfinished_removals *removals = allocate(sizeof *removals);
    removals->system = system;
    bool is_well = accounts_visit(system->accounts, note_if_cut_off, &removals->ids, problem);
    if (is_well && removals->ids.length > 0) {
        is_well = task_start(system->supervisor, "DELUSER", "console", finish_removals, removals,
                             problem);
        // The new task now owns the list, and frees it.
        if (is_well)
            return true;
    }
    buffer_free(&removals->ids);
    free(removals);
    return is_well;
}
