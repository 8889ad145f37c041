// The checks of a request's Host, its Origin and its rate.
#include "server/web/http/sender.h"

#include <strings.h>
#include <xxhash.h>

#include "mts/accounts/throttle.h"
#include "server/net/network.h"
#include "server/web/http/cookie.h"
#include "server/web/http/site.h"

// Takes the name off the front of NAME or NAME:PORT, where the name may be an address in brackets.
static struct word take_host_name(struct word *host)
{
    const char *start = host->text;
    if (take_prefix(host, "["))
        take_until(host, "]");
    take_until(host, ":");
    return (struct word){start, (size_t)(host->text - start)};
}

static bool check_one_host(struct exchange *exchange, struct buffer *text)
{
    // Only HTTP/1.0 may name no host, and no browser speaks that.
    if (text->length == 0)
        return true;
    struct word host = word_of(buffer_string(text));
    struct word name = take_host_name(&host);
    if (take_prefix(&host, ":") && !parse_count(host, UINT16_MAX, &(uint32_t){0}))
        return REFUSE(exchange, HTTP_STATUS_BAD_REQUEST, "The request's Host has a bad port.");
    return site_has_name(exchange->site, name) ||
           FAIL_WITH(exchange->problem, ERROR_HOST_UNKNOWN, SHOW(name));
}

// Both names must be ours. A hostile page on the proxy's own machine could otherwise make up a
// forwarded one.
bool check_host(struct exchange *exchange)
{
    return check_one_host(exchange, &exchange->request.host) &&
           check_one_host(exchange, &exchange->host);
}

// origin = scheme "://" name [":" port]
static bool is_own_origin(struct exchange *exchange, struct word origin)
{
    if (!take_prefix(&origin, exchange->is_secure ? "https://" : "http://"))
        return false;
    struct word host = word_of(buffer_string(&exchange->host));
    struct word our_name = take_host_name(&host);
    struct word their_name = take_host_name(&origin);
    const char *usual_port = exchange->is_secure ? ":443" : ":80";
    return our_name.length == their_name.length &&
           strncasecmp(our_name.text, their_name.text, our_name.length) == 0 &&
           strcmp(host.length > 0 ? host.text : usual_port,
                  origin.length > 0 ? origin.text : usual_port) == 0;
}

// A browser adds these two headers itself, and lets no page set them. A Sec-Fetch-Site of "none"
// means that the user typed the address.
bool check_origin(struct exchange *exchange)
{
    const char *origin = request_header(exchange, "origin");
    const char *relation = request_header(exchange, "sec-fetch-site");
    bool is_foreign =
        relation != NULL && strcmp(relation, "same-origin") != 0 && strcmp(relation, "none") != 0;
    if (!is_foreign && (origin == NULL || is_own_origin(exchange, word_of(origin))))
        return true;
    exchange->reply.closes = true;
    return FAIL_WITH(exchange->problem, ERROR_OTHER_ORIGIN, exchange->is_secure ? "https" : "http",
                     buffer_string(&exchange->host));
}

// Whoever has signed on has the rate of their ID, so one student cannot use up that of a class
// behind one router.
bool check_rate(struct exchange *exchange)
{
    if (is_loopback(&exchange->client))
        return true;
    struct accounts *accounts = exchange->connection->system->accounts;
    uint64_t ticket = ticket_find(&accounts->tickets, cookie_of(exchange).text);
    struct ticket_holder holder;
    uint64_t caller = ticket_use(&accounts->tickets, ticket, &holder)
                          ? XXH3_64bits(holder.id, strlen(holder.id))
                          : throttle_host(accounts->throttle, exchange->connection->peer);
    if (site_takes_request(exchange->site, caller))
        return true;
    reply_header(exchange, "Retry-After", "1");
    exchange->reply.closes = true;
    return FAIL_WITH(exchange->problem, ERROR_TOO_MANY_REQUESTS);
}
