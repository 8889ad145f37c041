// Fixed-point arithmetic, with its loads and stores.
#include "vm360/instructions/instruction.h"

static inline uint32_t rx_half(struct cpu *cpu, struct instruction in)
{
    return (uint32_t)(int16_t)fetch_half(cpu, rx_address(cpu, in));
}

// Puts an exact result in R1, and sets the condition code or signals overflow.
static inline void signed_result(struct cpu *cpu, struct instruction in, int64_t exact)
{
    *gr(cpu, r1(in)) = (uint32_t)exact;
    if (exact != (int32_t)exact)
        overflow(cpu, MASK_FIXED_OVERFLOW, EXCEPTION_FIXED_OVERFLOW);
    else
        compare(cpu, exact, 0);
}

static inline int64_t signed_register(struct cpu *cpu, uint32_t number)
{
    return (int32_t)*gr(cpu, number);
}

static inline int64_t magnitude(int64_t value)
{
    return value < 0 ? -value : value;
}

static inline void add(struct cpu *cpu, struct instruction in, uint32_t operand)
{
    signed_result(cpu, in, signed_register(cpu, r1(in)) + (int32_t)operand);
}

static inline void subtract(struct cpu *cpu, struct instruction in, uint32_t operand)
{
    signed_result(cpu, in, signed_register(cpu, r1(in)) - (int32_t)operand);
}

static inline void add_logical(struct cpu *cpu, struct instruction in, uint32_t operand,
                               uint32_t carry_in)
{
    uint64_t sum = (uint64_t)*gr(cpu, r1(in)) + operand + carry_in;
    uint32_t carry = (uint32_t)(sum >> 32);
    *gr(cpu, r1(in)) = (uint32_t)sum;
    set_condition(cpu, carry << 1 | ((uint32_t)sum != 0));
}

static inline void compare_signed(struct cpu *cpu, struct instruction in, uint32_t operand)
{
    compare(cpu, signed_register(cpu, r1(in)), (int32_t)operand);
}

static void multiply(struct cpu *cpu, uint32_t even, uint32_t operand)
{
    set_pair(cpu, even, (uint64_t)(signed_register(cpu, even + 1) * (int32_t)operand));
}

static void divide(struct cpu *cpu, uint32_t even, uint32_t operand)
{
    int64_t dividend = (int64_t)get_pair(cpu, even);
    int64_t divisor = (int32_t)operand;
    // The quotient of INT64_MIN never fits, and dividing it by -1 would trap on the host.
    if (divisor == 0 || dividend == INT64_MIN)
        program_interruption(cpu, EXCEPTION_FIXED_DIVIDE);
    int64_t quotient = dividend / divisor;
    if (quotient != (int32_t)quotient)
        program_interruption(cpu, EXCEPTION_FIXED_DIVIDE);
    *gr(cpu, even) = (uint32_t)(dividend % divisor);
    *gr(cpu, even + 1) = (uint32_t)quotient;
}

static struct field locate_multiple(struct cpu *cpu, struct instruction in, enum access access)
{
    uint32_t address = first_address(cpu, in);
    uint32_t count = register_count(in);
    check_alignment(cpu, address, 4);
    return locate_field(cpu, address, 4 * count, access);
}

void load_multiple(struct cpu *cpu, struct instruction in, uint32_t registers[16])
{
    uint8_t joined[16 * sizeof(uint32_t)];
    struct field field = locate_multiple(cpu, in, FETCH);
    const uint8_t *words = field.head;
    if (field.tail != NULL) {
        field_read(&field, joined);
        words = joined;
    }
    for (uint32_t at = 0; at < field.length; at += 4)
        registers[(r1(in) + at / 4) % 16] = load32(words + at);
}

void store_multiple(struct cpu *cpu, struct instruction in, const uint32_t registers[16])
{
    uint8_t joined[16 * sizeof(uint32_t)];
    struct field field = locate_multiple(cpu, in, STORE);
    uint8_t *words = field.tail != NULL ? joined : field.head;
    for (uint32_t at = 0; at < field.length; at += 4)
        store32(words + at, registers[(r1(in) + at / 4) % 16]);
    if (field.tail != NULL)
        field_write(&field, joined);
}

