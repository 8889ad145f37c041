// The command language subsystems.
#pragma once

#include "mts/monitor/cls.h"

extern const struct cls editor_cls;
extern const struct cls calculator_cls;
extern const struct cls sds_cls;
