// Telling a browser's page how a translation has gone.
#pragma once

#include "formats/translation.h"
#include "mts/program/program.h"

// The source is NULL unless it was one file. An unfinished translation is one that was broken off,
// or whose outputs could not be written.
void report_translation(struct program *program, const struct translation *translation,
                        const struct file_name *source, bool is_finished);
