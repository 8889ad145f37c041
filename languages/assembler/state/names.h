// Names, and the values that they stand for. Until the deck is written an address is an offset in a
// section, so a value records which sections' origins are still to be added or taken away.
#pragma once

#include <uthash.h>

#include "base/buffer.h"
#include "languages/assembler/state/statement.h"

enum {
    LONGEST_NAME = 63,
    HIGHEST_ADDRESS = 0xFFFFFF,
    HIGHEST_DISPLACEMENT = 4095,
    REGISTERS = 16,
    DOUBLEWORD = 8,
    MOST_TERMS = 4,
    MOST_PUSHES = 16,
    MOST_SEARCHES = 200, // of the whole source, for the cause of a mistake
};

enum section_kind {
    SECTION_CONTROL,
    SECTION_DUMMY,
    SECTION_COMMON,
    SECTION_EXTERNAL,
    SECTION_WEAK,
    SECTION_PSEUDO_REGISTER,
};

// Anything that an address can be relative to.
struct section {
    struct name *name; // which may be the empty one
    enum section_kind kind;
    uint16_t esdid; // 0 for a dummy section that no Q constant names
    uint8_t alignment;
    uint32_t origin;
    uint32_t location; // from the origin, as every address is until it is written
    uint32_t length;
    struct name *labels; // found by the last pass, the latest first
    struct buffer lines; // SYM items
    struct section *next;
};

// A number, plus or minus the origins of some sections.
struct value {
    int32_t number;
    uint32_t length; // the length attribute
    uint8_t term_count;
    bool is_unknown; // it uses a symbol that has no value
    int8_t signs[MOST_TERMS];
    struct section *sections[MOST_TERMS];
};

struct attributes {
    char type;
    int16_t scale;
    int16_t integer;
    uint32_t length;
    uint32_t count; // of the fields of that length
};

// All that one spelling stands for. Those of variables and literals begin with & and =.
struct name {
    const char *text;
    uint32_t pass;      // the latest that defined it as a symbol; 0 if none has
    uint32_t pooled_in; // the latest pass that has used it as a literal
    int32_t line;
    bool is_entry;
    bool is_called;        // ENTRY names it, even if it has no value yet
    bool is_branched_to;   // by an instruction that the last pass has met
    bool is_misplaced;     // it stands after an unnamed CSECT
    bool is_reported;      // a message about it has been given
    bool has_faulty_label; // the statement that was meant to define it gets the message
    struct value value;
    struct attributes attributes;
    struct reference *references; // the latest first
    struct name *next_label;
    const struct name *whole;           // of an external name that is cut to eight characters
    const struct statement *definition; // in open code, for looking ahead
    struct section *section;
    struct section *external;
    const struct operation *operation;
    struct cards member; // in a library
    struct variable *variable;
    struct variable *global;
    UT_hash_handle hh;
};

struct reference {
    int32_t line;
    struct reference *next;
};

// names.c. Each spelling has one struct name, so names can be compared as pointers.
struct name *intern(struct assembler *assembler, const char *text, size_t length); // folds case
struct name *intern_exactly(struct assembler *assembler, const char *text, size_t length);
void define_operations(struct assembler *assembler, const struct operation *table, size_t count);
bool is_same_place(struct value left, struct value right); // both are addresses
bool is_address(struct value value); // an offset in just one section: "simply relocatable"
uint32_t assembled_address(struct value value);
