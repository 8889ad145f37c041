// The expressions of conditional assembly: arithmetic, logical and character, in one grammar. They
// are parsed by recursive descent and evaluated as they are read, with no tree. From the loosest
// binding to the tightest:
//
//     datum       = conjunction {"OR" conjunction}
//     conjunction = negation {"AND" negation}
//     negation    = {"NOT"} relation
//     relation    = sum [("EQ" | "NE" | "LT" | "LE" | "GT" | "GE") sum]
//     sum         = product {("+" | "-") product}
//     product     = primary {("*" | "/") primary}
//
// A macro's argument is always text, even when it is 12. So a datum stays text until an operator
// needs a number, and make_number converts it then.
#include <stdio.h>
#include <stdlib.h>

#include "languages/assembler/encoding/encoding.h"
#include "languages/assembler/macros/macro.h"
#include "languages/assembler/reading/reading.h"

static void skip_blanks(struct assembler *assembler)
{
    assembler->at += strspn(assembler->at, " \t");
}

static bool take_word(struct assembler *assembler, const char *word)
{
    skip_blanks(assembler);
    size_t length = strlen(word);
    bool is_next =
        strncasecmp(assembler->at, word, length) == 0 && !continues_name(assembler->at[length]);
    assembler->at += is_next ? length : 0;
    return is_next;
}

// A symbol that is only equated later has its value, if that needs nothing unknown.
static bool symbol_number(struct assembler *assembler, struct name *name, int32_t *number)
{
    struct value value = name->value;
    bool is_known = name->pass != 0;
    if (!is_known && name->definition != NULL && is_operation(name->definition, "EQU")) {
        const char *at = assembler->at;
        assembler->at = name->definition->operands;
        is_known = strchr(assembler->at, '&') == NULL && take_expression(assembler, &value) &&
                   !value.is_unknown;
        assembler->at = at;
    }
    *number = value.number;
    return (is_known && value.term_count == 0) ||
           COMPLAIN(assembler, "%s is not known to be a number here.", name->text);
}

// Text counts as a number if it is a self-defining term or an absolute symbol. None is zero.
static bool make_number(struct assembler *assembler, struct datum *datum)
{
    const char *text = datum->text;
    if (text == NULL)
        return true;
    const char *at = assembler->at;
    struct name *name = NULL;
    *datum = (struct datum){0};
    assembler->at = text;
    // The scanner has been turned to the text, so that the ordinary parsers can read it.
    bool is_number = text[0] == '\0';
    if (is_self_defining(text))
        is_number = take_self_defining(assembler, &datum->number);
    else if (begins_name(text[0]))
        is_number = take_name(assembler, &name) && symbol_number(assembler, name, &datum->number);
    is_number = is_number && *assembler->at == '\0';
    assembler->at = at;
    return is_number || COMPLAIN(assembler, "\"%.40s\" is not a number.", text);
}

bool take_arithmetic(struct assembler *assembler, int32_t *number)
{
    struct datum datum;
    bool taken = take_datum(assembler, &datum) && make_number(assembler, &datum);
    *number = taken ? datum.number : 0;
    return taken;
}

// substring = "(" first "," (count | "*") ")"
static bool take_substring(struct assembler *assembler, struct buffer *text, size_t start)
{
    int32_t first = 0;
    int32_t count = INT32_MAX;
    if (!take_arithmetic(assembler, &first) || !expect(assembler, ',') ||
        (!take(assembler, '*') && !take_arithmetic(assembler, &count)) || !expect(assembler, ')'))
        return false;
    if (first < 1 || count < 0)
        return COMPLAIN(assembler, "A substring cannot begin at %d and have the length %d.", first,
                        count);
    const char *from = skip_characters(buffer_string(text) + start, (size_t)first - 1);
    size_t length = (size_t)(skip_characters(from, (size_t)count) - from);
    memmove(text->bytes + start, from, length);
    text->length = start + length;
    return true;
}

