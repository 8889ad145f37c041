// Ordinary expressions, parsed by recursive descent and evaluated as they are read.
//
// The loader decides where each section goes, so an address is not yet a number. A value is a
// number plus or minus the origins of some sections. With none it is absolute; with one that is
// added it is an address; any other kind can be used only in an address constant.
//
// A symbol with no value makes the whole value "unknown". That is not a failure of the parse, so
// the statement still takes its room, and what follows stays where it belongs.
#include <ctype.h>
#include <stdlib.h>

#include "languages/assembler/encoding/encoding.h"

bool is_self_defining(const char *text)
{
    return isdigit((unsigned char)text[0]) ||
           (text[0] != '\0' && strchr("XBC", upper(text[0])) != NULL && text[1] == '\'');
}

static bool take_characters_as_number(struct assembler *assembler, const char *text,
                                      uint64_t *value)
{
    struct buffer bytes = {0};
    text_to_ebcdic(&bytes, text, strlen(text));
    bool fits = bytes.length > 0 && bytes.length <= sizeof(int32_t);
    *value = fits ? load_field(bytes.bytes, bytes.length) : 0;
    buffer_free(&bytes);
    return fits ||
           COMPLAIN(assembler,
                    "C'%.20s' must have 1 to 4 characters here. A literal begins with =.", text);
}

// self-defining = digits | "X'" hexadecimal "'" | "B'" binary "'" | "C'" characters "'"
bool take_self_defining(struct assembler *assembler, int32_t *number)
{
    const char *start = assembler->at;
    char type = upper(*start);
    uint64_t value = 0;
    const char *text = NULL;
    char *end = NULL;
    if (isdigit((unsigned char)type)) {
        value = strtoull(start, &end, 10);
        assembler->at = end;
    } else if (assembler->at++, !take_quoted(assembler, &text)) {
        return false;
    } else if (type == 'C') {
        if (!take_characters_as_number(assembler, text, &value))
            return false;
    } else if (text[0] == '\0' ||
               text[strspn(text, type == 'X' ? "0123456789ABCDEFabcdef" : "01")] != '\0') {
        return COMPLAIN(assembler, "%c'%.20s' needs %s digits.", type, text,
                        type == 'X' ? "hexadecimal" : "binary");
    } else {
        value = strtoull(text, NULL, type == 'X' ? 16 : 2);
    }
    *number = (int32_t)value;
    // X'FFFFFFFF' may fill the word and so be negative, but a decimal number may not.
    return value <= (text != NULL ? UINT32_MAX : INT32_MAX) ||
           COMPLAIN(assembler, "%.*s does not fit in a word.",
                    (int)min_size((size_t)(assembler->at - start), LONGEST_NAME), start);
}

// Division by zero gives zero, as it did in IBM's assemblers.
bool calculate(struct assembler *assembler, char symbol, int32_t *left, int32_t right)
{
    int64_t result = *left;
    if (symbol == '/')
        result = right != 0 ? result / right : 0;
    else if (symbol == '*')
        result *= right;
    else
        result += symbol == '+' ? right : -(int64_t)right;
    *left = (int32_t)result;
    return result == *left || COMPLAIN(assembler, "The arithmetic overflows a word.");
}

static struct value absolute(int32_t number)
{
    return (struct value){.number = number, .length = 1};
}

// attribute = "L'" term | ("S'" | "I'") name
static bool take_attribute(struct assembler *assembler, struct value *value)
{
    char letter = upper(*assembler->at);
    assembler->at += strlen("L'");
    struct name *name = NULL;
    if (letter == 'L' ? !take_term(assembler, value) : !take_name(assembler, &name))
        return false;
    if (name != NULL)
        *value = symbol_value(assembler, name);
    bool is_unknown = value->is_unknown;
    *value = absolute(name == NULL    ? (int32_t)value->length
                      : letter == 'S' ? name->attributes.scale
                                      : name->attributes.integer);
    value->is_unknown = is_unknown;
    return true;
}

// Returns the place of the term that this one would cancel; or the count of terms, if there is
// none.
static uint8_t find_opposite(const struct value *sum, const struct section *section, int sign)
{
    uint8_t place = 0;
    while (place < sum->term_count &&
           (sum->sections[place] != section || sum->signs[place] == sign))
        place++;
    return place;
}

