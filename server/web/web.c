// HTTP, as a row of the table of protocols; and the main loop of a task that serves a browser.
//
// The event loop passes the bytes on unchanged, and the task takes them apart.
// docs/internals/web.md follows a request from there to its reply.
#include "server/net/network.h"
#include "server/web/api/api.h"
#include "server/web/assets.h"
#include "server/web/http/sender.h"
#include "server/web/http/site.h"

// Takes web.prefix off the path, unless a proxy has done so already. One of the page's own folders
// may have the prefix's name, so the path of an asset is left alone.
static void strip_prefix(struct exchange *exchange)
{
    const char *prefix = exchange->settings->web.prefix;
    size_t length = strlen(prefix);
    const char *path = buffer_string(&exchange->request.path);
    bool has_prefix = strncmp(path, prefix, length) == 0 &&
                      (path[length] == '/' || path[length] == '\0') && find_asset(path) == NULL;
    exchange->prefix = has_prefix || exchange->is_forwarded ? prefix : "";
    if (has_prefix)
        buffer_remove_front(&exchange->request.path, length);
}

static bool answer(struct exchange *exchange)
{
    strip_prefix(exchange);
    if (!check_host(exchange)) {
        exchange->reply.closes = true;
        return false;
    }
    // The page's addresses are relative, so its own must end with a slash.
    if (exchange->request.path.length == 0) {
        reply_header(exchange, "Location", "%s/", exchange->prefix);
        return reply_empty(exchange, HTTP_STATUS_PERMANENT_REDIRECT);
    }
    // Any site may have a link to the page, whose files are the same for everyone.
    const struct asset *asset = find_asset(buffer_string(&exchange->request.path));
    if (asset != NULL)
        return check_rate(exchange) && serve_asset(exchange, asset);
    return check_origin(exchange) && check_rate(exchange) && serve_route(exchange);
}

static void serve_browser(struct connection *connection, const void *context)
{
    const struct listener *listener = context;
    struct web_site *site = listener->network->site;
    struct problem problem = {0};
    struct exchange exchange = {.connection = connection,
                                .settings = listener->network->settings,
                                .site = site,
                                .listener_tag = site_tag(site, &listener->address),
                                .problem = &problem};
    struct address peer;
    parse_network_address(connection->peer, &peer);
    for (bool goes_on = true; goes_on;) {
        if (request_begin(&exchange)) {
            identify_sender(&exchange, &peer, uses_tls(listener->row->transport));
            if (!answer(&exchange))
                reply_problem(&exchange);
        } else {
            exchange.reply.closes = true;
            if (exchange.reply.status != 0)
                reply_problem(&exchange);
        }
        // A route may have handed the port on.
        goes_on = !exchange.reply.closes && connection->port != NULL;
        if (connection->port != NULL)
            request_discard_rest(&exchange);
        reply_free(&exchange.reply);
    }
    request_free(&exchange.request);
    buffer_free(&exchange.host);
}

static void refuse(struct wire *wire, const char *reason)
{
    evbuffer_add_printf(wire->to_client,
                        "HTTP/1.1 503 Service Unavailable\r\nContent-Type: text/plain\r\n"
                        "Content-Length: %zu\r\nRetry-After: 5\r\nConnection: close\r\n\r\n%s",
                        strlen(reason), reason);
}

const struct protocol web_protocol = {
    .service = SERVICE_WEB,
    .serve = serve_browser,
    .receive = receive_unchanged,
    .send = send_unchanged,
    .refuse = refuse,
};
