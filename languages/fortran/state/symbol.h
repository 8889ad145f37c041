// What the declarations leave: symbols, each with its type and shape, and the areas of storage that
// they lie in.
#pragma once

#include <uthash.h>

#include "base/buffer.h"
#include "formats/fortran/interface.h"

enum {
    WORD_BYTES = 4,
    DOUBLEWORD_BYTES = 8,
    MOST_ARGUMENTS = 255,
    LARGEST_LABEL = 99999,
    LARGEST_AREA = 0xFFFFFF,
    LETTERS = 26,
};

// A piece of storage whose address the loader settles.
struct area {
    const char *name; // of a common block or an external routine; NULL for a part of this routine
    bool is_common;
    uint32_t length;
    struct buffer image; // as far as anything has been put in it
    uint32_t origin;
    uint32_t pointer; // where the routine keeps a common block's address
    uint16_t esdid;
    struct area *next;
};

enum symbol_kind {
    SYMBOL_VARIABLE,
    SYMBOL_PROCEDURE,
    SYMBOL_STATEMENT_FUNCTION,
    SYMBOL_NAMELIST,
};

struct bound {
    int32_t value;           // 0 for an asterisk
    struct symbol *variable; // NULL unless it is adjustable
    struct node *extent;     // a constant, or a copy that is made on entry
};

struct symbol {
    const char *name; // NULL if the compiler has made it
    enum symbol_kind kind;
    enum fortran_type type;
    uint32_t place; // where it is first seen
    bool is_typed;
    bool is_dummy;
    bool is_by_location;
    bool is_shared; // it may change without being named
    bool is_entry;
    bool is_used;
    bool is_set;
    bool is_passed;
    bool is_spoilt;        // a message has been given that bears on every use of it
    uint32_t active_loops; // of which it is the variable
    uint32_t rank;
    struct bound *bounds;
    struct area *area; // NULL until it is given storage
    int32_t offset;
    struct symbol *pointer; // to a dummy's actual argument
    struct symbol *leader;  // of its EQUIVALENCE group, which is `distance` bytes before it
    int64_t distance;
    int64_t group_start; // from the leader
    int64_t group_end;
    struct symbol *next_in_common;
    struct node *value;      // that it stands for just now; or a statement function's body
    struct symbol **members; // of a namelist; or a statement function's dummies
    uint32_t member_count;
    UT_hash_handle hh;
};

// The temporaries of one type. Each statement uses them again.
struct temporary {
    struct symbol symbol;
    struct temporary *next;
};

struct common_block {
    struct area *area;
    struct symbol *first;
    struct symbol **last;
    UT_hash_handle hh;
};
