// The one judgement of text against binary data.
//
// An odd character is a control character that text has no common use for. Text may have a stray
// one, and binary data has them all through. So they are counted as the lines go by.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// Lines and columns count from 1. The line is 0 if there is no such character.
struct character_place {
    uint64_t line;
    size_t column;
    uint32_t code;
};

// A zeroed tally is ready.
struct text_tally {
    uint64_t lines;
    uint64_t characters;
    uint64_t odd_characters;
    uint64_t odd_runs; // A run of one character, such as the zeros that fill a field, counts once.
    bool is_binary;    // Once set, it stays set.
    struct character_place first_zero;
    struct character_place first_line_end; // within a record, which a line of text cannot hold
};

// Counts a line of UTF-8, or a record of EBCDIC.
void tally_line(struct text_tally *tally, const uint8_t *text, size_t length);
void tally_record(struct text_tally *tally, const uint8_t *record, size_t length);

struct place_description {
    char text[200];
};

// For a message: `line 2 has U+0000 NULL in column 9`.
struct place_description describe_place(struct character_place place);
