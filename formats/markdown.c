// Reading Markdown. md4c calls back as it enters and leaves each block and span, and for each run
// of text. The callbacks here gather those events into a list of blocks.
#include "formats/markdown.h"

#include <md4c.h>
#include <stdlib.h>

#include "base/memory.h"

enum {
    DEEPEST_NUMBERED_LIST = 8
};

struct reader {
    struct markdown page;
    bool is_open; // whether text belongs to the latest block
    bool in_table_head;
    uint32_t lists;
    uint32_t next_numbers[DEEPEST_NUMBERED_LIST + 1]; // by depth; 0 for a list with bullets
};

static struct markdown_block *latest_block(const struct reader *reader)
{
    return &reader->page.blocks[reader->page.count - 1];
}

static void add_cell(struct markdown_block *block)
{
    block->cells = grow_array(block->cells, &block->cell_capacity, block->cell_count + 1,
                              sizeof *block->cells);
    block->cell_count++;
}

static struct markdown_block *add_block(struct reader *reader, enum markdown_kind kind)
{
    struct markdown *page = &reader->page;
    page->blocks = grow_array(page->blocks, &page->capacity, page->count + 1, sizeof *page->blocks);
    struct markdown_block *block = &page->blocks[page->count++];
    block->kind = kind;
    block->level = reader->lists;
    if (kind != MARKDOWN_COLUMN_NAMES && kind != MARKDOWN_ROW)
        add_cell(block);
    reader->is_open = true;
    return block;
}

// In a list with no empty lines, md4c gives text without announcing a paragraph.
static struct markdown_text *open_text(struct reader *reader)
{
    struct markdown_block *block =
        reader->is_open ? latest_block(reader) : add_block(reader, MARKDOWN_PARAGRAPH);
    return &block->cells[block->cell_count - 1];
}

static void enter_list(struct reader *reader, uint32_t first_number)
{
    reader->is_open = false;
    if (++reader->lists <= DEEPEST_NUMBERED_LIST)
        reader->next_numbers[reader->lists] = first_number;
}

static void enter_item(struct reader *reader)
{
    struct markdown_block *item = add_block(reader, MARKDOWN_ITEM);
    if (reader->lists <= DEEPEST_NUMBERED_LIST && reader->next_numbers[reader->lists] != 0)
        item->number = reader->next_numbers[reader->lists]++;
}

static int enter_block(MD_BLOCKTYPE type, void *detail, void *context)
{
    struct reader *reader = context;
    switch (type) {
    case MD_BLOCK_H:
        add_block(reader, MARKDOWN_HEADING)->level = ((const MD_BLOCK_H_DETAIL *)detail)->level;
        break;
    case MD_BLOCK_CODE:
        add_block(reader, ((const MD_BLOCK_CODE_DETAIL *)detail)->fence_char != 0
                              ? MARKDOWN_FENCED_CODE
                              : MARKDOWN_INDENTED_CODE);
        break;
    case MD_BLOCK_UL:
        enter_list(reader, 0);
        break;
    case MD_BLOCK_OL:
        enter_list(reader, ((const MD_BLOCK_OL_DETAIL *)detail)->start);
        break;
    case MD_BLOCK_LI:
        enter_item(reader);
        break;
    case MD_BLOCK_THEAD:
    case MD_BLOCK_TBODY:
        reader->in_table_head = type == MD_BLOCK_THEAD;
        break;
    case MD_BLOCK_TR:
        add_block(reader, reader->in_table_head ? MARKDOWN_COLUMN_NAMES : MARKDOWN_ROW);
        break;
    case MD_BLOCK_TH:
    case MD_BLOCK_TD:
        add_cell(latest_block(reader));
        break;
    default: // a paragraph begins with its first text
        break;
    }
    return 0;
}

static int leave_block(MD_BLOCKTYPE type, void *detail, void *context)
{
    (void)detail;
    struct reader *reader = context;
    reader->lists -= type == MD_BLOCK_UL || type == MD_BLOCK_OL;
    reader->is_open = type == MD_BLOCK_TH || type == MD_BLOCK_TD;
    return 0;
}

static int enter_span(MD_SPANTYPE type, void *detail, void *context)
{
    (void)detail;
    if (type != MD_SPAN_CODE)
        return 0;
    struct markdown_text *text = open_text(context);
    text->codes =
        grow_array(text->codes, &text->code_capacity, text->code_count + 1, sizeof *text->codes);
    text->codes[text->code_count++].start = text->plain.length;
    return 0;
}

static int leave_span(MD_SPANTYPE type, void *detail, void *context)
{
    (void)detail;
    if (type != MD_SPAN_CODE)
        return 0;
    struct markdown_text *text = open_text(context);
    struct markdown_code *code = &text->codes[text->code_count - 1];
    code->length = text->plain.length - code->start;
    return 0;
}

static int take_text(MD_TEXTTYPE type, const MD_CHAR *characters, MD_SIZE length, void *context)
{
    struct reader *reader = context;
    struct buffer *plain = &open_text(reader)->plain;
    if (type == MD_TEXT_SOFTBR || type == MD_TEXT_BR || type == MD_TEXT_NULLCHAR) {
        buffer_append_byte(plain, ' ');
        return 0;
    }
    // A bar in a table has a backslash before it, which md4c leaves in if the bar is in code.
    bool has_escapes = type == MD_TEXT_CODE && latest_block(reader)->kind == MARKDOWN_ROW;
    for (MD_SIZE i = 0; i < length; i++) {
        if (!has_escapes || characters[i] != '\\' || i + 1 == length || characters[i + 1] != '|')
            buffer_append_byte(plain, (uint8_t)characters[i]);
    }
    return 0;
}

struct markdown markdown_parse(struct word source)
{
    static const MD_PARSER parser = {
        .flags = MD_FLAG_TABLES | MD_FLAG_NOHTML,
        .enter_block = enter_block,
        .leave_block = leave_block,
        .enter_span = enter_span,
        .leave_span = leave_span,
        .text = take_text,
    };
    struct reader reader = {0};
    md_parse(source.text, (MD_SIZE)source.length, &parser, &reader);
    return reader.page;
}

void markdown_free(struct markdown *page)
{
    for (size_t i = 0; i < page->count; i++) {
        struct markdown_block *block = &page->blocks[i];
        for (size_t cell = 0; cell < block->cell_count; cell++) {
            buffer_free(&block->cells[cell].plain);
            free(block->cells[cell].codes);
        }
        free(block->cells);
    }
    free(page->blocks);
    *page = (struct markdown){0};
}

size_t markdown_section_end(const struct markdown *page, size_t heading)
{
    size_t end = heading + 1;
    while (end < page->count && (page->blocks[end].kind != MARKDOWN_HEADING ||
                                 page->blocks[end].level > page->blocks[heading].level))
        end++;
    return end;
}
