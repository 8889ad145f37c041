// Real storage and its keys, shared by the processors and the channels.
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

enum {
    ADDRESS_MASK = 0xFFFFFF,
    LARGEST_STORAGE = ADDRESS_MASK + 1,
    PAGE_BYTES = 4096,
    BLOCK_BYTES = 2048, // what one storage key covers
    BLOCKS = LARGEST_STORAGE / BLOCK_BYTES,
};

// The bits of a storage key.
enum {
    KEY_ACCESS_SHIFT = 4,
    KEY_FETCH_PROTECTED = 0x08,
    KEY_REFERENCED = 0x04,
    KEY_CHANGED = 0x02,
};

enum access {
    FETCH,
    STORE,
};

struct storage {
    uint8_t *bytes;
    uint32_t size;
    _Atomic uint8_t keys[BLOCKS];
};

// The size is a whole number of pages.
struct storage *storage_create(uint32_t size);
void storage_destroy(struct storage *storage);

uint8_t storage_key(const struct storage *storage, uint32_t address);
void storage_set_key(struct storage *storage, uint32_t address, uint8_t key);

// Whether `key` may make this access to the block at `address`. If so, the access is recorded in
// the reference and change bits.
bool storage_admit(struct storage *storage, uint32_t address, uint8_t key, enum access access);
