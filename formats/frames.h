// The frames of the protocol `mts/1`, which docs/internals/protocols.md describes.
#pragma once

#include "base/buffer.h"

#define FRAMES_PROTOCOL "mts/1"

enum frame_type {
    FRAME_REQUEST = 'Q',
    FRAME_OK = 'K',
    FRAME_ERROR = 'E',
    FRAME_LINE = 'L',   // UTF-8, with no line end
    FRAME_RECORD = 'R', // bytes as they are stored
    FRAME_STATUS = 'S', // a line of HASP's about a job
    FRAME_END = 'Z',
};

enum {
    LONGEST_FRAME = 1 << 17
};

void frame_append(struct buffer *out, enum frame_type type, const void *payload, size_t length);

// Bytes as they arrive. Its user appends to `input`.
struct frame_reader {
    struct buffer input;
    size_t taken;
};

enum frame_result {
    FRAME_READ,
    FRAME_INCOMPLETE,
    FRAME_TOO_LONG,
};

enum frame_result frame_next(struct frame_reader *reader, enum frame_type *type,
                             struct buffer *payload);
