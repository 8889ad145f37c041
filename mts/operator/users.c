// The operator's jobs that concern users: ADDUSER and USERS.
#include <stdlib.h>

#include "base/log.h"
#include "base/memory.h"
#include "mts/accounts.h"
#include "mts/operator/operator.h"

// A stray word may be part of a password, so it is not shown.
static bool scan_account(struct operator_job *job, struct identity *identity,
                         struct buffer *password, bool *has_password)
{
    struct word id = scan_password(&job->operands, NULL) ? word_of("") : next_word(&job->operands);
    if (id.length == 0)
        return FAIL(&job->problem, "ADDUSER needs an ID, as in ADDUSER W001 PROJECT=DEMO.");
    if (!parse_id(id.text, id.length, "user ID", identity->id, &job->problem))
        return false;
    copy_string(identity->project, sizeof identity->project, identity->id);
    for (;;) {
        if (scan_password(&job->operands, password)) {
            *has_password = true;
            continue;
        }
        struct word operand = next_word(&job->operands);
        if (operand.length == 0)
            return true;
        if (!take_prefix(&operand, "PROJECT=") && !take_prefix(&operand, "P="))
            return FAIL(&job->problem, "After the ID, ADDUSER takes only PROJECT= and PW=. Put a "
                                       "password that has blanks in quotes.");
        if (!parse_id(operand.text, operand.length, "project", identity->project, &job->problem))
            return false;
    }
}

bool adduser_job(struct operator_job *job)
{
    struct identity identity = {0};
    struct buffer given = {0};
    bool is_given = false;
    char random[PASSWORD_SIZE] = "";
    bool added = scan_account(job, &identity, &given, &is_given) &&
                 (is_given || mts_random_password(random, &job->problem));
    if (added) {
        task_leave_processor(job->task);
        added = account_add(job->system, &identity, is_given ? buffer_string(&given) : random,
                            &job->problem);
        task_resume(job->task);
    }
    if (added) {
        log_event("The operator added %s to project %s.", identity.id, identity.project);
        buffer_printf(&job->answer, "User %s added to project %s.\n", identity.id,
                      identity.project);
    }
    if (added && !is_given)
        buffer_printf(&job->answer, "Password: %s\n", random);
    explicit_bzero(random, sizeof random);
    buffer_free(&given);
    return added;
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
