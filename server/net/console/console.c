// The console socket: the operator's commands in, and their answers out. A backup travels on it
// too, so no byte may be changed.
#include "server/net/protocol/protocol.h"

const struct protocol console_protocol = {
    .service = SERVICE_CONSOLE,
    .receive = receive_unchanged,
    .send = send_unchanged,
    .refuse = refuse_in_text,
};
