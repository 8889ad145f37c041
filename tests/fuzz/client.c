// Fuzz target: what a server says to the client commands, through OpenSSL, libtelnet and libedit.
// It is built for `mts login` (IS_LOGIN) and for the commands that use frames. The input is a
// peer's script, and the high half of its first byte chooses among the latter commands.
#include <arpa/inet.h>
#include <errno.h>
#include <sanitizer/lsan_interface.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "server/net/tls/tls.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/peer.h"

#define OPERANDS(...) \
    .operands = {(const char *[]){__VA_ARGS__}, COUNT_OF(((const char *[]){__VA_ARGS__}))}

enum {
    CHOICE_SHIFT = 4
};

static const struct call {
    program_command *command;
    struct arguments arguments;
} calls[] = {
    {get_command, {.command = "get", OPERANDS("F")}},
    {get_command, {.command = "get", OPERANDS("F"), .binary = true}},
    {get_command, {.command = "get", OPERANDS("F"), .encoding = "IBM939"}},
    {get_command, {.command = "get", OPERANDS("F"), .encoding = "ISO-2022-JP"}},
    {put_command, {.command = "put", OPERANDS("/dev/null", "F")}},
    {jobs_command, {.command = "jobs"}},
    {jobs_command, {.command = "jobs", .json = true}},
    {jobs_command, {.command = "jobs", OPERANDS("listing", "1")}},
    {jobs_command, {.command = "jobs", OPERANDS("listing", "1"), .pdf = "/dev/null"}},
    {submit_command, {.command = "submit", OPERANDS("/dev/null")}},
};

static int listening;
static SSL_CTX *server_context;

// The client finds this server as it would the data folder's own.
static void start_listening(void)
{
    static struct settings settings;
    struct problem problem;
    struct sockaddr_in address = {AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t length = sizeof address;
    listening = socket(AF_INET, SOCK_STREAM, 0);
    server_context = tls_server_context(
        &(struct key_source){.settings = &settings, .folder = scratch_folder()}, &problem);
    if (server_context == NULL || bind(listening, (struct sockaddr *)&address, length) != 0 ||
        listen(listening, 1) != 0 ||
        getsockname(listening, (struct sockaddr *)&address, &length) != 0)
        abort();
    struct buffer text = {0};
    buffer_printf(&text, "127.0.0.1:%u\n", ntohs(address.sin_port));
    tls_append_certificate(server_context, &text);
    if (!folder_write(scratch_folder(), SERVER_FILE, text.bytes, text.length, &problem) ||
        freopen("/dev/null", "r", stdin) == NULL || freopen("/dev/null", "w", stdout) == NULL)
        abort();
    buffer_free(&text);
    setenv("MTS_PASSWORD", "PW", true);
}

struct script {
    const uint8_t *bytes;
    size_t size;
};

static void pause_briefly(void)
{
    clock_sleep_until(clock_now() + 20 * MICROSECOND);
}

static void *serve_once(void *argument)
{
    const struct script *script = argument;
    int socket = (int)TEMP_FAILURE_RETRY(accept(listening, NULL, NULL));
    struct peer peer = {socket, tls_server_session(server_context, frames_alpn), pause_briefly};
    SSL_set_accept_state(peer.session);
    peer_play(peer, script->bytes, script->size);
    return NULL;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size == 0)
        return 0;
    if (server_context == NULL)
        start_listening();
    struct call call = IS_LOGIN ? (struct call){.command = login_command}
                                : calls[(data[0] >> CHOICE_SHIFT) % COUNT_OF(calls)];
    call.arguments.data = (const char *)scratch_folder()->path.bytes;
    call.arguments.user = "W001";
    pthread_t server;
    struct script script = {data, size};
    struct sigaction on_interrupt; // `mts login` takes Ctrl-C for itself
    sigaction(SIGINT, NULL, &on_interrupt);
    if (pthread_create(&server, NULL, serve_once, &script) != 0)
        abort();
    call.command(&call.arguments);
    pthread_join(server, NULL);
    sigaction(SIGINT, &on_interrupt, NULL);
    return 0;
}

// The terminal library keeps a few bytes each time that libedit starts, which is once in real use.
const char *__lsan_default_suppressions(void)
{
    return "leak:libtinfo";
}
