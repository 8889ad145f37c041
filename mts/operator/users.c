// The operator's jobs that concern accounts and who is signed on.
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "base/clock.h"
#include "base/memory.h"
#include "mts/accounts/password.h"
#include "mts/accounts/usage.h"
#include "mts/operator/operator.h"

const struct keyword account_keywords[] = {
    {"PROJECT", 1, ACCOUNT_PROJECT},
    {"PW", 0, ACCOUNT_PASSWORD},
    {"PASSWORD", 2, ACCOUNT_PASSWORD},
    {"DISK", 1, ACCOUNT_DISK},
    {"TIME", 1, ACCOUNT_TIME},
    {"VM", 1, ACCOUNT_STORAGE},
    {"EXPIRES", 1, ACCOUNT_EXPIRY},
    {"NAME", 1, ACCOUNT_NAME},
    {"SUSPENDED", 1, ACCOUNT_SUSPENDED},
    {"CAPABILITIES", 3, ACCOUNT_CAPABILITIES},
    {"ID", 0, ACCOUNT_ID},
    {"USER", 0, ACCOUNT_ID},
    {"USERID", 0, ACCOUNT_ID},
    {0},
};

// The account lasts to the end of that day.
static bool parse_expiry(struct word value, int64_t *date, struct problem *problem)
{
    char text[sizeof "2026-12-31 "];
    snprintf(text, sizeof text, "%.*s", (int)value.length, value.text);
    struct tm parts = {.tm_hour = 23, .tm_min = 59, .tm_sec = 59, .tm_isdst = -1};
    const char *end = strptime(text, "%Y-%m-%d", &parts);
    bool is_well_formed = end != NULL && *end == '\0';
    bool is_in_range = parts.tm_year >= 70 && parts.tm_year < 300; // years since 1900

    // mktime turns 31 June into 1 July, so a day that it has changed did not exist.
    int day = parts.tm_mday;
    time_t seconds = is_well_formed && is_in_range ? mktime(&parts) : -1;
    *date = seconds * SECOND;
    return (seconds > 0 && parts.tm_mday == day) ||
           FAIL(problem, "\"%.*s\" is not a date. Write it as 2027-06-30, or NONE.", SHOW(value));
}

static bool means_none(struct word value)
{
    return word_is(value, "NONE") || word_is(value, "NO");
}

static bool parse_capabilities(struct word value, int64_t *capabilities, struct problem *problem)
{
    *capabilities = 0;
    if (means_none(value))
        return true;
    // A list may be written A+B, or (A,B), or with blanks between in a cell of a class list.
    take_prefix(&value, "(");
    do {
        int capability = 0;
        if (!choose_keyword(capability_names, take_until(&value, ",+ )"),
                            "TERMINAL, BATCH, OPERATOR, MANAGER or NONE", &capability, problem))
            return false;
        *capabilities |= capability;
    } while (take_prefix(&value, ",") || take_prefix(&value, "+") || take_prefix(&value, " "));
    return true;
}

bool is_limit_field(enum account_field field, enum account_limit *limit)
{
    for (*limit = 0; *limit < ACCOUNT_LIMITS; ++*limit) {
        if (field == FIELD_OF_LIMIT(*limit))
            return true;
    }
    return false;
}

bool parse_limit(enum account_limit limit, struct word value, int64_t *number,
                 struct problem *problem)
{
    *number = 0;
    if (means_none(value))
        return true;
    if (limit == LIMIT_OF_TIME)
        return parse_time_limit(value, number, problem);
    if (limit == LIMIT_OF_DATE)
        return parse_expiry(value, number, problem);

    // The other two are counts of pages, which may have a P after them.
    struct word unit = value;
    uint32_t pages = 0;
    bool is_count = parse_count(take_until(&unit, "Pp"), INT32_MAX, &pages) && unit.length <= 1;
    *number = pages;
    return is_count || FAIL(problem, "\"%.*s\" is not a number of pages, or NONE.", SHOW(value));
}

static bool take_text(char text[ACCOUNT_TEXT_SIZE], struct word value)
{
    snprintf(text, ACCOUNT_TEXT_SIZE, "%.*s", (int)value.length, value.text);
    return true;
}

