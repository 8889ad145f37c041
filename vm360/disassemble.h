// Showing an instruction as an assembler would take it, and finding what it works on.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "vm360/opcodes.h"

enum operand_kind {
    OPERAND_NONE,
    OPERAND_GENERAL,
    OPERAND_FLOATING,
    OPERAND_NUMBER,
    OPERAND_STORAGE,
};

struct operand {
    enum operand_kind kind;
    uint16_t number; // a register, a number or a displacement
    uint8_t base;
    uint8_t index;
    uint16_t length; // that the instruction states; 0 if it states none
    bool is_indexed;
};

struct disassembly {
    char text[48];
    struct operand operands[3];
};

// What is no instruction is shown as a constant.
struct disassembly disassemble(const uint8_t bytes[LONGEST_INSTRUCTION]);

uint32_t operand_address(const struct operand *operand, const uint32_t general[16]);
