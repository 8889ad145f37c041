// What pasted characters stand for, and their names.
#include <criterion/criterion.h>
#include <string.h>

#include "base/text/ebcdic.h"
#include "base/text/typography.h"

static void expect_straightened(const char *pasted, const char *meant)
{
    struct buffer out = {0};
    straighten_command(&out, pasted, strlen(pasted));
    buffer_append_byte(&out, 0);
    cr_expect_str_eq((const char *)out.bytes, meant);
    buffer_free(&out);
}

Test(typography, a_pasted_command_means_what_was_typed)
{
    expect_straightened("\uFEFF$LIST\u00A0\u2013NO\u200BTE", "$LIST -NOTE");
    expect_straightened("$CREATE \uFB01LE", "$CREATE fiLE");
    expect_straightened("$COPY \u2018a\u2019\u2019\u2019 TO X", "$COPY 'a''' TO X");
}

Test(typography, quoted_text_stays_as_it_is)
{
    expect_straightened("'a\u00A0\u2013\u2019'\u00A0b", "'a\u00A0\u2013\u2019' b");
    expect_straightened("\u2018it\u2019s \u201Cx\u201D\u2019", "'it\u2019s \u201Cx\u201D'");
}

Test(typography, every_character_has_a_name)
{
    cr_expect_str_eq(character_name(0x2013).text, "U+2013 EN DASH");
    cr_expect_str_eq(character_name(0x0410).text, "U+0410 CYRILLIC CAPITAL LETTER A");
    cr_expect_str_eq(character_name(0).text, "U+0000 NULL");
    cr_expect_str_eq(character_name(0x9B).text, "U+009B CONTROL CHARACTER");
    cr_expect_str_eq(character_name(0xE000).text, "U+E000 UNNAMED CHARACTER");
}

Test(typography, stored_text_is_read_by_characters)
{
    const char text[] = "\u0141\u20ACa\u00F3\u017A";
    const uint32_t codes[] = {0x141, 0x20AC, 'a', 0xF3, 0x17A};
    struct buffer stored = {0};
    ebcdic_from_utf8(&stored, text, strlen(text));
    struct ebcdic_reader reader = {.text = stored.bytes, .length = stored.length};
    uint32_t code = 0;
    for (size_t i = 0; i < sizeof codes / sizeof codes[0]; i++) {
        cr_assert(ebcdic_next_character(&reader, &code));
        cr_expect_eq(code, codes[i]);
    }
    cr_expect_not(ebcdic_next_character(&reader, &code));
    buffer_free(&stored);
}
