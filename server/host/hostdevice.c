// The DSR for host files.
//
// A host file is used in one of two ways. At first it is a stream, read or written in order, which
// works for pipes and terminals and needs no memory. A program that goes back in it, uses line
// numbers or writes unformatted records needs more than a stream can do. The file is then held: its
// lines are read into memory (heldfile.c), and are written back when the device is closed.
#include "server/host/hostdevice.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/text/ebcdic.h"
#include "formats/objectdeck.h"
#include "formats/translation.h"
#include "mts/io/carriage.h"
#include "mts/job/job.h"
#include "server/host/identity.h"
#include "server/host/output.h"
#include "server/host/sharing.h"

static bool begin_input(struct host_device *host, struct problem *problem)
{
    if (host->output != NULL)
        return FAIL(problem, "%s is being written, and cannot be read.", host->path);
    if (!host->is_input)
        host->is_input = host_input_open(&host->input, AT_FDCWD, host->path,
                                         host->use == HOST_CARDS ? CARD_BYTES : 0, problem);
    // What the program has written itself is UTF-8.
    host->input.encoding = host->has_been_written ? NULL : host->encoding;
    host->input.may_be_utf8 = host->use == HOST_SOURCE;
    host->input.decoder.zeros = ZEROS_IF_STRAY;
    return host->is_input;
}

static enum io_status read_translated(struct host_device *host, struct io_call *call)
{
    struct numbered_line line;
    if (!take_numbered_line(&host->deck, &host->deck_offset, &line))
        return IO_END;
    call->line.length = 0;
    buffer_append(&call->line, line.bytes, line.length);
    return IO_DONE;
}

static enum io_status read_stream(struct host_device *host, struct job *job, struct io_call *call)
{
    if (!begin_input(host, &job->problem))
        return IO_FAILED;
    // Whoever supplies the input may be waiting to see a question first.
    if (host->input.decoder.taken == host->input.decoder.input.length)
        fflush(stdout);
    enum decoded result = host_input_next(
        &host->input, host->use == HOST_CARDS ? &call->line : &host->text, &job->problem);
    if (result != DECODED_LINE)
        return result == DECODED_END ? IO_END : IO_FAILED;
    if (host->use != HOST_CARDS) {
        call->line.length = 0;
        ebcdic_from_utf8(&call->line, host->text.bytes, host->text.length);
    }
    host->lines = host->lines % (INT32_MAX / LINE_UNIT) + 1;
    host->lines_passed++;
    call->number = host->lines * LINE_UNIT;
    if (call->line.length <= LONGEST_LINE)
        return IO_DONE;
    problem_describe(&job->problem, "%s: line %d is longer than %d characters.", host->input.name,
                     host->lines, LONGEST_LINE);
    return IO_FAILED;
}

static bool load_text_lines(struct host_device *host, struct job *job)
{
    struct io_call call = {0};
    enum io_status status = IO_DONE;
    while (status == IO_DONE && (status = read_stream(host, job, &call)) == IO_DONE)
        status = held_write(&host->held, &call, &job->problem);
    buffer_free(&call.line);
    return status == IO_END;
}

// What is there is read in, unless it is about to be replaced.
static bool hold(struct host_device *host, struct job *job, bool keeps_lines)
{
    struct stat status;
    if (host->is_held)
        return true;
    bool exists = stat(host->path, &status) == 0;
    bool has_holdable_use =
        host->use == HOST_DATA || (host->use == HOST_CARDS && has_unformatted_records(host->path));
    // What has passed through a pipe or a terminal cannot be read again.
    bool is_stream =
        strcmp(host->path, "-") == 0 || (exists && !S_ISREG(status.st_mode) && keeps_lines);
    if (!has_holdable_use || is_stream)
        return FAIL(
            &job->problem,
            "%s is a stream of text. For this the unit needs a file of its own, from --unit.",
            host->path);
    // The stream is closed, which flushes what has been written, and the held file takes up at the
    // same line.
    size_t next = host->lines_passed;
    if (!host_device_close(host, &job->problem))
        return false;
    host->lines = 0;
    bool loaded = true;
    if (exists && (keeps_lines || next > 0))
        loaded = has_unformatted_records(host->path)
                     ? held_load_records(&host->held, host->path, &job->problem)
                     : load_text_lines(host, job);
    host->held.next = next;
    host->held.is_changed = false;
    host->is_held = loaded;
    return loaded;
}

