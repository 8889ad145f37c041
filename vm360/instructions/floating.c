// The floating-point instructions: where their operands come from and where their results go.
#include "vm360/instructions/hexfloat.h"
#include "vm360/instructions/instruction.h"

static const uint64_t sign_bit = UINT64_C(1) << 63;
static const uint64_t left_half = UINT64_C(0xFFFFFFFF) << 32;

// The registers are 0, 2, 4 and 6; an extended operand takes 0 and 2, or 4 and 6.
static inline uint64_t *fr(struct cpu *cpu, uint32_t number, enum precision precision)
{
    if ((number & (precision == EXTENDED ? ~4U : ~6U)) != 0)
        program_interruption(cpu, EXCEPTION_SPECIFICATION);
    return &cpu->registers.floating[number / 2];
}

static inline struct hexfloat get(struct cpu *cpu, uint32_t number, enum precision precision)
{
    const uint64_t *bits = fr(cpu, number, precision);
    return hexfloat_unpack(precision == SHORT ? bits[0] & left_half : bits[0],
                           precision == EXTENDED ? bits[1] : 0);
}

// A short result leaves the right half of its register alone.
static inline void set_bits(uint64_t *target, enum precision precision, uint64_t bits)
{
    *target = precision == SHORT ? (bits & left_half) | (*target & ~left_half) : bits;
}

static inline void set(struct cpu *cpu, uint32_t number, enum precision precision,
                       struct hexfloat value)
{
    uint64_t *target = fr(cpu, number, precision);
    set_bits(target, precision, hexfloat_high_part(value));
    if (precision == EXTENDED)
        target[1] = hexfloat_low_part(value);
}

static inline struct hexfloat rr_float(struct cpu *cpu, struct instruction in,
                                       enum precision precision)
{
    return get(cpu, r2(in), precision);
}

// A bad register is noticed before a bad address.
static inline uint64_t rx_bits(struct cpu *cpu, struct instruction in, enum precision precision)
{
    fr(cpu, r1(in), precision);
    uint32_t address = rx_address(cpu, in);
    return precision == SHORT ? (uint64_t)fetch_word(cpu, address) << 32
                              : fetch_double(cpu, address);
}

static inline struct hexfloat rx_float(struct cpu *cpu, struct instruction in,
                                       enum precision precision)
{
    return hexfloat_unpack(rx_bits(cpu, in, precision), 0);
}

static inline struct hexfloat negated(struct hexfloat value)
{
    value.negative = !value.negative;
    return value;
}

static inline void test(struct cpu *cpu, struct hexfloat value)
{
    int sign = value.negative ? -1 : 1;
    compare(cpu, value.fraction == 0 ? 0 : sign, 0);
}

// Stores a result in R1. One that is out of range keeps its fraction, and its characteristic wraps.
static inline void finish(struct cpu *cpu, struct instruction in, enum precision precision,
                          struct hexfloat result)
{
    if (result.characteristic < 0 && !is_enabled(cpu, MASK_UNDERFLOW))
        result = true_zero;
    set(cpu, r1(in), precision, result);
    if (result.characteristic < 0)
        program_interruption(cpu, EXCEPTION_EXPONENT_UNDERFLOW);
    if (result.characteristic > LARGEST_CHARACTERISTIC)
        program_interruption(cpu, EXCEPTION_EXPONENT_OVERFLOW);
}

static inline void finish_sum(struct cpu *cpu, struct instruction in, enum precision precision,
                              struct hexfloat sum)
{
    sum = hexfloat_truncate(sum, precision);
    if (sum.fraction != 0) {
        bool vanishes = sum.characteristic < 0 && !is_enabled(cpu, MASK_UNDERFLOW);
        test(cpu, vanishes ? true_zero : sum);
        finish(cpu, in, precision, sum);
        return;
    }
    // The fraction is zero. If the program wants to hear of that, the characteristic is kept.
    bool interrupts = is_enabled(cpu, MASK_SIGNIFICANCE);
    sum.negative = false;
    set_condition(cpu, 0);
    set(cpu, r1(in), precision, interrupts ? sum : true_zero);
    if (interrupts)
        program_interruption(cpu, EXCEPTION_SIGNIFICANCE);
}

static inline struct hexfloat sum_with_r1(struct cpu *cpu, struct instruction in,
                                          enum precision precision, struct hexfloat operand)
{
    return hexfloat_add(get(cpu, r1(in), precision), operand, precision);
}

static inline void add(struct cpu *cpu, struct instruction in, enum precision precision,
                       struct hexfloat operand)
{
    finish_sum(cpu, in, precision, hexfloat_normalize(sum_with_r1(cpu, in, precision, operand)));
}

static inline void add_unnormalized(struct cpu *cpu, struct instruction in,
                                    enum precision precision, struct hexfloat operand)
{
    finish_sum(cpu, in, precision, sum_with_r1(cpu, in, precision, operand));
}

static inline void compare_float(struct cpu *cpu, struct instruction in, enum precision precision,
                                 struct hexfloat operand)
{
    test(cpu, sum_with_r1(cpu, in, precision, negated(operand)));
}

