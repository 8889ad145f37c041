// The file editor's own state. It changes the file in place, and remembers how to change it back.
#pragma once

#include "clss/clss.h"

// A line as characters, so that columns count the same in every script.
struct text {
    uint32_t *characters;
    size_t length;
    size_t capacity;
};

struct range {
    int32_t first;
    int32_t last;
    uint32_t count; // at most so many lines
};

enum edit_modifier {
    EDIT_ALL = 0x01,
    EDIT_QUIET = 0x02,
    EDIT_VERIFY = 0x04,
    EDIT_ONCE_A_LINE = 0x08,
    EDIT_HEX = 0x10,
    EDIT_ANY_CASE = 0x20,
    EDIT_NOT = 0x40,
};

enum {
    MOST_REGIONS = 16,
    REGION_NAME_SIZE = 9
};

struct region {
    char name[REGION_NAME_SIZE];
    struct range range;
};

// What each line was before it was changed, the latest last. See undo.c.
struct history {
    struct buffer records;
    size_t step_start;   // of the command being obeyed
    uint64_t steps;      // since the file was opened
    uint64_t checkpoint; // steps, plus one; 0 if there is none
    bool overflowed;
    uint64_t changes; // the file's, as the editor left it
};

struct editor {
    struct job *job;
    struct problem *problem;
    struct fcb *file;
    int32_t current;
    bool is_at_match; // so that the next search begins after the current line
    bool is_quiet;
    bool is_executing;
    size_t first_column; // from 0
    size_t end_column;
    struct region regions[MOST_REGIONS];
    struct history history;

    // The command being obeyed.
    const struct command_line *command;
    const char *strings; // where they begin in its plain copy, once they have been reached
    struct scanner operands;
    int modifiers;
    struct range range;
    bool has_range;
    bool found; // something to work on
    struct text old;
    uint32_t *fallbacks; // for finding `old`; see strings.c
    size_t fallback_capacity;
    struct text new;
    struct text line;
    struct text result;
    struct buffer bytes;
};

typedef bool editor_command(struct editor *editor);

// What may follow a command's verb.
enum operand_shape {
    TAKES_OTHER,
    TAKES_NAME,
    TAKES_LINES,
    TAKES_STRING, // This and the next two come after any lines.
    TAKES_STRING_OR_NONE,
    TAKES_TWO_STRINGS,
};

// editor.c. Takes a verb and its modifiers, if that is what comes next. A line with no verb names
// lines.
bool scan_verb(struct editor *editor, enum operand_shape *shape);

// insert.c
editor_command insert_edit, paste_edit;

// habits.c. Rewords the problem of a command that has failed, if it is another editor's.
void advise_on_habit(struct editor *editor, const char *line);

// text.c
void text_append(struct text *text, const uint32_t *characters, size_t count);
void text_pad(struct text *text, size_t length);
void text_from_utf8(struct text *text, const char *utf8, size_t length);

// Reads into `line` the first line of the range that is after `*number`. Start with first - 1.
enum file_status next_line(struct editor *editor, struct range *range, int64_t *number);
bool write_line(struct editor *editor, int32_t number, const struct text *text);
bool delete_line(struct editor *editor, int32_t number);
bool show_line(struct editor *editor, int32_t number, const struct text *text);
bool verify_line(struct editor *editor, int32_t number,
                 const struct text *text); // unless it is quiet

// If nothing was found, says that there is no such string, or else no such line. That is not a
// failure, but a procedure can test for it.
bool conclude_search(struct editor *editor, bool sought_string);

// operands.c
bool scan_line_number(struct editor *editor, int32_t *number, bool *found);
bool scan_range(struct editor *editor); // by default the current line
bool scan_strings(struct editor *editor, struct text *first, struct text *second);

// undo.c
bool begin_step(struct editor *editor);
bool end_step(struct editor *editor, bool succeeded);
bool remember_line(struct editor *editor, int32_t number);
void remember_absence(struct editor *editor, int32_t number);
editor_command undo_edit, checkpoint_edit, restore_edit;

// strings.c
editor_command scan_edit, match_edit, alter_edit, append_edit, blank_edit, shift_edit, overlay_edit,
    replace_edit;

// lines.c
editor_command print_edit, line_edit, delete_edit, copy_edit, move_edit, renumber_edit;
// Writes `new` as the line after this one, and makes that the next to be followed.
bool insert_line(struct editor *editor, int32_t *after);
bool step_lines(struct editor *editor, int64_t count);

static inline bool has_modifier(const struct editor *editor, enum edit_modifier modifier)
{
    return (editor->modifiers & (int)modifier) != 0;
}
