// HTTP, as a row of the table of protocols; and the main loop of a task that serves a browser.
//
// The event loop passes the bytes on unchanged, and the task takes them apart.
// docs/internals/web.md follows a request from there to its reply.
#include "server/net/network.h"
#include "server/web/api/api.h"
#include "server/web/assets.h"

static void serve_browser(struct connection *connection, const void *context)
{
    const struct listener *listener = context;
    struct problem problem = {0};
    struct exchange exchange = {.connection = connection,
                                .settings = listener->network->settings,
                                .is_secure = uses_tls(listener->row->transport),
                                .problem = &problem};
    for (bool goes_on = true; goes_on;) {
        if (!request_begin(&exchange)) {
            exchange.reply.closes = true;
            if (exchange.reply.status != 0)
                reply_problem(&exchange);
        } else if (!serve_route(&exchange) && !serve_asset(&exchange)) {
            reply_problem(&exchange);
        }
        goes_on = !exchange.reply.closes;
        reply_free(&exchange.reply);
    }
    request_free(&exchange.request);
}

static void refuse(struct wire *wire, const char *reason)
{
    evbuffer_add_printf(wire->to_client,
                        "HTTP/1.1 503 Service Unavailable\r\nContent-Type: text/plain\r\n"
                        "Content-Length: %zu\r\nConnection: close\r\n\r\n%s",
                        strlen(reason), reason);
}

const struct protocol web_protocol = {
    .service = SERVICE_WEB,
    .serve = serve_browser,
    .receive = receive_unchanged,
    .send = send_unchanged,
    .refuse = refuse,
};
