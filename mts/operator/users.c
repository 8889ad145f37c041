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
    {"PROJECT", 1, FIELD_PROJECT},
    {"PW", 0, FIELD_PASSWORD},
    {"PASSWORD", 2, FIELD_PASSWORD},
    {"DISK", 1, FIELD_DISK},
    {"TIME", 1, FIELD_TIME},
    {"VM", 1, FIELD_VM},
    {"EXPIRES", 1, FIELD_EXPIRES},
    {"NAME", 1, FIELD_NAME},
    {"SUSPENDED", 1, FIELD_SUSPENDED},
    {"CAPABILITIES", 3, FIELD_CAPABILITIES},
    {"ID", 0, FIELD_ID},
    {"USER", 0, FIELD_ID},
    {"USERID", 0, FIELD_ID},
    {0},
};

// The account lasts to the end of that day.
static bool parse_expiry(struct word value, int64_t *date, struct problem *problem)
{
    char text[sizeof "2026-12-31 "];
    snprintf(text, sizeof text, "%.*s", (int)value.length, value.text);
    struct tm parts = {.tm_hour = 23, .tm_min = 59, .tm_sec = 59, .tm_isdst = -1};
    const char *end = strptime(text, "%Y-%m-%d", &parts);
    int day = parts.tm_mday;
    time_t seconds = end != NULL && *end == '\0' && parts.tm_year >= 70 && parts.tm_year < 300
                         ? mktime(&parts)
                         : -1;
    *date = seconds * SECOND;
    return (seconds > 0 && parts.tm_mday == day) ||
           FAIL(problem, "\"%.*s\" is not a date. Write it as 2027-06-30, or NONE.", SHOW(value));
}

