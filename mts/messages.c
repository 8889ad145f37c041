// Messages to terminals. Each is one line with no control characters, after MTS's own prefix.
#include "mts/messages.h"

#include "base/unicode.h"
#include "mts/job.h"

void terminal_listen(struct connection *terminal)
{
    pthread_mutex_lock(&terminal->system->signon_lock);
    LIST_INSERT_HEAD(&terminal->system->terminals, terminal, terminal);
    pthread_mutex_unlock(&terminal->system->signon_lock);
}

void terminal_stop_listening(struct connection *terminal)
{
    pthread_mutex_lock(&terminal->system->signon_lock);
    LIST_REMOVE(terminal, terminal);
    pthread_mutex_unlock(&terminal->system->signon_lock);
}

uint32_t broadcast(struct mts_system *system, const char *format, ...)
{
    struct buffer line = {0};
    buffer_append_byte(&line, PREFIX_COMMAND);
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&line, format, arguments);
    va_end(arguments);
    line.length = utf8_make_printable(line.bytes, line.length);
    uint32_t count = 0;
    pthread_mutex_lock(&system->signon_lock);
    const struct connection *terminal;
    LIST_FOREACH (terminal, &system->terminals, terminal)
        count += port_interject(terminal->port, buffer_string(&line));
    pthread_mutex_unlock(&system->signon_lock);
    buffer_free(&line);
    return count;
}

struct problem signon_message(struct mts_system *system)
{
    pthread_mutex_lock(&system->signon_lock);
    struct problem message = system->signon_message;
    pthread_mutex_unlock(&system->signon_lock);
    return message;
}

void set_signon_message(struct mts_system *system, const char *text)
{
    pthread_mutex_lock(&system->signon_lock);
    problem_describe(&system->signon_message, "%s", text);
    pthread_mutex_unlock(&system->signon_lock);
}
