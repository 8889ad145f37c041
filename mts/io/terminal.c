// The terminal DSR.
//
// A prompt promises that everything before it is on disk. While lines are waiting their prompts are
// held back, so that a pasted file costs one sync and not one for each line.
//
// A telnet terminal shows what is typed for itself. A browser's does not: each line is echoed from
// here as it is taken, so that the output alone is a true transcript, and can be shown again.
#include "mts/io/terminal.h"

#include "base/clock.h"
#include "base/text/ebcdic.h"
#include "base/unicode.h"
#include "mts/accounts/password.h"
#include "mts/accounts/usage.h"
#include "mts/io/carriage.h"
#include "mts/io/streams.h"

enum {
    MOST_HELD_BYTES = 4096,
};

// Some clients send a paste a line at a time. The lines follow each other sooner than this.
static const int64_t pause_in_paste = 50 * MILLISECOND;

static void end_line(struct terminal *terminal)
{
    buffer_append_string(&terminal->output, "\r\n");
    terminal->in_mid_line = false;
}

static bool is_page(const struct terminal *terminal)
{
    return terminal->connection->port != NULL && port_is_for_page(terminal->connection->port);
}

static bool holds_others_up(void *context)
{
    struct job *job = context;
    bool is_in_the_way =
        files_hold_others_up(job->files, false) || place_is_wanted(&job->limits.large_helper);
    if (is_in_the_way)
        log_stall(job->connection->system->accounts, job->connection);
    return is_in_the_way;
}

// Makes the job's work durable, as far as the output that is about to be sent will claim.
static bool save_work(const struct terminal *terminal, struct job *job)
{
    // A command that reads from the terminal keeps what it has done so far, so its prompts commit.
    bool commits = terminal->holds_prompt && job->keeps_changes && !job->io->is_asking;
    if (commits && !job_commit(job))
        return false;
    bool syncs = terminal->holds_prompt || files_are_unsynced(job->files);
    return !syncs || job_sync(job);
}

bool terminal_flush(struct terminal *terminal, struct job *job, bool will_wait)
{
    bool saved = save_work(terminal, job);
    terminal->holds_prompt = false;
    struct port *port = terminal->connection->port;
    if (port == NULL) {
        terminal->output.length = 0;
        return saved;
    }
    // A resumed session has a new port, so the guard is set each time.
    port_guard(port, holds_others_up, job);
    // A failure to save is shown at once, ahead of the prompts that would have claimed otherwise.
    if (!saved) {
        struct buffer warning = {0};
        buffer_printf(&warning, "%c%s\r\n", PREFIX_COMMAND, job->problem.text);
        port_write(port, warning.bytes, warning.length);
        buffer_free(&warning);
    }
    if (will_wait && saved)
        port_prompt(port, terminal->output.bytes, terminal->output.length, terminal->question);
    else
        port_write(port, terminal->output.bytes, terminal->output.length);
    terminal->output.length = 0;
    return saved;
}

// The prompt for a line that was typed ahead stands alone on its line. If the answer has the same
// prefix, it takes that prompt's place, so that a piped dialogue does not show the mark twice.
static void drop_spent_prompt(struct terminal *terminal, enum prefix prefix)
{
    const uint8_t spent[] = {(uint8_t)prefix, '\r', '\n'};
    struct buffer *output = &terminal->output;
    if (prefix == PREFIX_PROGRAM || output->length < sizeof spent || is_page(terminal))
        return;
    size_t start = output->length - sizeof spent;
    if (memcmp(output->bytes + start, spent, sizeof spent) == 0 &&
        (start == 0 || output->bytes[start - 1] == '\n'))
        output->length = start;
}

static enum io_status write_terminal(struct io_device *device, struct job *job,
                                     struct io_call *call)
{
    struct terminal *terminal = (struct terminal *)device;
    struct printed_line line = interpret_carriage_control(call);
    drop_spent_prompt(terminal, job->prefix);
    // Only a program may go on with a line that was left open. MTS's own lines start afresh.
    if (terminal->in_mid_line && job->prefix != PREFIX_PROGRAM)
        end_line(terminal);
    for (uint32_t blank = line.blank_lines + line.new_page; blank > 0; blank--)
        end_line(terminal);
    size_t start = terminal->output.length;
    bool has_prefix = !terminal->in_mid_line && job->options.shows_prefixes;
    append_printable(&terminal->output, has_prefix ? (char)job->prefix : PREFIX_NONE, &line);
    log_line(job, terminal->output.bytes + start, terminal->output.length - start);
    terminal->in_mid_line = true;
    if (!line.stays_on_line)
        end_line(terminal);
    return terminal_flush(terminal, job, false) ? IO_DONE : IO_FAILED;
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
    terminal->question = (struct port_question){job->io->command_mode, call->is_secret};
}

