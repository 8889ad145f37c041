// The operator's console, and the job list.
//
// As in the original, a console command is the name of a job. Each line starts a task of that name,
// and the console waits for it and sends back its answer. A line that begins with `$` goes to HASP.
// A new command needs only a function and a row in the job list.
#include <stdlib.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/unicode.h"
#include "mts/accounts/password.h"
#include "mts/hasp/hasp.h"
#include "mts/operator/backups.h"
#include "mts/operator/operator.h"
#include "mts/port/port.h"

static const int64_t between_looks_at_log = 50 * MILLISECOND;

static operator_function help_job, attach_job;

static const struct job_list_entry {
    struct keyword keyword; // Its value is how many words come before free text, if there is any.
    operator_function *function;
    const char *usage;
    const char *purpose;
} job_list[] = {
    {{"ADDUSER", 0, 0}, adduser_job, "id [PROJECT=p] [PW=password]", "make an account"},
    {{"ADDCLASS", 0, 1}, addclass_job, "file.csv", "make accounts from a spreadsheet"},
    {{"CHUSER", 0, 0},
     chuser_job,
     "id KEYWORD=value ...",
     "change an account; SUSPENDED=YES suspends it"},
    {{"DELUSER", 0, 0}, deluser_job, "id OK", "remove an account and its files"},
    {{"ACCOUNTS", 0, 0}, accounts_job, "[prefix]", "list the accounts"},
    {{"PROJECT", 0, 0},
     project_job,
     "name [KEYWORD=value]...",
     "show or set what its managers share out"},
    {{"USAGE", 0, 0}, usage_job, "[project]", "show the usage of each project and ID"},
    {{"USERS", 0, 0}, users_job, "", "show who is signed on"},
    {{"TASKS", 0, 0}, tasks_job, "", "show the job table"},
    {{"STATS", 0, 0}, stats_job, "", "show the counters"},
    {{"GOOSE", 0, 0}, goose_job, "n", "give task n an attention interrupt"},
    {{"STOP", 0, 0}, stop_job, "n", "sign task n off"},
    {{"BLAST", 0, 0}, blast_job, "n", "cut task n off, without a word"},
    {{"SUSPEND", 0, 0}, suspend_job, "n|JOB n", "freeze a user's task"},
    {{"RESUME", 0, 0}, resume_job, "n|JOB n", "let it go on"},
    {{"HI", 0, 0}, hi_job, "n|JOB n", "ask it how it is doing"},
    {{"QUANTUM", 0, 0}, quantum_job, "[URGENT|COMPUTING ms]", "show or set the time slices"},
    {{"BAR", 0, 0}, bar_job, "TERMINALS|BATCH", "refuse new sessions, or start no jobs"},
    {{"ALLOW", 0, 0}, allow_job, "TERMINALS|BATCH", "lift the bar"},
    {{"MONITOR", 0, 0},
     monitor_job,
     "ON [seconds]|OFF",
     "sample the counters into the accounting log"},
    {{"RECALL", 0, 0}, recall_job, "[page] [text]", "page back through the log, or search it"},
    {{"UNITS", 0, 0}, units_job, "", "show the devices"},
    {{"BROADCST", 0, 1}, broadcast_job, "text", "show a message on every terminal"},
    {{"WARN", 0, 2}, warn_job, "id|ALL text", "show one even where messages are off"},
    {{"SIGNONM", 0, 1}, signon_message_job, "[text]", "set or clear the message before sign-on"},
    {{"QUOTA", 0, 0}, quota_job, "id [pages]", "show or set a disk quota"},
    {{"CHONID", 0, 0}, chonid_job, "id:name id", "change a file's owner"},
    {{"TABLMOD", 0, 0},
     tablmod_job,
     "TRACE|VERIFY|LSTAT|CLEAN|DEQ",
     "show or change the shared file table"},
    {{"CHKVTOC", 0, 0}, chkvtoc_job, "", "check the volumes"},
    {{"DASDI", 0, 0}, dasdi_job, "", "add a volume"},
    {{"DSKMAN", 0, 0},
     dskman_job,
     "[LIST|REMOVE n|ADD n]",
     "list volumes; move the files off one; open it again"},
    {{"WATCH", 0, 0}, watch_job, "[rows]", "show one screen of mts console --watch"},
    {{"SERVICE", 0, 0}, service_job, "[AUTO|FULL|LIMITED]", "show or set the level of service"},
    {{"DIS", 0, 0}, display_job, "address [length] [TASK=n]", "display storage"},
    {{"MOD", 0, 0}, modify_job, "address bytes [TASK=n]", "modify storage"},
    {{"SE", 0, 0}, search_job, "bytes [TASK=n]", "search storage"},
    {{"TRCTP", 0, 0}, trace_job, "[count]", "show the trace table"},
    {{"JOBDUMP", 0, 0}, jobdump_job, "n", "dump task n and real storage"},
    {{"PRINTDUMP", 0, 0}, printdump_job, "name [command]", "read a dump"},
    {{"INJECT", 0, 0}, inject_job, "DEVICE n|MCHECK n|SUPERDUMP", "make a fault, on purpose"},
    {{"SHUTDOWN", 0, 0},
     shutdown_job,
     "[seconds|minutesM]",
     "warn the users, save everything and exit"},
    {{"STARTUP", 0, 0}, startup_job, "", "call off a shutdown"},
    {{"ATTACH", 0, 0}, attach_job, "[OFF]", "show events on this console as they happen"},
    {{"HELP", 0, 0}, help_job, "[command]", "show this list, or one line of it"},
    {{0}, NULL, NULL, NULL},
};

