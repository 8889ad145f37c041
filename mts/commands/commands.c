// The command table, which drives parsing, abbreviations and help; and obeying one line.
#include "mts/commands/commands.h"

#include <ctype.h>

#include "mts/hasp/hasp.h"
#include "mts/password.h"

static bool ignore(struct job *job, struct scanner *operands)
{
    (void)job;
    (void)operands;
    return true;
}

static bool leave_cls(struct job *job, struct scanner *operands)
{
    job->cls = NULL;
    return expect_end(operands, &job->problem);
}

// It ends a CLS, or data that nothing has read.
static bool end_of_file(struct job *job, struct scanner *operands)
{
    if (!job->program_is_running)
        stop_cls(job);
    return ignore(job, operands);
}

// With no function, a command enters the CLS of its name.
static const struct command {
    struct keyword keyword; // its value says whether it replaces or runs the program
    command_function *obey;
} commands[] =
    {
        {{"ACCOUNTING", 2, false}, accounting_command},
        {{"ALTER", 1, false}, monitor_alter},
        {{"CALC", 2, false}, NULL},
        {{"CANCEL", 3, false}, cancel_command},
        {{"COMMENT", 3, false}, ignore},
        {{"CONTROL", 3, false}, control_command},
        {{"COPY", 1, false}, copy_command},
        {{"CREATE", 2, false}, create_command},
        {{"DEBUG", 3, true}, debug_command},
        {{"DESTROY", 2, false}, destroy_command},
        {{"DISPLAY", 1, false}, monitor_display},
        {{"DUMP", 2, false}, monitor_dump},
        {{"DUPLICATE", 3, false}, duplicate_command},
        {{"EDIT", 2, false}, NULL},
        {{"EMPTY", 2, false}, empty_command},
        {{"ENDFILE", 0, false}, end_of_file},
        {{"FILESTATUS", 1, false}, filestatus_command},
        {{"GET", 1, false}, get_file_command},
        {{"HELP", 1, false}, help_command},
        {{"LIST", 1, false}, list_command},
        {{"LOAD", 2, true}, load_command},
        {{"LOCK", 3, false}, lock_command},
        {{"LOCKSTATUS", 5, false}, lockstatus_command},
        {{"LOG", 0, false}, log_command},
        {{"LS", 0, false}, lockstatus_command},
        {{"MODIFY", 1, false}, monitor_alter},
        {{"MTS", 2, false}, leave_cls},
        {{"NUMBER", 1, false}, number_command},
        {{"PERMIT", 1, false}, permit_command},
        {{"RELEASE", 3, false}, release_command},
        {{"RENAME", 3, false}, rename_command},
        {{"RENUMBER", 4, false}, renumber_command},
        {{"RERUN", 3, true}, rerun_command},
        {{"RESTART", 3, true}, restart_command},
        {{"RUN", 1, true}, run_command},
        {{"SDS", 2, true}, NULL},
        {{"SET", 2, false}, set_command},
        {{"SIGNOFF", 3, false}, signoff_command},
        {{"SIGNON", 3, false}, signon_command},
        {{"SINK", 3, false}, sink_command},
        {{"SOURCE", 2, false}, source_command},
        {{"START", 2, true}, restart_command},
        {{"SYSTEMSTATUS", 2, false}, systemstatus_command},
        {{"TRUNCATE", 1, false}, truncate_command},
        {{"UNLOAD", 3, true}, unload_command},
        {{"UNLOCK", 5, false}, unlock_command},
        {{"UNNUMBER", 3, false}, unnumber_command},
        {{0}, NULL},
},
  commands_before_signon[] = {
      {{"HELP", 1, false}, help_command},
      {{"SIGNON", 3, false}, signon_command},
      {{"SIGNOFF", 3, false}, signoff_command},
      {{0}, NULL},
};

const char *command_name(struct word abbreviation)
{
    struct problem ignored;
    const struct command *command =
        choose_entry(commands, sizeof *commands, abbreviation, "", &ignored);
    return command != NULL ? command->keyword.name : NULL;
}

void append_command_names(struct buffer *text)
{
    for (size_t i = 0; commands[i].keyword.name != NULL; i++)
        buffer_printf(text, "%-13s%s", commands[i].keyword.name,
                      i % 6 == 5 || commands[i + 1].keyword.name == NULL ? "\n" : "");
}

// Before sign-on a line may well be a password typed too soon, so it is not shown again.
static const struct command *find_command(struct job *job, struct word verb)
{
    if (is_signed_on(job))
        return choose_entry(commands, sizeof *commands, verb, "a valid command", &job->problem);
    const struct command *command =
        choose_entry(commands_before_signon, sizeof *commands, verb, "", &job->problem);
    if (command == NULL)
        problem_describe(&job->problem, "You are not signed on. Type $SIGNON and your user ID.");
    return command;
}

bool obey_mts_command(struct job *job, const char *line)
{
    struct scanner scanner = {line};
    skip_prefix(&scanner, "$");
    if (skip_prefix(&scanner, "*") || *scanner.at == '\0')
        return true;
    if (scan_password(&scanner, NULL))
        return FAIL(&job->problem, "PW= is not a valid command.");
    const struct command *command = find_command(job, next_word(&scanner));
    if (command == NULL)
        return false;
    if (command->keyword.value && job->program_is_running)
        return FAIL(&job->problem, "A program cannot give $%s, which would replace it.",
                    command->keyword.name);
    job->prefix = PREFIX_COMMAND;
    return command->obey != NULL ? command->obey(job, &scanner)
                                 : enter_cls(job, command->keyword.name, &scanner);
}

bool conclude_command(struct job *job, bool succeeded)
{
    if (!succeeded && !job->keeps_changes)
        files_undo(job->files);
    succeeded = job_commit(job) && succeeded;
    bool is_cut_off = (task_events(job->task) & ~(uint32_t)TASK_TIME_LIMIT) != 0;
    return streams_settle(job, !succeeded && (!job->keeps_changes || is_cut_off)) && succeeded;
}

enum line_kind line_kind(const struct job *job, const char *line)
{
    if (job->numbering.is_on && (line[0] != '$' || line[1] == '$'))
        return LINE_IS_DATA;
    const char *start = line + strspn(line, " \t");
    if (job->cls != NULL && start[0] != '$')
        return LINE_IS_FOR_CLS;
    start += start[0] == '-' || start[0] == '+';
    return is_signed_on(job) && isdigit((unsigned char)start[start[0] == '.']) ? LINE_IS_DATA
                                                                               : LINE_IS_COMMAND;
}

void echo_command(struct job *job, const char *line)
{
    struct buffer shown = {0};
    buffer_append_string(&shown, line);
    hide_passwords(&shown);
    job_say(job, "%s", buffer_string(&shown));
    buffer_free(&shown);
}
