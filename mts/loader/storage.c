// Blocks of a program's virtual storage.
//
// Each doubleword has a mark of one byte, which says who holds it and whether a block begins there.
// The marks are in the host's memory, so unlike the links of a free list they cannot be spoilt by a
// program that stores out of bounds. They also let a program free any part of a block, as OS/360
// allows.
//
// A search takes the first gap that fits, going on from where the last one ended. The task has a
// page exactly as long as some block lies in it.
#include "mts/loader/storage.h"

#include <stdlib.h>

#include "base/bytes.h"
#include "base/memory.h"
#include "ummps/virtual.h"

enum {
    UNIT_BYTES = 8,
    PAGE_UNITS = PAGE_BYTES / UNIT_BYTES,
    ALL_UNITS = USER_PAGES * PAGE_UNITS,
    BEGINS_BLOCK = 0x80,
};

static uint8_t mark_at(const struct program_storage *storage, uint32_t unit)
{
    return unit < storage->mark_count ? storage->marks[unit] : STORAGE_FREE;
}

// Looks back from the end of each candidate, so that it can skip past whatever is in the way.
static bool find_room(const struct program_storage *storage, uint32_t from, uint32_t units,
                      uint32_t *found)
{
    uint32_t free_to = from; // everything from `start` up to here is known to be free
    for (uint32_t start = from; start + units <= ALL_UNITS;) {
        uint32_t end = start + units;
        uint32_t clear_from = end;
        while (clear_from > free_to && mark_at(storage, clear_from - 1) == STORAGE_FREE)
            clear_from--;
        if (clear_from == free_to) {
            *found = start;
            return true;
        }
        start = clear_from;
        free_to = end;
    }
    return false;
}

static uint32_t address_of(uint32_t unit)
{
    return USER_STORAGE + unit * UNIT_BYTES;
}

bool storage_get(struct program_storage *storage, uint32_t length, enum storage_index index,
                 uint32_t *address, struct problem *problem)
{
    uint32_t units =
        length > ALL_UNITS * UNIT_BYTES ? ALL_UNITS + 1 : divide_up(length, UNIT_BYTES);

    // Even an empty block must have an address of its own.
    units += units == 0;
    uint32_t first = 0;
    if (!find_room(storage, storage->rover, units, &first) && !find_room(storage, 0, units, &first))
        return FAIL_WITH(problem, ERROR_PROGRAM_STORAGE_FULL, length, USER_SEGMENTS);

    // The ID's limit is a highest address. If the rover has led past it, a lower gap may still do.
    uint64_t limit =
        storage->most_pages != 0 ? (uint64_t)storage->most_pages * PAGE_UNITS : ALL_UNITS;
    if (first + units > limit)
        find_room(storage, 0, units, &first);
    if (first + units > limit)
        return FAIL_WITH(problem, ERROR_ID_STORAGE_FULL, length, storage->most_pages);

    // Paging space is reserved now, so that touching the block later cannot fail for lack of it.
    uint32_t first_page = first / PAGE_UNITS;
    if (!getbuf(storage->task, address_of(first_page * PAGE_UNITS),
                divide_up(first + units, PAGE_UNITS) - first_page))
        return FAIL_WITH(problem, ERROR_PAGING_SPACE_FULL, length);
    storage->marks = grow_array(storage->marks, &storage->mark_count, first + units, 1);
    memset(storage->marks + first, (int)index, units);
    storage->marks[first] |= BEGINS_BLOCK;
    storage->rover = first + units;
    *address = address_of(first);
    return true;
}

static bool page_is_free(const struct program_storage *storage, uint32_t page)
{
    for (uint32_t unit = page * PAGE_UNITS; unit < (page + 1) * PAGE_UNITS; unit++) {
        if (mark_at(storage, unit) != STORAGE_FREE)
            return false;
    }
    return true;
}