// The connection passes on only whole lines.
static bool await_line(struct terminal *terminal, struct job *job, struct buffer *typed,
                       bool *waited)
{
    while (check_events(job->task, &job->problem)) {
        enum port_input input = port_take(terminal->connection->port, typed, true);
        if (input == PORT_GOT_INPUT)
            return true;
        // No line is waiting, so the user is now to see all that has been held back.
        if (!terminal_flush(terminal, job, true))
            return false;
        *waited = true;
        if (input == PORT_INPUT_ENDED)
            task_post(job->task, TASK_HANGUP);
        // People may think for as long as they like, but not in the midst of a large compilation.
        // Nor may a page that has gone keep others from its locks.
        struct port *port = terminal->connection->port;
        if (job->limits.large_helper.pool != NULL || port_detached_since(port) != 0)
            port_await_client(port);
        else
            task_sleep(job->task, NEVER);
    }
    return false;
}

static void echo(struct terminal *terminal, const struct buffer *typed)
{
    struct buffer shown = {0};
    buffer_append(&shown, typed->bytes,
                  utf8_fitting_length(typed->bytes, typed->length - 1, LONGEST_LINE));
    hide_passwords(&shown);
    buffer_append_byte(&terminal->output, PORT_ECHO);
    buffer_append(&terminal->output, shown.bytes, utf8_make_printable(shown.bytes, shown.length));
    buffer_free(&shown);
}

// Ends the line of the prompt on a page. That is shown at once, since what was typed may take long
// to obey; but not in the midst of a paste, whose prompts are held back.
static bool show_on_page(struct terminal *terminal, struct job *job, struct buffer *typed,
                         bool is_secret)
{
    if (!is_secret)
        echo(terminal, typed);
    // The page's key for the end of a file must not become somebody's password.
    if (is_secret && strcmp(buffer_string(typed), "$ENDFILE\n") == 0)
        buffer_remove_front(typed, typed->length - 1);
    end_line(terminal);
    return port_is_ahead(terminal->connection->port) || terminal_flush(terminal, job, false);
}

static enum io_status read_terminal(struct io_device *device, struct job *job, struct io_call *call)
{
    struct terminal *terminal = (struct terminal *)device;
    // What a person has typed is never thrown away, even if the command that reads it fails.
    job->keeps_changes = true;
    if (terminal->output.length > MOST_HELD_BYTES && !terminal_flush(terminal, job, false))
        return IO_FAILED;
    prompt(terminal, job, call);
    struct buffer typed = {0};
    bool waited = false;
    bool got_line = await_line(terminal, job, &typed, &waited);
    job->io->line_was_pasted = got_line && typed.bytes[0] == PORT_PASTED;
    buffer_remove_front(&typed, job->io->line_was_pasted);
    if (call->is_secret)
        buffer_append_byte(&terminal->output, PORT_SHOW_INPUT);
    // The user's own terminal has shown the end of a line that was typed after the prompt. But a
    // dialogue that opens with several lines at once is from a pipe, which has shown nothing.
    bool is_piped = got_line && !is_signed_on(job) && port_is_ahead(terminal->connection->port);
    if (got_line && is_page(terminal))
        got_line = show_on_page(terminal, job, &typed, call->is_secret);
    else if (!got_line || !waited || call->is_secret || is_piped)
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
    // The lines are numbered 1, 2, 3 and so on, and start again before the number can overflow.
    terminal->lines_read = terminal->lines_read % (INT32_MAX / LINE_UNIT) + 1;
    call->number = terminal->lines_read * LINE_UNIT;
    if (call->line.length > LONGEST_LINE)
        got_line =
            FAIL(&job->problem, "That line is too long: the most is %d characters.", LONGEST_LINE);
    return got_line ? IO_DONE : IO_FAILED;
}

// Cuts the lines off at the first empty one that follows text. Returns whether there is one.
static bool keep_one_paragraph(struct buffer *lines)
{
    size_t kept = 0;
    bool has_text = false;
    bool is_whole = false;
    for (size_t at = 0; at < lines->length && !is_whole; at++) {
        uint8_t byte = lines->bytes[at];
        if (byte == PORT_PASTED)
            continue;
        is_whole = has_text && byte == '\n' && lines->bytes[kept - 1] == '\n';
        has_text |= byte != '\n';
        lines->bytes[kept++] = byte;
    }
    lines->length = kept;
    return is_whole;
}

void terminal_look_ahead(struct job *job, struct buffer *lines)
{
    struct port *port = job->connection->port;
    bool has_ended = port_peek(port, lines);
    if (keep_one_paragraph(lines))
        return;
    if (!has_ended) {
        int64_t deadline = clock_now() + pause_in_paste;
        while (clock_now() < deadline && task_events(job->task) == 0)
            task_sleep(job->task, deadline);
        lines->length = 0;
        has_ended = port_peek(port, lines);
    }
    // The end of the input signs off.
    if (!keep_one_paragraph(lines) && has_ended)
        buffer_append_string(lines, "$SIGNOFF\n");
}

void terminal_init(struct terminal *terminal, struct connection *connection)
{
    static const struct dsr terminal_dsr = {
        .read = read_terminal, .write = write_terminal, .defaults = MODIFIER_CC | MODIFIER_ENDFILE};
    *terminal = (struct terminal){.device.dsr = &terminal_dsr, .connection = connection};
}