static bool needs_holding(const struct host_device *host, const struct io_call *call)
{
    return host->is_held || call->is_unformatted ||
           (host->use == HOST_DATA && (call->modifiers & MODIFIER_INDEXED) != 0);
}

static enum io_status read_host(struct io_device *device, struct job *job, struct io_call *call)
{
    struct host_device *host = (struct host_device *)device;
    host->has_been_read = true;
    if (host->deck.length > 0)
        return read_translated(host, call);
    bool is_first = !host->is_input && host->output == NULL && !host->is_held;
    if (is_first && call->may_be_absent && access(host->path, F_OK) != 0 &&
        strcmp(host->path, "-") != 0)
        return IO_END;
    // Only the first read looks at the form of the file, and only for a caller that can take
    // records.
    bool finds_records = is_first && call->may_be_binary && host->use != HOST_SOURCE &&
                         has_unformatted_records(host->path);
    if (!needs_holding(host, call) && !finds_records)
        return read_stream(host, job, call);
    return hold(host, job, true) ? held_read(&host->held, call) : IO_FAILED;
}

static bool is_plain_or_absent(const char *path)
{
    struct stat status;
    return strcmp(path, "-") != 0 && (stat(path, &status) != 0 || S_ISREG(status.st_mode));
}

static bool claim_for_writing(struct host_device *host, struct problem *problem)
{
    if (!host->has_been_written)
        host->has_been_written = host->output != NULL || may_write_file(host, problem);
    return host->has_been_written;
}

// A file that is being written is at its end already.
static bool move_in_host(struct io_device *device, struct job *job, enum motion motion)
{
    struct host_device *host = (struct host_device *)device;
    if (motion == MOTION_END ? host->output != NULL || host->use != HOST_DATA
                             : !host->is_held && host->lines_passed == 0)
        return true;
    // Cards are rewound by closing the file, since the next read opens it afresh.
    if (host->use == HOST_CARDS && !host->is_held && motion == MOTION_REWIND &&
        strcmp(host->path, "-") != 0) {
        host->lines_passed = 0;
        return host_device_close(host, &job->problem);
    }
    if (motion == MOTION_END && !host->is_held && !is_plain_or_absent(host->path))
        return true;
    if (!hold(host, job, true) || (motion == MOTION_END && !claim_for_writing(host, &job->problem)))
        return false;
    held_move(&host->held, motion);
    host->held.is_changed |= motion == MOTION_END;
    return true;
}

static void format_output(struct host_device *host, const struct io_call *call)
{
    struct buffer *text = &host->text;
    text->length = 0;
    if (host->use == HOST_CARDS) {
        buffer_append(text, call->line.bytes, call->line.length);
        // The file has no line ends, so each line must fill whole cards, and an empty one a blank
        // card.
        while (text->length % CARD_BYTES != 0 || text->length == 0)
            buffer_append_byte(text, EBCDIC_BLANK);
        return;
    }
    struct printed_line line = interpret_carriage_control(call);
    for (uint32_t blank = 0; blank < line.blank_lines; blank++)
        buffer_append_byte(text, '\n');
    if (line.new_page && host->lines > 0)
        buffer_append_byte(text, '\f');
    ebcdic_to_utf8(text, line.text, line.length);
    host->in_mid_line = line.stays_on_line;
    if (!line.stays_on_line)
        buffer_append_byte(text, '\n');
    host->lines = 1;
    host->lines_passed++;
}

// A unit that names the file to which a standard stream is redirected shares that stream. If it
// opened the file again, each would write over the other.
static FILE *open_output(const char *path)
{
    const struct file_identity file = identify_file(path, STDOUT_FILENO);
    const struct file_identity output = identify_file("-", STDOUT_FILENO);
    const struct file_identity errors = identify_file("-", STDERR_FILENO);
    if (strcmp(path, "-") == 0 || is_same_file(&file, &output))
        return stdout;
    return is_same_file(&file, &errors) ? stderr : fopen(path, "we");
}

