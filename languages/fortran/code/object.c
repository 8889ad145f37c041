// A routine's object module, with the symbols and lines that SDS wants. See formats/objectdeck.h.
#include <stdio.h>

#include "base/text/typography.h"
#include "base/unicode.h"
#include "languages/fortran/code/code.h"
#include "languages/fortran/tables/tables.h"
#include "languages/writer/punch.h"

enum {
    SHOWN_COLUMNS = 72
};

static void add_item(struct buffer *items, uint8_t organization, uint32_t address, struct word name)
{
    uint8_t bytes[UINT8_MAX];
    size_t length = min_size(name.length, sizeof bytes);
    for (size_t i = 0; i < length; i++)
        bytes[i] = ebcdic_from_latin1((uint8_t)name.text[i]);
    append_sym_item(items, true, organization, address, bytes, length);
}

// The line is kept as it was meant, so that a pasted source gives the same deck as a typed one.
static void add_line_item(struct generator *generator, const struct card *card)
{
    struct buffer shown = {0};
    struct buffer plain = {0};
    struct buffer bytes = {0};
    show_card(generator->compiler, card, UINT8_MAX, &shown);
    straighten_command(&plain, buffer_string(&shown), shown.length);
    for (size_t i = 0; i < plain.length; i++)
        plain.bytes[i] = plain.bytes[i] == '\t' ? ' ' : plain.bytes[i];
    // The line loses characters until it is within its columns, and the item's length fits a byte.
    size_t room = plain.length;
    while (utf8_count_characters(plain.bytes, room) > SHOWN_COLUMNS)
        room--;
    do {
        struct word text = {buffer_string(&plain), 0};
        text.length = utf8_fitting_length(plain.bytes, plain.length, room--);
        text = trim_word(text);
        bytes.length = 0;
        ebcdic_from_utf8(&bytes, text.text, text.length);
    } while (bytes.length > UINT8_MAX);
    append_sym_item(&generator->sym_items, true, SYM_LINE | SYM_IS_COMPILED,
                    generator->code->length, bytes.bytes, bytes.length);
    buffer_free(&shown);
    buffer_free(&plain);
    buffer_free(&bytes);
}

void note_line(struct generator *generator, const struct statement *statement)
{
    const struct compiler *compiler = generator->compiler;
    const struct card *card = &compiler->cards[statement->first_card];
    generator->statement = statement;
    if (generator->is_counting || !compiler->options.writes_lines)
        return;
    add_line_item(generator, card);
    append_number(&generator->sym_items, sizeof(int32_t), (uint32_t)card->number);
}

static void add_variable(struct buffer *items, const struct symbol *symbol, uint32_t address,
                         enum variable_home home, uint32_t amount, uint32_t number)
{
    static const char letters[TYPE_COUNT] = "XHFEDKKTTX";
    struct sym_variable fields = {(uint8_t)letters[symbol->type],
                                  (uint8_t)type_size(symbol->type),
                                  (uint8_t)home,
                                  {0},
                                  (uint8_t)number,
                                  (uint8_t)symbol->rank};
    store_field(fields.amount, sizeof fields.amount, amount);
    add_item(items, SYM_VARIABLE, address, word_of(symbol->name));
    buffer_append(items, &fields, sizeof fields);
    for (uint32_t i = 0; i < symbol->rank; i++) {
        // For an adjustable dimension, SDS is told where the program keeps its value.
        const struct symbol *copy = symbol->bounds[i].extent->symbol;
        append_number(items, WORD_BYTES,
                      copy != NULL && copy->area != NULL
                          ? SYM_EXTENT_IS_STORED | (copy->area->origin + (uint32_t)copy->offset)
                          : min32((uint32_t)symbol->bounds[i].value, LARGEST_AREA));
    }
}

void note_holdings(struct generator *generator, const struct region *region)
{
    for (uint32_t i = 0; i < region->count; i++) {
        const struct symbol *symbol = region->holdings[i].symbol;
        if (symbol != NULL && symbol->name != NULL)
            add_variable(&generator->sym_items, symbol, region->start, HOME_REGISTER,
                         generator->code->length - region->start, FIRST_HOLDER + i);
    }
}

// The routine is one section: its code, its scalars, and then the rest. SDS finds each common block
// through a pointer among the scalars.
void settle_origins(struct generator *generator)
{
    struct compiler *compiler = generator->compiler;
    struct routine *routine = &compiler->routine;
    uint16_t esdid = routine->kind != ROUTINE_BLOCK_DATA;
    routine->code.esdid = routine->near.esdid = routine->far.esdid = esdid;
    for (struct area *area = routine->externals; area != NULL; area = area->next) {
        area->esdid = ++esdid;
        // BLOCK DATA has no section of its own to keep a pointer in.
        if (!area->is_common || routine->kind == ROUTINE_BLOCK_DATA)
            continue;
        area->pointer = (uint32_t)reserve(compiler, &routine->near, WORD_BYTES);
        put_address(generator, &routine->near, area->pointer, (struct literal){.area = area});
    }
    routine->near.origin = (uint32_t)reserve(compiler, &routine->code, routine->near.length);
    routine->far.origin =
        (uint32_t)reserve(compiler, &routine->code, routine->far.length + DOUBLEWORD_BYTES);
}

