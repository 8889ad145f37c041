// The loader: reads object decks, links them, and places the program in virtual storage.
#include "base/bytes.h"
#include "base/ebcdic.h"
#include "base/memory.h"
#include "mts/program/deck.h"
#include "mts/program/gates.h"

enum {
    SECTION_ALIGNMENT = 8,
    MOST_NAMES_SHOWN = 12
};

static bool refuse_card(struct problem *problem, const struct load_input *input, uint32_t number)
{
    const struct problem fault = *problem;
    return FAIL(problem, "The object deck %.*s cannot be loaded: card %u %s.%s", SHOW(input->name),
                number, fault.text,
                number == 1 ? " Is it source text, or was it copied in without --binary?" : "");
}

static bool take_card(struct deck *deck, const struct buffer *line)
{
    size_t length = ebcdic_trimmed_length(line->bytes, line->length);
    if (length > CARD_BYTES)
        return FAIL(deck->problem, "is longer than %d bytes", CARD_BYTES);
    uint8_t card[CARD_BYTES];
    memset(card, EBCDIC_BLANK, sizeof card);
    if (length > 0)
        memcpy(card, line->bytes, length);
    return deck_read_card(deck, card);
}

static bool read_cards(struct deck *deck, const struct load_input *input)
{
    struct io_call call = {.modifiers = MODIFIER_SEQUENTIAL};
    uint32_t count = 0;
    enum io_status status;
    while ((status = fdub_read(input->fdub, &call)) == IO_DONE && take_card(deck, &call.line))
        count++;
    buffer_free(&call.line);
    if (status != IO_END)
        return status == IO_DONE && refuse_card(deck->problem, input, count + 1);
    if (deck->in_module)
        return FAIL(
            deck->problem,
            "The object deck %.*s cannot be loaded: it is cut off after card %u, with no END card.",
            SHOW(input->name), count);
    return deck->sections != NULL ||
           FAIL(deck->problem, "The object deck %.*s cannot be loaded: it holds no program.",
                SHOW(input->name));
}

// A program has its file's key, and may be execute-only, only if it is exactly that file: alone,
// whole, and not changed while it was read.
static bool read_input(struct program *program, struct deck *deck, const struct load_input *input,
                       bool is_alone)
{
    if (!fdub_prepare(input->fdub))
        return false;
    struct fcb *fcb = fdub_lone_file(input->fdub);
    if (fcb == NULL)
        return read_cards(deck, input);
    // The first read takes the lock, after which only the operator can let a change through.
    struct buffer first = {0};
    enum file_status status = file_read(fcb, LINE_OR_NEXT, &(int32_t){0}, &first);
    buffer_free(&first);
    struct file_info info;
    uint8_t rights = 0;
    if (status > FILE_NO_LINE || file_describe(fcb, &info, &rights) != FILE_OK ||
        !read_cards(deck, input))
        return false;
    if (!is_alone || fdub_lone_file(input->fdub) == NULL)
        return (rights & RIGHT_READ) != 0 ||
               FAIL(
                   deck->problem,
                   "Access denied: %.*s is execute-only, and may not be loaded with anything else.",
                   SHOW(input->name));
    uint64_t changes = info.changes;
    if (file_describe(fcb, &info, &rights) != FILE_OK)
        return false;
    copy_string(program->key, sizeof program->key, info.key);
    program->is_execute_only = (rights & RIGHT_READ) == 0;
    conceal_storage(program->job->task, info.key[0] != '\0' || program->is_execute_only);
    return info.changes == changes ||
           FAIL(deck->problem, "%.*s was changed while it was being loaded. Try again.",
                SHOW(input->name));
}

// Gives storage to each common block, and an offset to each pseudo-register. Returns their total.
static uint32_t settle_shared_symbols(struct deck *deck)
{
    uint32_t total = 0;
    for (struct symbol *symbol = deck->symbols; symbol != NULL; symbol = symbol->hh.next) {
        if (symbol->key.is_pseudo_register) {
            symbol->value = (total + symbol->alignment) & ~symbol->alignment;
            total = symbol->value + symbol->shared_length;
        } else if (symbol->is_common && symbol->section == NULL) {
            symbol->section = deck_add_section(deck, symbol->key.name, symbol->shared_length);
        } else if (symbol->is_common && symbol->offset == 0 &&
                   symbol->section->length < symbol->shared_length) {
            symbol->section->length = symbol->shared_length;
        }
    }
    return total;
}

