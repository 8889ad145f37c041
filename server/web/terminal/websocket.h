// The server's end of a WebSocket (RFC 6455) that carries messages of text. It never waits.
#pragma once

#include <event2/buffer.h>
#include <stdbool.h>
#include <wslay/wslay.h>

#include "base/buffer.h"

enum {
    LONGEST_MESSAGE = 256 * 1024, // from the client, in bytes
    ACCEPT_KEY_SIZE = 29,         // a SHA-1 digest in Base64, and a zero
};

typedef void message_function(void *context, struct buffer *message);

struct websocket {
    wslay_event_context_ptr frames; // NULL while it rests
    struct evbuffer *to_client;
    message_function *take_message;
    void *context;
    const uint8_t *unread; // during websocket_receive
    size_t unread_length;
    struct buffer message; // as much as has come of it
    uint64_t bytes_received;
    uint64_t end_of_frame; // how many bytes will have been received when the latest frame is whole
    bool is_in_message;
    bool is_in_control_frame;
    bool is_closed;
    uint64_t frames_received;
};

// Works out the answer to a client's Sec-WebSocket-Key. Returns false if that is not a key.
bool websocket_accept_key(const char *key, char accept[ACCEPT_KEY_SIZE]);

// The record must not move until websocket_end, which follows even a failure.
bool websocket_begin(struct websocket *websocket, struct evbuffer *to_client,
                     message_function *take_message, void *context);
void websocket_end(struct websocket *websocket);

// Calls `take_message` for each message that these bytes complete. It answers pings, and closes the
// WebSocket if the client does so or breaks a rule.
void websocket_receive(struct websocket *websocket, const uint8_t *bytes, size_t length);

// Frees wslay's 8 KB of buffers until they are next needed, unless it is in the midst of a message.
void websocket_rest(struct websocket *websocket);

// Once the WebSocket is closed, these do nothing.
void websocket_send(struct websocket *websocket, const char *text);
void websocket_ping(struct websocket *websocket);
void websocket_close(struct websocket *websocket, enum wslay_status_code code);
