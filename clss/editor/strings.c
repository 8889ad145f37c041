// The editor's commands that work within lines.
#include "base/bytes.h"
#include "base/memory.h"
#include "clss/editor/editor.h"

enum {
    NOWHERE = INT32_MAX
};

static uint32_t fold(uint32_t character)
{
    bool is_lower = (character >= 'a' && character <= 'z') ||
                    (character >= 0xE0 && character <= 0xFE && character != 0xF7);
    return is_lower ? character - ('a' - 'A') : character;
}

static size_t end_of_columns(const struct editor *editor)
{
    return min_size(editor->line.length, editor->end_column);
}

static bool is_same(const struct editor *editor, uint32_t one, uint32_t other)
{
    return one == other || (has_modifier(editor, EDIT_ANY_CASE) && fold(one) == fold(other));
}

static bool matches_at(const struct editor *editor, size_t at)
{
    const struct text *wanted = &editor->old;
    if (at + wanted->length > end_of_columns(editor))
        return false;
    for (size_t i = 0; i < wanted->length; i++) {
        if (!is_same(editor, editor->line.characters[at + i], wanted->characters[i]))
            return false;
    }
    return true;
}

// Strings are found by the method of Knuth, Morris and Pratt, which never goes back in the line.
// Trying each column in turn could take a second for one long line and one long string.
//
// Given that so many characters of the string have matched, this says how many do after one more.
static uint32_t extend_match(const struct editor *editor, uint32_t matched, uint32_t character)
{
    const uint32_t *wanted = editor->old.characters;
    while (matched > 0 && !is_same(editor, character, wanted[matched]))
        matched = editor->fallbacks[matched - 1];
    return is_same(editor, character, wanted[matched]) ? matched + 1 : 0;
}

// Each fallback is the length of the longest start of the string that also ends at that character,
// short of the whole. It is found by matching the string against itself.
static void prepare_to_find(struct editor *editor)
{
    const struct text *wanted = &editor->old;
    editor->fallbacks = grow_array(editor->fallbacks, &editor->fallback_capacity,
                                   wanted->length + 1, sizeof *editor->fallbacks);
    editor->fallbacks[0] = 0;
    for (size_t i = 1; i < wanted->length; i++)
        editor->fallbacks[i] =
            extend_match(editor, editor->fallbacks[i - 1], wanted->characters[i]);
}

static size_t find(const struct editor *editor, size_t from)
{
    size_t end = end_of_columns(editor);
    size_t length = editor->old.length;
    uint32_t matched = 0;
    size_t at = from;
    while (at < end && matched < length)
        matched = extend_match(editor, matched, editor->line.characters[at++]);
    return matched == length && at <= end ? at - length : NOWHERE;
}

static bool search(struct editor *editor, bool is_anchored)
{
    if (!scan_range(editor) || !scan_strings(editor, &editor->old, NULL))
        return false;
    prepare_to_find(editor);
    // A search that is repeated passes over the line that the last one found.
    int64_t number = editor->range.first - (!editor->has_range && editor->is_at_match ? 0LL : 1LL);
    if (!editor->has_range)
        editor->range.last = INT32_MAX;
    enum file_status status;
    editor->found = false;
    while ((status = next_line(editor, &editor->range, &number)) == FILE_OK) {
        bool has_string = is_anchored ? matches_at(editor, editor->first_column)
                                      : find(editor, editor->first_column) != NOWHERE;
        if (has_string == has_modifier(editor, EDIT_NOT))
            continue;
        editor->current = (int32_t)number;
        editor->found = editor->is_at_match = true;
        if (!verify_line(editor, editor->current, &editor->line))
            return false;
        if (!has_modifier(editor, EDIT_ALL))
            break;
    }
    return status <= FILE_NO_LINE && conclude_search(editor, true);
}

bool scan_edit(struct editor *editor)
{
    return search(editor, false);
}

bool match_edit(struct editor *editor)
{
    return search(editor, true);
}

// Makes `result` from `line`. Returns false to leave the line alone.
typedef bool line_change(struct editor *editor, int64_t amount);

static bool change_lines(struct editor *editor, line_change *change, int64_t amount,
                         bool only_first, bool seeks_string)
{
    int64_t number = editor->range.first - 1LL;
    enum file_status status;
    editor->found = false;
    while ((status = next_line(editor, &editor->range, &number)) == FILE_OK) {
        editor->result.length = 0;
        if (!change(editor, amount))
            continue;
        editor->found = true;
        if (!write_line(editor, (int32_t)number, &editor->result) ||
            !verify_line(editor, (int32_t)number, &editor->result))
            return false;
        if (only_first)
            break;
    }
    return status <= FILE_NO_LINE && conclude_search(editor, seeks_string);
}

static bool change_each(struct editor *editor, line_change *change, int64_t amount)
{
    return change_lines(editor, change, amount, false, false);
}

