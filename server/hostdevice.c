// The DSR for host files.
#include "server/hostdevice.h"

#include <errno.h>
#include <fcntl.h>

#include "base/ebcdic.h"
#include "mts/io/carriage.h"
#include "mts/job.h"
#include "mts/objectdeck.h"
#include "mts/translator.h"

static bool begin_input(struct host_device *host, struct problem *problem)
{
    if (host->output != NULL)
        return FAIL(problem, "%s is being written, and cannot be read.", host->path);
    if (!host->is_input)
        host->is_input = host_input_open(&host->input, AT_FDCWD, host->path,
                                         host->use == HOST_CARDS ? CARD_BYTES : 0, problem);
    host->input.encoding = host->encoding;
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

static enum io_status read_host(struct io_device *device, struct job *job, struct io_call *call)
{
    struct host_device *host = (struct host_device *)device;
    if (host->deck.length > 0)
        return read_translated(host, call);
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
    call->number = host->lines * LINE_UNIT;
    if (call->line.length <= LONGEST_LINE)
        return IO_DONE;
    problem_describe(&job->problem, "%s: line %d is longer than %d characters.", host->input.name,
                     host->lines, LONGEST_LINE);
    return IO_FAILED;
}

static void format_output(struct host_device *host, const struct io_call *call)
{
    struct buffer *text = &host->text;
    text->length = 0;
    if (host->use == HOST_CARDS) {
        buffer_append(text, call->line.bytes, call->line.length);
        while (text->length % CARD_BYTES != 0)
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
}

static enum io_status write_host(struct io_device *device, struct job *job, struct io_call *call)
{
    struct host_device *host = (struct host_device *)device;
    if (host->is_input || host->use == HOST_SOURCE) {
        problem_describe(&job->problem, "%s is being read, and cannot be written.", host->path);
        return IO_FAILED;
    }
    if (host->output == NULL)
        host->output = strcmp(host->path, "-") == 0 ? stdout : fopen(host->path, "we");
    if (host->output == stderr)
        fflush(stdout);
    format_output(host, call);
    if (host->output != NULL && (host->text.length == 0 ||
                                 fwrite(host->text.bytes, host->text.length, 1, host->output) == 1))
        return IO_DONE;
    problem_describe(&job->problem, "Cannot write %s: %s.", host->path, strerror(errno));
    return IO_FAILED;
}

struct host_device host_device(enum host_use use, const char *path, FILE *stream)
{
    static const struct dsr dsrs[] = {
        [HOST_DATA] = {read_host, write_host, NULL, MODIFIER_NO_IC},
        [HOST_CARDS] = {read_host, write_host, NULL, MODIFIER_NO_IC},
        [HOST_SOURCE] = {read_host, write_host, NULL, MODIFIER_NO_IC | MODIFIER_ENDFILE},
        [HOST_PRINTER] = {read_host, write_host, NULL, MODIFIER_NO_IC | MODIFIER_CC},
    };
    return (struct host_device){
        .device.dsr = &dsrs[use], .use = use, .path = path, .output = stream};
}

bool host_device_close(struct host_device *device, struct problem *problem)
{
    if (device->is_input)
        host_input_close(&device->input);
    buffer_free(&device->text);
    buffer_free(&device->deck);
    FILE *output = device->output;
    if (output == NULL)
        return true;
    if (device->in_mid_line)
        fputc('\n', output);
    return (output == stdout || output == stderr ? fflush(output) : fclose(output)) == 0 ||
           FAIL(problem, "cannot write %s: %s", device->path, strerror(errno));
}
