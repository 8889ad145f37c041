// Telnet, as a row of the table of protocols. A connection's state is a `struct typing`.
#include "server/net/protocol/protocol.h"
#include "server/net/telnet/typing.h"

static bool begin(struct wire *wire)
{
    return typing_begin(wire->state, wire->port, wire->to_client);
}

static void end(struct wire *wire)
{
    typing_end(wire->state);
}

static void receive(struct wire *wire, const uint8_t *bytes, size_t length)
{
    struct typing *typing = wire->state;
    typing_receive(typing, bytes, length);
    wire->is_broken = typing->broken;
}

static void end_input(struct wire *wire)
{
    typing_end_input(wire->state);
}

static void send_output(struct wire *wire, const uint8_t *bytes, size_t length)
{
    typing_send(wire->state, bytes, length);
}

static void prompted(struct wire *wire)
{
    typing_prompted(wire->state);
}

static void probe(struct wire *wire)
{
    typing_probe(wire->state);
}

const struct protocol telnet_protocol = {
    .service = SERVICE_TERMINAL,
    .has_prompts = true,
    .state_size = sizeof(struct typing),
    .receive = receive,
    .send = send_output,
    .refuse = refuse_in_text,
    .begin = begin,
    .end = end,
    .end_input = end_input,
    .prompted = prompted,
    .probe = probe,
};