static bool add_value(struct assembler *assembler, struct value *sum, struct value other, int sign)
{
    sum->is_unknown |= other.is_unknown;
    for (uint8_t i = 0; i < other.term_count; i++) {
        int term_sign = sign * other.signs[i];
        uint8_t place = find_opposite(sum, other.sections[i], term_sign);
        if (place == MOST_TERMS)
            return COMPLAIN(assembler, "The expression has too many relocatable terms.");
        if (place < sum->term_count) {
            // In LAST-FIRST the section's origin cancels. The last term fills the gap that it
            // leaves.
            sum->term_count--;
            sum->sections[place] = sum->sections[sum->term_count];
            sum->signs[place] = sum->signs[sum->term_count];
        } else {
            sum->term_count++;
            sum->sections[place] = other.sections[i];
            sum->signs[place] = (int8_t)term_sign;
        }
    }
    return calculate(assembler, sign > 0 ? '+' : '-', &sum->number, other.number);
}

static bool take_signed_term(struct assembler *assembler, struct value *value)
{
    int sign = *assembler->at++ == '-' ? -1 : 1;
    struct value term;
    if (!take_term(assembler, &term))
        return false;
    *value = (struct value){.length = term.length};
    return add_value(assembler, value, term, sign);
}

// term = "(" expression ")" | ("+" | "-") term | literal | self-defining | "*" | attribute | name
static bool take_nested_term(struct assembler *assembler, struct value *value)
{
    const char *at = assembler->at;
    struct name *name = NULL;
    if (take(assembler, '('))
        return take_expression(assembler, value) && expect(assembler, ')');
    if (at[0] == '+' || at[0] == '-')
        return take_signed_term(assembler, value);
    if (at[0] == '=')
        return take_literal(assembler, value);
    if (is_self_defining(at))
        return take_self_defining(assembler, &value->number);
    if (take(assembler, '*')) {
        // In a literal, * is the address of its instruction, and not of its place in the pool.
        *value = assembler->here.length > 0 ? assembler->here : location_now(assembler);
        return true;
    }
    if (at[0] == '\'')
        return COMPLAIN(
            assembler,
            "Text in quotes needs a type: C'A' is one character, and =C'TEXT' is a literal.");
    if (!begins_name(at[0]))
        return is_omitted(assembler)
                   ? COMPLAIN(assembler, "An operand is missing. A blank ends the operands.")
                   : COMPLAIN(assembler, "A name or a number is needed at \"%.20s\".", at);
    if (at[1] == '\'')
        return strchr("LSI", upper(at[0])) != NULL
                   ? take_attribute(assembler, value)
                   : COMPLAIN(assembler,
                              "%.20s is not a term. A literal begins with =, and a plain number "
                              "needs no type or quotes.",
                              at);
    if (!take_name(assembler, &name))
        return false;
    *value = symbol_value(assembler, name);
    return true;
}

bool take_term(struct assembler *assembler, struct value *value)
{
    *value = absolute(0);
    descend(assembler);
    bool taken = take_nested_term(assembler, value);
    assembler->depth--;
    return taken;
}

// product = term {("*" | "/") term}
static bool take_product(struct assembler *assembler, struct value *value)
{
    if (!take_term(assembler, value))
        return false;
    while (*assembler->at == '*' || *assembler->at == '/') {
        char symbol = *assembler->at++;
        struct value factor;
        if (!take_term(assembler, &factor))
            return false;
        value->is_unknown |= factor.is_unknown;
        if ((value->term_count > 0 || factor.term_count > 0) && !value->is_unknown)
            return COMPLAIN(assembler, "An address cannot be multiplied or divided.");
        if (!calculate(assembler, symbol, &value->number, factor.number))
            return false;
    }
    return true;
}

// expression = product {("+" | "-") product}
bool take_expression(struct assembler *assembler, struct value *value)
{
    if (!take_product(assembler, value))
        return false;
    while (*assembler->at == '+' || *assembler->at == '-') {
        int sign = *assembler->at++ == '-' ? -1 : 1;
        struct value other;
        if (!take_product(assembler, &other) || !add_value(assembler, value, other, sign))
            return false;
    }
    return true;
}

// An unknown value fails without a message, since its symbol has had one already.
bool check_range(struct assembler *assembler, struct value value, const char *what, int32_t least,
                 int32_t most)
{
    if (value.is_unknown)
        return false;
    if (value.term_count > 0)
        return COMPLAIN(assembler, "%s must be a number, not an address.", what);
    return (value.number >= least && value.number <= most) ||
           COMPLAIN(assembler, "%s must be from %d to %d, not %d.", what, least, most,
                    value.number);
}

bool take_number(struct assembler *assembler, const char *what, int32_t least, int32_t most,
                 int32_t *number)
{
    struct value value;
    if (!take_expression(assembler, &value))
        return false;
    *number = check_range(assembler, value, what, least, most) ? value.number : least;
    return true;
}
