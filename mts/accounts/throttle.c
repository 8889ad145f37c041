// Counts of failed sign-ons, by ID and by address, and the delays that they earn.
//
// A count is kept as the time at which it will be back to zero. Each failure puts that time off by
// a minute, so counts fade with no timer. The table has a fixed size, which no guesser can make
// grow; names that share a slot share a delay.
#include "mts/accounts/throttle.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/memory.h"

enum {
    SLOTS = 16384,
    FREE_FAILURES = 2,
    MOST_DOUBLINGS = 5,
    MOST_FAILURES = 15,
    IPV6_NETWORK_BYTES = 8, // one host commonly has a whole /64
};

static const int64_t first_delay = 100 * MILLISECOND;
static const int64_t time_to_forgive_one = 60 * SECOND;

struct slot {
    int64_t forgiven_at; // when the count of failures is back to zero
    uint64_t usual_host; // for an ID: where it last signed on from
};

struct throttle {
    pthread_mutex_t lock;
    uint64_t seed;
    struct slot ids[SLOTS];
    struct slot hosts[SLOTS];
};

struct throttle *throttle_create(uint64_t seed)
{
    struct throttle *throttle = allocate(sizeof *throttle);
    pthread_mutex_init(&throttle->lock, NULL);
    throttle->seed = seed;
    return throttle;
}

void throttle_destroy(struct throttle *throttle)
{
    free(throttle);
}

uint64_t throttle_host(const struct throttle *throttle, const char *peer)
{
    char host[INET6_ADDRSTRLEN];
    bool is_bracketed = peer[0] == '[';
    copy_string(host, sizeof host, peer + is_bracketed);
    host[strcspn(host, is_bracketed ? "]%" : ":")] = '\0';
    struct in6_addr address;
    if (inet_pton(AF_INET6, host, &address) == 1 && !IN6_IS_ADDR_V4MAPPED(&address))
        return XXH3_64bits_withSeed(&address, IPV6_NETWORK_BYTES, throttle->seed);
    return XXH3_64bits_withSeed(host, strlen(host), throttle->seed);
}

static struct slot *slot_of_id(struct throttle *throttle, const char *id)
{
    return &throttle->ids[XXH3_64bits_withSeed(id, strlen(id), throttle->seed) % SLOTS];
}

static uint32_t failures(const struct slot *slot, int64_t now)
{
    int64_t left = slot->forgiven_at - now;
    return left > 0 ? (uint32_t)((left + time_to_forgive_one - 1) / time_to_forgive_one) : 0;
}

static int64_t delay_after(uint32_t count)
{
    return count <= FREE_FAILURES ? 0
                                  : first_delay << min32(count - FREE_FAILURES - 1, MOST_DOUBLINGS);
}

// An owner at the usual address is slowed only by guesses at that very ID from that very address.
struct signon_delays throttle_delays(struct throttle *throttle, const char *id, const char *peer)
{
    uint64_t host = throttle_host(throttle, peer);
    const struct slot *id_slot = slot_of_id(throttle, id);
    int64_t now = clock_now();
    pthread_mutex_lock(&throttle->lock);
    uint32_t by_id = failures(id_slot, now);
    uint32_t by_host = failures(&throttle->hosts[host % SLOTS], now);
    bool is_usual = id_slot->usual_host == host;
    pthread_mutex_unlock(&throttle->lock);
    int64_t longer = delay_after(by_id > by_host ? by_id : by_host);
    return (struct signon_delays){is_usual ? delay_after(min32(by_id, by_host)) : longer, longer};
}

static void count_failure(struct slot *slot, int64_t now)
{
    slot->forgiven_at = now + min32(failures(slot, now) + 1, MOST_FAILURES) * time_to_forgive_one;
}

void throttle_record(struct throttle *throttle, const char *id, const char *peer, bool succeeded)
{
    uint64_t host = throttle_host(throttle, peer);
    struct slot *id_slot = slot_of_id(throttle, id);
    pthread_mutex_lock(&throttle->lock);
    if (succeeded) {
        *id_slot = (struct slot){.usual_host = host};
    } else {
        count_failure(id_slot, clock_now());
        count_failure(&throttle->hosts[host % SLOTS], clock_now());
    }
    pthread_mutex_unlock(&throttle->lock);
}
