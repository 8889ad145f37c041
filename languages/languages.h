// The translators. The server puts them in the table of languages.
#pragma once

#include "formats/translation.h"

extern const struct translator assembler_translator;
extern const struct translator fortran_translator;
