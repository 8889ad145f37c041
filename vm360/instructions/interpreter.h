// The two engines, as the run loop and each other see them.
#pragma once

#include "vm360/instructions/instruction.h"

typedef void handler(struct cpu *cpu, struct instruction in);

// By opcode; NULL for one that is unassigned. Each checks its own class.
extern handler *const handlers[256];

void interpret_one(struct cpu *cpu);

// Each runs until the countdown is spent. The first may also stop where a branch has led.
void interpret(struct cpu *cpu, bool stops_at_branch);
void run_translated(struct cpu *cpu);
