// Keeping a translator's outputs off its inputs, and off each other.
#pragma once

#include "mts/program/program.h"

// `inputs` has the names of the files that have been read, as from fdub_note_files. Fails, naming
// the file, if SPUNCH, SERCOM or SPRINT would write over one of them or over another's output.
bool check_outputs(struct program *program, const struct buffer *inputs);

// Whether SERCOM and SPRINT name the same place, where the listing must then follow the messages.
bool listing_follows_messages(struct program *program);
