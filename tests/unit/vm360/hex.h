// Machine code and data for tests, written in hexadecimal.
#pragma once

#include <stdint.h>
#include <stdlib.h>

// Blanks are ignored. Returns the number of bytes.
static inline size_t put_hex(uint8_t *to, const char *digits)
{
    size_t count = 0;
    while (digits != NULL && *digits != '\0') {
        if (*digits == ' ') {
            digits++;
            continue;
        }
        to[count++] = (uint8_t)strtoul((char[]){digits[0], digits[1], '\0'}, NULL, 16);
        digits += 2;
    }
    return count;
}
