// Scripts for the targets of the web port.
#include "tests/fuzz/browser.h"

#include <stdlib.h>

#include "mts/accounts/accounts.h"
#include "server/web/http/cookie.h"
#include "server/web/http/site.h"

static const char handshake[] =
    "GET /api/terminal?tab=1 HTTP/1.1\r\nHost: localhost\r\nCookie: ~C\r\n"
    "Connection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\n"
    "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n~A";

// An input may end its ticket or change the password, so each has a new ticket.
static void append_new_cookie(const struct listener *listener, struct buffer *cookie)
{
    struct accounts *accounts = listener->network->system->accounts;
    struct account account;
    if (!account_read(accounts, "W001", &account, &(struct problem){0}))
        abort();
    struct ticket_holder holder = {.id = "W001"};
    memcpy(holder.password_hash, account.password_hash, sizeof holder.password_hash);
    struct ticket_secret secret;
    ticket_issue(&accounts->tickets, &holder, &secret);

    struct exchange exchange = {
        .prefix = "", .listener_tag = site_tag(listener->network->site, &listener->address)};
    set_cookie(&exchange, &secret);
    struct word header = word_of(buffer_string(&exchange.reply.headers));
    take_prefix(&header, "Set-Cookie: ");
    struct word pair = take_until(&header, ";");
    buffer_append(cookie, pair.text, pair.length);
    reply_free(&exchange.reply);
}

static void append_with_cookie(struct buffer *script, const uint8_t *bytes, size_t length,
                               const struct buffer *cookie)
{
    for (size_t at = 0; at < length; at++) {
        if (bytes[at] == '~' && at + 1 < length && bytes[at + 1] == 'C') {
            buffer_append(script, cookie->bytes, cookie->length);
            at++;
        } else {
            buffer_append_byte(script, bytes[at]);
        }
    }
}

void write_browser_script(const struct listener *listener, bool opens_websocket,
                          const uint8_t *data, size_t size, struct buffer *script)
{
    struct buffer cookie = {0};
    append_new_cookie(listener, &cookie);
    buffer_append_byte(script, data[0]); // the script's flags
    if (opens_websocket)
        append_with_cookie(script, (const uint8_t *)handshake, strlen(handshake), &cookie);
    append_with_cookie(script, data + 1, size - 1, &cookie);
    buffer_free(&cookie);
}
