// The client commands' connection: TLS to a server that is verified, carrying frames both ways.
#pragma once

#include <openssl/ssl.h>

#include "formats/frames.h"
#include "formats/record.h"
#include "server/cli/commands.h"
#include "server/host/textfile.h"

struct client {
    SSL *session;
    struct problem *problem;
    struct buffer outgoing;
    struct frame_reader incoming;
    bool sending; // while this is set, `produce` is asked for more
    bool awaits_consent;
    bool done; // the server has said that the request succeeded
};

// What one command does with the connection. Each returns false with the problem described.
struct exchange {
    bool (*produce)(struct client *client, void *context); // appends frames to `outgoing`
    bool (*consume)(struct client *client, void *context, enum frame_type type,
                    struct buffer *payload);
    void *context;
    bool sends_at_once; // without waiting for the server's first FRAME_OK
};

// Connects, sends the request, and goes on until the server's last frame.
bool client_request(const struct arguments *arguments, const struct record *request,
                    const struct exchange *exchange, struct problem *problem);

// Sends a host file, which is the context, and then FRAME_END.
bool produce_file(struct client *client, void *context);

// connect.c. The session owns its socket.
SSL *client_connect(const struct arguments *arguments, bool wants_frames, struct problem *problem);

// Whether a call of OpenSSL that has just failed should simply be made again. Any signal ends a
// wait on a socket that has a time limit: even that of a Ctrl-Z, and of the `fg` after it.
bool was_interrupted(const SSL *session, int result);

// trust.c. Asks the first time, and remembers. The server is written as HOST:PORT.
bool trust_self_signed(const char *server, const X509 *certificate, struct problem *problem);

// Adds the user's ID, and the password from the environment or the terminal.
bool add_credentials(const struct arguments *arguments, struct record *request,
                     struct problem *problem);

// Whether a request has failed for its password, so that further requests would only fail too. An
// error frame carries nothing but text, so this goes by the words.
bool concerns_password(const struct problem *problem);