static bool place_sections(struct program *program, struct deck *deck)
{
    uint64_t total = 0;
    for (struct section *section = deck->sections; section != NULL; section = section->next) {
        section->address = (uint32_t)total;
        total += (uint64_t)divide_up(section->length, SECTION_ALIGNMENT) * SECTION_ALIGNMENT;
    }
    uint32_t private_page = 0;
    uint32_t start = 0;
    if (!storage_get(&program->storage, PAGE_BYTES, STORAGE_SYSTEM, &private_page, deck->problem) ||
        !storage_get(&program->storage, (uint32_t)min_size(total, UINT32_MAX), STORAGE_LOADED,
                     &start, deck->problem))
        return false;
    program->sections = allocate((deck->section_count + 1) * sizeof *program->sections);
    for (struct section *section = deck->sections; section != NULL; section = section->next) {
        section->address += start;
        struct loaded_section *loaded = &program->sections[program->section_count++];
        *loaded = (struct loaded_section){.address = section->address, .length = section->length};
        copy_string(loaded->name, sizeof loaded->name, section->name);
    }
    return true;
}

static bool resolve_symbols(struct deck *deck)
{
    struct buffer missing = {0};
    size_t count = 0;
    for (struct symbol *symbol = deck->symbols; symbol != NULL; symbol = symbol->hh.next) {
        if (symbol->section != NULL)
            symbol->value = symbol->section->address + symbol->offset;
        else if (symbol->is_required && (symbol->value = gate_address(symbol->key.name)) == 0 &&
                 count++ < MOST_NAMES_SHOWN)
            buffer_printf(&missing, " %s", symbol->key.name);
    }
    if (count > 0)
        problem_describe(deck->problem,
                         "The program cannot be loaded. Undefined symbols:%s%s. Join the decks "
                         "that define them with +.",
                         buffer_string(&missing), count > MOST_NAMES_SHOWN ? " and more" : "");
    buffer_free(&missing);
    return count == 0;
}

static uint32_t displacement(const struct relocation *relocation, uint32_t pseudo_register_bytes)
{
    if (relocation->target != NULL)
        return relocation->target->address - relocation->origin;
    return relocation->symbol != NULL ? relocation->symbol->value - relocation->origin
                                      : pseudo_register_bytes;
}

static void relocate(const struct deck *deck, uint32_t pseudo_register_bytes)
{
    for (size_t i = 0; i < deck->relocation_count; i++) {
        const struct relocation *relocation = &deck->relocations[i];
        uint8_t *constant = relocation->section->text.bytes + relocation->offset;
        uint64_t value = load_field(constant, relocation->length);
        uint32_t amount = displacement(relocation, pseudo_register_bytes);
        store_field(constant, relocation->length,
                    relocation->subtracts ? value - amount : value + amount);
    }
}

static bool link_and_place(struct program *program, struct deck *deck, const char *entry)
{
    if (entry != NULL) {
        deck->entry = (struct relocation){.symbol = deck_symbol(deck, entry, false)};
        deck->has_entry = true;
        if (deck->entry.symbol->section == NULL)
            return FAIL(deck->problem, "The program has no entry point named %s.", entry);
    }
    uint32_t pseudo_register_bytes = settle_shared_symbols(deck);
    if (!place_sections(program, deck) || !resolve_symbols(deck))
        return false;
    relocate(deck, pseudo_register_bytes);
    for (const struct section *section = deck->sections; section != NULL; section = section->next) {
        if (!check_events(program->job->task, deck->problem) ||
            !program_store(program, section->address, section->text.bytes, section->text.length))
            return false;
    }
    uint32_t address = deck->has_entry ? displacement(&deck->entry, 0) + deck->entry.offset
                                       : program->sections[0].address;
    program->registers.psw.address = address & ADDRESS_MASK;
    return true;
}

bool program_load(struct program *program, const struct load_input *inputs, size_t count,
                  const char *entry)
{
    struct deck deck;
    deck_init(&deck, &program->job->problem);
    bool loaded = true;
    for (size_t i = 0; i < count && loaded; i++)
        loaded = read_input(program, &deck, &inputs[i], count == 1 && entry == NULL);
    loaded = loaded && link_and_place(program, &deck, entry);
    deck_free(&deck);
    return loaded;
}
