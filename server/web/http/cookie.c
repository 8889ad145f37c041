// Reading and setting the cookie.
#include "server/web/http/cookie.h"

#define COOKIE_NAME "mts"

// cookies = name "=" value {"; " name "=" value}
struct ticket_secret cookie_of(const struct exchange *exchange)
{
    struct ticket_secret secret = {0};
    const char *header = request_header(exchange, "cookie");
    for (struct word rest = word_of(header != NULL ? header : ""); rest.length > 0;
         take_prefix(&rest, ";")) {
        struct word cookie = trim_word(take_until(&rest, ";"));
        if (take_prefix(&cookie, COOKIE_NAME "=") && cookie.length == sizeof secret.text - 1)
            memcpy(secret.text, cookie.text, cookie.length);
    }
    return secret;
}

// With no date of expiry, the cookie goes when the browser is closed.
void set_cookie(struct exchange *exchange, const struct ticket_secret *secret)
{
    reply_header(exchange, "Set-Cookie", COOKIE_NAME "=%s; Path=/; HttpOnly; SameSite=Strict%s",
                 secret != NULL ? secret->text : "; Max-Age=0",
                 exchange->is_secure ? "; Secure" : "");
}
