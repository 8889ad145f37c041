// The listing: each routine's source, its instructions, and a map of its variables.
#include "languages/fortran/code/code.h"
#include "languages/fortran/tables/tables.h"
#include "vm360/disassemble.h"

enum {
    LONGEST_LISTED = 120
};

static void list_card(struct compiler *compiler, uint32_t index)
{
    const struct card *card = &compiler->cards[index];
    struct buffer shown = {0};
    show_card(compiler, card, LONGEST_LISTED, &shown);
    print_text(compiler, PART_LISTING, " %10s  %s", format_line_number(card->number).text,
               buffer_string(&shown));
    buffer_free(&shown);
}

void list_source(struct compiler *compiler, uint32_t first_card, uint32_t end_card)
{
    if (!compiler->options.lists_source)
        return;
    print_text(compiler, PART_LISTING, "1MTS FORTRAN IV     %-12s %s", compiler->routine.name,
               buffer_string(&compiler->translation->parts[PART_DATE]));
    print_text(compiler, PART_LISTING, " ");
    for (uint32_t i = first_card; i < end_card; i++)
        list_card(compiler, i);
}

void list_code(struct generator *generator)
{
    const struct listed_code *listed = (const struct listed_code *)generator->listed.bytes;
    for (size_t i = 0; i < generator->listed.length / sizeof *listed; i++) {
        uint8_t bytes[LONGEST_INSTRUCTION] = {0};
        const uint8_t *code = generator->code->image.bytes + listed[i].address;
        int length = instruction_length(code[0]);
        if (i == 0)
            print_text(generator->compiler, PART_LISTING, "0Instructions of %s",
                       generator->compiler->routine.name);
        if (i == 0 || listed[i].statement != listed[i - 1].statement)
            list_card(generator->compiler, listed[i].statement->first_card);
        memcpy(bytes, code, (size_t)length);
        print_text(generator->compiler, PART_LISTING, " %20s%06X  %0*jX%*s  %s", "",
                   listed[i].address, 2 * length, (uintmax_t)load_field(bytes, (size_t)length),
                   2 * (LONGEST_INSTRUCTION - length), "", disassemble(bytes).text);
    }
}

void list_map(struct compiler *compiler)
{
    const struct routine *routine = &compiler->routine;
    if (!compiler->options.lists_map)
        return;
    print_text(compiler, PART_LISTING, "0%-12s %-17s %8s  %s", "Variable", "Type", "Elements",
               "Place");
    for (const struct symbol *symbol = routine->symbols; symbol != NULL; symbol = symbol->hh.next) {
        const struct area *area = symbol->area;
        if (symbol->kind != SYMBOL_VARIABLE || (area == NULL && !symbol->is_dummy))
            continue;
        if (area == NULL)
            print_text(compiler, PART_LISTING, " %-12s %-17s %8s  an argument", symbol->name,
                       type_name(symbol->type), "");
        else
            print_text(compiler, PART_LISTING, " %-12s %-17s %8ju  %s%s%s+%X", symbol->name,
                       type_name(symbol->type), (uintmax_t)element_count(symbol),
                       area->is_common ? "/" : "", area->is_common ? area->name : routine->name,
                       area->is_common ? "/" : "", area->origin + (uint32_t)symbol->offset);
    }
}
