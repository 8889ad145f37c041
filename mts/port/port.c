// Ports: where the event loop's thread, which must never wait, meets a task, which may.
//
// The loop puts what a client has sent into `input`, and the task takes it out. The task puts what
// it has written into `output`, and the loop takes that out. A task that can go no further sleeps,
// and the loop wakes it. The loop is never woken directly: `notify` asks it to call port_look soon.
//
// Both queues are bounded. While `input` is full the loop stops reading the socket, and while
// `output` is full the task sleeps, so a slow or a flooding client holds up only itself.
//
// The port's lock guards everything here. It is taken before the supervisor's lock, and `notify` is
// called with it held. Whichever side lets go last frees the port.
#include "mts/port/port.h"

#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/memory.h"
#include "base/unicode.h"

enum {
    MOST_INPUT = 64 * 1024,
    MOST_OUTPUT = 32 * 1024,
    LONGEST_PROMPT = 120,
};

static const int64_t patience_with_stall = 10 * SECOND;

struct port {
    pthread_mutex_t lock;
    void (*notify)(void *context); // NULL once the connection has gone
    void *context;
    struct task *task; // NULL before it starts and after it closes the port
    struct buffer input;
    size_t input_taken;
    struct buffer output;
    struct buffer reports;
    bool is_for_page; // It never changes once there is a task.
    uint32_t task_number;
    int64_t detached_since;
    void *bequest;
    struct port_question question;
    char prompt[LONGEST_PROMPT]; // the output since the latest line ended, or the start of it
    size_t prompt_length;
    bool input_ended;
    bool ended_on_purpose;
    bool task_awaits_input;
    bool is_prompting;
    bool admitted;
    bool closed;
    stall_test *holds_others_up; // Only the task uses these two.
    void *stall_context;
};

struct port *port_create(void (*notify)(void *context), void *context)
{
    struct port *port = allocate(sizeof *port);
    pthread_mutex_init(&port->lock, NULL);
    port->notify = notify;
    port->context = context;
    return port;
}

// Unlocks the port, and frees it if neither side has it now.
static void unlock(struct port *port)
{
    bool unused = port->closed && port->notify == NULL;
    pthread_mutex_unlock(&port->lock);
    if (!unused)
        return;
    buffer_free(&port->input);
    buffer_free(&port->output);
    buffer_free(&port->reports);
    free(port->bequest);
    pthread_mutex_destroy(&port->lock);
    free(port);
}

static void tell_connection(const struct port *port)
{
    if (port->notify != NULL)
        port->notify(port->context);
}

static void wake_reader(struct port *port)
{
    if (port->task_awaits_input && port->task != NULL)
        task_awake(port->task);
    port->task_awaits_input = false;
}

static bool wants_input(const struct port *port)
{
    return port->input.length < MOST_INPUT;
}

// An idle port holds no memory, nor any password that has passed through it.
static void discard_input(struct port *port)
{
    // The loop stopped reading when the queue filled, and must hear that there is room again.
    if (!wants_input(port))
        tell_connection(port);
    buffer_free(&port->input);
    port->input_taken = 0;
}

static size_t length_within(const struct buffer *output, size_t room)
{
    if (output->length <= room)
        return output->length;
    const uint8_t *newline = memrchr(output->bytes, '\n', room);
    return newline != NULL ? (size_t)(newline + 1 - output->bytes)
                           : utf8_fitting_length(output->bytes, output->length, room);
}

static void take_output(struct port *port, size_t length, struct buffer *into)
{
    // A task that found the queue full is asleep in await_room, and may now be able to go on.
    if (length > 0 && port->output.length >= MOST_OUTPUT && port->task != NULL)
        task_awake(port->task);
    buffer_append(into, port->output.bytes, length);
    buffer_remove_front(&port->output, length);
    if (port->output.length == 0)
        buffer_free(&port->output);
}

struct port_news port_look_within(struct port *port, size_t room, struct buffer *output)
{
    pthread_mutex_lock(&port->lock);
    take_output(port, length_within(&port->output, port->closed ? SIZE_MAX : room), output);
    struct port_news news = {
        .question = port->question,
        .task = port->task_number,
        .wants_input = wants_input(port),
        .is_prompting = port->is_prompting && port->output.length == 0,
        .admitted = port->admitted,
        .closed = port->closed,
    };
    pthread_mutex_unlock(&port->lock);
    return news;
}

struct port_news port_look(struct port *port, bool has_room, struct buffer *output)
{
    return port_look_within(port, has_room ? SIZE_MAX : 0, output);
}

void port_set_detached(struct port *port, bool is_detached)
{
    pthread_mutex_lock(&port->lock);
    port->detached_since = is_detached ? clock_date() : 0;
    // A task waits differently for someone who has gone.
    if (port->task_awaits_input && port->task != NULL)
        task_awake(port->task);
    pthread_mutex_unlock(&port->lock);
}

