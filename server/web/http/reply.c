// Writing a reply: whole, or in chunks as it is made; and a problem as JSON.
#include <stdlib.h>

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
    "Cross-Origin-Resource-Policy: same-origin\r\n"
    "Cross-Origin-Opener-Policy: same-origin\r\n";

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

static void append_head(struct buffer *out, struct exchange *exchange, enum http_status status,
                        const char *type)
{
    struct reply *reply = &exchange->reply;
    const struct request *request = &exchange->request;
    reply->status = status;
    reply->has_begun = true;
    // After a body that has not been read, nobody could tell where the next request begins.
    reply->closes |= !request->is_whole || !http_should_keep_alive(&request->parser);
    if (type != NULL)
        reply_header(exchange, "Content-Type", "%s", type);
    if (reply->closes)
        reply_header(exchange, "Connection", "close");
    // A user's data must not stay in the cache of a shared computer.
    if (strstr(buffer_string(&reply->headers), "Cache-Control:") == NULL)
        reply_header(exchange, "Cache-Control", "no-store");
    buffer_printf(out, "HTTP/1.1 %d %s\r\n%s%s\r\n", status, http_status_str(status),
                  buffer_string(&reply->headers), guarding_headers);
}

static void send_and_free(const struct exchange *exchange, struct buffer *out)
{
    port_write(exchange->connection->port, out->bytes, out->length);
    buffer_free(out);
}

bool reply_bytes(struct exchange *exchange, enum http_status status, const char *type,
                 const void *bytes, size_t length)
{
    struct buffer out = {0};
    if (status != HTTP_STATUS_NO_CONTENT && status != HTTP_STATUS_NOT_MODIFIED)
        reply_header(exchange, "Content-Length", "%zu", length);
    append_head(&out, exchange, status, type);
    if (!wants_only_head(exchange))
        buffer_append(&out, bytes, length);
    send_and_free(exchange, &out);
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
    exchange->reply.closes |= !exchange->reply.is_chunked;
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
        return HTTP_STATUS_FORBIDDEN;
    case ERROR_FILE_MISSING:
        return HTTP_STATUS_NOT_FOUND;
    case ERROR_FILE_EXISTS:
    case ERROR_FILE_EXISTS_UNREPLACED:
    case ERROR_ID_EXISTS:
        return HTTP_STATUS_CONFLICT;
    case ERROR_TOO_MANY_CLIENTS:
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

void reply_problem(struct exchange *exchange)
{
    struct reply *reply = &exchange->reply;
    const struct problem *problem = exchange->problem;
    if (reply->has_begun) {
        reply->closes = true;
        return;
    }
    reply_json(exchange, reply->status != 0 ? reply->status : status_of(problem->error),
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
