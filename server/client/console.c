// `mts console`: passes lines to the console socket, and prints the answers.
//
// It works in one of three ways. `relay` serves a command on the command line, or a script.
// `converse` serves an operator at a terminal, with line editing, and shows events as they come.
// `watch` asks for a fresh screen each second.
//
// The server marks the end of each answer. The marks are counted against the commands, so an answer
// that a crash has cut short is not taken for a whole one.
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>
#include <wchar.h>

#include "base/text/decoder.h"
#include "mts/operator/operator.h"
#include "server/client/composing.h"
#include "server/client/editor.h"
#include "server/host/folder.h"

enum {
    READ_BYTES = 4096,
    USUAL_ROWS = 25,
    WATCH_MILLISECONDS = 1000
};

static const char cursor_home[] = "\033[H";
static const char erase_line[] = "\033[K";
static const char erase_below[] = "\033[J";

struct operator_line {
    int socket;
    const char *encoding;  // of class lists; may be NULL
    struct decoder script; // standard input
    struct buffer outgoing;
    size_t unanswered; // commands
    bool input_ended;
    struct buffer answer;
    bool any_failed;
    bool follows; // it goes on listening when it has no more to send
};

static bool connect_to_console(struct operator_line *console, const struct arguments *arguments,
                               struct problem *problem)
{
    struct data_folder folder;
    if (folder_open(&folder, arguments, false, problem))
        console->socket = folder_call_console(&folder, problem);
    folder_close(&folder);
    return console->socket >= 0;
}

// Returns false at the end of the input.
static bool read_some(int file, struct buffer *into)
{
    ssize_t count = read(file, buffer_room(into, READ_BYTES), READ_BYTES);
    into->length += count > 0 ? (size_t)count : 0;
    return count > 0;
}

static void print_answers(struct operator_line *console)
{
    const uint8_t *line = console->answer.bytes;
    const uint8_t *end = line + console->answer.length;
    for (const uint8_t *newline; (newline = memchr(line, '\n', (size_t)(end - line))) != NULL;
         line = newline + 1) {
        struct word text = {(const char *)line, (size_t)(newline + 1 - line)};
        if (word_is(text, END_OF_ANSWER)) {
            console->unanswered -= console->unanswered > 0;
            continue;
        }
        console->any_failed |= take_prefix(&text, CONSOLE_FAILURE);
        fwrite(line, (size_t)(newline + 1 - line), 1, stdout);
    }
    buffer_remove_front(&console->answer, (size_t)(line - console->answer.bytes));
    fflush(stdout);
}

// Adds a command to those that are to be sent, or says why it cannot.
static void queue_command(struct operator_line *console, struct word typed)
{
    struct problem problem;
    struct buffer line = {0};
    struct buffer text = {0};
    buffer_append(&text, typed.text, typed.length);
    if (!compose_line(buffer_string(&text), console->encoding, &line, &problem)) {
        report(EXIT_FAILURE, &problem);
        console->any_failed = true;
    } else if (line.length > 0) {
        buffer_printf(&console->outgoing, "%s\n", buffer_string(&line));
        console->unanswered++;
    }
    buffer_free(&text);
    buffer_free(&line);
}

// Queues each whole line that the script has so far.
static void queue_script(struct operator_line *console)
{
    struct problem problem;
    struct buffer line = {0};
    enum decoded result;
    while ((result = decoder_next(&console->script, &line, &problem)) == DECODED_LINE)
        queue_command(console, word_of(buffer_string(&line)));
    console->input_ended = result != DECODED_NEEDS_INPUT;
    if (result == DECODED_FAILURE) {
        printf(CONSOLE_FAILURE "%s\n", problem.text);
        console->any_failed = true;
    }
    buffer_free(&line);
}

static void queue_operands(struct operator_line *console, const struct argument_list *words)
{
    struct buffer *text = &console->script.input;
    join_operands(words, text);
    // The name of a file is not text to be decoded: its bytes must stay as they are.
    if (strpbrk(buffer_string(text), "\r\n") == NULL) {
        queue_command(console, word_of(buffer_string(text)));
        return;
    }
    console->script.ended = true;
    queue_script(console);
}

// Goes on until the server closes the connection, which it does when it has answered everything.
static void relay(struct operator_line *console)
{
    for (;;) {
        bool has_output = console->outgoing.length > 0;
        // Closing this half tells the server that there are no more commands.
        if (console->input_ended && !has_output && !console->follows)
            shutdown(console->socket, SHUT_WR);
        // Standard input is left alone until what was last read from it has gone: poll ignores a
        // descriptor of -1.
        struct pollfd files[] = {
            {.fd = console->socket, .events = has_output ? POLLIN | POLLOUT : POLLIN},
            {.fd = console->input_ended || has_output ? -1 : STDIN_FILENO, .events = POLLIN},
        };
        poll(files, 2, -1);
        // Answers are read first, because the server takes no more commands while its output is
        // stuck.
        if ((files[0].revents & ~POLLOUT) != 0) {
            if (!read_some(console->socket, &console->answer))
                return;
            print_answers(console);
        } else if (files[0].revents != 0) {
            ssize_t sent = send(console->socket, console->outgoing.bytes, console->outgoing.length,
                                MSG_NOSIGNAL | MSG_DONTWAIT);
            buffer_remove_front(&console->outgoing, sent > 0 ? (size_t)sent : 0);
        } else if (files[1].revents != 0) {
            console->script.ended = !read_some(STDIN_FILENO, &console->script.input);
            queue_script(console);
        }
    }
}

static char *prompt(EditLine *editor)
{
    (void)editor;
    static char text[] = "OPER> ";
    return text;
}

