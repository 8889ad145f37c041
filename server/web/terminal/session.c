// The sessions of browsers' terminals.
//
// A session stands to its task as a line does: it holds the port, and when it lets go the task gets
// a hang-up. But it does not let go when its socket is lost. It is then detached, and the task goes
// on until a page comes back or limits.keep-session has passed.
//
// One timer looks over all the sessions each second, for every deadline and for tickets that have
// ended. So a quiet session costs no wakes of its own.
#include "server/web/terminal/session.h"

#include <stdlib.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/memory.h"
#include "mts/job/shared.h"
#include "server/web/http/exchange.h"

enum {
    ENOUGH_UNSENT = 32 * 1024 // Nothing more is taken from the port.
};

struct page_sessions {
    struct page_session *by_name;
    struct event *timer;
};

static struct ticket_table *tickets_of(const struct page_session *session)
{
    return &session->network->system->accounts->tickets;
}

// If the task is still there, this is a dropped line to it, and it may be kept for $RESUME.
static void end_session(struct page_session *session, const char *reason, const char *message)
{
    if (session->socket != NULL) {
        session->socket->session = NULL;
        socket_close(session->socket, reason, message);
    }
    // The port goes first, because until then the task may make `news` active.
    port_release(session->port);
    event_free(session->news);
    transcript_free(&session->transcript);
    // NOLINTNEXTLINE(clang-analyzer-core.NullDereference): every session is in the table.
    HASH_DELETE(hh, session->network->page_sessions->by_name, session);
    free(session);
}

static void end_with_ticket(struct page_session *session)
{
    end_session(session, "expired", "Your sign-on has ended. Sign on again.");
}

static void end_with_system(struct page_session *session)
{
    end_session(session, "shutdown", "The system is shutting down.");
}

// The task has closed the port.
static void end_with_task(struct page_session *session)
{
    struct port_farewell *farewell = port_take_bequest(session->port);
    if (farewell == NULL && session->network->is_closing) {
        end_with_system(session);
    } else if (farewell == NULL) {
        end_session(session, "ended", "The session has ended.");
    } else if (farewell->reason == FAREWELL_REFUSED) {
        end_session(session, "refused", farewell->message.text);
    } else {
        // Whoever types $SIGNOFF and walks away must not leave the browser signed on.
        if (!session->is_aside)
            ticket_end(tickets_of(session), session->name.ticket);
        end_session(session, "signed-off", "You have signed off.");
    }
    free(farewell);
}

static void send_output(struct page_session *session, struct word text)
{
    if (session->socket == NULL || text.length == 0)
        return;
    socket_send(session->socket, json_pack("{s:s, s:o, s:I}", "type", "output", "text",
                                           json_text(text.text, text.length), "upTo",
                                           (json_int_t)session->transcript.end));
    // A broadcast may break into a prompt, which then stands anew.
    session->socket->knows_prompt = false;
}

// Tells a page that has just come all that it lacks.
static void send_opening(struct page_session *session, uint32_t task)
{
    struct page_socket *socket = session->socket;
    const struct transcript *transcript = &session->transcript;
    struct word missed = transcript_since(transcript, socket->from);
    uint64_t from = transcript->end - missed.length;
    socket_send(socket,
                json_pack("{s:s, s:I, s:b, s:I}", "type", "opened", "task", (json_int_t)task,
                          "isNew", session->is_new, "from", (json_int_t)from));
    send_output(session, missed);
    const struct kept_report *report;
    STAILQ_FOREACH(report, &transcript->reports, all)
    {
        if (from != socket->from || report->position >= from)
            websocket_send(&socket->websocket, report->text);
    }
    socket->has_opened = true;
    session->is_new = false;
}

static void pass_on_output(struct page_session *session, struct buffer *output)
{
    if (output->length == 0)
        return;
    transcript_add(&session->transcript, output);
    send_output(session, (struct word){(const char *)output->bytes, output->length});
    session->active_at = clock_now();
}

static void pass_on_reports(struct page_session *session)
{
    struct buffer reports = {0};
    port_take_reports(session->port, &reports);
    for (size_t at = 0; at < reports.length;) {
        const char *name = (const char *)reports.bytes + at;
        const char *text = name + strlen(name) + 1;
        transcript_add_report(&session->transcript, name, text);
        if (session->socket != NULL)
            websocket_send(&session->socket->websocket, text);
        at += strlen(name) + strlen(text) + 2;
    }
    buffer_free(&reports);
}

// `heard` lets the page tell a prompt that crossed with its latest line from one that answers it.
static void pass_on_prompt(struct page_session *session, struct port_question question)
{
    struct page_socket *socket = session->socket;
    session->refuses_lines = false;
    if (socket == NULL || socket->knows_prompt)
        return;
    socket_send(socket,
                json_pack("{s:s, s:b, s:s, s:I}", "type", "prompt", "hidden", question.is_hidden,
                          "mode", question.mode != NULL ? question.mode : "data", "heard",
                          (json_int_t)socket->inputs));
    socket->knows_prompt = true;
}

void session_attend(struct page_session *session)
{
    const struct page_socket *socket = session->socket;
    // A page may say that it has shown what it has not even read, so its line is asked too.
    bool is_behind = socket != NULL && evbuffer_get_length(socket->wire->to_client) > ENOUGH_UNSENT;
    struct buffer output = {0};
    size_t room = is_behind ? 0 : transcript_room(&session->transcript);
    struct port_news news = port_look_within(session->port, room, &output);
    bool has_begun = news.task != 0;
    if (socket != NULL && !socket->has_opened && has_begun)
        send_opening(session, news.task);
    pass_on_output(session, &output);
    buffer_free(&output);
    // The reports are taken after the look, so all that were made before a prompt go before it.
    if (has_begun && (!is_behind || news.closed))
        pass_on_reports(session);
    if (news.closed)
        end_with_task(session);
    else if (news.is_prompting && !is_behind)
        pass_on_prompt(session, news.question);
}

