// The order of priority among permits, and names.
#include <criterion/criterion.h>

#include "base/bytes.h"
#include "filesys/files/access/permits.h"
#include "tests/unit/random.h"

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

// How many characters match, or -1; a whole name counts as more than any prefix.
static int closeness(const char *pattern, const char *name)
{
    size_t length = strcspn(pattern, "?");
    if (pattern[length] == '\0')
        return strcmp(pattern, name) == 0 ? 100 : -1;
    return strncmp(pattern, name, length) == 0 ? (int)length : -1;
}

// The rule as the internals notes give it: the classes in turn, and the closest within the first
// that has any.
static uint8_t rights_by_the_book(const struct permit_list *list, const struct identity *who)
{
    for (int class = 2 * ACCESSOR_KINDS - 1; class >= 0; class --) {
        int best = -1;
        uint8_t rights = 0;
        for (const struct permit *permit = list->permits; permit < list->permits + list->count;
             permit++) {
            bool has_key = permit->key[0] != '\0';
            int by_name = permit->kind == ACCESSOR_OTHERS
                              ? 0
                              : closeness(permit->name,
                                          permit->kind == ACCESSOR_USER ? who->id : who->project);
            int by_key = has_key ? closeness(permit->key, who->key) : 0;
            if ((int)permit->kind == class / 2 && has_key == class % 2 && by_name >= 0 &&
                by_key >= 0 && by_name * 1000 + by_key > best) {
                best = by_name * 1000 + by_key;
                rights = permit->rights;
            }
        }
        if (best >= 0)
            return rights;
    }
    return 0;
}

Test(permits, random_lists_are_decided_by_the_book)
{
    static const char names[][ID_SIZE] = {"AAAA", "AAAB", "AB..", "B...", "AAA?", "AA?", "A?", "?"};
    static const char keys[][PROGRAM_KEY_SIZE] = {"",        "OWNR:K", "OWNR:KEY", "*EDIT",
                                                  "OWNR:K?", "OWNR:?", "",         ""};
    uint64_t random = 1;
    for (int trial = 0; trial < 100000; trial++) {
        struct permit_list list = {0};
        for (uint32_t count = random_below(&random, 12); count > 0; count--) {
            struct permit permit = {.kind = random_below(&random, ACCESSOR_KINDS),
                                    .rights = (uint8_t)random_below(&random, 128)};
            if (permit.kind != ACCESSOR_OTHERS)
                memcpy(permit.name, names[random_below(&random, 8)], ID_SIZE);
            memcpy(permit.key, keys[random_below(&random, 8)], PROGRAM_KEY_SIZE);
            permits_set(&list, &permit);
        }
        struct identity who;
        memcpy(who.id, names[random_below(&random, 4)], ID_SIZE);
        memcpy(who.project, names[random_below(&random, 4)], ID_SIZE);
        memcpy(who.key, keys[random_below(&random, 4)], PROGRAM_KEY_SIZE);
        if (rights_of(&list, "OWNR", &who) != rights_by_the_book(&list, &who))
            cr_assert_fail("trial %d", trial);
    }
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
