// The opcode table, for all that executes, writes or shows instructions.
#pragma once

#include <stdbool.h>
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

enum operation_code {
#define OPCODE(code, mnemonic, format, class) OPCODE_##mnemonic = (code),
#include "vm360/opcodes.def"
#undef OPCODE
};

enum {
    STCK_SECOND_BYTE = 0x05,
    IPM_SECOND_BYTE = 0x22,
    DXR_SECOND_BYTE = 0x2D,
    LONGEST_INSTRUCTION = 6,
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

static inline bool is_branch_opcode(uint8_t code)
{
    return code == OPCODE_BCR || code == OPCODE_BC || code == OPCODE_BALR || code == OPCODE_BAL ||
           code == OPCODE_BASR || code == OPCODE_BAS || code == OPCODE_BCTR || code == OPCODE_BCT ||
           code == OPCODE_BXH || code == OPCODE_BXLE;
}

bool is_floating_opcode(uint8_t code);
bool takes_register_pair(uint8_t code); // as its first operand

// An instruction of the RRE format has STCK's first byte, a second of its own, and its registers in
// the fourth. The table ends with no mnemonic.
struct rre_opcode {
    const char *mnemonic;
    uint8_t second_byte;
    bool is_floating; // then it has two registers, and otherwise one general register
};

extern const struct rre_opcode rre_opcodes[];

// NULL if the instruction that begins with these bytes is none of them.
const struct rre_opcode *find_rre_opcode(uint8_t first, uint8_t second);

// The mnemonics for BC with a mask. An R after one makes it BCR. The table ends with no mnemonic.
struct extended_branch {
    const char *mnemonic;
    uint8_t mask;
};

extern const struct extended_branch extended_branches[];

// The operations of ASSIST, the student assembler. To the machine these codes are unassigned.
enum assist_code {
    ASSIST_DECIMAL_OUT = 0x52, // this and the next three are RX
    ASSIST_DECIMAL_IN = 0x53,
    ASSIST_HEX_IN = 0x61,
    ASSIST_HEX_OUT = 0x62,
    ASSIST_TRANSFER = 0xE0, // a function and an index register, an address, and a length like one
    ASSIST_REGISTERS = 0xE1,
};

enum assist_function {
    ASSIST_READ = 0x00,
    ASSIST_PRINT = 0x20,
    ASSIST_PRINT_TEXT = 0x30, // with no carriage control; ASSIST itself has no such function
    ASSIST_PUNCH = 0x40,
    ASSIST_DUMP = 0x60,
    ASSIST_FUNCTION_MASK = 0xF0,
};

struct assist_operation {
    const char *mnemonic;
    uint8_t code;
    uint8_t function;
};

extern const struct assist_operation assist_operations[];

// NULL if the instruction that begins with these bytes is none of them.
const struct assist_operation *find_assist_operation(uint8_t first, uint8_t second);
