// Writing dirty pages to their volumes. Each worker writes only its own, so a slow write holds up
// nobody else, and no page can be freed or changed while it is on its way.
#include "base/clock.h"
#include "filesys/store/store.h"

enum {
    BATCH_PAGES = 32,
    // However full the cache is, a small change stays in it, so that it can go in the journal.
    SMALL_CHANGE_PAGES = 64,
    // That could add up over thousands of workers. Past twice the limit each keeps only this many.
    LEAST_KEPT_PAGES = 8,
    PAGES_BETWEEN_SYNCS = 512,
};

static const int64_t time_others_count = 60 * SECOND;

bool others_are_syncing(const struct store *store)
{
    return store->latest_syncer != NULL && store->latest_syncer != store->caller.worker &&
           clock_now() < store->latest_sync + time_others_count;
}

// If the host were left to gather hundreds of megabytes and write them at once, a small sync of the
// journal would wait behind them all. So large changes go to the disk a little at a time.
static void pace(struct store *store, uint32_t written)
{
    store->unsynced_pages += written;
    if (store->unsynced_pages < PAGES_BETWEEN_SYNCS || !others_are_syncing(store))
        return;
    store->unsynced_pages = 0;
    int error = store_sync_volumes(store);
    if (error != 0)
        store_fail_io(store, error);
}

// Writes the least recently used, but leaves `kept` of them.
static void write_batch(struct store *store, uint32_t kept, bool forgets)
{
    struct page_queue *dirty = &store->caller.worker->dirty;
    struct page_buffer *batch[BATCH_PAGES];
    uint32_t count = 0;
    for (struct page_buffer *buffer = TAILQ_FIRST(&dirty->buffers);
         count < BATCH_PAGES && count + kept < dirty->count; buffer = TAILQ_NEXT(buffer, link))
        batch[count++] = buffer;
    store_require_writable(store);
    // These are shadow or temporary pages. Nothing committed refers to them, so it does not matter
    // in what order they reach the disk, or whether a crash tears them.
    const struct caller caller = store_step_out(store);
    int error = 0;
    for (uint32_t i = 0; i < count && error == 0; i++) {
        struct disk *volume = store->volumes[volume_number(batch[i]->address)].disk;
        error = page_write(volume, &batch[i]->image, batch[i]->address);
    }
    store_step_in(store, caller);
    if (error != 0)
        store_fail_io(store, error);
    for (uint32_t i = 0; i < count; i++) {
        if (forgets)
            page_forget(store, batch[i]->address);
        else
            page_set_state(store, batch[i], BUFFER_CLEAN);
    }
    pace(store, count);
}

// Up to three quarters of the cache may be dirty. The rest of a large change is written as it is
// made, and forgotten, so that it does not push others' pages out.
void pages_write_excess(struct store *store)
{
    const struct cache *cache = &store->cache;
    uint32_t limit = cache->capacity - cache->capacity / 4;
    if (cache->dirty_count <= limit)
        return;
    uint32_t allowed = cache->dirty_count > 2 * limit ? LEAST_KEPT_PAGES : SMALL_CHANGE_PAGES;
    if (store->caller.worker->dirty.count > allowed)
        write_batch(store, allowed / 2, true);
}

void pages_write_all(struct store *store)
{
    while (store->caller.worker->dirty.count > 0)
        write_batch(store, 0, false);
}
