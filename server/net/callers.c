// Counting, for each address, the connections that have not signed on.
//
// Without this count one host could take every connection that the server allows, and never give a
// password. A connection leaves the count when it is admitted, so a whole class behind one router
// can still sign on. An address has an entry only while its count is above zero.
#include <netinet/in.h>
#include <uthash.h>

#include "base/memory.h"
#include "server/net/network.h"

enum {
    IPV4_BYTES = 4,
    IPV4_LOOPBACK_NETWORK = 127,
    IPV6_NETWORK_BYTES = 8, // one host commonly has a whole /64
};

struct caller {
    struct in6_addr host;
    uint32_t count;
    UT_hash_handle hh;
};

// Returns false for the loopback addresses, which are exempt.
static bool host_of(const struct address *peer, struct in6_addr *host)
{
    *host = (struct in6_addr){0};
    // An IPv4 host has the same key whether it came to an IPv4 socket or, as a mapped address, to
    // an IPv6 one.
    uint8_t *ipv4 = host->s6_addr + sizeof *host - IPV4_BYTES;
    if (peer->storage.ss_family == AF_INET) {
        memcpy(ipv4, &((const struct sockaddr_in *)&peer->storage)->sin_addr, IPV4_BYTES);
    } else {
        const struct in6_addr *ipv6 = &((const struct sockaddr_in6 *)&peer->storage)->sin6_addr;
        if (!IN6_IS_ADDR_V4MAPPED(ipv6)) {
            memcpy(host, ipv6, IPV6_NETWORK_BYTES);
            return !IN6_IS_ADDR_LOOPBACK(ipv6);
        }
        memcpy(ipv4, ipv6->s6_addr + sizeof *ipv6 - IPV4_BYTES, IPV4_BYTES);
    }
    return ipv4[0] != IPV4_LOOPBACK_NETWORK;
}

bool is_loopback(const struct address *address)
{
    return !host_of(address, &(struct in6_addr){0});
}

bool caller_enter(struct network *network, const struct address *peer, struct caller **caller)
{
    struct in6_addr host;
    if (!host_of(peer, &host))
        return true;
    struct caller *found = NULL;
    HASH_FIND(hh, network->callers, &host, sizeof host, found);
    if (found == NULL) {
        found = allocate(sizeof *found);
        found->host = host;
        HASH_ADD(hh, network->callers, host, sizeof host, found);
    }
    // The limit is at least 1, so an entry that has just been made is never left with no count.
    if (found->count >= network->settings->per_address)
        return false;
    found->count++;
    *caller = found;
    return true;
}

void caller_leave(struct network *network, struct caller **caller)
{
    if (*caller != NULL && --(*caller)->count == 0) {
        HASH_DELETE(hh, network->callers, *caller);
        free(*caller);
    }
    *caller = NULL;
}
