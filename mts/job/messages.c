// Messages to terminals. Each is one line with no control characters, after MTS's own prefix.
#include "mts/job/messages.h"

#include "base/unicode.h"
#include "mts/job/job.h"
#include "mts/port/port.h"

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

static bool is_for(const struct connection *terminal, struct audience audience)
{
    return (audience.id == NULL || strcmp(terminal->user, audience.id) == 0) &&
           (audience.is_forced || !atomic_load(&terminal->refuses_messages));
}

uint32_t broadcast(struct mts_system *system, struct audience audience, const char *format, ...)
{
    struct buffer line = {0};
    buffer_append_byte(&line, PREFIX_COMMAND);
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&line, format, arguments);
    va_end(arguments);
    // The text may be another user's, and must not be able to send controls to this terminal.
    line.length = utf8_make_printable(line.bytes, line.length);
    uint32_t count = 0;
    pthread_mutex_lock(&system->signon_lock);
    const struct connection *terminal;
    // port_interject never waits, so a stalled terminal cannot keep the lock held.
    LIST_FOREACH (terminal, &system->terminals, terminal) {
        if (is_for(terminal, audience) && port_interject(terminal->port, buffer_string(&line)))
            count++;
    }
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

bool scan_notice(struct scanner *operands, const char **text, struct problem *problem)
{
    skip_prefix(operands, "");
    *text = operands->at;
    return strlen(*text) <= LONGEST_NOTICE ||
           FAIL(problem, "A message may have at most %d characters.", LONGEST_NOTICE);
}
