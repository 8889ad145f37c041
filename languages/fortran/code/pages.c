// Writing instructions, in pages that one base register can reach.
//
// A 360 instruction addresses only 4,096 bytes from a base, whether it branches or loads a
// constant. So code is cut into "pages" of at most that size, which have nothing to do with those
// of virtual storage. Register 12 always holds the base of the page that is running. A page is laid
// out so:
//
//     instructions | long literals | short literals | relays
//
// A branch to a label in another page goes to a relay, which loads that page's base and branches
// on. Every branch is thus four bytes wherever it leads, and nothing ever needs to be moved.
// Displacements are filled in when the page is closed, and relays when the routine ends.
#include "languages/fortran/code/code.h"
#include "languages/fortran/tables/tables.h"

struct relay {
    uint8_t load[WORD_BYTES];
    uint8_t branch[WORD_BYTES];
    uint8_t base[WORD_BYTES];
};

enum {
    // For one more instruction and its needs, a branch to the next page, and alignment.
    PAGE_MARGIN = 2 * (LONGEST_INSTRUCTION + sizeof(struct relay) + DOUBLEWORD_BYTES)
};

static uint32_t location(const struct generator *generator)
{
    return generator->code->length;
}

static void append_code(struct generator *generator, uint64_t bits, uint32_t length)
{
    store_field(image_at(generator->compiler, generator->code, location(generator), length), length,
                bits);
    generator->code->length += length;
}

static void align(struct generator *generator, uint32_t boundary)
{
    append_code(generator, 0, (boundary - location(generator) % boundary) % boundary);
}

static void append_instruction(struct generator *generator, uint64_t bits, uint32_t length)
{
    if (generator->compiler->options.lists_code)
        buffer_append(&generator->listed,
                      &(struct listed_code){location(generator), generator->statement},
                      sizeof(struct listed_code));
    append_code(generator, bits, length);
}

static uint32_t rx_bits(uint8_t opcode, uint32_t first, uint32_t index, uint32_t base,
                        uint32_t displacement)
{
    return (uint32_t)opcode << 24 | first << 20 | index << 16 | base << 12 | displacement;
}

static void set_displacement(struct generator *generator, uint32_t instruction,
                             uint32_t displacement)
{
    store16(generator->code->image.bytes + instruction + 2,
            (uint16_t)(PAGE_REGISTER << 12 | displacement));
}

static void append_pending(struct generator *generator, uint8_t opcode, uint32_t first,
                           struct fixup fixup)
{
    fixup.address = location(generator);
    buffer_append(&generator->fixups, &fixup, sizeof fixup);
    append_instruction(generator, rx_bits(opcode, first, 0, 0, 0), WORD_BYTES);
}

void put_address(struct generator *generator, struct area *holder, uint32_t offset,
                 struct literal address)
{
    if (generator->is_counting)
        return;
    store32(image_at(generator->compiler, holder, offset, WORD_BYTES), (uint32_t)address.bits);
    if (address.area != NULL)
        buffer_append(&generator->relocations, &(struct relocation){holder, offset, address.area},
                      sizeof(struct relocation));
}

static void append_literals(struct generator *generator, bool are_long)
{
    struct page_literal *literals = (struct page_literal *)generator->literals.bytes;
    for (size_t i = 0; i < generator->literals.length / sizeof *literals; i++) {
        if (literals[i].literal.is_long != are_long)
            continue;
        literals[i].address = location(generator);
        append_code(generator, literals[i].literal.bits, are_long ? DOUBLEWORD_BYTES : WORD_BYTES);
        if (!are_long)
            put_address(generator, generator->code, literals[i].address, literals[i].literal);
    }
}

// Returns an address in this page that leads to the label: its own, or a relay's.
static uint32_t reach_label(struct generator *generator, struct label *label)
{
    if (label->is_placed && label->page == generator->page)
        return label->address;
    // One relay serves all of this page's branches to the label.
    if (label->relay > generator->page)
        return label->relay;
    label->relay = location(generator);
    buffer_append(&generator->relays, &(struct fixup){.address = label->relay, .label = label},
                  sizeof(struct fixup));
    append_instruction(
        generator,
        rx_bits(OPCODE_L, PAGE_REGISTER, 0, PAGE_REGISTER,
                label->relay + (uint32_t)offsetof(struct relay, base) - generator->page),
        WORD_BYTES);
    append_instruction(generator, rx_bits(OPCODE_BC, ALWAYS, 0, 0, 0), WORD_BYTES);
    append_code(generator, 0, WORD_BYTES);
    return label->relay;
}

