// Reading, second step: taking the blanks and comments out of a statement.
//
// Blanks mean nothing in FORTRAN, so GO TO 10 and GOTO10 are the same, and a statement cannot be
// cut into tokens before its kind is known. The parser therefore works on the squeezed text itself.
// Only in a text constant do blanks count, and there any character may appear. Each is rewritten
// here in hexadecimal, so that later code can search for a comma or a parenthesis without minding
// quotes:
//
//     CALL F(3HA,B, 'C')   becomes   CALLF("C16BC2","C3")
//
// A FORMAT keeps its texts as they are, since the library reads it again when the program runs.
#include <ctype.h>

#include "base/text/typography.h"
#include "base/unicode.h"
#include "languages/fortran/reading/reading.h"

enum {
    LONGEST_COUNT = 5 // digits, before an H
};

struct squeezer {
    struct compiler *compiler;
    struct statement *statement;
    struct cursor cursor;
    struct buffer text;
    struct buffer places;
    struct buffer constant;       // the text constant that is being read, in UTF-8
    struct source_character curl; // the latest curled quote within straight ones
    uint32_t closing_h;           // the place of the latest H whose text has a ")"; or 0
    size_t digits;                // that the text ends with
    int32_t depth;
    bool is_format;
};

static void put(struct squeezer *squeezer, char character, uint32_t place)
{
    buffer_append_byte(&squeezer->text, (uint8_t)character);
    buffer_append(&squeezer->places, &place, sizeof place);
}

// Puts out the constant's characters. In a FORMAT, any that is the `quote` is doubled.
static void put_characters(struct squeezer *squeezer, char quote, uint32_t place)
{
    static const char digits[] = "0123456789ABCDEF";
    struct buffer bytes = {0};
    ebcdic_from_utf8(&bytes, buffer_string(&squeezer->constant), squeezer->constant.length);
    for (size_t i = 0; i < bytes.length; i++) {
        char character = (char)ebcdic_to_latin1(bytes.bytes[i]);
        if (squeezer->is_format) {
            if (quote != '\0' && character == quote)
                put(squeezer, quote, place);
            put(squeezer, character, place);
        } else {
            put(squeezer, digits[bytes.bytes[i] >> 4], place);
            put(squeezer, digits[bytes.bytes[i] & 0xF], place);
        }
    }
    buffer_free(&bytes);
    squeezer->constant.length = 0;
}

static void put_quoted(struct squeezer *squeezer, char quote, uint32_t place)
{
    char mark = (char)(squeezer->is_format ? quote : '"');
    // Without their blank, 'A' 'B' would look like one text with a quote in it.
    if (squeezer->is_format && squeezer->text.bytes[squeezer->text.length - 1] == (uint8_t)quote)
        put(squeezer, ',', place);
    put(squeezer, mark, place);
    put_characters(squeezer, quote, place);
    put(squeezer, mark, squeezer->cursor.latest.place);
}

void refuse_character(struct compiler *compiler, struct statement *statement,
                      struct source_character character)
{
    // This fault is certain, so no guess is to take its place.
    statement->doubt = (struct doubt){0};
    refuse_statement(compiler, statement, character.place,
                     "Column %u has %s, which may be only in quotes or a comment.",
                     column_of_place(compiler, character.place),
                     character_name(character.code).text);
}

static bool begins_with(struct squeezer *squeezer, const char *start)
{
    return strncmp(buffer_string(&squeezer->text), start, strlen(start)) == 0;
}

// Digits before an H count a text only where an operand may begin. REAL*8 H declares a name.
static bool has_count(struct squeezer *squeezer)
{
    size_t start = squeezer->text.length - squeezer->digits;
    const char *text = buffer_string(&squeezer->text);
    if (squeezer->digits == 0 || squeezer->digits > LONGEST_COUNT || start < 2)
        return false;
    if (squeezer->is_format)
        return true;
    if (text[start - 1] == '*')
        return name_length(text) != start - 1;
    return strchr("(),/=+-", text[start - 1]) != NULL ||
           (text[start - 1] == '.' && isupper((unsigned char)text[start - 2]));
}

// hollerith = count "H" characters
static void take_hollerith(struct squeezer *squeezer, uint32_t place)
{
    uint32_t count = 0;
    parse_count(
        (struct word){buffer_string(&squeezer->text) + squeezer->text.length - squeezer->digits,
                      squeezer->digits},
        INT32_MAX, &count);
    struct source_character character;
    uint32_t taken = 0;
    bool is_wide = false;
    for (; taken < count && next_literal(&squeezer->cursor, &character); taken++) {
        append_character(&squeezer->constant, character.code);
        if (character.code == ')')
            squeezer->closing_h = place;
        is_wide |= character.code > UINT8_MAX;
    }
    if (count == 0 || taken < count) {
        refuse_statement(squeezer->compiler, squeezer->statement, place,
                         "The count before this H does not fit the text after it.");
    } else if (squeezer->is_format && !is_wide) {
        put(squeezer, 'H', place);
        put_characters(squeezer, '\0', place);
    } else {
        // The count has been put out already, as ordinary digits, and is taken back. Even a FORMAT
        // gets quotes if its text has more bytes than characters.
        squeezer->text.length -= squeezer->digits;
        squeezer->places.length = squeezer->text.length * sizeof place;
        put_quoted(squeezer, '\'', place);
    }
}

static bool is_letter(uint32_t code)
{
    return isascii((int)code) && isalpha((int)code);
}

