// `mts login`: a terminal over TLS, with line editing and history.
//
// It is a telnet client in line mode, and the server treats it like any other. Lines are edited
// here and sent whole. Telnet has no mark for a prompt, so output that stops in the middle of a
// line and is followed by a short silence is taken for one. The server's offer to echo means that a
// password is wanted.
#include <fcntl.h>
#include <openssl/err.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/unicode.h"
#include "mts/accounts/password.h"
#include "server/client/client.h"
#include "server/client/editor.h"
#include "server/net/telnet/keys.h"
#include "server/net/telnet/sieve.h"

enum {
    CONTROL_C = 3,
    QUIET_MILLISECONDS = 20,
    IDLE_MILLISECONDS = 500, // in case a Ctrl-C has come just before the wait
};

struct login {
    SSL *session;
    telnet_t *telnet;
    enum sieve_state sieve;
    bool is_typed;             // at a terminal; otherwise the input is a script
    struct line_editor editor; // for what is typed
    struct host_input script;
    struct buffer script_line;
    int status;
    struct buffer prompt; // the server's latest line, while it has no end
    bool is_hidden;
    const char *password; // to give at the first hidden prompt
};

static volatile sig_atomic_t interrupted;

static void on_interrupt(int signal)
{
    (void)signal;
    interrupted = true;
}

// Prints each whole line, made printable so that it cannot act on the user's terminal. An
// unfinished line is kept, as it may be a prompt.
static void show(struct login *login, const char *bytes, size_t length)
{
    struct buffer *line = &login->prompt;
    for (size_t i = 0; i < length; i++) {
        if (bytes[i] == '\n') {
            line->length = utf8_make_printable((uint8_t *)buffer_string(line), line->length);
            puts(buffer_string(line));
            line->length = 0;
        } else if (bytes[i] != '\r') {
            buffer_append_byte(line, (uint8_t)bytes[i]);
        }
    }
}

// A connection that has failed is noticed at the next read.
static void send_bytes(SSL *session, const char *bytes, size_t length)
{
    for (size_t at = 0; at < length;) {
        size_t count = 0;
        ERR_clear_error();
        if (SSL_write_ex(session, bytes + at, length - at, &count) != 1 &&
            !was_interrupted(session, 0))
            return;
        at += count;
    }
}

static void on_telnet_event(telnet_t *telnet, telnet_event_t *event, void *context)
{
    (void)telnet;
    struct login *login = context;
    if (event->type == TELNET_EV_DATA)
        show(login, event->data.buffer, event->data.size);
    if (event->type == TELNET_EV_WILL || event->type == TELNET_EV_WONT)
        login->is_hidden = event->type == TELNET_EV_WILL;
    if (event->type == TELNET_EV_SEND)
        send_bytes(login->session, event->data.buffer, event->data.size);
}

static char *current_prompt(EditLine *editor)
{
    void *login = NULL;
    el_get(editor, EL_CLIENTDATA, &login);
    return buffer_string(&((struct login *)login)->prompt);
}

static void send_line(struct login *login, const char *line)
{
    telnet_send(login->telnet, line, strcspn(line, "\r\n"));
    telnet_send(login->telnet, "\r\n", 2);
}

// This and the next return NULL at the end of the input.
static const char *read_typed_line(struct login *login)
{
    if (login->is_hidden)
        return getpass(buffer_string(&login->prompt));
    // Left to itself, libedit shows the prompt while the terminal still edits what is typed.
    el_set(login->editor.line, EL_PREP_TERM, true);
    const char *line = el_gets(login->editor.line, &(int){0});
    if (line != NULL && !interrupted)
        editor_remember(&login->editor, line);
    return line;
}

static void echo_script_line(const char *line)
{
    struct buffer shown = {0};
    buffer_append_string(&shown, line);
    hide_passwords(&shown);
    shown.length = utf8_make_printable((uint8_t *)buffer_string(&shown), shown.length);
    puts(buffer_string(&shown));
    buffer_free(&shown);
}

// A script is read as any other host file is, in whatever way it was saved, and whatever the
// locale.
static const char *read_script_line(struct login *login)
{
    struct problem problem;
    fputs(buffer_string(&login->prompt), stdout);
    fflush(stdout);
    enum decoded result = host_input_next(&login->script, &login->script_line, &problem);
    const char *line = result == DECODED_LINE ? buffer_string(&login->script_line) : NULL;
    if (!login->is_hidden)
        echo_script_line(line != NULL ? line : "");
    if (result == DECODED_FAILURE)
        login->status = report(EXIT_FAILURE, &problem);
    return line;
}

