// Who has sent a request, and to what address: the checks that come before any route.
#pragma once

#include "server/web/http/exchange.h"

// proxy.c. Sets the exchange's `client`, `host`, `is_secure` and `is_forwarded`, and the
// connection's peer. A proxy's word for them is taken only if web.proxies names it.
void identify_sender(struct exchange *exchange, const struct address *peer, bool uses_tls);

// sender.c. Each chooses a status and describes the problem if it fails.

// Whether the request calls this server by a name of its own.
bool check_host(struct exchange *exchange);

// Whether it comes from our own page, or from a program that is not a browser.
bool check_origin(struct exchange *exchange);

// Counts it against web.request-rate.
bool check_rate(struct exchange *exchange);
