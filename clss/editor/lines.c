// The editor's commands that work on whole lines. A line keeps its number, which has three decimal
// places, so a new one takes a number between its neighbours' and no other line need move.
#include "clss/editor/editor.h"

// A step is small enough to leave room for this many lines, so that typing can go on for a while.
enum {
    SPARE_PLACES = 5
};

static bool scan_range_alone(struct editor *editor)
{
    return scan_range(editor) && expect_end(&editor->operands, editor->problem);
}

static bool conclude(struct editor *editor, enum file_status status)
{
    return status == FILE_NO_LINE && conclude_search(editor, false);
}

static bool print_range(struct editor *editor, bool (*show)(struct editor *editor, int32_t number,
                                                            const struct text *text))
{
    int64_t number = editor->range.first - 1LL;
    enum file_status status;
    for (editor->found = false; (status = next_line(editor, &editor->range, &number)) == FILE_OK;
         editor->found = true) {
        editor->current = (int32_t)number;
        if (!show(editor, editor->current, &editor->line))
            return false;
    }
    return conclude(editor, status);
}

bool print_edit(struct editor *editor)
{
    return scan_range_alone(editor) && print_range(editor, show_line);
}

bool step_lines(struct editor *editor, int64_t count)
{
    int32_t number = editor->current;
    for (int64_t left = count < 0 ? -count : count; left > 0; left--) {
        bool is_at_end = number == (count > 0 ? INT32_MAX : INT32_MIN);
        number += is_at_end ? 0 : count > 0 ? 1 : -1;
        enum file_status status =
            is_at_end ? FILE_NO_LINE
                      : file_read(editor->file, count > 0 ? LINE_OR_NEXT : LINE_OR_PREVIOUS,
                                  &number, NULL);
        editor->found = status == FILE_OK;
        if (status != FILE_OK || !cls_carry_on(editor->job))
            return conclude(editor, status);
    }
    editor->range = (struct range){number, number, 1};
    return print_range(editor, verify_line);
}

bool line_edit(struct editor *editor)
{
    if (!scan_range_alone(editor))
        return false;
    editor->range.count = 1;
    return print_range(editor, verify_line);
}

bool delete_edit(struct editor *editor)
{
    if (!scan_range_alone(editor))
        return false;
    int64_t number = editor->range.first - 1LL;
    enum file_status status;
    for (editor->found = false; (status = next_line(editor, &editor->range, &number)) == FILE_OK;
         editor->found = true) {
        if (!delete_line(editor, (int32_t)number))
            return false;
    }
    // The line after those deleted becomes current; or at the end of the file, the one before.
    int32_t next = (int32_t)number;
    if (editor->found && (file_read(editor->file, LINE_OR_NEXT, &next, NULL) == FILE_OK ||
                          file_read(editor->file, LINE_OR_PREVIOUS, &next, NULL) == FILE_OK))
        editor->current = next;
    return conclude(editor, status);
}

// In the history every line goes, and then every line comes.
static bool renumber(struct editor *editor, struct renumbering renumbering)
{
    struct range range = {renumbering.first, renumbering.last, UINT32_MAX};
    int64_t number = range.first - 1LL;
    int64_t count = 0;
    int64_t current = editor->current;
    enum file_status status;
    for (; (status = next_line(editor, &range, &number)) == FILE_OK; count++) {
        if (number == editor->current)
            current = renumbering.begin + count * renumbering.increment;
        if (!remember_line(editor, (int32_t)number))
            return false;
    }
    if (status != FILE_NO_LINE || file_renumber(editor->file, renumbering) != FILE_OK)
        return false;
    for (int64_t i = 0; i < count; i++)
        remember_absence(editor, (int32_t)(renumbering.begin + i * renumbering.increment));
    editor->current = (int32_t)current;
    return true;
}

bool renumber_edit(struct editor *editor)
{
    struct renumbering renumbering;
    return scan_renumbering(&editor->operands, &renumbering, editor->problem) &&
           renumber(editor, renumbering);
}

// The widest step, a power of ten up to 1, that leaves room after this line; 0 if there is none.
static bool choose_step(struct editor *editor, int32_t after, int64_t places, int32_t *step,
                        int32_t *next)
{
    *next = after + (after < INT32_MAX);
    enum file_status status = file_read(editor->file, LINE_OR_NEXT, next, NULL);
    int64_t gap = (status == FILE_OK ? *next : INT32_MAX) - (int64_t)after;
    for (*step = LINE_UNIT; *step > 0 && places * *step >= gap;)
        *step /= 10;
    return status <= FILE_NO_LINE;
}

// Someone who is typing must not be stopped, so when the room runs out the later lines make way.
bool insert_line(struct editor *editor, int32_t *after)
{
    int32_t step = 0;
    int32_t next = 0;
    // A step that leaves room for several more lines is best, but room for one will do.
    if (!choose_step(editor, *after, SPARE_PLACES, &step, &next) ||
        (step == 0 && !choose_step(editor, *after, 1, &step, &next)))
        return false;
    if (step == 0) {
        int64_t begin = ((int64_t)*after / LINE_UNIT + 100) * LINE_UNIT;
        if (begin > INT32_MAX)
            return FAIL(editor->problem, "There are no line numbers left. Use RENUMBER.");
        if (!renumber(editor, (struct renumbering){next, INT32_MAX, (int32_t)begin, LINE_UNIT}) ||
            !cls_print(editor->job, "The lines after these have been renumbered, to make room."))
            return false;
        step = 1;
    }
    *after += step;
    return write_line(editor, *after, &editor->new);
}

static bool count_lines(struct editor *editor, int64_t *count, int32_t *last)
{
    struct range range = editor->range;
    int64_t number = range.first - 1LL;
    enum file_status status;
    for (*count = 0; (status = next_line(editor, &range, &number)) == FILE_OK; ++*count)
        *last = (int32_t)number;
    return status == FILE_NO_LINE;
}

static bool relocate(struct editor *editor, bool moves)
{
    int32_t after = editor->current;
    bool found = false;
    int64_t count = 0;
    int32_t step = 0;
    int32_t next = 0;
    if (!scan_range(editor) ||
        (skip_word(&editor->operands, "TO") && !scan_line_number(editor, &after, &found)) ||
        !expect_end(&editor->operands, editor->problem) ||
        !count_lines(editor, &count, &editor->range.last) ||
        !choose_step(editor, after, count, &step, &next))
        return false;
    if (count == 0 || step == 0)
        return FAIL(editor->problem, "%s",
                    count == 0 ? "There is no such line."
                               : "There is no room for so many lines there. Use RENUMBER first.");
    int64_t target = after;
    for (int64_t number = editor->range.first - 1LL; count > 0; count--) {
        enum file_status status = next_line(editor, &editor->range, &number);
        // The new lines may lie within the range, and are not to be copied again.
        if (status == FILE_OK && number > after && number <= target) {
            number = target + count * step;
            editor->range.count++;
            status = next_line(editor, &editor->range, &number);
        }
        if (status != FILE_OK)
            return false;
        target += step;
        if (!write_line(editor, (int32_t)target, &editor->line) ||
            (moves && !delete_line(editor, (int32_t)number)))
            return false;
    }
    return true;
}

bool copy_edit(struct editor *editor)
{
    return relocate(editor, false);
}

bool move_edit(struct editor *editor)
{
    return relocate(editor, true);
}
