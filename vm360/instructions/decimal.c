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

// Up to the 31st.
static inline uint128 power_of_ten(uint32_t exponent)
{
    static const uint64_t powers[DIGITS_IN_HALF] = {1,
                                                    10,
                                                    100,
                                                    1000,
                                                    10000,
                                                    100000,
                                                    1000000,
                                                    10000000,
                                                    100000000,
                                                    1000000000,
                                                    10000000000,
                                                    100000000000,
                                                    1000000000000,
                                                    10000000000000,
                                                    100000000000000,
                                                    1000000000000000};
    uint128 power = powers[exponent % DIGITS_IN_HALF];
    return exponent < DIGITS_IN_HALF ? power : power * half_scale;
}

// The least number that does not fit in so many bytes.
static inline uint128 capacity(uint32_t length)
{
    return power_of_ten(2 * length - 1);
}

static inline bool are_digits(uint64_t nibbles)
{
    return (nibbles & (nibbles << 1 | nibbles << 2) & 0x8888888888888888) == 0;
}

// All the digits are combined at once: in pairs, then fours, then eights.
static inline uint64_t digits_to_binary(struct cpu *cpu, uint64_t digits)
{
    if (!are_digits(digits))
        program_interruption(cpu, EXCEPTION_DATA);
    digits -= (digits >> 4 & 0x0F0F0F0F0F0F0F0F) * (0x10 - 10);
    digits -= (digits >> 8 & 0x00FF00FF00FF00FF) * (0x100 - 100);
    digits -= (digits >> 16 & 0x0000FFFF0000FFFF) * (0x10000 - 10000);
    return digits - (digits >> 32) * (0x100000000 - 100000000);
}

// The reverse. In these ranges, * 5243 >> 19 divides by 100 and * 103 >> 10 by 10.
static inline uint64_t eight_digits(uint32_t value)
{
    uint64_t high = value / 10000;
    uint64_t fours = high << 32 | (value - high * 10000);
    uint64_t hundreds = fours * 5243 >> 19 & 0x0000007F0000007F;
    uint64_t twos = fours + hundreds * (0x10000 - 100);
    uint64_t bytes = twos + (twos * 103 >> 10 & 0x000F000F000F000F) * (0x10 - 10);
    uint64_t halves = (bytes | bytes >> 8) & 0x0000FFFF0000FFFF;
    return (uint32_t)(halves | halves >> 16);
}

static inline uint64_t binary_to_digits(uint64_t value)
{
    enum {
        EIGHT_DIGITS = 100000000
    };
    if (value < EIGHT_DIGITS)
        return eight_digits((uint32_t)value);
    return eight_digits((uint32_t)(value / EIGHT_DIGITS)) << 32 |
           eight_digits((uint32_t)(value % EIGHT_DIGITS));
}

static inline struct decimal unpack_number(struct cpu *cpu, uint128 packed)
{
    uint32_t sign = packed & 0x0F;
    if (!is_sign(sign))
        program_interruption(cpu, EXCEPTION_DATA);
    uint128 digits = packed >> 4;
    uint128 high = digits >> 64 != 0 ? digits_to_binary(cpu, (uint64_t)(digits >> 64)) : 0;
    return (struct decimal){high * half_scale + digits_to_binary(cpu, (uint64_t)digits),
                            is_minus(sign)};
}

static inline uint128 pack_number(const struct cpu *cpu, struct decimal number)
{
    uint64_t high = number.magnitude < half_scale ? 0 : (uint64_t)(number.magnitude / half_scale);
    uint64_t low = (uint64_t)(number.magnitude - (uint128)high * half_scale);
    uint128 digits =
        (uint128)(high != 0 ? binary_to_digits(high) : 0) << 64 | binary_to_digits(low);
    return digits << 4 | preferred_sign(cpu, number.negative);
}

static inline uint128 load_packed(const uint8_t *bytes, uint32_t length)
{
    if (length <= 8)
        return load_field(bytes, length);
    return (uint128)load_field(bytes, length - 8) << 64 | load64(bytes + length - 8);
}

static inline struct decimal read_number(struct cpu *cpu, const struct field *field)
{
    if (__builtin_expect(field->tail == NULL, 1))
        return unpack_number(cpu, load_packed(field->head, field->length));
    uint128 packed = 0;
    for (uint32_t i = 0; i < field->length; i++)
        packed = packed << 8 | *field_byte(field, i);
    return unpack_number(cpu, packed);
}

