// Whether output would destroy the input of the same command.
//
// Files are compared by their owners and names, so it does not matter how either was written:
// NOTES, W001:notes, *AFD*, or *SINK* after $SINK NOTES. Output with @REPLACE goes to a stand-in,
// and so is always safe. Each function fails, with the job's problem described, if there is harm.
#pragma once

#include "mts/io/fdub.h"

// For before anything is written. The output must be open. It is harmful if it would write over any
// line that the input names. If `skips_present`, the input's present member is left to the next.
bool output_spares(struct job *job, const struct fdub *output, const struct fdub *input,
                   bool skips_present);

// For a copy within one file, after the line of this number has been written. That is harmful only
// if the reading has yet to come to that number.
bool spared_unread_lines(struct job *job, const struct fdub *output, const struct fdub *input,
                         int32_t written);
