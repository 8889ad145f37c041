// The characters that web pages, PDFs and word processors put in place of those that were typed.
//
// Every reader of source, commands and numbers asks here what such a character stands for, so they
// all agree. Quoted text and stored data are never changed.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/buffer.h"

// What the person meant, in ASCII: " " for a no-break space, "-" for a dash, "fi" for a ligature,
// and "" for what takes no column, such as a zero-width space or a form feed. It is NULL for a
// character that stands for itself, as all printing ASCII and the tab do.
const char *plain_spelling(uint32_t code);

// The one ASCII character that this stands for; or else the character itself.
uint32_t plain_character(uint32_t code);
bool is_invisible(uint32_t code);

// Whether `code` ends quoted text that began with `opening`. Text that began with a straight quote
// ends only at a straight one, so that 'it’s' keeps its curl. Text that began with a curled quote
// has been through a word processor, and ends at any quote of that kind.
bool closes_quote(uint32_t opening, uint32_t code);

// Appends a command in UTF-8, with each character outside quotes in its plain spelling. Curled
// quotes become straight; the text between them stays as it is.
void straighten_command(struct buffer *out, const void *text, size_t length);

struct character_name {
    char text[128];
};

// For a message: `U+2013 EN DASH`, or `U+0000 NULL`. It is always printable ASCII.
struct character_name character_name(uint32_t code);
