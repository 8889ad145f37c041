// What makes a fuzzer's input into the script of a browser that has signed on.
#pragma once

#include "server/net/network.h"

// Each "~C" in the input becomes a live cookie of W001's, which no mutation would hit on. For a
// WebSocket, the script begins by opening one.
void write_browser_script(const struct listener *listener, bool opens_websocket,
                          const uint8_t *data, size_t size, struct buffer *script);
