// Host memory. Every user of it has a limit of its own, so running out is fatal, not an error.
#pragma once

#include <stddef.h>

// Zeroed memory, never NULL.
__attribute__((returns_nonnull)) void *allocate(size_t size);

// Makes room for `needed` items in a growing array, and zeroes the new ones.
__attribute__((returns_nonnull)) void *grow_array(void *items, size_t *capacity, size_t needed,
                                                  size_t item_size);

// Copies a string into an array of `size` bytes, cutting it short if it must.
void copy_string(char *to, size_t size, const char *from);

// Frees a uthash table and each of its items, whose handle is named `hh`.
#define FREE_TABLE(table)                             \
    do {                                              \
        __typeof__(table) next_item = (table);        \
        HASH_CLEAR(hh, table);                        \
        while (next_item != NULL) {                   \
            __typeof__(table) freed_item = next_item; \
            next_item = freed_item->hh.next;          \
            free(freed_item);                         \
        }                                             \
    } while (0)
