// Dynamic address translation (DAT): from a virtual address to a real one, through two tables.
//
// An address of 24 bits has three parts:
//
//     | segment: 4 bits | page: 8 bits | byte: 12 bits |
//
// Control register 0 points to the segment table. The segment's entry there, a word, gives the
// address and the length of a page table. The page's entry in that, a halfword, gives the frame.
// Either entry may be marked invalid, and then the instruction ends with a translation exception: a
// page fault. The hardware does not know why an entry is invalid, and never changes a table.
//
// The walk is too slow to make for every operand, so access.c remembers its results.
#include "vm360/dat.h"

#include "base/bytes.h"

// Tables are read with real addresses and no key check. NULL if the entry is outside storage.
static const uint8_t *table_entry(const struct cpu *cpu, uint32_t real)
{
    return real < cpu->storage->size ? cpu->storage->bytes + prefixed(cpu, real) : NULL;
}

enum exception dat_walk(const struct cpu *cpu, uint32_t address, uint32_t *real)
{
    // `real` follows the walk from entry to entry, because LRA reports the one at which it stopped.
    uint32_t segment_table = cpu->control[CR_SEGMENT_TABLE];
    *real = (segment_table + segment_of(address) * SEGMENT_ENTRY_BYTES) & ADDRESS_MASK;
    const uint8_t *entry = table_entry(cpu, *real);
    if (entry == NULL)
        return EXCEPTION_ADDRESSING;
    uint32_t segment = load32(entry);
    if ((segment & SEGMENT_INVALID) != 0)
        return EXCEPTION_SEGMENT_TRANSLATION;

    // A page table may be short. The pages beyond its end count as invalid.
    uint32_t page_table = segment & ADDRESS_MASK;
    uint32_t last_page = segment >> SEGMENT_LENGTH_SHIFT;
    *real = (page_table + page_in_segment(address) * PAGE_ENTRY_BYTES) & ADDRESS_MASK;
    if (page_in_segment(address) > last_page)
        return EXCEPTION_PAGE_TRANSLATION;
    entry = table_entry(cpu, *real);
    if (entry == NULL)
        return EXCEPTION_ADDRESSING;
    uint16_t page = load16(entry);
    if ((page & PAGE_INVALID) != 0)
        return EXCEPTION_PAGE_TRANSLATION;
    if ((page & PAGE_ZERO_BITS) != 0)
        return EXCEPTION_SPECIFICATION;
    *real = entry_frame(page) | address % PAGE_BYTES;
    return EXCEPTION_NONE;
}