// Closes the present page, by adding its literals and relays, and begins the next.
void begin_page(struct generator *generator)
{
    if (generator->is_counting)
        return;
    const struct fixup *fixups = (const struct fixup *)generator->fixups.bytes;
    const struct page_literal *literals = (const struct page_literal *)generator->literals.bytes;
    align(generator, DOUBLEWORD_BYTES);
    // The long ones come first, so that both kinds are aligned without gaps.
    append_literals(generator, true);
    append_literals(generator, false);
    for (size_t i = 0; i < generator->fixups.length / sizeof *fixups; i++) {
        uint32_t address = fixups[i].label != NULL ? reach_label(generator, fixups[i].label)
                                                   : literals[fixups[i].literal].address;
        set_displacement(generator, fixups[i].address, address - generator->page);
    }
    align(generator, DOUBLEWORD_BYTES);
    generator->page = location(generator);
    generator->page_needs = 0;
    generator->literals.length = generator->fixups.length = 0;
    if (generator->page > LARGEST_AREA)
        abandon_source(generator->compiler, "The code of %s is larger than storage.",
                       generator->compiler->routine.name);
}

// Every label has its place by now, so the relays can be completed.
void end_pages(struct generator *generator)
{
    begin_page(generator);
    const struct fixup *relays = (const struct fixup *)generator->relays.bytes;
    for (size_t i = 0; i < generator->relays.length / sizeof *relays; i++) {
        const struct label *label = relays[i].label;
        set_displacement(generator, relays[i].address + (uint32_t)offsetof(struct relay, branch),
                         label->address - label->page);
        put_address(generator, generator->code,
                    relays[i].address + (uint32_t)offsetof(struct relay, base),
                    (struct literal){generator->code, .bits = label->page});
    }
}

static void place(struct generator *generator, struct label *label)
{
    label->is_placed = true;
    label->address = location(generator);
    label->page = generator->page;
}

// Going on to another page changes only register 12, so it may come between any two instructions.
// Returns false in a trial.
static bool make_room(struct generator *generator)
{
    if (generator->is_counting)
        return false;
    if (location(generator) - generator->page + generator->page_needs + PAGE_MARGIN <= REACH)
        return true;
    struct label *next = make_label(generator->compiler);
    append_pending(generator, OPCODE_BC, ALWAYS, (struct fixup){.label = next});
    begin_page(generator);
    place(generator, next);
    return true;
}

void put_label(struct generator *generator, struct label *label)
{
    if (make_room(generator))
        place(generator, label);
}

void put_rr(struct generator *generator, uint8_t opcode, uint32_t first, uint32_t second)
{
    if (make_room(generator))
        append_instruction(generator, (uint32_t)opcode << 8 | first << 4 | second, 2);
}

void put_rx(struct generator *generator, uint8_t opcode, uint32_t first, uint32_t index,
            uint32_t base, uint32_t displacement)
{
    if (make_room(generator))
        append_instruction(generator, rx_bits(opcode, first, index, base, displacement),
                           WORD_BYTES);
}

void put_move(struct generator *generator, uint32_t length, uint32_t to, uint32_t from)
{
    if (make_room(generator))
        append_instruction(generator,
                           (uint64_t)rx_bits(OPCODE_MVC, 0, length - 1, to, 0) << 16 | from << 12,
                           LONGEST_INSTRUCTION);
}

void put_literal(struct generator *generator, uint8_t opcode, uint32_t first,
                 struct literal literal)
{
    if (!make_room(generator))
        return;
    const struct page_literal *literals = (const struct page_literal *)generator->literals.bytes;
    uint32_t count = (uint32_t)(generator->literals.length / sizeof *literals);
    uint32_t index = 0;
    // Equal literals of one page share a place.
    while (index < count && !is_same_literal(literals[index].literal, literal))
        index++;
    if (index == count) {
        buffer_append(&generator->literals, &(struct page_literal){.literal = literal},
                      sizeof *literals);
        generator->page_needs += literal.is_long ? DOUBLEWORD_BYTES : WORD_BYTES;
    }
    append_pending(generator, opcode, first, (struct fixup){.literal = index});
}

void put_branch(struct generator *generator, uint32_t conditions, struct label *label)
{
    if (!make_room(generator))
        return;
    if (!label->is_placed || label->page != generator->page)
        generator->page_needs += sizeof(struct relay);
    append_pending(generator, OPCODE_BC, conditions, (struct fixup){.label = label});
}

// Register 12 is the caller's after the first of these, so no page may end between them.
void put_return(struct generator *generator, uint32_t saved)
{
    if (!make_room(generator))
        return;
    append_instruction(generator,
                       rx_bits(OPCODE_LM, LIST_REGISTER, PAGE_REGISTER, SAVE_REGISTER, saved),
                       WORD_BYTES);
    append_instruction(generator, OPCODE_BCR << 8 | ALWAYS << 4 | RETURN_REGISTER, 2);
}
