// Output: the object deck and the listing. Only the last pass writes anything.
#pragma once

#include "languages/assembler/state/assembler.h"

// object.c
// Notes bytes that belong at the location counter, for the deck and the listing.
void record_bytes(struct assembler *assembler, struct value location, const uint8_t *bytes,
                  size_t length);
void add_relocation(struct assembler *assembler, struct value place, const struct section *target,
                    uint8_t flags);
void punch_card(struct assembler *assembler, const char *text);
void punch_module(struct assembler *assembler);

// symcards.c
void note_source_line(struct assembler *assembler, struct value location);
void punch_symbols(struct assembler *assembler);

// listing.c
void begin_listed_item(struct assembler *assembler);
void list_item(struct assembler *assembler, const struct item *item);
void list_blank_lines(struct assembler *assembler, uint32_t count);
void list_dictionaries(struct assembler *assembler);
