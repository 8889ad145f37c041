// The interpreter, as the run loop and the translator see it.
#pragma once

#include "vm360/instructions/instruction.h"

typedef void handler(struct cpu *cpu, struct instruction in);

// By opcode; NULL for one that is unassigned. Each checks its own class.
extern handler *const handlers[256];

void interpret_one(struct cpu *cpu);

// Runs until the countdown is spent or, if asked to, until a branch has been taken.
void interpret(struct cpu *cpu, bool stops_at_branch);
