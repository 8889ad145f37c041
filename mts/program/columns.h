// Text as columns, for programs that expect each character to take one byte.
//
// In a line, a character outside Latin-1 is wide: it takes several bytes. That would push the rest
// of a card out of its columns. So a program that reads columns is given a stand-in for each wide
// character, which is a byte that text does not use. When it writes the byte, the character is put
// back. Stand-ins are dealt out as the characters are met, and last until the run ends.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/buffer.h"

enum {
    MOST_STAND_INS = 52,
    MOST_INVISIBLES = 2,
};

struct column {
    uint32_t code;
    // Wide characters that come before it and take no room, such as a zero-width space; then zeros.
    uint16_t invisibles[MOST_INVISIBLES];
};

struct stand_ins {
    struct column columns[MOST_STAND_INS];
    size_t count;
};

static inline bool is_wide(struct column column)
{
    return column.code > UINT8_MAX || column.invisibles[0] != 0;
}

// Appends a struct column for each column of an EBCDIC text. Byte-order marks are left out.
void split_columns(struct buffer *columns, const uint8_t *text, size_t length);

// Appends the columns in EBCDIC, with wide characters in their usual form.
void join_columns(struct buffer *text, const struct column *columns, size_t count);
void append_column_utf8(struct buffer *text, struct column column);

// The EBCDIC byte for a column. Returns false if that needs a stand-in, and none is left.
bool narrow_column(struct stand_ins *stand_ins, struct column column, uint8_t *byte);

// The column that a byte of the program's storage means.
struct column widen_byte(const struct stand_ins *stand_ins, uint8_t byte);

// Each rewrites a line. When the stand-ins run out, the rest of the line keeps its usual form.
void narrow_line(struct stand_ins *stand_ins, struct buffer *line);
void widen_line(const struct stand_ins *stand_ins, struct buffer *line);

// For output that may be binary, where a byte may only look like a stand-in. A line is left as it
// is if it has other control bytes.
void widen_line_if_text(const struct stand_ins *stand_ins, struct buffer *line);
