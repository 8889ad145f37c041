// Blocks of a program's virtual storage, for the loader and GETSPACE. Pages are got from UMMPS when
// a block first needs them, and given back when their last block goes.
#pragma once

#include "ummps/task.h"

enum {
    DOUBLEWORD = 8 // bytes: the boundary of every block and section
};

// Who holds a block, so that all of one holder's can be told apart.
enum storage_index {
    STORAGE_FREE,
    STORAGE_SYSTEM,
    STORAGE_LOADED,
    STORAGE_GETSPACE,
    STORAGE_LINKED, // and up: GETSPACE, until the return from a level of LINK
    STORAGE_SUBPOOL = STORAGE_LINKED + 64, // and up: those of OS/360's subpools other than 0
    STORAGE_INDEXES = 128,
};

struct program_storage {
    struct task *task;
    uint32_t most_pages; // the account's limit; 0 if it has none
    uint8_t *marks;      // for each doubleword: its storage index, and whether a block begins there
    size_t mark_count;
    uint32_t rover; // where the next search begins
};

// The block is aligned on a doubleword.
bool storage_get(struct program_storage *storage, uint32_t length, enum storage_index index,
                 uint32_t *address, struct problem *problem);

// Frees part of one block that has this index or, with a length of 0, all of one.
bool storage_free(struct program_storage *storage, uint32_t address, uint32_t length,
                  enum storage_index index);

// Frees any run of storage that the program has got for itself, even across blocks.
bool storage_free_span(struct program_storage *storage, uint32_t address, uint32_t length);
uint32_t storage_largest_room(const struct program_storage *storage);
void storage_free_all(struct program_storage *storage);
void storage_free_index(struct program_storage *storage, enum storage_index index);
enum storage_index storage_index_at(const struct program_storage *storage, uint32_t address);

// In bytes from the start of the user's storage; no block lies beyond.
uint32_t storage_extent(const struct program_storage *storage);
