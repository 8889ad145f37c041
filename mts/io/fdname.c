// Reads an FDname such as `NOTES(10,LAST)@UC+*SOURCE*` into its members. Nothing is opened here.
//
//   fdname = member { "+" member }
//   member = name { "(" range or library member ")" | "@" modifier }
//   range  = [start] ["," [end] ["," increment]]
#include "mts/io/fdname.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>

#include "base/bytes.h"
#include "mts/io/devices.h"

static const struct keyword modifier_names[] = {
    {"INDEXED", 1, MODIFIER_INDEXED}, {"SEQUENTIAL", 1, MODIFIER_SEQUENTIAL},
    {"UC", 0, MODIFIER_UPPER_CASE},   {"LC", 0, MODIFIER_LOWER_CASE},
    {"CC", 0, MODIFIER_CC},           {"TRIM", 0, MODIFIER_TRIM},
    {"BIN", 0, MODIFIER_BINARY},      {"EBCD", 0, MODIFIER_EBCDIC},
    {"PFX", 0, MODIFIER_PREFIX},      {"PEEL", 0, MODIFIER_PEEL},
    {"MCC", 0, MODIFIER_MACHINE_CC},  {"SP", 0, MODIFIER_SPECIAL},
    {"BKWD", 0, MODIFIER_BACKWARD},   {"FWD", 0, MODIFIER_FORWARD},
    {"IC", 0, MODIFIER_IC},           {"ENDFILE", 0, MODIFIER_ENDFILE},
    {"REPLACE", 3, MODIFIER_REPLACE}, {0},
};

static const struct {
    const char *name;
    struct line_bound bound;
} symbolic_lines[] = {
    {"FIRST", {ORIGIN_FIRST, 0}},      {"*F", {ORIGIN_FIRST, 0}},
    {"LAST", {ORIGIN_LAST, 0}},        {"*L", {ORIGIN_LAST, 0}},
    {"MIN", {ORIGIN_ZERO, INT32_MIN}}, {"MAX", {ORIGIN_ZERO, INT32_MAX}},
};

bool take_leading_number(struct word *text, int32_t *number)
{
    size_t length = text->length > 0 && (text->text[0] == '-' || text->text[0] == '+');
    while (length < text->length &&
           (isdigit((unsigned char)text->text[length]) || text->text[length] == '.'))
        length++;
    if (!parse_thousandths((struct word){text->text, length}, number))
        return false;
    *text = (struct word){text->text + length, text->length - length};
    take_prefix(text, ",");
    return true;
}

static bool parse_bound(struct word text, struct line_bound *bound, struct problem *problem)
{
    text = trim_word(text);
    *bound = (struct line_bound){text.length > 0 ? ORIGIN_ZERO : ORIGIN_NONE, 0};
    struct word rest = text;
    bool is_symbolic = false;
    for (size_t i = 0; i < COUNT_OF(symbolic_lines) && !is_symbolic; i++) {
        is_symbolic = take_prefix(&rest, symbolic_lines[i].name);
        if (is_symbolic)
            *bound = symbolic_lines[i].bound;
    }
    if (rest.length == 0)
        return true;
    // FIRST and LAST may have a signed number after them. MIN and MAX may not.
    bool may_have_number =
        !is_symbolic || (bound->origin != ORIGIN_ZERO && strchr("+-", rest.text[0]) != NULL);
    return (may_have_number && parse_thousandths(rest, &bound->offset)) ||
           FAIL(problem,
                "\"%.*s\" is not a line number. Write one such as 12, 12.5, FIRST or LAST+1, "
                "within 2147483.647.",
                SHOW(text));
}

