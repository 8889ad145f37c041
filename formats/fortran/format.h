// FORMAT specifications. The compiler parses one to check it, and the library to obey it.
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/problem.h"

enum {
    DEEPEST_GROUP = 16
};

struct edit {
    char code; // its letter, a slash, a colon, a parenthesis, or the quotation mark of a text
    int32_t repeat;
    int32_t width;  // also of a text, with its doubled marks; and the factor of P
    int32_t places; // or -1
    uint32_t at;    // where a text is in the specification; for `)`, the index of its `(`
};

// A zeroed one is ready for parsing, and can be parsed into again. The owner frees `edits`.
struct format {
    struct edit *edits;
    size_t count;
    size_t capacity;
    size_t reversion; // the edit from which a further record goes on
    size_t length;    // of the text that was taken, up to its end or to the fault
    bool is_cut_short;
};

// The text is Latin-1.
bool parse_format(struct format *format, const char *text, size_t length, struct problem *problem);

static inline bool is_data_edit(char code)
{
    return code == 'I' || code == 'F' || code == 'E' || code == 'D' || code == 'G' || code == 'L' ||
           code == 'A' || code == 'Z';
}
