// The network front end: the listeners and their connections, all on one event loop.
//
// Everything here belongs to the loop's thread, and so has no lock. docs/internals/network.md
// follows a connection from its accept to its task.
#pragma once

#include <event2/event.h>
#include <event2/listener.h>
#include <openssl/ssl.h>
#include <sys/queue.h>

#include "mts/system/mts.h"
#include "server/host/folder.h"
#include "server/net/protocol/protocol.h"
#include "server/setup/settings.h"

// How a listener's connections are carried.
enum transport {
    IN_CLEAR,
    OVER_TLS,
    OVER_TLS_OR_FRAMES, // In the handshake, a client may choose `mts/1` in place of the row's
                        // protocol.
    LOCAL_SOCKET, // in the data folder, whose owner is trusted: no limit on connections applies
};

// A row of server/tables/protocols.def.
struct listener_row {
    const char *name;
    const struct protocol *protocol;
    enum transport transport;
};

static inline bool uses_tls(enum transport transport)
{
    return transport == OVER_TLS || transport == OVER_TLS_OR_FRAMES;
}

struct listener {
    struct network *network;
    const struct listener_row *row;
    struct evconnlistener *socket; // NULL if it is off
    struct event *retry;           // ends a pause in accepting
    uint32_t accepted;
    struct address address; // with the port that the host chose, if the setting gave 0
};

struct network {
    struct event_base *loop;
    const struct settings *settings;
    struct mts_system *system;
    SSL_CTX *tls;
    struct web_site *site; // what the web's tasks share: server/web/http/site.h
    struct listener listeners[LISTENER_KINDS];
    struct listener console;
    LIST_HEAD(, line) lines;
    uint32_t line_count; // not counting the console's
    struct caller *callers;
    // Browsers' sessions outlast their lines. server/web/terminal/ sets these with the first one.
    struct page_sessions *page_sessions;
    void (*end_page_sessions)(struct page_sessions *sessions);
    bool is_closing; // the loop ends with the last connection
};

// These two protocols have no port of their own, and so no row in the table.
extern const struct protocol console_protocol;
extern const struct protocol frames_protocol;

// listeners.c
extern const struct listener_row listener_rows[LISTENER_KINDS];
extern const struct listener_row console_row;
bool listeners_open(struct network *network, const struct data_folder *folder,
                    struct problem *problem);
void listeners_close(struct network *network);

// stream.c. Returns NULL, with the socket still open, if memory is lacking.
struct bufferevent *stream_open(const struct listener *listener, int socket);

// Has the kernel find out within seconds, and not minutes, whether the client has gone.
void stream_watch_closely(struct bufferevent *stream);

// line.c. A line takes over the socket.
void line_accept(const struct listener *listener, int socket, const struct address *peer);
void lines_drop_all(struct network *network);

// callers.c: the connections of each address that have not signed on.
// Returns why the connection is refused, or NULL. `*caller` stays NULL if there is no limit.
const char *caller_enter(struct network *network, const struct address *peer, enum service service,
                         struct caller **caller);
void caller_leave(struct network *network, struct caller **caller);
bool is_loopback(const struct address *address);