// A byte that spoils a character is tried again as the beginning of another.
static bool completes_key(char byte, mbstate_t *state, wchar_t *key)
{
    const size_t invalid = (size_t)-1;
    size_t result = invalid;
    for (int tries = 0; tries < 2 && result == invalid; tries++) {
        result = mbrtowc(key, &byte, 1, state);
        if (result == invalid)
            *state = (mbstate_t){0};
    }
    return result <= 1;
}

// libedit's way to get a key. Whatever the server says meanwhile is put above the line being typed.
static int read_key(EditLine *editor, wchar_t *key)
{
    void *context = NULL;
    el_get(editor, EL_CLIENTDATA, &context);
    struct operator_line *console = context;
    mbstate_t state = {0};
    for (;;) {
        struct pollfd files[] = {{.fd = console->socket, .events = POLLIN},
                                 {.fd = STDIN_FILENO, .events = POLLIN}};
        char byte = '\0';
        if (poll(files, 2, -1) < 0)
            continue;
        if (files[0].revents != 0) {
            if (!read_some(console->socket, &console->answer))
                return 0;
            // The half-typed line is wiped, and libedit draws it again below the news.
            printf("\r%s", erase_line);
            print_answers(console);
            el_set(editor, EL_REFRESH);
        } else if (read(STDIN_FILENO, &byte, 1) != 1) {
            return 0;
        } else if (completes_key(byte, &state, key)) {
            return 1;
        }
    }
}

static void send_command(struct operator_line *console, const char *line)
{
    struct buffer *command = &console->outgoing;
    queue_command(console, (struct word){line, strcspn(line, "\n")});
    if (command->length > 0)
        send(console->socket, command->bytes, command->length, MSG_NOSIGNAL);
    buffer_free(command);
}

static void converse(struct operator_line *console)
{
    puts("The operator's console. HELP lists the commands, and Ctrl-D leaves.");
    struct line_editor editor = editor_begin(prompt, console);
    el_set(editor.line, EL_SIGNAL, 1);
    el_wset(editor.line, EL_GETCFN, read_key);
    // The first command is not typed. It asks the server to send events as they happen.
    for (const char *line = "ATTACH"; line != NULL; line = el_gets(editor.line, &(int){0})) {
        editor_remember(&editor, line);
        send_command(console, line);
    }
    editor_end(&editor);
    putchar('\n');
    console->input_ended = true;
    relay(console);
}

// On a terminal each screen replaces the one before. Anywhere else they follow one another.
static bool show_screen(struct operator_line *console, bool is_terminal)
{
    struct winsize size = {0};
    if (!is_terminal || ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) != 0 || size.ws_row == 0)
        size = (struct winsize){.ws_row = USUAL_ROWS, .ws_col = UINT16_MAX};
    char request[32];
    int length = snprintf(request, sizeof request, "WATCH %d\n", size.ws_row - 1);
    struct buffer *screen = &console->answer;
    screen->length = 0;
    bool connected = send(console->socket, request, (size_t)length, MSG_NOSIGNAL) == length;
    // An empty line ends each screen.
    while (connected && strstr(buffer_string(screen), "\n\n") == NULL)
        connected = read_some(console->socket, screen);
    if (!connected)
        return false;
    if (!is_terminal)
        return fputs(buffer_string(screen), stdout) >= 0 && fflush(stdout) == 0;
    // Writing over the old screen, without clearing it first, avoids flicker.
    fputs(cursor_home, stdout);
    char *rest = NULL;
    for (char *line = strtok_r(buffer_string(screen), "\n", &rest); line != NULL;
         line = strtok_r(NULL, "\n", &rest))
        printf("%.*s%s\n", size.ws_col - 1, line, erase_line);
    return fputs(erase_below, stdout) >= 0 && fflush(stdout) == 0;
}

// It changes nothing about the terminal, so Ctrl-C can simply end the process.
static void watch(struct operator_line *console)
{
    while (show_screen(console, isatty(STDOUT_FILENO)))
        poll(&(struct pollfd){.fd = console->socket, .events = POLLIN}, 1, WATCH_MILLISECONDS);
}

int console_command(const struct arguments *arguments)
{
    if ((arguments->watch || arguments->follow) && arguments->operands.count > 0)
        return report_usage(arguments, "--%s takes no command",
                            arguments->watch ? "watch" : "follow");
    struct problem problem;
    struct operator_line console = {.socket = -1,
                                    .encoding = arguments->encoding,
                                    .input_ended =
                                        arguments->operands.count > 0 || arguments->follow,
                                    .follows = arguments->follow};
    buffer_append_string(&console.outgoing, MARKS_REQUEST "\n");
    // Following is just a console that attaches, and then never closes its half.
    if (arguments->follow)
        queue_command(&console, word_of("ATTACH"));
    else if (arguments->operands.count > 0)
        queue_operands(&console, &arguments->operands);
    bool connected = connect_to_console(&console, arguments, &problem);
    bool is_typed = !console.input_ended && isatty(STDIN_FILENO) && isatty(STDOUT_FILENO);
    if (connected && arguments->watch)
        watch(&console);
    else if (connected && is_typed)
        converse(&console);
    else if (connected)
        relay(&console);
    if (console.socket >= 0)
        close(console.socket);
    buffer_free(&console.outgoing);
    buffer_free(&console.answer);
    decoder_free(&console.script);
    if (connected && console.unanswered > 0)
        problem_describe(&problem, "the server stopped before it had answered; the last command "
                                   "may or may not have been obeyed");
    if (!connected || console.unanswered > 0)
        return report(EXIT_FAILURE, &problem);
    return console.any_failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
