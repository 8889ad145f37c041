// The telnet side of a terminal: turns what is typed into whole lines and attentions.
//
// The client is left in line mode, where it echoes and edits for itself. The only option that the
// server asks for is ECHO, while a password is typed; it then echoes nothing.
#pragma once

#include <event2/buffer.h>
#include <libtelnet.h>

#include "mts/net/port.h"

struct typing {
    telnet_t *telnet;
    struct port *port;
    struct evbuffer *to_client;
    struct buffer line;
    struct buffer finished;
    bool after_return;
    bool negotiated; // the client has spoken telnet
    bool broken;     // the connection should be dropped
};

// The structure must stay where it is.
bool typing_begin(struct typing *typing, struct port *port, struct evbuffer *to_client);
void typing_end(struct typing *typing);

void typing_receive(struct typing *typing, const void *bytes, size_t length);

// A last line with no line end still counts.
void typing_end_input(struct typing *typing);

// Sends a task's output.
void typing_send(struct typing *typing, const uint8_t *bytes, size_t length);

// Sends something that a live client ignores, if there is such a thing.
void typing_probe(struct typing *typing);
