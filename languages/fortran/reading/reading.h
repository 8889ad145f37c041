// Reading: from cards to squeezed statements, and the small steps of scanning one.
#pragma once

#include "languages/fortran/state/compiler.h"

enum {
    LABEL_COLUMNS = 5,
    MARK_COLUMN = 6,
    LAST_COLUMN = 72,
    SEQUENCE_COLUMNS = 8,
};

#define MISPLACED_LABEL "A label must lie within columns 1 to 5. Column 6 marks a continuation."

// cards.c
void read_statements(struct compiler *compiler);

// fields.c
struct source_character {
    uint32_t place;
    uint32_t code; // in Unicode
};

// What is left of a card after its first six columns.
struct field {
    struct ebcdic_reader reader;
    uint32_t card_start;
};

// A position in the fields of one statement. A copy of it can look ahead.
struct cursor {
    struct statement *statement;
    struct field field;
    const struct field *next;
    const struct field *end;
    uint32_t column;                // of the latest character
    struct source_character latest; // as it was typed
    const char *spelling;           // what has yet to be given of its plain spelling
};

bool is_blank(uint32_t code);
struct cursor begin_fields(struct statement *statement, const struct field *fields, size_t count);
void skip_rest_of_card(struct cursor *cursor);

// Each returns false at the end of the statement. The first is for text constants, and gives what
// was typed. The second gives what was meant.
bool next_literal(struct cursor *cursor, struct source_character *character);
bool next_plain(struct cursor *cursor, struct source_character *character);

// squeeze.c
void squeeze(struct compiler *compiler, struct cursor cursor);
void refuse_character(struct compiler *compiler, struct statement *statement,
                      struct source_character character);

// scanner.c
bool take_if(struct compiler *compiler, const char *text);
void require_text(struct compiler *compiler, const char *text);
_Noreturn void fail_expecting(struct compiler *compiler, const char *what);
size_t name_length(const char *at);
struct word scan_name(struct compiler *compiler);
int32_t scan_number(struct compiler *compiler);

// The first of the characters that is outside parentheses, or the one that closes those around
// `at`, or the end.
const char *find_outside(const char *at, const char *characters);

// The comma before the control of an implied DO, whose list begins at `at`; or NULL.
const char *find_loop_control(struct compiler *compiler, const char *at);