bool set_account_field(struct account_draft *draft, enum account_field field, struct word value,
                       struct problem *problem)
{
    struct account *account = &draft->account;
    enum account_limit limit;
    account->has |= field;
    if (is_limit_field(field, &limit))
        return parse_limit(limit, value, &account->limits[limit], problem);
    switch (field) {
    case ACCOUNT_ID:
        return parse_id(value.text, value.length, "user ID", account->id, problem);
    case ACCOUNT_PROJECT:
        return parse_id(value.text, value.length, "project", account->project, problem);
    case ACCOUNT_PASSWORD:
        // Hashing is slow, so it waits until the rest of the account has been found good.
        return take_text(draft->password, value);
    case ACCOUNT_NAME:
        return take_text(account->name, value);
    case ACCOUNT_CAPABILITIES:
        return parse_capabilities(value, &account->capabilities, problem);
    default: // SUSPENDED is the only other keyword.
        account->is_suspended_by_operator = !means_none(value);
        return means_none(value) || word_is(value, "YES") ||
               FAIL(problem, "SUSPENDED must be YES or NO.");
    }
}

// A stray word may be part of a password, so it is not shown.
static bool scan_fields(struct operator_job *job, struct account_draft *draft)
{
    struct buffer text = {0};
    bool is_well = true;
    while (is_well) {
        // Only its owner may choose a sigfile, but a bad one can be taken away.
        if (skip_word(&job->operands, "SIGFILE=OFF")) {
            draft->account.has |= ACCOUNT_SIGFILE;
            continue;
        }
        int field = ACCOUNT_PASSWORD;
        if (scan_password(&job->operands, &text)) {
            is_well = text.length > 0 || FAIL(&job->problem, "PW= needs a password.");
        } else {
            struct word value = next_word(&job->operands);
            if (value.length == 0)
                break;
            is_well =
                (find_keyword(account_keywords, take_until(&value, "="), &field) &&
                 field != ACCOUNT_ID && take_prefix(&value, "=")) ||
                FAIL(&job->problem, "After the ID come only PROJECT=, PW=, NAME=, DISK=, TIME=, "
                                    "VM=, EXPIRES=, SUSPENDED=, CAP= and SIGFILE=OFF. Quote a "
                                    "value that has blanks.");
            if (!unquote(value, &text))
                buffer_append(&text, value.text, value.length);
        }
        is_well = is_well && set_account_field(draft, (enum account_field)field,
                                               word_of(buffer_string(&text)), &job->problem);
        buffer_free(&text);
    }
    return is_well;
}

static bool hash_password(struct operator_job *job, struct account_draft *draft)
{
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
    buffer_printf(report, "User %s added to project %s.\n", account->id, account->project);
    if (draft->password[0] == '\0') {
        if (!random_password(draft->password, &job->problem))
            return false;
        // Only the hash is stored, so this report is the one chance to learn the password.
        buffer_printf(report, "Password: %s\n", draft->password);
    }
    return hash_password(job, draft);
}

bool add_accounts(struct operator_job *job, struct account *accounts, size_t count,
                  const struct buffer *report)
{
    task_leave_processor(job->task);
    bool added = accounts_add(job->system->accounts, accounts, count, &job->problem);
    task_resume(job->task);
    for (size_t i = 0; i < count && added; i++)
        log_for(job->system->accounts, acting_id(job), "%s added %s to project %s.", who_acts(job),
                accounts[i].id, accounts[i].project);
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

static bool change_account(struct operator_job *job, const char *id, struct account_draft *draft)
{
    struct accounts *accounts = job->system->accounts;
    struct account present;
    if (!account_read(accounts, id, &present, &job->problem) || !may_manage(job, &present))
        return false;
    if (!scan_fields(job, draft) || !may_grant(job, &present, &draft->account))
        return false;
    if (draft->password[0] != '\0' && !hash_password(job, draft))
        return false;
    return account_update_by_task(accounts, job->task, id, &draft->account, &job->problem);
}

bool chuser_job(struct operator_job *job)
{
    char id[ID_SIZE];
    struct account_draft draft = {0};
    bool changed = scan_account_id(job, id) && change_account(job, id, &draft);
    explicit_bzero(&draft, sizeof draft);
    if (changed) {
        log_for(job->system->accounts, acting_id(job), "%s changed the account %s.", who_acts(job),
                id);
        buffer_printf(&job->answer, "User %s has been changed, from its next sign-on.\n", id);
    }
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
    return append_account(&listing->job->answer, listing->files, account);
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
        if (task->user[0] == '\0')
            continue;
        buffer_printf(&job->answer, "%s  task %-6u %-8s %s\n", task->user, task->number, task->job,
                      task->device);
        users++;
    }
    buffer_printf(&job->answer, "%zu signed on.\n", users);
    free(table);
    return true;
}
