// Fills the tables through which the lower layers call the higher ones.
#pragma once

#include "formats/objectdeck.h"
#include "mts/job/shared.h"

void tables_fill(struct tables *tables, const struct mts_options *options);
void tables_free(struct tables *tables);

// A language's public file is a deck that enters the gate of this name.
void name_gate_of_language(char gate[SYMBOL_LENGTH + 1], const char *language);