int64_t port_detached_since(struct port *port)
{
    pthread_mutex_lock(&port->lock);
    int64_t since = port->detached_since;
    pthread_mutex_unlock(&port->lock);
    return since;
}

void port_hang_up(struct port *port)
{
    pthread_mutex_lock(&port->lock);
    if (port->task != NULL)
        task_post(port->task, TASK_HANGUP);
    pthread_mutex_unlock(&port->lock);
}

void port_bequeath(struct port *port, void *bequest)
{
    pthread_mutex_lock(&port->lock);
    free(port->bequest);
    port->bequest = bequest;
    pthread_mutex_unlock(&port->lock);
}

void *port_take_bequest(struct port *port)
{
    pthread_mutex_lock(&port->lock);
    void *bequest = port->bequest;
    port->bequest = NULL;
    pthread_mutex_unlock(&port->lock);
    return bequest;
}

void port_serve_page(struct port *port)
{
    port->is_for_page = true;
}

void port_take_reports(struct port *port, struct buffer *reports)
{
    pthread_mutex_lock(&port->lock);
    if (port->reports.length >= MOST_OUTPUT && port->task != NULL)
        task_awake(port->task);
    buffer_append(reports, port->reports.bytes, port->reports.length);
    buffer_free(&port->reports);
    pthread_mutex_unlock(&port->lock);
}

bool port_is_waiting(struct port *port)
{
    pthread_mutex_lock(&port->lock);
    bool is_waiting = port->task_awaits_input || port->output.length >= MOST_OUTPUT;
    pthread_mutex_unlock(&port->lock);
    return is_waiting;
}

void port_supply(struct port *port, const void *bytes, size_t length)
{
    pthread_mutex_lock(&port->lock);
    // Input that never runs dry must not keep all that has been taken from it.
    if (port->input_taken > port->input.length / 2) {
        buffer_remove_front(&port->input, port->input_taken);
        port->input_taken = 0;
    }
    if (!port->closed)
        buffer_append(&port->input, bytes, length);
    port->is_prompting = false;
    wake_reader(port);
    pthread_mutex_unlock(&port->lock);
}

size_t port_input_waiting(struct port *port)
{
    pthread_mutex_lock(&port->lock);
    size_t length = port->input.length - port->input_taken;
    pthread_mutex_unlock(&port->lock);
    return length;
}

void port_end_input(struct port *port)
{
    pthread_mutex_lock(&port->lock);
    port->input_ended = true;
    wake_reader(port);
    pthread_mutex_unlock(&port->lock);
}

void port_take_leave(struct port *port)
{
    pthread_mutex_lock(&port->lock);
    port->ended_on_purpose = true;
    pthread_mutex_unlock(&port->lock);
}

bool port_ended_on_purpose(struct port *port)
{
    pthread_mutex_lock(&port->lock);
    bool on_purpose = port->ended_on_purpose;
    pthread_mutex_unlock(&port->lock);
    return on_purpose;
}

void port_attention(struct port *port)
{
    pthread_mutex_lock(&port->lock);
    discard_input(port);
    port->is_prompting = false;
    // A short queue may hold a prompt, or a change of echo. Only a flood is worth dropping.
    if (port->output.length >= MOST_OUTPUT)
        buffer_free(&port->output);
    if (port->task != NULL)
        task_post(port->task, TASK_ATTENTION);
    pthread_mutex_unlock(&port->lock);
}

void port_release(struct port *port)
{
    pthread_mutex_lock(&port->lock);
    port->notify = NULL;
    if (port->task != NULL)
        task_post(port->task, TASK_HANGUP);
    unlock(port);
}

void port_attach(struct port *port, struct task *task)
{
    pthread_mutex_lock(&port->lock);
    port->task = task;
    port->holds_others_up = NULL;
    if (port->is_for_page && task != NULL)
        port->task_number = task_status(task).number;
    if (port->notify == NULL && task != NULL)
        task_post(task, TASK_HANGUP);
    pthread_mutex_unlock(&port->lock);
}

static void take_input(struct port *port, struct buffer *into, bool one_line)
{
    const uint8_t *start = port->input.bytes + port->input_taken;
    size_t length = port->input.length - port->input_taken;
    const uint8_t *newline = one_line ? memchr(start, '\n', length) : NULL;
    if (newline != NULL)
        length = (size_t)(newline + 1 - start);
    buffer_append(into, start, length);
    port->input_taken += length;
    if (port->input_taken == port->input.length)
        discard_input(port);
}

enum port_input port_take(struct port *port, struct buffer *into, bool one_line)
{
    pthread_mutex_lock(&port->lock);
    enum port_input result = port->input_ended ? PORT_INPUT_ENDED : PORT_NOTHING_YET;
    // A line that came after an attention must not be taken by what the attention is to stop.
    if ((task_events(port->task) & TASK_ATTENTION) != 0) {
        result = PORT_NOTHING_YET;
    } else if (port->input.length > 0) {
        take_input(port, into, one_line);
        port->prompt_length = 0;
        port->ended_on_purpose |= port->input_ended;
        result = PORT_GOT_INPUT;
    }
    port->task_awaits_input = result == PORT_NOTHING_YET;
    pthread_mutex_unlock(&port->lock);
    return result;
}

