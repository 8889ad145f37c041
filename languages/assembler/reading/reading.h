// Reading: from the cards of the source and the libraries to statements.
#pragma once

#include "languages/assembler/state/assembler.h"

// source.c
struct cards cards_from_part(struct assembler *assembler, const struct buffer *part);
struct statement split_card(struct assembler *assembler, const char *card); // in scratch
bool is_operation(const struct statement *statement, const char *name);

// Takes statements off the cards, up to an END if it is open code, and obeys ICTL and COPY.
void read_body(struct assembler *assembler, struct cards *cards, struct body *body);

// library.c
void load_libraries(struct assembler *assembler);
void index_libraries(struct assembler *assembler);
const struct name *find_member(struct assembler *assembler, const char *operand); // of a COPY
