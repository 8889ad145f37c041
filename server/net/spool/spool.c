// The spool ports: decks in, and listings out. HASP's reader decodes the text in its own task.
#include "server/net/protocol/protocol.h"

// Scripts look for lines that begin with JOB, so a refusal has the form of a rejected job.
static void refuse(struct wire *wire, const char *reason)
{
    evbuffer_add_printf(wire->to_client, "JOB REJECTED: ");
    refuse_in_text(wire, reason);
}

const struct protocol spool_protocol = {
    .service = SERVICE_SPOOL,
    .receive = receive_unchanged,
    .send = send_unchanged,
    .refuse = refuse,
};
