// The operands of editor commands: lines, ranges and strings.
#include <ctype.h>

#include "base/text/ebcdic.h"
#include "base/text/typography.h"
#include "base/unicode.h"
#include "clss/editor/editor.h"

// Finds the first, last, next or previous line. In an empty file the first and the last are 0.
static bool find_symbolic_line(struct editor *editor, int letter, int32_t *number)
{
    bool forwards = letter == 'F' || letter == 'N';
    int64_t from = editor->current + (forwards ? 1LL : -1LL);
    if (letter == 'F' || letter == 'L')
        from = forwards ? INT32_MIN : INT32_MAX;
    int32_t found = (int32_t)from;
    // A step past either end of the line numbers does not fit in a word, and finds no line.
    enum file_status status =
        found == from
            ? file_read(editor->file, forwards ? LINE_OR_NEXT : LINE_OR_PREVIOUS, &found, NULL)
            : FILE_NO_LINE;
    *number = status == FILE_OK ? found : letter == 'F' || letter == 'L' ? 0 : editor->current;
    if (status == FILE_NO_LINE && (letter == 'N' || letter == 'P'))
        return FAIL(editor->problem, "There is no line %s the current one.",
                    forwards ? "after" : "before");
    return status <= FILE_NO_LINE;
}

// line = number | "*" | "*F" | "*L" | "*N" | "*P" | "FIRST" | "LAST"
bool scan_line_number(struct editor *editor, int32_t *number, bool *found)
{
    static const struct keyword symbols[] = {
        {"*F", 0, 'F'}, {"FIRST", 0, 'F'}, {"*L", 0, 'L'}, {"LAST", 0, 'L'},
        {"*N", 0, 'N'}, {"*P", 0, 'P'},    {"*", 0, '*'},  {0}};
    struct scanner *operands = &editor->operands;
    skip_prefix(operands, ",");
    struct word rest = word_of(operands->at);
    struct word word = take_until(&rest, " \t,'\";:");
    int letter = 0;
    *found = find_keyword(symbols, word, &letter) || parse_thousandths(word, number);
    if (*found)
        operands->at = rest.text;
    else if (word.length > 0 && isdigit((unsigned char)word.text[0]))
        return FAIL(editor->problem, "\"%.*s\" is not a line number.", SHOW(word));
    if (letter == '*')
        *number = editor->current;
    return letter == 0 || letter == '*' || find_symbolic_line(editor, letter, number);
}

// A slash that begins no region's name is the delimiter of a string.
static bool scan_region(struct editor *editor)
{
    // The word is read from a copy of the scanner, so that it is left alone if it names no region.
    struct scanner ahead = editor->operands;
    struct word name = next_word(&ahead);
    const struct region *region = editor->regions;
    while (region < editor->regions + MOST_REGIONS &&
           (region->name[0] == '\0' || !word_is(name, region->name)))
        region++;
    if (word_is(name, "/FILE") || word_is(name, "/F"))
        editor->range = (struct range){INT32_MIN, INT32_MAX, UINT32_MAX};
    else if (region < editor->regions + MOST_REGIONS)
        editor->range = region->range;
    else
        return false;
    editor->operands = ahead;
    return true;
}

// range = [region | line [line]] ["COUNT=" count]
bool scan_range(struct editor *editor)
{
    struct range *range = &editor->range;
    *range = (struct range){editor->current, editor->current, UINT32_MAX};
    bool has_last = editor->has_range = scan_region(editor);
    if (!has_last) {
        if (!scan_line_number(editor, &range->first, &editor->has_range))
            return false;
        range->last = range->first;
        if (editor->has_range && !scan_line_number(editor, &range->last, &has_last))
            return false;
    }
    if (skip_prefix(&editor->operands, "COUNT=") || skip_prefix(&editor->operands, "C=")) {
        if (!parse_count(next_word(&editor->operands), UINT32_MAX, &range->count))
            return FAIL(editor->problem, "COUNT= needs a number of lines.");
        // A count with no last line runs on through the file.
        range->last = has_last ? range->last : INT32_MAX;
        editor->has_range = true;
    }
    return range->first <= range->last ||
           FAIL(editor->problem, "The first line of the range is after its last.");
}

static bool decode_string(struct editor *editor, struct word written, struct text *text)
{
    if (!has_modifier(editor, EDIT_HEX)) {
        text_from_utf8(text, written.text, written.length);
        return true;
    }
    text->length = 0;
    for (size_t at = 0; at < written.length; at += 2) {
        uint32_t byte = 0;
        if (at + 1 == written.length ||
            !parse_hex((struct word){written.text + at, 2}, UINT8_MAX, &byte))
            return FAIL(editor->problem,
                        "With @X a string is pairs of hexadecimal digits, and \"%.*s\" is not.",
                        SHOW(written));
        text_append(text, &(uint32_t){ebcdic_to_latin1((uint8_t)byte)}, 1);
    }
    return true;
}

// Takes one character off the front of the text. Returns 0 if there is none.
static uint32_t take_character(struct word *text)
{
    uint32_t code = 0;
    size_t size = utf8_decode((const uint8_t *)text->text, text->length, &code);
    size += size == 0 && text->length > 0;
    *text = (struct word){text->text + size, text->length - size};
    return code;
}

// Takes a string, and the delimiter after it if there is one. A word processor uses one curl for
// both a closing quote and an apostrophe, so a command's last string runs to the last such curl.
static struct word take_string(struct word *rest, uint32_t delimiter, bool is_last)
{
    struct word string = *rest;
    struct word ahead = *rest;
    *rest = word_of(string.text + string.length);
    while (ahead.length > 0) {
        const char *at = ahead.text;
        if (!closes_quote(delimiter, take_character(&ahead)))
            continue;
        string.length = (size_t)(at - string.text);
        *rest = ahead;
        if (!is_last || isascii((int)delimiter))
            break;
    }
    return string;
}

// strings = delimiter text delimiter [text delimiter]
// The delimiter is any mark of punctuation, and the last one may be left off. The strings are taken
// from the command as it was typed.
bool scan_strings(struct editor *editor, struct text *first, struct text *second)
{
    skip_prefix(&editor->operands, "");
    const char *example =
        second != NULL ? "two strings, as in 'old'new'" : "a string, as in 'text'";
    if (!ispunct((unsigned char)*editor->operands.at))
        return FAIL(editor->problem, "This command needs %s.", example);
    editor->strings = editor->operands.at;
    struct word rest = word_of(as_typed(editor->command, editor->strings));
    uint32_t delimiter = take_character(&rest);
    while (is_invisible(delimiter))
        delimiter = take_character(&rest);
    if (!decode_string(editor, take_string(&rest, delimiter, second == NULL), first))
        return false;
    if (second != NULL && rest.length == 0)
        return FAIL(editor->problem, "This command needs %s.", example);
    if (second != NULL && !decode_string(editor, take_string(&rest, delimiter, true), second))
        return false;
    struct command_line after;
    command_line_begin(&after, rest.text);
    bool is_at_end = expect_end(&(struct scanner){buffer_string(&after.plain)}, editor->problem);
    command_line_end(&after);
    editor->operands.at += strlen(editor->operands.at);
    return is_at_end;
}
