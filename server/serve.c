// `mts serve`: starting the system, running its event loop, and shutting it down.
//
// This file wires the parts together. The first thread starts everything, in the order that `start`
// explains, and then becomes the event loop. The loop sleeps in the kernel until a socket, a timer
// or a signal needs attention, calls the function for that event, and sleeps again. Every
// connection depends on it, so the work of a session is never done here. That belongs to a task,
// which has a thread of its own.
//
// mts/ knows nothing of sockets or of the host's folders. What it needs from here, it is given as
// the functions in `struct mts_options`.
#include <event2/thread.h>
#include <fcntl.h>
#include <malloc.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/log.h"
#include "mts/accounts/password.h"
#include "mts/job/shared.h"
#include "mts/operator/printdump.h"
#include "server/net/network.h"
#include "server/net/tls/tls.h"
#include "server/setup/confine.h"
#include "server/tables/tables.h"
#include "server/web/http/site.h"

enum {
    LAST_OUTPUT_SECONDS = 2
};

static const char password_file[] = "admin-password";
static const int handled_signals[] = {SIGTERM, SIGINT, SIGHUP};

struct server {
    struct data_folder folder;
    struct host_rack rack;
    struct settings settings;
    struct key_source keys;
    struct network network;
    struct event *signals[COUNT_OF(handled_signals)];
    struct event *shutdown;
    bool holds_lock;
};

// Leaves the TLS port's address and certificate in the data folder, where the client commands look
// for them.
static bool publish_address(const struct server *server, struct problem *problem)
{
    struct buffer text = {0};
    buffer_printf(&text, "%s\n",
                  format_address(&server->network.listeners[LISTEN_TLS].address).text);
    tls_append_certificate(server->network.tls, &text);
    bool published = folder_write(&server->folder, SERVER_FILE, text.bytes, text.length, problem);
    buffer_free(&text);
    log_event("The certificate's fingerprint is %s.",
              tls_fingerprint(SSL_CTX_get0_certificate(server->network.tls)).text);
    return published;
}

// Connections that are already open keep the old context alive for themselves.
static void reload_certificate(struct server *server)
{
    struct problem problem;
    SSL_CTX *context = tls_server_context(&server->keys, &problem);
    if (context == NULL) {
        log_event("The old certificate stays in use: %s.", problem.text);
        return;
    }
    SSL_CTX_free(server->network.tls);
    server->network.tls = context;
    log_event("%s", publish_address(server, &problem) ? "The certificate has been read again."
                                                      : problem.text);
}

// libevent calls this from the loop, and not from a signal handler, so it may do anything. The
// operator's SHUTDOWN comes here too.
static void on_signal(int signal, short what, void *context)
{
    (void)what;
    struct server *server = context;
    if (signal == SIGHUP)
        reload_certificate(server);
    else if (!server->network.is_closing)
        event_base_loopbreak(server->network.loop);
}

// The operator's task calls this, from its own thread.
static void request_shutdown(void *context)
{
    const struct server *server = context;
    event_active(server->shutdown, 0, 0);
}

static bool save_dump(void *context, const char *name, const struct buffer *dump,
                      struct problem *problem)
{
    const struct server *server = context;
    return folder_write(&server->folder, name, dump->bytes, dump->length, problem);
}

static bool load_dump(void *context, const char *name, struct buffer *dump, struct problem *problem)
{
    const struct server *server = context;
    // The name is the operator's word. It must not lead out of the folder, or to the key or a
    // volume.
    if (strchr(name, '/') != NULL || strstr(name, "dump") == NULL)
        return FAIL(problem, "\"%.60s\" is not the name of a dump in the data folder.", name);
    return read_whole_file(server->folder.file, name, LARGEST_DUMP, dump, problem);
}

static void save_superdump(void *context, struct buffer *dump)
{
    const struct server *server = context;
    struct problem problem;
    if (server->network.system != NULL)
        mts_dump_locks(server->network.system, dump);
    if (save_dump(context, "superdump", dump, &problem))
        log_event("Read it with: mts printdump %s/superdump", server->folder.path.bytes);
    else
        log_event("It is lost: %s.", problem.text);
}

