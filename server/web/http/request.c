// Reading a request. The syntax is http-parser's business; this file feeds it from the port.
//
// The port is read only until the head is whole, so a long body comes only when a route asks for
// it. The parser is paused at the end of the message, so a request that follows is left untouched.
#include <strings.h>

#include "base/clock.h"
#include "base/unicode.h"
#include "mts/port/port.h"
#include "server/web/http/exchange.h"

static const int64_t keep_alive_time = 5 * SECOND;
static const int64_t head_time = 10 * SECOND;
static const int64_t body_silence_time = 30 * SECOND;

static int on_target(http_parser *parser, const char *bytes, size_t length)
{
    struct request *request = parser->data;
    buffer_append(&request->target, bytes, length);
    return 0;
}

// A name or a value may come in several pieces, so each is ended only when the other begins.
static int on_header_piece(struct request *request, bool is_value, const char *bytes, size_t length)
{
    // Trailers, which follow a chunked body, are ignored.
    if (request->has_head)
        return 0;
    if (request->is_in_value != is_value)
        buffer_append_byte(&request->headers, 0);
    request->is_in_value = is_value;
    buffer_append(&request->headers, bytes, length);
    return 0;
}

static int on_header_name(http_parser *parser, const char *bytes, size_t length)
{
    return on_header_piece(parser->data, false, bytes, length);
}

static int on_header_value(http_parser *parser, const char *bytes, size_t length)
{
    return on_header_piece(parser->data, true, bytes, length);
}

static int on_head(http_parser *parser)
{
    struct request *request = parser->data;
    if (request->is_in_value)
        buffer_append_byte(&request->headers, 0);
    request->has_head = true;
    return 0;
}

static int on_body(http_parser *parser, const char *bytes, size_t length)
{
    struct request *request = parser->data;
    buffer_append(&request->body, bytes, length);
    return 0;
}

static int on_end(http_parser *parser)
{
    struct request *request = parser->data;
    request->is_whole = true;
    http_parser_pause(parser, 1);
    return 0;
}

static bool parse_input(struct exchange *exchange)
{
    static const http_parser_settings callbacks = {
        .on_url = on_target,
        .on_header_field = on_header_name,
        .on_header_value = on_header_value,
        .on_headers_complete = on_head,
        .on_body = on_body,
        .on_message_complete = on_end,
    };
    struct request *request = &exchange->request;
    size_t taken = http_parser_execute(&request->parser, &callbacks,
                                       (const char *)request->input.bytes, request->input.length);
    buffer_remove_front(&request->input, taken);
    enum http_errno error = HTTP_PARSER_ERRNO(&request->parser);
    if (request->target.length + request->headers.length > LONGEST_HEAD)
        return REFUSE(exchange, HTTP_STATUS_REQUEST_HEADER_FIELDS_TOO_LARGE,
                      "A request's line and headers may have at most %d bytes.", LONGEST_HEAD);
    return error == HPE_OK || error == HPE_PAUSED ||
           REFUSE(exchange, HTTP_STATUS_BAD_REQUEST, "That is not an HTTP request: %s.",
                  http_errno_description(error));
}

static bool await_input(struct exchange *exchange, int64_t deadline)
{
    struct connection *connection = exchange->connection;
    while (exchange->request.input.length == 0) {
        if (!check_events(connection->task, exchange->problem))
            return false;
        enum port_input input = port_take(connection->port, &exchange->request.input, false);
        if (input == PORT_INPUT_ENDED)
            return REFUSE(exchange, HTTP_STATUS_BAD_REQUEST, "The request was cut off.");
        if (input == PORT_NOTHING_YET && clock_now() >= deadline)
            return REFUSE(exchange, HTTP_STATUS_REQUEST_TIMEOUT, "The request came too slowly.");
        if (input == PORT_NOTHING_YET)
            task_sleep(connection->task, deadline);
    }
    return true;
}

// Appends the text with each %XX as its byte. Fails if the result is not UTF-8, or has a zero.
static bool append_decoded(struct buffer *out, struct word text, bool plus_is_blank)
{
    size_t start = out->length;
    for (size_t at = 0; at < text.length; at++) {
        uint32_t byte = plus_is_blank && text.text[at] == '+' ? ' ' : (uint8_t)text.text[at];
        if (byte == '%') {
            if (at + 2 >= text.length ||
                !parse_hex((struct word){text.text + at + 1, 2}, UINT8_MAX, &byte) || byte == 0)
                return false;
            at += 2;
        }
        buffer_append_byte(out, (uint8_t)byte);
    }
    return utf8_is_valid((const uint8_t *)buffer_string(out) + start, out->length - start);
}

