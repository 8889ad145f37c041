// The active file, which takes the lines that begin with a number; and $GET, $NUMBER and $UNNUMBER.
#include "mts/io/fdname.h"
#include "mts/io/streams.h"
#include "mts/monitor/commands.h"
#include "mts/monitor/state.h"

bool get_file_command(struct job *job, struct scanner *operands)
{
    struct file_name name;
    struct fcb *fcb = NULL;
    if (!scan_file_name(job, operands, &name) || !expect_end(operands, &job->problem) ||
        job_open_file(job, &job->identity, &name, &fcb) != FILE_OK)
        return false;
    file_close(fcb);
    job->io->active_file = name;
    return true;
}

static bool open_active_file(struct job *job, struct fcb **fcb)
{
    if (job->io->active_file.name[0] == '\0')
        return FAIL_WITH(&job->problem, ERROR_NO_FILE_FOR_LINES);
    return job_open_file(job, &job->identity, &job->io->active_file, fcb) == FILE_OK;
}

static bool scan_numbering(struct job *job, struct word operand, struct fcb *fcb)
{
    struct word start = take_until(&operand, ",");
    int32_t first = LINE_UNIT;
    int32_t increment = LINE_UNIT;
    int32_t last = INT32_MAX;
    bool from_last = take_prefix(&start, "LAST") || take_prefix(&start, "*L");
    // The first number is the sum of `last` and `first`, which for LAST+1 is only the offset.
    if (from_last)
        first = 0;
    if (!from_last || file_read(fcb, LINE_OR_PREVIOUS, &last, NULL) != FILE_OK)
        last = 0;
    if ((start.length > 0 && !parse_thousandths(start, &first)) ||
        (take_prefix(&operand, ",") && (!parse_thousandths(operand, &increment) || increment <= 0)))
        return FAIL(&job->problem, "Write the first line number and the increment, as in $NUMBER "
                                   "10,10 or $NUMBER LAST+1.");
    job->monitor->numbering.next = (int64_t)last + first;
    job->monitor->numbering.increment = increment;
    return true;
}

bool number_command(struct job *job, struct scanner *operands)
{
    struct fcb *fcb = NULL;
    if (!open_active_file(job, &fcb))
        return false;
    bool goes_on = skip_word(operands, "CONTINUE") && job->monitor->numbering.increment != 0;
    job->monitor->numbering.is_on = (goes_on || scan_numbering(job, next_word(operands), fcb)) &&
                                    expect_end(operands, &job->problem);
    file_close(fcb);
    return job->monitor->numbering.is_on;
}

bool unnumber_command(struct job *job, struct scanner *operands)
{
    job->monitor->numbering.is_on = false;
    return expect_end(operands, &job->problem);
}

static bool take_line_number(struct job *job, const char **line, int32_t *number)
{
    if (job->monitor->numbering.is_on) {
        // A line of data that begins with `$` is typed with two.
        if ((*line)[0] == '$')
            ++*line;
        *number = (int32_t)job->monitor->numbering.next;
        // The count is kept in 64 bits, so it has run out if it no longer fits in a line number.
        job->monitor->numbering.is_on = *number == job->monitor->numbering.next;
        return job->monitor->numbering.is_on ||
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
    // A number alone deletes its line. Under $NUMBER, an empty line is just an empty line.
    bool deletes = text.length == 0 && !job->monitor->numbering.is_on;
    bool stored = (deletes ? file_delete_line(fcb, number)
                           : file_write(fcb, number, text.bytes, text.length)) == FILE_OK;
    if (stored && job->monitor->numbering.is_on)
        job->monitor->numbering.next += job->monitor->numbering.increment;
    buffer_free(&text);
    file_close(fcb);
    return stored;
}
