// The limits on one address's connections. Loopback is exempt, so no end-to-end test reaches them.
#include <criterion/criterion.h>

#include "server/net/network.h"

enum {
    MOST_TRIED = 3000
};

// How many connections from this address are taken. One from the other must still be, after them.
static uint32_t count_taken(const struct settings *settings, const char *text, enum service service,
                            const char *other_text, enum service other_service)
{
    static struct caller *callers[MOST_TRIED];
    struct network network = {.settings = settings};
    struct address address;
    struct address other;
    cr_assert(parse_network_address(text, &address) && parse_network_address(other_text, &other));
    uint32_t count = 0;
    while (count < MOST_TRIED && caller_enter(&network, &address, service, &callers[count]) == NULL)
        count++;
    struct caller *others = NULL;
    cr_expect_null(caller_enter(&network, &other, other_service, &others));
    caller_leave(&network, &others);
    for (uint32_t i = 0; i < count; i++)
        caller_leave(&network, &callers[i]);
    cr_expect_null(network.callers);
    return count;
}

Test(callers, a_class_behind_one_router_fits_but_cannot_take_all_connections)
{
    static struct settings settings;
    cr_assert(settings_load(&settings, &(struct arguments){0}, -1, &(struct problem){0}));
    const char *router = "192.0.2.1:1";
    cr_expect_eq(count_taken(&settings, router, SERVICE_WEB, router, SERVICE_TERMINAL), 2000);
    cr_expect_eq(count_taken(&settings, router, SERVICE_TERMINAL, router, SERVICE_WEB), 64);
    settings.sessions = 100;
    cr_expect_eq(count_taken(&settings, router, SERVICE_WEB, "192.0.2.2:1", SERVICE_WEB), 50);
    cr_assert(parse_subnets("192.0.2.1", &settings.web.proxies));
    cr_expect_eq(count_taken(&settings, "[::ffff:192.0.2.1]:1", SERVICE_WEB, router, SERVICE_WEB),
                 MOST_TRIED);
}
