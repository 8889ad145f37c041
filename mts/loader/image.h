// An image: what the loader has put in a program's storage, and the protection that came with it.
#pragma once

#include "mts/job/job.h"
#include "mts/loader/map.h"
#include "mts/loader/storage.h"

enum {
    MOST_MODULES = 255
};

struct overlay {
    uint32_t address;
    uint32_t length;
    struct buffer text;
    bool is_loaded;
};

// What one use of the loader has brought in.
struct module {
    uint32_t number; // its storage index number, from 1
    uint32_t address;
    uint32_t length;
    uint32_t entry;
    struct overlay *overlays; // by the numbers of their segments
    size_t overlay_count;
    char name[64]; // as it was asked for
};

struct image {
    struct job *job;
    struct program_storage storage;
    struct map map;
    struct module *modules; // the first is the main program
    size_t module_count;
    size_t module_capacity;
    uint32_t latest_module;
    size_t overlay_bytes;
    bool has_load_module;

    char key[PROGRAM_KEY_SIZE]; // empty if it runs without one
    bool is_execute_only;
    bool is_concealed; // from this user
};

struct load_input {
    struct fdub *fdub;
    struct word name; // for messages
};

// Loads the object decks as the first module. Its entry point is that named, if `entry` is not
// NULL.
bool image_load(struct image *image, const struct load_input *inputs, size_t count,
                const char *entry);

// For a running program. Returns NULL if it fails; the module is good until the next is loaded.
const struct module *image_load_more(struct image *image, const struct load_input *input);
bool image_unload_module(struct image *image, uint32_t number); // false if there is none
void image_free_module(struct image *image, struct module *module);
void image_free(struct image *image);

// Whether the program has rights or secrets that its user lacks, so that the user must not steer
// it.
static inline bool image_is_protected(const struct image *image)
{
    return image->is_concealed || image->key[0] != '\0';
}

// From now on the program and its open files have no key.
void image_drop_key(struct image *image);

// For the system's own stores, into blocks that it has just got.
bool image_store(struct image *image, uint32_t address, const void *bytes, size_t length);

// The words for INTERRUPTION_PAGE_LOST.
extern const char page_lost[];
