// A line: one connection, moving bytes between its socket and its task's port.
//
// Whatever its client does or fails to do, a line holds little memory and has a deadline. Input is
// not read while the port or the output is full, and no output is taken from the port while the
// client is behind. The handshake, the sign-on, unread output and the farewell are each timed.
#include <event2/bufferevent.h>
#include <event2/bufferevent_ssl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <openssl/err.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/log/log.h"
#include "base/memory.h"
#include "formats/frames.h"
#include "server/net/network.h"
#include "server/net/telnet/typing.h"
#include "server/net/tls/tls.h"

enum {
    ENOUGH_OUTPUT = 16 * 1024,    // no more is taken from the port
    TOO_MUCH_OUTPUT = 512 * 1024, // answers to telnet options, which the client is not reading
    // Left alone, the kernel would keep megabytes for each client that has stopped reading.
    MOST_UNSENT_IN_KERNEL = 128 * 1024,
    // These are seconds.
    HANDSHAKE_TIME = 30,
    STALL_TIME = 15 * 60, // for waiting output to make any progress
    FAREWELL_TIME = 30,   // the same, for the last output
    LINGER_TIME = 2,
    IDLE_BEFORE_KEEPALIVE = 60,
    KEEPALIVE_INTERVAL = 10,
};

enum line_state {
    LINE_HANDSHAKE,
    LINE_OPEN,
    LINE_FLUSHING, // its task has ended
    // All is sent. Closing a socket with unread input would reset it, and lose that output.
    LINE_LINGERING,
};

struct line {
    struct network *network;
    enum service service;
    enum line_state state;
    struct address_text peer;
    struct bufferevent *stream;
    struct event *news;     // from the port, and so from other threads
    struct event *timer;    // for a look at a client that cannot be heard, or for a deadline
    struct event *patience; // for the sign-on, and then for any sign of life
    int64_t active_at;
    bool is_admitted;
    struct port *port;
    struct typing typing; // for a terminal
    struct caller *caller;
    const char *refusal; // why it will get no task, or NULL
    bool input_ended;
    LIST_ENTRY(line) all;
};

static void drop(struct line *line)
{
    struct network *network = line->network;
    if (line->port != NULL)
        port_release(line->port);
    typing_end(&line->typing);
    if (line->news != NULL)
        event_free(line->news);
    if (line->timer != NULL)
        event_free(line->timer);
    if (line->patience != NULL)
        event_free(line->patience);
    bufferevent_free(line->stream);
    ERR_clear_error();
    caller_leave(network, &line->caller);
    network->line_count -= line->service != SERVICE_CONSOLE;
    LIST_REMOVE(line, all);
    free(line);
    if (network->is_closing && LIST_EMPTY(&network->lines))
        event_base_loopbreak(network->loop);
}

void lines_drop_all(struct network *network)
{
    struct line *next = LIST_FIRST(&network->lines);
    while (next != NULL) {
        struct line *line = next;
        next = LIST_NEXT(line, all);
        drop(line);
    }
}

static void set_timer(const struct line *line, int seconds)
{
    evtimer_add(line->timer, &(struct timeval){.tv_sec = seconds});
}

static void be_patient(const struct line *line, int64_t time)
{
    const struct timeval wait = {time / SECOND, time % SECOND / MICROSECOND};
    evtimer_add(line->patience, &wait);
}

// A setting that is 0 sets no limit of its own.
static int seconds_within(int seconds, int64_t setting)
{
    int64_t allowed = (setting + SECOND - 1) / SECOND;
    return allowed != 0 && allowed < seconds ? (int)allowed : seconds;
}

// libevent runs this clock only while output waits, and starts it again at each write.
static void limit_stall(const struct line *line, int seconds)
{
    const struct timeval limit = {.tv_sec =
                                      seconds_within(seconds, line->network->settings->idle_time)};
    bufferevent_set_timeouts(line->stream, NULL, &limit);
}

static void admit(struct line *line)
{
    int64_t idle_time = line->network->settings->idle_time;
    line->is_admitted = true;
    caller_leave(line->network, &line->caller);
    if (idle_time != 0)
        be_patient(line, idle_time);
    else
        evtimer_del(line->patience);
}

static size_t unsent(const struct line *line)
{
    return evbuffer_get_length(bufferevent_get_output(line->stream));
}

static void linger(struct line *line)
{
    SSL *session = bufferevent_openssl_get_ssl(line->stream);
    if (session != NULL)
        SSL_shutdown(session);
    shutdown(bufferevent_getfd(line->stream), SHUT_WR);
    line->state = LINE_LINGERING;
    set_timer(line, LINGER_TIME);
    if (line->input_ended || line->network->is_closing)
        drop(line);
}

