// A listing as pages of line-printer paper, in PDF.
#pragma once

#include "base/buffer.h"

struct pdf;

// Each page is appended to `out` as soon as it is full. The caller may empty that at any time.
struct pdf *pdf_begin(struct buffer *out);

// The line is printable UTF-8, but for a form feed at its start, which begins a new page.
void pdf_print(struct pdf *pdf, const char *line);
void pdf_eject(struct pdf *pdf);

// Appends the rest of the document, and frees it. Returns how many characters the font lacked.
uint64_t pdf_end(struct pdf *pdf);
