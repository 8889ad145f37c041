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

#include "languages/fortran/reading/reading.h"

enum {
    LONGEST_COUNT = 5 // digits, before an H
};

struct squeezer {
    struct compiler *compiler;
    struct statement *statement;
    const struct source_character *at;
    const struct source_character *end;
    struct buffer text;
    struct buffer places;
    size_t digits; // that the text ends with
    int32_t depth;
    bool is_format;
};

static void put(struct squeezer *squeezer, char character, uint32_t place)
{
    buffer_append_byte(&squeezer->text, (uint8_t)character);
    buffer_append(&squeezer->places, &place, sizeof place);
}

static void put_literally(struct squeezer *squeezer, const struct source_character *character)
{
    static const char digits[] = "0123456789ABCDEF";
    uint8_t byte = ebcdic_from_latin1((uint8_t)character->value);
    if (squeezer->is_format) {
        put(squeezer, character->value, character->place);
        return;
    }
    put(squeezer, digits[byte >> 4], character->place);
    put(squeezer, digits[byte & 0xF], character->place);
}

static void refuse(struct squeezer *squeezer, uint32_t place, const char *cause)
{
    if (!squeezer->statement->has_failed)
        diagnose(squeezer->compiler, SEVERITY_ERROR, place, "%s", cause);
    squeezer->statement->has_failed = true;
    squeezer->at = squeezer->end;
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
    if (count == 0 || count > squeezer->end - squeezer->at) {
        refuse(squeezer, place, "The count before this H does not fit the text after it.");
        return;
    }
    // The count has been put out already, as ordinary digits, and is taken back.
    squeezer->text.length -= squeezer->is_format ? 0 : squeezer->digits;
    squeezer->places.length = squeezer->text.length * sizeof place;
    put(squeezer, squeezer->is_format ? 'H' : '"', place);
    while (count-- > 0)
        put_literally(squeezer, squeezer->at++);
    if (!squeezer->is_format)
        put(squeezer, '"', place);
}

static void take_quoted(struct squeezer *squeezer, char quote, uint32_t place)
{
    char mark = (char)(squeezer->is_format ? quote : '"');
    // Without their blank, 'A' 'B' would look like one text with a quote in it.
    if (squeezer->is_format && squeezer->text.bytes[squeezer->text.length - 1] == (uint8_t)quote)
        put(squeezer, ',', place);
    put(squeezer, mark, place);
    for (; squeezer->at < squeezer->end; squeezer->at++) {
        const struct source_character *character = squeezer->at;
        // A quote ends the text unless another follows it.
        if (character->value == quote &&
            (++squeezer->at == squeezer->end || squeezer->at->value != quote)) {
            put(squeezer, mark, character->place);
            return;
        }
        if (character->value == quote && squeezer->is_format)
            put_literally(squeezer, character);
        put_literally(squeezer, character);
    }
    refuse(squeezer, place, "This text has no closing quotation mark before column 73.");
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

static void take_character(struct squeezer *squeezer)
{
    const struct source_character *character = squeezer->at++;
    char value = (char)toupper((unsigned char)character->value);
    if (value == ' ' || value == '\t' || value == '\xA0' || value == '\0')
        return;
    // The comment ends with its card, and a continuation may follow it.
    if (value == '!') {
        while (squeezer->at < squeezer->end && !squeezer->at->begins_card)
            squeezer->at++;
        return;
    }
    if (value == 'H' && has_count(squeezer))
        take_hollerith(squeezer, character->place);
    else if (value == '"' || (value == '\'' && !separates_record(squeezer)))
        take_quoted(squeezer, value, character->place);
    else
        put(squeezer, value, character->place);
    squeezer->digits = isdigit((unsigned char)value) ? squeezer->digits + 1 : 0;
    squeezer->depth += (value == '(') - (value == ')');
    // A FORMAT must have a label, which helps to tell it from an array of that name.
    if (value == '(' && squeezer->text.length == strlen("FORMAT(") &&
        squeezer->statement->label != 0)
        squeezer->is_format = begins_with(squeezer, "FORMAT(");
}

void squeeze(struct compiler *compiler, const struct source_character *characters, size_t count,
             struct statement *statement)
{
    struct squeezer squeezer = {compiler, statement, characters, .end = characters + count};
    uint32_t end = characters[0].place;
    while (squeezer.at < squeezer.end)
        take_character(&squeezer);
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
}
