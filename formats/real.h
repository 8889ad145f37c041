// The 360's floating-point numbers, to and from the host's. A short one is the left half of a long.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// This is exact.
long double real_from_bits(uint64_t bits);
long double load_real(const uint8_t *bytes, size_t length);

// It rounds to `length` bytes, and gives zero for what is too small. Returns false for too large.
bool real_to_bits(long double value, size_t length, uint64_t *bits);
bool store_real(uint8_t *bytes, size_t length, long double value);
