// Telling which language a source file is in.
//
// Each language is shown every line, and says whether it is plainly one of its own. The one that
// claims most lines has the file. So no language need know of another, and a few lines that are
// wrong, or that are claimed by mistake, do no harm.
#include "formats/recognise.h"

#include <ctype.h>
#include <string.h>

#include "base/text/ebcdic.h"
#include "base/text/scanner.h"
#include "base/text/typography.h"
#include "formats/objectdeck.h"

bool is_object_card(const uint8_t *bytes, size_t length)
{
    static const char *const kinds[] = {"ESD", "TXT", "RLD", "END", "SYM"};
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        size_t letters = strlen(kinds[i]);
        if (length > letters && bytes[0] == CARD_MARK &&
            ebcdic_is_word(bytes + 1, letters, kinds[i]))
            return true;
    }
    return false;
}

bool begins_like_deck(const uint8_t *bytes, size_t length)
{
    for (size_t card = 0; card < MOST_LEADING_CARDS && (card + 1) * CARD_BYTES <= length; card++) {
        if (is_object_card(bytes + card * CARD_BYTES, CARD_BYTES))
            return true;
    }
    return false;
}

static bool has_suffix_of(const struct translator *language, const char *name)
{
    const char *period = strrchr(name, '.');
    for (const char *const *suffix = language->suffixes; *suffix != NULL; suffix++) {
        if (period != NULL && strcasecmp(period, *suffix) == 0)
            return true;
    }
    return false;
}

static size_t count_claims(const struct translator *language, const char *text)
{
    struct buffer line = {0};
    size_t claims = 0;
    for (struct word rest = word_of(text); rest.length > 0 && language->claims_line != NULL;) {
        struct word typed = take_until(&rest, "\n");
        take_prefix(&rest, "\n");
        line.length = 0;
        straighten_command(&line, typed.text, typed.length);
        for (size_t i = 0; i < line.length; i++)
            line.bytes[i] = (uint8_t)toupper(line.bytes[i]);
        claims += language->claims_line(buffer_string(&line));
    }
    buffer_free(&line);
    return claims;
}

const struct translator *recognise_language(const struct translator *const *languages, size_t count,
                                            const char *name, const char *text)
{
    for (size_t i = 0; i < count; i++) {
        if (has_suffix_of(languages[i], name))
            return languages[i];
    }
    const struct translator *best = NULL;
    size_t most_claims = 0;
    for (size_t i = 0; i < count; i++) {
        size_t claims = count_claims(languages[i], text);
        // A tie leaves the question open.
        if (claims >= most_claims) {
            best = claims > most_claims ? languages[i] : NULL;
            most_claims = claims;
        }
    }
    return best;
}