// target = path ["?" name "=" value {"&" name "=" value}]
static bool split_target(struct exchange *exchange)
{
    struct request *request = &exchange->request;
    struct word rest = word_of(buffer_string(&request->target));
    bool is_valid = append_decoded(&request->path, take_until(&rest, "?"), false);
    while (is_valid && (take_prefix(&rest, "?") || take_prefix(&rest, "&"))) {
        struct word value = take_until(&rest, "&");
        is_valid = append_decoded(&request->query, take_until(&value, "="), true);
        buffer_append_byte(&request->query, 0);
        take_prefix(&value, "=");
        is_valid = is_valid && append_decoded(&request->query, value, true);
        buffer_append_byte(&request->query, 0);
    }
    return is_valid || REFUSE(exchange, HTTP_STATUS_BAD_REQUEST,
                              "The address has a %% that does not spell out UTF-8 text.");
}

bool request_begin(struct exchange *exchange)
{
    struct request *request = &exchange->request;
    // Only the bytes that came after the previous request belong to this one.
    struct buffer input = request->input;
    request->input = (struct buffer){0};
    request_free(request);
    *request = (struct request){.input = input};
    http_parser_init(&request->parser, HTTP_REQUEST);
    request->parser.data = request;

    // A connection that merely falls silent between requests is closed without a word.
    if (!await_input(exchange, clock_now() + keep_alive_time)) {
        exchange->reply.status = 0;
        return false;
    }
    for (int64_t deadline = clock_now() + head_time; !request->has_head;) {
        if (!await_input(exchange, deadline) || !parse_input(exchange))
            return false;
    }
    return split_target(exchange);
}

void request_free(struct request *request)
{
    buffer_free(&request->input);
    buffer_free(&request->target);
    buffer_free(&request->headers);
    buffer_free(&request->path);
    buffer_free(&request->query);
    buffer_free(&request->body);
}

static const char *find_pair(const struct buffer *pairs, const char *wanted)
{
    for (size_t at = 0; at < pairs->length;) {
        const char *name = (const char *)pairs->bytes + at;
        const char *value = name + strlen(name) + 1;
        if (strcasecmp(name, wanted) == 0)
            return value;
        at += strlen(name) + strlen(value) + 2;
    }
    return NULL;
}

const char *request_header(const struct exchange *exchange, const char *name)
{
    return find_pair(&exchange->request.headers, name);
}

const char *request_parameter(const struct exchange *exchange, const char *name)
{
    return find_pair(&exchange->request.query, name);
}

// A client such as curl waits to be asked for a long body.
static void invite_body(struct exchange *exchange)
{
    static const char invitation[] = "HTTP/1.1 100 Continue\r\n\r\n";
    const char *expectation = request_header(exchange, "expect");
    if (!exchange->request.has_invited_body && expectation != NULL &&
        strcasecmp(expectation, "100-continue") == 0)
        port_write(exchange->connection->port, invitation, strlen(invitation));
    exchange->request.has_invited_body = true;
}

bool request_read(struct exchange *exchange, struct buffer *into, bool *is_last)
{
    struct request *request = &exchange->request;
    while (request->body.length == 0 && !request->is_whole) {
        invite_body(exchange);
        if (!await_input(exchange, clock_now() + body_silence_time) || !parse_input(exchange))
            return false;
    }
    buffer_append(into, request->body.bytes, request->body.length);
    request->body.length = 0;
    *is_last = request->is_whole;
    return true;
}

bool request_read_all(struct exchange *exchange, size_t most, struct buffer *into)
{
    for (bool is_last = false; !is_last;) {
        if (!request_read(exchange, into, &is_last))
            return false;
        if (into->length > most)
            return REFUSE(exchange, HTTP_STATUS_PAYLOAD_TOO_LARGE,
                          "The body of this request may have at most %zu bytes.", most);
    }
    return true;
}

json_t *request_json(struct exchange *exchange)
{
    struct buffer text = {0};
    json_t *value = NULL;
    if (request_read_all(exchange, LONGEST_JSON_BODY, &text)) {
        // Jansson's own message quotes the text, which may be a password.
        json_error_t error;
        value = json_loadb(buffer_string(&text), text.length, 0, &error);
        if (!json_is_object(value)) {
            json_decref(value);
            value = NULL;
            exchange->reply.status = HTTP_STATUS_BAD_REQUEST;
            problem_describe(exchange->problem, "The body must be a JSON object, in UTF-8.");
        }
    }
    buffer_free(&text);
    return value;
}
