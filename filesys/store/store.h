// The page store: the volumes, a cache of their pages, the journals and the page allocation table
// (PAT). It knows nothing of files. It promises that a set of pages changes wholly or not at all,
// whenever a crash comes; journal.c gives the argument for that.
//
// A page that is part of the committed state is never written in place until a journal has its new
// image on disk. A change reaches the disk in one of two ways:
//
//  - Files' own pages are copied to shadow pages, which nothing on disk refers to yet. These are
//    dirty in the cache, and their worker may write them to the volume at any time.
//  - The PAT, the catalog, DSCBs and maps are staged: changed in the cache, and held there until
//    journal_commit, which comes before the lock is let go. Only a DSCB with a new use count, which
//    is sound by itself, may stay staged until someone else's commit.
//
// One lock guards it all, and the rule is that nobody waits for the host's disk while holding it.
// An operation that has changed nothing yet steps out of the lock for the disk, and then restarts
// from its beginning if what it had seen may have changed. One that is half written touches only
// pages of its own file, which nobody else can change, so it steps out and goes on. The exceptions
// are the mending of damage, and a commit that outgrows the room or the pages made ready for it.
//
// Failures and restarts leave by longjmp, so that the code between need not test for them. Unless
// its comment says otherwise, a function of the store is called with the lock held and may call
// store_fail or store_restart, which do not return to it.
#pragma once

#include "base/buffer.h"
#include "filesys/store/cache.h"
#include "filesys/store/journal.h"
#include "filesys/store/latch.h"
#include "filesys/store/status.h"
#include "filesys/store/volume.h"

struct store_options {
    uint32_t cache_pages;
    uint32_t journal_pages; // a journal is checkpointed when it has this many
    bool skips_pat;         // for a check or a repair, which must open a damaged volume
    struct buffer *losses;  // for a repair, which goes on without what is lost and notes it here
};

enum {
    REMEMBERED_DAMAGE = 64
};

struct store {
    struct latch latch;
    struct store_options options;
    const struct disk_rack *rack;
    struct volume volumes[MOST_VOLUMES];
    _Atomic uint32_t volume_count; // a checkpoint reads it without the lock
    uint64_t volume_id;
    uint64_t label_sequence; // every commit with a lower sequence number is in the volumes
    LIST_HEAD(, snapshot) snapshots;
    struct cache cache;
    struct allocation allocation;

    // Commits go to the active journal while the other, if it is not empty, is checkpointed.
    struct journal journals[2];
    struct journal *active;
    struct journal *retired;
    struct disk *mark;
    STAILQ_HEAD(, unwritten_record) unwritten;
    size_t unwritten_bytes;

    // Commits are numbered in order, and journal.c tells how these counters follow one another.
    uint64_t next_sequence;  // every commit with a lower number has its record, at least in memory
    uint64_t written_before; // every commit with a lower number has been written to the host
    uint64_t durable_before; // every commit with a lower number is on the host's disk
    int write_error;         // of the latest try at writing records

    // Each of these three says that some thread has stepped out to do that work.
    bool writing;
    bool syncing;
    bool checkpointing; // or doing something else that a checkpoint must wait for
    int broken;         // the errno of a failed sync, after which nothing more is written

    pthread_mutex_t volume_sync_lock;
    int volume_sync_error;
    uint32_t unsynced_pages; // written back since a worker last synced the volumes

    int64_t latest_sync;                // that a task has asked for
    const struct worker *latest_syncer; // only to be compared

    pthread_t keeper;
    bool has_keeper;
    bool is_closing;

    struct caller caller;
    enum file_status failure; // FILE_OK for a restart
    struct page_id damage;    // the latest found; its address is 0 if that is not known
    uint32_t told_damage[REMEMBERED_DAMAGE];
    uint32_t told_damage_count;
};

// store.c. The first two are called without the lock.
bool store_open(struct store *store, const struct disk_rack *rack, struct store_options options,
                struct problem *problem);
void store_close(struct store *store);

// Runs a step that belongs to no user, and returns whether it ended without a failure. The step has
// no worker, so it reads pages without stepping out.
bool store_try(struct store *store, struct problem *problem, const char *subject,
               void (*step)(void *context), void *context);

// These all jump to the caller's `escape`. For store_escape the problem is described already.
__attribute__((format(printf, 3, 4))) noreturn void
store_fail(struct store *store, enum file_status status, const char *format, ...);
noreturn void store_restart(struct store *store);
noreturn void store_escape(struct store *store, enum file_status status);
#define STORE_FAIL_WITH(store, status, error, ...)                             \
    (problem_set((store)->caller.problem, error, error##_TEXT, ##__VA_ARGS__), \
     store_escape(store, status))
noreturn void store_fail_io(struct store *store, int error);
noreturn void store_fail_damaged(struct store *store, enum page_kind kind);
noreturn void store_fail_at_page(struct store *store, struct page_id page);

void store_require_writable(struct store *store);
uint32_t store_add_volume(struct store *store);
struct volume *volume_of(struct store *store, uint32_t address, enum page_kind kind);

// recovery.c. It opens the disks and brings the volumes up to date, or says why not.
bool store_recover(struct store *store, struct problem *problem);
int store_open_volume(struct store *store, uint32_t number);

// keeper.c. The first two are called without the lock.
void keeper_start(struct store *store);
void keeper_stop(struct store *store);
void keeper_wake(struct store *store);
void store_tend(struct store *store); // sees to a checkpoint that is due; it may step out
