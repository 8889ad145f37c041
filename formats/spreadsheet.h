// Tables of text, as spreadsheets save them: CSV, with commas, semicolons or tabs.
#pragma once

#include "base/text/scanner.h"

struct sheet_row {
    size_t number; // as a spreadsheet shows it, so empty rows count
    char **cells;  // as they were saved, less their quotes and any blanks outside those
    size_t count;
    size_t capacity;
};

// Empty rows are left out.
struct sheet {
    struct sheet_row *rows;
    size_t count;
    size_t capacity;
    bool has_heading;
    size_t heading; // its index among the rows; those before it are a title
};

typedef bool heading_test(const struct sheet_row *row);

// The text is UTF-8, with LF at the ends of its lines. The test says whether a row is the heading,
// which also settles the separator. Free the sheet even if this fails.
bool sheet_read(struct sheet *sheet, struct word text, heading_test *is_heading,
                struct problem *problem);

// Wipes the cells, which may have been passwords.
void sheet_free(struct sheet *sheet);

// A cell without the spaces and invisible characters at its ends. Past the row's end it is empty.
struct word sheet_cell(const struct sheet_row *row, size_t column);

// Rewrites a number as plain digits with a point, if it can mean only one thing: 12,5 and 1.25E+01
// become 12.5. Only if it must be whole does 1,500 become 1500. Any other text is left as it is.
void sheet_plain_number(struct buffer *cell, bool is_whole);

// Appends a row with commas and CR LF. Text that a spreadsheet would obey as a formula gets an
// apostrophe before it.
void sheet_write_row(struct buffer *out, const char *const *cells, size_t count);