static void add_named_variable(struct compiler *compiler, struct buffer *items,
                               const struct symbol *symbol)
{
    const struct symbol *stored = is_indirect(compiler, symbol) ? symbol->pointer : symbol;
    if (stored->area == NULL || symbol->kind != SYMBOL_VARIABLE)
        return;
    if (stored->area->is_common)
        add_variable(items, symbol, compiler->routine.near.origin + stored->area->pointer,
                     HOME_INDIRECT, (uint32_t)symbol->offset, 0);
    else
        add_variable(items, symbol, stored->area->origin + (uint32_t)stored->offset,
                     stored != symbol ? HOME_INDIRECT : HOME_DIRECT, POINTER_BIAS, 0);
}

// The label 10 is known as #10.
static void punch_symbols(struct generator *generator, struct buffer *deck)
{
    struct compiler *compiler = generator->compiler;
    const struct routine *routine = &compiler->routine;
    struct buffer items = {0};
    add_item(&items, SYM_SECTION, 0, word_of(routine->name));
    buffer_append(&items, generator->sym_items.bytes, generator->sym_items.length);
    for (const struct label *label = routine->labels; label != NULL; label = label->hh.next) {
        char name[sizeof "#4294967295"];
        snprintf(name, sizeof name, "#%u", label->number);
        if (label->is_placed)
            add_item(&items, SYM_INSTRUCTION, label->address, word_of(name));
    }
    for (const struct symbol *symbol = routine->symbols; symbol != NULL; symbol = symbol->hh.next)
        add_named_variable(compiler, &items, symbol);
    punch_sym_items(deck, &items, true);
    buffer_free(&items);
}

static struct esd_image sized_item(const char *name, enum esd_type type, uint32_t address,
                                   uint32_t length)
{
    struct esd_image item = esd_item(name, type, address);
    if (type != ESD_EXTERNAL)
        store_field(item.length, sizeof item.length, length);
    return item;
}

// A common block that has initial values is a section.
static void punch_externals(struct compiler *compiler, struct buffer *deck)
{
    const struct routine *routine = &compiler->routine;
    struct esd_image *items = take_memory(
        compiler, (1U + routine->external_count + routine->entry_count) * sizeof *items);
    size_t count = 0;
    if (routine->kind != ROUTINE_BLOCK_DATA)
        items[count++] = sized_item(routine->name, ESD_SECTION, 0, routine->code.length);
    for (const struct area *area = routine->externals; area != NULL; area = area->next)
        items[count++] = sized_item(area->name,
                                    !area->is_common         ? ESD_EXTERNAL
                                    : area->image.length > 0 ? ESD_SECTION
                                                             : ESD_COMMON,
                                    0, area->length);
    punch_esd_items(deck, items, count, true);
    count = 0;
    // The first entry is the section itself. The others are entry points within it.
    for (const struct entry *entry = routine->entries->next; entry != NULL; entry = entry->next)
        items[count++] =
            sized_item(entry->symbol->name, ESD_ENTRY, entry->address, routine->code.esdid);
    punch_esd_items(deck, items, count, false);
}

// Storage begins as zeros, so those need no cards.
static void punch_text(struct buffer *deck, const struct area *area)
{
    static const uint8_t zeros[CARD_DATA_BYTES];
    for (size_t at = 0; at < area->image.length; at += CARD_DATA_BYTES) {
        size_t length = min_size(area->image.length - at, CARD_DATA_BYTES);
        if (memcmp(area->image.bytes + at, zeros, length) == 0)
            continue;
        struct card_image card =
            text_card(area->esdid, area->origin + (uint32_t)at, area->image.bytes + at, length);
        punch_image(deck, &card);
    }
}

static void relocate(const struct generator *generator, struct buffer *items)
{
    const struct relocation *relocations = (const struct relocation *)generator->relocations.bytes;
    for (size_t i = 0; i < generator->relocations.length / sizeof *relocations; i++) {
        const struct area *holder = relocations[i].holder;
        const struct area *target = relocations[i].target;
        uint8_t *word = holder->image.bytes + relocations[i].offset;
        store32(word, load32(word) + target->origin);
        append_rld_item(items, target->esdid, holder->esdid, (WORD_BYTES - 1) << RLD_LENGTH_SHIFT,
                        holder->origin + relocations[i].offset);
    }
}

void punch_routine(struct generator *generator)
{
    struct compiler *compiler = generator->compiler;
    struct routine *routine = &compiler->routine;
    struct buffer *deck = &compiler->translation->parts[PART_DECK];
    struct buffer relocations = {0};
    struct card_image end = blank_card("END");
    if (routine->kind == ROUTINE_BLOCK_DATA && routine->externals == NULL)
        return;
    if (routine->kind != ROUTINE_BLOCK_DATA)
        punch_symbols(generator, deck);
    punch_externals(compiler, deck);
    // This adds each area's origin to the address constants, and so must come before the text.
    relocate(generator, &relocations);
    if (routine->kind != ROUTINE_BLOCK_DATA) {
        punch_text(deck, &routine->code);
        punch_text(deck, &routine->near);
        punch_text(deck, &routine->far);
    }
    for (const struct area *area = routine->externals; area != NULL; area = area->next)
        punch_text(deck, area);
    punch_rld_items(deck, &relocations);
    buffer_free(&relocations);
    if (routine->kind == ROUTINE_MAIN) {
        store_field(end.address, sizeof end.address, 0);
        store16(end.esdid, routine->code.esdid);
    }
    punch_image(deck, &end);
    if (deck->length + compiler->translation->parts[PART_LISTING].length > MOST_TRANSLATION_BYTES)
        abandon_source(compiler,
                       "The deck and the listing have grown past %d MB. Divide the source.",
                       MOST_TRANSLATION_BYTES >> 20);
}
