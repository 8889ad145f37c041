// The first half of a translation: finding the instructions that make up a region.
#pragma once

#include "vm360/translator/x86/region.h"

enum {
    // In place of an opcode, for is_changeable: the base register at an entry has varied.
    CHANGEABLE_BASE = 0
};

// Fills the draft's steps and chooses its base. The entry is even, and its block is at hand.
void survey_region(struct region_draft *draft, const struct cpu *cpu, uint32_t entry);

// Whether a program has been seen to change such an instruction at that address. cache.c knows.
bool is_changeable(const struct cpu *cpu, uint32_t address, uint8_t opcode);
