// Dynamic address translation.
#include "vm360/dat.h"

#include "base/bytes.h"

// Tables are read with real addresses and no key check. NULL if the entry is outside storage.
static const uint8_t *table_entry(const struct cpu *cpu, uint32_t real)
{
    return real < cpu->storage->size ? cpu->storage->bytes + prefixed(cpu, real) : NULL;
}

enum exception dat_walk(const struct cpu *cpu, uint32_t address, uint32_t *real)
{
    uint32_t segment_table = cpu->control[CR_SEGMENT_TABLE];
    *real = (segment_table + segment_of(address) * SEGMENT_ENTRY_BYTES) & ADDRESS_MASK;
    const uint8_t *entry = table_entry(cpu, *real);
    if (entry == NULL)
        return EXCEPTION_ADDRESSING;
    uint32_t page_table = load32(entry);
    if ((page_table & SEGMENT_INVALID) != 0)
        return EXCEPTION_SEGMENT_TRANSLATION;

    uint32_t last_page = page_table >> 24;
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
