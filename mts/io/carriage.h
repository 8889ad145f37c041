// Carriage control: the first byte of a printed line says how to move the paper before it.
#pragma once

#include "mts/io/dsr.h"

struct printed_line {
    const uint8_t *text; // EBCDIC
    size_t length;
    uint32_t blank_lines; // before it
    bool new_page;
    bool stays_on_line; // a prompt: the next thing follows on the same line
};

// A byte that is no control character is printed, and single spaced.
struct printed_line interpret_carriage_control(const struct io_call *call);

// Appends the prefix, if there is one, and the text as UTF-8 with no control characters.
void append_printable(struct buffer *out, char prefix, const struct printed_line *line);
