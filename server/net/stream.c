// A connection's stream: its socket, with libevent's buffers on either side, and TLS if the
// listener has it. The rest of the server sees only plain bytes in those buffers.
#include <event2/bufferevent.h>
#include <event2/bufferevent_ssl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <openssl/err.h>

#include "server/net/network.h"
#include "server/net/tls/tls.h"

enum {
    // Left alone, the kernel would keep megabytes for each client that has stopped reading.
    MOST_UNSENT_IN_KERNEL = 128 * 1024,
    // These are seconds.
    IDLE_BEFORE_KEEPALIVE = 60,
    KEEPALIVE_INTERVAL = 10,
    CLOSE_WATCH_IDLE = 1,
    CLOSE_WATCH_INTERVAL = 2,
};

static void set_keepalive(int socket, int idle, int interval)
{
    const int on = 1;
    setsockopt(socket, SOL_SOCKET, SO_KEEPALIVE, &on, sizeof on);
    setsockopt(socket, IPPROTO_TCP, TCP_KEEPIDLE, &idle, sizeof idle);
    setsockopt(socket, IPPROTO_TCP, TCP_KEEPINTVL, &interval, sizeof interval);
}

static void set_tcp_options(int socket)
{
    const int on = 1;
    const int most_unsent = MOST_UNSENT_IN_KERNEL;
    // A prompt or an echo is a few bytes, which must not wait for more to fill a packet.
    setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    setsockopt(socket, IPPROTO_TCP, TCP_NOTSENT_LOWAT, &most_unsent, sizeof most_unsent);
    // The first byte of telnet's Synch is urgent, and must not go missing.
    setsockopt(socket, SOL_SOCKET, SO_OOBINLINE, &on, sizeof on);
    set_keepalive(socket, IDLE_BEFORE_KEEPALIVE, KEEPALIVE_INTERVAL);
}

// OpenSSL calls this at each step of a handshake. Someone who has typed http: for https: is told so
// in clear, since their browser would only say that the connection was reset.
static void explain_plain_request(const SSL *session, int step, int result)
{
    static const char reply[] = "HTTP/1.1 400 Bad Request\r\nContent-Type: text/plain\r\n"
                                "Connection: close\r\n\r\n"
                                "This port speaks TLS. Begin the address with https://\n";
    if (step != SSL_CB_ACCEPT_EXIT || result > 0 ||
        ERR_GET_REASON(ERR_peek_error()) != SSL_R_HTTP_REQUEST)
        return;
    // The socket is about to be closed, and unread input would turn that into a reset. MSG_TRUNC
    // throws the input away.
    int socket = SSL_get_fd(session);
    recv(socket, NULL, INT_MAX, MSG_DONTWAIT | MSG_TRUNC);
    send(socket, reply, strlen(reply), MSG_DONTWAIT | MSG_NOSIGNAL);
}

static SSL *new_session(const struct listener *listener)
{
    SSL_CTX *context = listener->network->tls;
    if (listener->row->protocol->service != SERVICE_WEB)
        return tls_server_session(
            context, listener->row->transport == OVER_TLS_OR_FRAMES ? frames_alpn : NULL);
    SSL *session = tls_server_session(context, http_alpn);
    if (session != NULL)
        SSL_set_info_callback(session, explain_plain_request);
    return session;
}

struct bufferevent *stream_open(const struct listener *listener, int socket)
{
    struct network *network = listener->network;
    enum transport transport = listener->row->transport;
    if (transport != LOCAL_SOCKET)
        set_tcp_options(socket);
    // Callbacks are deferred, so that one may drop the line without libevent being in the middle of
    // it.
    int options = BEV_OPT_CLOSE_ON_FREE | BEV_OPT_DEFER_CALLBACKS;
    if (!uses_tls(transport))
        return bufferevent_socket_new(network->loop, socket, options);
    SSL *session = new_session(listener);
    if (session == NULL)
        return NULL;
    return bufferevent_openssl_socket_new(network->loop, socket, session, BUFFEREVENT_SSL_ACCEPTING,
                                          options);
}

void stream_watch_closely(struct bufferevent *stream)
{
    set_keepalive(bufferevent_getfd(stream), CLOSE_WATCH_IDLE, CLOSE_WATCH_INTERVAL);
}
