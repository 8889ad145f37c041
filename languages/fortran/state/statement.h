// What reading hands on: the source as statements, each with its blanks squeezed out. Every
// character remembers where it came from, so that a message can point at it.
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct compiler;

// A place in the source is an offset in its text.
struct card {
    int32_t number;
    uint32_t start;
    uint32_t length;
    bool is_comment;
};

// Something that is allowed, but is often a slip, such as text past column 72. If the statement
// then has an error, the doubt is shown in its place, as the likelier cause.
struct doubt {
    const char *text; // NULL if there is none
    uint32_t place;
    uint32_t label; // that was probably meant to be here
    bool is_likely; // enough for a warning, even if there is no error
};

struct statement_kind {
    const char *keyword;
    void (*declare)(struct compiler *compiler); // in the first pass
    void (*obey)(struct compiler *compiler);    // in the second
    bool is_executable;
};

// Its text is in capitals and has no blanks. A text constant is hexadecimal EBCDIC between double
// quotes, except in a FORMAT.
struct statement {
    const char *text;
    const uint32_t *places; // of each character, and of the end
    uint32_t length;
    uint32_t label;
    uint32_t first_card;
    uint32_t last_card;
    const struct statement_kind *kind; // NULL if it is none
    struct doubt doubt;
    bool has_failed;
};
