// Decimal arithmetic. The longest operand has 31 digits, so the work is done in 128-bit binary.
#include "vm360/instructions/packed.h"

enum {
    LONGEST_MULTIPLIER = 8,
    DIGITS_IN_HALF = 16,
};

static const uint64_t half_scale = UINT64_C(10000000000000000);

struct decimal {
    uint128 magnitude;
    bool negative;
};

static uint128 power_of_ten(uint32_t exponent)
{
    uint128 power = exponent >= DIGITS_IN_HALF ? half_scale : 1;
    uint64_t rest = 1;
    for (uint32_t i = exponent % DIGITS_IN_HALF; i > 0; i--)
        rest *= 10;
    return exponent >= 2 * DIGITS_IN_HALF ? power * half_scale * rest : power * rest;
}

// The least number that does not fit in so many bytes.
static uint128 capacity(uint32_t length)
{
    return power_of_ten(2 * length - 1);
}

static uint64_t digits_to_binary(struct cpu *cpu, uint64_t digits)
{
    uint64_t value = 0;
    for (uint64_t weight = 1; digits != 0; digits >>= 4, weight *= 10) {
        if (is_sign(digits & 0x0F))
            program_interruption(cpu, EXCEPTION_DATA);
        value += (digits & 0x0F) * weight;
    }
    return value;
}

static uint64_t binary_to_digits(uint64_t value)
{
    uint64_t digits = 0;
    for (uint32_t shift = 0; value != 0; value /= 10, shift += 4)
        digits |= value % 10 << shift;
    return digits;
}

static struct decimal unpack_number(struct cpu *cpu, uint128 packed)
{
    uint32_t sign = packed & 0x0F;
    if (!is_sign(sign))
        program_interruption(cpu, EXCEPTION_DATA);
    uint128 digits = packed >> 4;
    uint128 high = digits_to_binary(cpu, (uint64_t)(digits >> 64));
    return (struct decimal){high * half_scale + digits_to_binary(cpu, (uint64_t)digits),
                            is_minus(sign)};
}

static uint128 pack_number(const struct cpu *cpu, struct decimal number)
{
    uint64_t high = number.magnitude < half_scale ? 0 : (uint64_t)(number.magnitude / half_scale);
    uint64_t low = (uint64_t)(number.magnitude - (uint128)high * half_scale);
    uint128 digits = (uint128)binary_to_digits(high) << 64 | binary_to_digits(low);
    return digits << 4 | preferred_sign(cpu, number.negative);
}

static struct decimal read_number(struct cpu *cpu, const struct field *field)
{
    uint128 packed = 0;
    for (uint32_t i = 0; i < field->length; i++)
        packed = packed << 8 | *field_byte(field, i);
    return unpack_number(cpu, packed);
}

// Digits that do not fit are dropped.
static void write_packed(const struct field *field, uint128 packed)
{
    for (uint32_t i = field->length; i-- > 0; packed >>= 8)
        *field_byte(field, i) = (uint8_t)packed;
}

static int signum(struct decimal number)
{
    if (number.magnitude == 0)
        return 0;
    return number.negative ? -1 : 1;
}

// Stores the result of AP, SP, ZAP or SRP. A zero is plus, unless it is what overflow left.
static void finish(struct cpu *cpu, const struct field *field, struct decimal result, bool lost)
{
    if (result.magnitude == 0 && !lost)
        result.negative = false;
    write_packed(field, pack_number(cpu, result));
    if (lost || result.magnitude >= capacity(field->length))
        overflow(cpu, MASK_DECIMAL_OVERFLOW, EXCEPTION_DECIMAL_OVERFLOW);
    else
        compare(cpu, signum(result), 0);
}

static struct decimal sum(struct decimal a, struct decimal b)
{
    if (a.negative == b.negative)
        return (struct decimal){a.magnitude + b.magnitude, a.negative};
    if (a.magnitude >= b.magnitude)
        return (struct decimal){a.magnitude - b.magnitude, a.negative};
    return (struct decimal){b.magnitude - a.magnitude, b.negative};
}

static struct decimal negated(struct decimal number)
{
    return (struct decimal){number.magnitude, !number.negative};
}

struct operands {
    struct field target;
    struct decimal first;
    struct decimal second;
};

