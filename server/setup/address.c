// Network addresses, to and from text.
#include "server/setup/address.h"

#include <netdb.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text/scanner.h"

char *split_address(char *text, const char **port)
{
    char *colon = strrchr(text, ':');
    char *bracket = text[0] == '[' ? strchr(text, ']') : NULL;
    // An IPv6 address has colons of its own. So the last colon begins a port only if it follows the
    // closing bracket, or if it is the only one.
    const char *port_colon = bracket != NULL ? bracket + 1 : strchr(text, ':');
    if (colon != NULL && colon == port_colon) {
        *colon = '\0';
        *port = colon + 1;
    }
    if (bracket == NULL || bracket[1] != '\0')
        return text;
    *bracket = '\0';
    return text + 1;
}

struct address_text format_address(const struct address *address)
{
    struct address_text formatted = {"off"};
    char host[48];
    char port[8];
    if (address->length > 0 &&
        getnameinfo((const struct sockaddr *)&address->storage, address->length, host, sizeof host,
                    port, sizeof port, NI_NUMERICHOST | NI_NUMERICSERV) == 0)
        snprintf(formatted.text, sizeof formatted.text,
                 address->storage.ss_family == AF_INET6 ? "[%s]:%s" : "%s:%s", host, port);
    char *colon = strrchr(formatted.text, ':');
    if (colon != NULL && strcmp(colon, ":0") == 0)
        *colon = '\0';
    return formatted;
}

static bool convert_address(const char *host, const char *port, struct address *address)
{
    struct addrinfo hints = {.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV,
                             .ai_socktype = SOCK_STREAM};
    struct addrinfo *found = NULL;
    if (getaddrinfo(host, port, &hints, &found) != 0)
        return false;
    memcpy(&address->storage, found->ai_addr, found->ai_addrlen);
    address->length = found->ai_addrlen;
    freeaddrinfo(found);
    return true;
}

bool parse_host_address(const char *text, struct address *address)
{
    *address = (struct address){0};
    return convert_address(text, "0", address);
}

bool parse_network_address(const char *text, struct address *address)
{
    *address = (struct address){0};
    if (word_is(word_of(text), "off"))
        return true;
    char copy[NI_MAXHOST];
    copy_string(copy, sizeof copy, text);
    const char *port = NULL;
    const char *host = split_address(copy, &port);
    if (port == NULL || strcmp(host, "localhost") == 0) {
        port = port != NULL ? port : host;
        host = "127.0.0.1";
    }
    return parse_count(word_of(port), UINT16_MAX, &(uint32_t){0}) &&
           convert_address(host, port, address);
}