// Digits that do not fit are dropped.
static inline void write_packed(const struct field *field, uint128 packed)
{
    if (__builtin_expect(field->tail != NULL, 0)) {
        for (uint32_t i = field->length; i-- > 0; packed >>= 8)
            *field_byte(field, i) = (uint8_t)packed;
    } else if (field->length < 8) {
        store_field(field->head, field->length, (uint64_t)packed);
    } else {
        store_field(field->head, field->length - 8, (uint64_t)(packed >> 64));
        store64(field->head + field->length - 8, (uint64_t)packed);
    }
}

static inline int signum(struct decimal number)
{
    if (number.magnitude == 0)
        return 0;
    return number.negative ? -1 : 1;
}

// Stores the result of AP, SP, ZAP or SRP. A zero is plus, unless it is what overflow left.
static inline void finish(struct cpu *cpu, const struct field *field, struct decimal result,
                          bool lost)
{
    if (result.magnitude == 0 && !lost)
        result.negative = false;
    write_packed(field, pack_number(cpu, result));
    if (lost || result.magnitude >= capacity(field->length))
        overflow(cpu, MASK_DECIMAL_OVERFLOW, EXCEPTION_DECIMAL_OVERFLOW);
    else
        compare(cpu, signum(result), 0);
}

static inline struct decimal sum(struct decimal a, struct decimal b)
{
    if (a.negative == b.negative)
        return (struct decimal){a.magnitude + b.magnitude, a.negative};
    if (a.magnitude >= b.magnitude)
        return (struct decimal){a.magnitude - b.magnitude, a.negative};
    return (struct decimal){b.magnitude - a.magnitude, b.negative};
}

static inline struct decimal negated(struct decimal number)
{
    return (struct decimal){number.magnitude, !number.negative};
}

struct operands {
    struct field target;
    struct decimal first;
    struct decimal second;
};

static inline struct operands read_operands(struct cpu *cpu, struct instruction in,
                                            enum access access)
{
    struct operands operands = {.target = first_decimal(cpu, in, access)};
    struct field second = second_decimal(cpu, in);
    operands.first = read_number(cpu, &operands.target);
    operands.second = read_number(cpu, &second);
    return operands;
}

// For MP and DP. Returns the bytes of the first operand that the second does not match.
static inline uint32_t require_longer_first(struct cpu *cpu, struct instruction in)
{
    if (r2(in) >= LONGEST_MULTIPLIER || r2(in) >= r1(in))
        program_interruption(cpu, EXCEPTION_SPECIFICATION);
    return r1(in) - r2(in);
}

// Digits are added as they are, all at once: with six more in each, a decimal carry is a binary
// one, and the sixes are then taken back from the digits that did not carry. This does the usual
// case, of valid numbers of like sign whose sum fits in 15 digits and in the target.
static inline bool add_digits(struct cpu *cpu, const struct field *target,
                              const struct field *source, bool is_subtraction)
{
    static const uint64_t ones = 0x1111111111111111;
    if (target->tail != NULL || source->tail != NULL)
        return false;
    uint128 first = load_packed(target->head, target->length);
    uint128 second = load_packed(source->head, source->length);
    uint32_t sign = first & 0x0F;
    if ((first | second) >> 64 != 0 || !is_sign(sign) || !is_sign(second & 0x0F) ||
        (is_minus(sign) != is_minus(second & 0x0F)) != is_subtraction)
        return false;
    uint64_t augend = (uint64_t)first >> 4;
    uint64_t addend = (uint64_t)second >> 4;
    uint64_t raised = augend + 6 * (ones >> 4);
    uint64_t total = raised + addend;
    // A sum's bit differs from the exclusive OR of its addends' bits just where a carry came in.
    uint64_t uncarried = ~(total ^ raised ^ addend) >> 4 & ones >> 4;
    total -= 6 * uncarried;
    if (!are_digits(augend) || !are_digits(addend) || total == 0 ||
        total >> (8 * min32(target->length, 8) - 4) != 0)
        return false;
    write_packed(target, total << 4 | preferred_sign(cpu, is_minus(sign)));
    set_condition(cpu, is_minus(sign) ? 1 : 2);
    return true;
}