// quoted = "'" {character | reference} "'" [substring]
static bool append_quoted(struct assembler *assembler, struct buffer *text)
{
    size_t start = text->length;
    for (assembler->at++; assembler->at[0] != '\'' || assembler->at[1] == '\'';) {
        const char *at = assembler->at;
        if (at[0] == '\0')
            return COMPLAIN(assembler, "The closing quote is missing.");
        if (is_at_variable(at) && !append_variable(assembler, text))
            return false;
        if (is_at_variable(at))
            continue;
        // Two quotes become one here, but two ampersands stay two, as in IBM's assemblers.
        buffer_append(text, at, at[0] == '&' && at[1] == '&' ? 2 : 1);
        assembler->at += (at[0] == '&' || at[0] == '\'') && at[1] == at[0] ? 2 : 1;
    }
    assembler->at++;
    return !take(assembler, '(') || take_substring(assembler, text, start);
}

// string = quoted {quoted}
// Only the first is repeated. Strings can touch like this only after a substring; elsewhere a
// period joins them.
static bool take_string(struct assembler *assembler, int32_t copies, struct datum *datum)
{
    struct buffer text = {0};
    bool is_well = append_quoted(assembler, &text);
    size_t length = text.length;
    text.length = copies > 0 ? length : 0;
    for (; copies > 1 && length > 0 && text.length <= LONGEST_STRING; copies--) {
        uint8_t *room = buffer_room(&text, length);
        memcpy(room, text.bytes, length);
        text.length += length;
    }
    while (is_well && *assembler->at == '\'' && text.length <= LONGEST_STRING)
        is_well = append_quoted(assembler, &text);
    *datum = (struct datum){.text = scratch_text(assembler, buffer_string(&text), text.length)};
    buffer_free(&text);
    return is_well;
}

static char type_of(struct assembler *assembler, const char *text, struct attributes *attributes)
{
    const char *at = assembler->at;
    bool was_muted = assembler->is_muted;
    struct name *name = NULL;
    struct constant constant;
    *attributes =
        (struct attributes){.type = text[0] == '\0' ? 'O' : 'U', .length = text[0] != '\0'};
    assembler->at = text;
    // Asking for a type is never an error: what cannot be understood has the type U.
    assembler->is_muted = true;
    if (is_self_defining(text)) {
        if (take_self_defining(assembler, &(int32_t){0}) && *assembler->at == '\0')
            attributes->type = 'N';
    } else if (take(assembler, '=')) {
        if (take_constant(assembler, &constant))
            *attributes = constant.attributes;
    } else if (begins_name(text[0]) && take_name(assembler, &name) && *assembler->at != '\'') {
        *attributes = attributes_of(assembler, name);
    }
    assembler->is_muted = was_muted;
    assembler->at = at;
    return attributes->type;
}

// attribute = ("T" | "L" | "S" | "I" | "K" | "N" | "D") "'" (reference | name)
static bool take_attribute(struct assembler *assembler, struct datum *datum)
{
    char letter = upper(*assembler->at);
    struct name *name = NULL;
    struct datum subject = {0};
    char digits[sizeof "-2147483648"];
    assembler->at += strlen("L'");
    if (*assembler->at == '&' ? !take_variable(assembler, &subject) : !take_name(assembler, &name))
        return false;
    snprintf(digits, sizeof digits, "%lld", llabs(subject.number));
    const char *text = name != NULL ? name->text : subject.text != NULL ? subject.text : digits;
    *datum =
        (struct datum){.number = letter == 'N' ? subject.count : (int32_t)count_characters(text)};
    // These two count an argument's elements or characters. The rest describe what it names.
    if (letter == 'N' || letter == 'K')
        return true;
    struct attributes attributes;
    char type = type_of(assembler, text, &attributes);
    if (letter == 'T')
        datum->text = scratch_text(assembler, &type, 1);
    else if (letter == 'D')
        datum->number = intern(assembler, text, strlen(text))->pass != 0;
    else
        datum->number = letter == 'L'   ? (int32_t)attributes.length
                        : letter == 'S' ? attributes.scale
                                        : attributes.integer;
    return true;
}

static bool take_primary(struct assembler *assembler, struct datum *datum);

