// The one cookie, which holds the secret of a ticket.
#pragma once

#include "server/web/http/exchange.h"

// The secret is empty if the request has no such cookie.
struct ticket_secret cookie_of(const struct exchange *exchange);

// With no secret, the browser is told to forget the cookie.
void set_cookie(struct exchange *exchange, const struct ticket_secret *secret);
