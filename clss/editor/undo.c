// UNDO, CHECKPOINT and RESTORE. Before a line is changed, what it was is added to the history.
// Undoing writes those records back, the latest first. A record is a line's old bytes and then a
// trailer, so that the history can be read from its end. Each command's records come after a mark,
// which holds the line that was current.
#include "clss/editor/editor.h"

enum {
    MOST_HISTORY_BYTES = 16 << 20,
    WAS_ABSENT = -1,
    IS_MARK = -2
};

struct trailer {
    int32_t number;
    int32_t length; // or one of the two above
};

static void add_record(struct editor *editor, int32_t number, const struct buffer *old)
{
    struct history *history = &editor->history;
    if (history->records.length > MOST_HISTORY_BYTES) {
        // Earlier commands are forgotten first, and then this one.
        history->overflowed |= history->step_start == 0;
        buffer_remove_front(&history->records, history->step_start != 0 ? history->step_start
                                                                        : history->records.length);
        history->step_start = 0;
        history->checkpoint = 0;
    }
    // The mark is added only with a first record, so a command that changes nothing is no step.
    if (history->records.length == history->step_start)
        buffer_append(&history->records, &(struct trailer){editor->current, IS_MARK},
                      sizeof(struct trailer));
    if (old != NULL)
        buffer_append(&history->records, old->bytes, old->length);
    buffer_append(&history->records,
                  &(struct trailer){number, old != NULL ? (int32_t)old->length : WAS_ABSENT},
                  sizeof(struct trailer));
}

void remember_absence(struct editor *editor, int32_t number)
{
    add_record(editor, number, NULL);
}

bool remember_line(struct editor *editor, int32_t number)
{
    enum file_status status = file_read(editor->file, LINE_EXACT, &number, &editor->bytes);
    if (status <= FILE_NO_LINE)
        add_record(editor, number, status == FILE_OK ? &editor->bytes : NULL);
    return status <= FILE_NO_LINE;
}

static bool count_changes(struct editor *editor, uint64_t *changes)
{
    struct file_info info;
    if (file_describe(editor->file, &info, &(uint8_t){0}) != FILE_OK)
        return false;
    *changes = info.changes;
    return true;
}

// What someone else has changed since cannot safely be undone.
bool begin_step(struct editor *editor)
{
    struct history *history = &editor->history;
    uint64_t changes = 0;
    if (!count_changes(editor, &changes))
        return false;
    if (changes != history->changes || history->overflowed) {
        buffer_free(&history->records);
        *history = (struct history){.changes = changes};
    }
    history->step_start = history->records.length;
    return true;
}

bool end_step(struct editor *editor, bool succeeded)
{
    struct history *history = &editor->history;
    succeeded = succeeded && cls_commit(editor->job);
    if (!succeeded) {
        history->records.length = history->step_start;
        return false;
    }
    history->steps += history->records.length > history->step_start;
    // It may have been destroyed meanwhile, which the next command will find.
    count_changes(editor, &history->changes);
    return !history->overflowed ||
           cls_print(editor->job, "That change was too large to be remembered for UNDO.");
}

// The history is shortened only once the whole of the undoing is committed.
static bool undo_steps(struct editor *editor, uint64_t count)
{
    struct history *history = &editor->history;
    size_t end = history->records.length;
    for (uint64_t left = count; left > 0;) {
        if (end == 0)
            return FAIL(editor->problem, "There is nothing %s to undo.",
                        left < count ? "so far back" : "more");
        struct trailer trailer;
        end -= sizeof trailer;
        memcpy(&trailer, history->records.bytes + end, sizeof trailer);
        end -= trailer.length > 0 ? (size_t)trailer.length : 0;
        left -= trailer.length == IS_MARK;
        // A command's mark is read last, so this ends as the line that was current before it.
        editor->current = trailer.number;
        if (!cls_carry_on(editor->job) ||
            (trailer.length == WAS_ABSENT &&
             file_delete_line(editor->file, trailer.number) != FILE_OK) ||
            (trailer.length >= 0 &&
             file_write(editor->file, trailer.number, history->records.bytes + end,
                        (size_t)trailer.length) != FILE_OK))
            return false;
    }
    if (!cls_commit(editor->job))
        return false;
    history->records.length = history->step_start = end;
    history->steps -= count;
    if (history->checkpoint > history->steps + 1)
        history->checkpoint = 0;
    return true;
}

bool undo_edit(struct editor *editor)
{
    struct word word = next_word(&editor->operands);
    uint32_t count = 1;
    if (word.length > 0 && !parse_count(word, UINT32_MAX, &count))
        return FAIL(editor->problem, "\"%.*s\" is not a number of commands to undo.", SHOW(word));
    return expect_end(&editor->operands, editor->problem) && undo_steps(editor, count);
}

bool checkpoint_edit(struct editor *editor)
{
    editor->history.checkpoint = editor->history.steps + 1;
    return expect_end(&editor->operands, editor->problem);
}

bool restore_edit(struct editor *editor)
{
    const struct history *history = &editor->history;
    if (history->checkpoint == 0)
        return FAIL(editor->problem, "There is no checkpoint to go back to. CHECKPOINT marks one.");
    return expect_end(&editor->operands, editor->problem) &&
           undo_steps(editor, history->steps + 1 - history->checkpoint);
}
