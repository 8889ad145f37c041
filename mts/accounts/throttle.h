// Growing delays for sign-ons, by ID and by address. They have a ceiling, so nobody is locked out.
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct throttle;

// The seed is secret, so that nobody can choose whose delay to share.
struct throttle *throttle_create(uint64_t seed);
void throttle_destroy(struct throttle *throttle);

struct signon_delays {
    int64_t before_check; // so that a guesser gains nothing by hanging up early
    int64_t
        before_refusal; // counted from the same moment; it does not depend on the ID's existence
};

// `peer` is HOST:PORT, with brackets around an IPv6 host.
struct signon_delays throttle_delays(struct throttle *throttle, const char *id, const char *peer);
void throttle_record(struct throttle *throttle, const char *id, const char *peer, bool succeeded);

// A number that is the same for all peers at one address, or on one IPv6 network.
uint64_t throttle_host(const struct throttle *throttle, const char *peer);
