// Encoding: from an item to its place in a section, the value of its label, and its bytes.
//
// A function named take_... reads one piece of the operands at `assembler->at` and moves past it.
// If it returns false, it has already complained.
#pragma once

#include "languages/assembler/state/assembler.h"

// symbols.c
bool take_name(struct assembler *assembler, struct name **name);
bool label_of(struct assembler *assembler, struct name **label); // NULL if it has none
void define_symbol(struct assembler *assembler, struct name *name, struct value value,
                   struct attributes attributes);
void define_label(struct assembler *assembler, struct attributes attributes);
void excuse_label(struct assembler *assembler, const char *text); // whose statement has an error
struct value symbol_value(struct assembler *assembler, struct name *name);

// The type is U if nothing is known. It looks ahead in open code.
struct attributes attributes_of(struct assembler *assembler, struct name *name);

// expression.c
bool is_self_defining(const char *text);
bool take_self_defining(struct assembler *assembler, int32_t *number);
bool calculate(struct assembler *assembler, char symbol, int32_t *left, int32_t right);
bool take_term(struct assembler *assembler, struct value *value);
bool take_expression(struct assembler *assembler, struct value *value);
bool check_range(struct assembler *assembler, struct value value, const char *what, int32_t least,
                 int32_t most);

// One that is out of range is complained of, and gives the least.
bool take_number(struct assembler *assembler, const char *what, int32_t least, int32_t most,
                 int32_t *number);

// sections.c
struct value location_now(struct assembler *assembler);
void set_location(struct assembler *assembler, int64_t location);
void emit(struct assembler *assembler, const uint8_t *bytes, size_t length); // at the location
void align(struct assembler *assembler, uint32_t boundary, bool fills);
struct section *external_section(struct assembler *assembler, struct name *name,
                                 enum section_kind kind);
void give_esdid(struct assembler *assembler, struct section *section);
void rewind_sections(struct assembler *assembler);
void resume_first_section(struct assembler *assembler);
operation_function section_directive, start_directive, dxd_directive, extrn_directive,
    entry_directive, org_directive, cnop_directive, label_directive;

// constants.c
struct constant {
    const struct constant_type *type;
    struct attributes attributes; // of its first value
    uint32_t duplication;
    uint32_t bits; // of each value; 0 if they have their own lengths
    uint32_t alignment;
    bool is_in_bits;
    int32_t exponent;
    const char *values; // at the quote or the parenthesis; NULL if it has none
    uint64_t total_bits;
};

bool take_constant(struct assembler *assembler, struct constant *constant);
void emit_constant(struct assembler *assembler, const struct constant *constant);
operation_function data_directive, cxd_directive, ccw_directive;

// values.c
struct constant_type {
    char letter;
    uint8_t length; // 0 if the value decides
    uint16_t longest;
    char opener;
    // Appends the value at `at`, in so many bits; or in its own length, if that is 0.
    bool (*convert)(struct assembler *assembler, const struct constant *constant,
                    struct buffer *field);
};

const struct constant_type *find_constant_type(char letter);
bool append_address(struct assembler *assembler, struct value value, uint32_t length,
                    enum rld_type type, struct buffer *field);

// numbers.c
bool convert_fixed(struct assembler *assembler, const struct constant *constant,
                   struct buffer *field);
bool convert_floating(struct assembler *assembler, const struct constant *constant,
                      struct buffer *field);

// literals.c
bool take_literal(struct assembler *assembler, struct value *value);
void emit_literals(struct assembler *assembler);
operation_function ltorg_directive;

// addresses.c
enum address_form {
    ADDRESS_PLAIN,   // D(B)
    ADDRESS_INDEXED, // D(X,B)
    ADDRESS_LONG,    // D(L,B), up to 256 bytes
    ADDRESS_SHORT,   // up to 16
};

struct address {
    uint16_t field; // base and displacement
    uint8_t extra;  // the index register, or the length less one
    uint32_t length;
    struct value value;
    struct word written; // up to any registers or length in parentheses
    bool has_registers;  // that were written, so that the value is only a displacement
    bool has_parentheses;
};

bool take_register(struct assembler *assembler, uint8_t *number);
bool take_address(struct assembler *assembler, enum address_form form, struct address *address);
operation_function using_directive, drop_directive;

// instructions.c and directives.c each enter their operations in the table of names.
void define_instructions(struct assembler *assembler);
void define_directives(struct assembler *assembler);
bool ignores_name(const struct operation *operation); // in the name field of its statement

// checks.c warns of operands that assemble, but are sure to fail or cannot be what was meant.
void check_literal_length(struct assembler *assembler, const uint8_t *bytes,
                          const struct address *address);
void check_instruction(struct assembler *assembler, const uint8_t *bytes);
void check_storage_operand(struct assembler *assembler, uint8_t code, bool is_second,
                           const struct address *address);

// flow.c
void flow_into_label(struct assembler *assembler);
void flow_into_instruction(struct assembler *assembler);
void flow_past_instruction(struct assembler *assembler, const uint8_t *bytes);
void flow_into_data(struct assembler *assembler, const struct constant *constant);
void flow_into_pool(struct assembler *assembler);
void check_base_register(struct assembler *assembler, uint32_t number);

// advice.c
void explain_undefined(struct assembler *assembler, struct name *name);
void explain_unaddressable(struct assembler *assembler, struct value value, struct word written);
void explain_address_as_register(struct assembler *assembler, struct word written);
void explain_operands(struct assembler *assembler); // rewords the item's error, if it knows better
void check_remark(struct assembler *assembler);

// forms.c
void explain_form(struct assembler *assembler); // rewords the item's error, if it knows better
void explain_displacement(struct assembler *assembler, struct value value, struct word written,
                          bool has_base);

// item.c
void assemble_item(struct assembler *assembler, struct item *item);