static struct operands read_operands(struct cpu *cpu, struct instruction in, enum access access)
{
    struct operands operands = {.target = first_decimal(cpu, in, access)};
    struct field second = second_decimal(cpu, in);
    operands.first = read_number(cpu, &operands.target);
    operands.second = read_number(cpu, &second);
    return operands;
}

// For MP and DP. Returns the bytes of the first operand that the second does not match.
static uint32_t require_longer_first(struct cpu *cpu, struct instruction in)
{
    if (r2(in) >= LONGEST_MULTIPLIER || r2(in) >= r1(in))
        program_interruption(cpu, EXCEPTION_SPECIFICATION);
    return r1(in) - r2(in);
}

void op_AP(struct cpu *cpu, struct instruction in)
{
    struct operands both = read_operands(cpu, in, STORE);
    finish(cpu, &both.target, sum(both.first, both.second), false);
}

void op_SP(struct cpu *cpu, struct instruction in)
{
    struct operands both = read_operands(cpu, in, STORE);
    finish(cpu, &both.target, sum(both.first, negated(both.second)), false);
}

void op_CP(struct cpu *cpu, struct instruction in)
{
    struct operands both = read_operands(cpu, in, FETCH);
    compare(cpu, signum(sum(both.first, negated(both.second))), 0);
}

void op_ZAP(struct cpu *cpu, struct instruction in)
{
    struct field target = first_decimal(cpu, in, STORE);
    struct field source = second_decimal(cpu, in);
    finish(cpu, &target, read_number(cpu, &source), false);
}

void op_MP(struct cpu *cpu, struct instruction in)
{
    uint32_t multiplicand_length = require_longer_first(cpu, in);
    struct operands both = read_operands(cpu, in, STORE);
    if (both.first.magnitude >= capacity(multiplicand_length))
        program_interruption(cpu, EXCEPTION_DATA);
    struct decimal product = {both.first.magnitude * both.second.magnitude,
                              both.first.negative != both.second.negative};
    write_packed(&both.target, pack_number(cpu, product));
}

void op_DP(struct cpu *cpu, struct instruction in)
{
    uint32_t quotient_length = require_longer_first(cpu, in);
    struct operands both = read_operands(cpu, in, STORE);
    uint128 divisor = both.second.magnitude;
    if (divisor == 0 || both.first.magnitude / divisor >= capacity(quotient_length))
        program_interruption(cpu, EXCEPTION_DECIMAL_DIVIDE);
    struct decimal quotient = {both.first.magnitude / divisor,
                               both.first.negative != both.second.negative};
    struct decimal remainder = {both.first.magnitude % divisor, both.first.negative};
    write_packed(&both.target,
                 pack_number(cpu, quotient) << 8 * (r2(in) + 1) | pack_number(cpu, remainder));
}

void op_SRP(struct cpu *cpu, struct instruction in)
{
    struct field target = first_decimal(cpu, in, STORE);
    struct decimal number = read_number(cpu, &target);
    uint32_t rounding = r2(in);
    if (is_sign(rounding))
        program_interruption(cpu, EXCEPTION_DATA);
    // The count is a signed six-bit number, negative for a shift to the right.
    uint32_t left = second_address(cpu, in) % 64;
    bool lost = false;
    if (left < 32) {
        uint32_t digits = 2 * target.length - 1;
        uint128 surviving = power_of_ten(left < digits ? digits - left : 0);
        lost = number.magnitude >= surviving;
        number.magnitude = number.magnitude % surviving * power_of_ten(left);
    } else {
        uint32_t right = 64 - left;
        number.magnitude = (number.magnitude / power_of_ten(right - 1) + rounding) / 10;
    }
    finish(cpu, &target, number, lost);
}

void op_CVB(struct cpu *cpu, struct instruction in)
{
    struct decimal number = unpack_number(cpu, fetch_double(cpu, rx_address(cpu, in)));
    int64_t value = signum(number) * (int64_t)number.magnitude;
    *gr(cpu, r1(in)) = (uint32_t)value;
    if (value != (int32_t)value)
        program_interruption(cpu, EXCEPTION_FIXED_DIVIDE);
}

void op_CVD(struct cpu *cpu, struct instruction in)
{
    int64_t value = (int32_t)*gr(cpu, r1(in));
    struct decimal number = {(uint64_t)(value < 0 ? -value : value), value < 0};
    store_double(cpu, rx_address(cpu, in), (uint64_t)pack_number(cpu, number));
}