void op_LR(struct cpu *cpu, struct instruction in)
{
    *gr(cpu, r1(in)) = rr_operand(cpu, in);
}

void op_L(struct cpu *cpu, struct instruction in)
{
    *gr(cpu, r1(in)) = rx_word(cpu, in);
}

void op_LH(struct cpu *cpu, struct instruction in)
{
    *gr(cpu, r1(in)) = rx_half(cpu, in);
}

void op_LTR(struct cpu *cpu, struct instruction in)
{
    signed_result(cpu, in, signed_register(cpu, r2(in)));
}

void op_LCR(struct cpu *cpu, struct instruction in)
{
    signed_result(cpu, in, -signed_register(cpu, r2(in)));
}

void op_LPR(struct cpu *cpu, struct instruction in)
{
    signed_result(cpu, in, magnitude(signed_register(cpu, r2(in))));
}

void op_LNR(struct cpu *cpu, struct instruction in)
{
    signed_result(cpu, in, -magnitude(signed_register(cpu, r2(in))));
}

void op_LM(struct cpu *cpu, struct instruction in)
{
    load_multiple(cpu, in, cpu->registers.general);
}

void op_ST(struct cpu *cpu, struct instruction in)
{
    store_word(cpu, rx_address(cpu, in), *gr(cpu, r1(in)));
}

void op_STH(struct cpu *cpu, struct instruction in)
{
    store_half(cpu, rx_address(cpu, in), (uint16_t)*gr(cpu, r1(in)));
}

void op_STM(struct cpu *cpu, struct instruction in)
{
    store_multiple(cpu, in, cpu->registers.general);
}

void op_AR(struct cpu *cpu, struct instruction in)
{
    add(cpu, in, rr_operand(cpu, in));
}

void op_A(struct cpu *cpu, struct instruction in)
{
    add(cpu, in, rx_word(cpu, in));
}

void op_AH(struct cpu *cpu, struct instruction in)
{
    add(cpu, in, rx_half(cpu, in));
}

void op_SR(struct cpu *cpu, struct instruction in)
{
    subtract(cpu, in, rr_operand(cpu, in));
}

void op_S(struct cpu *cpu, struct instruction in)
{
    subtract(cpu, in, rx_word(cpu, in));
}

void op_SH(struct cpu *cpu, struct instruction in)
{
    subtract(cpu, in, rx_half(cpu, in));
}

void op_ALR(struct cpu *cpu, struct instruction in)
{
    add_logical(cpu, in, rr_operand(cpu, in), 0);
}

void op_AL(struct cpu *cpu, struct instruction in)
{
    add_logical(cpu, in, rx_word(cpu, in), 0);
}

void op_SLR(struct cpu *cpu, struct instruction in)
{
    add_logical(cpu, in, ~rr_operand(cpu, in), 1);
}

void op_SL(struct cpu *cpu, struct instruction in)
{
    add_logical(cpu, in, ~rx_word(cpu, in), 1);
}

void op_CR(struct cpu *cpu, struct instruction in)
{
    compare_signed(cpu, in, rr_operand(cpu, in));
}

void op_C(struct cpu *cpu, struct instruction in)
{
    compare_signed(cpu, in, rx_word(cpu, in));
}

void op_CH(struct cpu *cpu, struct instruction in)
{
    compare_signed(cpu, in, rx_half(cpu, in));
}

void op_MR(struct cpu *cpu, struct instruction in)
{
    multiply(cpu, require_even(cpu, r1(in)), rr_operand(cpu, in));
}

void op_M(struct cpu *cpu, struct instruction in)
{
    uint32_t even = require_even(cpu, r1(in));
    multiply(cpu, even, rx_word(cpu, in));
}

void op_MH(struct cpu *cpu, struct instruction in)
{
    uint32_t multiplier = rx_half(cpu, in);
    *gr(cpu, r1(in)) *= multiplier;
}

void op_DR(struct cpu *cpu, struct instruction in)
{
    divide(cpu, require_even(cpu, r1(in)), rr_operand(cpu, in));
}

void op_D(struct cpu *cpu, struct instruction in)
{
    uint32_t even = require_even(cpu, r1(in));
    divide(cpu, even, rx_word(cpu, in));
}
