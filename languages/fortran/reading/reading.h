// Reading: from cards to squeezed statements, and the small steps of scanning one.
#pragma once

#include "languages/fortran/state/compiler.h"

// cards.c and squeeze.c
struct source_character {
    uint32_t place;
    char value;
    bool begins_card;
};

void read_statements(struct compiler *compiler);
void squeeze(struct compiler *compiler, const struct source_character *characters, size_t count,
             struct statement *statement);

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