static bool parse_range(struct word text, struct line_range *range, struct problem *problem)
{
    struct word rest = text;
    if (!parse_bound(take_until(&rest, ","), &range->start, problem))
        return false;
    if (take_prefix(&rest, ",") && !parse_bound(take_until(&rest, ","), &range->end, problem))
        return false;
    if (!take_prefix(&rest, ",") || trim_word(rest).length == 0)
        return true;
    return (parse_thousandths(trim_word(rest), &range->increment) && range->increment > 0) ||
           FAIL(problem, "The increment in (%.*s) must be a number above zero.", SHOW(text));
}

// What stands in parentheses is the name of a library's member, unless it can be a line range.
static bool parse_part(struct word text, struct fdname_member *member, struct problem *problem)
{
    bool is_name = is_member_name(text);
    for (size_t i = 0; i < COUNT_OF(symbolic_lines); i++)
        is_name &= !word_is(text, symbolic_lines[i].name);
    for (size_t i = 0; is_name && i < text.length; i++)
        member->library_member[i] = (char)toupper((unsigned char)text.text[i]);
    return is_name || parse_range(text, &member->range, problem);
}

// The other bit of the modifier's pair.
static uint32_t opposite(uint32_t modifier)
{
    return __builtin_ctz(modifier) % 2 == 0 ? modifier << 1 : modifier >> 1;
}

static bool parse_modifier(struct word text, uint32_t *modifiers, struct problem *problem)
{
    bool negated = take_prefix(&text, "-") || take_prefix(&text, "¬") || take_prefix(&text, "NO");
    int value = 0;
    if (!choose_keyword(modifier_names, text, "an I/O modifier", &value, problem))
        return false;
    *modifiers = merge_modifiers(negated ? opposite((uint32_t)value) : (uint32_t)value, *modifiers);
    return true;
}

// A member with no name of its own goes on with the one before.
static bool parse_name(struct word name, struct fdname_context context,
                       const struct fdname_member *previous, struct fdname_member *member,
                       struct problem *problem)
{
    if (name.length == 0 && previous != NULL) {
        member->device = previous->device;
        member->file = previous->file;
        return true;
    }
    if (name.length < 2 || name.text[0] != '*' || name.text[name.length - 1] != '*')
        return parse_file_name(name.text, name.length, context.user, &member->file, problem);
    member->device =
        choose_entry(context.devices, sizeof *context.devices, name, "a device", problem);
    return member->device != NULL;
}

static bool parse_member(struct word *rest, struct fdname_context context,
                         const struct fdname_member *previous, struct fdname_member *member,
                         struct problem *problem)
{
    *member = (struct fdname_member){.is_plain = true};
    struct word name = take_until(rest, "(@+");
    bool has_range = rest->length > 0 && rest->text[0] == '(';
    if (!parse_name(name, context, has_range ? previous : NULL, member, problem))
        return false;
    // Modifiers and ranges may follow in any order, and the first of them makes the member no
    // longer plain.
    for (;; member->is_plain = false) {
        if (take_prefix(rest, "@")) {
            if (!parse_modifier(take_until(rest, "(@+"), &member->modifiers, problem))
                return false;
        } else if (take_prefix(rest, "(")) {
            struct word range = take_until(rest, ")");
            if (!take_prefix(rest, ")"))
                return FAIL(problem, "The line range of \"%.*s\" has no closing parenthesis.",
                            SHOW(name));
            if (!parse_part(range, member, problem))
                return false;
        } else {
            return true;
        }
    }
}

bool parse_fdname(const char *text, size_t length, struct fdname_context context,
                  struct fdname *fdname, struct problem *problem)
{
    struct word rest = {text, length};
    fdname->count = 0;
    do {
        if (fdname->count == MOST_MEMBERS)
            return FAIL(problem, "At most %d files or devices may be joined with +.", MOST_MEMBERS);
        struct fdname_member *member = &fdname->members[fdname->count++];
        if (!parse_member(&rest, context, fdname->count > 1 ? member - 1 : NULL, member, problem))
            return false;
    } while (take_prefix(&rest, "+"));
    return rest.length == 0 || FAIL(problem, "\"%.*s\" cannot follow a line range.", SHOW(rest));
}