static bool write_stream(struct host_device *host, const struct io_call *call)
{
    if (host->output == NULL) {
        host->output = open_output(host->path);
        if (host->output == NULL)
            return false;
        host->is_terminal = isatty(fileno(host->output));
    }
    // Both streams may go to one place, where a message must follow the output that came before it.
    if (host->output == stderr)
        fflush(stdout);
    format_output(host, call);
    if (host->is_terminal)
        make_fit_for_terminal(&host->text);
    if (host->text.length > 0 && fwrite(host->text.bytes, host->text.length, 1, host->output) != 1)
        return false;
    flusher_notify(&host->run->flusher);
    return true;
}

static enum io_status write_host(struct io_device *device, struct job *job, struct io_call *call)
{
    struct host_device *host = (struct host_device *)device;
    if (!claim_for_writing(host, &job->problem))
        return IO_FAILED;
    // Bytes that are not text may have to be kept as records, where the file allows. That is
    // settled when all its lines are known.
    bool is_odd = call->may_be_binary && host->use == HOST_DATA &&
                  !ebcdic_is_text(call->line.bytes, call->line.length) &&
                  (host->is_held || is_plain_or_absent(host->path));
    if (is_odd || needs_holding(host, call)) {
        if (!hold(host, job, (call->modifiers & MODIFIER_INDEXED) != 0))
            return IO_FAILED;
        host->held.may_be_binary |= is_odd;
        return held_write(&host->held, call, &job->problem);
    }
    if (host->is_input || host->use == HOST_SOURCE) {
        problem_describe(&job->problem, "%s is being read, and cannot be written.", host->path);
        return IO_FAILED;
    }
    if (write_stream(host, call))
        return IO_DONE;
    problem_describe(&job->problem, "Cannot write %s: %s.", host->path, strerror(errno));
    return IO_FAILED;
}

struct host_device *add_host_device(struct host_devices *run, enum host_use use, const char *path,
                                    FILE *stream)
{
    static const struct dsr dsrs[] = {
        [HOST_DATA] = {.read = read_host,
                       .write = write_host,
                       .move = move_in_host,
                       .defaults = MODIFIER_NO_IC},
        [HOST_CARDS] = {.read = read_host,
                        .write = write_host,
                        .move = move_in_host,
                        .defaults = MODIFIER_NO_IC},
        [HOST_SOURCE] = {.read = read_host,
                         .write = write_host,
                         .defaults = MODIFIER_NO_IC | MODIFIER_ENDFILE},
        [HOST_PRINTER] = {.read = read_host,
                          .write = write_host,
                          .move = move_in_host,
                          .defaults = MODIFIER_NO_IC | MODIFIER_CC},
    };
    struct host_device *device = &run->devices[run->count++];
    *device = (struct host_device){.device.dsr = &dsrs[use],
                                   .run = run,
                                   .use = use,
                                   .path = path,
                                   .is_read_only = use == HOST_SOURCE,
                                   .output = stream,
                                   .is_terminal = stream != NULL && isatty(fileno(stream))};
    return device;
}

static bool save_held(struct host_device *host, struct problem *problem)
{
    struct host_output output;
    held_choose_form(&host->held, host->path);
    bool written = host_output_open(&output, host->path, problem);
    for (size_t i = 0; i < host->held.count && written; i++) {
        host->text.length = 0;
        append_held_line(&host->held, i, &host->text);
        written = host_output_write(&output, host->text.bytes, host->text.length, problem);
    }
    return host_output_close(&output, written, problem);
}

bool host_device_close(struct host_device *device, struct problem *problem)
{
    bool saved = !device->is_held || !device->held.is_changed || save_held(device, problem);
    held_free(&device->held);
    if (device->is_input)
        host_input_close(&device->input);
    buffer_free(&device->text);
    buffer_free(&device->deck);
    FILE *output = device->output;
    device->is_input = false;
    device->output = NULL;
    if (output == NULL)
        return saved;
    // A last prompt is given its line end, so that the shell's own does not follow on the same
    // line.
    if (device->in_mid_line)
        fputc('\n', output);
    // What the flusher failed to write is lost, even if the rest can be written now.
    int error = ferror(output) ? device->run->flusher.error : 0;
    if ((output == stdout || output == stderr ? fflush(output) : fclose(output)) != 0)
        error = errno;
    return error == 0 || FAIL(problem, "cannot write %s: %s", device->path, strerror(error));
}
