// Seeded random numbers for property tests (SplitMix64).
#pragma once

#include <stdint.h>
#include <stdlib.h>

static inline uint32_t random_below(uint64_t *state, uint32_t bound)
{
    uint64_t mixed = *state += UINT64_C(0x9E3779B97F4A7C15);
    mixed = (mixed ^ mixed >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    mixed = (mixed ^ mixed >> 27) * UINT64_C(0x94D049BB133111EB);
    return bound > 0 ? (uint32_t)((mixed ^ mixed >> 31) % bound) : 0;
}

// MTS_SWEEP=1 asks for the long form of a test.
static inline uint32_t sweep_size(uint32_t quick, uint32_t thorough)
{
    return getenv("MTS_SWEEP") != NULL ? thorough : quick;
}
