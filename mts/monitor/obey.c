// The command table, which drives parsing, abbreviations and help; and obeying one line.
#include "mts/monitor/monitor.h"

#include <ctype.h>

#include "mts/accounts/password.h"
#include "mts/hasp/hasp.h"
#include "mts/io/replace.h"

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

enum command_trait {
    PLAIN,
    REPLACES_PROGRAM, // or runs it
    SHAPES_FLOW,      // and so is not for a program to give
};

// With no function, a command enters the CLS of its name.
static const struct command {
    struct keyword keyword; // its value is its trait
    command_function *obey;
} commands[] =
    {
        {{"ABORT", 2, SHAPES_FLOW}, abort_command},
        {{"ACCEPT", 4, PLAIN}, accept_command},
        {{"ACCOUNTING", 2, PLAIN}, accounting_command},
        {{"ALTER", 1, PLAIN}, monitor_alter},
        {{"CALC", 2, PLAIN}, NULL},
        {{"CANCEL", 3, PLAIN}, cancel_command},
        {{"COMMENT", 3, PLAIN}, ignore},
        {{"CONTROL", 3, PLAIN}, control_command},
        {{"COPY", 1, PLAIN}, copy_command},
        {{"CREATE", 2, PLAIN}, create_command},
        {{"DEBUG", 3, REPLACES_PROGRAM}, debug_command},
        {{"DELETE", 3, PLAIN}, delete_command},
        {{"DESTROY", 2, PLAIN}, destroy_command},
        {{"DISCONNECT", 4, SHAPES_FLOW}, disconnect_command},
        {{"DISPLAY", 1, PLAIN}, monitor_display},
        {{"DUMP", 2, PLAIN}, monitor_dump},
        {{"DUPLICATE", 3, PLAIN}, duplicate_command},
        {{"EDIT", 2, PLAIN}, NULL},
        {{"ELSE", 0, SHAPES_FLOW}, else_command},
        {{"EMPTY", 2, PLAIN}, empty_command},
        {{"ENDFILE", 0, PLAIN}, end_of_file},
        {{"ENDIF", 0, SHAPES_FLOW}, endif_command},
        {{"EXPLAIN", 2, PLAIN}, explain_command},
        {{"FILESTATUS", 1, PLAIN}, filestatus_command},
        {{"FIND", 3, PLAIN}, find_records_command},
        {{"GET", 1, PLAIN}, get_file_command},
        {{"GIVE", 2, PLAIN}, give_command},
        {{"HELP", 1, PLAIN}, help_command},
        {{"HI", 0, PLAIN}, hi_command},
        {{"IF", 0, SHAPES_FLOW}, if_command},
        {{"LIST", 1, PLAIN}, list_command},
        {{"LOAD", 2, REPLACES_PROGRAM}, load_command},
        {{"LOCK", 3, PLAIN}, lock_command},
        {{"LOCKSTATUS", 5, PLAIN}, lockstatus_command},
        {{"LOG", 0, PLAIN}, log_command},
        {{"LS", 0, PLAIN}, lockstatus_command},
        {{"MANAGE", 2, PLAIN}, manage_command},
        {{"MODIFY", 1, PLAIN}, monitor_alter},
        {{"MTS", 2, PLAIN}, leave_cls},
        {{"NUMBER", 1, PLAIN}, number_command},
        {{"OPERATOR", 2, PLAIN}, operator_command},
        {{"PERMIT", 1, PLAIN}, permit_command},
        {{"RELEASE", 3, PLAIN}, release_command},
        {{"RENAME", 3, PLAIN}, rename_command},
        {{"RENUMBER", 4, PLAIN}, renumber_command},
        {{"RERUN", 3, REPLACES_PROGRAM}, rerun_command},
        {{"RESTART", 3, REPLACES_PROGRAM}, restart_command},
        {{"RESUME", 4, SHAPES_FLOW}, resume_command},
        {{"REWRITE", 3, PLAIN}, rewrite_command},
        {{"RUN", 1, REPLACES_PROGRAM}, run_command},
        {{"SDS", 2, REPLACES_PROGRAM}, NULL},
        {{"SET", 2, PLAIN}, set_command},
        {{"SIGNOFF", 3, PLAIN}, signoff_command},
        {{"SIGNON", 3, PLAIN}, signon_command},
        {{"SINK", 3, PLAIN}, sink_command},
        {{"SOURCE", 2, PLAIN}, source_command},
        {{"START", 2, REPLACES_PROGRAM}, restart_command},
        {{"SUBMIT", 2, PLAIN}, submit_deck_command},
        {{"SYSTEMSTATUS", 2, PLAIN}, systemstatus_command},
        {{"TELL", 2, PLAIN}, tell_command},
        {{"TELLOP", 5, PLAIN}, tellop_command},
        {{"TRUNCATE", 1, PLAIN}, truncate_command},
        {{"UNLOAD", 3, REPLACES_PROGRAM}, unload_command},
        {{"UNLOCK", 5, PLAIN}, unlock_command},
        {{"UNNUMBER", 3, PLAIN}, unnumber_command},
        {{0}, NULL},
},
  commands_before_signon[] = {
      {{"HELP", 1, PLAIN}, help_command},
      {{"SIGNON", 3, PLAIN}, signon_command},
      {{"SIGNOFF", 3, PLAIN}, signoff_command},
      {{0}, NULL},
};

bool check_command_name(struct word verb, const char **name, struct problem *problem)
{
    const struct command *command =
        choose_entry(commands, sizeof *commands, verb, "a valid command", problem);
    *name = command != NULL ? command->keyword.name : NULL;
    return command != NULL;
}

const char *command_name(struct word abbreviation)
{
    const char *name = NULL;
    check_command_name(abbreviation, &name, &(struct problem){""});
    return name;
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
    job->command = command->keyword.name;
    if (command->keyword.value == SHAPES_FLOW && job->program_is_running)
        return FAIL(&job->problem, "A program cannot give $%s.", command->keyword.name);
    if (is_condition(command->keyword.name) && line[strspn(line, " \t")] != '$')
        return FAIL(&job->problem, "$%s needs its $, so that it can be told from data.",
                    command->keyword.name);
    if (command->keyword.value == REPLACES_PROGRAM && job->program_is_running)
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
    succeeded = replacements_settle(job, false, succeeded) && succeeded;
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
