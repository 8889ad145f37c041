// How accounts and projects are stored. Only these tables know the names of their fields.
#include "mts/accounts/records.h"

#include "base/memory.h"

#define IN_ACCOUNT(member) STORED_IN(struct account, member)
#define IN_PROJECT(member) STORED_IN(struct project, member)

const struct stored_field account_fields[] = {
    {"id", IN_ACCOUNT(id), ACCOUNT_ID},
    {"project", IN_ACCOUNT(project), ACCOUNT_PROJECT},
    {"password", IN_ACCOUNT(password_hash), ACCOUNT_PASSWORD},
    {"name", IN_ACCOUNT(name), ACCOUNT_NAME},
    {"disk", IN_ACCOUNT(limits[LIMIT_OF_DISK]), ACCOUNT_DISK},
    {"time", IN_ACCOUNT(limits[LIMIT_OF_TIME]), ACCOUNT_TIME},
    {"vm", IN_ACCOUNT(limits[LIMIT_OF_STORAGE]), ACCOUNT_STORAGE},
    {"expires", IN_ACCOUNT(limits[LIMIT_OF_DATE]), ACCOUNT_EXPIRY},
    {"capabilities", IN_ACCOUNT(capabilities), ACCOUNT_CAPABILITIES},
    {"suspended", IN_ACCOUNT(is_suspended_by_operator), ACCOUNT_SUSPENDED},
    {"suspended-by-manager", IN_ACCOUNT(is_suspended_by_manager), ACCOUNT_SUSPENDED_BY_MANAGER},
    {"removing", IN_ACCOUNT(is_being_removed), ACCOUNT_REMOVING},
    {"created", IN_ACCOUNT(created), ACCOUNT_CREATED},
    {"used", IN_ACCOUNT(time_used), ACCOUNT_TIME_USED},
    {"connected", IN_ACCOUNT(time_connected), ACCOUNT_TIME_CONNECTED},
    {"sessions", IN_ACCOUNT(sessions), ACCOUNT_SESSIONS},
    {"jobs", IN_ACCOUNT(jobs), ACCOUNT_JOBS},
    {"sigfile", IN_ACCOUNT(sigfile), ACCOUNT_SIGFILE},
    {"gifts", IN_ACCOUNT(gifts), ACCOUNT_GIFTS},
    {0},
};

const struct stored_field project_fields[] = {
    {"project", IN_PROJECT(name), PROJECT_NAME},
    {"disk", IN_PROJECT(limits[LIMIT_OF_DISK]), FIELD_OF_LIMIT(LIMIT_OF_DISK)},
    {"time", IN_PROJECT(limits[LIMIT_OF_TIME]), FIELD_OF_LIMIT(LIMIT_OF_TIME)},
    {"vm", IN_PROJECT(limits[LIMIT_OF_STORAGE]), FIELD_OF_LIMIT(LIMIT_OF_STORAGE)},
    {"expires", IN_PROJECT(limits[LIMIT_OF_DATE]), FIELD_OF_LIMIT(LIMIT_OF_DATE)},
    {"users", IN_PROJECT(most_users), PROJECT_MOST_USERS},
    {"prefix", IN_PROJECT(prefix), PROJECT_PREFIX},
    {"spent", IN_PROJECT(time_spent), PROJECT_TIME_SPENT},
    {0},
};

// Each capability stands at the place of its bit.
const struct keyword capability_names[] = {{"TERMINAL", 1, CAPABILITY_TERMINAL},
                                           {"BATCH", 1, CAPABILITY_BATCH},
                                           {"OPERATOR", 1, CAPABILITY_OPERATOR},
                                           {"MANAGER", 1, CAPABILITY_MANAGER},
                                           {"NONE", 1, 0},
                                           {0}};

void account_from_record(struct account *account, const struct record *record)
{
    *account = (struct account){0};
    account->has = fields_from_record(account_fields, account, record);
}

void project_from_record(struct project *project, const struct record *record)
{
    *project = (struct project){0};
    project->has = fields_from_record(project_fields, project, record);
}

uint32_t capabilities_of(const struct account *account)
{
    bool were_given = (account->has & ACCOUNT_CAPABILITIES) != 0;
    return were_given ? (uint32_t)account->capabilities : USUAL_CAPABILITIES;
}

struct identity identity_of(const struct account *account)
{
    struct identity identity = {0};
    copy_string(identity.id, sizeof identity.id, account->id);
    copy_string(identity.project, sizeof identity.project, account->project);
    return identity;
}

struct account plain_account(const char *id, const char *project, const char *password_hash)
{
    struct account account = {.has = ACCOUNT_ID | ACCOUNT_PROJECT | ACCOUNT_PASSWORD};
    copy_string(account.id, sizeof account.id, id);
    copy_string(account.project, sizeof account.project, project);
    copy_string(account.password_hash, sizeof account.password_hash, password_hash);
    return account;
}
