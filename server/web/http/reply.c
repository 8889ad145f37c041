// Writing a reply: whole, or in chunks as it is made; and a problem as JSON.
#include <stdlib.h>
#include <time.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/unicode.h"
#include "mts/port/port.h"
#include "server/web/http/exchange.h"

enum {
    CHUNK_BYTES = 16 * 1024
};

// The page loads nothing from elsewhere, has no script or style in line, and may not be framed.
static const char guarding_headers[] =
    "Content-Security-Policy: default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self'; font-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'\r\n"
    "X-Content-Type-Options: nosniff\r\n"
    "Referrer-Policy: same-origin\r\n"
    "X-Frame-Options: DENY\r\n"
    "Cross-Origin-Resource-Policy: same-origin\r\n";

static const char plain_text[] = "text/plain; charset=utf-8";

void reply_header(struct exchange *exchange, const char *name, const char *format, ...)
{
    struct buffer value = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&value, format, arguments);
    va_end(arguments);
    value.length = utf8_make_printable(value.bytes, value.length);
    buffer_printf(&exchange->reply.headers, "%s: %s\r\n", name, buffer_string(&value));
    buffer_free(&value);
}

static bool wants_only_head(const struct exchange *exchange)
{
    return exchange->request.parser.method == HTTP_HEAD;
}

// Whether a browser only shows or saves a body of this type, and runs nothing in it.
static bool is_inert(const char *type)
{
    static const char *const types[] = {
        "application/json", "application/octet-stream", "application/pdf",
        "text/csv",         "text/event-stream",        "text/plain",
    };
    struct word rest = word_of(type != NULL ? type : "");
    struct word bare = take_until(&rest, ";");
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        if (word_is(bare, types[i]))
            return true;
    }
    return false;
}

static bool has_body(enum http_status status)
{
    return status >= HTTP_STATUS_OK && status != HTTP_STATUS_NO_CONTENT &&
           status != HTTP_STATUS_NOT_MODIFIED;
}

static bool has_header(struct reply *reply, const char *start)
{
    for (struct word rest = word_of(buffer_string(&reply->headers)); rest.length > 0;
         take_prefix(&rest, "\n")) {
        struct word line = take_until(&rest, "\n");
        if (take_prefix(&line, start))
            return true;
    }
    return false;
}

// The names are spelled out because strftime's would follow the locale.
static void add_date(struct exchange *exchange)
{
    static const char days[][4] = {"Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"};
    static const char months[][4] = {"Jan", "Feb", "Mar", "Apr", "May", "Jun",
                                     "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"};
    const int first_year = 1900;
    struct tm now;
    gmtime_r(&(time_t){clock_date() / SECOND}, &now);
    reply_header(exchange, "Date", "%s, %02d %s %d %02d:%02d:%02d GMT", days[now.tm_wday],
                 now.tm_mday, months[now.tm_mon], first_year + now.tm_year, now.tm_hour, now.tm_min,
                 now.tm_sec);
}

// Nothing may follow a request whose end is in doubt. That is so if its body has not been read, and
// also if it came in chunks: the parser is lax about their form, and a proxy might divide them
// otherwise.
static bool may_be_followed(const struct request *request)
{
    return request->is_whole && (request->parser.flags & F_CHUNKED) == 0 &&
           request->parser.http_minor > 0 && http_should_keep_alive(&request->parser);
}

static void append_head(struct buffer *out, struct exchange *exchange, enum http_status status,
                        const char *type)
{
    struct reply *reply = &exchange->reply;
    reply->status = status;
    reply->has_begun = true;
    reply->closes |= !may_be_followed(&exchange->request);
    add_date(exchange);
    bool is_trusted = exchange->job == NULL && type != NULL;
    if (has_body(status))
        reply_header(exchange, "Content-Type", "%s",
                     is_trusted || is_inert(type) ? type : plain_text);
    if (reply->closes)
        reply_header(exchange, "Connection", "close");
    // A user's data must not stay in the cache of a shared computer.
    if (!has_header(reply, "Cache-Control:"))
        reply_header(exchange, "Cache-Control", "no-store");
    // In clear, a browser would only complain of this one.
    if (exchange->is_secure)
        reply_header(exchange, "Cross-Origin-Opener-Policy", "same-origin");
    buffer_printf(out, "HTTP/1.1 %d %s\r\n%s%s\r\n", status, http_status_str(status),
                  buffer_string(&reply->headers), guarding_headers);
}

// The port waits for the client only between writes, so a long body goes a piece at a time. If the
// task has an event there is no more waiting, and the connection is cut.
static void send_bytes(struct exchange *exchange, const uint8_t *bytes, size_t length)
{
    const struct connection *connection = exchange->connection;
    for (size_t at = 0; at < length && !exchange->reply.is_cut; at += CHUNK_BYTES) {
        port_write(connection->port, bytes + at, min_size(CHUNK_BYTES, length - at));
        if (task_poll(connection->task) != 0)
            exchange->reply.is_cut = exchange->reply.closes = true;
    }
}

static void send_and_free(struct exchange *exchange, struct buffer *out)
{
    send_bytes(exchange, out->bytes, out->length);
    buffer_free(out);
}

bool reply_bytes(struct exchange *exchange, enum http_status status, const char *type,
                 const void *bytes, size_t length)
{
    struct buffer out = {0};
    if (has_body(status))
        reply_header(exchange, "Content-Length", "%zu", length);
    append_head(&out, exchange, status, type);
    if (wants_only_head(exchange) || !has_body(status))
        length = 0;
    // A short body goes with the head, and so in the same packet.
    bool is_short = out.length + length <= CHUNK_BYTES;
    if (is_short)
        buffer_append(&out, bytes, length);
    send_and_free(exchange, &out);
    if (!is_short)
        send_bytes(exchange, bytes, length);
    return true;
}

