// SYM cards, which give SDS the program's symbols and source lines. See formats/objectdeck.h.
#include "base/unicode.h"
#include "languages/assembler/output/output.h"
#include "languages/writer/punch.h"

enum {
    LONGEST_LINE_KEPT = 100,
    STATEMENT_COLUMNS = 71,
    MOST_LINE_BYTES = 4 << 20, // of a section; later lines are left out
};

static void append_item(struct buffer *items, bool is_extension, uint8_t organization,
                        uint32_t address, struct word name)
{
    struct buffer bytes = {0};
    text_to_ebcdic(&bytes, name.text, name.length);
    append_sym_item(items, is_extension, organization, address, bytes.bytes, bytes.length);
    buffer_free(&bytes);
}

void note_source_line(struct assembler *assembler, struct value location)
{
    const struct statement *origin = assembler->item->origin;
    struct buffer *lines = &assembler->section->lines;
    // A literal has no operation, and is far from its statement.
    if (!assembler->run->options.writes_symbols || assembler->object.latest_origin == origin ||
        assembler->item->operation == NULL || lines->length > MOST_LINE_BYTES)
        return;
    assembler->object.latest_origin = origin;
    // A line that is longer than a card has no sequence field to be left out.
    const char *end = skip_characters(origin->text, count_characters(origin->text) > CARD_BYTES
                                                        ? LONGEST_LINE_KEPT
                                                        : STATEMENT_COLUMNS);
    struct word text = {origin->text,
                        min_size((size_t)(end - origin->text), strcspn(origin->text, "\n"))};
    while (text.length > 0 && text.text[text.length - 1] == ' ')
        text.length--;
    // The line will be shown at a terminal.
    char *shown = scratch_text(assembler, text.text, text.length);
    text = (struct word){shown, utf8_make_printable((uint8_t *)shown, text.length)};
    append_item(lines, true, SYM_LINE, assembled_address(location), text);
    append_number(lines, sizeof(int32_t), (uint32_t)origin->line);
}

static const char types[] = SYM_TYPES;

// Some types have another letter when they are given a length.
static char plain_type(char type)
{
    return type == 'G' ? 'F' : type == 'K' ? 'D' : type == 'R' ? 'A' : type;
}

static void append_label(struct buffer *items, bool is_extension, const struct name *name)
{
    const struct attributes *attributes = &name->attributes;
    const char *type = strchr(types, plain_type(attributes->type));
    uint32_t address = assembled_address(name->value);
    // A label that is not on data has only its name and its address.
    if (type == NULL || *type == '\0' || attributes->length == 0) {
        append_item(items, is_extension, attributes->type == 'W' ? SYM_CCW : SYM_INSTRUCTION,
                    address, word_of(name->text));
        return;
    }
    uint32_t code = (uint32_t)(type - types);
    bool has_count = attributes->count > 1;
    bool has_scale = attributes->scale != 0;
    append_item(
        items, is_extension,
        (uint8_t)(SYM_DATA | (has_count ? SYM_HAS_COUNT : 0) | (has_scale ? SYM_HAS_SCALE : 0)),
        address, word_of(name->text));
    append_number(items, 1, code * SYM_TYPE_STEP);
    append_number(items, code < SYM_LONG_TYPES ? 2 : 1, attributes->length - 1);
    append_number(items, has_count ? ADDRESS_BYTES : 0, attributes->count);
    append_number(items, has_scale ? 2 : 0, (uint32_t)attributes->scale);
}

// The labels that the system's macros make begin with #@, and would only hide the user's own.
static void append_section(struct buffer *items, bool is_extension, const struct section *section)
{
    static const uint8_t organizations[] = {[SECTION_CONTROL] = SYM_SECTION,
                                            [SECTION_DUMMY] = SYM_DUMMY_SECTION,
                                            [SECTION_COMMON] = SYM_COMMON};
    append_item(items, is_extension, organizations[section->kind], section->origin,
                word_of(section->name->text));
    for (const struct name *name = section->labels; name != NULL; name = name->next_label) {
        if ((strlen(name->text) > SYMBOL_LENGTH) == is_extension &&
            strncmp(name->text, "#@", 2) != 0)
            append_label(items, is_extension, name);
    }
    if (is_extension)
        buffer_append(items, section->lines.bytes, section->lines.length);
}

static void punch_items(struct assembler *assembler, bool is_extension)
{
    struct buffer items = {0};
    for (const struct section *section = assembler->sections; section != NULL;
         section = section->next) {
        if (section->kind <= SECTION_COMMON)
            append_section(&items, is_extension, section);
    }
    punch_sym_items(&assembler->run->translation->parts[PART_DECK], &items, is_extension);
    buffer_free(&items);
}

void punch_symbols(struct assembler *assembler)
{
    punch_items(assembler, false);
    punch_items(assembler, true);
}
