// Snapshots, for checking and backing up a system that is in use.
//
// A snapshot reads the volumes, and keeps in memory the pages that they do not have as they were:
// those that were in the journals when it was taken, and those that a checkpoint has replaced
// since. A file's own pages are never replaced, only freed; so those that were in use at its moment
// are held back from reuse. It can therefore cost at most as much room again as was in use then. If
// even that room is needed, the snapshot is given up, and its reader is told.
#include <errno.h>

#include "base/bytes.h"
#include "base/memory.h"
#include "filesys/store/snapshot.h"
#include "filesys/store/store.h"

enum {
    MOST_PRESERVED_PAGES = 32768
};

struct preserved_page {
    uint32_t address;
    int error; // from reading it
    struct page_image image;
    UT_hash_handle hh;
};

struct snapshot {
    struct disk_rack rack;
    struct store *store;
    struct page_bits in_use[MOST_VOLUMES];
    struct preserved_page *preserved;
    _Atomic bool is_given_up;
    LIST_ENTRY(snapshot) all;
};

struct snapshot_disk {
    struct disk disk;
    struct snapshot *snapshot;
    uint32_t number;
};

static struct preserved_page *find_preserved(const struct snapshot *snapshot, uint32_t address)
{
    struct preserved_page *page = NULL;
    HASH_FIND(hh, snapshot->preserved, &address, sizeof address, page);
    return page;
}

static struct preserved_page *add_preserved(struct snapshot *snapshot, uint32_t address)
{
    struct preserved_page *page = allocate(sizeof *page);
    page->address = address;
    HASH_ADD(hh, snapshot->preserved, address, sizeof address, page);
    return page;
}

static bool needs(const struct snapshot *snapshot, uint32_t address)
{
    return !snapshot->is_given_up &&
           has_bit(&snapshot->in_use[volume_number(address)], page_in_volume(address)) &&
           find_preserved(snapshot, address) == NULL;
}

bool snapshots_need(const struct store *store, uint32_t address)
{
    const struct snapshot *snapshot;
    LIST_FOREACH (snapshot, &store->snapshots, all) {
        if (needs(snapshot, address))
            return true;
    }
    return false;
}

static int read_from_volume(const struct store *store, uint32_t address, struct page_image *image)
{
    struct disk *disk = store->volumes[volume_number(address)].disk;
    return disk->operations->read(disk, image, sizeof *image, page_offset(address));
}

void snapshots_preserve(struct store *store, uint32_t address)
{
    store_lock(store);
    bool is_needed = snapshots_need(store, address);
    store_unlock(store);
    if (!is_needed)
        return;
    // The page is read without the lock. Only the checkpoint that called us could write over it.
    struct page_image image = {0};
    int error = read_from_volume(store, address, &image);
    store_lock(store);
    struct snapshot *snapshot;
    LIST_FOREACH (snapshot, &store->snapshots, all) {
        if (!needs(snapshot, address))
            continue;
        struct preserved_page *page = add_preserved(snapshot, address);
        page->image = image;
        page->error = error;
        // A slow reader must not be able to fill the host's memory.
        if (HASH_COUNT(snapshot->preserved) > MOST_PRESERVED_PAGES)
            snapshot->is_given_up = true;
    }
    store_unlock(store);
}

// A checkpoint preserves a page before it writes over it. So if the page is not preserved after it
// has been read, what was read is right.
static int read_page(const struct snapshot *snapshot, uint32_t address, struct page_image *image)
{
    int error = read_from_volume(snapshot->store, address, image);
    store_lock(snapshot->store);
    const struct preserved_page *page = find_preserved(snapshot, address);
    if (page != NULL) {
        *image = page->image;
        error = page->error;
    }
    store_unlock(snapshot->store);
    return snapshot->is_given_up ? ECANCELED : error;
}

