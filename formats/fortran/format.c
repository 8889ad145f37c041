// Parsing FORMAT specifications, for the compiler, which checks them, and the library, which obeys
// them. The result is a flat array of edits. A group is an edit for each of its parentheses, and
// the closing one leads back to the opening one, so neither side needs recursion.
#include "formats/fortran/format.h"

#include <ctype.h>
#include <string.h>

#include "base/memory.h"
#include "base/text/typography.h"

enum {
    LARGEST_NUMBER = 32767,
    MOST_PLACES = 255,
    ABSENT = -1,
};

struct parser {
    struct format *format;
    const char *text;
    size_t length;
    size_t at;
    struct problem *problem;
    uint32_t groups[DEEPEST_GROUP];
    size_t depth;
};

// The next character that is not blank, or 0 at the end.
static int peek(struct parser *parser)
{
    while (parser->at < parser->length &&
           (plain_character((uint8_t)parser->text[parser->at]) == ' ' ||
            parser->text[parser->at] == '\t'))
        parser->at++;
    return parser->at < parser->length ? toupper((unsigned char)parser->text[parser->at]) : 0;
}

static bool take(struct parser *parser, char wanted)
{
    bool is_there = peek(parser) == wanted;
    parser->at += is_there;
    return is_there;
}

static bool take_number(struct parser *parser, int32_t *number)
{
    *number = isdigit(peek(parser)) ? 0 : ABSENT;
    while (isdigit(peek(parser))) {
        *number = *number * 10 + parser->text[parser->at++] - '0';
        if (*number > LARGEST_NUMBER)
            return FAIL(parser->problem, "A number in a format may be at most %d.", LARGEST_NUMBER);
    }
    return true;
}

// field = width ["." places]
static bool take_field(struct parser *parser, struct edit *edit)
{
    if (!take_number(parser, &edit->width))
        return false;
    if (edit->width == 0 || (edit->width == ABSENT && edit->code != 'A'))
        return FAIL(parser->problem, "The field %c needs a width.", edit->code);
    if (strchr("FEDGI", edit->code) != NULL && take(parser, '.') &&
        !take_number(parser, &edit->places))
        return false;
    if (edit->places > MOST_PLACES)
        return FAIL(parser->problem, "A field may have at most %d decimal places.", MOST_PLACES);
    return edit->places != ABSENT || strchr("FED", edit->code) == NULL ||
           FAIL(parser->problem, "The field %c needs its decimal places, as in %c12.4.", edit->code,
                edit->code);
}

static bool take_quoted(struct parser *parser, struct edit *edit)
{
    for (; parser->at < parser->length; parser->at++) {
        if (parser->text[parser->at] != edit->code)
            continue;
        if (++parser->at == parser->length || parser->text[parser->at] != edit->code) {
            edit->width = (int32_t)(parser->at - 1 - edit->at);
            return true;
        }
    }
    return FAIL(parser->problem, "A text in the format has no closing %c.", edit->code);
}

static bool take_hollerith(struct parser *parser, struct edit *edit, int32_t count)
{
    bool fits = count > 0 && (size_t)count <= parser->length - parser->at;
    edit->width = count;
    parser->at = fits ? parser->at + (size_t)count : count > 0 ? parser->length : parser->at;
    return fits || FAIL(parser->problem, "H needs a count, and then that many characters.");
}

static bool take_parenthesis(struct parser *parser, struct edit *edit)
{
    if (edit->code == ')') {
        edit->at = parser->groups[--parser->depth];
        return true;
    }
    if (parser->depth == DEEPEST_GROUP)
        return FAIL(parser->problem, "A format's groups may be nested only %d deep.",
                    DEEPEST_GROUP);
    // When the items outlast the format, it begins again at its last outermost group.
    if (parser->depth == 1)
        parser->format->reversion = parser->format->count;
    parser->groups[parser->depth++] = (uint32_t)parser->format->count;
    return true;
}

// edit = [["-"] count] (letter field | "H" characters | "X" | "P" | quoted | "/" | ":" | "(" | ")")
static bool take_edit(struct parser *parser, struct edit *edit)
{
    bool is_negative = take(parser, '-');
    int32_t count = ABSENT;
    if (!take_number(parser, &count))
        return false;
    char code = (char)peek(parser);
    if (parser->at == parser->length)
        return FAIL(parser->problem, "The format has no closing parenthesis.");
    if (code == '\0' || strchr("IFEDGLAZHXTP/:()'\"", code) == NULL)
        return FAIL(parser->problem,
                    "'%c' begins no field of a format. Is the count of an H wrong?",
                    isprint((unsigned char)code) ? code : '?');
    if (code != 'P' && (is_negative || count == 0))
        return FAIL(parser->problem, "A count in a format must be at least 1.");
    // Before H, X and P the number is a length or a scale, and not a count of repeats.
    *edit = (struct edit){code, strchr("HXP", code) == NULL && count > 0 ? count : 1, 0, ABSENT,
                          (uint32_t)++parser->at};
    if (code == 'X' || code == 'P')
        edit->width = count == ABSENT ? 1 : is_negative ? -count : count;
    if (code == 'H')
        return take_hollerith(parser, edit, count);
    if (code == '\'' || code == '"')
        return take_quoted(parser, edit);
    if (code == '(' || code == ')')
        return take_parenthesis(parser, edit);
    return (!is_data_edit(code) && code != 'T') || take_field(parser, edit);
}

// format = "(" {edit | ","} ")"
static bool take_edits(struct parser *parser)
{
    struct format *format = parser->format;
    if (peek(parser) != '(')
        return FAIL(parser->problem, "A format must begin with a parenthesis.");
    do {
        struct edit edit;
        if (take(parser, ','))
            continue;
        if (!take_edit(parser, &edit))
            return false;
        format->edits =
            grow_array(format->edits, &format->capacity, format->count + 1, sizeof edit);
        format->edits[format->count++] = edit;
    } while (parser->depth > 0);
    return true;
}

bool parse_format(struct format *format, const char *text, size_t length, struct problem *problem)
{
    struct parser parser = {format, text, length, .problem = problem};
    format->count = 0;
    format->reversion = 1;
    bool parsed = take_edits(&parser);
    format->length = parser.at;
    format->is_cut_short = !parsed && parser.at == length;
    return parsed;
}
