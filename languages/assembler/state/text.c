// The characters of source text, and the small steps of reading an operand.
//
// A zero byte would end a C string, so it is held in the two-byte form that UTF-8 forbids.
#include <ctype.h>

#include "base/text/ebcdic.h"
#include "languages/assembler/state/assembler.h"

static const char held_zero[] = "\xC0\x80";

bool begins_name(char character)
{
    return isalpha((unsigned char)character) || character == '$' || character == '#' ||
           character == '@' || character == '_';
}

bool continues_name(char character)
{
    return begins_name(character) || isdigit((unsigned char)character);
}

char upper(char character)
{
    return (char)toupper((unsigned char)character);
}

const char *skip_characters(const char *text, size_t count)
{
    for (; count > 0 && *text != '\0'; count--) {
        do
            text++;
        while (((uint8_t)*text & 0xC0) == 0x80);
    }
    return text;
}

size_t count_characters(const char *text)
{
    size_t count = 0;
    for (; *text != '\0'; text = skip_characters(text, 1))
        count++;
    return count;
}

void text_from_ebcdic(struct buffer *text, const uint8_t *bytes, size_t length)
{
    for (const uint8_t *zero; (zero = memchr(bytes, 0, length)) != NULL; bytes = zero + 1) {
        ebcdic_to_utf8(text, bytes, (size_t)(zero - bytes));
        buffer_append_string(text, held_zero);
        length -= (size_t)(zero - bytes) + 1;
    }
    ebcdic_to_utf8(text, bytes, length);
}

// A lone shift byte in the source must stay one byte in the program.
void text_to_ebcdic(struct buffer *bytes, const char *text, size_t length)
{
    size_t start = 0;
    for (size_t at = 0; at < length; at++) {
        bool is_zero = text[at] == held_zero[0] && at + 1 < length;
        if (!is_zero && text[at] != '\x0E' && text[at] != '\x0F')
            continue;
        // The ordinary text before this byte is converted, and then the byte is put in by hand.
        ebcdic_from_utf8(bytes, text + start, at - start);
        buffer_append_byte(bytes, is_zero ? 0 : ebcdic_from_latin1((uint8_t)text[at]));
        at += is_zero;
        start = at + 1;
    }
    ebcdic_from_utf8(bytes, text + start, length - start);
}

// D'&X' is a constant, except in conditional assembly.
bool is_attribute_quote(const char *start, const char *quote, bool is_conditional)
{
    if (quote == start || strchr(is_conditional ? "LTKNISDO" : "LTKNIS", upper(quote[-1])) == NULL)
        return false;
    if (quote - 1 > start && (continues_name(quote[-2]) || quote[-2] == '&'))
        return false;
    return begins_name(quote[1]) || quote[1] == '&' || quote[1] == '*' || quote[1] == '=';
}

// In conditional assembly a string may hold a subscript with an attribute, as '&A(N'&A)' does.
static const char *find_closing_quote(const char *opening, bool is_conditional)
{
    uint32_t subscripts = 0;
    bool in_variable = false;
    const char *at = opening + 1;
    for (; *at != '\0'; at++) {
        if (*at == '\'' && (subscripts == 0 || !is_attribute_quote(opening, at, true)))
            break;
        // Only a parenthesis just after a variable symbol opens a subscript.
        if (*at == '(' && is_conditional && (in_variable || subscripts > 0))
            subscripts++;
        subscripts -= *at == ')' && subscripts > 0;
        in_variable = *at == '&' || (in_variable && continues_name(*at));
    }
    return at;
}

const char *find_delimiter(const char *text, const char *stops, bool is_conditional)
{
    int64_t depth = 0;
    const char *at = text;
    for (; *at != '\0'; at++) {
        bool is_outside = depth <= 0;
        bool is_blank = isblank((unsigned char)*at);
        if (is_blank ? is_outside || !is_conditional : is_outside && strchr(stops, *at) != NULL)
            break;
        // A string is passed whole, since C'A, (B' holds neither a delimiter nor a parenthesis.
        if (*at == '\'' && !is_attribute_quote(text, at, is_conditional))
            at = find_closing_quote(at, is_conditional);
        if (*at == '\0')
            break;
        depth += (*at == '(') - (*at == ')');
    }
    return at;
}

const char *text_after_operands(const struct statement *statement)
{
    const char *const fields[] = {statement->name, statement->operation, statement->operands};
    const char *at = statement->text != NULL ? statement->text : "";
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        at += strspn(at, " \t");
        if (strncmp(at, fields[i], strlen(fields[i])) != 0)
            return "";
        at += strlen(fields[i]);
    }
    return at;
}

bool take(struct assembler *assembler, char character)
{
    bool is_next = upper(*assembler->at) == character;
    assembler->at += is_next;
    return is_next;
}

bool is_at_end(const struct assembler *assembler)
{
    return *assembler->at == '\0' || isblank((unsigned char)*assembler->at);
}

bool is_omitted(const struct assembler *assembler)
{
    return is_at_end(assembler) || *assembler->at == ',';
}

bool expect(struct assembler *assembler, char character)
{
    if (take(assembler, character))
        return true;
    if (is_at_end(assembler) && character == ',')
        return COMPLAIN(assembler, "An operand is missing.");
    if (is_at_end(assembler))
        return COMPLAIN(assembler, "A \"%c\" is missing at the end.", character);
    return COMPLAIN(assembler, "A \"%c\" is needed before \"%.20s\".", character, assembler->at);
}

bool expect_no_more(struct assembler *assembler)
{
    return is_at_end(assembler) ||
           COMPLAIN(assembler, "\"%.20s\" is left over after the operands.", assembler->at);
}

bool take_quoted(struct assembler *assembler, const char **text)
{
    if (!expect(assembler, '\''))
        return false;
    const char *closing = find_closing_quote(assembler->at - 1, false);
    // Two quotes together stand for one, and do not end the string.
    while (closing[0] == '\'' && closing[1] == '\'')
        closing = find_closing_quote(closing + 1, false);
    if (*closing == '\0')
        return COMPLAIN(assembler, "The closing quote is missing.");
    char *to = scratch_text(assembler, assembler->at, (size_t)(closing - assembler->at));
    *text = to;
    for (const char *at = assembler->at; at < closing; at++) {
        *to++ = *at;
        at += (at[0] == '\'' || at[0] == '&') && at[1] == at[0];
    }
    *to = '\0';
    assembler->at = closing + 1;
    return true;
}