bool session_use(struct page_session *session)
{
    session->active_at = clock_now();
    bool is_live = ticket_use(tickets_of(session), session->name.ticket, NULL);
    if (!is_live)
        end_with_ticket(session);
    return is_live;
}

// As on any line, a session whose task is at work is not idle, however long it has been silent.
static bool has_been_idle(struct page_session *session, int64_t now)
{
    int64_t idle_time = session->network->settings->idle_time;
    if (idle_time == 0 || now - session->active_at < idle_time)
        return false;
    session->active_at = now;
    return port_is_waiting(session->port);
}

static void watch(struct page_session *session, int64_t now)
{
    static const char idle[] = "The line has been idle for too long (limits.idle).";
    if (!ticket_is_live(tickets_of(session), session->name.ticket)) {
        end_with_ticket(session);
    } else if (session->socket == NULL) {
        if (now - session->detached_at < session->network->settings->session_keep_time)
            return;
        // It has had its time, and is not to be kept a second time for $RESUME.
        port_take_leave(session->port);
        end_session(session, NULL, NULL);
    } else if (has_been_idle(session, now)) {
        log_event("The connection from %s was ended. %s", session->socket->peer, idle);
        end_session(session, "ended", idle);
    } else {
        socket_watch(session->socket, now);
    }
}

static void on_second(int unused, short what, void *context)
{
    (void)unused;
    (void)what;
    struct page_sessions *sessions = context;
    int64_t now = clock_now();
    struct page_session *session;
    struct page_session *next;
    HASH_ITER (hh, sessions->by_name, session, next) {
        transcript_take_share(&session->transcript, HASH_COUNT(sessions->by_name));
        watch(session, now);
    }
    if (sessions->by_name == NULL)
        evtimer_del(sessions->timer);
}

static void end_all(struct page_sessions *sessions)
{
    struct page_session *session;
    struct page_session *next;
    HASH_ITER (hh, sessions->by_name, session, next)
        end_with_system(session);
    event_free(sessions->timer);
    free(sessions);
}

// The table is made when it is first needed. Returns NULL if memory is lacking.
static struct page_sessions *sessions_of(struct network *network)
{
    if (network->page_sessions != NULL)
        return network->page_sessions;
    struct page_sessions *sessions = allocate(sizeof *sessions);
    sessions->timer = event_new(network->loop, -1, EV_PERSIST, on_second, sessions);
    if (sessions->timer == NULL) {
        free(sessions);
        return NULL;
    }
    network->page_sessions = sessions;
    network->end_page_sessions = end_all;
    return sessions;
}

static void on_news(int unused, short what, void *context)
{
    (void)unused;
    (void)what;
    session_attend(context);
}

// The port calls this, from any thread and with its lock held.
static void notify(void *context)
{
    const struct page_session *session = context;
    event_active(session->news, 0, 0);
}

static struct page_session *begin_session(const struct page_socket *socket, struct problem *problem)
{
    struct network *network = socket->wire->network;
    struct page_sessions *sessions = network->page_sessions;
    struct page_session *session = allocate(sizeof *session);
    *session = (struct page_session){.name = socket->name,
                                     .network = network,
                                     .active_at = clock_now(),
                                     .is_aside = socket->is_aside,
                                     .is_new = true};
    session->news = event_new(network->loop, -1, 0, on_news, session);
    if (session->news == NULL) {
        free(session);
        return NULL;
    }
    transcript_init(&session->transcript);
    session->port = port_create(notify, session);
    port_serve_page(session->port);
    HASH_ADD(hh, sessions->by_name, name, sizeof session->name, session);
    transcript_take_share(&session->transcript, HASH_COUNT(sessions->by_name));
    if (!evtimer_pending(sessions->timer, NULL))
        evtimer_add(sessions->timer, &(struct timeval){.tv_sec = 1});
    const struct arrival arrival = {.service = SERVICE_TERMINAL,
                                    .port = session->port,
                                    .peer = socket->peer,
                                    .ticket = socket->name.ticket};
    if (mts_connect(network->system, &arrival, problem))
        return session;
    end_session(session, NULL, NULL);
    return NULL;
}

bool session_attach(struct page_socket *socket, struct problem *problem)
{
    problem_describe(problem, "The system has no memory for another terminal.");
    const struct page_sessions *sessions = sessions_of(socket->wire->network);
    if (sessions == NULL)
        return false;
    struct page_session *session = NULL;
    HASH_FIND(hh, sessions->by_name, &socket->name, sizeof socket->name, session);
    if (session == NULL)
        session = begin_session(socket, problem);
    if (session == NULL)
        return false;
    // The newer socket wins, since the older may be one whose network has gone without a word.
    if (session->socket != NULL) {
        session->socket->session = NULL;
        socket_close(session->socket, "elsewhere", "This session is now open in another window.");
    }
    session->socket = socket;
    socket->session = session;
    transcript_note_shown(&session->transcript, socket->from);
    port_set_detached(session->port, false);
    return true;
}

void session_detach(struct page_session *session)
{
    session->socket->session = NULL;
    session->socket = NULL;
    session->detached_at = clock_now();
    port_set_detached(session->port, true);
    // What was held back for a slow socket can now be taken.
    event_active(session->news, 0, 0);
}
