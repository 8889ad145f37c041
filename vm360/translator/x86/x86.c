// The encodings of x86-64.
#include "vm360/translator/x86/x86.h"

#include <string.h>

enum {
    HALF_PREFIX = 0x66,
    REX = 0x40,
    REX_WIDE = 8,
    ESCAPE = 0x0F,
    MODE_SHORT_DISPLACEMENT = 0x40,
    MODE_LONG_DISPLACEMENT = 0x80,
    MODE_REGISTER = 0xC0,
    ARITHMETIC_IMMEDIATE = 0x81,
    ARITHMETIC_SHORT_IMMEDIATE = 0x83,
    LOAD_IMMEDIATE = 0xB8,
    SHIFT_IMMEDIATE = 0xC1,
    STORE_IMMEDIATE = 0xC7,
    SWAP_BYTES = 0xC8,
    SHIFT_BY_CL = 0xD3,
    CALL = 0xE8,
    JUMP = 0xE9,
    JUMP_IF = 0x80,
    TEST_IMMEDIATE = 0xF7,
};

static void put(struct x86 *code, uint64_t value, size_t length)
{
    uint8_t *to = buffer_room(&code->bytes, length);
    code->bytes.length += length;
    for (size_t i = 0; i < length; i++)
        to[i] = (uint8_t)(value >> 8 * i);
}

static bool fits_a_byte(int32_t value)
{
    return value >= INT8_MIN && value <= INT8_MAX;
}

static uint32_t low_bits(enum host_register name)
{
    return name % R8;
}

static uint32_t high_bit(enum host_register name)
{
    return name / R8 % 2;
}

static void put_operand(struct x86 *code, enum host_register name, struct operand operand)
{
    uint32_t field = low_bits(name) << 3;
    if (!operand.is_memory) {
        put(code, MODE_REGISTER | field | low_bits(operand.base), 1);
        return;
    }
    bool is_short = fits_a_byte(operand.displacement);
    bool has_index = operand.index != NO_REGISTER;
    field |= is_short ? MODE_SHORT_DISPLACEMENT : MODE_LONG_DISPLACEMENT;
    // In the ModRM byte, RSP's number means that a SIB byte follows, with scale, index and base.
    // There it means that there is no index.
    if (has_index || low_bits(operand.base) == RSP) {
        put(code, field | RSP, 1);
        field = (uint32_t)operand.scale << 6 | low_bits(has_index ? operand.index : RSP) << 3;
    }
    put(code, field | low_bits(operand.base), 1);
    put(code, (uint32_t)operand.displacement, is_short ? 1 : 4);
}

// With no REX prefix, byte registers 4 to 7 would be AH to BH.
void x86_op(struct x86 *code, enum width width, uint32_t opcode, enum host_register name,
            struct operand operand)
{
    uint32_t rex = (width == QUAD ? REX_WIDE : 0) | high_bit(name) << 2 |
                   high_bit(operand.index) << 1 | high_bit(operand.base);
    if (width == HALF)
        put(code, HALF_PREFIX, 1);
    if (rex != 0 || width == BYTE || (opcode > UINT8_MAX && !operand.is_memory))
        put(code, REX | rex, 1);
    if (opcode > UINT8_MAX)
        put(code, ESCAPE, 1);
    if (opcode > UINT16_MAX)
        put(code, opcode >> 8, 1);
    // The byte form of a one-byte opcode is one less than its word form.
    put(code, width == BYTE && opcode <= UINT8_MAX ? opcode - 1 : opcode, 1);
    put_operand(code, name, operand);
}

void x86_immediate(struct x86 *code, enum width width, enum x86_opcode opcode,
                   struct operand operand, int32_t value)
{
    size_t length = width == QUAD ? WORD : width;
    if (opcode == X_TEST || opcode == X_LOAD) {
        x86_op(code, width, opcode == X_TEST ? TEST_IMMEDIATE : STORE_IMMEDIATE, RAX, operand);
        // The arithmetic operations share their opcodes, and are told apart by the register field.
    } else if (width != BYTE && fits_a_byte(value)) {
        x86_op(code, width, ARITHMETIC_SHORT_IMMEDIATE, opcode >> 3, operand);
        length = 1;
    } else {
        x86_op(code, width, ARITHMETIC_IMMEDIATE, opcode >> 3, operand);
    }
    put(code, (uint32_t)value, length);
}

void x86_constant(struct x86 *code, enum host_register name, uint64_t value)
{
    bool is_wide = value > UINT32_MAX;
    put(code, REX | (is_wide ? REX_WIDE : 0) | high_bit(name), 1);
    put(code, LOAD_IMMEDIATE + low_bits(name), 1);
    put(code, value, is_wide ? QUAD : WORD);
}

void x86_unary(struct x86 *code, enum width width, enum x86_unary operation, struct operand operand)
{
    x86_op(code, width, operation >> 4, operation % 16, operand);
}

void x86_shift(struct x86 *code, enum width width, enum x86_shift shift, enum host_register name,
               int32_t count)
{
    x86_op(code, width, count == BY_CL ? SHIFT_BY_CL : SHIFT_IMMEDIATE, (enum host_register)shift,
           direct(name));
    if (count != BY_CL)
        put(code, (uint32_t)count, 1);
}

void x86_swap_bytes(struct x86 *code, enum width width, enum host_register name)
{
    if (width == HALF)
        x86_shift(code, HALF, X_ROTATE, name, 8);
    if (width < WORD)
        return;
    put(code, REX | (width == QUAD ? REX_WIDE : 0) | high_bit(name), 1);
    put(code, ESCAPE, 1);
    put(code, SWAP_BYTES + low_bits(name), 1);
}

void x86_plain(struct x86 *code, enum x86_plain opcode, enum host_register name)
{
    if (high_bit(name) != 0)
        put(code, REX | 1, 1);
    put(code, opcode + low_bits(name), 1);
}

void x86_place(struct x86 *code, struct label *label)
{
    uint32_t here = (uint32_t)code->bytes.length;
    // Each earlier jump holds the place of the one before it, which now gives way to the distance.
    for (uint32_t use = label->last_use; use != 0;) {
        uint8_t *field = code->bytes.bytes + use - WORD;
        uint32_t distance = here - use;
        memcpy(&use, field, WORD);
        memcpy(field, &distance, WORD);
    }
    *label = (struct label){.place = code->origin + here, .is_placed = true};
}

static void refer(struct x86 *code, struct label *label)
{
    uint32_t end = (uint32_t)code->bytes.length + WORD;
    put(code, label->is_placed ? label->place - (code->origin + end) : label->last_use, WORD);
    if (!label->is_placed)
        label->last_use = end;
}

void x86_jump(struct x86 *code, enum x86_condition condition, struct label *label)
{
    if (condition == NEVER_SO)
        return;
    if (condition != ALWAYS)
        put(code, ESCAPE, 1);
    put(code, condition == ALWAYS ? JUMP : JUMP_IF + condition, 1);
    refer(code, label);
}

void x86_call(struct x86 *code, struct label *label)
{
    put(code, CALL, 1);
    refer(code, label);
}
