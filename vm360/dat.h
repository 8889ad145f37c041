// Dynamic address translation: the formats of the tables, and the walk through them.
#pragma once

#include <stdint.h>

#include "vm360/cpu.h"

enum {
    SEGMENTS = 16,
    SEGMENT_PAGES = 256,
    SEGMENT_BYTES = SEGMENT_PAGES * PAGE_BYTES,
    SEGMENT_ENTRY_BYTES = 4,
    SEGMENT_INVALID = 1,
    PAGE_ENTRY_BYTES = 2,
    PAGE_INVALID = 0x0008,
    PAGE_ZERO_BITS = 0x0007,
};

static inline uint32_t segment_of(uint32_t address)
{
    return address / SEGMENT_BYTES;
}

static inline uint32_t page_in_segment(uint32_t address)
{
    return address / PAGE_BYTES % SEGMENT_PAGES;
}

static inline uint32_t segment_entry(uint32_t page_table, uint32_t pages)
{
    return (pages - 1) << 24 | page_table;
}

static inline uint16_t page_entry(uint32_t frame)
{
    return (uint16_t)(frame >> 8);
}

static inline uint32_t entry_frame(uint16_t entry)
{
    return (uint32_t)(entry & ~(PAGE_INVALID | PAGE_ZERO_BITS)) << 8;
}

// Sets `real` to the real address or, after a translation exception, to that of the failing entry.
enum exception dat_walk(const struct cpu *cpu, uint32_t address, uint32_t *real);

// Where a real address lies in storage, once the processor's prefix is applied.
static inline uint32_t prefixed(const struct cpu *cpu, uint32_t real)
{
    return real < PAGE_BYTES ? real + cpu->prefix : real;
}
