// What a manager may do to an account, and how a project's limits are shared out.
//
// One rule lies behind all the checks: nobody can give more than they hold. A project's disk pages
// and processor time are pools, and its members' shares must add up to no more than the pool. Its
// virtual storage and its date of expiry are ceilings, which each member may have in full. Where
// the project has no limit, the manager's own is the ceiling.
//
// The sums are not stored. They are made afresh from the accounts for each command, so they cannot
// drift from the truth.
#include "base/memory.h"
#include "mts/operator/operator.h"

static const struct {
    const char *keyword;
    bool is_divided;
} limit_traits[ACCOUNT_LIMITS] = {
    [LIMIT_OF_DISK] = {"DISK", true},
    [LIMIT_OF_TIME] = {"TIME", true},
    [LIMIT_OF_STORAGE] = {"VM", false},
    [LIMIT_OF_DATE] = {"EXPIRES", false},
};

static int64_t pages_in_use(struct operator_job *job, const char *id)
{
    struct disk_usage usage = {0};
    struct file_user *files = file_user_begin(job->system->filesys, &job->problem);
    files_usage(files, id, &usage);
    file_user_end(files);
    return usage.pages;
}

// Pages that are filled, and time that has been used, cannot be taken back by lowering the limit.
static int64_t share_of(struct operator_job *job, const struct account *account,
                        enum account_limit limit)
{
    int64_t share = account->limits[limit];
    bool is_new = account->created == 0;
    int64_t used = 0;
    if (limit == LIMIT_OF_DISK)
        used = pages_in_use(job, account->id);
    else if (!is_new)
        used = supervisor_read_meter(job->system->supervisor, account->id).used;
    return share > used ? share : used;
}

static bool add_share(void *context, const struct account *account)
{
    struct shares *shares = context;
    if (strcmp(account->project, shares->project) != 0)
        return true;
    shares->users++;
    for (enum account_limit limit = 0; limit < ACCOUNT_LIMITS; limit++) {
        if (limit_traits[limit].is_divided)
            shares->totals[limit] += share_of(shares->job, account, limit);
    }
    return check_events(shares->job->task, &shares->job->problem);
}

bool count_shares(struct shares *shares)
{
    return accounts_visit(shares->job->system->accounts, add_share, shares, &shares->job->problem);
}

static bool is_more_capable(const struct account *account, const struct account *manager)
{
    return (capabilities_of(account) & ~capabilities_of(manager)) != 0;
}

bool may_manage(struct operator_job *job, const struct account *account)
{
    const struct account *manager = job->manager;
    if (manager == NULL)
        return true;
    if (strcmp(account->project, manager->project) != 0 ||
        strcmp(account->id, ADMINISTRATOR_ID) == 0)
        return FAIL_WITH(&job->problem, ERROR_NOT_IN_PROJECT, account->id);
    // Whoever could set the password of a more capable ID would have its capabilities.
    return !is_more_capable(account, manager) ||
           FAIL_WITH(&job->problem, ERROR_ID_MORE_CAPABLE, account->id);
}

bool may_lift_suspension(struct operator_job *job, const struct account *account)
{
    return job->manager == NULL || !account->is_suspended_by_operator ||
           FAIL_WITH(&job->problem, ERROR_SUSPENDED_BY_OPERATOR, account->id);
}

// The operator's suspension and a manager's are separate fields, so that a manager never writes the
// operator's. The operator's SUSPENDED=NO lifts both.
static bool settle_suspension(struct operator_job *job, const struct account *present,
                              struct account *change)
{
    if ((change->has & ACCOUNT_SUSPENDED) == 0)
        return true;
    // SUSPENDED= has been read into the operator's field, whoever gave it.
    bool suspends = change->is_suspended_by_operator;
    if (job->manager != NULL || !suspends) {
        change->has |= ACCOUNT_SUSPENDED_BY_MANAGER;
        change->is_suspended_by_manager = suspends;
    }
    if (job->manager != NULL) {
        change->has &= ~(uint32_t)ACCOUNT_SUSPENDED;
        change->is_suspended_by_operator = false;
    }
    return suspends || present == NULL || may_lift_suspension(job, present);
}

struct grant {
    struct operator_job *job;
    const struct account *present; // NULL for a new ID
    struct account *change;
    struct project project;
    struct shares shares;
};

static bool refuse_limit(const struct grant *grant, enum account_limit limit)
{
    struct operator_job *job = grant->job;
    const char *keyword = limit_traits[limit].keyword;
    if (job->manager != NULL)
        return FAIL_WITH(&job->problem, ERROR_MORE_THAN_HELD, keyword);
    return FAIL(&job->problem,
                "That %s is more than the project has left. PROJECT %s shows its limits.", keyword,
                grant->shares.project);
}

// An ID may always keep or lower what it has, even if that is more than could now be given.
static bool check_amount(const struct grant *grant, enum account_limit limit, int64_t wanted,
                         int64_t most)
{
    int64_t had = grant->present != NULL ? grant->present->limits[limit] : 0;
    return wanted <= most || wanted <= had || refuse_limit(grant, limit);
}

