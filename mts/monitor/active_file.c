// Where lines come from and go: $SOURCE, $SINK, $LOG, and the active file with its data lines.
#include "base/text/ebcdic.h"
#include "mts/accounts/password.h"
#include "mts/monitor/monitor.h"

enum {
    MOST_SOURCE_CHANGES = 1000, // with no line from *MSOURCE* between
    MOST_LOG_BYTES = 1 << 20,   // of one command
};

static bool may_outlast_command(struct job *job, const struct fdub *fdub)
{
    return (fdub_modifiers(fdub) & MODIFIER_REPLACE) == 0 ||
           FAIL(&job->problem, "@REPLACE is for output that ends with its command or program.");
}

// The one it replaces becomes the previous.
static bool redirect(struct job *job, struct scanner *operands, struct fdub **present,
                     struct fdub **previous, struct fdub_options options)
{
    struct word name = next_word(operands);
    if (name.length == 0)
        return FAIL(&job->problem, "This command needs a file or device, or PREVIOUS.");
    if (!expect_end(operands, &job->problem))
        return false;
    struct fdub *next = *previous;
    if (!word_is(name, "PREVIOUS")) {
        next = fdub_open(job, name.text, name.length, options);
        if (next == NULL || !may_outlast_command(job, next) || !fdub_prepare(next)) {
            fdub_close(next);
            return false;
        }
        fdub_close(*previous);
    } else if (next == NULL) {
        return FAIL(&job->problem, "There is no previous one.");
    }
    *previous = *present;
    *present = next;
    return true;
}

bool source_command(struct job *job, struct scanner *operands)
{
    if (++job->source_changes > MOST_SOURCE_CHANGES) {
        return_to_master_source(job);
        return FAIL(&job->problem,
                    "$SOURCE has been obeyed %d times in a row. Does a file name itself?",
                    MOST_SOURCE_CHANGES);
    }
    if (!redirect(job, operands, &job->source, &job->previous_source,
                  (struct fdub_options){.fixed_end = true}))
        return false;
    close_conditions(job, true); // their file is not gone back to
    return true;
}

bool sink_command(struct job *job, struct scanner *operands)
{
    return redirect(job, operands, &job->sink, &job->previous_sink, (struct fdub_options){0});
}

bool reads_master_source(const struct job *job)
{
    return fdub_device(job->source) == job->master_source;
}

void return_to_master_source(struct job *job)
{
    if (reads_master_source(job))
        return;
    fdub_close(job->previous_source);
    job->previous_source = job->source;
    job->source = fdub_on_device(job, job->master_source);
}

bool log_command(struct job *job, struct scanner *operands)
{
    if (!skip_word(operands, "*MSINK*"))
        skip_word(operands, "*MSOURCE*");
    bool stops = skip_word(operands, "OFF");
    skip_word(operands, "ON");
    struct word name = stops ? word_of("") : next_word(operands);
    if (!stops && name.length == 0)
        return FAIL(&job->problem, "Write $LOG ON and a file, or $LOG OFF.");
    struct fdub *log =
        stops ? NULL : fdub_open(job, name.text, name.length, (struct fdub_options){0});
    if (!stops && (log == NULL || !may_outlast_command(job, log) || fdub_file(log) == NULL ||
                   !expect_end(operands, &job->problem))) {
        fdub_close(log);
        return false;
    }
    flush_log(job);
    fdub_close(job->log);
    job->log = log;
    return true;
}

// Lines wait for the end of their command, so that they are not undone with it.
void log_line(struct job *job, const uint8_t *text, size_t length)
{
    if (job->log == NULL || job->unlogged.length > MOST_LOG_BYTES)
        return;
    struct buffer line = {0};
    buffer_append(&line, text, length);
    hide_passwords(&line);
    buffer_printf(&job->unlogged, "%s\n%s", buffer_string(&line),
                  job->unlogged.length + length >= MOST_LOG_BYTES
                      ? "#(The rest of this command is not logged.)\n"
                      : "");
    buffer_free(&line);
}

