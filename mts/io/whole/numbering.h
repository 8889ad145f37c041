// Giving numbers to the lines of a text that is to replace another.
#pragma once

#include "mts/io/whole/text.h"

// Gives the new lines rising numbers, and as many as it can those that they had in the old text.
// There are few enough of them to be numbered by ones.
void number_like(const struct held_text *old, struct held_text *new);
