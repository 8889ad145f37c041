// Real storage and its keys.
#include "vm360/storage.h"

#include <stdlib.h>
#include <sys/mman.h>

#include "base/memory.h"

struct storage *storage_create(uint32_t size)
{
    struct storage *storage = allocate(sizeof *storage);
    storage->bytes = allocate(size);
    // Large pages on the host spare it many misses, but are only a hint.
    size_t misalignment = (uintptr_t)storage->bytes % PAGE_BYTES;
    madvise(storage->bytes - misalignment, size, MADV_HUGEPAGE);
    storage->size = size;
    return storage;
}

void storage_destroy(struct storage *storage)
{
    free(storage->bytes);
    free(storage);
}

uint8_t storage_key(const struct storage *storage, uint32_t address)
{
    return atomic_load_explicit(&storage->keys[address / BLOCK_BYTES], memory_order_relaxed);
}

void storage_set_key(struct storage *storage, uint32_t address, uint8_t key)
{
    atomic_store_explicit(&storage->keys[address / BLOCK_BYTES], key, memory_order_relaxed);
}

bool storage_admit(struct storage *storage, uint32_t address, uint8_t key, enum access access)
{
    uint8_t lock = storage_key(storage, address);
    // Key 0 opens every block. With the wrong key one may still fetch, unless the block forbids it.
    bool matches = key == 0 || key == lock >> KEY_ACCESS_SHIFT;
    if (!matches && (access == STORE || (lock & KEY_FETCH_PROTECTED) != 0))
        return false;
    uint8_t record = access == STORE ? KEY_REFERENCED | KEY_CHANGED : KEY_REFERENCED;
    if ((lock & record) != record)
        atomic_fetch_or(&storage->keys[address / BLOCK_BYTES], record);
    return true;
}
