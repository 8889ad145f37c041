// Putting limits in force, and deciding whether an account may be used.
//
// An account only stores its limits. Each is enforced where the resource is handed out: disk pages
// by the file system, and processor time by the supervisor. Both are told the limits when the
// system starts, and again whenever an account or a project changes.
#include "base/clock.h"
#include "mts/accounts/accounts.h"
#include "ummps/supervisor.h"

void apply_project_limits(struct accounts *accounts, const char *name)
{
    struct project project;
    struct problem ignored;
    if (!project_read(accounts, name, &project, &ignored))
        return;
    // The time that removed IDs have spent is on no meter, so it is taken off what is allowed.
    int64_t time = project.limits[LIMIT_OF_TIME];
    int64_t left = time != 0 ? time - project.time_spent : NEVER;
    supervisor_allow_project_time(accounts->supervisor, name, left);
    filesys_set_project_quota(accounts->filesys, name, (uint32_t)project.limits[LIMIT_OF_DISK]);
}

void apply_account_limits(struct accounts *accounts, const struct account *account)
{
    int64_t time = account->limits[LIMIT_OF_TIME];
    struct time_allowance allowance = {account->id, account->project, time != 0 ? time : NEVER};
    filesys_set_quota(accounts->filesys, account->id, (uint32_t)account->limits[LIMIT_OF_DISK]);
    filesys_join_project(accounts->filesys, account->id, account->project);
    supervisor_allow_time(accounts->supervisor, &allowance);
    apply_project_limits(accounts, account->project);
}

void put_account_in_force(struct accounts *accounts, const struct account *account)
{
    apply_account_limits(accounts, account);
    supervisor_set_time_used(accounts->supervisor, account->id, account->time_used);
}

static bool load_account(void *accounts, const struct account *account)
{
    put_account_in_force(accounts, account);
    return true;
}

bool accounts_load(struct accounts *accounts, struct problem *problem)
{
    return accounts_visit(accounts, load_account, accounts, problem);
}

static bool has_expired(const int64_t limits[ACCOUNT_LIMITS])
{
    return limits[LIMIT_OF_DATE] != 0 && clock_date() > limits[LIMIT_OF_DATE];
}

static bool project_is_usable(struct accounts *accounts, const char *name, struct problem *problem)
{
    struct project project;
    return project_read(accounts, name, &project, problem) &&
           (!has_expired(project.limits) ||
            FAIL(problem, "The project %s has expired. Ask the operator.", name));
}

bool account_is_usable(struct accounts *accounts, const struct account *account,
                       struct problem *problem)
{
    // The account's own figure lags behind, since it leaves out the sessions that are still going.
    struct time_reading time = supervisor_read_meter(accounts->supervisor, account->id);
    const char *fault = NULL;
    if (account->is_being_removed)
        fault = "is being removed";
    else if (account->is_suspended_by_operator || account->is_suspended_by_manager)
        fault = "is suspended";
    else if (has_expired(account->limits))
        fault = "has expired";
    else if (time.is_spent)
        fault = "has used all its processor time";
    else if (time.project_is_spent)
        fault = "is in a project that has used all its processor time";
    if (fault != NULL)
        return FAIL(problem, "The ID %s %s. Ask the operator.", account->id, fault);
    return project_is_usable(accounts, account->project, problem);
}

bool require_capability(struct accounts *accounts, const char *id, enum capability capability,
                        struct problem *problem)
{
    struct account account;
    if (!account_read(accounts, id, &account, problem) ||
        !account_is_usable(accounts, &account, problem))
        return false;
    const char *name = capability_names[__builtin_ctz(capability)].name;
    return (capabilities_of(&account) & capability) != 0 ||
           FAIL_WITH(problem, ERROR_CAPABILITY_LACKING, id, name);
}

uint32_t account_most_pages(struct accounts *accounts, const struct account *account)
{
    struct project project;
    struct problem ignored;
    project_read(accounts, account->project, &project, &ignored);
    uint32_t of_account = (uint32_t)account->limits[LIMIT_OF_STORAGE];
    uint32_t of_project = (uint32_t)project.limits[LIMIT_OF_STORAGE];
    bool project_binds = of_project != 0 && (of_account == 0 || of_project < of_account);
    return project_binds ? of_project : of_account;
}
