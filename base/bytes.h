// Big-endian fields, as the 360, the volumes and the wire all store them.
#pragma once

#include <endian.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

__extension__ typedef unsigned __int128 uint128;

static inline uint16_t load16(const uint8_t *field)
{
    uint16_t value;
    memcpy(&value, field, sizeof value);
    return be16toh(value);
}

static inline uint32_t load24(const uint8_t *field)
{
    return (uint32_t)field[0] << 16 | load16(field + 1);
}

static inline uint32_t load32(const uint8_t *field)
{
    uint32_t value;
    memcpy(&value, field, sizeof value);
    return be32toh(value);
}

static inline uint64_t load64(const uint8_t *field)
{
    uint64_t value;
    memcpy(&value, field, sizeof value);
    return be64toh(value);
}

static inline void store16(uint8_t *field, uint16_t value)
{
    value = htobe16(value);
    memcpy(field, &value, sizeof value);
}

static inline void store32(uint8_t *field, uint32_t value)
{
    value = htobe32(value);
    memcpy(field, &value, sizeof value);
}

static inline void store64(uint8_t *field, uint64_t value)
{
    value = htobe64(value);
    memcpy(field, &value, sizeof value);
}

// A field of up to eight bytes, in two pieces that may overlap.
static inline uint64_t load_field(const uint8_t *field, size_t length)
{
    if (length >= 4)
        return (uint64_t)load32(field) << 8 * (length - 4) | load32(field + length - 4);
    if (length >= 2)
        return (uint64_t)load16(field) << 8 * (length - 2) | field[length - 1];
    return length > 0 ? field[0] : 0;
}

static inline void store_field(uint8_t *field, size_t length, uint64_t value)
{
    if (length >= 4) {
        store32(field, (uint32_t)(value >> 8 * (length - 4)));
        store32(field + length - 4, (uint32_t)value);
    } else if (length >= 2) {
        store16(field, (uint16_t)(value >> 8 * (length - 2)));
        field[length - 1] = (uint8_t)value;
    } else if (length > 0) {
        field[0] = (uint8_t)value;
    }
}

// A string in a field that is filled out with zeros. `text` has room for one byte more.
static inline void load_text(char *text, const uint8_t *field, size_t length)
{
    memcpy(text, field, length);
    text[length] = '\0';
}

static inline void store_text(uint8_t *field, size_t length, const char *text)
{
    memset(field, 0, length);
    memcpy(field, text, strnlen(text, length));
}

static inline uint32_t min32(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

static inline size_t min_size(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline uint32_t divide_up(uint32_t value, uint32_t unit)
{
    return (value + unit - 1) / unit;
}
