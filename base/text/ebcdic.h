// EBCDIC, the form that text has inside the system: code page 1047 with X'5F' and X'B0' exchanged.
//
// A character outside Latin-1 is kept between a shift-out and a shift-in byte, as three bytes that
// each hold seven bits of its code below a one bit. So are U+000E and U+000F, whose own bytes are
// the shifts. Any text therefore makes the round trip.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/buffer.h"

enum {
    EBCDIC_BLANK = 0x40
};

uint8_t ebcdic_from_latin1(uint8_t character);
uint8_t ebcdic_to_latin1(uint8_t byte);

// Each appends to `out`. A byte that is not UTF-8 is taken as Latin-1.
void ebcdic_from_utf8(struct buffer *out, const void *text, size_t length);
void ebcdic_to_utf8(struct buffer *out, const uint8_t *text, size_t length);

// Goes through a text a character at a time. Begin with `{.text = ..., .length = ...}`.
struct ebcdic_reader {
    const uint8_t *text;
    size_t length;
    size_t at;      // the offset of the next byte
    size_t run_end; // If this is past `at`, the next character is a shifted one.
};

// Gives the Unicode value of the next character. Returns false at the end.
bool ebcdic_next_character(struct ebcdic_reader *reader, uint32_t *code);

// Folds the letters a-z.
void ebcdic_upper_case(uint8_t *text, size_t length);

// The length without trailing blanks.
size_t ebcdic_trimmed_length(const uint8_t *text, size_t length);

// Whether the text is `word`, which is in upper case, apart from case and trailing blanks.
bool ebcdic_is_word(const uint8_t *text, size_t length, const char *word);

// Whether it has no control characters.
bool ebcdic_is_text(const uint8_t *text, size_t length);
