// The journal, and why a commit survives a crash.
//
// A commit changes several pages, but a disk writes them one by one, in any order, and may tear one
// in the middle. So the new images first go to the end of a journal, as one record (record.h),
// while the pages in the volumes stay as they were. A commit passes through four stages, and a
// counter in the store says how far each has got:
//
//     next_sequence    journal_commit has built its record in memory. Other users see it.
//     written_before   journal_write has given it to the host. It outlasts this process.
//     durable_before   store_sync has forced it to the disk. It outlasts a loss of power.
//     label_sequence   A checkpoint has copied it to the volumes. The record is spent.
//
// No counter ever passes the one above it, and a user is told that a change is safe only at the
// third stage. After a crash, recovery.c copies to the volumes every whole record from the label's
// sequence number on. That is enough because of five invariants:
//
//  1. A record counts wholly or not at all. Its header has a checksum, and lists the checksum of
//     each of its pages, so recovery can tell if any part is missing (scan.c).
//  2. Records count only in unbroken order. A commit may build on those before it, so recovery
//     stops at the first sequence number that has no whole record.
//  3. Whatever a record refers to is safe no later than the record. A file's new pages are either
//     in it, or were synced to the volume before it was built (files/commit.c).
//  4. A committed page is written over only from a record that is on disk, and that record is kept
//     until the volumes have been synced (checkpoint.c). A copy that a crash cuts short is simply
//     done again, for a record holds whole images and not differences.
//  5. A page that a commit frees is not used again until that commit has been checkpointed. Until
//     then a crash could bring back the old file that needs the page, or recovery could copy an old
//     image of the page over its new contents.
//
// A record is built under the store's lock, and written afterwards without it. The host has
// promised the room beforehand, so that write cannot fail for want of any. If it fails for another
// reason, it is tried again before the next commit.
#include <xxhash.h>

#include "base/bytes.h"
#include "base/memory.h"
#include "filesys/store/record.h"

enum {
    MOST_UNWRITTEN_BYTES = 4 << 20,
    // A journal goes on growing while the other is checkpointed, up to so many times its usual
    // size.
    MOST_OVERGROWTH = 8,
};

static size_t listing_bytes(uint32_t count)
{
    return sizeof(struct record_header) + count * sizeof(struct listed_page);
}

size_t header_bytes(uint32_t count)
{
    return page_offset(divide_up((uint32_t)listing_bytes(count), VOLUME_PAGE_BYTES));
}

// The seed keeps a record of some other system from passing for one of ours.
uint64_t header_checksum(const struct store *store, const struct record_header *header)
{
    size_t skipped = sizeof header->checksum;
    size_t length = header_bytes(load32(header->count)) - skipped;
    return XXH3_64bits_withSeed((const uint8_t *)header + skipped, length, store->volume_id);
}

struct record_trailer *trailer_of(struct record_header *header)
{
    uint32_t count = load32(header->count);
    bool fits = listing_bytes(count) + sizeof(struct record_trailer) <= header_bytes(count);
    return fits ? (struct record_trailer *)&header->pages[count] : NULL;
}

static struct journal_entry *find_entry(const struct journal *journal, uint32_t address)
{
    struct journal_entry *entry = NULL;
    HASH_FIND(hh, journal->index, &address, sizeof address, entry);
    return entry;
}

void journal_index_record(struct journal *journal, const struct record_header *header,
                          const struct page_image *images)
{
    uint32_t count = load32(header->count);
    journal->length += header_bytes(count);
    for (uint32_t i = 0; i < count; i++) {
        uint32_t address = load32(header->pages[i].address);
        struct journal_entry *entry = find_entry(journal, address);
        if (entry == NULL) {
            entry = allocate(sizeof *entry);
            entry->address = address;
            HASH_ADD(hh, journal->index, address, sizeof address, entry);
        }
        // A later image of a page takes the place of an earlier one, so that readers and the
        // checkpoint both find only the latest.
        entry->offset = journal->length;
        entry->sequence = load64(header->sequence);
        entry->image = images != NULL ? &images[i] : NULL;
        journal->length += VOLUME_PAGE_BYTES;
    }
    journal->next_sequence = load64(header->sequence) + 1;
}

// The host file is not erased. Its records are all older than the label, so recovery ignores them.
void journal_clear(struct journal *journal)
{
    FREE_TABLE(journal->index);
    journal->length = 0;
    journal->is_cramped = false;
}