static bool prepare_loop(struct server *server, struct problem *problem)
{
    // A write to a client that has gone should fail, and not end the server.
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN); // a limit on file size is then just a full disk
    // Each connection needs a descriptor, and the usual soft limit is only 1,024.
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
    // libevent must be given locks before the loop is made, since tasks wake it from their threads.
    struct event_base *loop = evthread_use_pthreads() == 0 ? event_base_new() : NULL;
    server->network.loop = loop;
    server->shutdown = loop != NULL ? event_new(loop, -1, 0, on_signal, server) : NULL;
    bool prepared = server->shutdown != NULL;
    for (size_t i = 0; i < COUNT_OF(handled_signals) && prepared; i++) {
        server->signals[i] = evsignal_new(loop, handled_signals[i], on_signal, server);
        prepared = server->signals[i] != NULL && evsignal_add(server->signals[i], NULL) == 0;
    }
    return prepared || FAIL(problem, "cannot start the event loop");
}

// The password is made known before the account exists, so that a crash cannot lose it.
static bool ensure_administrator(const struct server *server, struct problem *problem)
{
    bool exists = false;
    if (!mts_has_administrator(server->network.system, &exists, problem) || exists)
        return exists;
    char password[PASSWORD_SIZE];
    if (!random_password(password, problem))
        return false;
    bool is_known = true;
    // Anything but a terminal may be a log that others can read, so then the password goes to a
    // private file.
    if (isatty(STDERR_FILENO)) {
        fprintf(stderr,
                "mts: the administrator's ID is MTS. Its password is shown only this once:\n\n    "
                "%s\n\n",
                password);
    } else {
        char line[PASSWORD_SIZE + 1];
        is_known = folder_write(&server->folder, password_file, line,
                                (size_t)snprintf(line, sizeof line, "%s\n", password), problem);
        if (is_known)
            fprintf(stderr, "mts: the administrator's ID is MTS, and its password is in %s/%s\n",
                    server->folder.path.bytes, password_file);
        explicit_bzero(line, sizeof line);
    }
    bool added = is_known && mts_add_administrator(server->network.system, password, problem);
    explicit_bzero(password, sizeof password);
    return added;
}

static bool start_system(struct server *server, struct problem *problem)
{
    server->rack = host_rack(server->folder.file, false);
    struct mts_options options = {
        .hasp = {server->settings.initiators, (uint32_t)(server->settings.spool / PAGE_BYTES),
                 server->settings.keep_time},
        .supervisor = server->settings.supervisor,
        .rack = &server->rack.rack,
        .password_cost = server->settings.password_cost,
        .sessions_per_user = server->settings.per_user,
        .clients_per_user = server->settings.clients_per_user,
        .helper_memory = server->settings.helper_memory,
        .disk_quota = (uint32_t)(server->settings.disk_quota / PAGE_BYTES),
        .session_keep_time = server->settings.session_keep_time,
        .ticket_idle_time = server->settings.ticket_idle_time,
        .request_shutdown = request_shutdown,
        .save_dump = save_dump,
        .load_dump = load_dump,
        .context = server,
    };
    // The tables name what lies above mts/, so it cannot fill them for itself.
    offer_clss(&options);
    offer_languages(&options);
    options.supervisor.scratch_folder = server->folder.file;
    options.supervisor.save_superdump = save_superdump;
    options.supervisor.context = server;
    supervisor_expect_many_tasks();
    server->network.system = mts_create(&options, problem);
    return server->network.system != NULL && ensure_administrator(server, problem) &&
           mts_start(server->network.system, problem);
}

static bool is_open_to_others(const struct listener *listener)
{
    return listener->socket != NULL && !is_loopback(&listener->address);
}

static bool start(struct server *server, const struct arguments *arguments, struct problem *problem)
{
    struct network *network = &server->network;
    network->settings = &server->settings;
    server->keys = (struct key_source){.settings = &server->settings, .folder = &server->folder};
    protect_secrets();
    umask(S_IRWXG | S_IRWXO);
    // The lock comes first, so that a second server can disturb nothing of the first one's.
    server->holds_lock = folder_open(&server->folder, arguments, true, problem) &&
                         folder_lock(&server->folder, problem);
    if (!server->holds_lock)
        return false;
    log_keep_in(server->folder.file);
    if (!settings_load(&server->settings, arguments, server->folder.file, problem))
        return false;
    // The key reader is forked while there is one thread, and nothing secret to inherit.
    if (!key_reader_start(&server->keys, problem))
        return false;
    // A confined server can bind no port. Callers wait in the kernel until the loop runs.
    if (!prepare_loop(server, problem) || !listeners_open(network, &server->folder, problem))
        return false;
    network->tls = tls_server_context(&server->keys, problem);
    if (network->tls == NULL)
        return false;
    // The site may have to look up the machine's name, which a confined server cannot do.
    network->site = site_create(&server->settings.web, SSL_CTX_get0_certificate(network->tls),
                                is_open_to_others(&network->listeners[LISTEN_WEB]) ||
                                    is_open_to_others(&network->listeners[LISTEN_WEB_TLS]));
    // Landlock binds only the calling thread and those that it starts later, so the tasks come
    // after.
    confine_server(&server->settings, &server->folder);
    // Each arena reserves 64 MB of addresses, and no more tasks than this run at once.
    mallopt(M_ARENA_MAX, (int)server->settings.supervisor.processors + 1);
    return start_system(server, problem) && publish_address(server, problem);
}