static bool take_text(struct assembler *assembler, const char **text)
{
    struct datum datum;
    bool taken = take_primary(assembler, &datum);
    *text = taken ? datum.text : NULL;
    return *text != NULL || COMPLAIN(assembler, "A string in quotes is needed here.");
}

// These two come from IBM's later assemblers, and let a macro take its operands in any case.
static bool take_upper(struct assembler *assembler, struct datum *datum)
{
    const char *text = NULL;
    if (!take_text(assembler, &text))
        return false;
    char *folded = scratch_text(assembler, text, strlen(text));
    for (char *at = folded; *at != '\0'; at++)
        *at = upper(*at);
    datum->text = folded;
    return true;
}

// index = "INDEX" "(" primary "," primary ")"
static bool take_index(struct assembler *assembler, struct datum *datum)
{
    const char *whole = NULL;
    const char *part = NULL;
    if (!expect(assembler, '(') || !take_text(assembler, &whole) || !expect(assembler, ',') ||
        !take_text(assembler, &part))
        return false;
    const char *found = part[0] != '\0' ? strstr(whole, part) : NULL;
    datum->number =
        found != NULL ? (int32_t)(count_characters(whole) - count_characters(found) + 1) : 0;
    return expect(assembler, ')');
}

// simple = "(" datum ")" [string] | ("+" | "-") primary | string | reference
//        | self-defining term | attribute | "UPPER" primary | index | name
static bool take_simple(struct assembler *assembler, struct datum *datum)
{
    const char *at = assembler->at;
    struct name *name = NULL;
    int32_t number = 0;
    if (take(assembler, '(')) {
        if (!take_datum(assembler, datum) || !expect(assembler, ')'))
            return false;
        // A number in parentheses before a string repeats it, as in (3)'AB'.
        return *assembler->at != '\'' ||
               (make_number(assembler, datum) && take_string(assembler, datum->number, datum));
    }
    if (take(assembler, '+') || take(assembler, '-')) {
        bool taken = take_primary(assembler, datum) && make_number(assembler, datum) &&
                     calculate(assembler, at[0], &number, datum->number);
        datum->number = number;
        return taken;
    }
    if (at[0] == '\'')
        return take_string(assembler, 1, datum);
    if (at[0] == '&')
        return take_variable(assembler, datum);
    if (is_self_defining(at))
        return take_self_defining(assembler, &datum->number);
    if (at[0] != '\0' && strchr("TLSIKND", upper(at[0])) != NULL && at[1] == '\'')
        return take_attribute(assembler, datum);
    if (take_word(assembler, "UPPER"))
        return take_upper(assembler, datum);
    if (strncasecmp(at, "INDEX(", strlen("INDEX(")) == 0 && take_word(assembler, "INDEX"))
        return take_index(assembler, datum);
    return take_name(assembler, &name) && symbol_number(assembler, name, &datum->number);
}

static bool join_next(struct assembler *assembler, struct datum *datum)
{
    struct datum next = {0};
    if (!take_simple(assembler, &next) || next.text == NULL)
        return COMPLAIN(assembler, "A string must follow the period.");
    struct buffer joined = {0};
    buffer_printf(&joined, "%s%s", datum->text, next.text);
    datum->text = scratch_text(assembler, buffer_string(&joined), joined.length);
    buffer_free(&joined);
    return true;
}

// primary = simple {"." simple}
static bool take_primary(struct assembler *assembler, struct datum *datum)
{
    *datum = (struct datum){0};
    descend(assembler);
    skip_blanks(assembler);
    bool taken = take_simple(assembler, datum);
    while (taken && datum->text != NULL && strlen(datum->text) <= LONGEST_STRING &&
           take(assembler, '.'))
        taken = join_next(assembler, datum);
    assembler->depth--;
    return taken &&
           (datum->text == NULL || strlen(datum->text) <= LONGEST_STRING ||
            COMPLAIN(assembler, "A string may have at most %d characters.", LONGEST_STRING));
}