// Returns false at the end of the input.
static bool answer_prompt(struct login *login)
{
    struct buffer *prompt = &login->prompt;
    prompt->length = utf8_make_printable(prompt->bytes, prompt->length);
    const char *line = NULL;
    // The password from the environment is tried only once. If it is wrong, the user is asked.
    if (login->is_hidden && login->password != NULL) {
        line = login->password;
        login->password = NULL;
    } else if (login->status == EXIT_SUCCESS) {
        line = login->is_typed ? read_typed_line(login) : read_script_line(login);
    }
    prompt->length = 0;
    // Ctrl-C ends a read with no line too, but is not the end of the input.
    if (line == NULL || interrupted)
        return interrupted;
    // A line with more already behind it has been pasted. The server is told so as a terminal would
    // tell it, because it gets only one line for each prompt, and cannot see the rest.
    struct pollfd keyboard = {.fd = STDIN_FILENO, .events = POLLIN};
    bool is_pasted = login->is_typed && !login->is_hidden && poll(&keyboard, 1, 0) > 0;
    if (is_pasted)
        telnet_send(login->telnet, PASTE_BEGINS, strlen(PASTE_BEGINS));
    send_line(login, line);
    if (is_pasted)
        telnet_send(login->telnet, PASTE_ENDS, strlen(PASTE_ENDS));
    return true;
}

// Returns as poll does: 1 if there is something to read, 0 after a silence, or -1 after a signal.
static int await_output(const struct login *login)
{
    // OpenSSL may hold bytes that it has decrypted already, of which poll knows nothing.
    if (SSL_pending(login->session) > 0)
        return 1;
    struct pollfd socket = {.fd = SSL_get_fd(login->session), .events = POLLIN};
    return poll(&socket, 1, login->prompt.length > 0 ? QUIET_MILLISECONDS : IDLE_MILLISECONDS);
}

static void converse(struct login *login)
{
    for (;;) {
        if (interrupted)
            telnet_send(login->telnet, &(char){CONTROL_C}, 1);
        interrupted = false;
        fflush(stdout);
        int ready = await_output(login);
        bool is_prompted = ready == 0 && login->prompt.length > 0;
        if (is_prompted && !answer_prompt(login)) {
            // Telnet's EOF tells the server that the end is meant, so that it signs off and does
            // not keep the session.
            telnet_iac(login->telnet, TELNET_EOF);
            SSL_shutdown(login->session);
        }
        char bytes[4096];
        size_t count = 0;
        ERR_clear_error(); // An earlier failure would be taken for this read's own.
        if (ready > 0 && SSL_read_ex(login->session, bytes, sizeof bytes, &count) != 1 &&
            SSL_get_error(login->session, 0) != SSL_ERROR_WANT_READ)
            return;
        sieve_receive(&login->sieve, login->telnet, bytes, count);
    }
}

int login_command(const struct arguments *arguments)
{
    static const telnet_telopt_t options[] = {{TELNET_TELOPT_ECHO, TELNET_WONT, TELNET_DO},
                                              {-1, 0, 0}};
    struct problem problem;
    signal(SIGPIPE, SIG_IGN);
    struct login login = {.session = client_connect(arguments, false, &problem),
                          .is_typed = isatty(STDIN_FILENO)};
    if (login.session == NULL)
        return report(EXIT_FAILURE, &problem);
    // A record with no data in it, such as a session ticket, must not leave a read waiting for the
    // next.
    SSL_clear_mode(login.session, SSL_MODE_AUTO_RETRY);
    // Ctrl-C is an attention for the task. Without SA_RESTART, it also ends whatever wait this
    // process is in.
    sigaction(SIGINT, &(struct sigaction){.sa_handler = on_interrupt}, NULL);
    login.telnet = telnet_init(options, on_telnet_event, 0, &login);
    if (login.is_typed)
        login.editor = editor_begin(current_prompt, &login);
    else
        host_input_open(&login.script, AT_FDCWD, "-", 0, &problem);
    if (arguments->user != NULL) {
        login.password = getenv("MTS_PASSWORD");
        telnet_send(login.telnet, "$SIGNON ", strlen("$SIGNON "));
        send_line(&login, arguments->user);
    }
    converse(&login);
    if (login.is_typed)
        editor_end(&login.editor);
    host_input_close(&login.script);
    buffer_free(&login.script_line);
    telnet_free(login.telnet);
    SSL_free(login.session);
    buffer_free(&login.prompt);
    return login.status;
}