static inline void multiply(struct cpu *cpu, struct instruction in, enum precision factors,
                            enum precision product, struct hexfloat operand)
{
    finish(cpu, in, product, hexfloat_multiply(get(cpu, r1(in), factors), operand));
}

static inline void divide(struct cpu *cpu, struct instruction in, enum precision precision,
                          struct hexfloat divisor)
{
    struct hexfloat dividend = get(cpu, r1(in), precision);
    if (divisor.fraction == 0)
        program_interruption(cpu, EXCEPTION_FLOATING_DIVIDE);
    finish(cpu, in, precision,
           precision == EXTENDED ? hexfloat_divide_extended(dividend, divisor)
                                 : hexfloat_divide(dividend, divisor));
}

// The loads that test their operand, and may first clear and then invert its sign.
static inline void load_and_test(struct cpu *cpu, struct instruction in, enum precision precision,
                                 uint64_t clear, uint64_t invert)
{
    uint64_t bits = (*fr(cpu, r2(in), precision) & ~clear) ^ invert;
    set_bits(fr(cpu, r1(in), precision), precision, bits);
    test(cpu, get(cpu, r1(in), precision));
}

void op_LDR(struct cpu *cpu, struct instruction in)
{
    set_bits(fr(cpu, r1(in), LONG), LONG, *fr(cpu, r2(in), LONG));
}

void op_LD(struct cpu *cpu, struct instruction in)
{
    set_bits(fr(cpu, r1(in), LONG), LONG, rx_bits(cpu, in, LONG));
}

void op_LTDR(struct cpu *cpu, struct instruction in)
{
    load_and_test(cpu, in, LONG, 0, 0);
}

void op_LCDR(struct cpu *cpu, struct instruction in)
{
    load_and_test(cpu, in, LONG, 0, sign_bit);
}

void op_LPDR(struct cpu *cpu, struct instruction in)
{
    load_and_test(cpu, in, LONG, sign_bit, 0);
}

void op_LNDR(struct cpu *cpu, struct instruction in)
{
    load_and_test(cpu, in, LONG, sign_bit, sign_bit);
}

void op_STD(struct cpu *cpu, struct instruction in)
{
    store_double(cpu, rx_address(cpu, in), *fr(cpu, r1(in), LONG));
}

void op_HDR(struct cpu *cpu, struct instruction in)
{
    finish(cpu, in, LONG, hexfloat_halve(rr_float(cpu, in, LONG)));
}

WHOLLY_INLINED void op_ADR(struct cpu *cpu, struct instruction in)
{
    add(cpu, in, LONG, rr_float(cpu, in, LONG));
}

WHOLLY_INLINED void op_AD(struct cpu *cpu, struct instruction in)
{
    add(cpu, in, LONG, rx_float(cpu, in, LONG));
}

WHOLLY_INLINED void op_SDR(struct cpu *cpu, struct instruction in)
{
    add(cpu, in, LONG, negated(rr_float(cpu, in, LONG)));
}

WHOLLY_INLINED void op_SD(struct cpu *cpu, struct instruction in)
{
    add(cpu, in, LONG, negated(rx_float(cpu, in, LONG)));
}

void op_AWR(struct cpu *cpu, struct instruction in)
{
    add_unnormalized(cpu, in, LONG, rr_float(cpu, in, LONG));
}

void op_AW(struct cpu *cpu, struct instruction in)
{
    add_unnormalized(cpu, in, LONG, rx_float(cpu, in, LONG));
}

void op_SWR(struct cpu *cpu, struct instruction in)
{
    add_unnormalized(cpu, in, LONG, negated(rr_float(cpu, in, LONG)));
}

void op_SW(struct cpu *cpu, struct instruction in)
{
    add_unnormalized(cpu, in, LONG, negated(rx_float(cpu, in, LONG)));
}

WHOLLY_INLINED void op_CDR(struct cpu *cpu, struct instruction in)
{
    compare_float(cpu, in, LONG, rr_float(cpu, in, LONG));
}

WHOLLY_INLINED void op_CD(struct cpu *cpu, struct instruction in)
{
    compare_float(cpu, in, LONG, rx_float(cpu, in, LONG));
}

WHOLLY_INLINED void op_MDR(struct cpu *cpu, struct instruction in)
{
    multiply(cpu, in, LONG, LONG, rr_float(cpu, in, LONG));
}

WHOLLY_INLINED void op_MD(struct cpu *cpu, struct instruction in)
{
    multiply(cpu, in, LONG, LONG, rx_float(cpu, in, LONG));
}

WHOLLY_INLINED void op_DDR(struct cpu *cpu, struct instruction in)
{
    divide(cpu, in, LONG, rr_float(cpu, in, LONG));
}

WHOLLY_INLINED void op_DD(struct cpu *cpu, struct instruction in)
{
    divide(cpu, in, LONG, rx_float(cpu, in, LONG));
}

void op_LER(struct cpu *cpu, struct instruction in)
{
    set_bits(fr(cpu, r1(in), SHORT), SHORT, *fr(cpu, r2(in), SHORT));
}

