// `mts console`: passes lines to the console socket, and prints the answers.
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "mts/operator/operator.h"
#include "server/folder.h"
#include "server/textfile.h"

enum {
    READ_BYTES = 4096,
    LONGEST_COMMAND = 65000,
    USUAL_ROWS = 25,
    WATCH_MILLISECONDS = 1000
};

static const char cursor_home[] = "\033[H";
static const char erase_line[] = "\033[K";
static const char erase_below[] = "\033[J";

struct console {
    int socket;
    struct buffer outgoing;
    bool input_ended;
    struct buffer answer;
    bool any_failed;
};

static bool connect_to_console(struct console *console, const struct arguments *arguments,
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

static void print_answers(struct console *console)
{
    const uint8_t *line = console->answer.bytes;
    const uint8_t *end = line + console->answer.length;
    for (const uint8_t *newline; (newline = memchr(line, '\n', (size_t)(end - line))) != NULL;
         line = newline + 1) {
        struct word text = {(const char *)line, (size_t)(newline + 1 - line)};
        console->any_failed |= take_prefix(&text, CONSOLE_FAILURE);
        fwrite(line, (size_t)(newline + 1 - line), 1, stdout);
    }
    buffer_remove_front(&console->answer, (size_t)(line - console->answer.bytes));
    fflush(stdout);
}

// Goes on until the server closes the connection, which it does when it has answered everything.
static void relay(struct console *console)
{
    for (;;) {
        bool has_output = console->outgoing.length > 0;
        if (console->input_ended && !has_output)
            shutdown(console->socket, SHUT_WR);
        struct pollfd files[] = {
            {.fd = console->socket, .events = has_output ? POLLIN | POLLOUT : POLLIN},
            {.fd = console->input_ended || has_output ? -1 : STDIN_FILENO, .events = POLLIN},
        };
        poll(files, 2, -1);
        if ((files[0].revents & ~POLLOUT) != 0) {
            if (!read_some(console->socket, &console->answer))
                return;
            print_answers(console);
        } else if (files[0].revents != 0) {
            ssize_t sent = send(console->socket, console->outgoing.bytes, console->outgoing.length,
                                MSG_NOSIGNAL | MSG_DONTWAIT);
            buffer_remove_front(&console->outgoing, sent > 0 ? (size_t)sent : 0);
        } else if (files[1].revents != 0) {
            console->input_ended = !read_some(STDIN_FILENO, &console->outgoing);
        }
    }
}

// On a terminal each screen replaces the one before. Anywhere else they follow one another.
static bool show_screen(struct console *console, bool is_terminal)
{
    struct winsize size = {0};
    if (!is_terminal || ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) != 0 || size.ws_row == 0)
        size = (struct winsize){.ws_row = USUAL_ROWS, .ws_col = UINT16_MAX};
    char request[32];
    int length = snprintf(request, sizeof request, "WATCH %d\n", size.ws_row - 1);
    struct buffer *screen = &console->answer;
    screen->length = 0;
    bool connected = send(console->socket, request, (size_t)length, MSG_NOSIGNAL) == length;
    while (connected && strstr(buffer_string(screen), "\n\n") == NULL)
        connected = read_some(console->socket, screen);
    if (!connected)
        return false;
    if (!is_terminal)
        return fputs(buffer_string(screen), stdout) >= 0 && fflush(stdout) == 0;
    fputs(cursor_home, stdout);
    char *rest = NULL;
    for (char *line = strtok_r(buffer_string(screen), "\n", &rest); line != NULL;
         line = strtok_r(NULL, "\n", &rest))
        printf("%.*s%s\n", size.ws_col - 1, line, erase_line);
    return fputs(erase_below, stdout) >= 0 && fflush(stdout) == 0;
}

// It changes nothing about the terminal, so Ctrl-C can simply end the process.
static void watch(struct console *console)
{
    while (show_screen(console, isatty(STDOUT_FILENO)))
        poll(&(struct pollfd){.fd = console->socket, .events = POLLIN}, 1, WATCH_MILLISECONDS);
}

// The server reads no host file, so a class list goes to it in the command.
static bool compose_command(const struct argument_list *words, struct buffer *command,
                            struct problem *problem)
{
    for (size_t i = 0; i < words->count; i++)
        buffer_printf(command, "%s%s", i > 0 ? " " : "", words->values[i]);
    struct scanner scanner = {buffer_string(command)};
    enum decoded result = DECODED_END;
    if (skip_word(&scanner, "ADDCLASS") && skip_prefix(&scanner, "") && *scanner.at != '\0') {
        struct buffer path = {0};
        struct buffer row = {0};
        struct host_input input;
        buffer_append_string(&path, scanner.at);
        command->length = (size_t)(scanner.at - (const char *)command->bytes);
        result = host_input_open(&input, AT_FDCWD, buffer_string(&path), 0, problem)
                     ? DECODED_LINE
                     : DECODED_FAILURE;
        while (result == DECODED_LINE && command->length <= LONGEST_COMMAND &&
               (result = host_input_next(&input, &row, problem)) == DECODED_LINE)
            buffer_printf(command, "%c%s", ROW_SEPARATOR, buffer_string(&row));
        if (result == DECODED_LINE)
            problem_describe(problem, "%s has more than %d bytes: add it in parts", input.name,
                             LONGEST_COMMAND);
        buffer_append_byte(command, ROW_SEPARATOR);
        host_input_close(&input);
        buffer_free(&path);
        buffer_free(&row);
    }
    buffer_append_string(command, words->count > 0 ? "\n" : "");
    return result == DECODED_END;
}

int console_command(const struct arguments *arguments)
{
    if (arguments->watch && arguments->operands.count > 0)
        return report_usage(arguments, "--watch takes no command");
    struct problem problem;
    struct console console = {.socket = -1, .input_ended = arguments->operands.count > 0};
    bool connected = compose_command(&arguments->operands, &console.outgoing, &problem) &&
                     connect_to_console(&console, arguments, &problem);
    if (connected && !console.input_ended && !arguments->watch && isatty(STDIN_FILENO))
        puts("The operator's console. HELP lists the commands, and Ctrl-D leaves.");
    if (connected)
        (arguments->watch ? watch : relay)(&console);
    if (console.socket >= 0)
        close(console.socket);
    buffer_free(&console.outgoing);
    buffer_free(&console.answer);
    if (!connected)
        return report(EXIT_FAILURE, &problem);
    return console.any_failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