// It stops once the result is too long to be written, so that the write can say so.
static bool substitute(struct editor *editor, int64_t is_repeated)
{
    const struct text *line = &editor->line;
    size_t copied = 0;
    size_t at = find(editor, editor->first_column);
    if (at == NOWHERE)
        return false;
    while (at != NOWHERE && editor->result.length <= LONGEST_LINE) {
        text_append(&editor->result, line->characters + copied, at - copied);
        text_append(&editor->result, editor->new.characters, editor->new.length);
        copied = at + editor->old.length;
        // An empty string matches everywhere, so it is replaced only once.
        at = is_repeated && editor->old.length > 0 ? find(editor, copied) : NOWHERE;
    }
    text_append(&editor->result, line->characters + copied, line->length - copied);
    return true;
}

bool alter_edit(struct editor *editor)
{
    bool once_a_line = has_modifier(editor, EDIT_ONCE_A_LINE);
    bool all = has_modifier(editor, EDIT_ALL);
    if (!scan_range(editor) || !scan_strings(editor, &editor->old, &editor->new))
        return false;
    prepare_to_find(editor);
    return change_lines(editor, substitute, all && !once_a_line, !all && !once_a_line, true);
}

static bool add_string(struct editor *editor, int64_t keeps_line)
{
    text_append(&editor->result, editor->line.characters, keeps_line ? editor->line.length : 0);
    text_append(&editor->result, editor->new.characters, editor->new.length);
    return true;
}

bool append_edit(struct editor *editor)
{
    return scan_range(editor) && scan_strings(editor, &editor->new, NULL) &&
           change_each(editor, add_string, true);
}

// A single line is written whether or not it exists.
bool replace_edit(struct editor *editor)
{
    if (!scan_range(editor) || !scan_strings(editor, &editor->new, NULL))
        return false;
    if (editor->range.first != editor->range.last)
        return change_each(editor, add_string, false);
    return write_line(editor, editor->range.first, &editor->new) &&
           verify_line(editor, editor->range.first, &editor->new);
}

// The mask's blanks leave the line as it is. Its other characters replace, or blank, what is there.
static bool apply_mask(struct editor *editor, int64_t blanks)
{
    struct text *result = &editor->result;
    text_append(result, editor->line.characters, editor->line.length);
    // BLANK with no mask blanks all the columns.
    size_t length = editor->new.length > 0 ? editor->new.length : result->length;
    for (size_t i = 0, at = editor->first_column; i < length && at < editor->end_column;
         i++, at++) {
        if ((editor->new.length > 0 && editor->new.characters[i] == ' ') ||
            (blanks && at >= result->length))
            continue;
        text_pad(result, at + 1);
        result->characters[at] = blanks ? ' ' : editor->new.characters[i];
    }
    return true;
}

bool overlay_edit(struct editor *editor)
{
    return scan_range(editor) && scan_strings(editor, &editor->new, NULL) &&
           (editor->new.length > 0 || FAIL(editor->problem, "OVERLAY needs some characters.")) &&
           change_each(editor, apply_mask, false);
}

bool blank_edit(struct editor *editor)
{
    editor->new.length = 0;
    return scan_range(editor) &&
           (trim_word(word_of(editor->operands.at)).length == 0 ||
            scan_strings(editor, &editor->new, NULL)) &&
           change_each(editor, apply_mask, true);
}

// What leaves the columns is lost, and what lies outside them stays where it is.
static bool shift(struct editor *editor, int64_t right)
{
    const struct text *line = &editor->line;
    struct text *result = &editor->result;
    size_t end = end_of_columns(editor);
    size_t start = editor->first_column;
    if (start >= end)
        return false;
    text_append(result, line->characters, start);
    text_pad(result, start + (size_t)(right > 0 ? right : 0));
    start = min_size(end, start + (size_t)(right < 0 ? -right : 0));
    text_append(result, line->characters + start, end - start);
    result->length = min_size(result->length, editor->end_column);
    text_pad(result, end < line->length ? end : 0);
    text_append(result, line->characters + end, line->length - end);
    return true;
}

bool shift_edit(struct editor *editor)
{
    static const struct keyword directions[] = {{"RIGHT", 1, 1}, {"LEFT", 1, -1}, {0}};
    int direction = 0;
    uint32_t columns = 0;
    if (!scan_range(editor))
        return false;
    if (!find_keyword(directions, next_word(&editor->operands), &direction) ||
        !parse_count(next_word(&editor->operands), LONGEST_LINE, &columns))
        return FAIL(editor->problem,
                    "SHIFT needs LEFT or RIGHT and a number of columns, as in SHIFT 1 9 RIGHT 2.");
    return expect_end(&editor->operands, editor->problem) &&
           change_each(editor, shift, (int64_t)direction * columns);
}