void op_LE(struct cpu *cpu, struct instruction in)
{
    set_bits(fr(cpu, r1(in), SHORT), SHORT, rx_bits(cpu, in, SHORT));
}

void op_LTER(struct cpu *cpu, struct instruction in)
{
    load_and_test(cpu, in, SHORT, 0, 0);
}

void op_LCER(struct cpu *cpu, struct instruction in)
{
    load_and_test(cpu, in, SHORT, 0, sign_bit);
}

void op_LPER(struct cpu *cpu, struct instruction in)
{
    load_and_test(cpu, in, SHORT, sign_bit, 0);
}

void op_LNER(struct cpu *cpu, struct instruction in)
{
    load_and_test(cpu, in, SHORT, sign_bit, sign_bit);
}

void op_STE(struct cpu *cpu, struct instruction in)
{
    store_word(cpu, rx_address(cpu, in), (uint32_t)(*fr(cpu, r1(in), SHORT) >> 32));
}

void op_HER(struct cpu *cpu, struct instruction in)
{
    finish(cpu, in, SHORT, hexfloat_halve(rr_float(cpu, in, SHORT)));
}

WHOLLY_INLINED void op_AER(struct cpu *cpu, struct instruction in)
{
    add(cpu, in, SHORT, rr_float(cpu, in, SHORT));
}

WHOLLY_INLINED void op_AE(struct cpu *cpu, struct instruction in)
{
    add(cpu, in, SHORT, rx_float(cpu, in, SHORT));
}

WHOLLY_INLINED void op_SER(struct cpu *cpu, struct instruction in)
{
    add(cpu, in, SHORT, negated(rr_float(cpu, in, SHORT)));
}

WHOLLY_INLINED void op_SE(struct cpu *cpu, struct instruction in)
{
    add(cpu, in, SHORT, negated(rx_float(cpu, in, SHORT)));
}

void op_AUR(struct cpu *cpu, struct instruction in)
{
    add_unnormalized(cpu, in, SHORT, rr_float(cpu, in, SHORT));
}

void op_AU(struct cpu *cpu, struct instruction in)
{
    add_unnormalized(cpu, in, SHORT, rx_float(cpu, in, SHORT));
}

void op_SUR(struct cpu *cpu, struct instruction in)
{
    add_unnormalized(cpu, in, SHORT, negated(rr_float(cpu, in, SHORT)));
}

void op_SU(struct cpu *cpu, struct instruction in)
{
    add_unnormalized(cpu, in, SHORT, negated(rx_float(cpu, in, SHORT)));
}

WHOLLY_INLINED void op_CER(struct cpu *cpu, struct instruction in)
{
    compare_float(cpu, in, SHORT, rr_float(cpu, in, SHORT));
}

WHOLLY_INLINED void op_CE(struct cpu *cpu, struct instruction in)
{
    compare_float(cpu, in, SHORT, rx_float(cpu, in, SHORT));
}

WHOLLY_INLINED void op_MER(struct cpu *cpu, struct instruction in)
{
    multiply(cpu, in, SHORT, LONG, rr_float(cpu, in, SHORT));
}

WHOLLY_INLINED void op_ME(struct cpu *cpu, struct instruction in)
{
    multiply(cpu, in, SHORT, LONG, rx_float(cpu, in, SHORT));
}

WHOLLY_INLINED void op_DER(struct cpu *cpu, struct instruction in)
{
    divide(cpu, in, SHORT, rr_float(cpu, in, SHORT));
}

WHOLLY_INLINED void op_DE(struct cpu *cpu, struct instruction in)
{
    divide(cpu, in, SHORT, rx_float(cpu, in, SHORT));
}

void op_AXR(struct cpu *cpu, struct instruction in)
{
    add(cpu, in, EXTENDED, rr_float(cpu, in, EXTENDED));
}

void op_SXR(struct cpu *cpu, struct instruction in)
{
    add(cpu, in, EXTENDED, negated(rr_float(cpu, in, EXTENDED)));
}

void op_MXR(struct cpu *cpu, struct instruction in)
{
    multiply(cpu, in, EXTENDED, EXTENDED, rr_float(cpu, in, EXTENDED));
}

void op_MXDR(struct cpu *cpu, struct instruction in)
{
    multiply(cpu, in, LONG, EXTENDED, rr_float(cpu, in, LONG));
}

void op_MXD(struct cpu *cpu, struct instruction in)
{
    multiply(cpu, in, LONG, EXTENDED, rx_float(cpu, in, EXTENDED));
}

void op_DXR(struct cpu *cpu, struct instruction in)
{
    divide(cpu, in, EXTENDED, rr_float(cpu, in, EXTENDED));
}

void op_LRDR(struct cpu *cpu, struct instruction in)
{
    finish(cpu, in, LONG, hexfloat_round(rr_float(cpu, in, EXTENDED), LONG));
}

void op_LRER(struct cpu *cpu, struct instruction in)
{
    finish(cpu, in, SHORT, hexfloat_round(rr_float(cpu, in, LONG), SHORT));
}
