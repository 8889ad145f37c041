// Object decks, as the loader holds them between reading the cards and placing the program. This
// header is the loader's own; the other layers use image.h.
#pragma once

#include <uthash.h>

#include "formats/members.h"
#include "mts/loader/image.h"
#include "mts/loader/resident.h"

// A control section or a common block.
struct section {
    char name[SYMBOL_LENGTH + 1];
    uint32_t length;
    struct buffer text; // as far as the cards have given any
    uint32_t address;
    uint32_t number;
    uint8_t segment; // 0 unless it is an overlay, which lies within the first section
    uint32_t origin; // an overlay's offset in that first section
    struct section *next;
};

// Sections and entry points share one set of names, and pseudo-registers have another.
struct symbol {
    struct symbol_key {
        char name[SYMBOL_LENGTH + 1];
        bool is_pseudo_register;
    } key;
    struct section *section; // NULL until it is defined
    uint32_t offset;
    bool is_required;
    bool is_entry;
    bool is_loaded;         // by an earlier use of the loader, so that it has its value
    uint32_t shared_length; // of a common block or a pseudo-register: the greatest asked for
    uint32_t alignment;
    bool is_common;
    uint32_t value; // once the program is placed
    UT_hash_handle hh;
};

// An address constant. It gets the address of the symbol or the section, less `origin`; or, with
// neither, the total length of the pseudo-registers.
struct relocation {
    struct section *section;
    uint32_t offset;
    const struct symbol *symbol;
    const struct section *target;
    uint32_t origin;
    uint8_t length;
    bool subtracts;
};

// What an ESDID stands for, in the module being read.
struct esd_item {
    struct symbol *symbol;   // NULL for an unnamed section
    struct section *section; // NULL unless the module's text for it is wanted
    uint32_t origin;
    bool is_defined;
    bool is_section;
    bool length_is_open; // it comes on the END card
};

// All the modules of one load, joined by their names. Nothing in it has an address until placing.c
// gives it one.
struct deck {
    struct problem *problem;
    const struct gate_table *gates;
    struct symbol *symbols;
    struct section *sections;
    struct section **last_section;
    size_t section_count;
    size_t text_bytes;
    struct relocation *relocations;
    size_t relocation_count;
    size_t relocation_capacity;
    struct relocation entry; // as a constant would refer to it; `offset` is added
    bool has_entry;
    bool has_load_module;

    struct map map; // of the SYM cards, with addresses that are offsets in their sections
    size_t sym_bytes;
    uint32_t dummy_count;

    bool in_module;
    size_t module_start;        // the number of its first section
    struct buffer sym_items[2]; // the standard ones, and those of the extension
    struct esd_item *items;
    size_t item_capacity;
};

// deck.c
void deck_init(struct deck *deck, const struct gate_table *gates, struct problem *problem);
void deck_free(struct deck *deck);

// On failure the problem is the end of a sentence about the card: "has ...", "is ...".
bool deck_read_card(struct deck *deck, const uint8_t card[CARD_BYTES]);

struct symbol *deck_symbol(struct deck *deck, const char *name, bool is_pseudo_register);
struct section *deck_add_section(struct deck *deck, const char *name, uint32_t length);
struct symbol *deck_find_symbol(const struct deck *deck, const char *name);

static inline bool is_undefined(const struct symbol *symbol)
{
    return symbol->is_required && symbol->section == NULL && !symbol->is_common &&
           !symbol->is_loaded;
}

// Whether a library is to be searched for it.
static inline bool is_wanted(const struct deck *deck, const struct symbol *symbol)
{
    return is_undefined(symbol) && gate_address(deck->gates, symbol->key.name) == 0;
}

// loadmodule.c
struct load_module {
    struct member_card card;
    struct buffer records; // each has two bytes of length before it
};

typedef void name_visitor(void *context, const char *name);

bool begins_load_module(const struct buffer *line);
void load_module_add_record(struct load_module *module, const struct buffer *record);
void load_module_names(const struct load_module *module, name_visitor *visit, void *context);
bool deck_read_load_module(struct deck *deck, const struct load_module *module, bool is_whole);

// symcards.c. It is called at the END of each module.
void deck_read_symbols(struct deck *deck);

// library.c
struct library {
    struct buffer cards;
    size_t module_start;
    struct library_entry *entries;
    struct load_module *modules;
    size_t module_count;
    size_t module_capacity;
    size_t module_bytes;
    bool comes_first; // what is added now goes before the system's subroutines of the same names
};

void library_name_next_module(struct library *library, const char *name);

// It takes over the module's records.
bool library_add_module(struct library *library, struct load_module *module,
                        struct problem *problem);

bool library_add_card(struct library *library, const uint8_t card[CARD_BYTES],
                      struct problem *problem);
bool library_search(struct deck *deck, struct library *library);
void library_free(struct library *library);

// reading.c
bool read_loader_input(struct deck *deck, struct library *library, const struct load_input *input,
                       bool is_library);

// placing.c. The first defines the deck's undefined names from the modules that are loaded already.
void resolve_from_loaded(const struct image *image, struct deck *deck);
// Links the deck, and makes it the program's latest module.
bool link_and_place(struct image *image, struct deck *deck, const char *entry, struct word name);
