// A text that is held in memory, as lines with their numbers.
#pragma once

#include <stdbool.h>

#include "base/buffer.h"

struct held_line {
    uint64_t hash;  // of its bytes
    uint32_t start; // among the text's bytes
    uint32_t length;
    int32_t number;
};

// A zeroed one is empty. Its user keeps it under 4 GB.
struct held_text {
    struct buffer bytes;
    struct held_line *lines;
    size_t count;
    size_t capacity;
};

void held_text_add(struct held_text *text, int32_t number, const uint8_t *bytes, size_t length);
void held_text_free(struct held_text *text);

static inline const uint8_t *bytes_of_line(const struct held_text *text, size_t index)
{
    return text->bytes.bytes + text->lines[index].start;
}

// How many bytes two lines have in common at their starts and at their ends.
size_t likeness(const struct held_text *one, size_t in_one, const struct held_text *other,
                size_t in_other);
