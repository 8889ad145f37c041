// A look at JSON text before Jansson is given it.
#pragma once

#include "base/buffer.h"

// About how many values the text has. Jansson takes far more time and memory for many tiny values
// than for one long string, so text from the network is limited by this as well as by its length.
size_t count_json_values(const struct buffer *text);
