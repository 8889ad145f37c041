// The page store: the volumes, a cache of their pages, the journal and the PAT.
//
// A page that is part of the committed state is never written in place until the journal has it. A
// change reaches the disk in one of two ways:
//
//  - Files' own pages are copied to shadow pages, which nothing on disk refers to yet. These are
//    dirty in the cache, and their worker may write them to the volume at any time.
//  - The PAT, the catalog, DSCBs and maps are staged: changed in the cache, and held there until
//    journal_commit, which comes before the lock is let go.
//
// One lock guards it all, and nobody waits for the host's disk while holding it. An operation that
// has changed nothing yet steps out of the lock for the disk, and then restarts from its beginning
// if what it had seen may have changed. One that is half written touches only pages of its
// own file, which nobody else can change, so it steps out and goes on.
//
// Unless its comment says otherwise, a function here is called with the lock held and may call
// store_fail or store_restart, which do not return to it.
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

struct page_list {
    uint32_t *pages;
    size_t count;
    size_t capacity;
};

// Where a journal holds the latest image of a page.
struct journal_entry {
    uint32_t address;
    uint64_t offset;
    uint64_t sequence;
    const struct page_image *image; // in memory, only until that commit is written
    UT_hash_handle hh;
};

struct journal {
    struct disk *disk;
    uint64_t length;        // with the records that are not written yet
    uint64_t capacity;      // the host has promised room for this many bytes
    uint64_t next_sequence; // of the record after its last
    bool unsynced;
    bool is_cramped; // use counts are waiting for room in it
    struct journal_entry *index;
    struct page_list freed; // may be used again once this journal is checkpointed
};

