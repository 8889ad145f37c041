// A frame is its type, the length of its payload in three bytes, and the payload.
#include "formats/frames.h"

#include "base/bytes.h"

enum {
    HEADER_BYTES = 4,
    LENGTH_BYTES = 3
};

void frame_append(struct buffer *out, enum frame_type type, const void *payload, size_t length)
{
    uint8_t header[HEADER_BYTES] = {(uint8_t)type};
    store_field(header + 1, LENGTH_BYTES, length);
    buffer_append(out, header, sizeof header);
    buffer_append(out, payload, length);
}

enum frame_result frame_next(struct frame_reader *reader, enum frame_type *type,
                             struct buffer *payload)
{
    size_t left = reader->input.length - reader->taken;
    size_t length = left >= HEADER_BYTES ? load24(reader->input.bytes + reader->taken + 1) : 0;
    if (length > LONGEST_FRAME)
        return FRAME_TOO_LONG;
    // The frames that have been read are dropped only now, so that the rest is moved just once.
    if (left < HEADER_BYTES + length) {
        buffer_remove_front(&reader->input, reader->taken);
        reader->taken = 0;
        return FRAME_INCOMPLETE;
    }
    const uint8_t *header = reader->input.bytes + reader->taken;
    *type = header[0];
    payload->length = 0;
    buffer_append(payload, header + HEADER_BYTES, length);
    reader->taken += HEADER_BYTES + length;
    return FRAME_READ;
}
