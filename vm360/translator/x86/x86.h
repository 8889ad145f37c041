// Writing x86-64 instructions. It knows nothing of the 360.
#pragma once

#include <stdbool.h>

#include "base/buffer.h"

enum host_register {
    RAX,
    RCX,
    RDX,
    RBX,
    RSP,
    RBP,
    RSI,
    RDI,
    R8,
    R9,
    R10,
    R11,
    R12,
    R13,
    R14,
    R15,
    NO_REGISTER,
    XMM0 = RAX,
    XMM1 = RCX,
};

enum width {
    BYTE = 1,
    HALF = 2,
    WORD = 4,
    QUAD = 8,
};

// In the machine's own order, in which each is next to its opposite.
enum x86_condition {
    IF_OVERFLOW,
    IF_NO_OVERFLOW,
    IF_BELOW,
    IF_NOT_BELOW,
    IF_EQUAL,
    IF_UNEQUAL,
    IF_NOT_ABOVE,
    IF_ABOVE,
    IF_SIGN,
    IF_NO_SIGN,
    IF_EVEN,
    IF_ODD,
    IF_LESS,
    IF_NOT_LESS,
    IF_NOT_GREATER,
    IF_GREATER,
    ALWAYS,
    NEVER_SO,
    IF_CARRY = IF_BELOW,
    IF_NO_CARRY = IF_NOT_BELOW,
};

// Those with a register and then an operand, in their word forms.
enum x86_opcode {
    X_ADD = 0x03,
    X_OR = 0x0B,
    X_SBB = 0x1B,
    X_AND = 0x23,
    X_SUB = 0x2B,
    X_XOR = 0x33,
    X_CMP = 0x3B,
    X_WIDEN_WORD = 0x63,
    X_TEST = 0x85,
    X_STORE = 0x89,
    X_LOAD = 0x8B,
    X_LEA = 0x8D,
    X_LOAD_VECTOR = 0x0F10,
    X_STORE_VECTOR = 0x0F11,
    X_MOVE_IF = 0x0F40, // plus a condition
    X_SET_IF = 0x0F90,
    X_BIT_TEST = 0x0FA3, // the register has the bit's number
    X_MULTIPLY = 0x0FAF,
    X_LOAD_BYTE = 0x0FB6,
    X_LOAD_HALF = 0x0FB7,
    X_HIGHEST_BIT = 0x0FBD,
    X_WIDEN_BYTE = 0x0FBE,
    X_WIDEN_HALF = 0x0FBF,
    X_SHUFFLE = 0x0F3800, // its width is HALF
};

// Those with one operand: an opcode, and then what goes in the register field.
enum x86_unary {
    X_NEGATE = 0xF73,
    X_MULTIPLY_WIDE = 0xF74,
    X_DIVIDE_WIDE = 0xF77,
    X_CALL = 0xFF2,
    X_JUMP = 0xFF4,
};

enum x86_shift {
    X_ROTATE = 0,
    X_LEFT = 4,
    X_RIGHT = 5,
    X_RIGHT_SIGNED = 7,
};

// Those of one byte.
enum x86_plain {
    X_PUSH = 0x50, // plus a register
    X_POP = 0x58,
    X_RETURN = 0xC3,
    X_SET_CARRY = 0xF9,
};

enum {
    BY_CL = -1 // as the count of a shift
};

struct operand {
    bool is_memory;
    enum host_register base;
    enum host_register index;
    uint8_t scale; // its logarithm
    int32_t displacement;
};

static inline struct operand direct(enum host_register name)
{
    return (struct operand){false, name, NO_REGISTER, 0, 0};
}

static inline struct operand based(enum host_register base, int32_t displacement)
{
    return (struct operand){true, base, NO_REGISTER, 0, displacement};
}

static inline struct operand indexed(enum host_register base, enum host_register index,
                                     uint8_t scale, int32_t displacement)
{
    return (struct operand){true, base, index, scale, displacement};
}

static inline enum x86_condition opposite(enum x86_condition condition)
{
    return condition ^ 1;
}

// A place in the code. Until it is placed, the jumps to it are chained through their own fields.
// A zeroed label is unplaced and unused.
struct label {
    uint32_t place;
    uint32_t last_use;
    bool is_placed;
};

struct x86 {
    struct buffer bytes;
    uint32_t origin; // where in the code cache they are to go
};

void x86_op(struct x86 *code, enum width width, uint32_t opcode, enum host_register name,
            struct operand operand);

// For X_ADD to X_CMP, X_TEST and X_LOAD.
void x86_immediate(struct x86 *code, enum width width, enum x86_opcode opcode,
                   struct operand operand, int32_t value);
void x86_constant(struct x86 *code, enum host_register name, uint64_t value);
void x86_unary(struct x86 *code, enum width width, enum x86_unary operation,
               struct operand operand);
void x86_shift(struct x86 *code, enum width width, enum x86_shift shift, enum host_register name,
               int32_t count);
void x86_swap_bytes(struct x86 *code, enum width width, enum host_register name);
void x86_plain(struct x86 *code, enum x86_plain opcode, enum host_register name);

void x86_place(struct x86 *code, struct label *label);
void x86_jump(struct x86 *code, enum x86_condition condition, struct label *label);
void x86_call(struct x86 *code, struct label *label);
