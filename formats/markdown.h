// A page of Markdown, taken apart into sections and blocks. The parsing is md4c's.
//
// The blocks are one flat list in the order of the page, and a section is a run of them. Their text
// is plain: marks are dropped, and a link leaves only its words.
#pragma once

#include "base/text/scanner.h"

enum markdown_kind {
    MARKDOWN_HEADING,
    MARKDOWN_PARAGRAPH,
    MARKDOWN_ITEM, // the first paragraph of an item in a list
    MARKDOWN_FENCED_CODE,
    MARKDOWN_INDENTED_CODE,
    MARKDOWN_COLUMN_NAMES, // the first row of a table
    MARKDOWN_ROW,
};

// A piece of a text that was written as code, between backquotes.
struct markdown_code {
    size_t start;
    size_t length;
};

// Only the text of a block of code has newlines, and then one ends each line.
struct markdown_text {
    struct buffer plain;
    struct markdown_code *codes;
    size_t code_count;
    size_t code_capacity;
};

struct markdown_block {
    enum markdown_kind kind;
    uint32_t level;  // of a heading, from 1; otherwise, how many lists the block is in
    uint32_t number; // of an item in a numbered list; otherwise 0
    // A row has a cell for each of its table's columns. Any other block has just one.
    struct markdown_text *cells;
    size_t cell_count;
    size_t cell_capacity;
};

struct markdown {
    struct markdown_block *blocks;
    size_t count;
    size_t capacity;
};

// Any text is Markdown, so this cannot fail. HTML and entities are left as they are written.
struct markdown markdown_parse(struct word source);
void markdown_free(struct markdown *page);

// The section of the heading at this index ends before the next heading that is not below it.
size_t markdown_section_end(const struct markdown *page, size_t heading);

static inline struct word markdown_words(const struct markdown_text *text)
{
    return text->plain.length > 0
               ? (struct word){(const char *)text->plain.bytes, text->plain.length}
               : word_of("");
}

// markdown_plain.c. Appends the blocks from `first` up to `end` as lines for a terminal.
void markdown_append_plain(struct buffer *lines, const struct markdown *page, size_t first,
                           size_t end);
