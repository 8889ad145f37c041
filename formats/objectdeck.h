// The layout of OS/360 object cards, for the translators that write them and the loader.
#pragma once

#include <stdint.h>
#include <string.h>

#include "base/bytes.h"
#include "base/text/ebcdic.h"

enum {
    CARD_BYTES = 80,
    CARD_DATA_BYTES = 56,
    CARD_MARK = 0x02,
    SYMBOL_LENGTH = 8,
};

struct card_image {
    uint8_t mark;
    uint8_t type[3];
    uint8_t blank_5;
    uint8_t address[3];
    uint8_t blank_9[2];
    uint8_t count[2];
    uint8_t extension_count[2]; // blank, except in a SYM card of the extension
    uint8_t esdid[2];
    uint8_t data[CARD_DATA_BYTES];
    uint8_t identification[8];
};

struct esd_image {
    uint8_t name[SYMBOL_LENGTH];
    uint8_t type;
    uint8_t address[3];
    uint8_t alignment;
    uint8_t length[3]; // for an entry point, the ESDID of its section
};

struct end_image {
    uint8_t entry_name[SYMBOL_LENGTH];
    uint8_t blank_25[4];
    uint8_t length[4]; // present if its first byte is zero
};

struct rld_image {
    uint8_t target[2]; // ESDIDs
    uint8_t holder[2];
    uint8_t flags;
    uint8_t address[3];
};

enum esd_type {
    ESD_SECTION = 0x00,
    ESD_ENTRY = 0x01,
    ESD_EXTERNAL = 0x02,
    ESD_PRIVATE = 0x04,
    ESD_COMMON = 0x05,
    ESD_PSEUDO_REGISTER = 0x06,
    ESD_WEAK = 0x0A,
};

enum rld_type {
    RLD_ADDRESS,
    RLD_EXTERNAL,
    RLD_PSEUDO_REGISTER,
    RLD_TOTAL_LENGTH, // of the pseudo-registers
};

enum {
    RLD_POINTER_BYTES = 4,
    RLD_PLACE_BYTES = 4,
    RLD_TYPE_SHIFT = 4,
    RLD_LENGTH_SHIFT = 2,
    RLD_SUBTRACT = 0x02,
    RLD_SAME_POINTERS = 0x01,
};

// A SYM item is this byte, an address of three bytes, and the name. Data goes on with its type, its
// length less one (two bytes for C, X and B), and perhaps three bytes of count and two of scale.
//
// The standard has no room for long names or for source lines, so they are in an extension: SYM
// cards whose ordinary count is 0, which other loaders therefore pass over. Its items are the same,
// except that a byte before each name gives its length, and that there are lines: the "name" is the
// source text, and four bytes of line number follow. A compiler's variable is followed by a struct
// sym_variable, and then by four bytes for each of its dimensions.
enum sym_organization {
    SYM_SPACE = 0x00, // followed by a byte of length
    SYM_SECTION = 0x10,
    SYM_DUMMY_SECTION = 0x20,
    SYM_COMMON = 0x30,
    SYM_INSTRUCTION = 0x40,
    SYM_CCW = 0x50,
    SYM_VARIABLE = 0x60,
    SYM_LINE = 0x70,
    SYM_IS_COMPILED = 0x01, // of a line, whose registers would mean nothing to its author
    SYM_KIND_MASK = 0x70,
    SYM_DATA = 0x80,
    SYM_HAS_COUNT = 0x40,
    SYM_HAS_SCALE = 0x10,
    SYM_NO_NAME = 0x08,
    SYM_NAME_LENGTH_MASK = 0x07,
};

enum variable_home {
    HOME_DIRECT,   // at the item's address
    HOME_INDIRECT, // the word there, plus `amount`, is its address
    HOME_REGISTER, // for `amount` bytes of code from there, it is in that register
};

struct sym_variable {
    uint8_t type; // as in a DC, in ASCII; or T for a truth value, or K for a complex number
    uint8_t length;
    uint8_t home;
    uint8_t amount[3];
    uint8_t register_number;
    uint8_t rank;
};

enum {
    SYM_MOST_EXTENTS = 7,
    SYM_EXTENT_IS_STORED = 1 << 24, // the rest is the address of a word that has it
};

// A type's code is four times its place here. The first three have the long length.
#define SYM_TYPES "CXB?FHEDAYSVPZL"

enum {
    SYM_TYPE_STEP = 4,
    SYM_LONG_TYPES = 3
};

static inline struct card_image blank_card(const char type[3])
{
    struct card_image card;
    memset(&card, EBCDIC_BLANK, sizeof card);
    card.mark = CARD_MARK;
    for (size_t i = 0; i < sizeof card.type; i++)
        card.type[i] = ebcdic_from_latin1((uint8_t)type[i]);
    return card;
}

// Of a SYM card.
static inline bool is_extension_card(const struct card_image *card)
{
    return load16(card->count) == 0 && load16(card->extension_count) <= CARD_DATA_BYTES;
}

static inline void store_symbol_name(uint8_t field[SYMBOL_LENGTH], const char *name)
{
    for (size_t i = 0; i < SYMBOL_LENGTH; i++)
        field[i] = *name != '\0' ? ebcdic_from_latin1((uint8_t)*name++) : EBCDIC_BLANK;
}

// In Latin-1, with a question mark for a zero byte.
static inline void read_symbol_name(const uint8_t field[SYMBOL_LENGTH],
                                    char name[SYMBOL_LENGTH + 1])
{
    size_t length = ebcdic_trimmed_length(field, SYMBOL_LENGTH);
    for (size_t i = 0; i < length; i++)
        name[i] = (char)(field[i] != 0 ? ebcdic_to_latin1(field[i]) : '?');
    name[length] = '\0';
}
