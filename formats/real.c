// Converting hexadecimal floating point.
#include "formats/real.h"

#include <math.h>

#include "base/bytes.h"

enum {
    EXCESS = 64,
    DIGIT_BITS = 4,
    FRACTION_BITS = 56,
    CHARACTERISTIC_MASK = 0x7F,
};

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

bool real_to_bits(long double value, size_t length, uint64_t *bits)
{
    *bits = 0;
    if (!isfinite(value))
        return false;
    int kept = 8 * ((int)length - 1);
    int power = 0;
    frexpl(value, &power);
    int exponent = power > 0 ? (power + DIGIT_BITS - 1) / DIGIT_BITS : power / DIGIT_BITS;
    uint64_t fraction = (uint64_t)llroundl(ldexpl(fabsl(value), kept - DIGIT_BITS * exponent));
    if (fraction >> kept != 0) {
        fraction >>= DIGIT_BITS;
        exponent++;
    }
    if (fraction != 0 && exponent >= -EXCESS && exponent < EXCESS)
        *bits = (uint64_t)(value < 0) << 63 | (uint64_t)(exponent + EXCESS) << FRACTION_BITS |
                fraction << (FRACTION_BITS - kept);
    return exponent < EXCESS;
}

bool store_real(uint8_t *bytes, size_t length, long double value)
{
    uint64_t bits = 0;
    bool fits = real_to_bits(value, length, &bits);
    store_field(bytes, length, bits >> (64 - 8 * length) % 64);
    return fits;
}