void journals_swap(struct store *store)
{
    struct journal *was_retired = store->retired;
    store->retired = store->active;
    store->active = was_retired;
}

// Between a commit and its checkpoint the volume's copy of a page is out of date. So every read
// that misses the cache asks here where to go.
struct page_source journal_locate(const struct store *store, uint32_t address)
{
    const struct journal *newest_first[] = {store->active, store->retired};
    for (size_t i = 0; i < COUNT_OF(newest_first); i++) {
        const struct journal_entry *entry = find_entry(newest_first[i], address);
        // A record's memory is freed once it is written, and then `entry->image` points to nothing.
        if (entry != NULL)
            return (struct page_source){
                .image = entry->sequence >= store->written_before ? entry->image : NULL,
                .disk = newest_first[i]->disk,
                .offset = entry->offset,
            };
    }
    return (struct page_source){.disk = store->volumes[volume_number(address)].disk,
                                .offset = page_offset(address)};
}

int page_source_read(struct page_source source, struct page_image *image)
{
    if (source.image == NULL)
        return source.disk->operations->read(source.disk, image, sizeof *image, source.offset);
    *image = *source.image;
    return 0;
}

static bool has_headroom(const struct journal *journal)
{
    return journal->length + page_offset(JOURNAL_HEADROOM_PAGES) <= journal->capacity;
}

bool journal_has_room(const struct store *store)
{
    return has_headroom(store->active) && store->write_error == 0 &&
           store->unwritten_bytes < MOST_UNWRITTEN_BYTES;
}

static bool grow_journal(struct store *store, struct journal *journal)
{
    const struct disk_range more = {journal->capacity, page_offset(2 * JOURNAL_HEADROOM_PAGES)};
    if (journal->length >= MOST_OVERGROWTH * page_offset(store->options.journal_pages))
        return false;
    const struct caller caller = store_step_out(store);
    int error = journal->disk->operations->reserve(journal->disk, more);
    store_step_in(store, caller);
    if (error == 0 && journal->capacity < more.offset + more.length)
        journal->capacity = more.offset + more.length;
    return error == 0;
}

// Once a commit has begun to stage pages it cannot let go of the lock. So any waiting for the
// journal is done here, beforehand.
void journal_require_room(struct store *store)
{
    store_require_writable(store);
    if (journal_has_room(store))
        return;
    // If the journal has room, the trouble is with records that are still in memory: either there
    // are too many, or the last try at writing them failed.
    int error = has_headroom(store->active) ? journal_write(store, store->next_sequence) : 0;
    while (error == 0 && !has_headroom(store->active)) {
        // Even if it cannot grow, another thread may have changed journals while this one was out.
        bool has_grown = grow_journal(store, store->active);
        if (has_grown || has_headroom(store->active))
            continue;
        // On a full disk the journal cannot grow, but a checkpoint gives us the other, empty one.
        if (store->checkpointing)
            store_await_progress(store);
        else
            error = store_checkpoint(store);
    }
    if (error != 0)
        store_fail_io(store, error);
    // The lock was let go, so what the caller had seen may have changed.
    store_restart(store);
}

// Only a repair, or a change to very many files at once, makes a record past the headroom.
static void require_room_for_record(struct store *store, size_t length)
{
    struct journal *journal = store->active;
    if (journal->length + length <= journal->capacity)
        return;
    const struct disk_range more = {journal->capacity,
                                    journal->length + length - journal->capacity};
    int error = journal->disk->operations->reserve(journal->disk, more);
    if (error != 0)
        store_fail_full(store, error);
    journal->capacity += more.length;
}

static void fill_record(struct store *store, struct record_header *header,
                        struct page_image *images)
{
    uint32_t count = 0;
    struct page_buffer *buffer;
    TAILQ_FOREACH (buffer, &store->cache.staged.buffers, link) {
        struct listed_page *listed = &header->pages[count];
        page_seal(&buffer->image, buffer->address);
        store32(listed->address, buffer->address);
        // Listing each page's checksum ties this very image to this record (invariant 1).
        memcpy(listed->checksum, buffer->image.checksum, sizeof listed->checksum);
        images[count++] = buffer->image;
    }
    store64(header->sequence, store->next_sequence);
    store32(header->count, count);
    // If an earlier record is later found to be bad, the trailer tells whether it had been on disk.
    struct record_trailer *trailer = trailer_of(header);
    if (trailer != NULL)
        store64(trailer->durable_before, store->durable_before);
    // The header's checksum covers all of the above, so it comes last.
    store64(header->checksum, header_checksum(store, header));
}

