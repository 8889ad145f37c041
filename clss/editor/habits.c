// What the users of vi, nano, ed, TSO and XEDIT type, and what does the same in this editor.
#include "clss/editor/editor.h"

static const struct habit editor_habits[] = {
    // The control characters are nano's Ctrl-O and Ctrl-S.
    {":w* :x* w w! wq wq! x zz save write file \x0F \x13",
     "Each change is saved as you make it. To leave, type STOP."},
    {"dd :d", "To remove line 5, type DELETE 5."},
    {"yy", "To copy line 5 to follow line 9, type COPY 5 TO 9."},
    {":u", "To take a change back, type UNDO."},
    {"input add", "To add lines, type INSERT, and end them with an empty one."},
    {"list type cat show %p ,p 1,$p", "To see the file, type PRINT /FILE."},
    {"s/* %s/* :s/* :%s/*", "To replace text, type CHANGE@ALL /FILE 'old'new'."},
    {"find locate search grep", "To find text, type SCAN /FILE 'text'."},
    {"gg top", "To go to the first line, type LINE *F."},
    {"bottom bot", "To go to the last line, type LINE *L."},
    {":h*", "For help, type HELP."},
    {0},
};

void advise_on_habit(struct editor *editor, const char *line)
{
    static const char what[] = "an editor command";
    struct word verb = next_word(&(struct scanner){line});
    if (explain_habit(editor_habits, verb, what, editor->problem) ||
        explain_habit(cls_habits, verb, what, editor->problem))
        return;
    // Some habits of command mode, such as `move`, are the editor's own verbs.
    struct editor trial = {.operands = {line}, .problem = &(struct problem){0}};
    if (!scan_verb(&trial, &(enum operand_shape){0}))
        explain_habit(command_habits, verb, what, editor->problem);
}
