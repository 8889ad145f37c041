// The longest subsequence that never falls. Both the matching of lines and their numbering need it.
#pragma once

#include <stddef.h>
#include <stdint.h>

struct ranked {
    int64_t rank;
    size_t line; // whatever the caller knows the item by
};

// Keeps, in their order, as many of the items as can be kept with no rank below an earlier one.
// Returns how many that is.
size_t keep_rising(struct ranked *items, size_t count);