static bool check_share_of_pool(const struct grant *grant, enum account_limit limit)
{
    // Without a limit of its own, one ID could use up the whole pool.
    int64_t wanted = grant->change->limits[limit];
    if (wanted == 0)
        return FAIL(&grant->job->problem, "Give the ID its share of the project's limit, with %s=.",
                    limit_traits[limit].keyword);

    // The ID's present share goes back into the pool. The time that removed IDs spent does not.
    int64_t own = grant->present != NULL ? share_of(grant->job, grant->present, limit) : 0;
    int64_t of_others = grant->shares.totals[limit] - own;
    int64_t spent = limit == LIMIT_OF_TIME ? grant->project.time_spent : 0;
    return check_amount(grant, limit, wanted, grant->project.limits[limit] - of_others - spent);
}

static bool check_under_ceiling(const struct grant *grant, enum account_limit limit,
                                int64_t ceiling)
{
    // A disk limit that is not set stands for the system's own quota. Any other stands for no
    // limit.
    struct account *change = grant->change;
    int64_t if_unset = limit == LIMIT_OF_DISK ? grant->job->system->options.disk_quota : 0;
    int64_t most = ceiling != 0 ? ceiling : if_unset;
    if (most == 0)
        return true;

    // A new ID that names no limit is given the ceiling, unless it would have that anyway.
    if ((change->has & FIELD_OF_LIMIT(limit)) == 0 && most != if_unset) {
        change->has |= FIELD_OF_LIMIT(limit);
        change->limits[limit] = most;
    }
    int64_t wanted = change->limits[limit] != 0 ? change->limits[limit] : if_unset;
    bool wants_no_limit = wanted == 0;
    return wants_no_limit ? refuse_limit(grant, limit) : check_amount(grant, limit, wanted, most);
}

static bool check_limit(const struct grant *grant, enum account_limit limit)
{
    const struct account *manager = grant->job->manager;
    int64_t of_project = grant->project.limits[limit];
    bool stays_as_it_is =
        grant->present != NULL && (grant->change->has & FIELD_OF_LIMIT(limit)) == 0;
    if (stays_as_it_is)
        return true;
    if (of_project == 0)
        return manager == NULL || check_under_ceiling(grant, limit, manager->limits[limit]);
    return limit_traits[limit].is_divided ? check_share_of_pool(grant, limit)
                                          : check_under_ceiling(grant, limit, of_project);
}

static bool check_new_id(const struct grant *grant)
{
    struct operator_job *job = grant->job;
    struct account *account = grant->change;
    bool is_by_manager = job->manager != NULL;
    const char *prefix = grant->project.prefix;
    if (strncmp(account->id, prefix, strlen(prefix)) != 0)
        return FAIL_WITH(&job->problem, ERROR_WRONG_PREFIX, is_by_manager ? "your" : "that",
                         prefix);

    // Even the usual capabilities are handed on only by a manager who has them.
    if (is_by_manager && (account->has & ACCOUNT_CAPABILITIES) == 0) {
        account->has |= ACCOUNT_CAPABILITIES;
        account->capabilities = capabilities_of(job->manager) & USUAL_CAPABILITIES;
    }
    account->has |= ACCOUNT_PROJECT;
    copy_string(account->project, sizeof account->project, grant->shares.project);

    // The operator's class list is bound by the count of IDs only if the project has been given
    // one.
    int64_t most = grant->project.most_users;
    if (most == 0)
        most = is_by_manager ? USUAL_MOST_USERS : INT64_MAX;
    return grant->shares.users < most || FAIL(&job->problem, "%s project may have at most %jd IDs.",
                                              is_by_manager ? "Your" : "That", (intmax_t)most);
}

// This is the one test of a project's limits, for a manager's commands and for class lists.
static bool check_grant(const struct grant *grant)
{
    bool is_allowed = grant->present != NULL || check_new_id(grant);
    for (enum account_limit limit = 0; limit < ACCOUNT_LIMITS && is_allowed; limit++)
        is_allowed = check_limit(grant, limit);
    return is_allowed;
}

bool may_grant(struct operator_job *job, const struct account *present, struct account *change)
{
    if (!settle_suspension(job, present, change))
        return false;
    if (job->manager == NULL)
        return true;
    const char *project = job->manager->project;
    if ((change->has & ACCOUNT_PROJECT) != 0 && strcmp(change->project, project) != 0)
        return FAIL_WITH(&job->problem, ERROR_OTHER_PROJECT, project);
    if ((change->has & ACCOUNT_CAPABILITIES) != 0 && is_more_capable(change, job->manager))
        return FAIL_WITH(&job->problem, ERROR_CAPABILITY_NOT_GIVEN);

    // The sums stay true until the change is stored, as far as managers go, because those of one
    // project take turns: see obey_manager_line.
    struct grant grant = {job, present, change, .shares = {.job = job, .project = project}};
    return project_read(job->system->accounts, project, &grant.project, &job->problem) &&
           count_shares(&grant.shares) && check_grant(&grant);
}

bool fits_project(struct operator_job *job, struct account *account, const struct account *earlier,
                  size_t count)
{
    char project[ID_SIZE];
    copy_string(project, sizeof project,
                account->project[0] != '\0' ? account->project : account->id);
    struct grant grant = {job, NULL, account, .shares = {.job = job, .project = project}};
    if (!project_read(job->system->accounts, project, &grant.project, &job->problem))
        return false;
    if (grant.project.has == 0)
        return true;

    // The earlier accounts are not in the file yet, but will take their shares too.
    bool is_counted = count_shares(&grant.shares);
    for (size_t i = 0; i < count && is_counted; i++)
        is_counted = add_share(&grant.shares, &earlier[i]);
    return is_counted && check_grant(&grant);
}
