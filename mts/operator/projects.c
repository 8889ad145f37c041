// The PROJECT command, and the commands that a project's manager may give. grants.c has the rules
// that bind them.
#include "base/clock.h"
#include "base/log.h"
#include "base/memory.h"
#include "mts/operator/operator.h"

bool scan_project(struct operator_job *job, char project[ID_SIZE])
{
    struct word word = next_word(&job->operands);
    copy_string(project, ID_SIZE, job->manager != NULL ? job->manager->project : "");
    if (word.length > 0 && !parse_id(word.text, word.length, "project", project, &job->problem))
        return false;
    return job->manager == NULL || strcmp(project, job->manager->project) == 0 ||
           FAIL_WITH(&job->problem, ERROR_OTHER_PROJECT, job->manager->project);
}

static bool parse_prefix(struct word value, char prefix[ID_SIZE], struct problem *problem)
{
    if (word_is(value, "NONE"))
        value.length = 0;
    if (value.length > 0 && !parse_id(value.text, value.length, "prefix", prefix, problem))
        return false;
    // A short ID is filled out to four characters, but a prefix must stay as short as it was given.
    prefix[min_size(value.length, ID_LENGTH)] = '\0';
    return true;
}

static bool scan_limit(struct operator_job *job, struct word value, struct project *change)
{
    struct word name = take_until(&value, "=");
    take_prefix(&value, "=");
    uint32_t count = 0;
    if (word_is(name, "USERS")) {
        if (!means_none(value) && !parse_count(value, INT32_MAX, &count))
            return FAIL(&job->problem, "\"%.*s\" is not a number of IDs.", SHOW(value));
        if (count == 0)
            buffer_printf(&job->answer, "USERS=%.*s means the usual %d.\n", SHOW(value),
                          USUAL_MOST_USERS);
        change->has |= PROJECT_MOST_USERS;
        change->most_users = count;
        return true;
    }
    if (word_is(name, "PREFIX")) {
        change->has |= PROJECT_PREFIX;
        return parse_prefix(value, change->prefix, &job->problem);
    }
    // The other four are written just as an account's limits are.
    int field = 0;
    enum account_limit limit;
    if (!find_keyword(account_keywords, name, &field) ||
        !is_limit_field((enum account_field)field, &limit))
        return FAIL(&job->problem,
                    "A project's limits are DISK=, TIME=, VM=, EXPIRES=, USERS= and PREFIX=.");
    change->has |= FIELD_OF_LIMIT(limit);
    // A date may have blanks in it, and then is quoted.
    if (value.length > 1 && value.text[0] == '\'' && value.text[value.length - 1] == '\'')
        value = (struct word){value.text + 1, value.length - 2};
    note_zero_limit(&job->answer, limit, value);
    return parse_limit(limit, value, &change->limits[limit], &job->problem);
}

static bool show_project(struct operator_job *job, const char *name)
{
    struct project project;
    struct shares shares = {.job = job, .project = name};
    bool is_read =
        project_read(job->system->accounts, name, &project, &job->problem) && count_shares(&shares);
    const int64_t *limits = project.limits;
    int64_t most_users = project.most_users != 0 ? project.most_users : USUAL_MOST_USERS;
    int64_t time_gone = shares.totals[LIMIT_OF_TIME] + project.time_spent;
    buffer_printf(&job->answer, "Project %s has %jd IDs of %jd%s%s.\n", name,
                  (intmax_t)shares.users, (intmax_t)most_users,
                  project.prefix[0] != '\0' ? ", which begin with " : "", project.prefix);
    if (limits[LIMIT_OF_DISK] != 0)
        buffer_printf(&job->answer, "Disk: %jd pages of %jd are shared out.\n",
                      (intmax_t)shares.totals[LIMIT_OF_DISK], (intmax_t)limits[LIMIT_OF_DISK]);
    if (limits[LIMIT_OF_TIME] != 0)
        buffer_printf(&job->answer, "Time: %.3f sec. of %.3f are shared out or spent.\n",
                      (double)time_gone / SECOND, (double)limits[LIMIT_OF_TIME] / SECOND);
    if (limits[LIMIT_OF_STORAGE] != 0)
        buffer_printf(&job->answer, "Virtual storage: %jd pages for each.\n",
                      (intmax_t)limits[LIMIT_OF_STORAGE]);
    if (limits[LIMIT_OF_DATE] != 0)
        buffer_printf(&job->answer, "Its IDs expire by %s.\n",
                      format_date(limits[LIMIT_OF_DATE]).text);
    return is_read;
}

bool project_job(struct operator_job *job)
{
    char name[ID_SIZE];
    struct project change = {0};
    bool is_well = scan_project(job, name) &&
                   (name[0] != '\0' || FAIL(&job->problem, "PROJECT needs a project's name."));
    // A manager may look at the limits, but setting them would undo their purpose.
    for (struct word word; is_well && (word = next_operand(&job->operands)).length > 0;)
        is_well = job->manager == NULL ? scan_limit(job, word, &change)
                                       : FAIL_WITH(&job->problem, ERROR_OPERATOR_SETS_LIMITS);
    if (is_well && change.has != 0) {
        task_leave_processor(job->task);
        is_well = project_update(job->system->accounts, name, &change, &job->problem);
        task_resume(job->task);
        log_event("%s changed the limits of project %s%s", who_acts(job), name,
                  stop_after_id(name));
    }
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
    struct account manager = {0};
    if (entry == NULL)
        return false;
    struct place_claim turn = {0};
    bool is_done = account_read(job->system->accounts, job->user, &manager, &job->problem);
    if (is_done && !place_take(&turn, &job->system->managing, job->task, manager.project))
        is_done = check_events(job->task, &job->problem);
    // These are the operator's own jobs. It is this member that makes them hold a manager to the
    // rules.
    job->manager = &manager;
    is_done = is_done && entry->function(job);
    job->manager = NULL;
    place_give_up(&turn);
    return is_done;
}
