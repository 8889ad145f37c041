// Snapshots, for checking and backing up a system that is in use.
//
// A file's own pages are never overwritten, and none is used again while there is a snapshot. So
// only the pages that the journal replaces need their old images kept.
#include "base/memory.h"
#include "filesys/store/store.h"

struct preserved_page {
    uint32_t address;
    int error; // from reading it
    struct page_image image;
    UT_hash_handle hh;
};

struct snapshot {
    struct disk_rack rack;
    struct store *store;
    struct preserved_page *preserved;
    LIST_ENTRY(snapshot) all;
};

// Its journals are empty, and writes to any of its disks are dropped.
struct snapshot_disk {
    struct disk disk;
    struct snapshot *snapshot;
    bool is_volume;
    uint32_t number;
};

static struct preserved_page *find_preserved(const struct snapshot *snapshot, uint32_t address)
{
    struct preserved_page *page = NULL;
    HASH_FIND(hh, snapshot->preserved, &address, sizeof address, page);
    return page;
}

static int read_committed(const struct store *store, uint32_t address, void *image)
{
    uint64_t offset = 0;
    struct disk *disk = journal_locate(store, address, &offset);
    return disk->operations->read(disk, image, VOLUME_PAGE_BYTES, offset);
}

void snapshots_preserve(struct store *store, uint32_t address)
{
    struct snapshot *snapshot;
    LIST_FOREACH (snapshot, &store->snapshots, all) {
        if (find_preserved(snapshot, address) != NULL)
            continue;
        struct preserved_page *page = allocate(sizeof *page);
        page->address = address;
        page->error = read_committed(store, address, &page->image);
        HASH_ADD(hh, snapshot->preserved, address, sizeof address, page);
    }
}

static int snapshot_read(struct disk *disk, void *bytes, size_t length, uint64_t offset)
{
    const struct snapshot_disk *view = (struct snapshot_disk *)disk;
    struct store *store = view->snapshot->store;
    memset(bytes, 0, length);
    int error = 0;
    pthread_mutex_lock(&store->lock);
    for (size_t done = 0; view->is_volume && done < length && error == 0;
         done += VOLUME_PAGE_BYTES) {
        uint32_t address =
            view->number * MOST_VOLUME_PAGES + (uint32_t)((offset + done) / VOLUME_PAGE_BYTES);
        const struct preserved_page *page = find_preserved(view->snapshot, address);
        if (page != NULL)
            memcpy((char *)bytes + done, &page->image, sizeof page->image);
        error = page != NULL ? page->error : read_committed(store, address, (char *)bytes + done);
    }
    pthread_mutex_unlock(&store->lock);
    return error;
}

static int snapshot_write(struct disk *disk, const void *bytes, size_t length, uint64_t offset)
{
    (void)disk;
    (void)bytes;
    (void)length;
    (void)offset;
    return 0;
}

static int snapshot_sync(struct disk *disk)
{
    (void)disk;
    return 0;
}

static int snapshot_reserve(struct disk *disk, uint64_t size)
{
    (void)size;
    return snapshot_sync(disk);
}

static int snapshot_size(struct disk *disk, uint64_t *size)
{
    const struct snapshot_disk *view = (struct snapshot_disk *)disk;
    struct disk *real = view->snapshot->store->volumes[view->number].disk;
    return real->operations->size(real, size);
}

static void snapshot_close(struct disk *disk)
{
    free(disk);
}

static int snapshot_open(const struct disk_rack *rack, const char *name, struct disk **disk)
{
    static const struct disk_operations operations = {
        snapshot_read,    snapshot_write, snapshot_sync,
        snapshot_reserve, snapshot_size,  snapshot_close,
    };
    struct snapshot_disk *view = allocate(sizeof *view);
    view->disk.operations = &operations;
    view->snapshot = (struct snapshot *)rack;
    view->is_volume = strncmp(name, VOLUME_PREFIX, strlen(VOLUME_PREFIX)) == 0;
    view->number = view->is_volume ? (uint32_t)strtoul(name + strlen(VOLUME_PREFIX), NULL, 10) : 0;
    *disk = &view->disk;
    return 0;
}

// The label is kept at once, and not in the middle of a checkpoint, which rewrites it.
struct snapshot *snapshot_take(struct store *store)
{
    struct snapshot *snapshot = allocate(sizeof *snapshot);
    snapshot->rack.open = snapshot_open;
    snapshot->store = store;
    pthread_mutex_lock(&store->lock);
    while (store->checkpointing)
        pthread_cond_wait(&store->progress, &store->lock);
    LIST_INSERT_HEAD(&store->snapshots, snapshot, all);
    for (uint32_t copy = 0; copy < LABEL_COPIES; copy++)
        snapshots_preserve(store, copy);
    pthread_mutex_unlock(&store->lock);
    return snapshot;
}

const struct disk_rack *snapshot_rack(const struct snapshot *snapshot)
{
    return &snapshot->rack;
}

void snapshot_release(struct snapshot *snapshot)
{
    struct store *store = snapshot->store;
    pthread_mutex_lock(&store->lock);
    LIST_REMOVE(snapshot, all);
    if (LIST_EMPTY(&store->snapshots))
        pat_give_back_all(store, &store->allocation.held);
    pthread_mutex_unlock(&store->lock);
    struct preserved_page *next = snapshot->preserved;
    HASH_CLEAR(hh, snapshot->preserved);
    while (next != NULL) {
        struct preserved_page *page = next;
        next = page->hh.next;
        free(page);
    }
    free(snapshot);
}
