// Making commits durable, and moving them from a journal to the volumes, which is a checkpoint.
//
// To sync a file is to wait until the disk really has all that was written to it. That is slow, so
// one sync of the journal serves every commit that was written before it began (group commit).
//
// There are two journals. Commits go to the active one while the retired one is checkpointed, so
// nobody waits for a checkpoint. Its steps are in an order that makes a crash harmless anywhere:
//
//  1. Sync the journal. A crash before this ends finds the volumes untouched by its commits.
//  2. Copy its pages to the volumes, and sync those. A crash here may leave some pages old, some
//     new and some torn; but the label still points to this journal, so recovery copies them again.
//  3. Write the label, with the sequence number that follows the journal's last. From then on
//     recovery passes over this journal.
//  4. Only now let the journal be written over, and the pages that its commits freed be reused.
//
// Linux tells of a failed write-out once, to whichever thread syncs the file first. A second thread
// would be told that all is well. So no two threads sync one file at a time, and the first failure
// stands for every later sync.
#include "base/bytes.h"
#include "filesys/store/snapshot.h"
#include "filesys/store/store.h"

// Freed pages wait for a checkpoint, so a large release brings one on.
enum {
    MOST_WAITING_PAGES = 2048
};

// Remembers the first failure of any sync, and returns it from then on.
static int note_sync(struct store *store, int error)
{
    if (store->broken == 0)
        store->broken = error;
    return store->broken;
}

// Makes durable every commit that has been written so far, whoever made it.
static void sync_journals(struct store *store)
{
    // Just after a change of journals, both may have records that are not yet synced.
    struct disk *disks[COUNT_OF(store->journals)];
    size_t count = 0;
    for (size_t i = 0; i < COUNT_OF(store->journals); i++) {
        if (store->journals[i].unsynced)
            disks[count++] = store->journals[i].disk;
        store->journals[i].unsynced = false;
    }
    // The count is taken now, because a record that is written during the sync may be missed by it.
    uint64_t sequence = store->written_before;
    store->syncing = true;
    const struct caller caller = store_step_out(store);
    int error = 0;
    for (size_t i = 0; i < count && error == 0; i++)
        error = disks[i]->operations->sync(disks[i]);
    // The mark is moved only after the sync, so it never claims too much. The commits are safe even
    // if it cannot be moved.
    if (error == 0)
        mark_write(store, sequence);
    store_step_in(store, caller);
    store->syncing = false;
    if (note_sync(store, error) == 0)
        store->durable_before = sequence;
    store_announce_progress(store);
}

// Returns 0 only when every commit before that sequence number will outlast a loss of power.
int store_sync(struct store *store, uint64_t before_sequence)
{
    int error = journal_write(store, before_sequence);
    while (error == 0 && store->durable_before < before_sequence) {
        if (store->broken != 0)
            return store->broken;
        // A sync that is under way may have begun too early to cover our commit. If so, the first
        // waiter to wake starts another, which serves all who have gathered meanwhile.
        if (store->syncing)
            store_await_progress(store);
        else
            sync_journals(store);
    }
    return error;
}

int volume_sync(struct store *store, uint32_t number)
{
    struct disk *disk = store->volumes[number].disk;
    pthread_mutex_lock(&store->volume_sync_lock);
    if (store->volume_sync_error == 0)
        store->volume_sync_error = disk->operations->sync(disk);
    int error = store->volume_sync_error;
    pthread_mutex_unlock(&store->volume_sync_lock);
    return error;
}

static int sync_volumes(struct store *store)
{
    int error = 0;
    for (uint32_t number = 0; number < store->volume_count && error == 0; number++)
        error = volume_sync(store, number);
    return error;
}

int store_sync_volumes(struct store *store)
{
    const struct caller caller = store_step_out(store);
    int error = sync_volumes(store);
    store_step_in(store, caller);
    return note_sync(store, error);
}

// The journal is on disk, and nothing is being added to it, so its index can be read without the
// lock. A page that many commits changed is copied once. Recovery uses this function too.
int copy_to_volumes(struct store *store, const struct journal *journal)
{
    for (const struct journal_entry *entry = journal->index; entry != NULL;
         entry = entry->hh.next) {
        struct page_image image;
        int error =
            journal->disk->operations->read(journal->disk, &image, sizeof image, entry->offset);
        if (error != 0)
            return error;
        // A backup or a check that is running may still need the image that is about to be
        // replaced.
        snapshots_preserve(store, entry->address);
        struct disk *home = store->volumes[volume_number(entry->address)].disk;
        error = home->operations->write(home, &image, sizeof image, page_offset(entry->address));
        if (error != 0)
            return error;
    }
    return 0;
}

// The label says that the volumes hold every commit before `sequence`, so they are synced first.
int advance_label(struct store *store, uint64_t sequence)
{
    int error = sync_volumes(store);
    return error != 0 ? error : label_write(store, 0, store->volume_count, sequence);
}

// Waits for any checkpoint to end, and lets no other begin until checkpoints_resume.
void checkpoints_hold(struct store *store)
{
    while (store->checkpointing)
        store_await_progress(store);
    store->checkpointing = true;
}

void checkpoints_resume(struct store *store)
{
    store->checkpointing = false;
    store_announce_progress(store);
    keeper_wake(store);
}

bool checkpoint_is_due(const struct store *store)
{
    const struct journal *journal = store->active;
    if (store->checkpointing || store->broken != 0)
        return false;
    return journal->length >= page_offset(store->options.journal_pages) ||
           journal->freed.count > MOST_WAITING_PAGES ||
           (journal->is_cramped && journal->length > 0);
}

// Takes the four steps above. If the copy fails, the journal keeps its pages and the next
// checkpoint tries again.
static int checkpoint_retired(struct store *store)
{
    struct journal *journal = store->retired;
    // Step 1. Otherwise a volume might get part of a commit whose record the crash then loses.
    int error = store->broken != 0 ? store->broken : store_sync(store, journal->next_sequence);
    if (error != 0)
        return error;
    // Steps 2 and 3. Readers still get these pages from the journal, so none meets a half-made
    // copy.
    const struct caller caller = store_step_out(store);
    error = copy_to_volumes(store, journal);
    int sync_error = error == 0 ? advance_label(store, journal->next_sequence) : 0;
    store_step_in(store, caller);
    if (sync_error != 0)
        return note_sync(store, sync_error);
    if (error != 0)
        return error;
    // Step 4.
    store->label_sequence = journal->next_sequence;
    journal_clear(journal);
    // A thread may have stepped out to read from this journal, which is about to be written over.
    cache_distrust_reads(&store->cache, journal->disk);
    room_recycle(store, &journal->freed);
    return 0;
}

int store_checkpoint(struct store *store)
{
    checkpoints_hold(store);
    // A retired journal that is not empty is left from a failed checkpoint. It has the older
    // commits, so it must go first.
    if (store->retired->length == 0)
        journals_swap(store);
    int error = store->retired->length > 0 ? checkpoint_retired(store) : 0;
    checkpoints_resume(store);
    return error;
}

// The checkpoint that empties a journal has not ended until it has also recycled the freed pages.
static bool is_recycling(const struct store *store)
{
    return store->retired->length == 0 && store->retired->freed.count > 0;
}

int store_checkpoint_all(struct store *store)
{
    // Commits that others make meanwhile are not waited for, or this might never end.
    uint64_t goal = store->next_sequence;
    int error = 0;
    while (error == 0 && (store->label_sequence < goal || is_recycling(store))) {
        if (store->checkpointing)
            store_await_progress(store);
        else
            error = store_checkpoint(store);
    }
    return error;
}
