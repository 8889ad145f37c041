// The listening sockets: one for each row of the table of protocols, and one for the console.
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/log.h"
#include "server/net/network.h"

enum {
    ACCEPTS_IN_A_TURN = 16
};

#define LISTENER(kind, name, symbol, transport, address) extern const struct protocol symbol;
#include "server/tables/protocols.def"
#undef LISTENER

const struct listener_row listener_rows[LISTENER_KINDS] = {
#define LISTENER(kind, name, symbol, transport, address) [kind] = {name, &(symbol), transport},
#include "server/tables/protocols.def"
#undef LISTENER
};

const struct listener_row console_row = {"console", &console_protocol, LOCAL_SOCKET};

static void pause_listener(const struct listener *listener, int seconds)
{
    evconnlistener_disable(listener->socket);
    evtimer_add(listener->retry, &(struct timeval){.tv_sec = seconds});
}

// libevent accepts until nobody is waiting, which in a rush of callers would keep the loop from
// those who are already connected. A pause of no length lets them have their turn.
static void on_accept(struct evconnlistener *socket, int accepted, struct sockaddr *address,
                      int length, void *context)
{
    (void)socket;
    struct address peer = {.length = (socklen_t)length};
    memcpy(&peer.storage, address, peer.length);
    struct listener *listener = context;
    line_accept(listener, accepted, &peer);
    if (++listener->accepted % ACCEPTS_IN_A_TURN == 0)
        pause_listener(listener, 0);
}

static void on_retry(int unused, short what, void *context)
{
    (void)unused;
    (void)what;
    const struct listener *listener = context;
    evconnlistener_enable(listener->socket);
}

// With no descriptors left the socket stays ready, and the loop would spin.
static void on_accept_error(struct evconnlistener *socket, void *context)
{
    (void)socket;
    log_event("A connection cannot be accepted: %s.", strerror(errno));
    pause_listener(context, 1);
}

static bool listen_on(struct listener *listener, const void *address, socklen_t length)
{
    struct event_base *loop = listener->network->loop;
    unsigned flags = LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC | LEV_OPT_REUSEABLE;
    listener->socket =
        evconnlistener_new_bind(loop, on_accept, listener, flags, SOMAXCONN, address, (int)length);
    if (listener->socket == NULL)
        return false;
    evconnlistener_set_error_cb(listener->socket, on_accept_error);
    listener->retry = evtimer_new(loop, on_retry, listener);
    if (listener->retry == NULL)
        return false;
    // With port 0 the host has chosen one, which the server must be able to announce.
    struct address *bound = &listener->address;
    bound->length = sizeof bound->storage;
    int socket = evconnlistener_get_fd(listener->socket);
    return getsockname(socket, (struct sockaddr *)&bound->storage, &bound->length) == 0;
}

// The first release had no listener from the web's onwards. A set-up with two servers that was made
// for it names no ports for them, and must still start.
static bool may_stay_off(const struct settings *settings, enum listener_kind kind)
{
    return kind >= LISTEN_WEB && !settings->is_listener_chosen[kind];
}

static bool open_listener(struct network *network, enum listener_kind kind, struct problem *problem)
{
    const struct listener_row *row = &listener_rows[kind];
    const struct address *address = &network->settings->listen[kind];
    struct listener *listener = &network->listeners[kind];
    *listener = (struct listener){.network = network, .row = row};
    bool is_off = address->length == 0;
    if (is_off)
        return true;
    if (!listen_on(listener, &address->storage, address->length)) {
        // The reason is taken first, because format_address may change errno.
        const char *reason = strerror(errno);
        problem_describe(
            problem,
            "cannot listen on %s: %s; choose another port with --set listen.%s=ADDRESS:PORT",
            format_address(address).text, reason, row->name);
        if (!may_stay_off(network->settings, kind))
            return false;
        log_event("Warning: listen.%s is off. The server %s.", row->name, problem->text);
        return true;
    }
    if (!uses_tls(row->transport) && !is_loopback(address))
        log_event("Warning: listen.%s is open beyond this host, and carries passwords in clear.",
                  row->name);
    return true;
}

// The console asks for no password, so the socket's mode is all that keeps others out.
static bool open_console(struct network *network, const struct data_folder *folder,
                         struct problem *problem)
{
    // The folder's lock is held, so any socket there is a dead server's.
    unlinkat(folder->file, CONSOLE_SOCKET, 0);
    network->console = (struct listener){.network = network, .row = &console_row};
    struct sockaddr_un address = console_address(folder);
    // The server's umask makes the socket private from the moment that it exists.
    if (!listen_on(&network->console, &address, sizeof address) ||
        fchmodat(folder->file, CONSOLE_SOCKET, S_IRUSR | S_IWUSR, 0) != 0)
        return FAIL(problem, "cannot make the console socket in the data folder: %s",
                    strerror(errno));
    return true;
}

bool listeners_open(struct network *network, const struct data_folder *folder,
                    struct problem *problem)
{
    for (enum listener_kind kind = 0; kind < LISTENER_KINDS; kind++) {
        if (!open_listener(network, kind, problem))
            return false;
    }
    return open_console(network, folder, problem);
}

static void close_listener(struct listener *listener)
{
    if (listener->socket != NULL)
        evconnlistener_free(listener->socket);
    if (listener->retry != NULL)
        event_free(listener->retry);
    listener->socket = NULL;
    listener->retry = NULL;
}

void listeners_close(struct network *network)
{
    for (enum listener_kind kind = 0; kind < LISTENER_KINDS; kind++)
        close_listener(&network->listeners[kind]);
    close_listener(&network->console);
}
