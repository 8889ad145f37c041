// A B+tree of fixed-size entries, ordered by the bytes of their keys. It serves as the catalog and
// as each file's line, key and hole directories. tree.c explains the method.
#pragma once

#include "filesys/store/store.h"

enum {
    LARGEST_ENTRY = 40
};

struct tree;

// Where a tree's nodes are. Each may call store_fail.
struct node_source {
    const uint8_t *(*read)(const struct tree *tree, uint32_t node);
    uint8_t *(*change)(const struct tree *tree, uint32_t node);
    uint8_t *(*create)(const struct tree *tree, uint32_t *node);
    void (*release)(const struct tree *tree, uint32_t node);
};

// The leaf of the latest entry found, which its owner forgets whenever the tree may have changed.
struct tree_hint {
    uint32_t leaf; // 0 for none
    uint32_t index;
};

struct tree {
    struct store *store;
    const struct node_source *source;
    void *context;
    enum page_kind kind;
    uint32_t *root; // 0 while the tree is empty
    uint32_t key_bytes;
    uint32_t entry_bytes;   // the key, then the value
    struct tree_hint *hint; // may be NULL
};

enum direction {
    SEEK_EXACT,
    SEEK_FORWARD,  // to the key, or else the next
    SEEK_BACKWARD, // to the key, or else the one before
};

// In each of these `entry` begins with the key.

// Overwrites `entry` with the one found.
bool tree_find(const struct tree *tree, void *entry, enum direction direction);

// Adds the entry, or replaces the one with its key.
void tree_put(const struct tree *tree, const void *entry);

void tree_delete(const struct tree *tree, const void *entry);

// An entry of a node that has been found without its tree. NULL past the last, or if it is no leaf.
const void *tree_leaf_entry(const uint8_t *payload, size_t entry_bytes, uint32_t index);
