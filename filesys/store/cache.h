// The page cache, and the workers that have changed pages in it.
#pragma once

#include <sys/queue.h>
#include <uthash.h>

#include "filesys/store/disk/disk.h"
#include "filesys/store/disk/page.h"

struct store;

enum buffer_state {
    BUFFER_CLEAN,  // a journal or a volume has the same bytes, so it may be evicted
    BUFFER_DIRTY,  // a changed shadow page, which its worker may write to the volume at any time
    BUFFER_STAGED, // bound for the next journal record; it must not reach the volume before that
};

struct page_buffer {
    uint32_t address;
    enum buffer_state state;
    uint32_t pins;            // while there are any, it is not evicted
    struct page_queue *queue; // NULL once it is forgotten, and only its pins keep it
    UT_hash_handle hh;
    TAILQ_ENTRY(page_buffer) link;
    struct page_image image;
};

// From the least to the most recently used.
struct page_queue {
    TAILQ_HEAD(page_buffers, page_buffer) buffers;
    uint32_t count;
};

// What the store knows of one user. Only one thread at a time acts as it, and nobody else touches
// its dirty pages, so it can write them out without the lock.
struct worker {
    struct page_queue dirty;
    struct page_buffer **pinned; // until its present operation ends
    size_t pinned_count;
    size_t pinned_capacity;
    bool half_written; // a failure now leaves the open change unsound, and so would a restart
    bool may_use_reserve;
    bool has_sought_room; // for the catalog, in its present operation
};

// A page that is being read without the lock.
struct pending_read {
    uint32_t address;
    const struct disk *disk;
    bool is_stale; // the page may have changed or moved meanwhile
    LIST_ENTRY(pending_read) all;
};

struct cache {
    struct page_buffer *table;
    struct page_queue clean;
    struct page_queue staged;
    uint32_t dirty_count; // of all workers
    uint32_t capacity;    // for clean and dirty pages
    LIST_HEAD(, pending_read) reads;
};

// cache.c. Each of the first three returns a page's payload, which stays where it is until at least
// STEADY_PAGES others have been touched.
enum {
    STEADY_PAGES = 32
};

const uint8_t *page_read(struct store *store, struct page_id page);
uint8_t *page_change(struct store *store, struct page_id page, enum buffer_state state);
uint8_t *page_create(struct store *store, struct page_id page, enum buffer_state state);
// Copies the committed page as the disk has it, damaged or not. It does not step out.
void page_read_unchecked(struct store *store, uint32_t address, struct page_image *image);
void page_set_state(struct store *store, struct page_buffer *buffer, enum buffer_state state);
void page_forget(struct store *store, uint32_t address);
void cache_init(struct cache *cache, uint32_t capacity);
void cache_forget_all(struct cache *cache, struct page_queue *queue);
void cache_distrust_reads(struct cache *cache, const struct disk *disk);
void worker_init(struct worker *worker);
void worker_end_operation(struct worker *worker);

// writeback.c. These step out to write dirty pages of the caller's, who holds no page's payload.
void pages_write_excess(struct store *store);
void pages_write_all(struct store *store);
// Whether another user has lately waited for a sync, and so may soon do it again.
bool others_are_syncing(const struct store *store);
