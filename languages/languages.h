// The translators. The server puts them in the table of languages.
#pragma once

#include "formats/translation.h"

extern const struct translator assembler_translator;
extern const struct translator fortran_translator;

// Each is its translator's `claims_line`.
bool is_assembler_line(const char *line);
bool is_fortran_line(const char *line);
