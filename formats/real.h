// The 360's hexadecimal floating point. A number is a sign bit, a seven-bit characteristic and a
// fraction of hexadecimal digits, and is worth 0.fraction * 16 ** (characteristic - 64). A short
// number is the left half of a long one, and an extended one is two long ones.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/bytes.h"

enum {
    MANTISSA_BITS = 120, // more than the longest fraction has, so that it can be rounded
    CHARACTERISTICS = 128,
};

// A number on its way to being stored. Its characteristic may yet be out of range.
struct rounded_real {
    bool is_negative;
    int32_t characteristic;
    uint128 fraction;
};

// The hexadecimal digits in the fraction of a number of so many bytes.
int32_t real_digits(size_t length);

// Rounds 0.mantissa * 2 ** power to so many digits. The mantissa is zero, or has exactly
// MANTISSA_BITS bits; any further bits may simply have been cut off.
struct rounded_real round_real(bool is_negative, uint128 mantissa, int32_t power, int32_t digits);

// The characteristic must be in range. The length is from 1 to 16.
void store_rounded_real(uint8_t *bytes, size_t length, struct rounded_real real);

// The rest convert to and from the host's numbers, for lengths up to 8. These two are exact.
long double real_from_bits(uint64_t bits);
long double load_real(const uint8_t *bytes, size_t length);

// These round to `length` bytes, give zero for what is too small, and return false for too large.
bool real_to_bits(long double value, size_t length, uint64_t *bits);
bool store_real(uint8_t *bytes, size_t length, long double value);
