// Starting libedit, with a history and a locale in which no typed character is lost.
#include "server/client/editor.h"

#include <langinfo.h>
#include <locale.h>
#include <stdio.h>
#include <string.h>

enum {
    HISTORY_LINES = 1000
};

static const char ascii_codeset[] = "ANSI_X3.4-1968";

// libedit drops, without a word, any byte that is no character in the locale. The C locale has only
// ASCII, and is also what is left when the user's own locale is not installed. There the terminal
// is taken to speak UTF-8, as the server does.
static void choose_locale(void)
{
    setlocale(LC_CTYPE, "");
    if (strcmp(nl_langinfo(CODESET), ascii_codeset) == 0)
        setlocale(LC_CTYPE, "C.UTF-8");
}

struct line_editor editor_begin(char *(*prompt)(EditLine *line), void *context)
{
    choose_locale();
    struct line_editor editor = {el_init("mts", stdin, stdout, stderr), history_init()};
    history(editor.history, &(HistEvent){0}, H_SETSIZE, HISTORY_LINES);
    el_set(editor.line, EL_CLIENTDATA, context);
    el_set(editor.line, EL_PROMPT, prompt);
    el_set(editor.line, EL_EDITOR, "emacs");
    el_set(editor.line, EL_HIST, history, editor.history);
    return editor;
}

void editor_remember(const struct line_editor *editor, const char *line)
{
    if (line[0] != '\n' && strcasestr(line, "PW=") == NULL)
        history(editor->history, &(HistEvent){0}, H_ENTER, line);
}

void editor_end(const struct line_editor *editor)
{
    el_end(editor->line);
    history_end(editor->history);
}
