// Hexadecimal floating-point arithmetic, apart from registers and interruptions.
//
// A fraction of any precision is held with 29 digits: 28 and a guard digit, the first of them
// leftmost. A characteristic may be out of range until its number is stored.
#pragma once

#include <stdbool.h>

#include "base/bytes.h"

// The digits in a fraction.
enum precision {
    SHORT = 6,
    LONG = 14,
    EXTENDED = 28,
};

enum {
    EXCESS = 64,
    LARGEST_CHARACTERISTIC = 127,
    DIGIT_BITS = 4,
    LONG_BITS = LONG * DIGIT_BITS,
    HELD_BITS = (EXTENDED + 1) * DIGIT_BITS,
    BELOW_LONG_BITS = HELD_BITS - LONG_BITS,
};

#define LONG_FRACTION ((UINT64_C(1) << LONG_BITS) - 1)

struct hexfloat {
    uint128 fraction;
    int32_t characteristic;
    bool negative;
    bool made_true_zero; // then the low part of an extended result is all zeros too
};

static const struct hexfloat true_zero = {.made_true_zero = true};

static inline struct hexfloat hexfloat_unpack(uint64_t high, uint64_t low)
{
    return (struct hexfloat){
        .fraction = (uint128)(high & LONG_FRACTION) << BELOW_LONG_BITS | (low & LONG_FRACTION)
                                                                             << DIGIT_BITS,
        .characteristic = (int32_t)(high >> LONG_BITS & LARGEST_CHARACTERISTIC),
        .negative = high >> 63 != 0,
    };
}

static inline uint64_t first_digits(struct hexfloat value)
{
    return (uint64_t)(value.fraction >> BELOW_LONG_BITS);
}

static inline uint64_t second_digits(struct hexfloat value)
{
    return (uint64_t)(value.fraction >> DIGIT_BITS) & LONG_FRACTION;
}

static inline uint64_t pack_part(bool negative, int32_t characteristic, uint64_t digits)
{
    return (uint64_t)negative << 63 |
           (uint64_t)(characteristic & LARGEST_CHARACTERISTIC) << LONG_BITS | digits;
}

static inline uint64_t hexfloat_high_part(struct hexfloat value)
{
    return pack_part(value.negative, value.characteristic, first_digits(value));
}

static inline uint64_t hexfloat_low_part(struct hexfloat value)
{
    if (value.made_true_zero)
        return 0;
    return pack_part(value.negative, value.characteristic - LONG, second_digits(value));
}

static inline struct hexfloat hexfloat_truncate(struct hexfloat value, uint32_t digits)
{
    uint32_t dropped = HELD_BITS - digits * DIGIT_BITS;
    value.fraction = value.fraction >> dropped << dropped;
    return value;
}

static inline struct hexfloat hexfloat_normalize(struct hexfloat value)
{
    while (value.fraction != 0 && value.fraction >> (HELD_BITS - DIGIT_BITS) == 0) {
        value.fraction <<= DIGIT_BITS;
        value.characteristic--;
    }
    return value;
}

static inline struct hexfloat absorb_carry(struct hexfloat value)
{
    if (value.fraction >> HELD_BITS != 0) {
        value.fraction >>= DIGIT_BITS;
        value.characteristic++;
    }
    return value;
}

// The intermediate sum, with exactly one guard digit and not normalised.
static inline struct hexfloat hexfloat_add(struct hexfloat a, struct hexfloat b,
                                           enum precision precision)
{
    struct hexfloat sum = a.characteristic >= b.characteristic ? a : b;
    struct hexfloat other = a.characteristic >= b.characteristic ? b : a;
    int32_t shift = (sum.characteristic - other.characteristic) * DIGIT_BITS;
    other.fraction = shift < HELD_BITS ? other.fraction >> shift : 0;
    other = hexfloat_truncate(other, precision + 1);
    if (sum.negative == other.negative) {
        sum.fraction += other.fraction;
    } else if (sum.fraction >= other.fraction) {
        sum.fraction -= other.fraction;
    } else {
        sum.fraction = other.fraction - sum.fraction;
        sum.negative = other.negative;
    }
    return absorb_carry(sum);
}

static inline struct hexfloat hexfloat_multiply(struct hexfloat a, struct hexfloat b)
{
    if (a.fraction == 0 || b.fraction == 0)
        return true_zero;
    a = hexfloat_normalize(a);
    b = hexfloat_normalize(b);
    // Long multiplication in halves of 14 digits, keeping the first 29 digits of the 56.
    uint128 high = (uint128)first_digits(a) * first_digits(b);
    uint128 middle =
        (uint128)first_digits(a) * second_digits(b) + (uint128)second_digits(a) * first_digits(b);
    uint128 low = (uint128)second_digits(a) * second_digits(b);
    return hexfloat_normalize((struct hexfloat){
        .fraction =
            (high << DIGIT_BITS) + ((middle + (low >> LONG_BITS)) >> (LONG_BITS - DIGIT_BITS)),
        .characteristic = a.characteristic + b.characteristic - EXCESS,
        .negative = a.negative != b.negative,
    });
}

// For short and long numbers. The divisor is not zero.
static inline struct hexfloat hexfloat_divide(struct hexfloat a, struct hexfloat b)
{
    a = hexfloat_normalize(a);
    b = hexfloat_normalize(b);
    uint64_t divisor = first_digits(b);
    if (a.fraction == 0 || divisor == 0)
        return true_zero;
    uint128 quotient = ((uint128)first_digits(a) << LONG_BITS) / divisor;
    return absorb_carry((struct hexfloat){
        .fraction = quotient << BELOW_LONG_BITS,
        .characteristic = a.characteristic - b.characteristic + EXCESS,
        .negative = a.negative != b.negative,
    });
}

// The host has no integer of twice 28 digits, so this is long division, a digit at a time.
static inline struct hexfloat hexfloat_divide_extended(struct hexfloat a, struct hexfloat b)
{
    a = hexfloat_normalize(a);
    b = hexfloat_normalize(b);
    if (a.fraction == 0 || b.fraction == 0)
        return true_zero;
    uint128 quotient = 0;
    uint128 remainder = a.fraction;
    for (uint32_t digit = 0; digit <= EXTENDED; digit++) {
        quotient = (quotient + remainder / b.fraction) << DIGIT_BITS;
        remainder = remainder % b.fraction << DIGIT_BITS;
    }
    return absorb_carry((struct hexfloat){
        .fraction = quotient,
        .characteristic = a.characteristic - b.characteristic + EXCESS,
        .negative = a.negative != b.negative,
    });
}

static inline struct hexfloat hexfloat_halve(struct hexfloat value)
{
    value.fraction >>= 1;
    return value.fraction == 0 ? true_zero : hexfloat_normalize(value);
}

// Adds one at the first bit that `precision` drops.
static inline struct hexfloat hexfloat_round(struct hexfloat value, enum precision precision)
{
    value.fraction += (uint128)1 << (HELD_BITS - precision * DIGIT_BITS - 1);
    return absorb_carry(value);
}
