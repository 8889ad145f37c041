// Adding, changing and removing accounts and projects.
//
// Every change has the same steps:
//
//  1. Take the accounts' lock, so that nobody else writes between our reading and our writing.
//  2. Write the records, and commit them together.
//  3. Put the new limits in force. The lock is still held, so the limits in memory change in the
//     same order as those in the file.
//  4. Drop the lock, and only then wait for the disk, so that others need not wait for it too.
#include "base/clock.h"
#include "base/memory.h"
#include "mts/accounts/accounts.h"
#include "mts/accounts/sysfile.h"

static struct file_user *begin_change(struct accounts *accounts, struct problem *problem)
{
    struct file_user *files = table_user_begin(accounts->filesys, problem);
    pthread_mutex_lock(&accounts->lock);
    return files;
}

// If any of the writing failed, all of it is undone.
static bool commit_change(struct file_user *files, bool is_written)
{
    bool is_committed = is_written && files_commit(files) == FILE_OK;
    files_undo(files);
    return is_committed;
}

// Returns whether the change is on the disk.
static bool end_change(struct accounts *accounts, struct file_user *files, bool is_committed)
{
    pthread_mutex_unlock(&accounts->lock);
    bool is_safe = is_committed && files_sync(files) == FILE_OK;
    file_user_end(files);
    return is_safe;
}

// Lays the change over the stored record, whose other fields stay as they are. `changed` is the
// whole account as it then is.
static bool write_account(struct file_user *files, const char *id, const struct account *change,
                          struct account *changed)
{
    struct record record = {0};
    bool is_read = system_record_read(files, ACCOUNTS_FILE, line_of_id(id), &record);
    fields_to_record(account_fields, change, change->has, &record);
    bool is_written = is_read && system_record_write(files, ACCOUNTS_FILE, line_of_id(id), &record);
    if (changed != NULL)
        account_from_record(changed, &record);
    record_free(&record);
    return is_written;
}

static bool write_project(struct file_user *files, const char *name, struct project change)
{
    // This may be the project's first record, and each must name itself for the sake of a salvage.
    copy_string(change.name, sizeof change.name, name);
    change.has |= PROJECT_NAME;
    struct record record = {0};
    bool is_read = system_record_read(files, PROJECTS_FILE, line_of_id(name), &record);
    fields_to_record(project_fields, &change, change.has, &record);
    bool is_written =
        is_read && system_record_write(files, PROJECTS_FILE, line_of_id(name), &record);
    record_free(&record);
    return is_written;
}

static bool write_new_account(struct file_user *files, struct account *account,
                              struct problem *problem)
{
    account->created = clock_date();
    account->has |= ACCOUNT_CREATED;
    // Looking within our own open change also finds an ID that comes twice in one list.
    struct record present = {0};
    bool is_read = system_record_read(files, ACCOUNTS_FILE, line_of_id(account->id), &present);
    bool is_taken = present.fields.length > 0;
    record_free(&present);
    if (!is_read)
        return false;
    if (is_taken)
        return FAIL_WITH(problem, ERROR_ID_EXISTS, account->id);
    return write_account(files, account->id, account, NULL);
}

bool accounts_add(struct accounts *accounts, struct account *added, size_t count,
                  struct problem *problem)
{
    struct file_user *files = begin_change(accounts, problem);
    bool is_written = true;
    for (size_t i = 0; i < count && is_written; i++)
        is_written = write_new_account(files, &added[i], problem);
    bool is_committed = commit_change(files, is_written);
    for (size_t i = 0; i < count && is_committed; i++)
        put_account_in_force(accounts, &added[i]);
    return end_change(accounts, files, is_committed);
}

static bool ends_tickets(const struct account *change)
{
    return (change->has & ACCOUNT_PASSWORD) != 0 ||
           ((change->has & ACCOUNT_SUSPENDED) != 0 && change->is_suspended_by_operator) ||
           ((change->has & ACCOUNT_SUSPENDED_BY_MANAGER) != 0 && change->is_suspended_by_manager);
}

bool account_update(struct accounts *accounts, const char *id, const struct account *change,
                    struct problem *problem)
{
    struct file_user *files = begin_change(accounts, problem);
    struct account changed;
    bool is_written =
        require_account(accounts, id, problem) && write_account(files, id, change, &changed);
    bool is_committed = commit_change(files, is_written);
    if (is_committed)
        apply_account_limits(accounts, &changed);
    if (is_committed && ends_tickets(change))
        tickets_end_all(&accounts->tickets, id);
    return end_change(accounts, files, is_committed);
}

