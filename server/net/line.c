// A line: one connection, moving bytes between its socket and its task's port, by way of its
// protocol.
//
// The line lives on the event loop and never waits. Its task is another thread, which waits
// whenever it must. The two share only the port. Whenever anything happens at either end, the line
// calls `attend`, which looks at how things now stand and does what they call for. So it does not
// matter how many events have come since the last look, or in what order.
//
// A line goes through its states in this order, and may be dropped in any of them:
//
//     HANDSHAKE --start_task--> OPEN --attend, refuse--> FLUSHING --linger--> LINGERING
//
// One that is past a limit gets no task, and goes straight to FLUSHING to be told why. One whose
// task has named a successor stays OPEN when that task ends, under the new protocol and with no
// port.
//
// Whatever its client does or fails to do, three things hold:
// 1. The line holds little memory. Input is not read while the port or the output is full, and no
// output is taken from the port while the client is behind. A slow client thus stalls its own task,
// and nobody else.
// 2. The line has a deadline. The handshake, the sign-on, unread output and the farewell are each
// timed.
// 3. No other thread touches the line, except to make its `news` event active. That happens under
// the port's lock, and so cannot happen once port_release has returned.
#include <event2/bufferevent.h>
#include <event2/bufferevent_ssl.h>
#include <openssl/err.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/memory.h"
#include "server/net/network.h"
#include "server/net/tls/tls.h"

enum {
    ENOUGH_OUTPUT = 16 * 1024,    // no more is taken from the port
    TOO_MUCH_OUTPUT = 512 * 1024, // answers to telnet options, which the client is not reading
    READ_BYTES = 4096,
    // These are seconds.
    HANDSHAKE_TIME = 30,
    STALL_TIME = 15 * 60,  // for waiting output to make any progress
    REPLY_STALL_TIME = 60, // the same, for a reply to a browser
    FAREWELL_TIME = 30,    // the same, for the last output
    LINGER_TIME = 2,
    PROBE_INTERVAL = 1,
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
    const struct listener *listener;
    const struct protocol *protocol;
    struct wire wire; // the port, and all else that the protocol may use
    bool is_local;    // It came by the console socket.
    bool has_begun;   // The protocol's `end` is owed.
    enum line_state state;
    struct address_text peer;
    struct bufferevent *stream;
    struct event *news;     // from the port, and so from other threads
    struct event *timer;    // for a look at a client that cannot be heard, or for a deadline
    struct event *patience; // for the sign-on, and then for any sign of life
    int64_t active_at;      // when bytes last passed, in either direction
    bool is_admitted;       // Someone has given a good password.
    struct caller *caller;  // the count that it is in, until it is admitted
    const char *refusal;    // why it will get no task, or NULL
    bool input_ended;
    LIST_ENTRY(line) all;
};

static void drop(struct line *line)
{
    struct network *network = line->network;
    // Releasing the port hangs up on the task. It comes first, because until then the task may make
    // `news` active.
    if (line->wire.port != NULL)
        port_release(line->wire.port);
    if (line->has_begun && line->protocol->end != NULL)
        line->protocol->end(&line->wire);
    free(line->wire.state);
    if (line->news != NULL)
        event_free(line->news);
    if (line->timer != NULL)
        event_free(line->timer);
    if (line->patience != NULL)
        event_free(line->patience);
    bufferevent_free(line->stream);
    // OpenSSL keeps one queue of errors for the thread. What this line left there would be blamed
    // on the next.
    ERR_clear_error();
    caller_leave(network, &line->caller);
    if (!line->is_local)
        network->line_count--;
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
    if (network->page_sessions != NULL)
        network->end_page_sessions(network->page_sessions);
    network->page_sessions = NULL;
}

static void set_timer(const struct line *line, int seconds)
{
    evtimer_add(line->timer, &(struct timeval){.tv_sec = seconds});
}

// Sets the time after which on_patience asks whether the client has kept the system waiting too
// long.
static void be_patient(const struct line *line, int64_t time)
{
    const struct timeval wait = {time / SECOND, time % SECOND / MICROSECOND};
    evtimer_add(line->patience, &wait);
}