static inline void add(struct cpu *cpu, struct instruction in, bool is_subtraction)
{
    struct field target = first_decimal(cpu, in, STORE);
    struct field source = second_decimal(cpu, in);
    if (add_digits(cpu, &target, &source, is_subtraction))
        return;
    struct decimal first = read_number(cpu, &target);
    struct decimal second = read_number(cpu, &source);
    finish(cpu, &target, sum(first, is_subtraction ? negated(second) : second), false);
}

WHOLLY_INLINED void op_AP(struct cpu *cpu, struct instruction in)
{
    add(cpu, in, false);
}

WHOLLY_INLINED void op_SP(struct cpu *cpu, struct instruction in)
{
    add(cpu, in, true);
}

WHOLLY_INLINED void op_CP(struct cpu *cpu, struct instruction in)
{
    struct operands both = read_operands(cpu, in, FETCH);
    compare(cpu, signum(sum(both.first, negated(both.second))), 0);
}

WHOLLY_INLINED void op_ZAP(struct cpu *cpu, struct instruction in)
{
    struct field target = first_decimal(cpu, in, STORE);
    struct field source = second_decimal(cpu, in);
    // A short valid number that fits and is not zero is copied, with no conversion to binary.
    if (source.tail == NULL && source.length <= min32(target.length, 8)) {
        uint64_t packed = load_field(source.head, source.length);
        uint32_t sign = packed & 0x0F;
        if (packed >> 4 != 0 && are_digits(packed >> 4) && is_sign(sign)) {
            write_packed(&target, packed - sign + preferred_sign(cpu, is_minus(sign)));
            set_condition(cpu, is_minus(sign) ? 1 : 2);
            return;
        }
    }
    finish(cpu, &target, read_number(cpu, &source), false);
}

WHOLLY_INLINED void op_MP(struct cpu *cpu, struct instruction in)
{
    uint32_t multiplicand_length = require_longer_first(cpu, in);
    struct operands both = read_operands(cpu, in, STORE);
    if (both.first.magnitude >= capacity(multiplicand_length))
        program_interruption(cpu, EXCEPTION_DATA);
    struct decimal product = {both.first.magnitude * both.second.magnitude,
                              both.first.negative != both.second.negative};
    write_packed(&both.target, pack_number(cpu, product));
}

WHOLLY_INLINED void op_DP(struct cpu *cpu, struct instruction in)
{
    uint32_t quotient_length = require_longer_first(cpu, in);
    struct operands both = read_operands(cpu, in, STORE);
    uint128 dividend = both.first.magnitude;
    uint64_t divisor = (uint64_t)both.second.magnitude;
    // This one test finds both a quotient that is too long and a divisor of zero.
    if (dividend >= capacity(quotient_length) * divisor)
        program_interruption(cpu, EXCEPTION_DECIMAL_DIVIDE);
    struct decimal quotient = {dividend >> 64 == 0 ? (uint64_t)dividend / divisor
                                                   : dividend / divisor,
                               both.first.negative != both.second.negative};
    struct decimal remainder = {dividend - quotient.magnitude * divisor, both.first.negative};
    write_packed(&both.target,
                 pack_number(cpu, quotient) << 8 * (r2(in) + 1) | pack_number(cpu, remainder));
}

WHOLLY_INLINED void op_SRP(struct cpu *cpu, struct instruction in)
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

WHOLLY_INLINED void op_CVB(struct cpu *cpu, struct instruction in)
{
    struct decimal number = unpack_number(cpu, fetch_double(cpu, rx_address(cpu, in)));
    int64_t value = signum(number) * (int64_t)number.magnitude;
    *gr(cpu, r1(in)) = (uint32_t)value;
    if (value != (int32_t)value)
        program_interruption(cpu, EXCEPTION_FIXED_DIVIDE);
}

WHOLLY_INLINED void op_CVD(struct cpu *cpu, struct instruction in)
{
    int64_t value = (int32_t)*gr(cpu, r1(in));
    struct decimal number = {(uint64_t)(value < 0 ? -value : value), value < 0};
    store_double(cpu, rx_address(cpu, in), (uint64_t)pack_number(cpu, number));
}
