// The command language subsystems and the translators.
#pragma once

#include "mts/monitor/cls.h"

extern const struct cls editor_cls;
extern const struct cls calculator_cls;
extern const struct cls sds_cls;
extern const struct translator assembler_translator;
extern const struct translator fortran_translator;