// Returns the seconds, or the time of the setting if that is shorter. A setting of 0 sets no limit.
static int seconds_within(int seconds, int64_t setting)
{
    int64_t allowed = (setting + SECOND - 1) / SECOND;
    return allowed != 0 && allowed < seconds ? (int)allowed : seconds;
}

// libevent runs this clock only while output waits, and starts it again at each write.
static void limit_stall(const struct line *line, int seconds)
{
    int64_t idle_time = line->network->settings->idle_time;
    const struct timeval limit = {.tv_sec = seconds_within(seconds, idle_time)};
    bufferevent_set_timeouts(line->stream, NULL, &limit);
}

// Each request of a browser's is admitted for itself, and many need no sign-on, so its line never
// is. The task keeps its own deadlines, and the line counts against its address all the while.
static bool serves_requests(const struct line *line)
{
    return line->protocol->service == SERVICE_WEB;
}

// Someone has given a good password. The line stops counting against its address, and the deadline
// for signing on gives way to the limit on idleness.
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

// Tells the client that there is no more output, and gives it a moment to close its own half.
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

static void set_reading(const struct line *line, bool has_room)
{
    if (has_room && !line->input_ended) {
        bufferevent_enable(line->stream, EV_READ);
        return;
    }
    // A client's going is usually noticed by a read. Without reads, on_timer has to look for it.
    bufferevent_disable(line->stream, EV_READ);
    if (!evtimer_pending(line->timer, NULL))
        set_timer(line, PROBE_INTERVAL);
}

// Takes the task's output from the port, if the client is keeping up, and returns the port's news.
static struct port_news pass_on_output(struct line *line)
{
    struct buffer output = {0};
    bool has_room = unsent(line) < ENOUGH_OUTPUT;
    struct port_news news = port_look(line->wire.port, has_room, &output);
    if (output.length > 0) {
        line->protocol->send(&line->wire, output.bytes, output.length);
        line->active_at = clock_now();
    }
    buffer_free(&output);
    return news;
}

static void begin_flushing(struct line *line)
{
    // From now on, input is read only to be thrown away.
    set_reading(line, true);
    line->state = LINE_FLUSHING;
    evtimer_del(line->timer);
    limit_stall(line, FAREWELL_TIME);
}

static bool is_passed_on(const struct line *line)
{
    return line->protocol->attend != NULL;
}

// The task has ended. Returns whether it has passed the line on to another protocol.
static bool change_protocol(struct line *line)
{
    struct succession *succession = port_take_bequest(line->wire.port);
    if (succession == NULL || line->input_ended || line->network->is_closing) {
        free(succession);
        return false;
    }
    port_release(line->wire.port);
    line->wire.port = NULL;
    if (line->protocol->end != NULL)
        line->protocol->end(&line->wire);
    free(line->wire.state);
    // A line is passed on only for someone who is signed on. The successor watches for idleness.
    admit(line);
    evtimer_del(line->patience);
    limit_stall(line, STALL_TIME);
    line->protocol = succession->protocol;
    line->wire.state = succession;
    line->wire.network = line->network;
    line->wire.news = line->news;
    return line->protocol->begin(&line->wire);
}

// A protocol may answer input by itself, so a client that never reads must not be read for ever.
static void read_if_wanted(const struct line *line, bool is_wanted)
{
    set_reading(line, is_wanted && unsent(line) < TOO_MUCH_OUTPUT);
}

static void attend_to_port(struct line *line)
{
    struct port_news news = pass_on_output(line);
    if (news.is_prompting && line->protocol->prompted != NULL)
        line->protocol->prompted(&line->wire);
    if (news.admitted && !line->is_admitted && !serves_requests(line))
        admit(line);
    if (!news.closed)
        read_if_wanted(line, news.wants_input);
    else if (!change_protocol(line))
        begin_flushing(line);
}

static void attend_to_successor(struct line *line)
{
    read_if_wanted(line, line->protocol->attend(&line->wire));
    if (line->wire.is_finished)
        begin_flushing(line);
}

