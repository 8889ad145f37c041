// The assembler's options.
#pragma once

#include "languages/assembler/state/assembler.h"

extern const struct options usual_options;

// Takes them from the command, and from the *PROCESS cards at the head of the source.
void set_assembler_options(struct assembler *assembler, const struct cards *source);
