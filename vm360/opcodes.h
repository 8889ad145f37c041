// The opcode table, for all that executes, writes or shows instructions.
#pragma once

#include <stdint.h>

enum instruction_format {
    FORMAT_RR,    // R1,R2
    FORMAT_RX,    // R1,D2(X2,B2)
    FORMAT_RS,    // R1,R3,D2(B2)
    FORMAT_SHIFT, // R1,D2(B2)
    FORMAT_SI,    // D1(B1),I2
    FORMAT_S,     // D1(B1)
    FORMAT_SS,    // D1(L,B1),D2(B2)
    FORMAT_SS2,   // D1(L1,B1),D2(L2,B2)
};

enum instruction_class {
    CLASS_GENERAL,
    CLASS_PRIVILEGED,
    CLASS_SYSTEM_370, // refused by a strict machine
};

enum operation {
#define OPCODE(code, mnemonic, format, class) OPCODE_##mnemonic = (code),
#include "vm360/opcodes.def"
#undef OPCODE
};

enum {
    STCK_SECOND_BYTE = 0x05
};

struct opcode {
    const char *mnemonic; // NULL if the code is unassigned
    enum instruction_format format;
    enum instruction_class class;
};

extern const struct opcode opcodes[256];

// In bytes. The top two bits of any opcode, assigned or not, give it.
static inline uint8_t instruction_length(uint8_t opcode)
{
    return (uint8_t)(((opcode >> 6) + 3) & ~1);
}
