// The two forms of a routine between its text and its instructions. Parsing makes a tree of nodes
// for each expression. Lowering turns trees into one list of operations, in which every call,
// comparison and branch stands alone and only plain arithmetic is left as trees.
#pragma once

#include "languages/fortran/state/statement.h"
#include "languages/fortran/state/symbol.h"

enum node_kind {
    NODE_CONSTANT,
    NODE_TEXT,
    NODE_NAME,    // with any subscripts as its arguments
    NODE_STORAGE, // the same once lowered: `left` bytes, if any, and `integer` more, into the
                  // symbol
    NODE_ADDRESS,
    NODE_CALL,
    NODE_COPY, // in parentheses, and so never passed by its own address
    NODE_CONVERT,
    NODE_NEGATE,
    NODE_ABSOLUTE,
    NODE_TRUNCATE,
    NODE_NOT,
    NODE_IMAGINARY,
    NODE_CONJUGATE,
    NODE_ADD,
    NODE_SUBTRACT,
    NODE_MULTIPLY,
    NODE_DIVIDE,
    NODE_REMAINDER,
    NODE_AND,
    NODE_OR,
    NODE_DIFFER,
    NODE_COMPARE, // true for the conditions in `integer`
    NODE_GREATER,
    NODE_LESSER,
    NODE_SIGN,
    NODE_EXCESS,
    NODE_POWER, // to the small constant in `integer`
    NODE_PAIR,  // a complex number, from its parts
};

struct node {
    enum node_kind kind;
    enum fortran_type type;
    uint32_t height;
    int32_t integer; // also the length of a text
    union {
        uint64_t real;
        const uint8_t *text;
        struct node **arguments;
    };
    uint32_t count;
    struct symbol *symbol;
    struct node *left;
    struct node *right;
};

// A branch's mask, after a comparison.
enum condition {
    IF_HIGH = 2,
    IF_LOW = 4,
    IF_EQUAL = 8,
    IF_ANY = IF_HIGH | IF_LOW | IF_EQUAL,
    ALWAYS = 15,
};

struct label {
    uint32_t number; // 0 if the compiler has made it
    const struct statement *statement;
    struct symbol *format;
    uint32_t operation; // its place among them
    struct region *region;
    bool is_placed;
    uint32_t address;
    uint32_t page;
    uint32_t relay;  // the latest piece of code that leads to it from another page
    bool is_missing; // it has been used, but no statement has it
    UT_hash_handle hh;
};

struct entry {
    struct symbol *symbol;
    const struct statement *statement;
    struct symbol **dummies;
    uint32_t count;
    struct label *start;
    uint32_t address;
    struct entry *next;
};

enum operation_kind {
    OPERATION_LINE,
    OPERATION_LABEL,
    OPERATION_ASSIGN,  // the second operand to the first
    OPERATION_COMPARE, // the two
    OPERATION_BRANCH,  // on the conditions in `code`
    OPERATION_CALL,    // the first; its value goes to the second, and its return code to the third
    OPERATION_SERVICE, // of the library, with `code` in register 0
    OPERATION_CODE,    // the service's return code goes to the first
    OPERATION_ENTER,
    OPERATION_LEAVE, // with the return code in the first
};

struct operation {
    enum operation_kind kind;
    uint32_t code;
    struct node *operands[3];
    union {
        const struct statement *statement;
        struct label *label;
        struct entry *entry;
        struct symbol *symbol; // the gate of a service
    };
    struct region *region;
    int32_t loops_begun; // here, less those that have just ended
};

struct loop {
    struct symbol *variable;
    struct node *limit;
    struct node *step;
    struct label *top;
    struct label *last; // of a DO statement's range
    struct loop *outer;
};
