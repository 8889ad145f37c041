// What every instruction's handler needs: the fields of its instruction, and the registers.
// When a handler is called, the PSW already points to the next instruction.
#pragma once

#include "vm360/access.h"
#include "vm360/opcodes.h"

// A copy of the instruction, its first byte leftmost. What follows its last byte is arbitrary.
struct instruction {
    uint64_t bits;
};

enum {
    OPCODE_SHIFT = 56,
    SECOND_BYTE_SHIFT = 48,
    SECOND_HALFWORD_SHIFT = 32,
    THIRD_HALFWORD_SHIFT = 16,
    LONGEST_FIELD = 256,
};

#define OPCODE(code, mnemonic, format, class) \
    void op_##mnemonic(struct cpu *cpu, struct instruction in);
#include "vm360/opcodes.def"
#undef OPCODE

// An RRE instruction, with its registers moved to where RR has them.
void op_DXR(struct cpu *cpu, struct instruction in);

// For a busy handler, whose lengths and precisions then become constants in all that it calls.
#define WHOLLY_INLINED __attribute__((flatten))

// Runs the instruction that EX names.
void execute_subject(struct cpu *cpu, uint32_t address, uint8_t modifier);

static inline uint8_t opcode_of(struct instruction in)
{
    return (uint8_t)(in.bits >> OPCODE_SHIFT);
}

// The immediate byte of SI, and the length code of SS.
static inline uint8_t second_byte(struct instruction in)
{
    return (uint8_t)(in.bits >> SECOND_BYTE_SHIFT);
}

// R1; also M1 and L1.
static inline uint32_t r1(struct instruction in)
{
    return second_byte(in) >> 4;
}

// R2; also X2, R3, M3 and L2.
static inline uint32_t r2(struct instruction in)
{
    return second_byte(in) & 0x0F;
}

// How many registers there are from R1 to R3, wrapping from 15 to 0.
static inline uint32_t register_count(struct instruction in)
{
    return (r2(in) - r1(in)) % 16 + 1;
}

static inline uint32_t *gr(struct cpu *cpu, uint32_t number)
{
    return &cpu->registers.general[number];
}

// As a base or an index, register 0 means zero.
static inline uint32_t address_part(struct cpu *cpu, uint32_t number)
{
    return number != 0 ? *gr(cpu, number) : 0;
}

static inline uint32_t base_and_displacement(struct cpu *cpu, uint16_t halfword)
{
    return wrap(address_part(cpu, halfword >> 12) + (halfword & 0x0FFF));
}

// The storage operand of RS, SI and S, and the first operand of SS.
static inline uint32_t first_address(struct cpu *cpu, struct instruction in)
{
    return base_and_displacement(cpu, (uint16_t)(in.bits >> SECOND_HALFWORD_SHIFT));
}

static inline uint32_t second_address(struct cpu *cpu, struct instruction in)
{
    return base_and_displacement(cpu, (uint16_t)(in.bits >> THIRD_HALFWORD_SHIFT));
}

static inline uint32_t rx_address(struct cpu *cpu, struct instruction in)
{
    return wrap(first_address(cpu, in) + address_part(cpu, r2(in)));
}

static inline uint32_t rr_operand(struct cpu *cpu, struct instruction in)
{
    return *gr(cpu, r2(in));
}

static inline uint32_t rx_word(struct cpu *cpu, struct instruction in)
{
    return fetch_word(cpu, rx_address(cpu, in));
}

static inline uint32_t require_even(struct cpu *cpu, uint32_t number)
{
    if (number % 2 != 0)
        program_interruption(cpu, EXCEPTION_SPECIFICATION);
    return number;
}

static inline uint64_t get_pair(struct cpu *cpu, uint32_t even)
{
    return (uint64_t)*gr(cpu, even) << 32 | *gr(cpu, even + 1);
}

static inline void set_pair(struct cpu *cpu, uint32_t even, uint64_t value)
{
    *gr(cpu, even) = (uint32_t)(value >> 32);
    *gr(cpu, even + 1) = (uint32_t)value;
}

// Replaces the 24 address bits of a register and keeps its high byte.
static inline void insert_address(uint32_t *word, uint32_t address)
{
    *word = (*word & ~(uint32_t)ADDRESS_MASK) | wrap(address);
}

static inline void insert_byte(uint32_t *word, uint8_t byte)
{
    *word = (*word & ~(uint32_t)UINT8_MAX) | byte;
}

// LM, STM, LMC and STMC: registers R1 to R3 of `registers`, wrapping from 15 to 0.
void load_multiple(struct cpu *cpu, struct instruction in, uint32_t registers[16]);
void store_multiple(struct cpu *cpu, struct instruction in, const uint32_t registers[16]);

static inline void set_condition(struct cpu *cpu, uint32_t condition)
{
    cpu->registers.psw.condition = (uint8_t)condition;
}

// 0 equal, 1 first low, 2 first high.
static inline void compare(struct cpu *cpu, int64_t first, int64_t second)
{
    set_condition(cpu, (uint32_t)(first != second) + (uint32_t)(first > second));
}

static inline bool is_enabled(const struct cpu *cpu, uint8_t program_mask_bit)
{
    return (cpu->registers.psw.program_mask & program_mask_bit) != 0;
}

// The last step of an instruction whose result did not fit.
static inline void overflow(struct cpu *cpu, uint8_t program_mask_bit, enum exception exception)
{
    set_condition(cpu, 3);
    if (is_enabled(cpu, program_mask_bit))
        program_interruption(cpu, exception);
}
