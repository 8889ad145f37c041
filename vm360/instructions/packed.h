// The signs and zones of decimal data, which depend on the PSW's ASCII bit.
#pragma once

#include "vm360/instructions/instruction.h"

static inline bool is_ascii_mode(const struct cpu *cpu)
{
    return (cpu->registers.psw.mode & MODE_ASCII) != 0;
}

static inline uint8_t preferred_zone(const struct cpu *cpu)
{
    return is_ascii_mode(cpu) ? 0x50 : 0xF0;
}

static inline uint8_t preferred_sign(const struct cpu *cpu, bool negative)
{
    return (uint8_t)((is_ascii_mode(cpu) ? 0x0A : 0x0C) + negative);
}

static inline bool is_sign(uint32_t nibble)
{
    return nibble > 9;
}

static inline bool is_minus(uint32_t sign)
{
    return sign == 0x0B || sign == 0x0D;
}

// The operands of an instruction with two length fields.
static inline struct field first_decimal(struct cpu *cpu, struct instruction in, enum access access)
{
    return locate_field(cpu, first_address(cpu, in), r1(in) + 1, access);
}

static inline struct field second_decimal(struct cpu *cpu, struct instruction in)
{
    return locate_field(cpu, second_address(cpu, in), r2(in) + 1, FETCH);
}
