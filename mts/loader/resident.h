// The resident symbols: the names of the system's subroutines, and the addresses of their gates.
//
// The gates lie side by side in one shared page, in the order of the table. So the loader finds a
// gate's address from its name, and mts/program/gates.c finds its subroutine from its address.
#pragma once

#include "formats/objectdeck.h"
#include "vm360/dat.h"

struct call;

enum {
    GATE_PAGE = SEGMENT_BYTES,
    GATE_BYTES = 8,
};

// Returns the code for register 15.
typedef uint32_t subroutine(struct call *call);

struct gate {
    char name[SYMBOL_LENGTH + 1];
    subroutine *function;
    int variant;        // for subroutines that share their code
    bool has_save_area; // so that register 13 is checked
};

struct gate_table {
    struct gate *gates;
    size_t count;
    size_t first_of_library; // The rest are sought after the user's own libraries.
};

// Each returns 0 if there is no such subroutine. The second looks only among those that are sought
// last.
uint32_t gate_address(const struct gate_table *table, const char *name);
uint32_t library_gate_address(const struct gate_table *table, const char *name);