// Returns false if the listener is off. One that listens on every address is reached by the
// machine's name.
static bool append_link(struct buffer *text, const struct listener *listener)
{
    struct address_text address = format_address(&listener->address);
    const char *port = strrchr(address.text, ':');
    if (port == NULL)
        return false;
    buffer_append_string(text, uses_tls(listener->row->transport) ? "https://" : "http://");
    struct word rest = word_of(address.text);
    char machine[HOST_NAME_MAX + 1];
    if ((take_prefix(&rest, "0.0.0.0:") || take_prefix(&rest, "[::]:")) &&
        gethostname(machine, sizeof machine) == 0)
        buffer_printf(text, "%s%s/", machine, port);
    else
        buffer_printf(text, "%s/", address.text);
    return true;
}

static void tell_how_to_sign_on(const struct network *network)
{
    // A port that has been opened to others is the one whose link is worth passing on.
    const struct listener *plain = &network->listeners[LISTEN_WEB];
    const struct listener *secure = &network->listeners[LISTEN_WEB_TLS];
    bool prefers_secure = plain->socket == NULL || is_open_to_others(secure);
    struct buffer link = {0};
    bool has_link = append_link(&link, prefers_secure ? secure : plain);
    if (has_link)
        fprintf(stderr, "mts: to sign on, open %s in a browser\n", buffer_string(&link));
    buffer_free(&link);

    struct address_text telnet = format_address(&network->listeners[LISTEN_TELNET].address);
    const char *port = NULL;
    const char *host = split_address(telnet.text, &port);
    if (port != NULL)
        fprintf(stderr, "mts: %s run 'telnet %s %s' and type $SIGNON MTS\n",
                has_link ? "or" : "to sign on,", host, port);
}

static void announce(const struct network *network)
{
    tell_how_to_sign_on(network);
    // Scripts wait for this line, and learn from it which ports the host has chosen.
    fputs("mts: ready", stdout);
    for (enum listener_kind kind = 0; kind < LISTENER_KINDS; kind++)
        printf(" %s=%s", listener_rows[kind].name,
               format_address(&network->listeners[kind].address).text);
    putchar('\n');
    fflush(stdout);
}

// No task waits for the loop once it is told to stop. The loop then runs on, for their last words.
static void shut_down(struct network *network)
{
    log_event("The system is shutting down.");
    listeners_close(network);
    mts_stop(network->system);
    network->is_closing = true;
    if (LIST_EMPTY(&network->lines))
        return;
    event_base_loopexit(network->loop, &(struct timeval){.tv_sec = LAST_OUTPUT_SECONDS});
    event_base_dispatch(network->loop);
}

// Undoes `start`, however far that got.
static void release(struct server *server)
{
    struct network *network = &server->network;
    listeners_close(network);
    lines_drop_all(network);
    if (network->system != NULL) {
        mts_stop(network->system);
        mts_destroy(network->system);
    }
    // Without the lock, these files would be another server's.
    if (server->holds_lock) {
        unlinkat(server->folder.file, SERVER_FILE, 0);
        unlinkat(server->folder.file, CONSOLE_SOCKET, 0);
    }
    if (network->site != NULL)
        site_destroy(network->site);
    SSL_CTX_free(network->tls);
    for (size_t i = 0; i < COUNT_OF(server->signals); i++) {
        if (server->signals[i] != NULL)
            event_free(server->signals[i]);
    }
    if (server->shutdown != NULL)
        event_free(server->shutdown);
    if (network->loop != NULL) {
        // Connections are freed by deferred callbacks.
        event_base_loop(network->loop, EVLOOP_NONBLOCK);
        event_base_free(network->loop);
    }
    key_reader_stop(&server->keys);
    log_keep_in(-1);
    folder_close(&server->folder);
}

int serve_command(const struct arguments *arguments)
{
    struct server server = {0};
    struct problem problem;
    bool started = start(&server, arguments, &problem);
    if (started) {
        announce(&server.network);
        event_base_dispatch(server.network.loop);
        shut_down(&server.network);
    }
    release(&server);
    return started ? EXIT_SUCCESS : report(EXIT_FAILURE, &problem);
}
