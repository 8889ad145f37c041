// The terminal DSR, and the task that serves a terminal.
//
// A prompt promises that everything before it is on disk. While lines are waiting their prompts are
// held back, so that a pasted file costs one sync and not one for each line.
#include "base/clock.h"
#include "base/ebcdic.h"
#include "mts/commands/commands.h"
#include "mts/io/carriage.h"
#include "mts/job.h"
#include "mts/messages.h"

enum {
    MOST_HELD_BYTES = 4096
};

struct terminal {
    struct io_device device;
    struct port *port;
    struct buffer output;
    bool holds_prompt;
    bool in_mid_line; // the carriage is not at the left margin
    int32_t lines_read;
};

static void end_line(struct terminal *terminal)
{
    buffer_append_string(&terminal->output, "\r\n");
    terminal->in_mid_line = false;
}

// A failure to save is shown at once, ahead of the prompts that would have claimed otherwise.
static bool flush(struct terminal *terminal, struct job *job, bool will_wait)
{
    bool saved =
        !terminal->holds_prompt || !job->keeps_changes || job->is_asking || job_commit(job);
    if (saved && (terminal->holds_prompt || files_are_unsynced(job->files)))
        saved = job_sync(job);
    terminal->holds_prompt = false;
    if (!saved) {
        struct buffer warning = {0};
        buffer_printf(&warning, "%c%s\r\n", PREFIX_COMMAND, job->problem.text);
        port_write(terminal->port, warning.bytes, warning.length);
        buffer_free(&warning);
    }
    (will_wait && saved ? port_prompt : port_write)(terminal->port, terminal->output.bytes,
                                                    terminal->output.length);
    terminal->output.length = 0;
    return saved;
}

static enum io_status write_terminal(struct io_device *device, struct job *job,
                                     struct io_call *call)
{
    struct terminal *terminal = (struct terminal *)device;
    struct printed_line line = interpret_carriage_control(call);
    if (terminal->in_mid_line && job->prefix != PREFIX_PROGRAM)
        end_line(terminal);
    for (uint32_t blank = line.blank_lines + line.new_page; blank > 0; blank--)
        end_line(terminal);
    size_t start = terminal->output.length;
    append_printable(&terminal->output,
                     terminal->in_mid_line || !job->options.shows_prefixes ? PREFIX_NONE
                                                                           : (char)job->prefix,
                     &line);
    log_line(job, terminal->output.bytes + start, terminal->output.length - start);
    terminal->in_mid_line = true;
    if (!line.stays_on_line)
        end_line(terminal);
    return flush(terminal, job, false) ? IO_DONE : IO_FAILED;
}

static void prompt(struct terminal *terminal, const struct job *job, const struct io_call *call)
{
    if (terminal->in_mid_line && job->prefix != PREFIX_PROGRAM)
        end_line(terminal);
    if (call->is_secret)
        buffer_append_byte(&terminal->output, PORT_HIDE_INPUT);
    if (!terminal->in_mid_line && job->options.shows_prefixes)
        buffer_append_byte(&terminal->output, (uint8_t)job->prefix);
    if ((call->modifiers & MODIFIER_PREFIX) != 0)
        buffer_append_string(&terminal->output, line_heading(call->number).text);
    terminal->in_mid_line = true;
    terminal->holds_prompt = true;
}

// The connection passes on only whole lines.
static bool await_line(struct terminal *terminal, struct job *job, struct buffer *typed,
                       bool *waited)
{
    while (check_events(job->task, &job->problem)) {
        enum port_input input = port_take(terminal->port, typed, true);
        if (input == PORT_GOT_INPUT)
            return true;
        if (!flush(terminal, job, true))
            return false;
        *waited = true;
        if (input == PORT_INPUT_ENDED)
            task_post(job->task, TASK_HANGUP);
        task_sleep(job->task, NEVER);
    }
    return false;
}

static enum io_status read_terminal(struct io_device *device, struct job *job, struct io_call *call)
{
    struct terminal *terminal = (struct terminal *)device;
    job->keeps_changes = true;
    if (terminal->output.length > MOST_HELD_BYTES && !flush(terminal, job, false))
        return IO_FAILED;
    prompt(terminal, job, call);
    struct buffer typed = {0};
    bool waited = false;
    bool got_line = await_line(terminal, job, &typed, &waited);
    if (call->is_secret)
        buffer_append_byte(&terminal->output, PORT_SHOW_INPUT);
    // The user's own terminal has shown the end of a line that was typed after the prompt.
    if (!got_line || !waited || call->is_secret)
        end_line(terminal);
    terminal->in_mid_line = false;

    call->line.length = 0;
    if (got_line)
        ebcdic_from_utf8(&call->line, typed.bytes, typed.length - 1);
    if (got_line && !call->is_secret) {
        // The prefix takes the place of the newline, at the other end.
        memmove(typed.bytes + 1, typed.bytes, typed.length - 1);
        typed.bytes[0] = (uint8_t)job->prefix;
        log_line(job, typed.bytes, typed.length);
        if ((job->options.modifiers & MODIFIER_UPPER_CASE) != 0 && job->prefix != PREFIX_COMMAND)
            ebcdic_upper_case(call->line.bytes, call->line.length);
    }
    buffer_free(&typed);
    terminal->lines_read = terminal->lines_read % (INT32_MAX / LINE_UNIT) + 1;
    call->number = terminal->lines_read * LINE_UNIT;
    if (call->line.length > LONGEST_LINE)
        got_line =
            FAIL(&job->problem, "That line is too long: the most is %d characters.", LONGEST_LINE);
    return got_line ? IO_DONE : IO_FAILED;
}

void serve_terminal(struct connection *connection)
{
    static const struct dsr terminal_dsr = {
        .read = read_terminal, .write = write_terminal, .defaults = MODIFIER_CC | MODIFIER_ENDFILE};
    struct terminal terminal = {.device.dsr = &terminal_dsr, .port = connection->port};
    struct job job;
    job_begin(&job, connection->system, connection->task, &terminal.device, &terminal.device);
    job.connection = connection;
    buffer_printf(&terminal.output, "MTS : Michigan Terminal System (task %u)\r\n",
                  task_status(job.task).number);
    struct problem notice = signon_message(connection->system);
    if (notice.text[0] != '\0')
        job_say(&job, "%s", notice.text);
    terminal_listen(connection);
    run_commands(&job);
    flush(&terminal, &job, false);
    job_end(&job);
    terminal_stop_listening(connection);
    buffer_free(&terminal.output);
}
