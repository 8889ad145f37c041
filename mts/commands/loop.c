// The loop that reads lines from *SOURCE* and obeys them.
#include <ctype.h>

#include "base/clock.h"
#include "base/ebcdic.h"
#include "mts/commands/commands.h"

// Numbered data lines are left as they are, and so are the trailing blanks of a line with no
// number.
static void drop_sequence_number(const struct job *job, struct buffer *line, size_t start)
{
    struct word card = {buffer_string(line) + start, line->length - start};
    size_t length = control_card_length(card);
    bool is_numbered =
        trim_word((struct word){card.text + length, card.length - length}).length > 0;
    bool is_typed = is_at_terminal(job) && reads_master_source(job);
    if (is_numbered && !is_typed &&
        (length == 0 ? !job->numbering.is_on : line_kind(job, buffer_string(line)) != LINE_IS_DATA))
        line->length = start + length;
}

static enum io_status read_line(struct job *job, struct buffer *line)
{
    struct io_call call = {.modifiers = MODIFIER_NO_ENDFILE |
                                        (reads_master_source(job) ? MODIFIER_NO_IC : 0)};
    job->prefix = job->cls != NULL ? (enum prefix)job->cls->prefix : PREFIX_COMMAND;
    if (job->numbering.is_on) {
        call.modifiers |= MODIFIER_PREFIX;
        call.number = (int32_t)job->numbering.next;
    }
    enum io_status status = fdub_read(job->source, &call);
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
        if (status != IO_DONE || !job->left_data || buffer_string(line)[0] == '$')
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
    for (struct word rest = word_of(buffer_string(&job->details)); rest.length > 0;
         take_prefix(&rest, "\n")) {
        struct word line = take_until(&rest, "\n");
        job_say(job, "%.*s", (int)line.length, line.text);
    }
    buffer_free(&job->details);
    task_clear(job->task, events & TASK_ATTENTION);
    if ((events & TASK_ATTENTION) != 0) {
        job->numbering.is_on = false;
        return_to_master_source(job);
    }
    job->finished |= (events & ~(uint32_t)TASK_ATTENTION) != 0;
    job_raise_return_code(job, job->finished ? RC_ABNORMAL : RC_COMMAND_FAILED);
}

static bool obey_line(struct job *job, const char *line)
{
    enum line_kind kind = line_kind(job, line);
    bool is_typed = is_at_terminal(job) && reads_master_source(job);
    if (!is_typed && job->options.echoes && kind != LINE_IS_DATA && line[0] != '\0')
        echo_command(job, line);
    job->keeps_changes = false;
    if (kind == LINE_IS_DATA)
        return conclude_command(job, obey_data_line(job, line));
    int64_t time_before = job->options.shows_cost ? task_status(job->task).cpu_time : NEVER;
    bool succeeded = conclude_command(job, kind == LINE_IS_FOR_CLS ? obey_in_cls(job, line)
                                                                   : obey_mts_command(job, line));
    if (succeeded && job->next_command.length > 0) {
        struct buffer next = job->next_command;
        job->next_command = (struct buffer){0};
        job->keeps_changes = false;
        succeeded = conclude_command(job, obey_mts_command(job, buffer_string(&next)));
        buffer_free(&next);
    }
    if (succeeded && time_before != NEVER)
        job_say(job, "CPU time used: %.3f sec.",
                (double)(task_status(job->task).cpu_time - time_before) / SECOND);
    return succeeded;
}

void run_commands(struct job *job)
{
    struct buffer line = {0};
    while (!job->finished) {
        if (reads_master_source(job))
            job->source_changes = 0;
        enum io_status status = read_command(job, &line);
        job->left_data = false;
        if (status == IO_END && reads_master_source(job))
            break;
        if (status != IO_DONE)
            return_to_master_source(job);
        bool succeeded =
            status == IO_END || (status == IO_DONE && obey_line(job, buffer_string(&line)));
        if (!succeeded)
            report_failure(job);
        bool is_typed = is_at_terminal(job) && reads_master_source(job);
        job->left_data = (job->left_data || !succeeded) && !is_typed && job->cls == NULL &&
                         buffer_string(&line)[0] == '$';
        flush_log(job);
        // Whoever is thinking at a prompt should hold nobody up.
        files_relax_locks(job->files);
    }
    buffer_free(&line);
    stop_cls(job);
    sign_off(job);
}
