// What is known of a loaded program's addresses: its sections and entry points, and the symbols and
// source lines of its SYM cards.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/text/scanner.h"
#include "formats/objectdeck.h"

enum place_kind {
    PLACE_SECTION,
    PLACE_ENTRY,
    PLACE_LABEL,
    PLACE_VARIABLE,        // of a compiled program
    PLACE_REGISTER,        // such a variable, while the code from its address on is running
    PLACE_LINE,            // whose name is its source text
    PLACE_DUMMY_SECTION,   // whose address is 0 until SDS gives it one
    PLACE_FIELD,           // of a dummy section; its address is an offset
    PLACE_PSEUDO_REGISTER, // and so is this one's
};

struct place {
    char *name;
    enum place_kind kind;
    uint32_t module;
    uint32_t section; // its number within the module
    uint32_t address;
    uint32_t length;
    uint32_t count;
    int32_t line;
    uint32_t fingerprint; // of a line's module; see sources.h
    int16_t scale;
    char type; // as in a DC, or I for an instruction
    bool is_compiled;
    // Of a variable, as its SYM item has them.
    bool is_indirect;
    uint8_t register_number;
    uint32_t amount;
    uint32_t extents[SYM_MOST_EXTENTS];
};

struct map {
    struct place *places;
    size_t count;
    size_t capacity;
};

enum {
    MOST_PLACES = 300000
};

// It copies the name. Past the limit, symbols and lines are left out.
void map_add(struct map *map, struct place place);
void map_remove_module(struct map *map, uint32_t module);
void map_free(struct map *map);

// Each returns NULL if there is none.
const struct place *map_section_at(const struct map *map, uint32_t address);
struct place *map_owner(const struct map *map, const struct place *place);

// The last of its kind that is not past the address, in the same section.
const struct place *map_nearest(const struct map *map, enum place_kind kind, uint32_t address);

// One in the section at `preferred` comes first.
struct place *map_find(const struct map *map, struct word name, uint32_t preferred);

// The register that holds the variable when the code at `running` is next to run.
const struct place *map_find_register(const struct map *map, const struct place *variable,
                                      uint32_t running);

// The first line with code that is not before this one.
const struct place *map_find_line(const struct map *map, int32_t line, uint32_t preferred);

// The sections and their entry points, a line each.
void map_list(const struct map *map, struct buffer *text);
