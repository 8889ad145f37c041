// An exchange: one HTTP request and its reply, as the task that serves the connection sees them.
//
// The task reads and writes through its port, and waits when it must, as a terminal's task does. So
// a route's function reads from top to bottom, and a slow client holds up nobody else.
#pragma once

#include <http_parser.h>
#include <jansson.h>

#include "mts/job/job.h"
#include "server/setup/settings.h"

enum {
    LONGEST_HEAD = 16 * 1024, // the request's line and its headers together
    LONGEST_JSON_BODY = 64 * 1024,
};

struct request {
    http_parser parser;
    struct buffer input;      // bytes from the client that have not yet been parsed
    struct buffer target;     // as it was sent
    struct buffer headers;    // each name and each value, with a zero after it
    struct buffer host;       // from the target, or else from the header
    struct buffer path;       // without the query or web.prefix. It is not decoded.
    struct buffer query;      // each decoded name and value, with a zero after it
    struct buffer body;       // what has been parsed of it, and not yet taken
    uint64_t declared_length; // by Content-Length, or 0
    int64_t patience;         // how much longer the body may be waited for
    bool is_in_value;         // of a header
    bool has_head;
    bool is_whole;
    bool has_invited_body; // by answering Expect
    bool is_malformed;     // in a way that the parser lets pass
};

struct reply {
    enum http_status status; // 0 until it is chosen
    struct buffer headers;   // lines
    struct buffer piece;     // of a long body, not yet sent
    bool has_begun;          // The head has been sent.
    bool is_chunked;
    bool is_cut; // An event has broken it off, and no more of it is sent.
    bool closes; // The connection ends after it.
};

struct exchange {
    struct connection *connection;
    const struct settings *settings;
    struct web_site *site;
    uint32_t listener_tag; // see site_tag
    struct request request;
    struct reply reply;

    // How things look to the browser, which may be behind a proxy.
    struct address client;
    struct buffer host; // with any port
    const char *prefix; // of the page's address: web.prefix, or empty
    bool is_secure;     // Its connection is over TLS.
    bool is_forwarded;

    // The rest is set for a route's function.
    const char *name;   // what the route's * stands for, decoded
    struct job *job;    // It has the user's identity, if the route needs a sign-on.
    struct buffer said; // the lines that the job has shown, in UTF-8
    struct problem *problem;
};

// request.c

// Waits for the next request's head. Without one it returns false, and chooses a status if the
// client is to be told why.
bool request_begin(struct exchange *exchange);
void request_free(struct request *request);

// After the reply. Many clients send all of a body before they read anything, and would lose the
// reply if the connection were closed under them. So what they are still sending is taken.
void request_discard_rest(struct exchange *exchange);

// Fails at once if the request says that its body is longer than this.
bool request_fits(struct exchange *exchange, uint64_t most);

// Waits for more of the body, and appends it. Sets `*is_last` once all has come.
bool request_read(struct exchange *exchange, struct buffer *into, bool *is_last);
bool request_read_all(struct exchange *exchange, size_t most, struct buffer *into);

// The body, which must be a JSON object; or NULL. The caller gives it up with json_decref.
json_t *request_json(struct exchange *exchange);

// head.c

bool request_check_head(struct exchange *exchange);

// The name's case does not matter. Each returns the first that has it, or NULL.
const char *request_header(const struct exchange *exchange, const char *name);
const char *request_parameter(const struct exchange *exchange, const char *name);

// Appends the values of all the headers with this name, with commas between, and counts them.
size_t request_header_list(const struct exchange *exchange, const char *name, struct buffer *list);

// Appends the text with each %XX as its byte. Fails if the result is not UTF-8, or has a zero.
bool append_decoded(struct buffer *out, struct word text, bool plus_is_blank);

// reply.c
//
// A route's reply may hold what a user wrote. So if its type is NULL, or one that a browser might
// run, such as HTML or SVG, it is sent as plain text.

// Chooses the status of a failure, and yields false. Without this, the error's name chooses it.
#define REFUSE(exchange, code, ...) \
    ((exchange)->reply.status = (code), FAIL((exchange)->problem, __VA_ARGS__))

// Adds a header to the reply that is to come. A control character in the value becomes `?`.
__attribute__((format(printf, 3, 4))) void reply_header(struct exchange *exchange, const char *name,
                                                        const char *format, ...);

// Each sends a whole reply, and returns true. The second gives up the value.
bool reply_bytes(struct exchange *exchange, enum http_status status, const char *type,
                 const void *bytes, size_t length);
bool reply_json(struct exchange *exchange, enum http_status status, json_t *value);
bool reply_empty(struct exchange *exchange, enum http_status status);

// A body of any length, sent as it is made. reply_write fails if the task has an event. If the
// route fails before reply_end, the connection is cut, so the client cannot take a part for all.
void reply_begin(struct exchange *exchange, enum http_status status, const char *type);
bool reply_write(struct exchange *exchange, const void *bytes, size_t length);
bool reply_end(struct exchange *exchange);

// A person who came by the address bar is sent the problem as text. For anyone else it is
// {"error": its name, "message": its text, "advice": Markdown}.
void reply_problem(struct exchange *exchange);
void reply_free(struct reply *reply);

// A JSON string of any bytes. Those that are not UTF-8 become `?`.
json_t *json_text(const void *bytes, size_t length);