// A commit that is so far only in memory.
struct unwritten_record {
    struct journal *journal;
    uint64_t offset;
    size_t length;
    STAILQ_ENTRY(unwritten_record) next;
    uint8_t bytes[];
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

struct allocation {
    struct page_list taken; // for staged pages, in the commit that is being built
    struct page_list freed; // by that commit
    struct page_list held;  // free, but still needed by a snapshot
    uint32_t staged_pat;    // the page of the PAT that that commit changed last, or 0
    uint8_t *staged_bits;   // and its payload
    int64_t told_full_at;   // when the operator was last told that there is no room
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
    const char *subject;   // the name of the file being worked on
    struct worker *worker; // NULL for upkeep that cannot restart, and so never steps out
};

struct store_options {
    uint32_t cache_pages;
    uint32_t journal_pages; // a journal is checkpointed when it has this many
    bool skips_pat;         // for a check or a repair, which must open a damaged volume
    struct buffer *losses;  // for a repair, which goes on without what is lost and notes it here
};

// The store's one lock, and the means of waiting under it.
struct latch {
    pthread_mutex_t mutex;
    uint64_t turns; // how often it has been taken
    pthread_mutex_t gate;
    _Atomic uint32_t overdue; // how many have waited too long, or queue behind one that has
    pthread_mutex_t waiting;  // for the two conditions
    pthread_cond_t progress;
    pthread_cond_t work_for_keeper;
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
    uint64_t label_sequence;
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
    uint64_t next_sequence;
    uint64_t written_before; // every commit with a lower sequence number has gone to the host
    uint64_t durable_before; // ... and is on its disk
    int write_error;         // of the latest try at writing records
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
__attribute__((format(printf, 3, 4))) noreturn void
store_fail(struct store *store, enum file_status status, const char *format, ...);
noreturn void store_restart(struct store *store);
noreturn void store_escape(struct store *store,
                           enum file_status status); // The problem is described.
#define STORE_FAIL_WITH(store, status, error, ...)                             \
    (problem_set((store)->caller.problem, error, error##_TEXT, ##__VA_ARGS__), \
     store_escape(store, status))
noreturn void store_fail_io(struct store *store, int error);
noreturn void store_fail_damaged(struct store *store, enum page_kind kind);
noreturn void store_fail_at_page(struct store *store, struct page_id page);
void store_require_writable(struct store *store);
uint32_t store_add_volume(struct store *store);
struct volume *volume_of(struct store *store, uint32_t address, enum page_kind kind);

// latch.c. Whoever lets go of the lock by any but store_unlock is the caller again afterwards.
void latch_init(struct latch *latch);
void store_lock(struct store *store);
void store_unlock(struct store *store);
struct caller store_step_out(struct store *store);
void store_step_in(struct store *store, struct caller caller);
void store_pause(struct store *store); // lets in anyone who has waited long
void store_wait(struct store *store, pthread_cond_t *condition, int64_t deadline);
void store_signal(struct store *store, pthread_cond_t *condition);
void store_await_progress(struct store *store);
void store_announce_progress(struct store *store);

// label.c. These need no lock, and never call store_fail.
enum label_finding {
    LABEL_FOUND,
    LABEL_ABSENT,
    LABEL_REFUSED, // and the problem says why
};

enum label_finding label_read(struct store *store, uint32_t volume, struct problem *problem);
int label_write(struct store *store, uint32_t volume, uint32_t volume_count, uint64_t sequence);
int volume_format(struct store *store);

// mark.c. These need no lock either.
struct mark {
    uint64_t volume_id;
    uint64_t durable_before;
};

bool mark_read(const struct store *store, struct mark *mark);
int mark_write(const struct store *store, uint64_t durable_before);

// recovery.c. It opens the disks and brings the volumes up to date, or says why not.
bool store_recover(struct store *store, struct problem *problem);
int store_open_volume(struct store *store, uint32_t number);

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

// pat.c
void pat_load(struct store *store);
void pat_forget(struct store *store);                  // stages an empty PAT, to be rebuilt
void pat_claim(struct store *store, uint32_t address); // ... from pages that are in use
bool pat_has_page(struct store *store, uint32_t address);
uint32_t pat_extent(struct store *store, uint32_t volume); // the pages that its PAT describes
uint32_t pat_choose_volume(struct store *store);           // the emptiest that is open
uint32_t pat_take_shadow(struct store *store, uint32_t number);
void pat_give_back(struct store *store, uint32_t address); // one that was never committed
void pat_commit_page(struct store *store, uint32_t address);
uint32_t pat_take_staged(struct store *store, uint32_t volume);
void pat_free_page(struct store *store, uint32_t address);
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

// journal.c
enum {
    // No ordinary commit needs more of the journal than this.
    JOURNAL_HEADROOM_PAGES = 192
};

// Where the latest committed image of a page is: in memory, or else on a disk.
struct page_source {
    const struct page_image *image;
    struct disk *disk;
    uint64_t offset;
};

bool journal_has_room(const struct store *store);
void journal_require_room(struct store *store); // comes before a commit is begun
void journal_commit(struct store *store);       // commits everything that is staged, in memory
void journal_abandon(struct store *store);      // forgets it all instead
struct page_source journal_locate(const struct store *store, uint32_t address);
int page_source_read(struct page_source source, struct page_image *image);
void journal_clear(struct journal *journal);
// These two step out, and never call store_fail. The second leaves the work to another who is at
// it.
int journal_write(struct store *store, uint64_t before_sequence);
void journal_write_soon(struct store *store);

// checkpoint.c. These never call store_fail, and step out while they wait for the disk. Each
// returns 0 or an errno value.
int store_sync(struct store *store, uint64_t before_sequence);
int store_sync_volumes(struct store *store);
bool checkpoint_is_due(const struct store *store);
int store_checkpoint(struct store *store);     // of one journal
int store_checkpoint_all(struct store *store); // of every commit so far
void checkpoints_hold(struct store *store);
void checkpoints_resume(struct store *store);
// These three are called without the lock.
int volume_sync(struct store *store, uint32_t number);
int copy_to_volumes(struct store *store, const struct journal *journal);
int advance_label(struct store *store, uint64_t sequence);

// keeper.c. The first two are called without the lock.
void keeper_start(struct store *store);
void keeper_stop(struct store *store);
void keeper_wake(struct store *store);
void store_tend(struct store *store); // sees to a checkpoint that is due; it may step out

// snapshot.c. A snapshot is the committed state at one moment, as disks that can only be read. The
// first five are called without the lock.
struct snapshot *snapshot_take(struct store *store);
void snapshot_release(struct snapshot *snapshot);
const struct disk_rack *snapshot_rack(const struct snapshot *snapshot);
bool snapshot_is_given_up(const struct snapshot *snapshot);
void snapshots_preserve(struct store *store, uint32_t address); // before a checkpoint replaces it
bool snapshots_need(const struct store *store, uint32_t address);
void snapshots_give_up(struct store *store); // it steps out

#define SNAPSHOT_GIVEN_UP                                                                       \
    "This copy of the files has been given up, because the room that it held was needed. Make " \
    "room on the disk, and try again."

static inline struct page_id master_page(void)
{
    return (struct page_id){MASTER_PAGE, KIND_MASTER, 0};
}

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
