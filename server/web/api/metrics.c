// The counters of STATS, in Prometheus's text form. Its scraper signs on by HTTP Basic (RFC 7617).
#include <openssl/evp.h>

#include "mts/operator/operator.h"
#include "server/web/api/api.h"

// Gives "ID:password", or nothing if the request has no such credentials.
static void decode_credentials(const struct exchange *exchange, struct buffer *text)
{
    const char *header = request_header(exchange, "authorization");
    struct word coded = word_of(header != NULL ? header : "");
    if (!take_prefix(&coded, "BASIC "))
        return;
    // OpenSSL gives a zero for each byte of padding, which merely ends the string early.
    int length = EVP_DecodeBlock(buffer_room(text, coded.length + 1), (const uint8_t *)coded.text,
                                 (int)coded.length);
    text->length = length > 0 ? (size_t)length : 0;
}

static bool admit_by_password(struct exchange *exchange, char id[ID_SIZE])
{
    struct buffer credentials = {0};
    decode_credentials(exchange, &credentials);
    struct word password = word_of(buffer_string(&credentials));
    struct word user = take_until(&password, ":");
    bool is_admitted =
        (take_prefix(&password, ":") ||
         FAIL(exchange->problem, "Give an operator's ID and password, by HTTP Basic.")) &&
        parse_id(user.text, user.length, "user ID", id, exchange->problem) &&
        authenticate(exchange->job->system->accounts, exchange->connection, id, password.text,
                     &(struct identity){0}, exchange->problem);
    buffer_free(&credentials);
    if (!is_admitted && exchange->problem->error != ERROR_TOO_MANY_CLIENTS) {
        exchange->reply.status = HTTP_STATUS_UNAUTHORIZED;
        reply_header(exchange, "WWW-Authenticate", "Basic realm=\"MTS\", charset=\"UTF-8\"");
    }
    return is_admitted;
}

// "page-faults 12" becomes "mts_page_faults 12".
static void append_metrics(struct buffer *text, struct buffer *counters)
{
    for (char *at = buffer_string(counters); (at = strchr(at, '-')) != NULL;)
        *at = '_';
    for (struct word rest = word_of(buffer_string(counters)); rest.length > 0;
         take_prefix(&rest, "\n")) {
        struct word value = take_until(&rest, "\n");
        struct word name = take_until(&value, " ");
        buffer_printf(text, "# TYPE mts_%.*s untyped\nmts_%.*s%.*s\n", SHOW(name), SHOW(name),
                      SHOW(value));
    }
}

bool metrics_route(struct exchange *exchange)
{
    struct job *job = exchange->job;
    char id[ID_SIZE];
    if (!admit_by_password(exchange, id) ||
        !require_capability(job->system->accounts, id, CAPABILITY_OPERATOR, &job->problem))
        return false;
    struct operator_job stats = {.system = job->system, .task = job->task, .operands = {""}};
    struct buffer text = {0};
    stats_job(&stats);
    append_metrics(&text, &stats.answer);
    reply_bytes(exchange, HTTP_STATUS_OK, "text/plain; version=0.0.4; charset=utf-8", text.bytes,
                text.length);
    buffer_free(&stats.answer);
    buffer_free(&text);
    return true;
}
