// A listing as pages of line-printer paper, in PDF.
#pragma once

#include "base/buffer.h"
#include "base/problem.h"

struct pdf;

struct pdf *pdf_begin(void);

// The line is printable UTF-8.
void pdf_print(struct pdf *pdf, const char *line);
void pdf_eject(struct pdf *pdf);

// Appends the document, and frees it.
bool pdf_end(struct pdf *pdf, struct buffer *document, struct problem *problem);
