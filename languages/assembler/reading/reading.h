// Reading: from the cards of the source and the libraries to statements.
#pragma once

#include "languages/assembler/state/assembler.h"

// pasted.c
// In the order in which a statement has them.
enum field {
    FIELD_NAME,
    FIELD_BEFORE_OPERATION,
    FIELD_OPERATION,
    FIELD_BEFORE_OPERANDS,
    FIELD_OPERANDS,
    FIELD_BETWEEN_OPERANDS, // a remark after a comma, which ends with its card
    FIELD_REMARK,
    FIELD_COMMENT,
};

// How far into its statement the cards so far have come. It is all zero before the first.
struct progress {
    uint32_t cards;
    enum field field;
    bool is_conditional;
    int32_t depth;    // of parentheses
    uint32_t opening; // the quote that is open, or 0. The rest are about what follows it.
    bool is_number;
    bool is_nested;
    bool is_in_variable;
    uint32_t subscripts;
};

bool is_ascii_card(const char *card);

// The card in plain spelling, in scratch. `next_card` is NULL unless the statement goes on there.
// `seen` gathers the statement's fields.
const char *straighten_card(struct assembler *assembler, const char *card, const char *next_card,
                            struct progress *progress, struct buffer *seen);
const char *plain_card(struct assembler *assembler, const char *card); // one that stands alone

// source.c
uint32_t column_after(uint32_t column, char character);
struct cards cards_from_part(struct assembler *assembler, const struct buffer *part);
struct statement split_card(struct assembler *assembler, const char *card); // in scratch
bool is_operation(const struct statement *statement, const char *name);

// Takes statements off the cards, up to an END if it is open code, and obeys ICTL and COPY.
void read_body(struct assembler *assembler, struct cards *cards, struct body *body);

// library.c
void load_libraries(struct assembler *assembler);
void index_libraries(struct assembler *assembler);
const struct name *find_member(struct assembler *assembler, const char *operand); // of a COPY
