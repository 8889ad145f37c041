// What the passes hand on. Reading turns cards into statements, whose fields are still only text.
// Expanding turns statements into items, each of which knows its operation.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct card {
    const char *text;
    int32_t number;
};

struct cards {
    struct card *cards;
    size_t count;
};

struct columns {
    uint32_t begin;
    uint32_t end;
    uint32_t continuation; // 0 if there is none
};

static const struct columns usual_columns = {1, 71, 16};

// A field that is absent is empty. A comment has no fields.
struct statement {
    const char *name;
    const char *operation;
    const char *operands;
    const char *text;   // its cards, with newlines between; NULL once substitution changes it
    const char *member; // that it was copied from, or NULL
    int32_t line;
};

// Open code, or a macro definition from MACRO to MEND.
struct body {
    struct statement *statements;
    size_t count;
    size_t capacity;
    struct sequence_symbol *sequence_symbols;
};

struct assembler;

// Like all here that return false, it has then complained. The operands are at `at`.
typedef bool operation_function(struct assembler *assembler);

enum operation_kind {
    OPERATION_CONDITIONAL, // obeyed while macros are expanded, with its fields as they were written
    OPERATION_EXPANDED,    // obeyed then too, but after substitution
    OPERATION_DIRECTIVE,
    OPERATION_MACHINE,
    OPERATION_MACRO,
};

struct operation {
    const char *name;
    enum operation_kind kind;
    operation_function *obey;
    int variant;
    struct macro *macro;
};

// A statement as the later passes see it.
struct item {
    struct statement statement;
    const struct operation *operation; // NULL if it is only to be listed
    const struct statement *origin;    // in open code
    const struct statement *model;     // as it was written, perhaps in a macro; or NULL
    const char *macro;                 // that generated it, or NULL
    const char *message;               // its gravest diagnostic, or NULL
    uint8_t severity;
    bool follows_fault; // it suffers from a mistake that is reported elsewhere
};
