// Fuzz target: a terminal's bytes. The first says how many come at a time.
#include "base/bytes.h"
#include "server/net/telnet/typing.h"
#include "tests/fuzz/fuzz.h"

static void ignore(void *context)
{
    (void)context;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct port *port = port_create(ignore, NULL);
    struct evbuffer *to_client = evbuffer_new();
    struct typing typing;
    typing_begin(&typing, port, to_client);
    for (size_t at = 1; at < size && !typing.broken; at += data[0] + 1U) {
        typing_receive(&typing, data + at, min_size(data[0] + 1U, size - at));
        if (data[at] % 2 == 0)
            typing_prompted(&typing);
        else
            typing_send(&typing, data + at, 1);
    }
    typing_end_input(&typing);
    typing_end(&typing);
    evbuffer_free(to_client);
    port_close(port);
    port_release(port);
    return 0;
}
