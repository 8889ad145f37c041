// The functions that several protocols share.
#include "server/net/protocol/protocol.h"

void receive_unchanged(struct wire *wire, const uint8_t *bytes, size_t length)
{
    port_supply(wire->port, bytes, length);
}

void send_unchanged(struct wire *wire, const uint8_t *bytes, size_t length)
{
    evbuffer_add(wire->to_client, bytes, length);
}

void refuse_in_text(struct wire *wire, const char *reason)
{
    evbuffer_add_printf(wire->to_client, "%s\r\n", reason);
}
