// INSERT and PASTE, which take lines of text from *SOURCE*.
//
// An empty line ends an INSERT, and scripts rely on that. But pasted text has empty lines of its
// own, and what follows them must not be obeyed. So at a terminal an empty line is text in two
// cases, in neither of which a sound script can find itself:
//
// 1. The terminal has marked it as pasted, and the INSERT was not part of that paste.
// 2. More lines have come with it, and they are not commands.
//
// In a file or a deck an empty line always ends an INSERT. PASTE never has to judge, because only
// $ENDFILE ends it.
#include <ctype.h>
#include <stdlib.h>

#include "clss/editor/editor.h"

enum {
    // A statement of FORTRAN or assembler is indented by at least this much.
    STATEMENT_INDENT = 5,
    TAB_WIDTH = 8,
};

struct insertion {
    size_t indent; // of the command
    bool command_was_pasted;
    bool has_empty_lines;
};

static size_t indent_of(const char *line)
{
    size_t indent = 0;
    for (; isblank((unsigned char)*line); line++)
        indent += *line == '\t' ? TAB_WIDTH : 1;
    return indent;
}

// The rarer commands are known by their first operand.
static bool begins_other_operands(struct word word)
{
    static const struct keyword words[] = {{"FIRST", 0, 0}, {"LAST", 0, 0},  {"TO", 0, 0},
                                           {"LEFT", 1, 0},  {"RIGHT", 1, 0}, {0}};
    return word.length == 0 || !isalpha((unsigned char)word.text[0]) ||
           memchr(word.text, '=', word.length) != NULL || find_keyword(words, word, &(int){0});
}

static bool has_sound_operands(struct editor *trial, enum operand_shape shape)
{
    if (shape == TAKES_OTHER)
        return begins_other_operands(next_operand(&trial->operands));
    if (shape == TAKES_NAME)
        return next_word(&trial->operands).length > 0 &&
               expect_end(&trial->operands, trial->problem);
    if (!scan_range(trial))
        return false;
    if (trim_word(word_of(trial->operands.at)).length == 0)
        return shape == TAKES_LINES || shape == TAKES_STRING_OR_NONE;
    return shape != TAKES_LINES &&
           scan_strings(trial, &trial->old, shape == TAKES_TWO_STRINGS ? &trial->new : NULL);
}

// The line is only scanned, and by a copy of the editor, so nothing changes.
static bool is_command(const struct editor *editor, struct command_line *line)
{
    struct problem ignored;
    struct editor trial = *editor;
    trial.problem = &ignored;
    trial.command = line;
    trial.operands.at = buffer_string(&line->plain);
    trial.modifiers = 0;
    trial.old = trial.new = (struct text){0};
    enum operand_shape shape = TAKES_OTHER;
    bool is_sound = is_line_for_mts(trial.operands.at) ||
                    (scan_verb(&trial, &shape) && has_sound_operands(&trial, shape));
    free(trial.old.characters);
    free(trial.new.characters);
    return is_sound;
}

// Lines are a script if all are commands, or if even one is a command with a verb at the margin.
// So a script with a mistake in it is still a script, and FORTRAN's indented STOP is still text.
static bool is_script(const struct editor *editor, const struct insertion *insertion, char *lines)
{
    size_t count = 0;
    size_t commands = 0;
    bool has_verb_at_margin = false;
    bool is_at_end = false;
    for (char *typed;
         !is_at_end && !has_verb_at_margin && (typed = strsep(&lines, "\n")) != NULL;) {
        struct command_line line;
        command_line_begin(&line, typed);
        const char *plain = buffer_string(&line.plain);
        struct word text = trim_word(word_of(plain));
        is_at_end = word_is(text, "$ENDFILE");
        if (!is_at_end && text.length > 0) {
            bool is_sound = is_command(editor, &line);
            count++;
            commands += is_sound;
            has_verb_at_margin = is_sound &&
                                 (isalpha((unsigned char)text.text[0]) || text.text[0] == '$') &&
                                 indent_of(plain) < insertion->indent + STATEMENT_INDENT;
        }
        command_line_end(&line);
    }
    return count == 0 || has_verb_at_margin || (commands == count && !insertion->has_empty_lines);
}

static bool empty_line_is_text(struct editor *editor, struct insertion *insertion)
{
    if (cls_line_was_pasted(editor->job) && !insertion->command_was_pasted)
        return true;
    struct buffer ahead = {0};
    cls_look_ahead(editor->job, &ahead);
    bool is_text = !is_script(editor, insertion, buffer_string(&ahead));
    buffer_free(&ahead);
    insertion->has_empty_lines |= is_text;
    return is_text;
}

static bool take_lines(struct editor *editor, int32_t after, bool takes_all)
{
    struct insertion insertion = {indent_of((const char *)editor->command->plain.bytes),
                                  cls_line_was_pasted(editor->job), false};
    struct buffer typed = {0};
    bool ended = false;
    bool is_well = true;
    while (is_well && (is_well = cls_read_text(editor->job, &typed, &ended)) && !ended &&
           (typed.length > 0 || takes_all || empty_line_is_text(editor, &insertion))) {
        text_from_utf8(&editor->new, buffer_string(&typed), typed.length);
        is_well = insert_line(editor, &after);
    }
    buffer_free(&typed);
    return is_well;
}

bool insert_edit(struct editor *editor)
{
    int32_t after = editor->current;
    if (!scan_line_number(editor, &after, &(bool){false}))
        return false;
    if (trim_word(word_of(editor->operands.at)).length > 0)
        return scan_strings(editor, &editor->new, NULL) && insert_line(editor, &after);
    return take_lines(editor, after, false);
}

bool paste_edit(struct editor *editor)
{
    int32_t after = editor->current;
    return scan_line_number(editor, &after, &(bool){false}) &&
           expect_end(&editor->operands, editor->problem) && take_lines(editor, after, true);
}
