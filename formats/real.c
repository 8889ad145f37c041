// Converting hexadecimal floating point. Whatever a number is made from, the host's own or the
// assembler's exact fraction, it comes here in binary and is rounded once: to the nearest, with a
// half going away from zero. That rule looks only at the first bit that is lost.
#include "formats/real.h"

#include <math.h>

enum {
    EXCESS = 64,
    DIGIT_BITS = 4,
    LONG_BYTES = 8,
    LONG_DIGITS = 14,
    FRACTION_BITS = LONG_DIGITS * DIGIT_BITS,
    CHARACTERISTIC_MASK = CHARACTERISTICS - 1,
    SIGN_BIT = 0x80,
    HOST_BITS = 63, // that are taken from a long double: enough to round 56
};

int32_t real_digits(size_t length)
{
    int32_t characteristic_bytes = length > LONG_BYTES ? 2 : 1;
    return 2 * ((int32_t)length - characteristic_bytes);
}

struct rounded_real round_real(bool is_negative, uint128 mantissa, int32_t power, int32_t digits)
{
    struct rounded_real real = {.is_negative = is_negative};
    if (mantissa == 0)
        return real;
    // The power of 16 is rounded up, which leaves up to three zero bits in the first digit.
    int32_t exponent = power > 0 ? (power + DIGIT_BITS - 1) / DIGIT_BITS : power / DIGIT_BITS;
    int32_t leading_zeros = exponent * DIGIT_BITS - power;
    int32_t kept_bits = digits * DIGIT_BITS;
    uint128 halves = mantissa >> (MANTISSA_BITS + leading_zeros - kept_bits - 1);
    real.fraction = (halves + 1) / 2;
    real.characteristic = exponent + EXCESS;
    // Rounding 0.FF...F up gives 1.00...0, which needs the next exponent.
    if (real.fraction >> kept_bits != 0) {
        real.fraction >>= DIGIT_BITS;
        real.characteristic++;
    }
    return real;
}

// The first eight bytes of a number, given the digits that belong in them.
static uint64_t leading_bits(struct rounded_real real, uint64_t fraction, size_t length)
{
    int32_t first_byte = (real.is_negative ? SIGN_BIT : 0) | real.characteristic;
    return (uint64_t)first_byte << FRACTION_BITS | fraction << 8 * (LONG_BYTES - length);
}

static void store_leading_bits(uint8_t *bytes, size_t length, uint64_t bits)
{
    store_field(bytes, length, bits >> 8 * (LONG_BYTES - length) % 64);
}

void store_rounded_real(uint8_t *bytes, size_t length, struct rounded_real real)
{
    int32_t sign = real.is_negative ? SIGN_BIT : 0;
    size_t high_bytes = min_size(length, LONG_BYTES);
    size_t low_bytes = length > LONG_BYTES ? length - LONG_BYTES - 1 : 0;
    uint64_t high_fraction = (uint64_t)(real.fraction >> 8 * low_bytes);
    store_leading_bits(bytes, high_bytes, leading_bits(real, high_fraction, high_bytes));
    if (length <= LONG_BYTES)
        return;
    // The second half is a number itself, whose digits begin 14 places further down.
    int32_t low = (real.characteristic + CHARACTERISTICS - LONG_DIGITS) % CHARACTERISTICS;
    bytes[LONG_BYTES] = (uint8_t)(sign | (real.fraction != 0 ? low : 0));
    store_field(bytes + LONG_BYTES + 1, low_bytes, (uint64_t)real.fraction);
}

long double real_from_bits(uint64_t bits)
{
    int exponent = (int)(bits >> FRACTION_BITS & CHARACTERISTIC_MASK) - EXCESS;
    long double size = ldexpl((long double)(bits << 8 >> 8), DIGIT_BITS * exponent - FRACTION_BITS);
    return bits >> 63 != 0 && size != 0 ? -size : size;
}

long double load_real(const uint8_t *bytes, size_t length)
{
    return real_from_bits(load_field(bytes, length) << (64 - 8 * length) % 64);
}

// Each call of a FORTRAN library function ends here, so round_real is compiled in line.
__attribute__((flatten)) bool real_to_bits(long double value, size_t length, uint64_t *bits)
{
    *bits = 0;
    if (!isfinite(value))
        return false;
    int power = 0;
    uint64_t host_bits = (uint64_t)(frexpl(fabsl(value), &power) * (UINT64_C(1) << HOST_BITS));
    uint128 mantissa = (uint128)host_bits << (MANTISSA_BITS - HOST_BITS);
    struct rounded_real real = round_real(value < 0, mantissa, power, real_digits(length));
    if (real.characteristic >= CHARACTERISTICS)
        return false;
    // What is too small stays a true zero, without its sign.
    if (real.fraction != 0 && real.characteristic >= 0)
        *bits = leading_bits(real, (uint64_t)real.fraction, length);
    return true;
}

bool store_real(uint8_t *bytes, size_t length, long double value)
{
    uint64_t bits = 0;
    bool fits = real_to_bits(value, length, &bits);
    store_leading_bits(bytes, length, bits);
    return fits;
}
