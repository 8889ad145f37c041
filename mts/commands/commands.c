// The command table, and the loop that reads and obeys commands.
#include "mts/commands/commands.h"

#include "base/ebcdic.h"
#include "mts/password.h"

struct command {
    struct keyword keyword;
    command_function *obey;
};

static bool ignore(struct job *job, struct scanner *operands)
{
    (void)job;
    (void)operands;
    return true;
}

static const struct command commands[] = {
    {{"COMMENT", 3, 0}, ignore},
    {{"CONTROL", 3, 0}, control_command},
    {{"COPY", 1, 0}, copy_command},
    {{"CREATE", 2, 0}, create_command},
    {{"DESTROY", 2, 0}, destroy_command},
    {{"DUPLICATE", 3, 0}, duplicate_command},
    {{"EMPTY", 2, 0}, empty_command},
    {{"ENDFILE", 0, 0}, ignore}, // of data that nothing read
    {{"FILESTATUS", 1, 0}, filestatus_command},
    {{"LIST", 1, 0}, list_command},
    {{"LOCK", 3, 0}, lock_command},
    {{"LOCKSTATUS", 5, 0}, lockstatus_command},
    {{"LS", 0, 0}, lockstatus_command},
    {{"PERMIT", 1, 0}, permit_command},
    {{"RENAME", 3, 0}, rename_command},
    {{"RENUMBER", 4, 0}, renumber_command},
    {{"RUN", 1, 0}, run_command},
    {{"SIGNOFF", 3, 0}, signoff_command},
    {{"SIGNON", 3, 0}, signon_command},
    {{"SYSTEMSTATUS", 2, 0}, systemstatus_command},
    {{"TRUNCATE", 1, 0}, truncate_command},
    {{"UNLOCK", 5, 0}, unlock_command},
    {{0}, NULL},
};

static const struct command commands_before_signon[] = {
    {{"SIGNON", 3, 0}, signon_command},
    {{"SIGNOFF", 3, 0}, signoff_command},
    {{0}, NULL},
};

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

static bool obey(struct job *job, const char *line)
{
    struct scanner scanner = {line};
    skip_prefix(&scanner, "$");
    if (skip_prefix(&scanner, "*") || *scanner.at == '\0')
        return true;
    if (scan_password(&scanner, NULL))
        return FAIL(&job->problem, "PW= is not a valid command.");
    const struct command *command = find_command(job, next_word(&scanner));
    job->keeps_changes = false;
    bool succeeded = command != NULL && command->obey(job, &scanner);
    job->prefix = PREFIX_COMMAND;
    if (!succeeded && !job->keeps_changes)
        files_undo(job->files);
    return job_commit(job) && succeeded;
}

static void echo(struct job *job, const struct buffer *line)
{
    struct buffer shown = {0};
    buffer_append(&shown, line->bytes, line->length);
    hide_passwords(&shown);
    job_say(job, "%s", buffer_string(&shown));
    buffer_free(&shown);
}

static enum io_status read_command(struct job *job, struct buffer *line)
{
    struct io_call call = {.modifiers = MODIFIER_NO_ENDFILE | MODIFIER_NO_IC};
    enum io_status status = fdub_read(job->source, &call);
    buffer_free(line);
    if (status == IO_DONE)
        ebcdic_to_utf8(line, call.line.bytes,
                       ebcdic_trimmed_length(call.line.bytes, call.line.length));
    buffer_free(&call.line);
    return status;
}

static void report_failure(struct job *job)
{
    uint32_t events = task_events(job->task);
    if (job->problem.text[0] != '\0' && (events & TASK_HANGUP) == 0)
        job_say(job, "%s", job->problem.text);
    task_clear(job->task, events & TASK_ATTENTION);
    job->finished |= (events & ~(uint32_t)TASK_ATTENTION) != 0;
    job_raise_return_code(job, job->finished ? RC_ABNORMAL : RC_COMMAND_FAILED);
}

// Data cards that a command has left unread must not be obeyed. So in a deck whose commands have
// their `$`, everything up to the next such card is passed over.
static enum io_status skip_data(struct job *job, struct buffer *line)
{
    uint32_t skipped = 0;
    enum io_status status;
    while ((status = read_command(job, line)) == IO_DONE &&
           (line->length == 0 || line->bytes[0] != '$'))
        skipped += line->length > 0;
    if (skipped > 0)
        job_say(job, "Data cards skipped: %u.", skipped);
    return status;
}

void run_commands(struct job *job)
{
    struct buffer line = {0};
    while (!job->finished) {
        enum io_status status = job->left_data ? skip_data(job, &line) : read_command(job, &line);
        job->left_data = false;
        if (status == IO_END)
            break;
        if (status == IO_DONE && line.length > 0 && !is_at_terminal(job))
            echo(job, &line);
        bool succeeded = status == IO_DONE && obey(job, buffer_string(&line));
        if (!succeeded)
            report_failure(job);
        job->left_data = (job->left_data || !succeeded) && !is_at_terminal(job) &&
                         buffer_string(&line)[0] == '$';
    }
    buffer_free(&line);
    sign_off(job);
}
