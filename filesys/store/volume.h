// Volumes: their labels, which of their pages are in use, and their room on the host's disk.
#pragma once

#include <stdnoreturn.h>

#include "base/problem.h"
#include "filesys/store/disk/disk.h"
#include "filesys/store/disk/page.h"

struct store;

struct page_list {
    uint32_t *pages;
    size_t count;
    size_t capacity;
};

// A bit for each page of a volume.
struct page_bits {
    uint64_t *words;
    size_t capacity;
};

struct volume {
    struct disk *disk;
    // Which pages cannot be given out: those in the PAT, shadow pages, the pages of temporary
    // files, those freed since the last checkpoint, and the hollow ones.
    struct page_bits busy;
    struct page_bits hollow; // unused, and the host has no room set aside for them
    uint32_t pages;
    uint32_t free_pages;
    uint32_t hollow_pages;
    uint32_t first_free_word;
    uint32_t first_hollow_word;
    uint32_t least_free; // since the keeper last looked
    bool is_resizing;
    bool is_stuck;       // the latest try at growing failed
    bool cannot_release; // the host's file system has no holes
};

// What the commit that is being built has done to the PAT, so that it can be finished or abandoned;
// and the free pages that may not yet be used.
struct allocation {
    struct page_list taken; // for staged pages, in the commit that is being built
    struct page_list freed; // by that commit
    struct page_list held;  // free, but still needed by a snapshot
    uint32_t staged_pat;    // the page of the PAT that that commit changed last, or 0
    uint8_t *staged_bits;   // and its payload
    int64_t told_full_at;   // when the operator was last told that there is no room
};

// label.c. These need no lock, and never call store_fail.
enum label_finding {
    LABEL_FOUND,
    LABEL_ABSENT,
    LABEL_REFUSED, // and the problem says why
};

enum label_finding label_read(struct store *store, uint32_t volume, struct problem *problem);
int label_write(struct store *store, uint32_t volume, uint32_t volume_count, uint64_t sequence);
int volume_format(struct store *store);

// pat.c: the page allocation table.
void pat_load(struct store *store);
bool pat_has_page(struct store *store, uint32_t address);
uint32_t pat_extent(struct store *store, uint32_t volume); // the pages that its PAT describes
uint32_t pat_choose_volume(struct store *store);           // the emptiest that is open

// A shadow page is taken and given back in memory alone. The PAT on disk never hears of it.
uint32_t pat_take_shadow(struct store *store, uint32_t number);
void pat_give_back(struct store *store, uint32_t address);

// These three stage a change to the PAT, as part of a commit.
void pat_commit_page(struct store *store, uint32_t address); // a shadow page becomes permanent
uint32_t pat_take_staged(struct store *store, uint32_t volume);
void pat_free_page(struct store *store, uint32_t address); // it is reused only after a checkpoint

// A repair stages an empty PAT, and then claims each page that it finds in use.
void pat_forget(struct store *store);
void pat_claim(struct store *store, uint32_t address);

void volume_extend(struct volume *volume, uint32_t pages);
void page_list_add(struct page_list *list, uint32_t address);

// room.c
// Makes sure of so many free pages, besides those that the caller must leave in reserve.
void room_require(struct store *store, uint32_t number, uint32_t pages);
void room_seek_for_catalog(struct store *store); // it may restart, but does not fail
void room_require_at_once(struct store *store, uint32_t number); // one page, without stepping out
void room_prepare(struct store *store);                          // when the store is opened
noreturn void store_fail_full(struct store *store, int error);
// These three never call store_fail. The last two step out.
bool room_has_surplus(const struct store *store);
void room_release_surplus(struct store *store, bool only_idle);
void room_recycle(struct store *store, struct page_list *freed); // all that no snapshot needs

enum {
    WORD_BITS = 64
};

static inline uint64_t bit_of(uint32_t page)
{
    return UINT64_C(1) << page % WORD_BITS;
}

static inline bool has_bit(const struct page_bits *bits, uint32_t page)
{
    return page / WORD_BITS < bits->capacity && (bits->words[page / WORD_BITS] & bit_of(page)) != 0;
}

static inline void set_bit(struct page_bits *bits, uint32_t page)
{
    bits->words[page / WORD_BITS] |= bit_of(page);
}

static inline void clear_bit(struct page_bits *bits, uint32_t page)
{
    bits->words[page / WORD_BITS] &= ~bit_of(page);
}
