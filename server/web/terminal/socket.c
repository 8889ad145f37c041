// The protocol of a page's socket, to which a line changes when its HTTP request has been granted.
//
// Telnet stops reading a client that types too far ahead. This socket is read even then, because an
// attention may be behind the lines, and so may the word that output has been shown. It is left
// unread only for the rest of a second in which the page has sent more than its share.
#include <stdlib.h>

#include "base/clock.h"
#include "server/web/http/exchange.h"
#include "server/web/terminal/session.h"

enum {
    MOST_FRAMES_A_SECOND = 2000,
    MOST_BYTES_A_SECOND = 512 * 1024,
};

// Proxies commonly close a connection that has been quiet for a minute.
static const int64_t quiet_before_ping = 20 * SECOND;
static const int64_t longest_silence = 60 * SECOND;

void socket_send(struct page_socket *socket, json_t *message)
{
    char *text = json_dumps(message, JSON_COMPACT);
    if (text != NULL)
        websocket_send(&socket->websocket, text);
    free(text);
    json_decref(message);
}

static void finish(struct page_socket *socket, enum wslay_status_code code)
{
    websocket_close(&socket->websocket, code);
    if (socket->session != NULL)
        session_detach(socket->session);
    socket->wire->is_finished = true;
    event_active(socket->wire->news, 0, 0);
}

void socket_close(struct page_socket *socket, const char *reason, const char *message)
{
    socket_send(socket, json_pack("{s:s, s:s, s:o}", "type", "closed", "reason", reason, "message",
                                  json_text(message, strlen(message))));
    finish(socket, WSLAY_CODE_NORMAL_CLOSURE);
}

void socket_watch(struct page_socket *socket, int64_t now)
{
    int64_t silence = now - socket->heard_at;
    if (silence >= longest_silence) {
        finish(socket, WSLAY_CODE_GOING_AWAY);
    } else if (silence >= quiet_before_ping && now - socket->pinged_at >= quiet_before_ping) {
        websocket_ping(&socket->websocket);
        socket->pinged_at = now;
    }
    websocket_rest(&socket->websocket);
}

static void take_message(void *context, struct buffer *text)
{
    struct page_socket *socket = context;
    if (socket->session != NULL && !take_page_message(socket, text))
        finish(socket, WSLAY_CODE_POLICY_VIOLATION);
}

// The page sends frames as soon as it has this answer. So the answer is given here, and not by the
// task that read the request, which might have been handed those frames and ended with them.
static bool begin(struct wire *wire)
{
    struct page_socket *socket = wire->state;
    socket->wire = wire;
    socket->heard_at = clock_now();
    if (!websocket_begin(&socket->websocket, wire->to_client, take_message, socket))
        return false;
    evbuffer_add_printf(wire->to_client,
                        "HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\n"
                        "Connection: Upgrade\r\nSec-WebSocket-Accept: %s\r\n\r\n",
                        socket->accept_key);
    struct problem problem;
    if (!session_attach(socket, &problem))
        socket_close(socket, "refused", problem.text);
    return true;
}

static void receive(struct wire *wire, const uint8_t *bytes, size_t length)
{
    struct page_socket *socket = wire->state;
    socket->heard_at = clock_now();
    socket->second.bytes += length;
    websocket_receive(&socket->websocket, bytes, length);
    if (socket->websocket.is_closed)
        finish(socket, WSLAY_CODE_NORMAL_CLOSURE);
}

static bool is_within_share(struct page_socket *socket)
{
    uint64_t frames = socket->websocket.frames_received;
    int64_t now = clock_now();
    if (now - socket->second.began_at >= SECOND) {
        socket->second.began_at = now;
        socket->second.frames_before = frames;
        socket->second.bytes = 0;
    }
    return frames - socket->second.frames_before < MOST_FRAMES_A_SECOND &&
           socket->second.bytes < MOST_BYTES_A_SECOND;
}

static bool attend(struct wire *wire)
{
    struct page_socket *socket = wire->state;
    if (wire->is_finished && socket->session != NULL)
        session_detach(socket->session);
    if (socket->session != NULL)
        session_attend(socket->session);
    return is_within_share(socket);
}

static void end(struct wire *wire)
{
    struct page_socket *socket = wire->state;
    if (socket->session != NULL)
        session_detach(socket->session);
    websocket_end(&socket->websocket);
}

const struct protocol page_socket_protocol = {
    .begin = begin,
    .receive = receive,
    .attend = attend,
    .end = end,
};