static void set_reading(const struct line *line, bool reading)
{
    if (reading && !line->input_ended)
        bufferevent_enable(line->stream, EV_READ);
    else
        bufferevent_disable(line->stream, EV_READ);
    if ((!reading || line->input_ended) && !evtimer_pending(line->timer, NULL))
        set_timer(line, 1);
}

// Acts on whatever has changed, at either end. It may drop the line.
static void attend(struct line *line)
{
    if (line->state == LINE_OPEN) {
        struct buffer output = {0};
        struct port_news news = port_look(line->port, unsent(line) < ENOUGH_OUTPUT, &output);
        if (output.length > 0 && line->service == SERVICE_TERMINAL)
            typing_send(&line->typing, output.bytes, output.length);
        else if (output.length > 0)
            bufferevent_write(line->stream, output.bytes, output.length);
        if (output.length > 0)
            line->active_at = clock_now();
        buffer_free(&output);
        if (news.is_prompting)
            typing_prompted(&line->typing);
        if (news.admitted && !line->is_admitted)
            admit(line);
        set_reading(line, news.closed || (news.wants_input && unsent(line) < TOO_MUCH_OUTPUT));
        if (news.closed) {
            line->state = LINE_FLUSHING;
            evtimer_del(line->timer);
            limit_stall(line, FAREWELL_TIME);
        }
    }
    if (line->state == LINE_FLUSHING && unsent(line) == 0)
        linger(line);
}

static void on_news(int unused, short what, void *context)
{
    (void)unused;
    (void)what;
    attend(context);
}

static void notify(void *context)
{
    const struct line *line = context;
    event_active(line->news, 0, 0);
}

static void on_written(struct bufferevent *stream, void *context)
{
    (void)stream;
    attend(context);
}

static void on_readable(struct bufferevent *stream, void *context)
{
    struct line *line = context;
    uint8_t bytes[4096];
    size_t count;
    line->active_at = clock_now();
    while ((count = bufferevent_read(stream, bytes, sizeof bytes)) > 0) {
        if (line->state == LINE_OPEN && line->service == SERVICE_TERMINAL)
            typing_receive(&line->typing, bytes, count);
        else if (line->state == LINE_OPEN)
            port_supply(line->port, bytes, count);
        explicit_bzero(bytes, count);
    }
    if (line->typing.broken)
        drop(line);
    else
        attend(line);
}

// While its input is not being read, only a write or a keepalive can show that a client has gone.
static void on_timer(int unused, short what, void *context)
{
    (void)unused;
    (void)what;
    struct line *line = context;
    struct pollfd socket = {.fd = bufferevent_getfd(line->stream)};
    if (line->state != LINE_OPEN || poll(&socket, 1, 0) > 0) {
        drop(line);
        return;
    }
    if (unsent(line) == 0)
        typing_probe(&line->typing);
    attend(line);
}

static void set_keepalive(int socket, int idle, int interval)
{
    const int on = 1;
    setsockopt(socket, SOL_SOCKET, SO_KEEPALIVE, &on, sizeof on);
    setsockopt(socket, IPPROTO_TCP, TCP_KEEPIDLE, &idle, sizeof idle);
    setsockopt(socket, IPPROTO_TCP, TCP_KEEPINTVL, &interval, sizeof interval);
}

static void end_input(struct line *line)
{
    line->input_ended = true;
    if (line->state == LINE_OPEN) {
        typing_end_input(&line->typing);
        port_end_input(line->port);
        set_keepalive(bufferevent_getfd(line->stream), 1, 2);
    }
    // Under TLS, libevent stops writing too when the input ends.
    bufferevent_enable(line->stream, EV_WRITE);
    attend(line);
}

static void refuse(struct line *line, const char *reason)
{
    log_event("The connection from %s was ended. %s", line->peer.text, reason);
    struct buffer message = {0};
    if (line->service == SERVICE_FRAMES)
        frame_append(&message, FRAME_ERROR, reason, strlen(reason));
    else
        buffer_printf(&message, "%s%s\r\n", line->service == SERVICE_SPOOL ? "JOB REJECTED: " : "",
                      reason);
    bufferevent_write(line->stream, message.bytes, message.length);
    buffer_free(&message);
    line->state = LINE_FLUSHING;
    set_timer(line, LINGER_TIME);
}

static void on_patience(int unused, short what, void *context)
{
    (void)unused;
    (void)what;
    struct line *line = context;
    int64_t idle_time = line->network->settings->idle_time;
    if (line->state != LINE_OPEN)
        return;
    bool is_waiting = port_is_waiting(line->port);
    int64_t time_left = is_waiting ? line->active_at + idle_time - clock_now() : idle_time;
    if (line->is_admitted && time_left > 0) {
        be_patient(line, time_left);
        return;
    }
    port_release(line->port);
    line->port = NULL;
    if (line->service == SERVICE_TERMINAL)
        typing_send(&line->typing, (const uint8_t *)"\r\n", 2);
    refuse(line, line->is_admitted ? "The line has been idle for too long (limits.idle)."
                                   : "The time to sign on has run out (limits.signon-time).");
}

