// Projects: their limits, and what their managers may do.
#include "base/clock.h"
#include "base/log/log.h"
#include "base/memory.h"
#include "mts/operator/operator.h"

enum {
    USUAL_MOST_USERS = 200
};

enum {
    LIMIT_DISK,
    LIMIT_TIME
};

// The first two are divided among the members. Each member may have all of the others.
static const struct limit {
    const char *field;
    const char *keyword;
    bool is_divided;
} limits[] = {{"disk", "DISK", true},
              {"time", "TIME", true},
              {"vm", "VM", false},
              {"expires", "EXPIRES", false}};

struct shares {
    struct operator_job *job;
    const char *project;
    int64_t totals[COUNT_OF(limits)];
    int64_t users;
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
static int64_t share_of(struct operator_job *job, const struct record *account,
                        const struct limit *limit)
{
    const char *id = record_text(account, "id");
    int64_t share = record_number(account, limit->field);
    bool is_new = record_number(account, "created") == 0;
    int64_t used = 0;
    if (limit == &limits[LIMIT_DISK])
        used = pages_in_use(job, id);
    else if (!is_new)
        used = supervisor_read_meter(job->system->supervisor, id).used;
    return share > used ? share : used;
}

static bool add_share(void *context, const struct record *account)
{
    struct shares *shares = context;
    if (strcmp(record_text(account, "project"), shares->project) != 0)
        return true;
    shares->users++;
    for (size_t i = 0; i < COUNT_OF(limits); i++)
        shares->totals[i] += limits[i].is_divided ? share_of(shares->job, account, &limits[i]) : 0;
    return check_events(shares->job->task, &shares->job->problem);
}

static bool has_field(const struct record *record, const char *field)
{
    return record_text(record, field)[0] != '\0';
}

// Whoever could set the password of a more capable ID would have its capabilities.
bool may_manage(struct operator_job *job, const struct record *account)
{
    const struct record *manager = job->manager;
    const char *id = record_text(account, "id");
    if (manager == NULL)
        return true;
    if (strcmp(record_text(account, "project"), record_text(manager, "project")) != 0 ||
        strcmp(id, ADMINISTRATOR_ID) == 0)
        return FAIL_WITH(&job->problem, ERROR_NOT_IN_PROJECT, id);
    return (capabilities_of(account) & ~capabilities_of(manager)) == 0 ||
           FAIL_WITH(&job->problem, ERROR_ID_MORE_CAPABLE, id);
}

bool may_lift_suspension(struct operator_job *job, const struct record *account)
{
    return job->manager == NULL || record_number(account, "suspended") == 0 ||
           FAIL_WITH(&job->problem, ERROR_SUSPENDED_BY_OPERATOR, record_text(account, "id"));
}

// The operator's suspension and a manager's are separate fields, so that a manager never writes the
// operator's. The operator's SUSPENDED=NO lifts both.
static bool settle_suspension(struct operator_job *job, const struct record *present,
                              struct record *fields)
{
    if (!has_field(fields, "suspended"))
        return true;
    bool suspends = record_number(fields, "suspended") != 0;
    if (job->manager != NULL || !suspends)
        record_set_number(fields, "suspended-by-manager", suspends);
    if (job->manager != NULL)
        record_remove(fields, "suspended");
    return suspends || present == NULL || may_lift_suspension(job, present);
}

struct grant {
    struct operator_job *job;
    const struct record *present; // NULL for a new ID
    struct record *fields;
    struct record project;
    struct shares shares;
};

// Where the project has no limit, the manager's own is the most that can be given.
static bool check_limit(struct grant *grant, size_t index)
{
    struct operator_job *job = grant->job;
    const struct limit *limit = &limits[index];
    int64_t pool = record_number(&grant->project, limit->field);
    int64_t unset = index == LIMIT_DISK ? job->system->options.disk_quota : 0;
    if (pool == 0 && job->manager == NULL)
        return true;
    int64_t most = pool != 0 ? pool : record_number(job->manager, limit->field);
    most = most != 0 ? most : unset;
    bool is_pooled = pool != 0 && limit->is_divided;
    if (!has_field(grant->fields, limit->field) && grant->present != NULL)
        return true;
    if (!has_field(grant->fields, limit->field) && !is_pooled && most != unset)
        record_set_number(grant->fields, limit->field, most);
    int64_t wanted = record_number(grant->fields, limit->field);
    int64_t had = grant->present != NULL ? record_number(grant->present, limit->field) : 0;
    if (is_pooled)
        most -= grant->shares.totals[index] -
                (grant->present != NULL ? share_of(job, grant->present, limit) : 0) +
                (index == LIMIT_DISK ? 0 : record_number(&grant->project, "spent"));
    if (wanted == 0 && is_pooled)
        return FAIL(&job->problem, "Give the ID its share of the project's limit, with %s=.",
                    limit->keyword);
    wanted = wanted != 0 ? wanted : unset;
    if ((most == 0 && !is_pooled) || (wanted != 0 && (wanted <= most || wanted <= had)))
        return true;
    if (job->manager == NULL)
        return FAIL(&job->problem,
                    "That %s is more than the project has left. PROJECT %s shows its limits.",
                    limit->keyword, grant->shares.project);
    return FAIL_WITH(&job->problem, ERROR_MORE_THAN_HELD, limit->keyword);
}

// The operator's class list is bound by the count of IDs only if the project has been given one.
static bool check_new_id(struct grant *grant)
{
    struct operator_job *job = grant->job;
    const char *prefix = record_text(&grant->project, "prefix");
    int64_t most = record_number(&grant->project, "users");
    if (most == 0)
        most = job->manager != NULL ? USUAL_MOST_USERS : INT64_MAX;
    if (strncmp(record_text(grant->fields, "id"), prefix, strlen(prefix)) != 0)
        return FAIL_WITH(&job->problem, ERROR_WRONG_PREFIX, job->manager != NULL ? "your" : "that",
                         prefix);
    if (job->manager != NULL && !has_field(grant->fields, "capabilities"))
        record_set_number(grant->fields, "capabilities",
                          capabilities_of(job->manager) & capabilities_of(grant->fields));
    record_set_text(grant->fields, "project", grant->shares.project);
    return grant->shares.users < most ||
           FAIL(&job->problem, "%s project may have at most %jd IDs.",
                job->manager != NULL ? "Your" : "That", (intmax_t)most);
}

// This is the one test of a project's limits, for a manager's commands and for class lists.
static bool check_grant(struct grant *grant)
{
    bool is_allowed = grant->present != NULL || check_new_id(grant);
    for (size_t i = 0; i < COUNT_OF(limits) && is_allowed; i++)
        is_allowed = check_limit(grant, i);
    return is_allowed;
}

bool may_grant(struct operator_job *job, const struct record *present, struct record *fields)
{
    if (!settle_suspension(job, present, fields))
        return false;
    if (job->manager == NULL)
        return true;
    struct grant grant = {job, present, fields,
                          .shares = {.job = job, .project = record_text(job->manager, "project")}};
    if (has_field(fields, "project") &&
        strcmp(record_text(fields, "project"), grant.shares.project) != 0)
        return FAIL_WITH(&job->problem, ERROR_OTHER_PROJECT, grant.shares.project);
    if (has_field(fields, "capabilities") &&
        (capabilities_of(fields) & ~capabilities_of(job->manager)) != 0)
        return FAIL_WITH(&job->problem, ERROR_CAPABILITY_NOT_GIVEN);
    bool is_allowed =
        project_read(job->system->accounts, grant.shares.project, &grant.project, &job->problem) &&
        accounts_visit(job->system->accounts, add_share, &grant.shares, &job->problem) &&
        check_grant(&grant);
    record_free(&grant.project);
    return is_allowed;
}

bool fits_project(struct operator_job *job, struct record *accounts, size_t count)
{
    struct record *account = &accounts[count - 1];
    char project[ID_SIZE];
    copy_string(project, sizeof project,
                record_text(account, has_field(account, "project") ? "project" : "id"));
    struct grant grant = {job, NULL, account, .shares = {.job = job, .project = project}};
    bool fits = project_read(job->system->accounts, project, &grant.project, &job->problem);
    if (fits && grant.project.fields.length > 0) {
        fits = accounts_visit(job->system->accounts, add_share, &grant.shares, &job->problem);
        for (size_t earlier = 0; earlier + 1 < count && fits; earlier++)
            fits = add_share(&grant.shares, &accounts[earlier]);
        fits = fits && check_grant(&grant);
    }
    record_free(&grant.project);
    return fits;
}

bool scan_project(struct operator_job *job, char project[ID_SIZE])
{
    struct word word = next_word(&job->operands);
    copy_string(project, ID_SIZE, job->manager != NULL ? record_text(job->manager, "project") : "");
    if (word.length > 0 && !parse_id(word.text, word.length, "project", project, &job->problem))
        return false;
    return job->manager == NULL || strcmp(project, record_text(job->manager, "project")) == 0 ||
           FAIL_WITH(&job->problem, ERROR_OTHER_PROJECT, record_text(job->manager, "project"));
}

static bool scan_limit(struct operator_job *job, struct word value, struct record *fields)
{
    struct word name = take_until(&value, "=");
    char prefix[ID_SIZE] = "";
    uint32_t count = 0;
    int field = 0;
    take_prefix(&value, "=");
    bool is_prefix =
        word_is(name, "PREFIX") &&
        (value.length == 0 || parse_id(value.text, value.length, "prefix", prefix, &job->problem));
    prefix[min_size(value.length, ID_LENGTH)] = '\0';
    if (word_is(name, "USERS") && parse_count(value, INT32_MAX, &count))
        record_set_number(fields, "users", count);
    else if (is_prefix)
        record_set_text(fields, "prefix", prefix);
    else if (find_keyword(account_keywords, name, &field) && field >= FIELD_DISK &&
             field <= FIELD_EXPIRES)
        return set_account_field(fields, (enum account_field)field, value, &job->problem);
    else
        return FAIL(&job->problem,
                    "A project's limits are DISK=, TIME=, VM=, EXPIRES=, USERS= and PREFIX=.");
    return true;
}

static bool show_project(struct operator_job *job, const char *name)
{
    struct record project = {0};
    struct shares shares = {.job = job, .project = name};
    bool is_read = project_read(job->system->accounts, name, &project, &job->problem) &&
                   accounts_visit(job->system->accounts, add_share, &shares, &job->problem);
    int64_t users = record_number(&project, "users");
    buffer_printf(&job->answer, "Project %s has %jd IDs of %jd%s%s.\n", name,
                  (intmax_t)shares.users, (intmax_t)(users != 0 ? users : USUAL_MOST_USERS),
                  has_field(&project, "prefix") ? ", which begin with " : "",
                  record_text(&project, "prefix"));
    if (record_number(&project, "disk") != 0)
        buffer_printf(&job->answer, "Disk: %jd pages of %s are shared out.\n",
                      (intmax_t)shares.totals[LIMIT_DISK], record_text(&project, "disk"));
    if (record_number(&project, "time") != 0)
        buffer_printf(&job->answer, "Time: %.3f sec. of %.3f are shared out or spent.\n",
                      (double)(shares.totals[LIMIT_TIME] + record_number(&project, "spent")) /
                          SECOND,
                      (double)record_number(&project, "time") / SECOND);
    if (record_number(&project, "vm") != 0)
        buffer_printf(&job->answer, "Virtual storage: %s pages for each.\n",
                      record_text(&project, "vm"));
    if (record_number(&project, "expires") != 0)
        buffer_printf(&job->answer, "Its IDs expire by %s.\n",
                      format_date(record_number(&project, "expires")).text);
    record_free(&project);
    return is_read;
}

bool project_job(struct operator_job *job)
{
    char name[ID_SIZE];
    struct record fields = {0};
    bool is_well = scan_project(job, name) &&
                   (name[0] != '\0' || FAIL(&job->problem, "PROJECT needs a project's name."));
    for (struct word word; is_well && (word = next_word(&job->operands)).length > 0;)
        is_well = job->manager == NULL ? scan_limit(job, word, &fields)
                                       : FAIL_WITH(&job->problem, ERROR_OPERATOR_SETS_LIMITS);
    if (is_well && fields.fields.length > 0) {
        task_leave_processor(job->task);
        is_well = project_update(job->system->accounts, name, &fields, &job->problem);
        task_resume(job->task);
        log_event("%s changed the limits of project %s.", who_acts(job), name);
    }
    record_free(&fields);
    return is_well && show_project(job, name);
}

// One manager of a project acts at a time, so that two cannot share out the same pages.
bool obey_manager_line(struct operator_job *job)
{
    static const struct entry {
        struct keyword keyword;
        operator_function *function;
    } entries[] = {{{"ADDUSER", 2, 0}, adduser_job},
                   {{"CHUSER", 2, 0}, chuser_job},
                   {{"DELUSER", 3, 0}, deluser_job},
                   {{"ACCOUNTS", 2, 0}, accounts_job},
                   {{"PROJECT", 1, 0}, project_job},
                   {{"USAGE", 1, 0}, usage_job},
                   {{0}, NULL}};
    const struct entry *entry =
        choose_entry(entries, sizeof *entries, next_word(&job->operands),
                     "ADDUSER, CHUSER, DELUSER, ACCOUNTS, PROJECT or USAGE", &job->problem);
    struct record manager = {0};
    if (entry == NULL)
        return false;
    struct place_claim turn = {0};
    bool is_done = account_read(job->system->accounts, job->user, &manager, &job->problem);
    if (is_done &&
        !place_take(&turn, &job->system->managing, job->task, record_text(&manager, "project")))
        is_done = check_events(job->task, &job->problem);
    job->manager = &manager;
    is_done = is_done && entry->function(job);
    job->manager = NULL;
    place_give_up(&turn);
    record_free(&manager);
    return is_done;
}
