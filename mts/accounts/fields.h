// The way between a C structure and the record of name=value fields that stores it.
//
// A kind of record has one table, with a row for each member: its name on the disk, its type, and
// where it lies in the structure. No other code spells a field's name, so the compiler checks every
// use. The names in a table are part of the disk format, and must never change.
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "formats/record.h"

// A number for which "there is none" differs from 0.
struct optional_number {
    bool is_known;
    int64_t value; // 0 unless it is known
};

static inline struct optional_number known_number(int64_t value)
{
    return (struct optional_number){true, value};
}

enum stored_type {
    STORED_TEXT, // an array of char
    STORED_BUFFER,
    STORED_NUMBER,
    STORED_OPTIONAL_NUMBER,
    STORED_FLAG,
};

// A table ends with a row of zeros.
struct stored_field {
    const char *name;
    enum stored_type type;
    size_t offset;
    size_t size;
    uint32_t bit; // stands for the field in a set of fields; 0 if the table has no such sets
};

// The middle of a row. The type is worked out from the member, so the two cannot disagree.
// clang-format off
#define STORED_IN(structure, member)                                                               \
    _Generic(&((structure *)0)->member,                                                            \
        char (*)[]: STORED_TEXT,                                                                   \
        struct buffer *: STORED_BUFFER,                                                            \
        int64_t *: STORED_NUMBER,                                                                  \
        uint64_t *: STORED_NUMBER,                                                                 \
        struct optional_number *: STORED_OPTIONAL_NUMBER,                                          \
        bool *: STORED_FLAG),                                                                      \
    offsetof(structure, member), sizeof(((structure *)0)->member)
// clang-format on

// Fills a zeroed structure, and returns the set of fields for which the record has a value.
uint32_t fields_from_record(const struct stored_field *table, void *structure,
                            const struct record *record);

// Sets the chosen fields in the record, and leaves its others as they are. A row with no bit is
// stored if its member is not empty, since a missing field reads as empty.
void fields_to_record(const struct stored_field *table, const void *structure, uint32_t chosen,
                      struct record *record);
