// The monitor's loop, which reads lines from *SOURCE* and obeys them. It is the same for a
// terminal, a batch deck and a file of commands.
//
// Each turn reads one command, with its continuation lines, obeys it, and concludes it. What a
// command does to files is one change: it is committed if the command succeeds and undone if it
// fails, unless the command has chosen to keep it. So between turns the job has no open change.
//
// A failure is reported, and the loop goes on. It ends at the end of *MSOURCE*, at $SIGNOFF, or on
// an event other than attention, such as a hang-up or a limit.
#include <ctype.h>

#include "base/clock.h"
#include "base/unicode.h"
#include "mts/accounts/password.h"
#include "mts/io/devices.h"
#include "mts/io/fdub.h"
#include "mts/io/streams.h"
#include "mts/monitor/cls.h"
#include "mts/monitor/conditions.h"
#include "mts/monitor/sessions.h"
#include "mts/monitor/state.h"

enum {
    MOST_STEPS_LISTED = 100,
    LONGEST_STEP_SHOWN = 60,
};

static bool is_typed(const struct job *job)
{
    return is_at_terminal(job) && reads_master_source(job);
}

// A punched card may have a sequence number in its last columns, which is no part of its command.
static void drop_sequence_number(const struct job *job, struct buffer *line, size_t start)
{
    struct word card = {buffer_string(line) + start, line->length - start};
    size_t length = control_card_length(card);
    struct word sequence_field = {card.text + length, card.length - length};
    if (trim_word(sequence_field).length == 0 || is_typed(job))
        return;
    // Data for the active file is stored whole, with its sequence number.
    bool is_data = length == 0 ? job->monitor->numbering.is_on
                               : line_kind(job, buffer_string(line)) == LINE_IS_DATA;
    if (!is_data)
        line->length = start + length;
}

static enum io_status read_line(struct job *job, struct buffer *line)
{
    // $ENDFILE is a command here, and must not look like the end of the commands. Nor may a
    // $CONTINUE WITH take the place of the terminal or the deck itself.
    struct io_call call = {.modifiers = MODIFIER_NO_ENDFILE |
                                        (reads_master_source(job) ? MODIFIER_NO_IC : 0)};
    job->prefix =
        job->monitor->cls != NULL ? (enum prefix)job->monitor->cls->prefix : PREFIX_COMMAND;
    if (job->monitor->numbering.is_on) {
        call.modifiers |= MODIFIER_PREFIX;
        call.number = (int32_t)job->monitor->numbering.next;
    }
    // A numbered line is data, and so is the continuation of a command.
    if (!job->monitor->numbering.is_on && line->length == 0)
        job->io->command_mode = job->monitor->cls != NULL ? job->monitor->cls->name : "MTS";
    enum io_status status = fdub_read(job->io->source, &call);
    job->io->command_mode = NULL;
    size_t start = line->length;
    if (status == IO_DONE)
        ebcdic_to_utf8(line, call.line.bytes, call.line.length);
    drop_sequence_number(job, line, start);
    buffer_free(&call.line);
    return status;
}

// A command loses its trailing blanks. If it then ends with a hyphen, it loses that too, and is to
// be continued.
static bool trim_command(const struct job *job, struct buffer *typed)
{
    struct command_line line;
    bool is_continued = false;
    if (begin_line(job, &line, buffer_string(typed)) == LINE_IS_COMMAND) {
        const char *plain = buffer_string(&line.plain);
        const char *end = plain + line.plain.length;
        while (end > plain && isblank((unsigned char)end[-1]))
            end--;
        // A comment is not continued, since a row of hyphens is a common thing to end one with.
        is_continued = end > plain && plain[plain[0] == '$'] != '*' &&
                       (uint8_t)end[-1] == job->options.continuation;
        typed->length = (size_t)(as_typed(&line, end - is_continued) - line.typed);
    }
    command_line_end(&line);
    return is_continued;
}