static bool parse_capabilities(struct word value, int64_t *capabilities, struct problem *problem)
{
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

static bool parse_limit(enum account_field field, struct word value, int64_t *number,
                        struct problem *problem)
{
    struct word unit = value;
    uint32_t pages = 0;
    if (word_is(value, "NONE") || word_is(value, "NO"))
        return true;
    if (field == FIELD_CAPABILITIES)
        return parse_capabilities(value, number, problem);
    if (field == FIELD_TIME)
        return parse_time_limit(value, number, problem);
    if (field == FIELD_EXPIRES)
        return parse_expiry(value, number, problem);
    if (field == FIELD_SUSPENDED) {
        *number = true;
        return word_is(value, "YES") || FAIL(problem, "SUSPENDED must be YES or NO.");
    }
    bool is_count = parse_count(take_until(&unit, "Pp"), INT32_MAX, &pages) && unit.length <= 1;
    *number = pages;
    return is_count || FAIL(problem, "\"%.*s\" is not a number of pages, or NONE.", SHOW(value));
}

bool set_account_field(struct record *account, enum account_field field, struct word value,
                       struct problem *problem)
{
    static const char *const names[] = {
        [FIELD_ID] = "id",
        [FIELD_PROJECT] = "project",
        [FIELD_PASSWORD] = "password",
        [FIELD_NAME] = "name",
        [FIELD_DISK] = "disk",
        [FIELD_TIME] = "time",
        [FIELD_VM] = "vm",
        [FIELD_EXPIRES] = "expires",
        [FIELD_SUSPENDED] = "suspended",
        [FIELD_CAPABILITIES] = "capabilities",
    };
    char text[PASSWORD_SIZE + 1];
    int64_t number = 0;
    snprintf(text, sizeof text, "%.*s", (int)value.length, value.text);
    if (field > FIELD_NAME && !parse_limit(field, value, &number, problem))
        return false;
    if (field < FIELD_PASSWORD &&
        !parse_id(value.text, value.length, field == FIELD_ID ? "user ID" : "project", text,
                  problem))
        return false;
    if (field > FIELD_NAME)
        record_set_number(account, names[field], number);
    else
        record_set_text(account, names[field], text);
    explicit_bzero(text, sizeof text);
    return true;
}

// A stray word may be part of a password, so it is not shown.
static bool scan_fields(struct operator_job *job, struct record *fields)
{
    struct buffer text = {0};
    bool is_well = true;
    while (is_well) {
        // Only its owner may choose a sigfile, but a bad one can be taken away.
        if (skip_word(&job->operands, "SIGFILE=OFF")) {
            record_set_text(fields, "sigfile", "");
            continue;
        }
        int field = FIELD_PASSWORD;
        if (scan_password(&job->operands, &text)) {
            is_well = text.length > 0 || FAIL(&job->problem, "PW= needs a password.");
        } else {
            struct word value = next_word(&job->operands);
            if (value.length == 0)
                break;
            is_well =
                (find_keyword(account_keywords, take_until(&value, "="), &field) &&
                 field != FIELD_ID && take_prefix(&value, "=")) ||
                FAIL(&job->problem, "After the ID come only PROJECT=, PW=, NAME=, DISK=, TIME=, "
                                    "VM=, EXPIRES=, SUSPENDED=, CAP= and SIGFILE=OFF. Quote a "
                                    "value that has blanks.");
            if (!unquote(value, &text))
                buffer_append(&text, value.text, value.length);
        }
        is_well = is_well && set_account_field(fields, (enum account_field)field,
                                               word_of(buffer_string(&text)), &job->problem);
        buffer_free(&text);
    }
    return is_well;
}

// The password gives way to its hash.
static bool hash_password(struct operator_job *job, struct record *account)
{
    char hash[HASH_TEXT_SIZE];
    bool hashed = account_hash_in_turn(job->system->accounts, job->task,
                                       record_text(account, "password"), hash, &job->problem);
    if (hashed)
        record_set_text(account, "password", hash);
    return hashed;
}

bool prepare_account(struct operator_job *job, struct record *account, struct buffer *report)
{
    char id[ID_SIZE];
    char password[PASSWORD_SIZE];
    copy_string(id, sizeof id, record_text(account, "id"));
    if (record_text(account, "project")[0] == '\0')
        record_set_text(account, "project", id);
    buffer_printf(report, "User %s added to project %s.\n", id, record_text(account, "project"));
    if (record_text(account, "password")[0] == '\0') {
        if (!random_password(password, &job->problem))
            return false;
        record_set_text(account, "password", password);
        buffer_printf(report, "Password: %s\n", password);
        explicit_bzero(password, sizeof password);
    }
    return hash_password(job, account);
}

bool add_accounts(struct operator_job *job, struct record *accounts, size_t count,
                  const struct buffer *report)
{
    task_leave_processor(job->task);
    bool added = accounts_add(job->system->accounts, accounts, count, &job->problem);
    task_resume(job->task);
    for (size_t i = 0; i < count && added; i++)
        log_for(job->system->accounts, acting_id(job), "%s added %s to project %s.", who_acts(job),
                record_text(&accounts[i], "id"), record_text(&accounts[i], "project"));
    if (added)
        buffer_append(&job->answer, report->bytes, report->length);
    return added;
}

bool adduser_job(struct operator_job *job)
{
    struct word id = scan_password(&job->operands, NULL) ? word_of("") : next_word(&job->operands);
    if (id.length == 0)
        return FAIL(&job->problem, "ADDUSER needs an ID, as in ADDUSER W001 PROJECT=DEMO.");
    struct record account = {0};
    struct buffer report = {0};
    bool added = set_account_field(&account, FIELD_ID, id, &job->problem) &&
                 scan_fields(job, &account) && may_grant(job, NULL, &account) &&
                 prepare_account(job, &account, &report) && add_accounts(job, &account, 1, &report);
    record_free(&account);
    buffer_free(&report);
    return added;
}

bool chuser_job(struct operator_job *job)
{
    char id[ID_SIZE];
    struct record fields = {0};
    struct record present = {0};
    bool changed = scan_account_id(job, id) &&
                   account_read(job->system->accounts, id, &present, &job->problem) &&
                   may_manage(job, &present) && scan_fields(job, &fields) &&
                   may_grant(job, &present, &fields) &&
                   (record_text(&fields, "password")[0] == '\0' || hash_password(job, &fields));
    task_leave_processor(job->task);
    changed = changed && account_update(job->system->accounts, id, &fields, &job->problem);
    task_resume(job->task);
    record_free(&fields);
    record_free(&present);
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

static bool list_account(void *context, const struct record *account)
{
    struct listing *listing = context;
    const struct record *manager = listing->job->manager;
    return !name_matches(listing->pattern, record_text(account, "id")) ||
           (manager != NULL &&
            strcmp(record_text(manager, "project"), record_text(account, "project")) != 0) ||
           append_account(&listing->job->answer, listing->files, account);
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
