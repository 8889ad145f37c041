// Starting libedit, for `mts login` and `mts console`.
#pragma once

#include <histedit.h>

struct line_editor {
    EditLine *line;
    History *history;
};

// `context` is what EL_CLIENTDATA gives the prompt's function.
struct line_editor editor_begin(char *(*prompt)(EditLine *line), void *context);

// Adds a line to the history, unless it is empty or may hold a password.
void editor_remember(const struct line_editor *editor, const char *line);
void editor_end(const struct line_editor *editor);
