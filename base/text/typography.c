// What pasted characters stand for, and what any character is called.
//
// A character is in the table only if it can mean just one thing. The multiplication sign is; a
// superscript two, or a Cyrillic letter that looks like a Latin one, is not, and its reader refuses
// it by name.
#include "base/text/typography.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <uniname.h>

#include "base/bytes.h"
#include "base/unicode.h"

struct lookalike {
    uint32_t first;
    uint32_t last;
    const char *plain;
};

static const struct lookalike lookalikes[] = {
    {0x000C, 0x000C, ""},    // form feed
    {0x001A, 0x001A, ""},    // Ctrl-Z, with which CP/M and XMODEM fill out a file
    {0x00A0, 0x00A0, " "},   // no-break space
    {0x00AD, 0x00AD, ""},    // soft hyphen
    {0x00B4, 0x00B4, "'"},   // acute accent, which some keyboards offer for an apostrophe
    {0x00D7, 0x00D7, "*"},   // multiplication sign
    {0x02BC, 0x02BC, "'"},   // modifier letter apostrophe
    {0x2000, 0x200A, " "},   // the typesetter's spaces, from en quad to hair space
    {0x200B, 0x200F, ""},    // zero-width space, joiners, and marks of direction
    {0x2010, 0x2015, "-"},   // hyphens and dashes
    {0x2018, 0x201B, "'"},   // single quotation marks
    {0x201C, 0x201F, "\""},  // double quotation marks
    {0x2026, 0x2026, "..."}, // ellipsis
    {0x202F, 0x202F, " "},   // narrow no-break space
    {0x2032, 0x2032, "'"},   // prime
    {0x2033, 0x2033, "\""},  // double prime
    {0x2044, 0x2044, "/"},   // fraction slash
    {0x205F, 0x205F, " "},   // mathematical space
    {0x2060, 0x2060, ""},    // word joiner
    {0x2212, 0x2212, "-"},   // minus sign
    {0x2215, 0x2215, "/"},   // division slash
    {0x2217, 0x2217, "*"},   // asterisk operator, as TeX sets it
    {0x3000, 0x3000, " "},   // ideographic space
    {0xFB00, 0xFB00, "ff"},  // the ligatures of a PDF
    {0xFB01, 0xFB01, "fi"},  //
    {0xFB02, 0xFB02, "fl"},  //
    {0xFB03, 0xFB03, "ffi"}, //
    {0xFB04, 0xFB04, "ffl"}, //
    {0xFEFF, 0xFEFF, ""},    // byte-order mark
    {0xFF0D, 0xFF0D, "-"},   // full-width hyphen-minus
};

const char *plain_spelling(uint32_t code)
{
    if (code >= ' ' && code <= '~')
        return NULL;
    for (size_t i = 0; i < COUNT_OF(lookalikes) && code >= lookalikes[i].first; i++) {
        if (code <= lookalikes[i].last)
            return lookalikes[i].plain;
    }
    return NULL;
}

uint32_t plain_character(uint32_t code)
{
    const char *plain = plain_spelling(code);
    return plain != NULL && strlen(plain) == 1 ? (uint8_t)plain[0] : code;
}

bool is_invisible(uint32_t code)
{
    const char *plain = plain_spelling(code);
    return plain != NULL && plain[0] == '\0';
}

bool closes_quote(uint32_t opening, uint32_t code)
{
    if (isascii((int)opening))
        return code == opening;
    return plain_character(code) == plain_character(opening);
}

void straighten_command(struct buffer *out, const void *text, size_t length)
{
    const uint8_t *bytes = text;
    uint32_t opening = 0; // the quote that began the present quoted text, if any
    for (size_t at = 0, size = 0; at < length; at += size) {
        uint32_t code = 0;
        size = utf8_decode(bytes + at, length - at, &code);
        if (size == 0) {
            // A stray byte is left for the command to refuse.
            buffer_append_byte(out, bytes[at]);
            size = 1;
            continue;
        }
        const char *plain = plain_spelling(code);
        // A curl with a letter after it is an apostrophe within a word.
        bool is_in_word = plain != NULL && at + size < length && isalpha(bytes[at + size]);
        if (opening == 0 && (plain_character(code) == '\'' || plain_character(code) == '"'))
            opening = code;
        else if (opening != 0 && closes_quote(opening, code) && !is_in_word)
            opening = 0;
        else if (opening != 0)
            plain = NULL;
        if (plain != NULL)
            buffer_append(out, plain, strlen(plain));
        else
            buffer_append(out, bytes + at, size);
    }
}

// Unicode gives control characters no names, so these are the ones that people know them by.
static const char *control_name(uint32_t code)
{
    static const char *const names[] = {
        ['\0'] = "NULL",      ['\a'] = "BELL",      ['\b'] = "BACKSPACE",
        ['\t'] = "TAB",       ['\n'] = "LINE FEED", ['\v'] = "VERTICAL TAB",
        ['\f'] = "FORM FEED", [0x1A] = "CTRL-Z",    ['\r'] = "CARRIAGE RETURN",
        [0x1B] = "ESCAPE",    [0x7F] = "DELETE",
    };
    if (code < COUNT_OF(names) && names[code] != NULL)
        return names[code];
    return is_control_character(code) ? "CONTROL CHARACTER" : "UNNAMED CHARACTER";
}

struct character_name character_name(uint32_t code)
{
    char standard[UNINAME_MAX];
    const char *name = unicode_character_name(code, standard);
    struct character_name result;
    snprintf(result.text, sizeof result.text, "U+%04X %.100s", code,
             name != NULL ? name : control_name(code));
    return result;
}
