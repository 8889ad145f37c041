// The loop that reads lines from *SOURCE* and obeys them.
#include <ctype.h>

#include "base/clock.h"
#include "base/text/unicode.h"
#include "mts/accounts/password.h"
#include "mts/io/devices.h"
#include "mts/io/fdub.h"
#include "mts/io/streams.h"
#include "mts/monitor/conditions.h"
#include "mts/monitor/state.h"

enum {
    MOST_STEPS_LISTED = 100,
    LONGEST_STEP_SHOWN = 60,
};

static bool is_typed(const struct job *job)
{
    return is_at_terminal(job) && reads_master_source(job);
}

// Numbered data lines are left as they are, and so are the trailing blanks of a line with no
// number.
static void drop_sequence_number(const struct job *job, struct buffer *line, size_t start)
{
    struct word card = {buffer_string(line) + start, line->length - start};
    size_t length = control_card_length(card);
    bool is_numbered =
        trim_word((struct word){card.text + length, card.length - length}).length > 0;
    if (is_numbered && !is_typed(job) &&
        (length == 0 ? !job->monitor->numbering.is_on
                     : line_kind(job, buffer_string(line)) != LINE_IS_DATA))
        line->length = start + length;
}

static enum io_status read_line(struct job *job, struct buffer *line)
{
    struct io_call call = {.modifiers = MODIFIER_NO_ENDFILE |
                                        (reads_master_source(job) ? MODIFIER_NO_IC : 0)};
    job->prefix =
        job->monitor->cls != NULL ? (enum prefix)job->monitor->cls->prefix : PREFIX_COMMAND;
    if (job->monitor->numbering.is_on) {
        call.modifiers |= MODIFIER_PREFIX;
        call.number = (int32_t)job->monitor->numbering.next;
    }
    enum io_status status = fdub_read(job->io->source, &call);
    size_t start = line->length;
    if (status == IO_DONE)
        ebcdic_to_utf8(line, call.line.bytes, call.line.length);
    drop_sequence_number(job, line, start);
    buffer_free(&call.line);
    return status;
}

// A command loses its trailing blanks, and goes on to the next line if it ends with a hyphen.
static enum io_status complete_command(struct job *job, struct buffer *line)
{
    while (line_kind(job, buffer_string(line)) == LINE_IS_COMMAND) {
        while (line->length > 0 && isblank(line->bytes[line->length - 1]))
            line->length--;
        const char *start = buffer_string(line) + (line->bytes[0] == '$');
        if (line->length == 0 || start[0] == '*' ||
            line->bytes[line->length - 1] != job->options.continuation)
            break;
        if (--line->length > LONGEST_LINE) {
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
        if (status == IO_DONE && skips_line(job, buffer_string(line))) {
            line->length = 0;
            continue;
        }
        if (status != IO_DONE || !job->monitor->left_data || buffer_string(line)[0] == '$')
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
    job->monitor->last_error = job->problem;
    job->monitor->last_failed = job->monitor->command;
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
    const char *line;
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

// Commands that only steer or remark leave the return code as it is. A restart point joins the
// command's own change, so that a step and the note that it is done are committed together.
static bool note_end(struct job *job, const struct command_start *start, bool succeeded)
{
    bool is_neutral =
        succeeded && (job->monitor->command == NULL || is_condition(job->monitor->command) ||
                      strcmp(job->monitor->command, "COMMENT") == 0);
    if (job->monitor->has_run && !succeeded)
        job->monitor->codes.of_program = RC_ABNORMAL;
    if (job->monitor->has_run || !is_neutral)
        job->monitor->codes.latest = job->monitor->has_run ? job->monitor->codes.of_program
                                     : succeeded           ? 0
                                                           : RC_COMMAND_FAILED;
    if (job->monitor->has_run && job->receipt != 0)
        list_step(job, start);
    job->monitor->has_run = false;
    job->monitor->left_data = (job->monitor->left_data || !succeeded) && !is_typed(job) &&
                              job->monitor->cls == NULL && start->line[0] == '$';
    return job->monitor->restarter == NULL || job->finished ||
           job->monitor->restarter->save(job->monitor->restarter, job);
}

static bool obey_line(struct job *job, const struct command_start *start)
{
    const char *line = start->line;
    enum line_kind kind = line_kind(job, line);
    if (!is_typed(job) && job->options.echoes && kind != LINE_IS_DATA && line[0] != '\0')
        echo_command(job, line);
    job->keeps_changes = false;
    bool shows_cost = job->options.shows_cost && kind != LINE_IS_DATA;
    bool succeeded = kind == LINE_IS_DATA      ? obey_data_line(job, line)
                     : kind == LINE_IS_FOR_CLS ? obey_in_cls(job, line)
                                               : obey_mts_command(job, line);
    if (job->monitor->next_command.length > 0 && succeeded &&
        (succeeded = conclude_command(job, true))) {
        struct buffer next = job->monitor->next_command;
        job->monitor->next_command = (struct buffer){0};
        job->keeps_changes = false;
        succeeded = obey_mts_command(job, buffer_string(&next));
        buffer_free(&next);
    }
    // Until these two are settled there can be no restart point.
    if (job->monitor->restarter != NULL &&
        (job->io->replacements != NULL || devices_are_pending(job)))
        succeeded = conclude_command(job, succeeded);
    succeeded = conclude_command(job, succeeded && note_end(job, start, true));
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
        enum io_status status = read_command(job, &line);
        bool is_timed = job->receipt != 0 || job->options.shows_cost;
        const struct command_start start = {
            buffer_string(&line), is_timed ? task_status(job->task).cpu_time : 0, clock_now()};
        bool is_last = status == IO_END && reads_master_source(job);
        job->monitor->left_data = false;
        job->monitor->command = NULL;
        if (status != IO_DONE)
            return_to_master_source(job);
        bool succeeded = status == IO_END
                             ? close_conditions(job, !is_last) || (is_last && is_at_terminal(job))
                             : status == IO_DONE && obey_line(job, &start);
        if (!succeeded)
            report_failure(job);
        if (is_last)
            break;
        if (!succeeded && !note_end(job, &start, false))
            report_failure(job);
        flush_log(job);
        // Whoever is thinking at a prompt should hold nobody up.
        files_relax_locks(job->files);
    }
    buffer_free(&line);
}
