// Showing Markdown as plain lines, filled to the width of a terminal.
#include "base/unicode.h"
#include "formats/markdown.h"

enum {
    SCREEN_WIDTH = 76,
    CELL_INDENT = 4,
    CODE_INDENT = 4,
    LIST_INDENT = 2,
    LONGEST_UNBROKEN_CODE = 40,
};

// A short piece of code is something to type, and is easier to copy from one line.
static bool may_break_at(const struct markdown_text *text, size_t place)
{
    if (text->plain.bytes[place] != ' ')
        return false;
    for (size_t i = 0; i < text->code_count; i++) {
        struct markdown_code code = text->codes[i];
        if (place >= code.start && place < code.start + code.length)
            return code.length > LONGEST_UNBROKEN_CODE;
    }
    return true;
}

// The first line begins with `lead`, and the others with `indent` blanks.
static void append_filled(struct buffer *lines, const char *lead, int indent,
                          const struct markdown_text *text)
{
    struct word all = markdown_words(text);
    buffer_append_string(lines, lead);
    size_t column = utf8_count_characters(lead, strlen(lead));
    for (size_t start = 0, end = 0; start < all.length; start = ++end) {
        while (end < all.length && !may_break_at(text, end))
            end++;
        size_t width = utf8_count_characters(all.text + start, end - start);
        if (start > 0 && column + 1 + width > SCREEN_WIDTH) {
            buffer_printf(lines, "\n%*s", indent, "");
            column = (size_t)indent;
        } else if (start > 0) {
            buffer_append_byte(lines, ' ');
            column++;
        }
        buffer_append(lines, all.text + start, end - start);
        column += width;
    }
    buffer_append_byte(lines, '\n');
}

static void append_code(struct buffer *lines, int indent, struct word code)
{
    for (; code.length > 0; take_prefix(&code, "\n")) {
        struct word line = take_until(&code, "\n");
        buffer_printf(lines, "%*s%.*s\n", line.length > 0 ? indent : 0, "", (int)line.length,
                      line.text);
    }
}

// A table is too wide for a terminal. So a row's first cell stands alone, the second is put under
// it, and each of the rest follows the name of its column.
static void append_row(struct buffer *lines, const struct markdown_block *row)
{
    const struct markdown_block *names = row;
    while (names->kind != MARKDOWN_COLUMN_NAMES)
        names--;
    append_filled(lines, "", 0, &row->cells[0]);
    for (size_t i = 1; i < row->cell_count && i < names->cell_count; i++) {
        struct word name = markdown_words(&names->cells[i]);
        struct buffer lead = {0};
        buffer_printf(&lead, "%*s", CELL_INDENT, "");
        if (i > 1 && name.length > 0)
            buffer_printf(&lead, "%.*s: ", (int)name.length, name.text);
        if (row->cells[i].plain.length > 0)
            append_filled(lines, buffer_string(&lead), CELL_INDENT, &row->cells[i]);
        buffer_free(&lead);
    }
}

static void append_prose(struct buffer *lines, const struct markdown_block *block, int indent)
{
    struct buffer lead = {0};
    if (block->kind != MARKDOWN_ITEM)
        buffer_printf(&lead, "%*s", indent, "");
    else if (block->number == 0)
        buffer_printf(&lead, "%*s- ", indent - LIST_INDENT, "");
    else
        buffer_printf(&lead, "%*s%u. ", indent - LIST_INDENT, "", block->number);
    int width = (int)lead.length;
    append_filled(lines, buffer_string(&lead), width, block->cells);
    buffer_free(&lead);
}

static void append_block(struct buffer *lines, const struct markdown_block *block)
{
    int indent = block->kind == MARKDOWN_HEADING ? 0 : (int)block->level * LIST_INDENT;
    if (block->kind == MARKDOWN_FENCED_CODE)
        append_code(lines, indent, markdown_words(block->cells));
    else if (block->kind == MARKDOWN_INDENTED_CODE)
        append_code(lines, indent + CODE_INDENT, markdown_words(block->cells));
    else if (block->kind == MARKDOWN_ROW)
        append_row(lines, block);
    else if (block->kind != MARKDOWN_COLUMN_NAMES)
        append_prose(lines, block, indent);
}

void markdown_append_plain(struct buffer *lines, const struct markdown *page, size_t first,
                           size_t end)
{
    for (size_t i = first; i < end; i++) {
        const struct markdown_block *block = &page->blocks[i];
        // An empty line parts the blocks, but not the rows of a table or the items of a list.
        if (i > first && block->kind != MARKDOWN_ROW &&
            (block->kind != MARKDOWN_ITEM || block[-1].kind != MARKDOWN_ITEM))
            buffer_append_byte(lines, '\n');
        append_block(lines, block);
    }
}
