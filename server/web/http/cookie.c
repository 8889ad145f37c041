// Reading and setting the cookie.
#include "server/web/http/cookie.h"

#include <inttypes.h>
#include <stdio.h>

struct cookie_name {
    char text[sizeof "__Secure-mts-01234567="];
};

// A browser sends a host's cookies to all of its ports, so each listener's has a name of its own.
// It takes one whose name begins "__Secure-" only over TLS. With "__Host-", which needs the path
// "/", it also refuses one that a neighbouring host tries to set.
static struct cookie_name name_of_cookie(const struct exchange *exchange)
{
    struct cookie_name name;
    const char *guard = exchange->prefix[0] == '\0' ? "__Host-" : "__Secure-";
    snprintf(name.text, sizeof name.text, "%smts-%08" PRIx32 "=", exchange->is_secure ? guard : "",
             exchange->listener_tag);
    return name;
}

// cookies = name "=" value {"; " name "=" value}
struct ticket_secret cookie_of(const struct exchange *exchange)
{
    struct ticket_secret secret = {0};
    struct cookie_name name = name_of_cookie(exchange);
    size_t name_length = strlen(name.text);
    const char *header = request_header(exchange, "cookie");
    for (struct word rest = word_of(header != NULL ? header : ""); rest.length > 0;
         take_prefix(&rest, ";")) {
        struct word cookie = trim_word(take_until(&rest, ";"));
        // Case matters here, since a browser may not guard "__HOST-".
        if (cookie.length == name_length + sizeof secret.text - 1 &&
            memcmp(cookie.text, name.text, name_length) == 0) {
            memcpy(secret.text, cookie.text + name_length, sizeof secret.text - 1);
            break;
        }
    }
    return secret;
}

// With no date of expiry, the cookie goes when the browser is closed.
void set_cookie(struct exchange *exchange, const struct ticket_secret *secret)
{
    reply_header(exchange, "Set-Cookie", "%s%s; Path=%s/; HttpOnly; SameSite=Strict%s",
                 name_of_cookie(exchange).text, secret != NULL ? secret->text : "; Max-Age=0",
                 exchange->prefix, exchange->is_secure ? "; Secure" : "");
}
