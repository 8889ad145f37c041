// *ASMG, the assembler: the passes over each module.
//
//     cards --reading/--> statements --macros/--> items --encoding/--> bytes --output/--> deck
//
// The first pass expands macros, and lays out each item as soon as it is made, because a later
// macro may ask for an earlier symbol's value or length. It leaves the list of items, so macros are
// expanded only once.
//
// A textbook assembler then needs just one more pass. This one lets a symbol that is defined later
// decide a length, as in DS CL(SIZE), and so goes over the items again until no symbol's value
// changes. The last pass runs the very same code, which is why its layout agrees with the earlier
// ones. It alone reports errors and writes the deck and the listing.
#include <stdlib.h>

#include "base/memory.h"
#include "languages/assembler/encoding/encoding.h"
#include "languages/assembler/macros/macro.h"
#include "languages/assembler/options.h"
#include "languages/assembler/output/output.h"
#include "languages/assembler/reading/reading.h"
#include "languages/languages.h"

#define obstack_chunk_alloc allocate
#define obstack_chunk_free free

enum {
    MOST_PASSES = 40,
    CHUNK_BYTES = 1 << 18
};

static void begin_pass(struct assembler *assembler)
{
    rewind_sections(assembler);
    assembler->pass++;
    assembler->looked_ahead = assembler->changed = false;
    assembler->pool = assembler->using_pushes = assembler->print_pushes = 0;
    assembler->usings = (struct usings){0};
    assembler->listing.print = (struct print_options){0};
    assembler->listing.lines_left = 0;
}

// Literals that no LTORG has taken go at the end of the first control section.
static void end_pass(struct assembler *assembler)
{
    if (assembler->literal_count == 0)
        return;
    assembler->is_muted = !assembler->is_last_pass;
    resume_first_section(assembler);
    align(assembler, DOUBLEWORD, false);
    emit_literals(assembler);
    assembler->is_muted = false;
}

static void run_pass(struct assembler *assembler)
{
    begin_pass(assembler);
    for (size_t i = 0; i < assembler->item_count; i++)
        assemble_item(assembler, &assembler->items[i]);
    end_pass(assembler);
}

static void assemble_module(struct assembler *assembler, struct cards *cards)
{
    // The libraries come first, so that a member can take the place of an ASSIST operation.
    index_libraries(assembler);
    define_instructions(assembler);
    define_directives(assembler);
    define_conditionals(assembler);
    read_body(assembler, cards, &assembler->open_code);
    begin_pass(assembler);
    expand_open_code(assembler);
    end_pass(assembler);
    // A layout that never settles is left for the last pass, which reports a symbol that moves.
    while (assembler->looked_ahead && assembler->changed && assembler->pass < MOST_PASSES)
        run_pass(assembler);
    assembler->is_last_pass = true;
    run_pass(assembler);
    list_dictionaries(assembler);
    if (assembler->run->errors == 0)
        punch_module(assembler);
}

static bool has_statement(struct assembler *assembler, const struct cards *cards)
{
    for (size_t i = 0; i < cards->count; i++) {
        if (split_card(assembler, plain_card(assembler, cards->cards[i].text)).operation[0] != '\0')
            return true;
    }
    return false;
}

static void assemble_all(struct run *run)
{
    // For what goes wrong at no statement.
    static const struct statement nowhere = {"", "", "", "", NULL, 0};
    struct item item = {.statement = nowhere, .origin = &nowhere};
    struct assembler outer = {.run = run, .item = &item, .columns = usual_columns};
    load_libraries(&outer);
    struct cards cards = cards_from_part(&outer, &run->translation->parts[PART_SOURCE]);
    set_assembler_options(&outer, &cards);
    do {
        // Each module of a batch begins with no names of its own.
        struct assembler *assembler = keep(&outer, sizeof *assembler);
        *assembler = (struct assembler){.run = run,
                                        .item = &item,
                                        .columns = usual_columns,
                                        .last_section = &assembler->sections,
                                        .listing.title = ""};
        assemble_module(assembler, &cards);
    } while (has_statement(&outer, &cards));
}

static void summarize(struct run *run)
{
    struct buffer text = {0};
    buffer_printf(&text, " Errors: %u. Warnings: %u.%s", run->errors, run->warnings,
                  run->errors > 0 ? " There is no object deck." : "");
    if (run->options.lists)
        write_text(run, PART_LISTING, buffer_string(&text), text.length);
    if (!run->options.is_terse)
        write_text(run, PART_MESSAGES, buffer_string(&text) + 1, text.length - 1);
    buffer_free(&text);
}

static void translate(struct translation *translation)
{
    struct run *run = allocate(sizeof *run);
    run->translation = translation;
    run->is_conditional = is_conditional;
    run->options = usual_options;
    obstack_begin(&run->permanent, CHUNK_BYTES);
    obstack_begin(&run->scratch, CHUNK_BYTES);
    // give_up jumps back to here. The obstacks are never freed, since the helper process ends.
    if (setjmp(run->abandon) == 0)
        assemble_all(run);
    summarize(run);
    if (run->errors > 0 || !run->options.punches)
        translation->parts[PART_DECK].length = 0;
    free(run);
}

static bool is_last_card(const char *card)
{
    struct scanner scanner = {card + strcspn(card, " \t")};
    return card[0] != '*' && card[0] != '.' && word_is(next_word(&scanner), "END");
}

const struct translator assembler_translator = {
    .name = "ASMG",
    .suffixes = (const char *const[]){".asm", ".mlc", ".bal", NULL},
    .claims_line = is_assembler_line,
    .translate = translate,
    .is_last_card = is_last_card,
    .listing_option = "LIST",
    .takes_libraries = true,
};
