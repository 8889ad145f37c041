// Settings as they are after being pasted from a web page or a word processor.
#pragma once

#include "base/buffer.h"
#include "base/problem.h"
#include "base/text/tally.h"

// Gives a line's key its plain spelling. The value, which may be a path, loses only its odd spaces
// and what is invisible. `stranger` gets the first character that stands for nothing in ASCII.
void straighten_setting(struct buffer *line, struct character_place *stranger);

// Adds the character, if there is one, to the reason for which its line was refused.
void name_stranger(struct character_place stranger, struct problem *problem);

// Appends a value without its quotes, straight or curled, and without a comment that begins with #.
void append_bare_value(struct buffer *bare, const char *value);
