// Code pages that a user names with --encoding: those of iconv, and "EBCDIC" for the system's own.
#pragma once

#include <iconv.h>

#include "base/buffer.h"
#include "base/problem.h"

#define OWN_CODE_PAGE "EBCDIC"

// A zeroed one is not in use.
struct code_page {
    const char *name;
    iconv_t converter; // NULL for the system's own
    bool is_ebcdic;
};

enum conversion {
    TO_UTF8,
    FROM_UTF8,
};

bool code_page_open(struct code_page *page, const char *name, enum conversion conversion,
                    struct problem *problem);

// Whether ASCII text is the same in this code page.
bool extends_ascii(const char *name);

// Appends as much as it can, and returns how many bytes it has taken. What is left is part of a
// character, unless it sets `*is_invalid`.
size_t code_page_convert(const struct code_page *page, enum conversion conversion,
                         const uint8_t *bytes, size_t length, struct buffer *out, bool *is_invalid);

// Call it at the end of a text, or of a card that must stand alone. It appends a letter that was
// held back in case an accent followed, or the shift back to single bytes; and forgets all state.
void code_page_finish(const struct code_page *page, struct buffer *out);
void code_page_close(struct code_page *page);
