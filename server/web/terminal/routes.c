// The terminal's routes: the handshake of its socket, and the names of the commands.
#include <errno.h>
#include <stdlib.h>
#include <strings.h>

#include "base/memory.h"
#include "mts/monitor/commands.h"
#include "server/web/api/api.h"
#include "server/web/terminal/session.h"

// Whether a header, which is a list parted by commas, has this item.
static bool header_lists(const struct exchange *exchange, const char *name, const char *item)
{
    const char *header = request_header(exchange, name);
    for (struct word rest = word_of(header != NULL ? header : ""); rest.length > 0;
         take_prefix(&rest, ",")) {
        struct word listed = trim_word(take_until(&rest, ","));
        if (listed.length == strlen(item) && strncasecmp(listed.text, item, listed.length) == 0)
            return true;
    }
    return false;
}

static bool check_handshake(struct exchange *exchange, char accept_key[ACCEPT_KEY_SIZE])
{
    const http_parser *parser = &exchange->request.parser;
    const char *key = request_header(exchange, "sec-websocket-key");
    if (parser->method != HTTP_GET || parser->http_minor == 0 ||
        !header_lists(exchange, "upgrade", "websocket") ||
        !header_lists(exchange, "connection", "upgrade") ||
        !header_lists(exchange, "sec-websocket-version", "13")) {
        reply_header(exchange, "Upgrade", "websocket");
        reply_header(exchange, "Sec-WebSocket-Version", "13");
        return REFUSE(exchange, HTTP_STATUS_UPGRADE_REQUIRED,
                      "This address takes only a WebSocket of version 13. A proxy must pass on the "
                      "headers Upgrade and Connection.");
    }
    return (key != NULL && websocket_accept_key(key, accept_key)) ||
           FAIL(exchange->problem, "Sec-WebSocket-Key must be sixteen bytes in Base64.");
}

static bool parse_query(struct exchange *exchange, struct page_socket *socket)
{
    const char *tab = request_parameter(exchange, "tab");
    if (tab == NULL || tab[0] == '\0' || strlen(tab) > LONGEST_TAB)
        return FAIL(exchange->problem, "The address needs tab=, with 1 to %d characters.",
                    LONGEST_TAB);
    memcpy(socket->name.tab, tab, strlen(tab));
    socket->is_aside = request_parameter(exchange, "aside") != NULL;
    const char *from = request_parameter(exchange, "from");
    if (from == NULL)
        return true;
    errno = 0;
    socket->from = strtoull(from, NULL, 10);
    return (errno == 0 && from[strspn(from, "0123456789")] == '\0') ||
           FAIL(exchange->problem, "from= must be a position in the output, or 0.");
}

// This task sends no reply. It ends, and the event loop goes on from there, in socket.c.
bool terminal_route(struct exchange *exchange)
{
    struct page_socket *socket = allocate(sizeof *socket);
    if (!check_handshake(exchange, socket->accept_key) || !parse_query(exchange, socket)) {
        free(socket);
        return false;
    }
    socket->succession.protocol = &page_socket_protocol;
    socket->name.ticket = exchange->connection->ticket;
    copy_string(socket->peer, sizeof socket->peer, exchange->connection->peer);
    port_bequeath(exchange->connection->port, socket);
    exchange->reply.status = HTTP_STATUS_SWITCHING_PROTOCOLS;
    exchange->reply.has_begun = true;
    exchange->reply.closes = true;
    return true;
}

bool commands_route(struct exchange *exchange)
{
    json_t *names = json_array();
    for (const struct command *command = exchange->job->system->tables.commands;
         command->keyword.name != NULL; command++)
        json_array_append_new(names, json_pack("{s:s}", "name", command->keyword.name));
    return reply_json(exchange, HTTP_STATUS_OK, names);
}
