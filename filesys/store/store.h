// The page store: a volume, a cache of its pages, the journal and the PAT.
//
// A page that is part of the committed state is never written in place until the journal has it. A
// change reaches the disk in one of two ways:
//
//  - Files' own pages are copied to shadow pages, which nothing on disk refers to yet. These are
//    dirty in the cache, and may be written to the volume at any time.
//  - The PAT, the catalog, DSCBs and maps are staged: changed in the cache, and held there until
//    journal_write, which comes before the lock is let go.
//
// Unless its comment says otherwise, a function here is called with `lock` held and may call
// store_fail, which does not return to it.
#pragma once

#include <pthread.h>
#include <setjmp.h>
#include <stdnoreturn.h>
#include <sys/queue.h>
#include <uthash.h>

#include "base/buffer.h"
#include "base/problem.h"
#include "filesys/disk.h"
#include "filesys/status.h"
#include "filesys/store/page.h"

enum buffer_state {
    BUFFER_CLEAN,
    BUFFER_DIRTY,
    BUFFER_STAGED,
    BUFFER_STATES,
};

struct page_buffer {
    uint32_t address;
    enum buffer_state state;
    UT_hash_handle hh;
    TAILQ_ENTRY(page_buffer) link;
    struct page_image image;
};

struct cache {
    struct page_buffer *table;
    TAILQ_HEAD(, page_buffer) lists[BUFFER_STATES]; // each from least to most recently used
    uint32_t counts[BUFFER_STATES];
    uint32_t capacity; // for clean and dirty pages
};

struct page_list {
    uint32_t *pages;
    size_t count;
    size_t capacity;
};

// Where a journal holds the latest image of a page.
struct journal_entry {
    uint32_t address;
    uint64_t offset;
    UT_hash_handle hh;
};

struct journal {
    struct disk *disk;
    uint64_t length;
    uint64_t next_sequence; // of the record after its last
    bool unsynced;
    struct journal_entry *index;
    struct page_list freed; // may be used again once this journal is checkpointed
};

struct volume {
    struct disk *disk;
    // Which pages cannot be given out: those in the PAT, shadow pages, the pages of temporary
    // files, and those freed since the last checkpoint.
    uint64_t *busy;
    size_t busy_capacity;
    uint32_t pages;
    uint32_t free_pages;
    uint32_t first_free_word;
};

struct allocation {
    bool ran_out;
    struct page_list taken; // for staged pages, in the commit that is being built
    struct page_list freed; // by that commit
    struct page_list held;  // free, but not to be used again while there is a snapshot
};

struct page_id {
    uint32_t address;
    enum page_kind kind;
    uint32_t owner;
};

// Whoever holds the lock says where store_fail is to go.
struct caller {
    jmp_buf *escape;
    struct problem *problem;
    const char *subject; // the name of the file being worked on
};

struct store_options {
    uint32_t cache_pages;
    uint32_t journal_pages; // a journal is checkpointed when it has this many
    bool skips_pat;         // for a check or a repair, which must open a damaged volume
};

struct store {
    pthread_mutex_t lock;
    struct store_options options;
    const struct disk_rack *rack;
    struct volume volumes[MOST_VOLUMES];
    _Atomic uint32_t volume_count; // a checkpoint reads it without the lock
    uint64_t volume_id;
    uint64_t label_sequence;
    LIST_HEAD(, snapshot) snapshots;
    struct cache cache;
    struct allocation allocation;

    // Commits go to the active journal while the other, if it is not empty, is checkpointed.
    struct journal journals[2];
    struct journal *active;
    struct journal *retired;
    struct buffer record;
    uint64_t next_sequence;
    uint64_t durable_before; // every commit with a lower sequence number is on disk
    bool syncing;
    bool checkpointing;
    pthread_cond_t progress;
    int broken; // the errno of a failed sync, after which nothing more is written

    struct caller caller;
    enum file_status failure;
    struct page_id damage; // the latest found; its address is 0 if that is not known
};

// store.c. The first two are called without the lock.
bool store_open(struct store *store, const struct disk_rack *rack, struct store_options options,
                struct problem *problem);
