// OPCMD and OPMSG: the subroutines by which a program acts as the operator.
#include "base/clock.h"
#include "base/log.h"
#include "mts/operator/operator.h"
#include "mts/program/call.h"

enum {
    LONGEST_MESSAGE = 256,
    MOST_UNREAD_BYTES = 1 << 20,
    RC_REFUSED = 4,
    RC_NOT_CAPABLE = 8,
};

static const int64_t between_looks_at_log = 50 * MILLISECOND;

// The program hears of the events from its first call on.
static bool listen_as_operator(struct call *call)
{
    if (!require_capability(call->job->system->accounts, call->job->identity.id,
                            CAPABILITY_OPERATOR, &call->job->problem))
        return false;
    if (!call->program->hears_events)
        call->program->next_event = log_event_count();
    call->program->hears_events = true;
    return true;
}

uint32_t opcmd_subroutine(struct call *call)
{
    struct buffer *unread = &call->program->console_lines;
    struct buffer text = {0};
    struct buffer answer = {0};
    if (!listen_as_operator(call))
        return RC_NOT_CAPABLE;
    bool is_done = call_fetch_text(call, call_argument(call, 0),
                                   call_fetch_word(call, call_argument(call, 1)), &text) &&
                   obey_as_operator(call->job, &(struct scanner){buffer_string(&text)}, &answer);
    if (!is_done)
        buffer_printf(&answer, "ERROR: %s\n", call->job->problem.text);
    // The answer waits for OPMSG. A program that never reads its answers must not fill the host's
    // memory.
    if (unread->length < MOST_UNREAD_BYTES)
        buffer_append(unread, answer.bytes, answer.length);
    buffer_free(&text);
    buffer_free(&answer);
    return is_done ? 0 : RC_REFUSED;
}

// The answers to the program's own commands come first.
static bool take_message(struct program *program, struct buffer *message)
{
    struct buffer *unread = &program->console_lines;
    struct log_line event;
    if (unread->length > 0) {
        size_t length = strcspn(buffer_string(unread), "\n");
        ebcdic_from_utf8(message, unread->bytes, length);
        buffer_remove_front(unread, min_size(length + 1, unread->length));
        return true;
    }
    bool has_event = log_recall(&program->next_event, &event);
    if (has_event)
        ebcdic_from_utf8(message, event.text, strlen(event.text));
    return has_event;
}

uint32_t opmsg_subroutine(struct call *call)
{
    struct buffer *message = &call->program->io.line;
    int64_t deadline =
        clock_now() + (int32_t)call_fetch_word(call, call_argument(call, 2)) * SECOND;
    uint8_t length[2];
    if (!listen_as_operator(call))
        return RC_NOT_CAPABLE;
    // Nobody is woken when an event is logged, so the log is looked at again and again.
    for (message->length = 0; !take_message(call->program, message);
         task_sleep(call->job->task, clock_now() + between_looks_at_log)) {
        if (!check_events(call->job->task, &call->job->problem))
            return call_fail(call);
        if (clock_now() >= deadline)
            return RC_REFUSED;
    }
    store16(length, (uint16_t)min_size(message->length, LONGEST_MESSAGE));
    call_store(call, call_argument(call, 0), message->bytes, load16(length));
    call_store(call, call_argument(call, 1), length, sizeof length);
    return 0;
}
