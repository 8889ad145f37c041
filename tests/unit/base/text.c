// EBCDIC and UTF-8.
#include <criterion/criterion.h>
#include <string.h>

#include "base/text/ebcdic.h"
#include "base/unicode.h"

Test(ebcdic, has_the_codes_that_software_of_the_era_expects)
{
    const char text[] = "¬^[]|Aa0 $";
    const uint8_t expected[] = {0x5F, 0xB0, 0xAD, 0xBD, 0x4F, 0xC1, 0x81, 0xF0, 0x40, 0x5B};
    struct buffer stored = {0};
    ebcdic_from_utf8(&stored, text, strlen(text));
    cr_assert_eq(stored.length, sizeof expected);
    cr_assert_arr_eq(stored.bytes, expected, sizeof expected);
    buffer_free(&stored);
}

Test(ebcdic, every_character_makes_the_round_trip)
{
    struct buffer text = {0};
    struct buffer stored = {0};
    struct buffer back = {0};
    for (uint32_t code = 0; code <= 0x10FFFF; code++) {
        if (is_character(code))
            text.length += utf8_encode(code, buffer_room(&text, UTF8_LONGEST));
    }
    ebcdic_from_utf8(&stored, text.bytes, text.length);
    ebcdic_to_utf8(&back, stored.bytes, stored.length);
    cr_assert(back.length == text.length && memcmp(back.bytes, text.bytes, text.length) == 0);
    buffer_free(&text);
    buffer_free(&stored);
    buffer_free(&back);
}

Test(ebcdic, folding_leaves_other_scripts_alone)
{
    const char text[] = "a漢字b";
    struct buffer stored = {0};
    struct buffer back = {0};
    ebcdic_from_utf8(&stored, text, strlen(text));
    ebcdic_upper_case(stored.bytes, stored.length);
    ebcdic_to_utf8(&back, stored.bytes, stored.length);
    cr_assert_str_eq(buffer_string(&back), "A漢字B");
    buffer_free(&stored);
    buffer_free(&back);
}

Test(utf8, refuses_overlong_forms_and_surrogates)
{
    const char *const bad[] = {"\xC0\x80",         "\xE0\x80\xAF", "\xED\xA0\x80",
                               "\xF4\x90\x80\x80", "\xC3",         "\x80"};
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
        cr_expect_not(utf8_is_valid((const uint8_t *)bad[i], strlen(bad[i])), "case %zu", i);
}

Test(utf8, printable_text_has_no_controls)
{
    uint8_t text[] = "a\n\x1B\t\xC2\x9B\xFF\xC3\xA9";
    text[utf8_make_printable(text, sizeof text - 1)] = '\0';
    cr_assert_str_eq((char *)text, "a??\t??\xC3\xA9");
}
