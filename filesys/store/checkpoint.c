// Making commits durable, and moving them from the journal to the volume: in normal running, which
// is a checkpoint, and after a crash, which is recovery.
#include "base/bytes.h"
#include "filesys/store/store.h"

enum {
    // Freed pages wait for a checkpoint, so a large release brings one on.
    MOST_WAITING_PAGES = 2048,
    // Each start begins a new epoch of sequence numbers. A record that was cut off from its
    // predecessor by a crash can therefore never seem to follow a later one.
    EPOCH_SHIFT = 40,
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
    uint64_t sequence = store->next_sequence;
    store->syncing = true;
    pthread_mutex_unlock(&store->lock);
    int error = 0;
    for (size_t i = 0; i < count && error == 0; i++)
        error = disks[i]->operations->sync(disks[i]);
    pthread_mutex_lock(&store->lock);
    store->syncing = false;
    if (note_sync(store, error) == 0)
        store->durable_before = sequence;
    pthread_cond_broadcast(&store->progress);
}

int store_sync(struct store *store, uint64_t before_sequence)
{
    while (store->durable_before < before_sequence) {
        if (store->broken != 0)
            return store->broken;
        if (store->syncing)
            pthread_cond_wait(&store->progress, &store->lock);
        else
            sync_journals(store);
    }
    return 0;
}

static int sync_volumes(const struct store *store)
{
    int error = 0;
    for (uint32_t number = 0; number < store->volume_count && error == 0; number++)
        error = store->volumes[number].disk->operations->sync(store->volumes[number].disk);
    return error;
}

int store_sync_volumes(struct store *store)
{
    pthread_mutex_unlock(&store->lock);
    int error = sync_volumes(store);
    pthread_mutex_lock(&store->lock);
    return note_sync(store, error);
}

// The journal is on disk, and nothing is being added to it.
static int copy_to_volume(const struct store *store, const struct journal *journal)
{
    for (const struct journal_entry *entry = journal->index; entry != NULL;
         entry = entry->hh.next) {
        struct page_image image;
        int error =
            journal->disk->operations->read(journal->disk, &image, sizeof image, entry->offset);
        struct disk *home = store->volumes[volume_number(entry->address)].disk;
        if (error == 0)
            error =
                home->operations->write(home, &image, sizeof image, page_offset(entry->address));
        if (error != 0)
            return error;
    }
    return 0;
}

static int advance_label(const struct store *store, uint64_t sequence)
{
    int error = sync_volumes(store);
    return error != 0 ? error : label_write(store, 0, store->volume_count, sequence);
}

bool checkpoint_is_due(const struct store *store)
{
    const struct journal *journal = store->active;
    if (store->checkpointing || store->broken != 0)
        return false;
    return journal->length >= page_offset(store->options.journal_pages) ||
           journal->freed.count > (store->allocation.ran_out ? 0 : MOST_WAITING_PAGES);
}

// If the copy fails, the journal keeps its pages and the next checkpoint tries again.
int store_checkpoint(struct store *store)
{
    struct journal *journal = store->retired;
    if (journal->length == 0) {
        journal = store->active;
        store->active = store->retired;
        store->retired = journal;
    }
    store->checkpointing = true;
    int error = store->broken != 0 ? store->broken : store_sync(store, journal->next_sequence);
    if (error == 0) {
        pthread_mutex_unlock(&store->lock);
        error = copy_to_volume(store, journal);
        int sync_error = error == 0 ? advance_label(store, journal->next_sequence) : 0;
        pthread_mutex_lock(&store->lock);
        if (sync_error != 0)
            error = note_sync(store, sync_error);
    }
    if (error == 0) {
        store->label_sequence = journal->next_sequence;
        journal_clear(journal);
        while (!LIST_EMPTY(&store->snapshots) && journal->freed.count > 0)
            page_list_add(&store->allocation.held, journal->freed.pages[--journal->freed.count]);
        pat_give_back_all(store, &journal->freed);
    }
    store->checkpointing = false;
    pthread_cond_broadcast(&store->progress);
    return error;
}

// A killed server's last records may be only in the host's memory. They are synced before the
// volume takes any page of theirs, in case the host itself should fail next.
static int replay(struct store *store, struct journal *journal, uint64_t *sequence)
{
    int error = journal_scan(store, journal, sequence);
    if (error == 0 && journal->length > 0)
        error = journal->disk->operations->sync(journal->disk);
    if (error == 0)
        error = copy_to_volume(store, journal);
    journal_clear(journal);
    journal->unsynced = false;
    return error;
}

int store_recover(struct store *store, uint64_t sequence)
{
    // Either journal may hold the earlier records.
    static const size_t order[] = {0, 1, 0};
    int error = 0;
    for (size_t i = 0; i < COUNT_OF(order) && error == 0; i++)
        error = replay(store, &store->journals[order[i]], &sequence);
    store->next_sequence = ((sequence >> EPOCH_SHIFT) + 1) << EPOCH_SHIFT;
    store->durable_before = store->next_sequence;
    store->label_sequence = store->next_sequence;
    return error != 0 ? error : advance_label(store, store->next_sequence);
}
