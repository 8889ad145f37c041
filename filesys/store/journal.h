// The journals, which make a commit atomic and durable. journal.c explains how.
#pragma once

#include <sys/queue.h>
#include <uthash.h>

#include "filesys/store/volume.h"

// Where a journal holds the latest image of a page.
struct journal_entry {
    uint32_t address;
    uint64_t offset;
    uint64_t sequence;
    const struct page_image *image; // in memory, only until that commit is written
    UT_hash_handle hh;
};

// One of the two journal files. `index` has an entry for each page that its records hold.
struct journal {
    struct disk *disk;
    uint64_t length;        // with the records that are not written yet
    uint64_t capacity;      // the host has promised room for this many bytes
    uint64_t next_sequence; // of the record after its last
    bool unsynced;          // it has been written to since its latest sync began
    bool is_cramped;        // use counts are waiting for room in it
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
void journals_swap(struct store *store); // the active journal is retired, and the other is active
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

// mark.c. These need no lock.
struct mark {
    uint64_t volume_id;
    uint64_t durable_before;
};

bool mark_read(const struct store *store, struct mark *mark);
int mark_write(const struct store *store, uint64_t durable_before);