static bool help_job(struct operator_job *job)
{
    struct scanner rest = job->operands;
    const struct job_list_entry *only =
        choose_entry(job_list, sizeof *job_list, next_word(&rest), "", &(struct problem){0});
    for (const struct job_list_entry *entry = job_list; entry->function != NULL; entry++) {
        if (only == NULL || entry == only)
            buffer_printf(&job->answer, "%-11s %-29s %s\n", entry->keyword.name, entry->usage,
                          entry->purpose);
    }
    if (only != NULL)
        job->operands = rest;
    else
        hasp_append_help(&job->answer);
    return true;
}

static bool attach_job(struct operator_job *job)
{
    if (job->user != NULL)
        return FAIL(&job->problem, "Only a console can be attached. Use RECALL.");
    job->console->is_attached = !skip_word(&job->operands, "OFF");
    job->console->next_event = log_event_count();
    buffer_printf(&job->answer, "Events will %sbe shown here.\n",
                  job->console->is_attached ? "" : "not ");
    return expect_end(&job->operands, &job->problem);
}

// A job that the console has started, and waits for.
struct started_job {
    struct operator_job *job;
    operator_function *function;
    bool succeeded;
    atomic_bool is_running;
};

static void job_main(struct task *task, void *argument)
{
    struct started_job *started = argument;
    started->job->task = task;
    started->succeeded = started->function(started->job);
    atomic_store(&started->is_running, false);
}

// If the host has no room for another task the console runs the job itself, so that the operator
// can still stop some.
static bool run_job(struct operator_job *job, const struct job_list_entry *entry)
{
    struct task *console = job->task;
    struct started_job started = {.job = job, .function = entry->function, .is_running = true};
    if (!task_start(job->system->supervisor, entry->keyword.name, "console", job_main, &started,
                    &job->problem))
        return entry->function(job);
    task_wayt(console, &started.is_running);
    return started.succeeded;
}

// The text of a message and the rows of a class list stay as they are. Returns whether it has such.
static bool straighten_line(const char *typed, struct buffer *line)
{
    const char *rest = typed;
    take_plain_word(&rest, line);
    const struct job_list_entry *entry = choose_entry(
        job_list, sizeof *job_list, word_of(buffer_string(line)), "", &(struct problem){0});
    if (entry == NULL || entry->keyword.value == 0) {
        line->length = 0;
        buffer_append_string(line, typed);
        straighten_around_passwords(line);
        return false;
    }
    for (int words = 1; words < entry->keyword.value; words++) {
        buffer_append_byte(line, ' ');
        take_plain_word(&rest, line);
    }
    buffer_printf(line, " %s", rest);
    return true;
}