static enum io_status complete_command(struct job *job, struct buffer *line)
{
    while (trim_command(job, line)) {
        if (line->length > LONGEST_LINE) {
            problem_describe(&job->problem, "A command may have at most %d characters.",
                             LONGEST_LINE);
            return IO_FAILED;
        }
        enum io_status status = read_line(job, line);
        if (status != IO_DONE)
            return status == IO_END ? IO_DONE : status;
    }
    return IO_DONE;
}

// Data cards that a command has left unread must not be obeyed. So in a deck whose commands have
// their `$`, everything up to the next such card is passed over.
static enum io_status read_command(struct job *job, struct buffer *line)
{
    uint32_t skipped = 0;
    enum io_status status;
    for (;; skipped += line->length > 0) {
        buffer_free(line);
        status = read_line(job, line);
        struct command_line card;
        command_line_begin(&card, buffer_string(line));
        bool is_in_branch = status == IO_DONE && skips_line(job, buffer_string(&card.plain));
        bool has_dollar = buffer_string(&card.plain)[0] == '$';
        command_line_end(&card);
        // The lines of a branch of $IF that is not taken are passed over without being counted.
        if (is_in_branch)
            line->length = 0;
        else if (status != IO_DONE || !job->monitor->left_data || has_dollar)
            break;
    }
    if (skipped > 0)
        job_say(job, "Data cards skipped: %u.", skipped);
    return status == IO_DONE ? complete_command(job, line) : status;
}

static void report_failure(struct job *job)
{
    uint32_t events = task_events(job->task);
    if (job->problem.text[0] != '\0' && (events & TASK_HANGUP) == 0)
        job_say(job, "%s", job->problem.text);
    job_say_lines(job, &job->details);
    remember_error(job);
    // Attention is dealt with here: it abandons whatever was feeding the job its lines, and gives
    // the user the next word. Any other event stays pending, and ends the job.
    task_clear(job->task, events & TASK_ATTENTION);
    if ((events & TASK_ATTENTION) != 0) {
        job->monitor->numbering.is_on = false;
        return_to_master_source(job);
        job->monitor->conditions = (struct conditions){0};
    }
    job->finished |= (events & ~(uint32_t)TASK_ATTENTION) != 0;
    job_raise_return_code(job, job->finished ? RC_ABNORMAL : RC_COMMAND_FAILED);
}

// What a command's end is measured against.
struct command_start {
    const char *typed;
    const char *line; // its plain copy
    enum line_kind kind;
    int64_t cpu_time;
    int64_t time;
};

static void list_step(struct job *job, const struct command_start *start)
{
    struct buffer shown = {0};
    if (++job->monitor->step_count > MOST_STEPS_LISTED)
        return;
    buffer_append_string(&shown, start->line);
    hide_passwords(&shown);
    shown.length = utf8_make_printable(
        shown.bytes, utf8_fitting_length(shown.bytes, shown.length, LONGEST_STEP_SHOWN));
    buffer_printf(&job->monitor->steps, "%4u %5d %10.3f %10.3f  %s\n", job->monitor->step_count,
                  job->monitor->codes.latest,
                  (double)(task_status(job->task).cpu_time - start->cpu_time) / SECOND,
                  (double)(clock_now() - start->time) / SECOND, buffer_string(&shown));
    buffer_free(&shown);
}

// Commands that only steer or remark leave the return code as it is, so that a later $IF can test
// it.
static void set_return_codes(struct job_monitor *monitor, bool succeeded)
{
    const char *command = monitor->command;
    bool only_steers = command == NULL || is_condition(command) || strcmp(command, "COMMENT") == 0;
    if (monitor->has_run) {
        if (!succeeded)
            monitor->codes.of_program = RC_ABNORMAL;
        monitor->codes.latest = monitor->codes.of_program;
    } else if (!succeeded) {
        monitor->codes.latest = RC_COMMAND_FAILED;
    } else if (!only_steers) {
        monitor->codes.latest = 0;
    }
}

