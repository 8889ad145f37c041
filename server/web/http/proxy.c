// What a reverse proxy says of the browser behind it, by X-Forwarded-For, -Proto and -Host or by
// Forwarded (RFC 7239).
//
// Each proxy adds the address of its own client to the end of a list, whose beginning anyone can
// forge. So the browser is the last entry that is not itself a proxy of ours.
#include <stdio.h>

#include "base/memory.h"
#include "server/web/http/sender.h"

// One entry of the list. Any part may be empty.
struct hop {
    struct word address;
    struct word scheme;
    struct word host;
};

// Takes the list's last entry off it. From that end, no forged quote can hide a true entry.
static struct word take_last_entry(struct word *list)
{
    const char *comma = memrchr(list->text, ',', list->length);
    const char *start = comma != NULL ? comma + 1 : list->text;
    struct word entry = {start, (size_t)(list->text + list->length - start)};
    list->length = comma != NULL ? (size_t)(comma - list->text) : 0;
    return trim_word(entry);
}

static struct word without_quotes(struct word value)
{
    take_prefix(&value, "\"");
    return take_until(&value, "\"");
}

// entry = name "=" value {";" name "=" value}
static struct hop parse_forwarded(struct word entry)
{
    struct hop hop = {word_of(""), word_of(""), word_of("")};
    do {
        struct word pair = trim_word(take_until(&entry, ";"));
        if (take_prefix(&pair, "for="))
            hop.address = without_quotes(pair);
        else if (take_prefix(&pair, "proto="))
            hop.scheme = without_quotes(pair);
        else if (take_prefix(&pair, "host="))
            hop.host = without_quotes(pair);
    } while (take_prefix(&entry, ";"));
    return hop;
}

static struct word first_entry(const struct exchange *exchange, const char *header)
{
    const char *value = request_header(exchange, header);
    struct word list = word_of(value != NULL ? value : "");
    return trim_word(take_until(&list, ","));
}

// Any port is dropped, since few proxies give one. This fails for a word such as "unknown".
static bool parse_hop_address(struct word word, struct address *address)
{
    char text[LONGEST_SHOWN_WORD + 1];
    snprintf(text, sizeof text, "%.*s", SHOW(word));
    const char *port = NULL;
    return parse_host_address(split_address(text, &port), address);
}

// Sets the client, and returns the entry that named it.
static struct hop find_browser(struct exchange *exchange, struct word list, bool is_standard)
{
    struct hop hop = {word_of(""), word_of(""), word_of("")};
    while (list.length > 0 &&
           subnets_contain(&exchange->settings->web.proxies, &exchange->client)) {
        hop.address = take_last_entry(&list);
        if (is_standard)
            hop = parse_forwarded(hop.address);
        struct address address;
        if (!parse_hop_address(hop.address, &address))
            break;
        exchange->client = address;
    }
    return hop;
}

// A proxy passes on the headers that it does not know, so one that sets X-Forwarded-For may pass on
// a forged Forwarded. The two kinds are therefore never mixed.
static void believe_proxy(struct exchange *exchange)
{
    struct buffer list = {0};
    bool is_standard = request_header(exchange, "x-forwarded-for") == NULL &&
                       request_header(exchange, "forwarded") != NULL;
    request_header_list(exchange, is_standard ? "forwarded" : "x-forwarded-for", &list);
    struct hop hop = find_browser(exchange, word_of(buffer_string(&list)), is_standard);
    if (!is_standard) {
        hop.scheme = first_entry(exchange, "x-forwarded-proto");
        hop.host = first_entry(exchange, "x-forwarded-host");
    }
    if (hop.scheme.length > 0)
        exchange->is_secure = word_is(hop.scheme, "https") || word_is(hop.scheme, "wss");
    if (hop.host.length > 0) {
        exchange->host.length = 0;
        buffer_append(&exchange->host, hop.host.text, hop.host.length);
    }
    exchange->is_forwarded = list.length > 0;
    buffer_free(&list);
}

void identify_sender(struct exchange *exchange, const struct address *peer, bool uses_tls)
{
    exchange->client = *peer;
    exchange->is_secure = uses_tls;
    exchange->is_forwarded = false;
    exchange->host.length = 0;
    buffer_append_string(&exchange->host, buffer_string(&exchange->request.host));
    if (!subnets_contain(&exchange->settings->web.proxies, peer))
        return;
    believe_proxy(exchange);
    // The delays for wrong passwords, the log and TASKS all go by the connection's peer.
    struct connection *connection = exchange->connection;
    copy_string(connection->peer, sizeof connection->peer, format_address(&exchange->client).text);
    task_set_device(connection->task, connection->peer);
}