// Acts on whatever has changed, at either end. It may drop the line, so its caller must not use the
// line again.
static void attend(struct line *line)
{
    if (line->state == LINE_OPEN && !is_passed_on(line))
        attend_to_port(line);
    if (line->state == LINE_OPEN && is_passed_on(line))
        attend_to_successor(line);
    if (line->state == LINE_FLUSHING && unsent(line) == 0)
        linger(line);
}

static void on_news(int unused, short what, void *context)
{
    (void)unused;
    (void)what;
    attend(context);
}

// The port calls this, from any thread and with its lock held. It only wakes the loop, and many
// calls before the loop's next turn make one call of on_news.
static void notify(void *context)
{
    const struct line *line = context;
    event_active(line->news, 0, 0);
}

// The output has all gone to the kernel, so there is room for more from the port.
static void on_written(struct bufferevent *stream, void *context)
{
    (void)stream;
    attend(context);
}

static void on_readable(struct bufferevent *stream, void *context)
{
    struct line *line = context;
    uint8_t bytes[READ_BYTES];
    size_t count;
    line->active_at = clock_now();
    while ((count = bufferevent_read(stream, bytes, sizeof bytes)) > 0) {
        if (line->state == LINE_OPEN)
            line->protocol->receive(&line->wire, bytes, count);
        // The bytes may have been a password.
        explicit_bzero(bytes, count);
    }
    if (line->wire.is_broken)
        drop(line);
    else
        attend(line);
}

// In any state but LINE_OPEN this is a deadline. In that state it comes each second while input is
// not being read, when only a write or a keepalive can show that the client has gone.
static void on_timer(int unused, short what, void *context)
{
    (void)unused;
    (void)what;
    struct line *line = context;
    // No events are asked for, so poll reports only an error or a hang-up.
    struct pollfd socket = {.fd = bufferevent_getfd(line->stream)};
    if (line->state != LINE_OPEN || poll(&socket, 1, 0) > 0) {
        drop(line);
        return;
    }
    if (unsent(line) == 0 && line->protocol->probe != NULL)
        line->protocol->probe(&line->wire);
    attend(line);
}

static void end_input(struct line *line)
{
    line->input_ended = true;
    if (line->state == LINE_OPEN && is_passed_on(line)) {
        line->wire.is_finished = true;
    } else if (line->state == LINE_OPEN) {
        if (line->protocol->end_input != NULL)
            line->protocol->end_input(&line->wire);
        port_end_input(line->wire.port);
        stream_watch_closely(line->stream);
    }
    // Under TLS, libevent stops writing too when the input ends.
    bufferevent_enable(line->stream, EV_WRITE);
    attend(line);
}

// Ends a connection with a message. The client has only a moment in which to take it.
static void refuse(struct line *line, const char *reason)
{
    log_event("The connection from %s was ended. %s", line->peer.text, reason);
    line->protocol->refuse(&line->wire, reason);
    line->state = LINE_FLUSHING;
    set_timer(line, LINGER_TIME);
}

// Before a good password, this is the deadline for signing on. After one it is a look at how long
// the line has been idle, which costs less than moving a timer at every byte.
static void on_patience(int unused, short what, void *context)
{
    (void)unused;
    (void)what;
    struct line *line = context;
    int64_t idle_time = line->network->settings->idle_time;
    if (line->state != LINE_OPEN)
        return;
    // A line whose task is still at work is not idle, however long it has been silent.
    bool is_waiting = port_is_waiting(line->wire.port);
    int64_t time_left = is_waiting ? line->active_at + idle_time - clock_now() : idle_time;
    if (line->is_admitted && time_left > 0) {
        be_patient(line, time_left);
        return;
    }
    port_release(line->wire.port);
    line->wire.port = NULL;
    if (line->protocol->has_prompts)
        line->protocol->send(&line->wire, (const uint8_t *)"\r\n", 2);
    refuse(line, line->is_admitted ? "The line has been idle for too long (limits.idle)."
                                   : "The time to sign on has run out (limits.signon-time).");
}

static bool begin_protocol(struct line *line)
{
    const struct protocol *protocol = line->protocol;
    if (protocol->state_size > 0)
        line->wire.state = allocate(protocol->state_size);
    line->has_begun = true;
    return protocol->begin == NULL || protocol->begin(&line->wire);
}

