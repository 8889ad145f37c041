// `mts/1`, the protocol of the client commands. Its task takes the frames apart.
#include <string.h>

#include "formats/frames.h"
#include "server/net/protocol/protocol.h"

static void refuse(struct wire *wire, const char *reason)
{
    struct buffer frame = {0};
    frame_append(&frame, FRAME_ERROR, reason, strlen(reason));
    send_unchanged(wire, frame.bytes, frame.length);
    buffer_free(&frame);
}

const struct protocol frames_protocol = {
    .service = SERVICE_FRAMES,
    .receive = receive_unchanged,
    .send = send_unchanged,
    .refuse = refuse,
};
