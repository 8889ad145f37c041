// The order of priority among permits, and names.
#include <criterion/criterion.h>

#include "base/bytes.h"
#include "filesys/permits.h"

Test(permits, each_beats_all_that_come_before_it)
{
    const struct permit rising[] = {
        {ACCESSOR_OTHERS, "", "", 1},
        {ACCESSOR_OTHERS, "", "W001:L?", 2},
        {ACCESSOR_OTHERS, "", "W001:LEDGER", 3},
        {ACCESSOR_PROJECT, "DEMO", "", 4},
        {ACCESSOR_PROJECT, "D?", "W001:LEDGER", 5},
        {ACCESSOR_USER, "?", "", 6},
        {ACCESSOR_USER, "W00?", "", 7},
        {ACCESSOR_USER, "W002", "", 8},
        {ACCESSOR_USER, "W002", "W001:LEDGER", 9},
    };
    const struct identity who = {"W002", "DEMO", "W001:LEDGER"};
    for (size_t count = 1; count <= COUNT_OF(rising); count++) {
        struct permit_list list = {0};
        for (size_t i = count; i-- > 0;)
            permits_set(&list, &rising[i]);
        cr_expect_eq(rights_of(&list, "W001", &who), count);
    }
}

Test(permits, an_owner_is_bound_only_by_name_and_can_always_permit)
{
    const struct identity owner = {"W001", "DEMO", ""};
    struct permit_list list = {0};
    permits_set(&list, &(struct permit){ACCESSOR_USER, "W00?", "", 0});
    cr_assert_eq(rights_of(&list, "W001", &owner), ALL_RIGHTS);
    permits_set(&list, &(struct permit){ACCESSOR_USER, "W001", "", 0});
    cr_assert_eq(rights_of(&list, "W001", &owner), RIGHT_PERMIT);
}

Test(names, short_ids_are_filled_out)
{
    struct file_name name;
    struct problem problem;
    cr_assert(parse_file_name("mts:a.b", 7, "W001", &name, &problem));
    cr_assert(strcmp(name.owner, "MTS.") == 0 && strcmp(name.name, "A.B") == 0);
}

Test(names, patterns)
{
    cr_expect(name_matches("A?B?", "AXBXB") && name_matches("?", "") &&
              name_matches("?.S", "A.S.S"));
    cr_expect_not(name_matches("A?B", "ABC") || name_matches("AB", "A") || name_matches("", "A"));
}