static void release_free_pages(const struct program_storage *storage, uint32_t first, uint32_t end)
{
    uint32_t first_page = first / PAGE_UNITS;
    uint32_t end_page = divide_up(end, PAGE_UNITS);
    first_page += !page_is_free(storage, first_page);
    if (end_page > first_page && !page_is_free(storage, end_page - 1))
        end_page--;
    if (end_page > first_page)
        freebf(storage->task, address_of(first_page * PAGE_UNITS), end_page - first_page);
}

bool storage_free(struct program_storage *storage, uint32_t address, uint32_t length,
                  enum storage_index index)
{
    uint32_t first = (address - USER_STORAGE) / UNIT_BYTES;
    uint8_t mark = mark_at(storage, first);
    if (address % UNIT_BYTES != 0 || (mark & ~BEGINS_BLOCK) != index ||
        (length == 0 && mark == index) || length > ADDRESS_MASK)
        return false;
    uint32_t wanted_end = length != 0 ? first + divide_up(length, UNIT_BYTES) : ALL_UNITS;
    uint32_t end = first + 1;

    // The mark of the next block's start has BEGINS_BLOCK added, so this stops at the end of the
    // block.
    while (end < wanted_end && mark_at(storage, end) == index)
        end++;
    if (length != 0 && end != wanted_end)
        return false;

    // What is left after the freed part becomes a block of its own.
    if (mark_at(storage, end) == index)
        storage->marks[end] |= BEGINS_BLOCK;
    memset(storage->marks + first, STORAGE_FREE, end - first);
    storage->rover = min32(storage->rover, first);
    release_free_pages(storage, first, end);
    return true;
}

bool storage_free_span(struct program_storage *storage, uint32_t address, uint32_t length)
{
    uint32_t first = (address - USER_STORAGE) / UNIT_BYTES;
    uint32_t units = divide_up(length & ADDRESS_MASK, UNIT_BYTES);
    for (uint32_t unit = first; unit < first + units; unit++) {
        if ((mark_at(storage, unit) & ~BEGINS_BLOCK) < STORAGE_GETSPACE)
            return false;
    }
    if (address % UNIT_BYTES != 0 || units == 0)
        return false;

    // The span is made into one block, which can then be freed in the usual way.
    if (mark_at(storage, first + units) != STORAGE_FREE)
        storage->marks[first + units] |= BEGINS_BLOCK;
    memset(storage->marks + first, STORAGE_GETSPACE, units);
    return storage_free(storage, address, units * UNIT_BYTES, STORAGE_GETSPACE);
}

uint32_t storage_largest_room(const struct program_storage *storage)
{
    uint32_t end =
        storage->most_pages != 0 ? min32(storage->most_pages, USER_PAGES) * PAGE_UNITS : ALL_UNITS;
    uint32_t largest = 0;
    for (uint32_t unit = 0, run = 0; unit < end; unit++) {
        run = mark_at(storage, unit) == STORAGE_FREE ? run + 1 : 0;
        largest = run > largest ? run : largest;
    }
    return largest * UNIT_BYTES;
}

void storage_free_all(struct program_storage *storage)
{
    freebf(storage->task, USER_STORAGE, USER_PAGES);
    free(storage->marks);
    *storage = (struct program_storage){.task = storage->task};
}

void storage_free_index(struct program_storage *storage, enum storage_index index)
{
    for (uint32_t unit = 0; unit < storage->mark_count; unit++) {
        if (storage->marks[unit] == (index | BEGINS_BLOCK))
            storage_free(storage, address_of(unit), 0, index);
    }
}

enum storage_index storage_index_at(const struct program_storage *storage, uint32_t address)
{
    return (enum storage_index)(mark_at(storage, (address - USER_STORAGE) / UNIT_BYTES) &
                                ~BEGINS_BLOCK);
}

uint32_t storage_extent(const struct program_storage *storage)
{
    uint32_t units = (uint32_t)storage->mark_count;
    while (units > 0 && storage->marks[units - 1] == STORAGE_FREE)
        units--;
    return units * UNIT_BYTES;
}