void store_close(struct store *store);
__attribute__((format(printf, 3, 4))) noreturn void
store_fail(struct store *store, enum file_status status, const char *format, ...);
noreturn void store_fail_io(struct store *store, int error);
noreturn void store_fail_damaged(struct store *store, enum page_kind kind);
noreturn void store_fail_at_page(struct store *store, struct page_id page);
void store_require_writable(struct store *store);
uint32_t store_add_volume(struct store *store);
struct volume *volume_of(struct store *store, uint32_t address, enum page_kind kind);

// label.c. These return 0 or an errno value, or else fill in the problem, and need no lock.
bool label_read(struct store *store, uint64_t *sequence, struct problem *problem);
bool label_check(const struct store *store, uint32_t volume, struct problem *problem);
int label_write(const struct store *store, uint32_t volume, uint32_t volume_count,
                uint64_t sequence);

// cache.c. Each of the first three returns a page's payload, which stays where it is until at least
// STEADY_PAGES others have been touched.
enum {
    STEADY_PAGES = 32
};

const uint8_t *page_read(struct store *store, struct page_id page);
uint8_t *page_change(struct store *store, struct page_id page, enum buffer_state state);
uint8_t *page_create(struct store *store, struct page_id page, enum buffer_state state);
// Copies the committed page as the disk has it, damaged or not.
void page_read_unchecked(struct store *store, uint32_t address, struct page_image *image);
// The dirty page of this address; NULL if it has been written to the volume.
struct page_buffer *page_if_dirty(struct store *store, uint32_t address);
void page_set_state(struct store *store, struct page_buffer *buffer, enum buffer_state state);
void page_write_home(struct store *store, struct page_buffer *buffer);
void page_forget(struct store *store, uint32_t address);
void cache_init(struct cache *cache, uint32_t capacity);
void cache_forget_all(struct cache *cache, enum buffer_state state);

// pat.c
void pat_load(struct store *store);
void pat_forget(struct store *store);                  // stages an empty PAT, to be rebuilt
void pat_claim(struct store *store, uint32_t address); // ... from pages that are in use
bool pat_has_page(struct store *store, uint32_t address);
uint32_t pat_extent(struct store *store, uint32_t volume); // the pages that its PAT describes
uint32_t pat_choose_volume(struct store *store);           // the emptiest that is open
void pat_ensure_room(struct store *store, uint32_t number, uint32_t pages);
uint32_t pat_take_shadow(struct store *store, uint32_t number);
void pat_give_back(struct store *store, uint32_t address); // one that was never committed
void pat_commit_page(struct store *store, uint32_t address);
uint32_t pat_take_staged(struct store *store, uint32_t volume);
void pat_free_page(struct store *store, uint32_t address);
void pat_give_back_all(struct store *store, struct page_list *list);
void page_list_add(struct page_list *list, uint32_t address);

// journal.c
void journal_write(struct store *store);   // commits everything that is staged
void journal_abandon(struct store *store); // forgets it all instead
// Where the latest committed image of a page is.
struct disk *journal_locate(const struct store *store, uint32_t address, uint64_t *offset);
// Indexes the records from `*sequence` on, and advances it. Returns 0 or an errno value.
int journal_scan(const struct store *store, struct journal *journal, uint64_t *sequence);
void journal_clear(struct journal *journal);

// checkpoint.c. These never call store_fail, and let go of the lock while they wait for the disk.
// Each returns 0 or an errno value.
int store_recover(struct store *store, uint64_t sequence);
int store_sync(struct store *store, uint64_t before_sequence);
int store_sync_volumes(struct store *store);
bool checkpoint_is_due(const struct store *store);
int store_checkpoint(struct store *store);

// snapshot.c. A snapshot is the committed state at one moment, as disks that can only be read. The
// first two are called without the lock.
struct snapshot *snapshot_take(struct store *store);
void snapshot_release(struct snapshot *snapshot);
const struct disk_rack *snapshot_rack(const struct snapshot *snapshot);
void snapshots_preserve(struct store *store, uint32_t address); // before the journal replaces it

static inline struct page_id master_page(void)
{
    return (struct page_id){MASTER_PAGE, KIND_MASTER, 0};
}
