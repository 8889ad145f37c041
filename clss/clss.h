// The command language subsystems.
#pragma once

#include "mts/cls.h"

extern const struct cls editor_cls;
extern const struct cls calculator_cls;
