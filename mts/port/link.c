// Lines over a port.
#include "mts/port/link.h"

#include "base/unicode.h"
#include "mts/port/port.h"

// Each of these gives LINK_IDLE if it needs more bytes.

// next_frame and next_line look only at the bytes that have come. They give LINK_IDLE if those do
// not yet make a whole frame or line.
static enum link_result next_frame(struct link *link, enum frame_type *type, struct buffer *payload)
{
    enum frame_result result = frame_next(&link->frames, type, payload);
    if (result == FRAME_TOO_LONG) {
        problem_describe(&link->problem, "a frame is longer than %d bytes", LONGEST_FRAME);
        return LINK_FAILED;
    }
    if (result == FRAME_READ)
        return LINK_RECEIVED;
    return link->decoder.ended ? LINK_ENDED : LINK_IDLE;
}

static enum link_result next_line(struct link *link, enum frame_type *type, struct buffer *payload)
{
    static const enum link_result results[] = {
        [DECODED_LINE] = LINK_RECEIVED,
        [DECODED_NEEDS_INPUT] = LINK_IDLE,
        [DECODED_END] = LINK_ENDED,
        [DECODED_FAILURE] = LINK_FAILED,
    };
    *type = FRAME_LINE;
    return results[decoder_next(&link->decoder, payload, &link->problem)];
}

enum link_result link_receive(struct link *link, bool wait, enum frame_type *type,
                              struct buffer *payload)
{
    struct connection *connection = link->connection;
    while (check_events(connection->task, &link->problem)) {
        enum link_result result = (link->framed ? next_frame : next_line)(link, type, payload);
        if (result != LINK_IDLE)
            return result;
        // There is no whole line yet, so fetch more bytes and try again.
        struct buffer *input = link->framed ? &link->frames.input : &link->decoder.input;
        enum port_input taken = port_take(connection->port, input, false);
        link->decoder.ended = taken == PORT_INPUT_ENDED;
        if (taken == PORT_NOTHING_YET && !wait)
            return LINK_IDLE;
        if (taken == PORT_NOTHING_YET)
            port_await_client(connection->port);
    }
    return LINK_FAILED;
}

bool link_send(struct link *link, enum frame_type type, const void *payload, size_t length)
{
    struct buffer *out = &link->outgoing;
    out->length = 0;
    if (link->framed) {
        frame_append(out, type, payload, length);
    } else {
        buffer_append(out, payload, length);
        buffer_append_byte(out, '\n');
    }
    port_write(link->connection->port, out->bytes, out->length);
    return task_poll(link->connection->task) == 0;
}

bool link_printf(struct link *link, enum frame_type type, const char *format, ...)
{
    struct buffer text = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&text, format, arguments);
    va_end(arguments);
    bool sent = link_send(link, type, text.bytes, utf8_make_printable(text.bytes, text.length));
    buffer_free(&text);
    return sent;
}

void link_free(struct link *link)
{
    decoder_free(&link->decoder);
    buffer_free(&link->frames.input);
    buffer_free(&link->outgoing);
}
