// The operator's console, and the job list.
#include "mts/net/link.h"
#include "mts/operator/operator.h"

static operator_function help_job;

static const struct job_list_entry {
    struct keyword keyword;
    operator_function *function;
    const char *usage;
    const char *purpose;
} job_list[] = {
    {{"ADDUSER", 0, 0}, adduser_job, "id [PROJECT=p] [PW=password]", "make an account"},
    {{"USERS", 0, 0}, users_job, "", "show who is signed on"},
    {{"TASKS", 0, 0}, tasks_job, "", "show the job table"},
    {{"STATS", 0, 0}, stats_job, "", "show the counters"},
    {{"GOOSE", 0, 0}, goose_job, "n", "give task n an attention interrupt"},
    {{"STOP", 0, 0}, stop_job, "n", "sign task n off"},
    {{"SHUTDOWN", 0, 0}, shutdown_job, "", "warn the users, save everything and exit"},
    {{"HELP", 0, 0}, help_job, "", "show this list"},
    {{0}, NULL, NULL, NULL},
};

static bool help_job(struct operator_job *job)
{
    for (const struct job_list_entry *entry = job_list; entry->function != NULL; entry++)
        buffer_printf(&job->answer, "%-8s %-30s %s\n", entry->keyword.name, entry->usage,
                      entry->purpose);
    return true;
}

static bool run_line(struct operator_job *job)
{
    if (scan_password(&job->operands, NULL))
        return FAIL(&job->problem, "PW= is not a console command.");
    struct word name = next_word(&job->operands);
    if (name.length == 0)
        return true;
    const struct job_list_entry *entry = choose_entry(
        job_list, sizeof *job_list, name, "a console command (HELP lists them)", &job->problem);
    return entry != NULL && entry->function(job);
}

void serve_console(struct connection *connection)
{
    struct link link = {.connection = connection};
    struct buffer line = {0};
    enum frame_type type = FRAME_LINE;
    enum link_result result;
    while ((result = link_receive(&link, true, &type, &line)) == LINK_RECEIVED) {
        struct operator_job job = {.system = connection->system,
                                   .task = connection->task,
                                   .operands = {buffer_string(&line)}};
        bool succeeded = run_line(&job);
        port_write(connection->port, job.answer.bytes, job.answer.length);
        if (!succeeded)
            link_printf(&link, FRAME_LINE, "%s%s", CONSOLE_FAILURE, job.problem.text);
        buffer_free(&job.answer);
        buffer_free(&line);
    }
    if (result == LINK_FAILED && task_events(connection->task) == 0)
        link_printf(&link, FRAME_LINE, "%s%s", CONSOLE_FAILURE, link.problem.text);
    buffer_free(&line);
    link_free(&link);
}
