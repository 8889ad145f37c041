// UTF-8, the form that text has outside the system.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    UTF8_LONGEST = 4
};

// Whether a number is a Unicode scalar value.
bool is_character(uint32_t code);

// Whether a terminal might take it as an order. A tab does not count.
bool is_control_character(uint32_t code);

// Returns the length of the character at the front of `text`, or 0 if it is not well formed.
size_t utf8_decode(const uint8_t *text, size_t length, uint32_t *code);
size_t utf8_encode(uint32_t code, uint8_t text[UTF8_LONGEST]);
bool utf8_is_valid(const uint8_t *text, size_t length);

// Puts '?' for each stray byte and each control character but tab. Returns the new length.
size_t utf8_make_printable(uint8_t *text, size_t length);

// How much of the text fits in `room` bytes without cutting a character.
size_t utf8_fitting_length(const uint8_t *text, size_t length, size_t room);

// Columns count characters, so this gives the width of a text, or the column of a place in it.
size_t utf8_count_characters(const void *text, size_t length);
