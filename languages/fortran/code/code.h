// The compiler's second half: from operations to instructions, and so to an object module.
//
// Registers 2, 3 and 14 hold the values of expressions, 0 and 1 serve for multiplying and dividing,
// and 15 is the base of one operand. Within a loop, 4 to 11 hold what it uses most. Register 12
// addresses a page of code and its literals, and 13 the save area and the scalars.
#pragma once

#include "languages/fortran/state/compiler.h"
#include "vm360/opcodes.h"

enum general_register {
    RESULT_REGISTER = 0,
    LIST_REGISTER = 1,
    FIRST_HOLDER = 4,
    HOLDERS = 8,
    PAGE_REGISTER = 12,
    SAVE_REGISTER = 13,
    RETURN_REGISTER = 14,
    BASE_REGISTER = 15,
};

enum {
    REACH = 4096, // of a displacement
    // A pointer to an argument is this much too low, so that small negative offsets are in reach.
    POINTER_BIAS = REACH / 2,
    // In the near area, after the save area.
    FLOAT_WORK = 72, // an unnormalized number, whose second word takes an integer
    PLAIN_WORK = 80,
    FIRST_VARIABLE = 88,
};

// A number, or with an area an address.
struct literal {
    struct area *area;
    uint64_t bits;
    bool is_long;
};

static inline bool is_same_literal(struct literal one, struct literal other)
{
    return one.area == other.area && one.bits == other.bits && one.is_long == other.is_long;
}

static inline struct literal word_literal(uint32_t value)
{
    return (struct literal){.bits = value};
}

// What a register may hold throughout a region: a variable, or else a literal.
struct holding {
    struct symbol *symbol;
    struct literal literal;
    uint64_t weight;
    bool is_changed;
    bool is_exposed; // its address is used
};

// The operations of a loop, with those within it.
struct region {
    struct holding *holdings;
    uint32_t count;
    uint32_t start; // of its code
};

struct relocation {
    struct area *holder;
    uint32_t offset;
    struct area *target;
};

struct page_literal {
    struct literal literal;
    uint32_t address;
};

// An instruction whose displacement is not yet known.
struct fixup {
    uint32_t address;
    struct label *label; // or else it is for a literal
    uint32_t literal;
};

// Code that moves from one region's registers to another's, on the way to a label.
struct detour {
    struct label *start;
    struct region *from;
    struct label *to;
    struct detour *next;
};

struct listed_code {
    uint32_t address;
    const struct statement *statement;
};

struct generator {
    struct compiler *compiler;
    struct area *code;
    const struct statement *statement;
    bool is_counting;      // a trial, which writes nothing and only weighs what each region uses
    uint64_t weight;       // of the present operation
    struct region *region; // NULL outside loops
    struct detour *detours;
    uint32_t page;
    uint32_t page_needs;    // the bytes that are to follow its instructions
    struct buffer literals; // these are arrays of the structures above
    struct buffer fixups;
    struct buffer relays; // fixups, of the code that leads to other pages
    struct buffer relocations;
    struct buffer sym_items;
    struct buffer listed; // a struct listed_code for each instruction, if they are to be listed
};

// pages.c
void put_rr(struct generator *generator, uint8_t opcode, uint32_t first, uint32_t second);
void put_rx(struct generator *generator, uint8_t opcode, uint32_t first, uint32_t index,
            uint32_t base, uint32_t displacement);
void put_move(struct generator *generator, uint32_t length, uint32_t to,
              uint32_t from); // by registers
void put_literal(struct generator *generator, uint8_t opcode, uint32_t first,
                 struct literal literal);
void put_branch(struct generator *generator, uint32_t conditions, struct label *label);
void put_return(struct generator *generator, uint32_t saved); // restoring registers 1 to 12
void put_label(struct generator *generator, struct label *label);
void put_address(struct generator *generator, struct area *holder, uint32_t offset,
                 struct literal address);
void begin_page(struct generator *generator); // where control cannot fall in
void end_pages(struct generator *generator);

// regions.c
void find_regions(struct compiler *compiler);
void choose_holdings(struct region *region);

// Each returns the register that holds it, or 0.
uint32_t variable_holder(struct generator *generator, struct symbol *symbol, bool changes);
uint32_t literal_holder(struct generator *generator, struct literal literal);
void expose_variable(struct generator *generator, struct symbol *symbol);
void store_holdings(struct generator *generator, const struct region *region);
void change_region(struct generator *generator, struct region *to);
void branch_to(struct generator *generator, uint32_t conditions, struct label *label);
void put_detours(struct generator *generator);

// operands.c. `depth` says how many of the registers for values are in use.
enum locator_kind {
    IN_REGISTER,
    IN_LITERAL,
    IN_STORAGE,
};

struct locator {
    enum locator_kind kind;
    uint32_t number; // of the register, or of the index register
    struct literal literal;
    struct symbol *pointer; // NULL if the offset is in the area
    struct area *area;
    int32_t offset;
};

bool is_indirect(const struct compiler *compiler, const struct symbol *symbol);
struct locator symbol_operand(struct generator *generator, struct symbol *symbol); // its storage
struct locator near_operand(struct generator *generator, int32_t offset);
struct locator literal_operand(struct generator *generator, struct literal literal);

// The opcode is that of the RX form. An operand in a register gets the RR form.
void put_operation(struct generator *generator, uint8_t opcode, uint32_t first,
                   struct locator second);

// From that of the instruction for integers.
uint8_t opcode_for(uint8_t opcode, enum fortran_type type);

// values.c
uint32_t value_register(enum fortran_type type, uint32_t depth);
void load_value(struct generator *generator, struct node *node, uint32_t depth);
void load_address(struct generator *generator, uint32_t number, struct node *storage,
                  uint32_t depth);
void store_value(struct generator *generator, uint32_t number, struct node *storage,
                 uint32_t depth);
void put_assignment(struct generator *generator, struct node *target, struct node *value);
void put_comparison(struct generator *generator, struct node *left, struct node *right);

// object.c
void note_line(struct generator *generator, const struct statement *statement);
void note_holdings(struct generator *generator, const struct region *region);
void settle_origins(struct generator *generator);
void punch_routine(struct generator *generator);

// listing.c
void list_source(struct compiler *compiler, uint32_t first_card, uint32_t end_card);
void list_map(struct compiler *compiler);
void list_code(struct generator *generator);

// generate.c. It also lists the code and punches the module.
void generate(struct compiler *compiler);
