// Lists of networks. Every address is widened to IPv6, so that one comparison serves both families,
// and an IPv4 host is known whichever kind of socket it came to.
#include "server/setup/subnet.h"

#include <arpa/inet.h>
#include <limits.h>
#include <stdio.h>

#include "base/text/scanner.h"

enum {
    IPV4_BITS = 32,
    IPV6_BITS = 128,
};

static struct in6_addr widen(struct in_addr ipv4)
{
    return (struct in6_addr){.s6_addr32 = {0, 0, htonl(UINT16_MAX), ipv4.s_addr}};
}

// subnet = address ["/" bits]
static bool parse_subnet(struct word word, struct subnet *subnet)
{
    char host[LONGEST_SHOWN_WORD + 1];
    struct word address = take_until(&word, "/");
    snprintf(host, sizeof host, "%.*s", SHOW(address));
    struct in_addr ipv4;
    bool is_ipv4 = inet_pton(AF_INET, host, &ipv4) == 1;
    if (is_ipv4)
        subnet->address = widen(ipv4);
    else if (inet_pton(AF_INET6, host, &subnet->address) != 1)
        return false;
    uint32_t width = is_ipv4 ? IPV4_BITS : IPV6_BITS;
    uint32_t bits = width;
    if (take_prefix(&word, "/") && !parse_count(word, width, &bits))
        return false;
    subnet->bits = IPV6_BITS - width + bits;
    return true;
}

bool parse_subnets(const char *text, struct subnet_list *list)
{
    list->count = 0;
    struct scanner scanner = {text};
    for (struct word word; (word = next_operand(&scanner)).length > 0; list->count++) {
        if (list->count == MOST_SUBNETS || !parse_subnet(word, &list->subnets[list->count]))
            return false;
    }
    return *scanner.at == '\0';
}

static bool subnet_contains(const struct subnet *subnet, const struct in6_addr *address)
{
    for (uint32_t bit = 0; bit < subnet->bits; bit++) {
        int difference = subnet->address.s6_addr[bit / CHAR_BIT] ^ address->s6_addr[bit / CHAR_BIT];
        if ((difference & (0x80 >> bit % CHAR_BIT)) != 0)
            return false;
    }
    return true;
}

bool subnets_contain(const struct subnet_list *list, const struct address *address)
{
    struct in6_addr wide = address->storage.ss_family == AF_INET
                               ? widen(((const struct sockaddr_in *)&address->storage)->sin_addr)
                               : ((const struct sockaddr_in6 *)&address->storage)->sin6_addr;
    for (uint32_t i = 0; i < list->count; i++) {
        if (subnet_contains(&list->subnets[i], &wide))
            return true;
    }
    return false;
}
