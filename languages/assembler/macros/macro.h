// The macro language's own state: definitions, the calls in progress, and variable symbols.
#pragma once

#include "languages/assembler/state/assembler.h"

enum {
    LONGEST_STRING = 4096
};

struct parameter {
    struct name *name;    // NULL for a place that is left empty
    const char *standard; // a keyword's default; NULL if it is positional
};

struct macro {
    const char *name;
    struct body body; // what follows the prototype
    struct name *label;
    struct parameter *parameters;
    size_t parameter_count;
    bool is_faulty;
};

enum variable_kind {
    VARIABLE_ARITHMETIC,
    VARIABLE_BINARY,
    VARIABLE_CHARACTER,
    VARIABLE_PARAMETER,
};

struct element {
    int32_t number;
    char *text; // NULL if it is empty
};

// A name leads to its latest variable, which can be seen only from its own frame.
struct variable {
    struct name *name;
    const struct frame *frame;
    struct variable *hidden; // by this one
    struct variable *next;   // of the frame
    struct variable *holder; // of the value: itself, or a global one
    enum variable_kind kind;
    bool is_array;
    const char *argument;
    struct element *elements;
    size_t count;
    size_t capacity;
};

// Open code, or one call of a macro.
struct frame {
    const struct macro *macro; // NULL for open code
    struct body *body;
    size_t next;
    int32_t branches_left;
    bool has_fault; // a statement that may steer it has failed
    uint32_t index; // &SYSNDX
    const char *section;
    const char **operands; // the name field, and then the positional ones
    size_t operand_count;
    struct variable *variables;
};

// The value of a variable symbol, or of an expression of conditional assembly.
struct datum {
    const char *text; // NULL if it is a number
    int32_t number;
    int32_t count; // the number attribute
};

// variables.c
bool take_variable_name(struct assembler *assembler, struct name **name);
struct variable *find_variable(const struct assembler *assembler, const struct name *name);
struct variable *add_variable(struct assembler *assembler, struct name *name,
                              enum variable_kind kind);
void end_variables(struct assembler *assembler);
bool take_subscript(struct assembler *assembler, int32_t least, int32_t *subscript);
void set_element(struct assembler *assembler, struct variable *variable, int32_t subscript,
                 struct datum datum);
bool take_variable(struct assembler *assembler, struct datum *datum);
bool is_at_variable(const char *at);
bool append_variable(struct assembler *assembler, struct buffer *text);
const char *substitute(struct assembler *assembler, const char *model); // NULL if it fails

// evaluate.c
bool take_datum(struct assembler *assembler, struct datum *datum);
bool take_arithmetic(struct assembler *assembler, int32_t *number);

// macros.c
operation_function define_macro;
const struct operation *find_operation(struct assembler *assembler, struct name *name);
bool bind_arguments(struct assembler *assembler, const struct statement *call, struct frame *frame);

// The place of the MEND that matches the MACRO at this one; the count, if there is none.
size_t find_mend(const struct body *body, size_t start);

// conditional.c
void define_conditionals(struct assembler *assembler);
bool is_conditional(const struct statement *statement);

// mistakes.c
// Says why the item's operation is unknown. Returns true if it has found what was meant, and has
// changed the item to that.
bool explain_operation(struct assembler *assembler, struct item *item, struct name *name);
bool mend_name_field(struct assembler *assembler, struct item *item); // false if it is a comment
void check_continuation(struct assembler *assembler, const struct statement *statement);

// expand.c
void expand_open_code(struct assembler *assembler);
