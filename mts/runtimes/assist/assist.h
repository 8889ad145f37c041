// The operations that textbooks and today's simulators expect, and that a System/360 lacks.
#pragma once

#include "mts/program/runtime.h"

extern const struct runtime assist_runtime;

// fixup.c. Returns false if the interruption stands.
bool finish_long_multiply(struct program *program, uint16_t exception);
