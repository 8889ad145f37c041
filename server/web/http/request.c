// Reading a request. The syntax is http-parser's business; this file feeds it from the port.
//
// The port is read only until the head is whole, so a long body comes only when a route asks for
// it. The parser is paused at the end of the message, so a request that follows is left untouched.
#include <ctype.h>
#include <strings.h>

#include "base/clock.h"
#include "formats/json.h"
#include "mts/port/port.h"
#include "server/web/http/exchange.h"

enum {
    SLOWEST_BODY = 1000, // in bytes a second
    MOST_FORM_VALUES = 100,
};

static const int64_t keep_alive_time = 5 * SECOND;
static const int64_t longest_discarding = 30 * SECOND;
static const int64_t silence_after_discarding = SECOND;

static int on_target(http_parser *parser, const char *bytes, size_t length)
{
    struct request *request = parser->data;
    buffer_append(&request->target, bytes, length);
    return 0;
}

// The blanks after a value are no part of it.
static void end_header_part(struct buffer *headers)
{
    while (headers->length > 0 && isblank(headers->bytes[headers->length - 1]))
        headers->length--;
    buffer_append_byte(headers, 0);
}

// A name or a value may come in several pieces, so each is ended only when the other begins.
static int on_header_piece(struct request *request, bool is_value, const char *bytes, size_t length)
{
    // Trailers, which follow a chunked body, are ignored.
    if (request->has_head)
        return 0;
    // The parser lets a blank pass in a name, and any byte at the start of a value. A zero there
    // would put the names and values out of step.
    request->is_malformed |= memchr(bytes, is_value ? '\0' : ' ', length) != NULL;
    if (request->is_in_value != is_value)
        end_header_part(&request->headers);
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
        end_header_part(&request->headers);
    // The parser counts this down as the body comes.
    if ((parser->flags & F_CONTENTLENGTH) != 0)
        request->declared_length = parser->content_length;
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
        return REFUSE(exchange,
                      request->target.length > LONGEST_HEAD
                          ? HTTP_STATUS_URI_TOO_LONG
                          : HTTP_STATUS_REQUEST_HEADER_FIELDS_TOO_LARGE,
                      "A request's line and headers may have at most %d bytes.", LONGEST_HEAD);
    if (request->is_malformed && (error == HPE_OK || error == HPE_PAUSED))
        error = HPE_INVALID_HEADER_TOKEN;
    return error == HPE_OK || error == HPE_PAUSED ||
           REFUSE(exchange, HTTP_STATUS_BAD_REQUEST, "That is not an HTTP request: %s.",
                  http_errno_description(error));
}

// It looks at the task's events even if input is waiting, so that a flood takes turns with others.
static bool await_input(struct exchange *exchange, int64_t deadline)
{
    struct connection *connection = exchange->connection;
    while (check_events(connection->task, exchange->problem)) {
        if (exchange->request.input.length > 0)
            return true;
        enum port_input input = port_take(connection->port, &exchange->request.input, false);
        if (input == PORT_INPUT_ENDED)
            return REFUSE(exchange, HTTP_STATUS_BAD_REQUEST, "The request was cut off.");
        if (input == PORT_NOTHING_YET && clock_now() >= deadline)
            return REFUSE(exchange, HTTP_STATUS_REQUEST_TIMEOUT,
                          "The request came too slowly (web.timeout).");
        if (input == PORT_NOTHING_YET)
            port_await_client_until(connection->port, deadline);
    }
    exchange->reply.status = HTTP_STATUS_SERVICE_UNAVAILABLE;
    return false;
}

bool request_begin(struct exchange *exchange)
{
    struct request *request = &exchange->request;
    int64_t timeout = exchange->settings->web.timeout;
    bool is_first = !request->has_head;
    // Only the bytes that came after the previous request belong to this one.
    struct buffer input = request->input;
    request->input = (struct buffer){0};
    request_free(request);
    *request = (struct request){.input = input, .patience = timeout};
    http_parser_init(&request->parser, HTTP_REQUEST);
    request->parser.data = request;

    // A connection that merely falls silent between requests is closed without a word.
    int64_t silence = is_first || timeout < keep_alive_time ? timeout : keep_alive_time;
    if (!await_input(exchange, clock_now() + silence)) {
        exchange->reply.status = 0;
        return false;
    }
    for (int64_t deadline = clock_now() + timeout; !request->has_head;) {
        if (!await_input(exchange, deadline) || !parse_input(exchange))
            return false;
    }
    return request_check_head(exchange);
}

