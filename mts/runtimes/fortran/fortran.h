// FORTRAN's run-time library, as the tables of gates and runtimes see it.
#pragma once

#include "mts/program/runtime.h"

extern const struct runtime fortran_runtime;

// Compiled code asks for input, output and the like through this one gate.
subroutine service_subroutine;

// Each mathematical function has a gate, whose variant is its place in the table of them.
subroutine function_subroutine;