// sum     = product {("+" | "-") product}
// product = primary {("*" | "/") primary}
// `symbols` is "+-" or "*/", and says which of the two is wanted.
static bool take_operations(struct assembler *assembler, const char *symbols, struct datum *datum)
{
    bool is_sum = symbols[0] == '+';
    if (!(is_sum ? take_operations(assembler, "*/", datum) : take_primary(assembler, datum)))
        return false;
    for (skip_blanks(assembler); *assembler->at == symbols[0] || *assembler->at == symbols[1];
         skip_blanks(assembler)) {
        char symbol = *assembler->at++;
        struct datum right;
        if (!make_number(assembler, datum) ||
            !(is_sum ? take_operations(assembler, "*/", &right)
                     : take_primary(assembler, &right)) ||
            !make_number(assembler, &right) ||
            !calculate(assembler, symbol, &datum->number, right.number))
            return false;
    }
    return true;
}

// The shorter string is the less. Those of one length go by EBCDIC.
static int compare_strings(const char *left, const char *right)
{
    struct buffer bytes[2] = {{0}};
    text_to_ebcdic(&bytes[0], left, strlen(left));
    text_to_ebcdic(&bytes[1], right, strlen(right));
    int order = (bytes[0].length > bytes[1].length) - (bytes[0].length < bytes[1].length);
    if (order == 0 && bytes[0].length > 0)
        order = memcmp(bytes[0].bytes, bytes[1].bytes, bytes[0].length);
    buffer_free(&bytes[0]);
    buffer_free(&bytes[1]);
    return order;
}

// relation = sum [("EQ" | "NE" | "LT" | "LE" | "GT" | "GE") sum]
static bool take_relation(struct assembler *assembler, struct datum *datum)
{
    static const struct {
        const char *word;
        bool if_less, if_equal, if_greater;
    } relations[] = {{"EQ", 0, 1, 0}, {"NE", 1, 0, 1}, {"LT", 1, 0, 0},
                     {"LE", 1, 1, 0}, {"GT", 0, 0, 1}, {"GE", 0, 1, 1}};
    // A parameter outside quotes is compared as a number.
    bool is_quoted = assembler->at[strspn(assembler->at, " \t")] != '&';
    if (!take_operations(assembler, "+-", datum))
        return false;
    for (size_t i = 0; i < COUNT_OF(relations); i++) {
        struct datum right;
        if (!take_word(assembler, relations[i].word))
            continue;
        is_quoted |= assembler->at[strspn(assembler->at, " \t")] != '&';
        if (!take_operations(assembler, "+-", &right))
            return false;
        bool are_strings = is_quoted && datum->text != NULL && right.text != NULL;
        if (!are_strings && (!make_number(assembler, datum) || !make_number(assembler, &right)))
            return false;
        int order = are_strings ? compare_strings(datum->text, right.text)
                                : (datum->number > right.number) - (datum->number < right.number);
        *datum = (struct datum){.number = order < 0   ? relations[i].if_less
                                          : order > 0 ? relations[i].if_greater
                                                      : relations[i].if_equal};
        break;
    }
    return true;
}

// negation = {"NOT"} relation
static bool take_negation(struct assembler *assembler, struct datum *datum)
{
    uint32_t nots = 0;
    while (take_word(assembler, "NOT"))
        nots++;
    if (!take_relation(assembler, datum) || (nots > 0 && !make_number(assembler, datum)))
        return false;
    if (nots > 0)
        datum->number = (datum->number != 0) != nots % 2;
    return true;
}

// datum       = conjunction {"OR" conjunction}
// conjunction = negation {"AND" negation}
static bool take_logical(struct assembler *assembler, bool is_or, struct datum *datum)
{
    if (!(is_or ? take_logical(assembler, false, datum) : take_negation(assembler, datum)))
        return false;
    while (take_word(assembler, is_or ? "OR" : "AND")) {
        struct datum right;
        if (!make_number(assembler, datum) ||
            !(is_or ? take_logical(assembler, false, &right) : take_negation(assembler, &right)) ||
            !make_number(assembler, &right))
            return false;
        datum->number = is_or ? datum->number || right.number : datum->number && right.number;
    }
    return true;
}

bool take_datum(struct assembler *assembler, struct datum *datum)
{
    return take_logical(assembler, true, datum);
}
