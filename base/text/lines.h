// Lines and their numbers, as files, the editor and the compilers all know them.
#pragma once

#include <stdint.h>

enum {
    LONGEST_LINE = 32767,
    LINE_UNIT = 1000, // Line numbers are thousandths, so that a line can go between two others.
};

struct line_number_text {
    char text[sizeof "-2147483.648"];
};

// Without needless zeros: 12, 12.5, -0.25.
struct line_number_text format_line_number(int32_t number);

struct line_heading {
    char text[2 * sizeof(struct line_number_text)];
};

// What goes before a line in a listing: its number, aligned on the decimal point.
struct line_heading line_heading(int32_t number);
