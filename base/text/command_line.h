// A command as it was typed or pasted, and as it was meant.
//
// A command is obeyed from a plain copy, in which a no-break space has become a blank, a dash a
// hyphen, and so on. The line as it was typed is kept beside it, for the user's own text and for
// the columns in messages.
#pragma once

#include "base/text/scanner.h"

struct command_line {
    const char *typed; // remains the caller's
    struct buffer plain;
    size_t own_text; // the offset in `plain` from which all is as it was typed
};

// Quoted text stays as it is, and so does all that follows PW=.
void command_line_begin(struct command_line *line, const char *typed);
void command_line_end(struct command_line *line);

// The place in the typed line that matches this place in the plain one.
const char *as_typed(const struct command_line *line, const char *at);

// Puts back what was typed, from this place in the plain line to its end. The plain line may move.
void keep_as_typed(struct command_line *line, const char *at);

// For a command that has failed. If it has a character that no command takes, the problem gains
// that character's name and column.
void name_odd_character(const struct command_line *line, struct problem *problem);

// Makes a line plain where it lies, for a caller that needs no more than that.
void make_command_plain(struct buffer *text);