static bool obey_plain_line(struct operator_job *job)
{
    // This is caught first, since the message for an unknown command would quote the password.
    if (scan_password(&job->operands, NULL))
        return FAIL(&job->problem, "PW= is not a console command.");
    if (skip_prefix(&job->operands, "$"))
        return hasp_obey(job->system->hasp, job->task, &job->operands, &job->answer, &job->problem);
    struct word name = next_word(&job->operands);
    if (name.length == 0)
        return true;
    const struct job_list_entry *entry = choose_entry(
        job_list, sizeof *job_list, name, "a console command (HELP lists them)", &job->problem);
    if (entry == NULL)
        explain_habit(console_habits, name, "a console command", &job->problem);
    skip_prefix(&job->operands, "");
    return entry != NULL && run_job(job, entry);
}

bool obey_console_line(struct operator_job *job)
{
    struct buffer line = {0};
    const char *typed = job->operands.at;
    bool has_text = straighten_line(typed, &line);
    job->operands.at = buffer_string(&line);
    bool succeeded = obey_plain_line(job);
    if (succeeded && !has_text)
        note_unused_operands(job);
    if (!succeeded)
        hide_quoted_password(&job->problem);
    if (!succeeded && !has_text)
        name_typed_character(typed, &job->problem);
    job->operands.at = "";
    buffer_free(&line);
    return succeeded;
}

void append_printable_answer(struct buffer *text, const char *answer)
{
    for (struct word rest = word_of(answer); rest.length > 0; take_prefix(&rest, "\n")) {
        struct word line = take_until(&rest, "\n");
        size_t start = text->length;
        buffer_append(text, line.text, line.length);
        if (line.length > 0)
            text->length = start + utf8_make_printable(text->bytes + start, line.length);
        buffer_append_byte(text, '\n');
    }
}

// No control character goes out but the line ends, so the mark cannot be part of an answer.
static void send_answer(struct connection *connection, struct operator_job *job, bool succeeded)
{
    struct buffer text = {0};
    if (!succeeded) {
        size_t length =
            utf8_make_printable((uint8_t *)job->problem.text, strlen(job->problem.text));
        buffer_printf(&job->answer, CONSOLE_FAILURE "%.*s\n", (int)length, job->problem.text);
    }
    append_printable_answer(&text, buffer_string(&job->answer));
    buffer_append_string(&text, job->console->marks_answers ? END_OF_ANSWER : "");
    port_write(connection->port, text.bytes, text.length);
    buffer_free(&text);
}

// Events are logged under any lock at all, so nobody can be woken for them, and this looks instead.
static enum link_result await_command(struct link *link, struct console *console,
                                      struct buffer *line)
{
    for (;;) {
        struct log_line event;
        while (console->is_attached && log_recall(&console->next_event, &event) &&
               link_send(link, FRAME_LINE, event.text, strlen(event.text)))
            continue;
        enum frame_type type = FRAME_LINE;
        // A console that is not attached has no events to look for, and can simply wait.
        enum link_result result = link_receive(link, !console->is_attached, &type, line);
        if (result != LINK_IDLE)
            return result;
        task_sleep(link->connection->task, clock_now() + between_looks_at_log);
    }
}

void serve_console(struct connection *connection)
{
    struct link link = {.connection = connection};
    struct buffer line = {0};
    struct console console = {0};
    enum link_result result;
    while ((result = await_command(&link, &console, &line)) == LINK_RECEIVED) {
        struct operator_job job = {.system = connection->system,
                                   .task = connection->task,
                                   .operands = {buffer_string(&line)},
                                   .console = &console};
        // For these two the connection carries a backup from here on, and no more commands.
        if (skip_word(&job.operands, BACKUP_REQUEST)) {
            send_backup(connection, &job.operands);
            break;
        }
        if (skip_word(&job.operands, RESTORE_REQUEST)) {
            receive_backup(connection, &job.operands);
            break;
        }
        if (skip_word(&job.operands, MARKS_REQUEST))
            console.marks_answers = true;
        else
            send_answer(connection, &job, obey_console_line(&job));
        buffer_free(&job.answer);
        buffer_free(&line);
    }
    if (result == LINK_FAILED && task_events(connection->task) == 0)
        link_printf(&link, FRAME_LINE, "%s%s", CONSOLE_FAILURE, link.problem.text);
    buffer_free(&line);
    free(console.picture);
    link_free(&link);
}
