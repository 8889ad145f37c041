// Telling text from binary data, by how many odd characters it has.
#include "base/text/tally.h"

#include <stdio.h>

#include "base/text/ebcdic.h"
#include "base/text/typography.h"
#include "base/unicode.h"

enum {
    CONTROL_Z = 0x1A,
    ESCAPE = 0x1B,
    // Text may have one odd run, and one more for each so many characters. An object deck has at
    // least four in each card.
    CHARACTERS_FOR_AN_ODD_RUN = 64,
    // Two zeros among the first few characters are the mark of a binary number or a length.
    OPENING_CHARACTERS = 4,
};

static bool is_odd(uint32_t code)
{
    return is_control_character(code) && code != '\f' && code != ESCAPE && code != CONTROL_Z;
}

static void count_odd_character(struct text_tally *tally, size_t column, uint32_t code,
                                bool repeats)
{
    const struct character_place place = {tally->lines, column, code};
    tally->odd_characters++;
    tally->odd_runs += !repeats;
    if (code == 0 && tally->first_zero.line == 0)
        tally->first_zero = place;
    else if (code == 0 && tally->characters + column <= OPENING_CHARACTERS)
        tally->is_binary = true;
    if ((code == '\n' || code == '\r') && tally->first_line_end.line == 0)
        tally->first_line_end = place;
}

void tally_line(struct text_tally *tally, const uint8_t *text, size_t length)
{
    uint32_t previous = ' ';
    size_t column = 0;
    tally->lines++;
    for (size_t at = 0; at < length;) {
        uint32_t code = text[at];
        bool is_plain = code >= ' ' && code <= '~';
        size_t size = is_plain ? 1 : utf8_decode(text + at, length - at, &code);
        at += size > 0 ? size : 1;
        column++;
        if (!is_plain && is_odd(code))
            count_odd_character(tally, column, code, code == previous);
        previous = code;
    }
    // The line's end counts as a character.
    tally->characters += column + 1;
    tally->is_binary |= tally->odd_runs > 1 + tally->characters / CHARACTERS_FOR_AN_ODD_RUN ||
                        2 * tally->odd_characters > tally->characters;
}

void tally_record(struct text_tally *tally, const uint8_t *record, size_t length)
{
    struct buffer text = {0};
    ebcdic_to_utf8(&text, record, length);
    tally_line(tally, text.bytes, text.length);
    buffer_free(&text);
}

struct place_description describe_place(struct character_place place)
{
    struct place_description description;
    snprintf(description.text, sizeof description.text, "line %ju has %s in column %zu",
             (uintmax_t)place.line, character_name(place.code).text, place.column);
    return description;
}
