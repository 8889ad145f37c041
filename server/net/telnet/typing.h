// The telnet side of a terminal: turns what is typed into whole lines and attentions.
//
// A client is left in line mode, where it echoes and edits for itself, unless it asks the server to
// suppress go-aheads. That is the customary request for character mode, in which the server echoes.
// It echoes only what answers a prompt, since a line that is typed ahead may be a password.
#pragma once

#include <event2/buffer.h>

#include "mts/port/port.h"
#include "server/net/telnet/sieve.h"

struct typing {
    telnet_t *telnet;
    enum sieve_state sieve;
    struct port *port;
    struct evbuffer *to_client;
    struct buffer line;
    struct buffer finished;
    size_t shown; // bytes of the line that have been echoed
    bool suppresses_go_ahead;
    bool has_echo; // the client has agreed not to echo
    bool is_hidden;
    bool is_prompted;
    bool is_pasting; // between the two marks of a bracketed paste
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

// The latest output was a prompt, and no line is waiting.
void typing_prompted(struct typing *typing);

// Sends something that a live client ignores, if there is such a thing.
void typing_probe(struct typing *typing);
