// A task's end of a connection that carries whole lines: as plain text, or as frames.
#pragma once

#include "base/text/decoder.h"
#include "formats/frames.h"
#include "mts/port/connection.h"

struct link {
    struct connection *connection;
    bool framed;
    struct decoder decoder;
    struct frame_reader frames;
    struct buffer outgoing;
    struct problem problem;
};

enum link_result {
    LINK_RECEIVED,
    LINK_IDLE,  // nothing has come yet, and the caller would not wait
    LINK_ENDED, // the other side will send no more
    LINK_FAILED,
};

// Plain text comes as FRAME_LINE.
enum link_result link_receive(struct link *link, bool wait, enum frame_type *type,
                              struct buffer *payload);

// Returns false if the task has an event pending, and should give up.
bool link_send(struct link *link, enum frame_type type, const void *payload, size_t length);
__attribute__((format(printf, 3, 4))) bool link_printf(struct link *link, enum frame_type type,
                                                       const char *format, ...);
void link_free(struct link *link);