// Whether the curl just read is an apostrophe within a word, as in the middle of DON'T. In a FORMAT
// a field such as I5 may follow a text with no comma.
static bool is_in_word(const struct squeezer *squeezer)
{
    struct cursor ahead = squeezer->cursor;
    struct source_character next;
    if (isascii((int)ahead.latest.code) || !next_literal(&ahead, &next) || !is_letter(next.code))
        return false;
    return !squeezer->is_format || !next_literal(&ahead, &next) || next.code < '0' ||
           next.code > '9';
}

static void refuse_unclosed(struct squeezer *squeezer, uint32_t place)
{
    struct source_character curl = squeezer->curl;
    if (curl.code != 0)
        refuse_statement(squeezer->compiler, squeezer->statement, curl.place,
                         "Column %u has %s, which does not close a straight quote. Type a straight "
                         "one in its place.",
                         column_of_place(squeezer->compiler, curl.place),
                         character_name(curl.code).text);
    refuse_statement(squeezer->compiler, squeezer->statement, place,
                     "This text has no closing quotation mark before column 73. An apostrophe "
                     "within a text is written twice, as in 'DON''T'.");
}

// The opening quote, which may be curled, is the latest character.
static void take_quoted(struct squeezer *squeezer, char quote)
{
    struct source_character opening = squeezer->cursor.latest;
    for (struct source_character character; next_literal(&squeezer->cursor, &character);) {
        if (closes_quote(opening.code, character.code) && !is_in_word(squeezer)) {
            // A quote ends the text unless another follows it.
            struct cursor ahead = squeezer->cursor;
            if (!next_literal(&ahead, &character) || !closes_quote(opening.code, character.code)) {
                put_quoted(squeezer, quote, opening.place);
                return;
            }
            squeezer->cursor = ahead;
            character.code = (uint8_t)quote;
        } else if (opening.code == (uint8_t)quote &&
                   plain_character(character.code) == opening.code) {
            squeezer->curl = character;
        }
        append_character(&squeezer->constant, character.code);
    }
    refuse_unclosed(squeezer, opening.place);
}

// As in READ (8'K).
static bool separates_record(struct squeezer *squeezer)
{
    const char *text = buffer_string(&squeezer->text);
    if (squeezer->depth != 1 || squeezer->is_format ||
        !(isalnum((unsigned char)text[squeezer->text.length - 1]) ||
          text[squeezer->text.length - 1] == ')'))
        return false;
    return begins_with(squeezer, "READ(") || begins_with(squeezer, "WRITE(") ||
           begins_with(squeezer, "FIND(") || begins_with(squeezer, "IF(");
}

// The comment ends with its card, and a continuation may follow it.
static void skip_comment(struct squeezer *squeezer, uint32_t place)
{
    struct cursor ahead = squeezer->cursor;
    struct source_character next;
    if (squeezer->depth > 0 && next_literal(&ahead, &next) && next.code == '=')
        note_doubt(
            squeezer->statement,
            (struct doubt){"Write .NE. in place of !=, since ! begins a comment.", .place = place});
    skip_rest_of_card(&squeezer->cursor);
}

static void take_character(struct squeezer *squeezer, struct source_character character)
{
    if (is_blank(character.code))
        return;
    if (!isascii((int)character.code) || is_control_character(character.code)) {
        refuse_character(squeezer->compiler, squeezer->statement, character);
        return;
    }
    char value = (char)toupper((int)character.code);
    if (value == '!') {
        skip_comment(squeezer, character.place);
        return;
    }
    if (value == 'H' && has_count(squeezer))
        take_hollerith(squeezer, character.place);
    else if (value == '"' || (value == '\'' && !separates_record(squeezer)))
        take_quoted(squeezer, value);
    else
        put(squeezer, value, character.place);
    squeezer->digits = isdigit((unsigned char)value) ? squeezer->digits + 1 : 0;
    squeezer->depth += (value == '(') - (value == ')');
    // A FORMAT must have a label, which helps to tell it from an array of that name.
    if (value == '(' && squeezer->text.length == strlen("FORMAT(") &&
        squeezer->statement->label != 0)
        squeezer->is_format = begins_with(squeezer, "FORMAT(");
}

void squeeze(struct compiler *compiler, struct cursor cursor)
{
    struct statement *statement = cursor.statement;
    struct squeezer squeezer = {compiler, statement, .cursor = cursor};
    uint32_t end = cursor.field.card_start + (uint32_t)cursor.field.reader.at;
    for (struct source_character character; next_plain(&squeezer.cursor, &character);)
        take_character(&squeezer, character);
    if (squeezer.depth > 0 && squeezer.closing_h != 0)
        note_doubt(statement,
                   (struct doubt){"The count before this H takes in the closing "
                                  "parenthesis. Count the characters again, or put them in quotes.",
                                  .place = squeezer.closing_h});
    statement->length = (uint32_t)squeezer.text.length;
    if (statement->length > 0)
        end = ((const uint32_t *)squeezer.places.bytes)[statement->length - 1] + 1;
    // The end has a place too, for messages about what is missing there.
    put(&squeezer, '\0', end);
    statement->text = copy_text(compiler, (const char *)squeezer.text.bytes, statement->length);
    statement->places = memcpy(take_memory(compiler, squeezer.places.length), squeezer.places.bytes,
                               squeezer.places.length);
    buffer_free(&squeezer.text);
    buffer_free(&squeezer.places);
    buffer_free(&squeezer.constant);
}