static void append_record(struct store *store)
{
    uint32_t count = store->cache.staged.count;
    size_t length = header_bytes(count) + page_offset(count);
    // This is the last thing that can fail, so a failure leaves no part of a record behind.
    require_room_for_record(store, length);
    struct unwritten_record *record = allocate(sizeof *record + length);
    record->journal = store->active;
    record->offset = store->active->length;
    record->length = length;
    struct record_header *header = (struct record_header *)record->bytes;
    struct page_image *images = (struct page_image *)(record->bytes + header_bytes(count));
    // The record has its own copies of the pages, so the next commit may change them in the cache
    // while this one is being written.
    fill_record(store, header, images);
    journal_index_record(store->active, header, images);
    STAILQ_INSERT_TAIL(&store->unwritten, record, next);
    store->unwritten_bytes += length;
    store->next_sequence++;
}

// This is the moment at which a commit takes its place among the others. Nothing here waits for the
// disk: the record is written and synced later.
void journal_commit(struct store *store)
{
    struct page_queue *staged = &store->cache.staged;
    if (staged->count == 0)
        return;
    store_require_writable(store);
    append_record(store);
    // The pages may now be evicted, because journal_locate can find them in the record.
    while (staged->count > 0)
        page_set_state(store, TAILQ_FIRST(&staged->buffers), BUFFER_CLEAN);
    // Freed pages stay busy until this journal has been checkpointed (invariant 5).
    struct page_list *freed = &store->allocation.freed;
    while (freed->count > 0)
        page_list_add(&store->active->freed, freed->pages[--freed->count]);
    store->allocation.taken.count = 0;
    store->allocation.staged_pat = 0;
}

// Staged pages exist only in the cache. Forgetting them is therefore a complete undo: the next
// reader gets the committed images from a journal or a volume.
void journal_abandon(struct store *store)
{
    struct allocation *allocation = &store->allocation;
    cache_forget_all(&store->cache, &store->cache.staged);
    while (allocation->taken.count > 0)
        pat_give_back(store, allocation->taken.pages[--allocation->taken.count]);
    allocation->freed.count = 0;
    allocation->staged_pat = 0;
}

// Writes the records that are waiting now. Others may add more behind them meanwhile.
static void write_records(struct store *store)
{
    uint64_t count = store->next_sequence - store->written_before;
    const struct unwritten_record *record = STAILQ_FIRST(&store->unwritten);
    // Only one thread writes at a time, so the records reach the host in order.
    store->writing = true;
    const struct caller caller = store_step_out(store);
    uint64_t written = 0;
    int error = 0;
    while (written < count) {
        struct disk *disk = record->journal->disk;
        error = disk->operations->write(disk, record->bytes, record->length, record->offset);
        if (error != 0)
            break;
        written++;
        // The last record's link is not read, since another thread may be appending to the queue.
        if (written < count)
            record = STAILQ_NEXT(record, next);
    }
    store_step_in(store, caller);
    // A record that could not be written stays at the head of the queue, for the next try.
    for (; written > 0; written--) {
        struct unwritten_record *done = STAILQ_FIRST(&store->unwritten);
        STAILQ_REMOVE_HEAD(&store->unwritten, next);
        done->journal->unsynced = true;
        store->unwritten_bytes -= done->length;
        store->written_before++;
        free(done);
    }
    store->write_error = error;
    store->writing = false;
    store_announce_progress(store);
    // Those who committed meanwhile saw this thread at work and left. The keeper writes theirs.
    if (error == 0 && store->written_before < store->next_sequence)
        keeper_wake(store);
}

int journal_write(struct store *store, uint64_t before_sequence)
{
    while (store->written_before < before_sequence) {
        if (store->broken != 0)
            return store->broken;
        // The thread that is writing may be writing our record too, so wait and look again.
        if (store->writing) {
            store_await_progress(store);
            continue;
        }
        write_records(store);
        if (store->write_error != 0)
            return store->write_error;
    }
    return 0;
}

void journal_write_soon(struct store *store)
{
    if (!store->writing)
        journal_write(store, store->next_sequence);
}
