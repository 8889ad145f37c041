// A protocol: what lies between the bytes on a socket and the port of a task.
//
// The connection code, in server/net/line.c, owns the socket, TLS, the limits and the deadlines,
// and knows no protocol's syntax. A protocol knows the syntax and nothing else. Its functions run
// on the event loop, so none may wait. What it keeps for a connection must be bounded, whatever the
// client sends.
#pragma once

#include <event2/buffer.h>

#include "mts/port/connection.h"
#include "mts/port/port.h"

struct network;

// One connection, as its protocol sees it.
struct wire {
    struct port *port;          // to the task; NULL before `begin`, and after a deadline has passed
    struct evbuffer *to_client; // What is added here is sent, encrypted if need be.
    void *state;                // the protocol's own: `state_size` bytes, zeroed before `begin`
    bool is_broken;             // `receive` sets this to have the connection dropped.

    // The rest is for a successor, which has no port.
    struct network *network;
    struct event *news; // Making it active has `attend` called soon.
    bool is_finished;   // The connection is to be closed, once all its output has been sent.
};

// A task may pass its line on to another protocol, the successor, as HTTP does to a WebSocket. It
// bequeaths that protocol's state, which begins with this, and ends. The line starts no other task.
struct succession {
    const struct protocol *protocol;
};

struct protocol {
    // These are its traits.
    enum service service; // the kind of task that serves it
    bool has_prompts;     // Its output may stop in the middle of a line.
    size_t state_size;

    // Takes bytes from the client, which may stop anywhere, and supplies the port.
    void (*receive)(struct wire *wire, const uint8_t *bytes, size_t length);
    // Takes the task's output. A terminal's has PORT_HIDE_INPUT and PORT_SHOW_INPUT in it.
    void (*send)(struct wire *wire, const uint8_t *bytes, size_t length);
    // Tells the client why its connection is being ended. `begin` may not have been called.
    void (*refuse)(struct wire *wire, const char *reason);

    // The rest may be NULL.
    // The main loop of its task, if mts/ has none for its service. It alone may wait. Its context
    // is the struct listener.
    void (*serve)(struct connection *connection, const void *listener);
    // The task is about to start. After a failure the connection is dropped.
    bool (*begin)(struct wire *wire);
    // Frees what the state holds. It follows every call of `begin`, even one that failed.
    void (*end)(struct wire *wire);
    // The client will send no more, so anything that has been held back must go to the port.
    void (*end_input)(struct wire *wire);
    // The client has all the output, and what it types next answers a prompt.
    void (*prompted)(struct wire *wire);
    // Sends something that a live client ignores. A client that has gone answers with a reset.
    void (*probe)(struct wire *wire);
    // Only a successor has this, and it needs no `send` or `refuse`. It is called whenever anything
    // may have changed, and returns whether to read. After a no, it is asked again within a second.
    bool (*attend)(struct wire *wire);
};

// These serve a protocol whose task reads and writes the client's bytes for itself.
void receive_unchanged(struct wire *wire, const uint8_t *bytes, size_t length);
void send_unchanged(struct wire *wire, const uint8_t *bytes, size_t length);

// Gives the reason as a line of text.
void refuse_in_text(struct wire *wire, const char *reason);