bool port_peek(struct port *port, struct buffer *into)
{
    pthread_mutex_lock(&port->lock);
    bool has_ended = port->input_ended;
    if (port->input.length > 0)
        buffer_append(into, port->input.bytes + port->input_taken,
                      port->input.length - port->input_taken);
    pthread_mutex_unlock(&port->lock);
    return has_ended;
}

bool port_is_ahead(struct port *port)
{
    pthread_mutex_lock(&port->lock);
    bool is_ahead = port->input.length > 0 || port->input_ended;
    pthread_mutex_unlock(&port->lock);
    return is_ahead;
}

// Remembers the unfinished last line of the output, so that it can be shown again after a message
// has broken into it.
static void note_prompt(struct port *port, const uint8_t *bytes, size_t length)
{
    const uint8_t *newline = length > 0 ? memrchr(bytes, '\n', length) : NULL;
    if (newline != NULL)
        port->prompt_length = 0;
    for (size_t at = newline != NULL ? (size_t)(newline + 1 - bytes) : 0;
         at < length && port->prompt_length < LONGEST_PROMPT; at++) {
        // The marks that switch the echo are not text, and must not be repeated with the prompt.
        if (bytes[at] < PORT_SHOW_INPUT)
            port->prompt[port->prompt_length++] = (char)bytes[at];
    }
}

bool port_interject(struct port *port, const char *line)
{
    pthread_mutex_lock(&port->lock);
    // The task's own output stops at MOST_OUTPUT, so the room above that is for messages.
    bool has_room = port->notify != NULL && port->output.length < 2 * MOST_OUTPUT;
    if (has_room) {
        buffer_printf(&port->output, "%s%s\r\n%.*s", port->prompt_length > 0 ? "\r\n" : "", line,
                      (int)port->prompt_length, port->prompt);
        tell_connection(port);
    }
    pthread_mutex_unlock(&port->lock);
    return has_room;
}

void port_guard(struct port *port, stall_test *holds_others_up, void *context)
{
    port->holds_others_up = holds_others_up;
    port->stall_context = context;
}

void port_await_client_until(struct port *port, int64_t deadline)
{
    int64_t stalled_at = port->holds_others_up != NULL ? clock_now() + patience_with_stall : NEVER;
    task_sleep(port->task, deadline < stalled_at ? deadline : stalled_at);
    if (port->holds_others_up != NULL && clock_now() >= stalled_at &&
        port->holds_others_up(port->stall_context))
        task_post(port->task, TASK_HANGUP);
}

void port_await_client(struct port *port)
{
    port_await_client_until(port, NEVER);
}

// It returns with the lock held.
static void await_room(struct port *port, const struct buffer *queue)
{
    pthread_mutex_lock(&port->lock);
    // An event such as attention ends the wait, so that a client that never reads cannot make its
    // task impossible to stop.
    while (queue->length >= MOST_OUTPUT && task_events(port->task) == 0) {
        pthread_mutex_unlock(&port->lock);
        port_await_client(port);
        pthread_mutex_lock(&port->lock);
    }
}

// So does this.
static void write_output(struct port *port, const void *bytes, size_t length)
{
    await_room(port, &port->output);
    // If output is waiting already, the loop has been told, and will take all of it together.
    if (port->output.length == 0)
        tell_connection(port);
    if (port->notify != NULL)
        buffer_append(&port->output, bytes, length);
    note_prompt(port, bytes, length);
}

void port_write(struct port *port, const void *bytes, size_t length)
{
    write_output(port, bytes, length);
    pthread_mutex_unlock(&port->lock);
}

// An answer may come as soon as the prompt has gone, so the lock is kept between the two steps.
void port_prompt(struct port *port, const void *bytes, size_t length, struct port_question question)
{
    write_output(port, bytes, length);
    port->question = question;
    port->is_prompting = port->input.length == 0 && task_events(port->task) == 0;
    pthread_mutex_unlock(&port->lock);
}

bool port_is_for_page(const struct port *port)
{
    return port->is_for_page;
}

void port_report(struct port *port, const char *name, const char *text)
{
    await_room(port, &port->reports);
    if (port->notify != NULL) {
        buffer_append(&port->reports, name, strlen(name) + 1);
        buffer_append(&port->reports, text, strlen(text) + 1);
    }
    tell_connection(port);
    pthread_mutex_unlock(&port->lock);
}

void port_admit(struct port *port)
{
    pthread_mutex_lock(&port->lock);
    port->admitted = true;
    tell_connection(port);
    pthread_mutex_unlock(&port->lock);
}

void port_close(struct port *port)
{
    pthread_mutex_lock(&port->lock);
    port->task = NULL;
    port->closed = true;
    discard_input(port);
    tell_connection(port);
    unlock(port);
}
