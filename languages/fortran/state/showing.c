// A card's characters, as messages, listings and advice need them. In the source, one outside
// Latin-1 takes three bytes or more (see base/text/ebcdic.h), so an offset is not a column.
#include <ctype.h>

#include "base/text/typography.h"
#include "base/unicode.h"
#include "languages/fortran/state/compiler.h"

struct ebcdic_reader card_reader(const struct compiler *compiler, const struct card *card)
{
    return (struct ebcdic_reader){.text = card->length > 0 ? compiler->source + card->start : NULL,
                                  .length = card->length};
}

const struct card *card_at(const struct compiler *compiler, uint32_t place)
{
    uint32_t low = 0;
    for (uint32_t high = compiler->card_count; high - low > 1;) {
        uint32_t middle = (low + high) / 2;
        if (compiler->cards[middle].start <= place)
            low = middle;
        else
            high = middle;
    }
    return &compiler->cards[low];
}

static uint32_t count_before(const struct compiler *compiler, uint32_t place, bool counts_invisible)
{
    const struct card *card = card_at(compiler, place);
    struct ebcdic_reader reader = card_reader(compiler, card);
    uint32_t count = 0;
    for (uint32_t code = 0;
         card->start + reader.at < place && ebcdic_next_character(&reader, &code);)
        count += counts_invisible || !is_invisible(code);
    return count;
}

uint32_t column_of_place(const struct compiler *compiler, uint32_t place)
{
    return count_before(compiler, place, true) + 1;
}

uint32_t shown_width_before(const struct compiler *compiler, uint32_t place)
{
    return count_before(compiler, place, false);
}

void append_character(struct buffer *text, uint32_t code)
{
    uint8_t bytes[UTF8_LONGEST];
    buffer_append(text, bytes, utf8_encode(code, bytes));
}

void show_card(const struct compiler *compiler, const struct card *card, size_t most,
               struct buffer *text)
{
    struct ebcdic_reader reader = card_reader(compiler, card);
    for (uint32_t code = 0; most > 0 && ebcdic_next_character(&reader, &code);) {
        if (is_invisible(code))
            continue;
        append_character(text, code == '\0' ? ' ' : is_control_character(code) ? '?' : code);
        most--;
    }
}

struct plain_card card_in_capitals(const struct compiler *compiler, const struct card *card)
{
    struct plain_card plain = {""};
    struct ebcdic_reader reader = card_reader(compiler, card);
    size_t length = 0;
    for (uint32_t code = 0;
         length + 1 < sizeof plain.text && ebcdic_next_character(&reader, &code);) {
        code = plain_character(code);
        if (!is_invisible(code))
            plain.text[length++] = (char)(isascii((int)code) ? toupper((int)code) : '?');
    }
    return plain;
}
