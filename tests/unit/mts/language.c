// Line numbers, FDnames, modifiers and passwords.
#include <criterion/criterion.h>

#include "base/bytes.h"
#include "base/text/lines.h"
#include "mts/accounts/password.h"
#include "mts/io/devices.h"
#include "mts/io/fdname.h"

Test(line_numbers, are_written_as_they_are_read)
{
    const char *const numbers[] = {"0",      "1",           "10",          "100.5",
                                   "-0.001", "2147483.647", "-2147483.648"};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        int32_t value = 0;
        cr_expect(parse_thousandths(word_of(numbers[i]), &value), "%s", numbers[i]);
        const struct line_number_text written = format_line_number(value);
        cr_expect_str_eq(written.text, numbers[i]);
    }
}

Test(line_numbers, that_do_not_fit_are_refused)
{
    const char *const bad[] = {
        "", ".", "-", "1.0001", "2147483.648", "99999999999999999999", "1e3", "1.2.3", "--1"};
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        cr_expect_not(parse_thousandths(word_of(bad[i]), &(int32_t){0}), "%s", bad[i]);
}

Test(fdnames, a_plus_in_a_range_does_not_join)
{
    const char text[] = "w2:a(last+1,,.5)@nocc@i+*dummy*";
    struct fdname fdname;
    struct problem problem;
    const struct pseudo_device devices[] = {
        {{"*SINK*", 0, 0}, NULL}, {{"*DUMMY*", 0, 0}, NULL}, {{0}, NULL}};
    const struct fdname_context context = {"W001", devices};
    cr_assert(parse_fdname(text, strlen(text), context, &fdname, &problem), "%s", problem.text);
    const struct fdname_member *first = &fdname.members[0];
    cr_assert(fdname.count == 2 && fdname.members[1].device == &devices[1]);
    cr_assert_str_eq(first->file.owner, "W2..");
    cr_assert(first->range.start.origin == ORIGIN_LAST && first->range.start.offset == 1000);
    cr_assert(first->range.end.origin == ORIGIN_NONE && first->range.increment == 500);
    cr_assert_eq(first->modifiers, MODIFIER_NO_CC | MODIFIER_INDEXED);
}

Test(modifiers, a_choice_beats_its_default)
{
    cr_assert_eq(merge_modifiers(MODIFIER_NO_CC, MODIFIER_CC | MODIFIER_TRIM),
                 MODIFIER_NO_CC | MODIFIER_TRIM);
}

Test(passwords, are_salted_and_keep_their_case)
{
    char hashes[2][HASH_TEXT_SIZE];
    struct problem problem;
    cr_assert(password_hash("Word", 4, hashes[0], &problem) &&
              password_hash("Word", 4, hashes[1], &problem));
    cr_assert_str_neq(hashes[0], hashes[1]);
    cr_assert(password_matches("Word", hashes[0], 9));
    cr_assert_not(password_matches("word", hashes[0], 4) || password_matches("", "", 4));
}

Test(passwords, are_hidden_in_commands)
{
    struct buffer command = {0};
    buffer_append_string(&command, "$SIG A pw=it's T=1 PW='two words' APW=kept");
    hide_passwords(&command);
    cr_assert_str_eq(buffer_string(&command), "$SIG A PW=**** T=1 PW=**** APW=kept");
    buffer_free(&command);
}
