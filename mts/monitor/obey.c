// Obeys one line as an MTS command, and concludes it. The table of commands drives the parsing, the
// abbreviations and the list in $HELP.
#include <ctype.h>

#include "mts/accounts/password.h"
#include "mts/io/devices.h"
#include "mts/io/replace.h"
#include "mts/io/streams.h"
#include "mts/monitor/conditions.h"
#include "mts/monitor/state.h"

bool comment_command(struct job *job, struct scanner *operands)
{
    (void)job;
    (void)operands;
    return true;
}

bool mts_command(struct job *job, struct scanner *operands)
{
    job->monitor->cls = NULL;
    return expect_end(operands, &job->problem);
}

// It ends a CLS, or data that nothing has read.
bool endfile_command(struct job *job, struct scanner *operands)
{
    if (!job->program_is_running)
        stop_cls(job);
    return comment_command(job, operands);
}

static const struct command *choose_command(const struct mts_system *system, struct word verb,
                                            struct problem *problem)
{
    const struct command *command =
        choose_entry(system->tables.commands, sizeof *command, verb, "a valid command", problem);
    // The scanner has written the text, with a spelling to try if it has one.
    if (command == NULL) {
        problem->error = ERROR_NOT_A_COMMAND;
        explain_habit(command_habits, verb, "a valid command", problem);
    }
    return command;
}

bool check_command_name(const struct mts_system *system, struct word verb, const char **name,
                        struct problem *problem)
{
    const struct command *command = choose_command(system, verb, problem);
    *name = command != NULL ? command->keyword.name : NULL;
    return command != NULL;
}

const char *command_name(const struct mts_system *system, struct word abbreviation)
{
    const char *name = NULL;
    check_command_name(system, abbreviation, &name, &(struct problem){0});
    return name;
}

void append_command_names(const struct mts_system *system, struct buffer *text)
{
    const struct command *commands = system->tables.commands;
    for (size_t i = 0; commands[i].keyword.name != NULL; i++)
        buffer_printf(text, "%-13s%s", commands[i].keyword.name,
                      i % 6 == 5 || commands[i + 1].keyword.name == NULL ? "\n" : "");
}

// Before sign-on a line may well be a password typed too soon, so it is not shown again.
static const struct command *find_command(struct job *job, struct word verb)
{
    if (is_signed_on(job))
        return choose_command(job->system, verb, &job->problem);
    const struct command *command = choose_entry(job->system->tables.commands_before_signon,
                                                 sizeof *command, verb, "", &job->problem);
    if (command == NULL)
        problem_describe(&job->problem, "You are not signed on. Type $SIGNON and your user ID.");
    return command;
}

static bool obey_plain_command(struct job *job, const char *line)
{
    struct scanner scanner = {line};
    skip_prefix(&scanner, "$");
    // A line that begins with an asterisk is a comment.
    if (skip_prefix(&scanner, "*") || *scanner.at == '\0')
        return true;
    if (scan_password(&scanner, NULL))
        return FAIL_WITH(&job->problem, ERROR_PASSWORD_AS_COMMAND);
    const struct command *command = find_command(job, next_word(&scanner));
    if (command == NULL)
        return false;
    job->monitor->command = command->keyword.name;
    if (command->keyword.value == COMMAND_SHAPES_FLOW && job->program_is_running)
        return FAIL(&job->problem, "A program cannot give $%s.", command->keyword.name);
    // While a branch is being skipped, only the `$` can tell these commands from lines of data.
    if (is_condition(command->keyword.name) && line[strspn(line, " \t")] != '$')
        return FAIL(&job->problem, "$%s needs its $, so that it can be told from data.",
                    command->keyword.name);
    if (command->keyword.value == COMMAND_REPLACES_PROGRAM && job->program_is_running)
        return FAIL(&job->problem, "A program cannot give $%s, which would replace it.",
                    command->keyword.name);
    job->prefix = PREFIX_COMMAND;
    return command->obey != NULL ? command->obey(job, &scanner)
                                 : enter_cls(job, command->keyword.name, &scanner);
}

// A word such as `man` is both a habit and an MTS command. With no `$`, it may have been meant as
// the habit if it fails; and a bare `ls` nearly always was.
static void advise_on_namesake(struct job *job, const char *line, bool succeeded)
{
    struct word verb = next_word(&(struct scanner){line});
    if (succeeded && !word_is(verb, "LS"))
        return;
    const char *advice = habit_advice(command_habits, verb);
    const char *command = advice != NULL ? command_name(job->system, verb) : NULL;
    if (command == NULL)
        return;
    if (!succeeded)
        problem_reword(&job->problem, "%s Here %.*s is $%s. %s", job->problem.text, SHOW(verb),
                       word_is(verb, "LS") ? "LOCKSTATUS" : command, advice);
    else if (is_at_terminal(job) && reads_master_source(job))
        job_say(job, "Here %.*s is $LOCKSTATUS. %s", SHOW(verb), advice);
}

bool obey_mts_command(struct job *job, const char *typed)
{
    struct command_line line;
    begin_mts_command(job, &line, typed);
    // Before sign-on the line may be a password, of which nothing is to be shown.
    bool may_explain = is_signed_on(job);
    bool succeeded = obey_plain_command(job, buffer_string(&line.plain));
    may_explain = may_explain && task_events(job->task) == 0;
    if (may_explain)
        advise_on_namesake(job, buffer_string(&line.plain), succeeded);
    if (may_explain && !succeeded)
        name_odd_character(&line, &job->problem);
    command_line_end(&line);
    return succeeded;
}

void remember_error(struct job *job)
{
    job->monitor->last_error = job->problem;
    job->monitor->last_failed = job->monitor->command;
}

bool conclude_command(struct job *job, bool succeeded)
{
    if (!succeeded && !job->keeps_changes)
        files_undo(job->files);
    // Each step is taken even after a failure, since each has something to clear away or to keep.
    succeeded = replacements_settle(job, false, succeeded) && succeeded;
    succeeded = job_commit(job) && succeeded;
    // Output for a device such as *PRINT* is cancelled along with work that is undone, and also
    // when the command was cut off. What a program wrote before it failed or ran out of time is
    // delivered.
    bool is_cut_off = (task_events(job->task) & ~(uint32_t)TASK_TIME_LIMIT) != 0;
    bool cancels = !succeeded && (!job->keeps_changes || is_cut_off);
    return devices_settle(job, cancels) && succeeded;
}

enum line_kind line_kind(const struct job *job, const char *line)
{
    // Under $NUMBER every line is data but a command, and `$$` stands for a `$` that is data.
    if (job->monitor->numbering.is_on && (line[0] != '$' || line[1] == '$'))
        return LINE_IS_DATA;
    const char *start = line + strspn(line, " \t");
    if (job->monitor->cls != NULL && start[0] != '$')
        return LINE_IS_FOR_CLS;
    // Otherwise a line is data if it begins with a line number, such as 10, -1 or .5.
    if (start[0] == '-' || start[0] == '+')
        start++;
    if (start[0] == '.')
        start++;
    return is_signed_on(job) && isdigit((unsigned char)start[0]) ? LINE_IS_DATA : LINE_IS_COMMAND;
}

void echo_command(struct job *job, const char *line)
{
    struct buffer shown = {0};
    buffer_append_string(&shown, line);
    hide_passwords(&shown);
    job_say(job, "%s", buffer_string(&shown));
    buffer_free(&shown);
}
