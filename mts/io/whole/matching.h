// Finding which lines of a new text are unchanged from an old one.
#pragma once

#include "mts/io/whole/text.h"

#define NO_LINE SIZE_MAX

// The lines of two texts that lie between the same two unchanged ones. Each end is just past them.
struct stretch {
    size_t old_start;
    size_t old_end;
    size_t new_start;
    size_t new_end;
};

// Returns an array, which the caller frees, with an entry for each new line: the index of the old
// line that it is, or NO_LINE. Those indexes rise.
size_t *match_lines(const struct held_text *old, const struct held_text *new);

// Goes through the stretches that such an array leaves unmatched, even the empty ones.
#define BEFORE_ALL_STRETCHES ((struct stretch){.old_end = NO_LINE, .new_end = NO_LINE})
bool next_stretch(const size_t *sources, size_t old_count, size_t new_count,
                  struct stretch *stretch);
