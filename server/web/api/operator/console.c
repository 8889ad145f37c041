// The operator's console and its log. A line is obeyed just as one after $OPERATOR is.
#include <stdlib.h>

#include "base/log.h"
#include "base/text/decoder.h"
#include "mts/operator/operator.h"
#include "server/web/api/operator/operator.h"

enum {
    FIRST_EVENTS = 200, // that are sent to someone who has just begun to read
    MOST_EVENTS = 1000, // in one reply
};

static json_t *answer_as_json(struct buffer *answer)
{
    struct buffer text = {0};
    append_printable_answer(&text, buffer_string(answer));
    json_t *value = json_text(text.bytes, text.length);
    buffer_free(&text);
    return value;
}

// A command that fails has still been answered, perhaps with lines before its failure. So that is
// told within the reply, and not by its status.
static bool obey_and_reply(struct exchange *exchange, const char *line)
{
    const struct problem *problem = exchange->problem;
    struct buffer answer = {0};
    struct buffer shown = {0};
    bool is_done = obey_as_operator(exchange->job, &(struct scanner){line}, &answer);
    json_t *failure = is_done
                          ? json_null()
                          : json_pack("{s:s, s:o}", "error", error_name(problem->error), "message",
                                      json_text(problem->text, strlen(problem->text)));
    append_without_secrets(&shown, line);
    json_t *reply = json_pack("{s:o, s:o, s:o}", "command", json_text(shown.bytes, shown.length),
                              "answer", answer_as_json(&answer), "failure", failure);
    buffer_free(&answer);
    buffer_free(&shown);
    return reply_json(exchange, HTTP_STATUS_OK, reply);
}

bool console_route(struct exchange *exchange)
{
    if (!require_operator(exchange))
        return false;
    json_t *body = request_json(exchange);
    if (body == NULL)
        return false;
    const char *line = json_string_value(json_object_get(body, "line"));
    bool is_answered =
        line != NULL && strpbrk(line, "\r\n") == NULL
            ? obey_and_reply(exchange, line)
            : FAIL(exchange->problem, "The request needs \"line\", as a string of one line.");
    json_decref(body);
    return is_answered;
}

// Makes the command that `mts console ADDCLASS file` would send.
static bool compose_class(struct decoder *file, struct buffer *command, struct problem *problem)
{
    struct buffer row = {0};
    enum decoded result;
    buffer_append_string(command, "ADDCLASS ");
    while ((result = decoder_next(file, &row, problem)) == DECODED_LINE)
        buffer_printf(command, "%c%s", ROW_SEPARATOR, buffer_string(&row));
    buffer_append_byte(command, ROW_SEPARATOR);
    buffer_free(&row);
    if (result != DECODED_END)
        problem_reword(problem, "%s%s A class list is plain text, saved as CSV.", problem->text,
                       missing_stop(problem));
    return result == DECODED_END;
}

static bool receive_class(struct exchange *exchange, struct buffer *file)
{
    if (request_read_all(exchange, LONGEST_CLASS_LIST, file))
        return true;
    if (exchange->reply.status == HTTP_STATUS_PAYLOAD_TOO_LARGE)
        problem_describe(exchange->problem, "The file has more than %d bytes. Add it in parts.",
                         LONGEST_CLASS_LIST);
    return false;
}

bool add_class_route(struct exchange *exchange)
{
    struct decoder file = {.ended = true};
    struct buffer command = {0};
    bool is_answered = require_operator(exchange) && receive_class(exchange, &file.input) &&
                       compose_class(&file, &command, exchange->problem) &&
                       obey_and_reply(exchange, buffer_string(&command));
    decoder_free(&file);
    buffer_free(&command);
    return is_answered;
}

// A number from before a restart may lie in the future. It counts as none.
static uint64_t first_event_wanted(const struct exchange *exchange)
{
    const char *from = request_parameter(exchange, "from");
    uint64_t count = log_event_count();
    uint64_t first = from != NULL ? strtoull(from, NULL, 10) : UINT64_MAX;
    if (first <= count)
        return first;
    return count > FIRST_EVENTS ? count - FIRST_EVENTS : 0;
}

// This gives what ATTACH shows. It is no console command, so asking adds nothing to the log.
bool log_route(struct exchange *exchange)
{
    if (!require_operator(exchange))
        return false;
    uint64_t next = first_event_wanted(exchange);
    json_t *events = json_array();
    struct log_line event;
    while (json_array_size(events) < MOST_EVENTS && log_recall(&next, &event))
        json_array_append_new(events, json_text(event.text, strlen(event.text)));
    return reply_json(exchange, HTTP_STATUS_OK,
                      json_pack("{s:o, s:I}", "events", events, "next", (json_int_t)next));
}