bool reply_json(struct exchange *exchange, enum http_status status, json_t *value)
{
    char *text = json_dumps(value, JSON_COMPACT | JSON_ENCODE_ANY);
    json_decref(value);
    if (text == NULL)
        return REFUSE(exchange, HTTP_STATUS_INTERNAL_SERVER_ERROR, "The reply could not be made.");
    reply_bytes(exchange, status, "application/json", text, strlen(text));
    free(text);
    return true;
}

bool reply_empty(struct exchange *exchange, enum http_status status)
{
    return reply_bytes(exchange, status, NULL, "", 0);
}

void reply_begin(struct exchange *exchange, enum http_status status, const char *type)
{
    struct buffer out = {0};
    // HTTP/1.0 has no chunks, so there the end of the connection is the end of the body.
    exchange->reply.is_chunked = exchange->request.parser.http_minor > 0;
    if (exchange->reply.is_chunked)
        reply_header(exchange, "Transfer-Encoding", "chunked");
    append_head(&out, exchange, status, type);
    send_and_free(exchange, &out);
}

// An empty chunk ends the body.
static void send_chunk(struct exchange *exchange)
{
    struct reply *reply = &exchange->reply;
    struct buffer out = {0};
    if (reply->is_chunked)
        buffer_printf(&out, "%zx\r\n", reply->piece.length);
    buffer_append(&out, reply->piece.bytes, reply->piece.length);
    if (reply->is_chunked)
        buffer_append_string(&out, "\r\n");
    reply->piece.length = 0;
    if (wants_only_head(exchange))
        out.length = 0;
    send_and_free(exchange, &out);
}

bool reply_write(struct exchange *exchange, const void *bytes, size_t length)
{
    buffer_append(&exchange->reply.piece, bytes, length);
    if (exchange->reply.piece.length >= CHUNK_BYTES)
        send_chunk(exchange);
    return check_events(exchange->connection->task, exchange->problem);
}

bool reply_end(struct exchange *exchange)
{
    if (exchange->reply.piece.length > 0)
        send_chunk(exchange);
    send_chunk(exchange);
    return true;
}

static enum http_status status_of(enum error error)
{
    switch (error) {
    case ERROR_PASSWORD_WRONG:
    case ERROR_NOT_SIGNED_ON:
        return HTTP_STATUS_UNAUTHORIZED;
    case ERROR_CAPABILITY_LACKING:
    case ERROR_RIGHT_LACKING:
    case ERROR_NOT_PERMITTED:
    case ERROR_NOT_OWNER_TO_CREATE:
    case ERROR_STORAGE_CONCEALED:
    case ERROR_HOST_UNKNOWN:
    case ERROR_OTHER_ORIGIN:
        return HTTP_STATUS_FORBIDDEN;
    case ERROR_FILE_MISSING:
        return HTTP_STATUS_NOT_FOUND;
    case ERROR_FILE_EXISTS:
    case ERROR_FILE_EXISTS_UNREPLACED:
    case ERROR_ID_EXISTS:
        return HTTP_STATUS_CONFLICT;
    case ERROR_TOO_MANY_CLIENTS:
    case ERROR_TOO_MANY_REQUESTS:
        return HTTP_STATUS_TOO_MANY_REQUESTS;
    case ERROR_STILL_LOCKED:
    case ERROR_DEADLOCK:
        return HTTP_STATUS_LOCKED;
    case ERROR_QUOTA:
    case ERROR_PROJECT_QUOTA:
    case ERROR_SPOOL_FULL:
    case ERROR_DISK_FULL:
        return HTTP_STATUS_INSUFFICIENT_STORAGE;
    default:
        return HTTP_STATUS_BAD_REQUEST;
    }
}

// A browser asks for HTML when its user follows a link. The page's own requests never do.
static bool is_for_a_person(const struct exchange *exchange)
{
    const struct request *request = &exchange->request;
    bool has_sound_headers = request->has_head && !request->is_malformed;
    const char *accepted = has_sound_headers ? request_header(exchange, "accept") : NULL;
    return accepted != NULL && strstr(accepted, "text/html") != NULL;
}

void reply_problem(struct exchange *exchange)
{
    struct reply *reply = &exchange->reply;
    const struct problem *problem = exchange->problem;
    if (reply->has_begun) {
        reply->closes = true;
        return;
    }
    enum http_status status = reply->status != 0 ? reply->status : status_of(problem->error);
    if ((task_events(exchange->connection->task) & TASK_SHUTDOWN) != 0)
        status = HTTP_STATUS_SERVICE_UNAVAILABLE;
    if (is_for_a_person(exchange)) {
        reply_bytes(exchange, status, plain_text, problem->text, strlen(problem->text));
        return;
    }
    reply_json(exchange, status,
               json_pack("{s:s, s:o, s:s}", "error", error_name(problem->error), "message",
                         json_text(problem->text, strlen(problem->text)), "advice",
                         error_advice(problem->error)));
}

void reply_free(struct reply *reply)
{
    buffer_free(&reply->headers);
    buffer_free(&reply->piece);
    *reply = (struct reply){0};
}

json_t *json_text(const void *bytes, size_t length)
{
    json_t *text = json_stringn(length > 0 ? bytes : "", length);
    if (text != NULL)
        return text;
    struct buffer mended = {0};
    buffer_append(&mended, bytes, length);
    mended.length = utf8_make_printable(mended.bytes, mended.length);
    text = json_stringn(buffer_string(&mended), mended.length);
    buffer_free(&mended);
    return text;
}