bool account_update_by_task(struct accounts *accounts, struct task *task, const char *id,
                            const struct account *change, struct problem *problem)
{
    task_leave_processor(task);
    bool is_updated = account_update(accounts, id, change, problem);
    task_resume(task);
    return is_updated;
}

bool project_update(struct accounts *accounts, const char *name, const struct project *change,
                    struct problem *problem)
{
    struct file_user *files = begin_change(accounts, problem);
    bool is_committed = commit_change(files, write_project(files, name, *change));
    apply_project_limits(accounts, name);
    return end_change(accounts, files, is_committed);
}

// Makes the account into a change that sets only the totals that the charge adds to.
static void add_charge(struct account *account, const struct charge *charge)
{
    account->has = ACCOUNT_TIME_USED | ACCOUNT_TIME_CONNECTED;
    account->time_used += charge->cpu_time;
    if (charge->is_terminal) {
        account->has |= ACCOUNT_SESSIONS;
        account->sessions++;
        account->time_connected += charge->elapsed;
    } else {
        account->has |= ACCOUNT_JOBS;
        account->jobs++;
    }
}

void account_charge(struct accounts *accounts, const char *id, const struct charge *charge)
{
    struct problem ignored;
    struct account account;
    struct file_user *files = begin_change(accounts, &ignored);
    if (account_read(accounts, id, &account, &ignored)) {
        add_charge(&account, charge);
        commit_change(files, write_account(files, id, &account, NULL));
    }
    // The supervisor's meter has counted this time already, and a sign-off does not wait for the
    // disk. So steps 3 and 4 are left out.
    pthread_mutex_unlock(&accounts->lock);
    file_user_end(files);
}

// The time stays spent, so that a manager cannot share it out again.
static bool charge_project(struct accounts *accounts, struct file_user *files,
                           const struct account *account, struct problem *problem)
{
    struct project project;
    if (!project_read(accounts, account->project, &project, problem))
        return false;
    const struct project change = {.has = PROJECT_TIME_SPENT,
                                   .time_spent = project.time_spent + account->time_used};
    return write_project(files, account->project, change);
}

bool account_begin_removal(struct accounts *accounts, const char *id, struct problem *problem)
{
    // The time moves to the project in the same commit, so marking an account twice charges nothing
    // twice.
    const struct account mark = {
        .has = ACCOUNT_REMOVING | ACCOUNT_TIME_USED, .is_being_removed = true, .time_used = 0};
    struct file_user *files = begin_change(accounts, problem);
    struct account account;
    bool is_written = account_read(accounts, id, &account, problem) &&
                      charge_project(accounts, files, &account, problem) &&
                      write_account(files, id, &mark, &account);
    bool is_committed = commit_change(files, is_written);
    if (is_committed) {
        put_account_in_force(accounts, &account);
        tickets_end_all(&accounts->tickets, id);
    }
    return end_change(accounts, files, is_committed);
}

struct sigfile_search {
    struct accounts *accounts;
    const char *owner; // the ID that is being removed
    struct problem *problem;
};

// A sigfile that belonged to a removed ID must be forgotten. Otherwise the ID's next owner could
// make a file of that name, and have it obeyed as this user.
static bool forget_sigfile(void *context, const struct account *account)
{
    const struct sigfile_search *search = context;
    struct file_name name;
    struct problem ignored;
    bool has_sigfile =
        parse_file_name(account->sigfile, strlen(account->sigfile), account->id, &name, &ignored);
    if (!has_sigfile || strcmp(name.owner, search->owner) != 0)
        return true;
    const struct account change = {.has = ACCOUNT_SIGFILE, .sigfile = ""};
    return account_update(search->accounts, account->id, &change, search->problem);
}

bool account_finish_removal(struct accounts *accounts, const char *id, struct problem *problem)
{
    struct sigfile_search search = {accounts, id, problem};
    if (!accounts_visit(accounts, forget_sigfile, &search, problem))
        return false;
    // The account goes last, because its mark is what has a removal resumed after a crash.
    struct file_user *files = begin_change(accounts, problem);
    struct fcb *fcb = NULL;
    bool is_deleted = system_file_open(files, ACCOUNTS_FILE, &fcb) == FILE_OK &&
                      file_delete_line(fcb, line_of_id(id)) == FILE_OK;
    bool is_committed = commit_change(files, is_deleted);
    if (fcb != NULL)
        file_close(fcb);
    return end_change(accounts, files, is_committed);
}