void flush_log(struct job *job)
{
    if (job->unlogged.length == 0 || task_events(job->task) != 0)
        return;
    struct buffer lines = job->unlogged;
    job->unlogged = (struct buffer){0};
    if (!fdub_print_lines(job->log, buffer_string(&lines)) || !job_commit(job)) {
        fdub_close(job->log);
        job->log = NULL;
        buffer_free(&job->unlogged);
        job_say(job, "%s Logging has stopped.", job->problem.text);
    }
    buffer_free(&lines);
}

bool get_file_command(struct job *job, struct scanner *operands)
{
    struct file_name name;
    struct fcb *fcb = NULL;
    if (!scan_file_name(job, operands, &name) || !expect_end(operands, &job->problem) ||
        job_open_file(job, &job->identity, &name, &fcb) != FILE_OK)
        return false;
    file_close(fcb);
    job->active_file = name;
    return true;
}

static bool open_active_file(struct job *job, struct fcb **fcb)
{
    if (job->active_file.name[0] == '\0')
        return FAIL(&job->problem,
                    "There is no active file for numbered lines. Choose one with $GET or $CREATE.");
    return job_open_file(job, &job->identity, &job->active_file, fcb) == FILE_OK;
}

static bool scan_numbering(struct job *job, struct word operand, struct fcb *fcb)
{
    struct word start = take_until(&operand, ",");
    int32_t first = LINE_UNIT;
    int32_t increment = LINE_UNIT;
    int32_t last = INT32_MAX;
    bool from_last = take_prefix(&start, "LAST") || take_prefix(&start, "*L");
    if (from_last)
        first = 0;
    if (!from_last || file_read(fcb, LINE_OR_PREVIOUS, &last, NULL) != FILE_OK)
        last = 0;
    if ((start.length > 0 && !parse_thousandths(start, &first)) ||
        (take_prefix(&operand, ",") && (!parse_thousandths(operand, &increment) || increment <= 0)))
        return FAIL(&job->problem, "Write the first line number and the increment, as in $NUMBER "
                                   "10,10 or $NUMBER LAST+1.");
    job->numbering.next = (int64_t)last + first;
    job->numbering.increment = increment;
    return true;
}

bool number_command(struct job *job, struct scanner *operands)
{
    struct fcb *fcb = NULL;
    if (!open_active_file(job, &fcb))
        return false;
    bool goes_on = skip_word(operands, "CONTINUE") && job->numbering.increment != 0;
    job->numbering.is_on = (goes_on || scan_numbering(job, next_word(operands), fcb)) &&
                           expect_end(operands, &job->problem);
    file_close(fcb);
    return job->numbering.is_on;
}

bool unnumber_command(struct job *job, struct scanner *operands)
{
    job->numbering.is_on = false;
    return expect_end(operands, &job->problem);
}

static bool take_line_number(struct job *job, const char **line, int32_t *number)
{
    if (job->numbering.is_on) {
        *line += (*line)[0] == '$';
        *number = (int32_t)job->numbering.next;
        job->numbering.is_on = *number == job->numbering.next;
        return job->numbering.is_on ||
               FAIL(&job->problem, "The line numbers have run out, and numbering has stopped.");
    }
    struct word rest = word_of(*line + strspn(*line, " \t"));
    if (!take_leading_number(&rest, number))
        return FAIL(
            &job->problem,
            "That line does not begin with a valid line number. Put a comma after the number.");
    *line = rest.text;
    return true;
}

bool obey_data_line(struct job *job, const char *line)
{
    int32_t number = 0;
    struct fcb *fcb = NULL;
    if (!take_line_number(job, &line, &number) || !open_active_file(job, &fcb))
        return false;
    struct buffer text = {0};
    ebcdic_from_utf8(&text, line, strlen(line));
    bool deletes = text.length == 0 && !job->numbering.is_on;
    bool stored = (deletes ? file_delete_line(fcb, number)
                           : file_write(fcb, number, text.bytes, text.length)) == FILE_OK;
    if (stored && job->numbering.is_on)
        job->numbering.next += job->numbering.increment;
    buffer_free(&text);
    file_close(fcb);
    return stored;
}
