// The network front end: the listeners and their connections, all on one event loop.
#pragma once

#include <event2/event.h>
#include <event2/listener.h>
#include <openssl/ssl.h>
#include <sys/queue.h>

#include "mts/system/mts.h"
#include "server/host/folder.h"
#include "server/setup/settings.h"

struct listener {
    struct network *network;
    struct evconnlistener *socket; // NULL if it is off
    struct event *retry;
    uint32_t accepted;
    struct address address;
    enum service service;
    bool uses_tls;
};

struct network {
    struct event_base *loop;
    const struct settings *settings;
    struct mts_system *system;
    SSL_CTX *tls;
    struct listener listeners[LISTENER_KINDS];
    struct listener console;
    LIST_HEAD(, line) lines;
    uint32_t line_count; // not counting the console's
    struct caller *callers;
    bool is_closing; // the loop ends with the last connection
};

// listeners.c
extern const char *const listener_names[LISTENER_KINDS];
bool listeners_open(struct network *network, const struct data_folder *folder,
                    struct problem *problem);
void listeners_close(struct network *network);

// line.c
void line_accept(const struct listener *listener, int socket, const struct address *peer);
void lines_drop_all(struct network *network);

// callers.c: the connections of each address that have not signed on.
// Fails if the address is at its limit. `*caller` stays NULL for an address that has none.
bool caller_enter(struct network *network, const struct address *peer, struct caller **caller);
void caller_leave(struct network *network, struct caller **caller);
bool is_loopback(const struct address *address);
