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
    SEGMENT_LENGTH_SHIFT = 24, // an entry's first byte is the number of its table's last page
    PAGE_FRAME_SHIFT = 8,      // an entry's first 12 bits are the first 12 of its frame's address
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
    return (pages - 1) << SEGMENT_LENGTH_SHIFT | page_table;
}

static inline uint16_t page_entry(uint32_t frame)
{
    return (uint16_t)(frame >> PAGE_FRAME_SHIFT);
}

static inline uint32_t entry_frame(uint16_t entry)
{
    return (uint32_t)(entry & ~(PAGE_INVALID | PAGE_ZERO_BITS)) << PAGE_FRAME_SHIFT;
}

// Sets `real` to the real address or, after a translation exception, to that of the failing entry.
enum exception dat_walk(const struct cpu *cpu, uint32_t address, uint32_t *real);

// Where a real address lies in storage. Each processor has a page 0 of its own, at its prefix, so
// that their interruptions do not store into the same places.
static inline uint32_t prefixed(const struct cpu *cpu, uint32_t real)
{
    return real < PAGE_BYTES ? real + cpu->prefix : real;
}
