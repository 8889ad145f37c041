// Making commits durable, and moving them from the journal to the volumes, which is a checkpoint.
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

static int note_sync(struct store *store, int error)
{
    if (store->broken == 0)
        store->broken = error;
    return store->broken;
}

// One sync serves every commit that was written before it began: this is the group commit.
static void sync_journals(struct store *store)
{
    struct disk *disks[COUNT_OF(store->journals)];
    size_t count = 0;
    for (size_t i = 0; i < COUNT_OF(store->journals); i++) {
        if (store->journals[i].unsynced)
            disks[count++] = store->journals[i].disk;
        store->journals[i].unsynced = false;
    }
    uint64_t sequence = store->written_before;
    store->syncing = true;
    const struct caller caller = store_step_out(store);
    int error = 0;
    for (size_t i = 0; i < count && error == 0; i++)
        error = disks[i]->operations->sync(disks[i]);
    // The commits are safe even if the mark cannot be moved.
    if (error == 0)
        mark_write(store, sequence);
    store_step_in(store, caller);
    store->syncing = false;
    if (note_sync(store, error) == 0)
        store->durable_before = sequence;
    store_announce_progress(store);
}

int store_sync(struct store *store, uint64_t before_sequence)
{
    int error = journal_write(store, before_sequence);
    while (error == 0 && store->durable_before < before_sequence) {
        if (store->broken != 0)
            return store->broken;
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

// The journal is on disk, and nothing is being added to it.
int copy_to_volumes(struct store *store, const struct journal *journal)
{
    for (const struct journal_entry *entry = journal->index; entry != NULL;
         entry = entry->hh.next) {
        struct page_image image;
        int error =
            journal->disk->operations->read(journal->disk, &image, sizeof image, entry->offset);
        if (error != 0)
            return error;
        snapshots_preserve(store, entry->address);
        struct disk *home = store->volumes[volume_number(entry->address)].disk;
        error = home->operations->write(home, &image, sizeof image, page_offset(entry->address));
        if (error != 0)
            return error;
    }
    return 0;
}

int advance_label(struct store *store, uint64_t sequence)
{
    int error = sync_volumes(store);
    return error != 0 ? error : label_write(store, 0, store->volume_count, sequence);
}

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

// If the copy fails, the journal keeps its pages and the next checkpoint tries again.
static int checkpoint_retired(struct store *store)
{
    struct journal *journal = store->retired;
    int error = store->broken != 0 ? store->broken : store_sync(store, journal->next_sequence);
    if (error != 0)
        return error;
    const struct caller caller = store_step_out(store);
    error = copy_to_volumes(store, journal);
    int sync_error = error == 0 ? advance_label(store, journal->next_sequence) : 0;
    store_step_in(store, caller);
    if (sync_error != 0)
        return note_sync(store, sync_error);
    if (error != 0)
        return error;
    store->label_sequence = journal->next_sequence;
    journal_clear(journal);
    // The journal is about to be written over.
    cache_distrust_reads(&store->cache, journal->disk);
    room_recycle(store, &journal->freed);
    return 0;
}

int store_checkpoint(struct store *store)
{
    checkpoints_hold(store);
    if (store->retired->length == 0) {
        struct journal *empty = store->retired;
        store->retired = store->active;
        store->active = empty;
    }
    int error = store->retired->length > 0 ? checkpoint_retired(store) : 0;
    checkpoints_resume(store);
    return error;
}

int store_checkpoint_all(struct store *store)
{
    uint64_t goal = store->next_sequence;
    int error = 0;
    // The checkpoint that passes the goal has not ended until it has freed its pages.
    while (error == 0 && (store->label_sequence < goal ||
                          (store->retired->length == 0 && store->retired->freed.count > 0))) {
        if (store->checkpointing)
            store_await_progress(store);
        else
            error = store_checkpoint(store);
    }
    return error;
}
