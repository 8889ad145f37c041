// Fuzz target: a connection to one listener, through libevent, OpenSSL and libtelnet to a real
// task. It is built once for each listener, which SERVICE and USES_TLS describe. The input is a
// peer's script.
#include <event2/thread.h>
#include <signal.h>
#include <stdlib.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "server/net/network.h"
#include "server/net/tls/tls.h"
#include "server/web/http/site.h"
#include "tests/fuzz/browser.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/peer.h"

#ifndef OPENS_WEBSOCKET
#define OPENS_WEBSOCKET false
#endif

static struct settings settings = {
    .sessions = 2,
    .per_address = 2,
    .signon_time = 60 * SECOND,
    .web = {.prefix = "/mts", .per_address = 2, .request_rate = 1000000, .timeout = 60 * SECOND},
};
static struct network network = {.settings = &settings};
static SSL_CTX *client_context;

static void start_network(void)
{
    signal(SIGPIPE, SIG_IGN);
    evthread_use_pthreads();
    network.loop = event_base_new();
    network.system = fuzzed_system();
    network.tls =
        tls_server_context(&(struct key_source){.settings = &settings, .folder = scratch_folder()},
                           &(struct problem){0});
    // The caller is a proxy, so that its forwarded headers are read.
    parse_subnets("192.0.2.0/24", &settings.web.proxies);
    network.site = site_create(&settings.web, NULL, false);
    client_context = SSL_CTX_new(TLS_client_method());
    if (network.loop == NULL || network.tls == NULL || client_context == NULL)
        abort();
}

static void run_loop(void)
{
    event_base_loop(network.loop, EVLOOP_NONBLOCK);
    clock_sleep_until(clock_now() + 20 * MICROSECOND);
}

static bool has_word(const uint8_t *data, size_t size, const char *word)
{
    size_t length = strlen(word);
    for (size_t at = 0; at + length <= size; at++) {
        if (strncasecmp((const char *)data + at, word, length) == 0)
            return true;
    }
    return false;
}

// The operator may break the system on purpose, or make it larger with every input.
static bool spoils_system(const uint8_t *data, size_t size)
{
    static const char *const orders[] = {"INJECT", "MOD ", "SHUTDOWN", "DASDI", "MONITOR"};
    const enum service service = SERVICE;
    for (size_t i = 0; service == SERVICE_CONSOLE && i < COUNT_OF(orders); i++) {
        if (has_word(data, size, orders[i]))
            return true;
    }
    // A new password would keep every later input out.
    return has_word(data, size, "SET") && has_word(data, size, "PW");
}

static SSL *new_client(uint8_t flags)
{
    SSL *session = SSL_new(client_context);
    SSL_set_connect_state(session);
    if ((flags & PEER_OFFERS_FRAMES) != 0)
        SSL_set_alpn_protos(session, frames_alpn, FRAMES_ALPN_BYTES);
    return session;
}

static const struct listener_row *chosen_row(void)
{
    for (enum listener_kind kind = 0; kind < LISTENER_KINDS; kind++) {
        const struct listener_row *row = &listener_rows[kind];
        if (row->protocol->service == SERVICE && uses_tls(row->transport) == USES_TLS)
            return row;
    }
    return &console_row;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size == 0 || spoils_system(data, size))
        return 0;
    if (network.loop == NULL)
        start_network();
    forget_failed_signons();
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends) != 0)
        abort();
    const struct listener listener = {.network = &network, .row = chosen_row()};
    struct address caller;
    parse_network_address("192.0.2.1:1", &caller);
    struct buffer script = {0};
    if (listener.row->protocol->service == SERVICE_WEB)
        write_browser_script(&listener, OPENS_WEBSOCKET, data, size, &script);
    else
        buffer_append(&script, data, size);
    line_accept(&listener, ends[0], &caller);
    peer_play((struct peer){ends[1], USES_TLS ? new_client(data[0]) : NULL, run_loop}, script.bytes,
              script.length);
    buffer_free(&script);
    run_loop();
    lines_drop_all(&network);
    run_loop();
    await_end_of_tasks();
    if (network.line_count != 0 || network.callers != NULL)
        abort();
    return 0;
}