void request_free(struct request *request)
{
    buffer_free(&request->input);
    buffer_free(&request->target);
    buffer_free(&request->headers);
    buffer_free(&request->host);
    buffer_free(&request->path);
    buffer_free(&request->query);
    buffer_free(&request->body);
}

void request_discard_rest(struct exchange *exchange)
{
    struct request *request = &exchange->request;
    if (request->is_whole || !exchange->reply.has_begun ||
        exchange->reply.status == HTTP_STATUS_REQUEST_TIMEOUT)
        return;
    int64_t end = clock_now() + longest_discarding;
    do {
        request->input.length = 0;
    } while (clock_now() < end && await_input(exchange, clock_now() + silence_after_discarding));
}

// A client such as curl waits to be asked for a long body.
static void invite_body(struct exchange *exchange)
{
    static const char invitation[] = "HTTP/1.1 100 Continue\r\n\r\n";
    struct request *request = &exchange->request;
    if (request->has_invited_body || exchange->reply.has_begun || request->parser.http_minor == 0)
        return;
    request->has_invited_body = true;
    const char *expectation = request_header(exchange, "expect");
    if (expectation != NULL && strcasecmp(expectation, "100-continue") == 0)
        port_write(exchange->connection->port, invitation, strlen(invitation));
}

// Waiting uses up the request's patience, and each byte of the body earns a little of it back. So a
// body may be of any length, but may neither stop for long nor dribble.
static bool await_body(struct exchange *exchange)
{
    struct request *request = &exchange->request;
    invite_body(exchange);
    int64_t deadline = clock_now() + request->patience;
    if (!await_input(exchange, deadline) || !parse_input(exchange))
        return false;
    int64_t timeout = exchange->settings->web.timeout;
    int64_t earned = (int64_t)request->body.length * (SECOND / SLOWEST_BODY);
    request->patience = deadline - clock_now() + earned;
    if (request->patience > timeout)
        request->patience = timeout;
    return true;
}

bool request_read(struct exchange *exchange, struct buffer *into, bool *is_last)
{
    struct request *request = &exchange->request;
    while (request->body.length == 0 && !request->is_whole) {
        if (!await_body(exchange))
            return false;
    }
    buffer_append(into, request->body.bytes, request->body.length);
    request->body.length = 0;
    *is_last = request->is_whole;
    return true;
}

static bool refuse_length(struct exchange *exchange, uint64_t most)
{
    return REFUSE(exchange, HTTP_STATUS_PAYLOAD_TOO_LARGE,
                  "The body of this request may have at most %ju bytes.", (uintmax_t)most);
}

bool request_fits(struct exchange *exchange, uint64_t most)
{
    return exchange->request.declared_length <= most || refuse_length(exchange, most);
}

bool request_read_all(struct exchange *exchange, size_t most, struct buffer *into)
{
    if (!request_fits(exchange, most))
        return false;
    for (bool is_last = false; !is_last;) {
        if (!request_read(exchange, into, &is_last))
            return false;
        if (into->length > most)
            return refuse_length(exchange, most);
    }
    return true;
}

// Jansson can make 5 MB of a body that is full of tiny values, and a stranger's sign-on would hold
// that all through its delay. So the values are counted first.
static bool check_values(struct exchange *exchange, const struct buffer *text)
{
    return count_json_values(text) <= MOST_FORM_VALUES ||
           REFUSE(exchange, HTTP_STATUS_PAYLOAD_TOO_LARGE,
                  "The body of this request may have at most %d values.", MOST_FORM_VALUES);
}

json_t *request_json(struct exchange *exchange)
{
    struct buffer text = {0};
    json_t *value = NULL;
    if (request_read_all(exchange, LONGEST_JSON_BODY, &text) && check_values(exchange, &text)) {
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
