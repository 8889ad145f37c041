// $OPERATOR and $MANAGE: console commands that are given from a session.
#include <stdlib.h>

#include "mts/accounts/password.h"
#include "mts/accounts/usage.h"
#include "mts/operator/operator.h"

static bool obey_as_manager(struct operator_job *order)
{
    struct buffer line = {0};
    buffer_append_string(&line, order->operands.at);
    straighten_around_passwords(&line);
    order->operands.at = buffer_string(&line);
    bool is_done = obey_manager_line(order);
    if (is_done) {
        note_unused_operands(order);
    } else {
        hide_quoted_password(&order->problem);
        name_quoted_character(&order->problem);
    }
    buffer_free(&line);
    return is_done;
}

void append_without_secrets(struct buffer *shown, const char *line)
{
    buffer_append(shown, line, strcspn(line, (const char[]){ROW_SEPARATOR, '\0'}));
    hide_passwords(shown);
}

static bool obey_with(struct job *job, enum capability capability, struct scanner *line,
                      struct buffer *answer)
{
    struct console console = {0};
    struct operator_job order = {.system = job->system,
                                 .task = job->task,
                                 .operands = *line,
                                 .console = &console,
                                 .user = job->identity.id};
    struct buffer shown = {0};
    if (!require_capability(job->system->accounts, job->identity.id, capability, &job->problem) ||
        !job_commit(job))
        return false;
    skip_prefix(&order.operands, "");
    append_without_secrets(&shown, order.operands.at);
    if (capability == CAPABILITY_OPERATOR)
        log_for(job->system->accounts, job->identity.id, "%s gave the console command %s",
                job->identity.id, buffer_string(&shown));
    bool is_done =
        capability == CAPABILITY_OPERATOR ? obey_console_line(&order) : obey_as_manager(&order);
    job->problem = order.problem;
    *answer = order.answer;
    buffer_free(&shown);
    free(console.picture);
    return is_done;
}

bool obey_as_operator(struct job *job, struct scanner *line, struct buffer *answer)
{
    return obey_with(job, CAPABILITY_OPERATOR, line, answer);
}

// The answer may have a new password in it, so it does not go to *SINK*.
static bool obey_and_answer(struct job *job, enum capability capability, struct scanner *operands)
{
    struct buffer answer = {0};
    bool is_done = obey_with(job, capability, operands, &answer);
    job_say_lines(job, &answer);
    return is_done;
}

bool operator_command(struct job *job, struct scanner *operands)
{
    return obey_and_answer(job, CAPABILITY_OPERATOR, operands);
}

bool manage_command(struct job *job, struct scanner *operands)
{
    return obey_and_answer(job, CAPABILITY_MANAGER, operands);
}
