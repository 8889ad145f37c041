// A request's head, once it has come: finding its headers and parameters, and the rules of RFC 9112
// that http-parser leaves to its caller.
#include <strings.h>

#include "base/bytes.h"
#include "base/unicode.h"
#include "server/web/http/exchange.h"

// Returns the value of the next pair with this name, and moves `*at` past it; or NULL.
static const char *next_value(const struct buffer *pairs, const char *wanted, size_t *at)
{
    while (*at < pairs->length) {
        const char *name = (const char *)pairs->bytes + *at;
        const char *value = name + strlen(name) + 1;
        *at += strlen(name) + strlen(value) + 2;
        if (strcasecmp(name, wanted) == 0)
            return value;
    }
    return NULL;
}

const char *request_header(const struct exchange *exchange, const char *name)
{
    return next_value(&exchange->request.headers, name, &(size_t){0});
}

const char *request_parameter(const struct exchange *exchange, const char *name)
{
    return next_value(&exchange->request.query, name, &(size_t){0});
}

size_t request_header_list(const struct exchange *exchange, const char *name, struct buffer *list)
{
    size_t count = 0;
    size_t at = 0;
    for (const char *value; (value = next_value(&exchange->request.headers, name, &at)) != NULL;)
        buffer_printf(list, "%s%s", count++ > 0 ? "," : "", value);
    return count;
}

bool append_decoded(struct buffer *out, struct word text, bool plus_is_blank)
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

// query = name "=" value {"&" name "=" value}
static bool decode_query(struct buffer *pairs, struct word query)
{
    bool is_valid = true;
    for (; is_valid && query.length > 0; take_prefix(&query, "&")) {
        struct word value = take_until(&query, "&");
        is_valid = append_decoded(pairs, take_until(&value, "="), true);
        buffer_append_byte(pairs, 0);
        take_prefix(&value, "=");
        is_valid = is_valid && append_decoded(pairs, value, true);
        buffer_append_byte(pairs, 0);
    }
    return is_valid;
}

// target = [scheme "://" host] path ["?" query]
static bool split_target(struct exchange *exchange)
{
    struct request *request = &exchange->request;
    struct word whole = word_of(buffer_string(&request->target));
    struct word rest = take_until(&whole, "#");
    const char *header = request_header(exchange, "host");
    struct word host = word_of(header != NULL ? header : "");
    // A host in the target takes the place of the header's.
    bool is_absolute = take_prefix(&rest, "http://") || take_prefix(&rest, "https://");
    if (is_absolute)
        host = take_until(&rest, "/?");
    buffer_append(&request->host, host.text, host.length);

    struct word path = take_until(&rest, "?");
    if (path.length == 0)
        path = word_of("/");
    buffer_append(&request->path, path.text, path.length);
    take_prefix(&rest, "?");
    if (path.text[0] != '/')
        return REFUSE(exchange, HTTP_STATUS_BAD_REQUEST, "The address must begin with a slash.");
    return decode_query(&request->query, rest) ||
           REFUSE(exchange, HTTP_STATUS_BAD_REQUEST,
                  "The address has a %% that does not spell out UTF-8 text.");
}

// If one of these came twice, a proxy might go by the one and this server by the other. The parser
// itself refuses a second Content-Length.
static bool check_repeats(struct exchange *exchange)
{
    static const char *const singles[] = {"Host", "Origin", "Transfer-Encoding", "Authorization"};
    for (size_t i = 0; i < COUNT_OF(singles); i++) {
        size_t at = 0;
        next_value(&exchange->request.headers, singles[i], &at);
        if (next_value(&exchange->request.headers, singles[i], &at) != NULL)
            return REFUSE(exchange, HTTP_STATUS_BAD_REQUEST, "A request may have only one %s.",
                          singles[i]);
    }
    return true;
}

// A body in a coding that is not undone here would be stored as gibberish.
static bool check_codings(struct exchange *exchange)
{
    const char *transfer = request_header(exchange, "transfer-encoding");
    const char *content = request_header(exchange, "content-encoding");
    if (transfer != NULL && strcasecmp(transfer, "chunked") != 0)
        return REFUSE(exchange, HTTP_STATUS_NOT_IMPLEMENTED,
                      "The only Transfer-Encoding that is taken is chunked.");
    if (content != NULL && strcasecmp(content, "identity") != 0)
        return REFUSE(exchange, HTTP_STATUS_UNSUPPORTED_MEDIA_TYPE,
                      "A body must be sent with no Content-Encoding.");
    return true;
}

bool request_check_head(struct exchange *exchange)
{
    const struct request *request = &exchange->request;
    if (request->parser.http_major != 1)
        return REFUSE(exchange, HTTP_STATUS_HTTP_VERSION_NOT_SUPPORTED,
                      "This server speaks HTTP/1.1 and HTTP/1.0.");
    if (!check_repeats(exchange) || !check_codings(exchange) || !split_target(exchange))
        return false;
    return request->host.length > 0 || request->parser.http_minor == 0 ||
           REFUSE(exchange, HTTP_STATUS_BAD_REQUEST, "The request names no Host.");
}
