// Shifts. A single register is shifted as the left half of a doubleword, so that one rule serves
// both widths and counts up to 63 need no special case.
#include "vm360/instructions/instruction.h"

static inline uint32_t shift_count(struct cpu *cpu, struct instruction in)
{
    return first_address(cpu, in) % 64;
}

static inline uint64_t single(struct cpu *cpu, struct instruction in)
{
    return (uint64_t)*gr(cpu, r1(in)) << 32;
}

static inline void set_single(struct cpu *cpu, struct instruction in, uint64_t value)
{
    *gr(cpu, r1(in)) = (uint32_t)(value >> 32);
}

static inline uint64_t pair(struct cpu *cpu, struct instruction in)
{
    return get_pair(cpu, require_even(cpu, r1(in)));
}

// The sign stays where it is.
static uint64_t left_arithmetic(uint64_t value, uint32_t count)
{
    return (value & ~(uint64_t)INT64_MAX) | (value << count & INT64_MAX);
}

// There is overflow if any bit shifted out differs from the sign.
static void judge_left_shift(struct cpu *cpu, uint64_t value, uint32_t count)
{
    int64_t shifted = (int64_t)(value << count);
    if (shifted >> count != (int64_t)value)
        overflow(cpu, MASK_FIXED_OVERFLOW, EXCEPTION_FIXED_OVERFLOW);
    else
        compare(cpu, shifted, 0);
}

void op_SLL(struct cpu *cpu, struct instruction in)
{
    set_single(cpu, in, single(cpu, in) << shift_count(cpu, in));
}

void op_SRL(struct cpu *cpu, struct instruction in)
{
    set_single(cpu, in, single(cpu, in) >> shift_count(cpu, in));
}

void op_SLDL(struct cpu *cpu, struct instruction in)
{
    set_pair(cpu, r1(in), pair(cpu, in) << shift_count(cpu, in));
}

void op_SRDL(struct cpu *cpu, struct instruction in)
{
    set_pair(cpu, r1(in), pair(cpu, in) >> shift_count(cpu, in));
}

void op_SRA(struct cpu *cpu, struct instruction in)
{
    set_single(cpu, in, (uint64_t)((int64_t)single(cpu, in) >> shift_count(cpu, in)));
    compare(cpu, (int64_t)single(cpu, in), 0);
}

void op_SRDA(struct cpu *cpu, struct instruction in)
{
    int64_t result = (int64_t)pair(cpu, in) >> shift_count(cpu, in);
    set_pair(cpu, r1(in), (uint64_t)result);
    compare(cpu, result, 0);
}

void op_SLA(struct cpu *cpu, struct instruction in)
{
    uint64_t value = single(cpu, in);
    uint32_t count = shift_count(cpu, in);
    set_single(cpu, in, left_arithmetic(value, count));
    judge_left_shift(cpu, value, count);
}

void op_SLDA(struct cpu *cpu, struct instruction in)
{
    uint64_t value = pair(cpu, in);
    uint32_t count = shift_count(cpu, in);
    set_pair(cpu, r1(in), left_arithmetic(value, count));
    judge_left_shift(cpu, value, count);
}
