// The delays that follow failed sign-ons.
#include "mts/accounts/throttle.h"

#include <criterion/criterion.h>

#include "base/clock.h"

Test(throttle, delays_grow_by_id_and_by_address_up_to_a_ceiling)
{
    static const int64_t expected[] = {0, 0, 0, 100, 200, 400, 800, 1600, 3200, 3200, 3200};
    struct throttle *throttle = throttle_create(1);
    for (size_t i = 0; i < sizeof expected / sizeof *expected; i++) {
        int64_t delay = expected[i] * MILLISECOND;
        cr_expect_eq(throttle_delays(throttle, "W001", "192.0.2.9:1").before_check, delay);
        cr_expect_eq(throttle_delays(throttle, "W002", "[2001:db8::2]:7").before_check, delay);
        throttle_record(throttle, "W001", "[2001:db8::1]:5", false);
    }
    throttle_destroy(throttle);
}

Test(throttle, an_owner_at_the_usual_address_is_not_slowed_by_others)
{
    struct throttle *throttle = throttle_create(1);
    throttle_record(throttle, "W001", "192.0.2.1:1", true);
    for (int i = 0; i < 100; i++)
        throttle_record(throttle, "W001", "192.0.2.66:1", false);
    struct signon_delays delays = throttle_delays(throttle, "W001", "192.0.2.1:2");
    cr_expect_eq(delays.before_check, 0);
    cr_expect_eq(delays.before_refusal, 3200 * MILLISECOND);
    throttle_destroy(throttle);
}
