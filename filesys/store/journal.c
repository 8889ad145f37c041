// The journal. A commit is one record: a header that lists some pages, then their images.
// A record counts only if it has the next sequence number and every checksum in it is right.
#include <xxhash.h>

#include "base/bytes.h"
#include "base/memory.h"
#include "filesys/store/store.h"

struct listed_page {
    uint8_t address[4];
    uint8_t checksum[8];
};

// It is filled out to a whole number of pages.
struct record_header {
    uint8_t checksum[8]; // of the rest of the header, seeded with the volume's ID
    uint8_t sequence[8];
    uint8_t count[4];
    struct listed_page pages[];
};

enum {
    MOST_RECORD_PAGES = 1 << 20
};

static size_t header_bytes(uint32_t count)
{
    uint32_t used = (uint32_t)(sizeof(struct record_header) + count * sizeof(struct listed_page));
    return page_offset(divide_up(used, VOLUME_PAGE_BYTES));
}

static uint64_t header_checksum(const struct store *store, const struct record_header *header)
{
    size_t skipped = sizeof header->checksum;
    size_t length = header_bytes(load32(header->count)) - skipped;
    return XXH3_64bits_withSeed((const uint8_t *)header + skipped, length, store->volume_id);
}

static struct journal_entry *find_entry(const struct journal *journal, uint32_t address)
{
    struct journal_entry *entry = NULL;
    HASH_FIND(hh, journal->index, &address, sizeof address, entry);
    return entry;
}

// Takes note of the record that lies at the journal's end.
static void index_record(struct journal *journal, const struct record_header *header)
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
        entry->offset = journal->length;
        journal->length += VOLUME_PAGE_BYTES;
    }
    journal->next_sequence = load64(header->sequence) + 1;
    journal->unsynced = true;
}

void journal_clear(struct journal *journal)
{
    struct journal_entry *next = journal->index;
    HASH_CLEAR(hh, journal->index);
    while (next != NULL) {
        struct journal_entry *entry = next;
        next = entry->hh.next;
        free(entry);
    }
    journal->length = 0;
}

struct disk *journal_locate(const struct store *store, uint32_t address, uint64_t *offset)
{
    const struct journal *newest_first[] = {store->active, store->retired};
    for (size_t i = 0; i < COUNT_OF(newest_first); i++) {
        const struct journal_entry *entry = find_entry(newest_first[i], address);
        if (entry != NULL) {
            *offset = entry->offset;
            return newest_first[i]->disk;
        }
    }
    *offset = page_offset(address);
    return store->volumes[volume_number(address)].disk;
}

static const struct record_header *build_record(struct store *store)
{
    uint32_t count = store->cache.counts[BUFFER_STAGED];
    store->record.length = 0;
    uint8_t *record = buffer_room(&store->record, header_bytes(count) + page_offset(count));
    memset(record, 0, header_bytes(count));
    store->record.length = header_bytes(count);
    struct record_header *header = (struct record_header *)record;
    struct listed_page *listed = header->pages;
    struct page_buffer *buffer;
    TAILQ_FOREACH (buffer, &store->cache.lists[BUFFER_STAGED], link) {
        // A file's own pages come here only as shadows, which no snapshot can have.
        if (buffer->image.kind < KIND_LINE_DIRECTORY)
            snapshots_preserve(store, buffer->address);
        page_seal(&buffer->image, buffer->address);
        store32(listed->address, buffer->address);
        memcpy(listed->checksum, buffer->image.checksum, sizeof listed->checksum);
        listed++;
        buffer_append(&store->record, &buffer->image, sizeof buffer->image);
    }
    store64(header->sequence, store->next_sequence);
    store32(header->count, count);
    store64(header->checksum, header_checksum(store, header));
    return header;
}

// A write that reports failure may still have happened, and must not come back after a crash.
static void wipe_failed_record(struct store *store)
{
    static const struct page_image zeros;
    struct disk *disk = store->active->disk;
    uint64_t size = 0;
    int error = disk->operations->size(disk, &size);
    if (error == 0 && size > store->active->length)
        error = disk->operations->write(disk, &zeros, sizeof zeros, store->active->length);
    store->broken = error != 0 ? error : disk->operations->sync(disk);
}

void journal_write(struct store *store)
{
    struct cache *cache = &store->cache;
    if (cache->counts[BUFFER_STAGED] == 0)
        return;
    store_require_writable(store);
    struct journal *journal = store->active;
    const struct record_header *header = build_record(store);
    int error = journal->disk->operations->write(journal->disk, header, store->record.length,
                                                 journal->length);
    if (error != 0) {
        wipe_failed_record(store);
        store_fail_io(store, error);
    }
    index_record(journal, header);
    store->next_sequence++;
    while (cache->counts[BUFFER_STAGED] > 0)
        page_set_state(store, TAILQ_FIRST(&cache->lists[BUFFER_STAGED]), BUFFER_CLEAN);
    struct page_list *freed = &store->allocation.freed;
    while (freed->count > 0) {
        uint32_t address = freed->pages[--freed->count];
        page_forget(store, address);
        page_list_add(&journal->freed, address);
    }
    store->allocation.taken.count = 0;
}

void journal_abandon(struct store *store)
{
    cache_forget_all(&store->cache, BUFFER_STAGED);
    pat_give_back_all(store, &store->allocation.taken);
    store->allocation.freed.count = 0;
}

// Reads the header of the record at the journal's end. Leaves the buffer empty if it is not whole.
static int read_record(const struct store *store, const struct journal *journal, uint64_t sequence,
                       struct buffer *into)
{
    struct disk *disk = journal->disk;
    into->length = 0;
    struct record_header *header = (void *)buffer_room(into, sizeof *header);
    int error = disk->operations->read(disk, header, sizeof *header, journal->length);
    uint32_t count = load32(header->count);
    if (error != 0 || load64(header->sequence) != sequence || count > MOST_RECORD_PAGES)
        return error;
    header = (void *)buffer_room(into, header_bytes(count));
    error = disk->operations->read(disk, header, header_bytes(count), journal->length);
    if (error != 0 || load64(header->checksum) != header_checksum(store, header))
        return error;
    for (uint32_t i = 0; i < count; i++) {
        const struct listed_page *listed = &header->pages[i];
        struct page_image image;
        error = disk->operations->read(disk, &image, sizeof image,
                                       journal->length + header_bytes(count) + page_offset(i));
        if (error != 0 || volume_number(load32(listed->address)) >= store->volume_count ||
            load64(image.checksum) != load64(listed->checksum) ||
            !page_is_intact(&image, load32(listed->address)))
            return error;
    }
    into->length = header_bytes(count);
    return 0;
}

int journal_scan(const struct store *store, struct journal *journal, uint64_t *sequence)
{
    struct buffer header = {0};
    int error;
    while ((error = read_record(store, journal, *sequence, &header)) == 0 && header.length > 0) {
        index_record(journal, (const struct record_header *)header.bytes);
        ++*sequence;
    }
    buffer_free(&header);
    return error;
}
