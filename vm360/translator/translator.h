// The translator, as the run loop sees it. cache.c explains the method.
#pragma once

#include "vm360/cpu.h"

// Runs until the countdown is spent: translated code where there is some, and the interpreter
// elsewhere.
void run_translated(struct cpu *cpu);