static void start_task(struct line *line)
{
    evtimer_del(line->timer);
    if (line->refusal != NULL) {
        refuse(line, line->refusal);
        return;
    }
    line->state = LINE_OPEN;
    line->port = port_create(notify, line);
    limit_stall(line, STALL_TIME);
    if (line->service != SERVICE_CONSOLE)
        be_patient(line, line->network->settings->signon_time);
    struct problem problem;
    if (line->service == SERVICE_TERMINAL &&
        !typing_begin(&line->typing, line->port, bufferevent_get_output(line->stream))) {
        port_close(line->port);
        drop(line);
    } else if (!mts_connect(line->network->system, line->service, line->port, line->peer.text,
                            &problem)) {
        refuse(line, problem.text);
    }
}

static void on_event(struct bufferevent *stream, short what, void *context)
{
    struct line *line = context;
    if ((what & BEV_EVENT_CONNECTED) != 0) {
        if (line->service == SERVICE_TERMINAL &&
            tls_chose_frames(bufferevent_openssl_get_ssl(stream)))
            line->service = SERVICE_FRAMES;
        start_task(line);
    } else if ((what & BEV_EVENT_EOF) != 0 && !line->input_ended &&
               (line->state == LINE_OPEN || line->state == LINE_FLUSHING)) {
        end_input(line);
    } else {
        if ((what & BEV_EVENT_TIMEOUT) != 0)
            log_event("The connection from %s was ended. It has stopped reading.", line->peer.text);
        drop(line);
    }
}

static struct bufferevent *open_stream(const struct listener *listener, int socket)
{
    struct network *network = listener->network;
    if (listener->service != SERVICE_CONSOLE) {
        const int on = 1;
        const int most_unsent = MOST_UNSENT_IN_KERNEL;
        setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
        setsockopt(socket, IPPROTO_TCP, TCP_NOTSENT_LOWAT, &most_unsent, sizeof most_unsent);
        // The first byte of telnet's Synch is urgent, and must not go missing.
        setsockopt(socket, SOL_SOCKET, SO_OOBINLINE, &on, sizeof on);
        set_keepalive(socket, IDLE_BEFORE_KEEPALIVE, KEEPALIVE_INTERVAL);
    }
    // Deferred, so that a callback may drop the line without libevent being in the middle of it.
    int options = BEV_OPT_CLOSE_ON_FREE | BEV_OPT_DEFER_CALLBACKS;
    if (!listener->uses_tls)
        return bufferevent_socket_new(network->loop, socket, options);
    SSL *session = tls_server_session(network->tls, listener->service == SERVICE_TERMINAL);
    return session != NULL ? bufferevent_openssl_socket_new(network->loop, socket, session,
                                                            BUFFEREVENT_SSL_ACCEPTING, options)
                           : NULL;
}

// A connection that is past a limit is kept just long enough to be told so.
static const char *check_limits(struct line *line, const struct address *peer)
{
    struct network *network = line->network;
    if (line->service == SERVICE_CONSOLE)
        return NULL;
    if (network->line_count++ >= network->settings->sessions)
        return "The system has too many connections (limits.sessions). Try again later.";
    if (!caller_enter(network, peer, &line->caller))
        return "Too many connections from your address have not signed on (limits.per-address).";
    return NULL;
}

void line_accept(const struct listener *listener, int socket, const struct address *peer)
{
    struct network *network = listener->network;
    struct bufferevent *stream = open_stream(listener, socket);
    if (stream == NULL) {
        close(socket);
        return;
    }
    struct line *line = allocate(sizeof *line);
    *line = (struct line){.network = network, .service = listener->service, .stream = stream};
    line->peer =
        line->service == SERVICE_CONSOLE ? (struct address_text){"console"} : format_address(peer);
    line->news = event_new(network->loop, -1, 0, on_news, line);
    line->timer = evtimer_new(network->loop, on_timer, line);
    line->patience = evtimer_new(network->loop, on_patience, line);
    LIST_INSERT_HEAD(&network->lines, line, all);
    line->refusal = check_limits(line, peer);
    bufferevent_setcb(stream, on_readable, on_written, on_event, line);
    if (line->news == NULL || line->timer == NULL || line->patience == NULL ||
        bufferevent_enable(stream, EV_READ | EV_WRITE) != 0)
        drop(line);
    else if (listener->uses_tls)
        set_timer(line, line->refusal != NULL
                            ? LINGER_TIME
                            : seconds_within(HANDSHAKE_TIME, network->settings->signon_time));
    else
        start_task(line);
}
