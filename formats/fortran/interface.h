// What code from *FTN and the run-time library agree on.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// The arithmetic types are in the order in which an expression is promoted.
enum fortran_type {
    TYPE_NONE,
    TYPE_INTEGER2,
    TYPE_INTEGER,
    TYPE_REAL,
    TYPE_DOUBLE,
    TYPE_COMPLEX,
    TYPE_COMPLEX16,
    TYPE_LOGICAL1,
    TYPE_LOGICAL,
    TYPE_TEXT, // a Hollerith or quoted constant
    TYPE_COUNT,
};

static inline uint32_t type_size(enum fortran_type type)
{
    static const uint8_t sizes[TYPE_COUNT] = {1, 2, 4, 4, 8, 8, 16, 1, 4, 1};
    return sizes[type];
}

static inline const char *type_name(enum fortran_type type)
{
    static const char *const names[TYPE_COUNT] = {
        "a subprogram", "INTEGER*2",  "INTEGER",   "REAL",    "DOUBLE PRECISION",
        "COMPLEX",      "COMPLEX*16", "LOGICAL*1", "LOGICAL", "text"};
    return names[type];
}

static inline bool is_integer(enum fortran_type type)
{
    return type == TYPE_INTEGER2 || type == TYPE_INTEGER;
}

static inline bool is_real(enum fortran_type type)
{
    return type == TYPE_REAL || type == TYPE_DOUBLE;
}

static inline bool is_complex(enum fortran_type type)
{
    return type == TYPE_COMPLEX || type == TYPE_COMPLEX16;
}

static inline bool is_logical(enum fortran_type type)
{
    return type == TYPE_LOGICAL1 || type == TYPE_LOGICAL;
}

static inline bool is_arithmetic(enum fortran_type type)
{
    return type >= TYPE_INTEGER2 && type <= TYPE_COMPLEX16;
}

// Of each half of a complex number. Any other type is its own.
static inline enum fortran_type part_type(enum fortran_type type)
{
    return type == TYPE_COMPLEX ? TYPE_REAL : type == TYPE_COMPLEX16 ? TYPE_DOUBLE : type;
}

enum {
    MOST_DIMENSIONS = 7,
    LONGEST_NAME = 31,
};

// All services go through one gate. Register 0 has the service in its last byte, a detail in the
// byte before, and flags before that. The three operands are in registers 2, 3 and 1.
// Decks hold these numbers, so new ones go at the end.
#define SERVICE_GATE "FTNIO#"

enum fortran_service {
    SERVICE_READ,  // a style: the unit, the format or the namelist's name, a record's number
    SERVICE_WRITE, // the same
    SERVICE_ITEM,  // a type: an address, a number of bytes, a struct namelist_entry
    SERVICE_FINISH,
    SERVICE_REWIND, // the unit
    SERVICE_BACKSPACE,
    SERVICE_END_FILE,
    SERVICE_DEFINE,    // the unit, its records, the bytes of each
    SERVICE_ASSOCIATE, // a type: the unit, the address of its associated variable
    SERVICE_FIND,      // the unit, a record's number
    SERVICE_STOP,      // the return code, a text or 0
    SERVICE_PAUSE,     // 0, a text or 0
    SERVICE_FAULT,     // a kind: a value, its limit, the variable's name
    SERVICE_COUNT,
};

enum transfer_style {
    STYLE_FORMATTED,
    STYLE_UNFORMATTED,
    STYLE_LISTED,
    STYLE_NAMELIST,
};

enum fortran_fault {
    FAULT_SUBSCRIPT,
    FAULT_INCREMENT,
    FAULT_ASSIGNED,
    FAULT_RECURSION,
};

enum {
    DETAIL_SHIFT = 8,
    HAS_END_EXIT = 1 << 16,   // which is taken by return code 4
    HAS_ERROR_EXIT = 1 << 17, // and this by 8
    IS_DIRECT = 1 << 18,
    RC_END_EXIT = 4,
    RC_ERROR_EXIT = 8,
};

// A name or a text is a byte of length, and then its characters.
struct namelist_entry {
    uint8_t extents[MOST_DIMENSIONS][4]; // and zeros after the last
    uint8_t name[1 + LONGEST_NAME];
};

// The functions that are called with the standard linkage, each through a gate of its own.
struct library_function {
    const char *name;
    enum fortran_type result;
    enum fortran_type arguments[2];
    long double (*of_real)(long double);
    long double (*of_reals)(long double, long double);
    long double _Complex (*of_complex)(long double _Complex, long double _Complex);
};

extern const struct library_function library_functions[];
extern const size_t library_function_count;

// NULL if there is none.
const struct library_function *find_library_function(const char *name);

bool is_complex_division(const struct library_function *function);
