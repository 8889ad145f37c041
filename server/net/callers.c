// Counting, for each address, the connections that have not signed on.
//
// Without this count one host could take every connection that the server allows, and never give a
// password. A connection leaves the count when it is admitted, so a whole class behind one router
// can still sign on. An address has an entry only while its count is above zero.
//
// Browsers have a count of their own, with a far higher limit, since each opens six connections
// before anyone has signed on.
#include <netinet/in.h>
#include <uthash.h>

#include "base/bytes.h"
#include "base/memory.h"
#include "server/net/network.h"

enum {
    IPV4_BYTES = 4,
    IPV4_LOOPBACK_NETWORK = 127,
    IPV6_NETWORK_BYTES = 8, // one host commonly has a whole /64
};

struct caller_key {
    struct in6_addr host;
    uint32_t is_web; // a whole word, so that the key has no padding to be hashed
};

struct caller {
    struct caller_key key;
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

static bool count_in(struct network *network, const struct caller_key *key, uint32_t limit,
                     struct caller **caller)
{
    struct caller *found = NULL;
    HASH_FIND(hh, network->callers, key, sizeof *key, found);
    if (found == NULL) {
        found = allocate(sizeof *found);
        found->key = *key;
        HASH_ADD(hh, network->callers, key, sizeof *key, found);
    }
    // The limit is at least 1, so an entry that has just been made is never left with no count.
    if (found->count >= limit)
        return false;
    found->count++;
    *caller = found;
    return true;
}

const char *caller_enter(struct network *network, const struct address *peer, enum service service,
                         struct caller **caller)
{
    const struct settings *settings = network->settings;
    struct caller_key key = {.is_web = service == SERVICE_WEB};
    if (!host_of(peer, &key.host))
        return NULL;
    if (!key.is_web)
        return count_in(network, &key, settings->per_address, caller)
                   ? NULL
                   : "Too many connections from your address have not signed on "
                     "(limits.per-address).";
    // A proxy speaks for everyone. Any other address leaves at least half of the system to others.
    uint32_t limit = min32(settings->web.per_address, (settings->sessions + 1) / 2);
    if (subnets_contain(&settings->web.proxies, peer) || count_in(network, &key, limit, caller))
        return NULL;
    return "Your address has too many connections to the web port (web.per-address).";
}

void caller_leave(struct network *network, struct caller **caller)
{
    if (*caller != NULL && --(*caller)->count == 0) {
        HASH_DELETE(hh, network->callers, *caller);
        free(*caller);
    }
    *caller = NULL;
}
