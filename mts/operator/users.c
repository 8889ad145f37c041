// The operator's jobs that concern accounts and who is signed on.
#include <ctype.h>
#include <stdlib.h>

#include "base/memory.h"
#include "mts/accounts/password.h"
#include "mts/accounts/usage.h"
#include "mts/operator/operator.h"

// A draft that has no password is given a random one.
static bool hash_password(struct operator_job *job, struct account_draft *draft,
                          struct buffer *report)
{
    if (draft->password[0] == '\0') {
        if (!random_password(draft->password, &job->problem))
            return false;
        // Only the hash is stored, so this report is the one chance to learn the password.
        buffer_printf(report, "Password: %s\n", draft->password);
    }
    draft->account.has |= ACCOUNT_PASSWORD;
    return account_hash_in_turn(job->system->accounts, job->task, draft->password,
                                draft->account.password_hash, &job->problem);
}

bool prepare_account(struct operator_job *job, struct account_draft *draft, struct buffer *report)
{
    struct account *account = &draft->account;
    // An ID that is given no project is a project of its own.
    if (account->project[0] == '\0')
        copy_string(account->project, sizeof account->project, account->id);
    account->has |= ACCOUNT_PROJECT;
    buffer_printf(report, "User %s added to project %s%s\n", account->id, account->project,
                  stop_after_id(account->project));
    return hash_password(job, draft, report);
}

bool add_accounts(struct operator_job *job, struct account *accounts, size_t count,
                  const struct buffer *report)
{
    task_leave_processor(job->task);
    bool added = accounts_add(job->system->accounts, accounts, count, &job->problem);
    task_resume(job->task);
    for (size_t i = 0; i < count && added; i++)
        log_for(job->system->accounts, acting_id(job), "%s added %s to project %s%s", who_acts(job),
                accounts[i].id, accounts[i].project, stop_after_id(accounts[i].project));
    if (added)
        buffer_append(&job->answer, report->bytes, report->length);
    return added;
}

bool adduser_job(struct operator_job *job)
{
    // A password that stands where the ID should be must not be quoted in an error message.
    struct word id = scan_password(&job->operands, NULL) ? word_of("") : next_word(&job->operands);
    if (id.length == 0)
        return FAIL(&job->problem, "ADDUSER needs an ID, as in ADDUSER W001 PROJECT=DEMO.");
    struct account_draft draft = {0};
    struct buffer report = {0};
    bool added = set_account_field(&draft, ACCOUNT_ID, id, &job->problem) &&
                 scan_fields(job, &draft) && may_grant(job, NULL, &draft.account) &&
                 prepare_account(job, &draft, &report) &&
                 add_accounts(job, &draft.account, 1, &report);
    explicit_bzero(&draft, sizeof draft);
    buffer_free(&report);
    return added;
}

static bool change_account(struct operator_job *job, const char *id, struct account_draft *draft,
                           struct buffer *report)
{
    struct accounts *accounts = job->system->accounts;
    struct account present;
    if (!account_read(accounts, id, &present, &job->problem) || !may_manage(job, &present))
        return false;
    if (!scan_fields(job, draft) || !may_grant(job, &present, &draft->account))
        return false;
    if (draft->account.has == 0)
        return FAIL(&job->problem, "CHUSER needs something to change, as in CHUSER %s PW=RANDOM.",
                    id);
    if ((draft->account.has & ACCOUNT_PASSWORD) != 0 && !hash_password(job, draft, report))
        return false;
    return account_update_by_task(accounts, job->task, id, &draft->account, &job->problem);
}

bool chuser_job(struct operator_job *job)
{
    char id[ID_SIZE];
    struct account_draft draft = {0};
    struct buffer report = {0};
    bool changed = scan_account_id(job, id) && change_account(job, id, &draft, &report);
    explicit_bzero(&draft, sizeof draft);
    if (changed) {
        log_for(job->system->accounts, acting_id(job), "%s changed the account %s%s", who_acts(job),
                id, stop_after_id(id));
        buffer_printf(&job->answer, "User %s has been changed, from its next sign-on.\n", id);
        buffer_append(&job->answer, report.bytes, report.length);
    }
    buffer_free(&report);
    return changed;
}

struct listing {
    struct operator_job *job;
    struct file_user *files;
    char pattern[2 * ID_SIZE];
};

static bool list_account(void *context, const struct account *account)
{
    struct listing *listing = context;
    const struct account *manager = listing->job->manager;
    bool may_see = manager == NULL || strcmp(manager->project, account->project) == 0;
    if (!may_see || !name_matches(listing->pattern, account->id))
        return true;
    struct account shown = *account;
    shown.time_used = time_used_so_far(listing->job->system->supervisor, account);
    return append_account(&listing->job->answer, listing->files, &shown);
}

bool accounts_job(struct operator_job *job)
{
    struct listing listing = {.job = job};
    struct word prefix = next_word(&job->operands);
    for (size_t i = 0; i < prefix.length && i < ID_LENGTH; i++)
        listing.pattern[i] = (char)toupper((unsigned char)prefix.text[i]);
    listing.pattern[strlen(listing.pattern)] = WILD;
    listing.files = file_user_begin(job->system->filesys, &job->problem);
    bool listed = accounts_visit(job->system->accounts, list_account, &listing, &job->problem);
    file_user_end(listing.files);
    return listed;
}

bool users_job(struct operator_job *job)
{
    if (!expect_end(&job->operands, &job->problem))
        return false;
    size_t count = 0;
    size_t users = 0;
    struct task_status *table = job_table(job->system->supervisor, &count);
    for (const struct task_status *task = table; task < table + count; task++) {
        // A task that answers a browser's request has its user only for that moment.
        if (task->user[0] == '\0' || strcmp(task->job, "WEB") == 0)
            continue;
        buffer_printf(&job->answer, "%s  task %-6u %-8s %s\n", task->user, task->number, task->job,
                      task->device);
        users++;
    }
    buffer_printf(&job->answer, "%zu signed on.\n", users);
    free(table);
    return true;
}