static int snapshot_read(struct disk *disk, void *bytes, size_t length, uint64_t offset)
{
    const struct snapshot_disk *view = (struct snapshot_disk *)disk;
    uint32_t first = view->number * MOST_VOLUME_PAGES + (uint32_t)(offset / VOLUME_PAGE_BYTES);
    struct page_image *images = bytes;
    int error = 0;
    for (uint32_t i = 0; i < length / VOLUME_PAGE_BYTES && error == 0; i++)
        error = read_page(view->snapshot, first + i, &images[i]);
    return error;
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

// A store on a frozen rack opens only volumes, and only reads them.
static int snapshot_open(const struct disk_rack *rack, const char *name, struct disk **disk)
{
    static const struct disk_operations operations = {
        .read = snapshot_read, .size = snapshot_size, .close = snapshot_close};
    struct snapshot_disk *view = allocate(sizeof *view);
    view->disk.operations = &operations;
    view->snapshot = (struct snapshot *)rack;
    view->number = (uint32_t)strtoul(name + strlen(VOLUME_PREFIX), NULL, 10);
    *disk = &view->disk;
    return 0;
}

static void note_pages_in_use(struct snapshot *snapshot, uint32_t number)
{
    const struct volume *volume = &snapshot->store->volumes[number];
    struct page_bits *in_use = &snapshot->in_use[number];
    in_use->capacity = min_size(volume->busy.capacity, volume->hollow.capacity);
    in_use->words = allocate((in_use->capacity + 1) * sizeof *in_use->words);
    for (size_t word = 0; word < in_use->capacity; word++)
        in_use->words[word] = volume->busy.words[word] & ~volume->hollow.words[word];
}

// A page that the snapshot is to keep from its start, and where it lay at that moment.
struct wanted_page {
    uint32_t address;
    struct page_source source;
};

struct wanted_pages {
    struct wanted_page *pages;
    size_t count;
    size_t capacity;
};

// An image that is only in memory may be gone once the lock is let go, so it is copied at once.
static void want_page(struct snapshot *snapshot, struct wanted_pages *wanted, uint32_t address)
{
    const struct page_source source = journal_locate(snapshot->store, address);
    if (source.image == NULL) {
        wanted->pages =
            grow_array(wanted->pages, &wanted->capacity, wanted->count + 1, sizeof *wanted->pages);
        wanted->pages[wanted->count++] = (struct wanted_page){address, source};
    } else if (find_preserved(snapshot, address) == NULL) {
        add_preserved(snapshot, address)->image = *source.image;
    }
}

// No checkpoint runs meanwhile, so the journals and the label stay as they are until they are read.
struct snapshot *snapshot_take(struct store *store)
{
    struct snapshot *snapshot = allocate(sizeof *snapshot);
    snapshot->rack = (struct disk_rack){.open = snapshot_open, .is_frozen = true};
    snapshot->store = store;
    struct wanted_pages wanted = {0};
    store_lock(store);
    checkpoints_hold(store);
    for (uint32_t number = 0; number < store->volume_count; number++)
        note_pages_in_use(snapshot, number);
    // The next checkpoint will rewrite the label, and not by way of snapshots_preserve.
    for (uint32_t copy = 0; copy < LABEL_COPIES; copy++)
        want_page(snapshot, &wanted, copy);
    // The volumes do not have the journals' pages yet, so the snapshot needs copies of its own.
    for (size_t i = 0; i < COUNT_OF(store->journals); i++) {
        for (const struct journal_entry *entry = store->journals[i].index; entry != NULL;
             entry = entry->hh.next)
            want_page(snapshot, &wanted, entry->address);
    }
    store_unlock(store);
    // Commits go on during these reads, but they only add to the journals.
    for (size_t i = 0; i < wanted.count; i++) {
        if (find_preserved(snapshot, wanted.pages[i].address) != NULL)
            continue;
        struct preserved_page *page = add_preserved(snapshot, wanted.pages[i].address);
        page->error = page_source_read(wanted.pages[i].source, &page->image);
    }
    free(wanted.pages);
    store_lock(store);
    LIST_INSERT_HEAD(&store->snapshots, snapshot, all);
    checkpoints_resume(store);
    store_unlock(store);
    return snapshot;
}

const struct disk_rack *snapshot_rack(const struct snapshot *snapshot)
{
    return &snapshot->rack;
}

bool snapshot_is_given_up(const struct snapshot *snapshot)
{
    return snapshot->is_given_up;
}

static void recycle_held_pages(struct store *store)
{
    struct page_list held = store->allocation.held;
    store->allocation.held = (struct page_list){0};
    room_recycle(store, &held);
    free(held.pages);
}

void snapshots_give_up(struct store *store)
{
    struct snapshot *snapshot;
    LIST_FOREACH (snapshot, &store->snapshots, all)
        snapshot->is_given_up = true;
    recycle_held_pages(store);
}

void snapshot_release(struct snapshot *snapshot)
{
    struct store *store = snapshot->store;
    store_lock(store);
    LIST_REMOVE(snapshot, all);
    recycle_held_pages(store);
    store_unlock(store);
    for (uint32_t number = 0; number < MOST_VOLUMES; number++)
        free(snapshot->in_use[number].words);
    FREE_TABLE(snapshot->preserved);
    free(snapshot);
}
