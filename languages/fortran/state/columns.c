// Counting a card's columns. A character outside Latin-1 takes three bytes, and lies between shift
// bytes that take no column at all (see base/text/ebcdic.h).
#include "languages/fortran/state/compiler.h"

enum {
    SHIFT_OUT = 0x0E,
    SHIFT_IN = 0x0F,
    SHIFTED_BYTES = 3,
};

size_t pass_columns(const char *text, size_t length, size_t most, size_t *columns)
{
    size_t at = 0;
    bool is_shifted = false;
    for (*columns = 0; at < length && (*columns < most || text[at] == SHIFT_IN);) {
        bool is_shift = text[at] == SHIFT_OUT || text[at] == SHIFT_IN;
        is_shifted = is_shift ? text[at] == SHIFT_OUT : is_shifted;
        at += is_shifted && !is_shift ? SHIFTED_BYTES : 1;
        *columns += !is_shift;
    }
    return min_size(at, length);
}

size_t count_columns(const char *text, size_t length)
{
    size_t columns = 0;
    pass_columns(text, length, SIZE_MAX, &columns);
    return columns;
}