// The stream is ready for use, and its protocol is settled.
static void start_task(struct line *line)
{
    struct network *network = line->network;
    evtimer_del(line->timer);
    if (line->refusal != NULL) {
        refuse(line, line->refusal);
        return;
    }
    line->state = LINE_OPEN;
    line->wire.port = port_create(notify, line);
    limit_stall(line, serves_requests(line) ? REPLY_STALL_TIME : STALL_TIME);
    if (!line->is_local && !serves_requests(line))
        be_patient(line, network->settings->signon_time);
    if (!begin_protocol(line)) {
        // A port lasts until both sides have let it go, and there is no task to do its half.
        port_close(line->wire.port);
        drop(line);
        return;
    }
    struct problem problem;
    const struct arrival arrival = {.service = line->protocol->service,
                                    .host_service = {line->protocol->serve, line->listener},
                                    .port = line->wire.port,
                                    .peer = line->peer.text};
    if (!mts_connect(network->system, &arrival, &problem))
        refuse(line, problem.text);
}

// libevent tells here of the end of a TLS handshake, the end of the input, an error or a stall.
static void on_event(struct bufferevent *stream, short what, void *context)
{
    struct line *line = context;
    bool may_have_output = line->state == LINE_OPEN || line->state == LINE_FLUSHING;
    if ((what & BEV_EVENT_CONNECTED) != 0) {
        // Only a listener that offers frames lets a client choose them.
        if (tls_chose_frames(bufferevent_openssl_get_ssl(stream)))
            line->protocol = &frames_protocol;
        start_task(line);
    } else if ((what & BEV_EVENT_EOF) != 0 && !line->input_ended && may_have_output) {
        // A client that has sent all of a deck or a script closes its half, and still wants the
        // answers.
        end_input(line);
    } else {
        if ((what & BEV_EVENT_TIMEOUT) != 0)
            log_event("The connection from %s was ended. It has stopped reading.", line->peer.text);
        drop(line);
    }
}

// A connection that is past a limit is kept just long enough to be told so.
static const char *check_limits(struct line *line, const struct address *peer)
{
    struct network *network = line->network;
    // The operator must be able to get in when the system is full.
    if (line->is_local)
        return NULL;
    if (network->line_count++ >= network->settings->sessions)
        return "The system has too many connections (limits.sessions). Try again later.";
    return caller_enter(network, peer, line->protocol->service, &line->caller);
}

void line_accept(const struct listener *listener, int socket, const struct address *peer)
{
    struct network *network = listener->network;
    const struct listener_row *row = listener->row;
    struct bufferevent *stream = stream_open(listener, socket);
    if (stream == NULL) {
        close(socket);
        return;
    }
    struct line *line = allocate(sizeof *line);
    *line = (struct line){
        .network = network,
        .listener = listener,
        .protocol = row->protocol,
        .wire.to_client = bufferevent_get_output(stream),
        .is_local = row->transport == LOCAL_SOCKET,
        .stream = stream,
    };
    line->peer = line->is_local ? (struct address_text){"console"} : format_address(peer);
    line->news = event_new(network->loop, -1, 0, on_news, line);
    line->timer = evtimer_new(network->loop, on_timer, line);
    line->patience = evtimer_new(network->loop, on_patience, line);
    // The line is listed and counted before anything can fail, so that `drop` undoes it in one way.
    LIST_INSERT_HEAD(&network->lines, line, all);
    line->refusal = check_limits(line, peer);
    bufferevent_setcb(stream, on_readable, on_written, on_event, line);
    bool has_events = line->news != NULL && line->timer != NULL && line->patience != NULL;
    if (!has_events || bufferevent_enable(stream, EV_READ | EV_WRITE) != 0) {
        drop(line);
    } else if (uses_tls(row->transport)) {
        // on_event goes on when the handshake is done. A client that is to be refused gets little
        // time for it.
        int allowed = seconds_within(HANDSHAKE_TIME, network->settings->signon_time);
        set_timer(line, line->refusal != NULL ? LINGER_TIME : allowed);
    } else {
        start_task(line);
    }
}