static bool note_end(struct job *job, const struct command_start *start, bool succeeded)
{
    struct job_monitor *monitor = job->monitor;
    set_return_codes(monitor, succeeded);
    // A compiler that finds errors has not failed as a command, but that is the latest error.
    if (succeeded && monitor->has_run && monitor->codes.of_program >= RC_COMMAND_FAILED) {
        PROBLEM_IS(&monitor->last_error, ERROR_BAD_RETURN_CODE, monitor->codes.of_program);
        monitor->last_failed = NULL;
    }
    if (monitor->has_run && job->receipt != 0)
        list_step(job, start);
    monitor->has_run = false;
    // Unread data can be told from commands only in a deck whose commands have their `$`.
    bool can_skip_data = !is_typed(job) && monitor->cls == NULL && start->line[0] == '$';
    monitor->left_data = (monitor->left_data || !succeeded) && can_skip_data;
    if (monitor->restarter == NULL || job->finished)
        return true;
    // The restart point joins the command's own change, so that a step and the note that it is done
    // are committed together.
    return monitor->restarter->save(monitor->restarter, job);
}

// A program that has ended through MTSCMD has left a command to be obeyed after it. The program's
// work is concluded first, so that a failure of that command cannot undo it.
static bool obey_next_command(struct job *job)
{
    if (!conclude_command(job, true))
        return false;
    struct buffer next = job->monitor->next_command;
    job->monitor->next_command = (struct buffer){0};
    job->keeps_changes = false;
    bool succeeded = obey_mts_command(job, buffer_string(&next));
    buffer_free(&next);
    return succeeded;
}

static bool obey_line(struct job *job, const struct command_start *start)
{
    const char *line = start->line;
    enum line_kind kind = start->kind;
    if (!is_typed(job) && job->options.echoes && kind != LINE_IS_DATA && line[0] != '\0')
        echo_command(job, line);
    job->keeps_changes = false;
    bool shows_cost = job->options.shows_cost && kind != LINE_IS_DATA;
    bool succeeded = kind == LINE_IS_DATA      ? obey_data_line(job, line)
                     : kind == LINE_IS_FOR_CLS ? obey_in_cls(job, line)
                                               : obey_mts_command(job, start->typed);
    if (succeeded && job->monitor->next_command.length > 0)
        succeeded = obey_next_command(job);
    // A restart point says that the step is done, so it must wait until files have been replaced
    // and devices have delivered their output.
    if (job->monitor->restarter != NULL &&
        (job->io->replacements != NULL || devices_are_pending(job)))
        succeeded = conclude_command(job, succeeded);
    succeeded = succeeded && note_end(job, start, true);
    succeeded = conclude_command(job, succeeded);
    if (succeeded && shows_cost)
        job_say(job, "CPU time used: %.3f sec.",
                (double)(task_status(job->task).cpu_time - start->cpu_time) / SECOND);
    return succeeded;
}

void obey_commands(struct job *job)
{
    struct buffer line = {0};
    while (!job->finished) {
        if (reads_master_source(job))
            job->io->source_changes = 0;
        session_note_waiting(job, true);
        enum io_status status = read_command(job, &line);
        session_note_waiting(job, false);
        bool is_timed = job->receipt != 0 || job->options.shows_cost;
        struct command_line meant;
        enum line_kind kind = begin_line(job, &meant, buffer_string(&line));
        const struct command_start start = {meant.typed, buffer_string(&meant.plain), kind,
                                            is_timed ? task_status(job->task).cpu_time : 0,
                                            clock_now()};
        bool is_last = status == IO_END && reads_master_source(job);
        job->monitor->left_data = false;
        job->monitor->command = NULL;
        bool succeeded = false;
        if (status == IO_DONE)
            succeeded = obey_line(job, &start);
        else
            return_to_master_source(job);
        // A file or deck must close its own $IFs. One who leaves a terminal need not.
        if (status == IO_END)
            succeeded = close_conditions(job, !is_last) || (is_last && is_at_terminal(job));
        if (!succeeded)
            report_failure(job);
        if (!succeeded && !is_last && !note_end(job, &start, false))
            report_failure(job);
        command_line_end(&meant);
        if (is_last)
            break;
        report_cls(job);
        flush_log(job);
        // Whoever is thinking at a prompt should hold nobody up.
        files_relax_locks(job->files);
    }
    buffer_free(&line);
}
