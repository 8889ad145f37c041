// What the routes' functions share.
//
// Each request has an MTS job of its own, with the user's identity. A route does its work through
// that job, by the same functions and commands as a terminal, so it has no rule of its own about
// who may do what. What it leaves uncommitted is undone.
#pragma once

#include "server/web/http/exchange.h"

enum route_access {
    FOR_ANYONE,
    FOR_USERS, // who show a ticket
};

// It sends its reply and returns true; or else describes the problem, which is then the reply.
typedef bool route_function(struct exchange *exchange);

#define ROUTE(method, path, access, function) route_function function;
#include "server/web/api/routes.def"
#undef ROUTE

// serve.c. Answers the request, if a route has its path. Otherwise it returns false.
bool serve_route(struct exchange *exchange);

// Obeys an MTS command, and commits its work to disk. Its output is added to `said`. It can ask
// nothing, so one that wants confirming must be given its OK.
__attribute__((format(printf, 2, 3))) bool obey_for(struct exchange *exchange, const char *format,
                                                    ...);

// session.c. Gives the job the identity of the ticket in the request's cookie.
bool admit_by_cookie(struct exchange *exchange);

// The names of the account's capabilities, as an array.
json_t *capabilities_as_json(const struct account *account);
