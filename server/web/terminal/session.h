// A browser's terminal: its session, and the socket through which a page has it.
//
//     page <--> line <--> page_socket <--> page_session <--> port <--> the terminal's task
//               \-- come and go --/       \------ last as long as each other ------/
//
// All of this belongs to the event loop. docs/internals/web.md gives the messages and the limits.
#pragma once

#include <jansson.h>
#include <uthash.h>

#include "server/net/network.h"
#include "server/web/terminal/transcript.h"
#include "server/web/terminal/websocket.h"

enum {
    LONGEST_TAB = 64
};

// The ticket is part of the name, so a tab's token is of no use to anyone else.
struct session_name {
    uint64_t ticket;
    char tab[LONGEST_TAB]; // filled out with zeros
};

struct page_session {
    struct session_name name;
    struct network *network;
    struct port *port;
    struct event *news; // from the port, and so from other threads
    struct transcript transcript;
    struct page_socket *socket; // NULL while it is detached
    int64_t detached_at;
    int64_t active_at; // when a line last passed, in either direction
    bool is_aside; // It is not the page's own terminal, so its $SIGNOFF leaves the ticket alone.
    bool is_new;   // No page has yet been told of it.
    bool refuses_lines; // Some have been dropped, so those that follow them would make no sense.
    UT_hash_handle hh;
};

// The state of the protocol. The route fills in the first part, and bequeaths it to the line.
struct page_socket {
    struct succession succession;
    struct session_name name;
    uint64_t from; // the position in the output that the page has reached
    bool is_aside;
    char accept_key[ACCEPT_KEY_SIZE];
    char peer[TASK_DEVICE_SIZE];

    struct wire *wire;
    struct websocket websocket;
    struct page_session *session; // NULL once they have parted
    bool has_opened;
    bool knows_prompt;
    uint32_t inputs; // messages of lines, attention and end-of-file
    int64_t heard_at;
    int64_t pinged_at;
    struct {
        int64_t began_at;
        uint64_t frames_before;
        size_t bytes;
    } second; // what the page has sent in this one
};

// socket.c
extern const struct protocol page_socket_protocol;

// Gives up the message.
void socket_send(struct page_socket *socket, json_t *message);

// Tells the page why, and closes the socket. Its session, if it still has one, becomes detached.
void socket_close(struct page_socket *socket, const char *reason, const char *message);

// For each second: pings a quiet page, and closes the socket of one that does not answer.
void socket_watch(struct page_socket *socket, int64_t now);

// session.c

// Gives the socket the session that it names, or else a new one.
bool session_attach(struct page_socket *socket, struct problem *problem);
void session_detach(struct page_session *session);

// Passes on whatever the task has for the page. If the task has ended, the session is freed.
void session_attend(struct page_session *session);

// Notes a use of the session's ticket. Returns false if that has ended, and the session with it.
bool session_use(struct page_session *session);

// typing.c. Acts on a message from the page. Returns false if it is not one that a page may send.
bool take_page_message(struct page_socket *socket, struct buffer *text);
