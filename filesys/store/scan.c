// Reading the journals after a stop or a crash. A record counts only if it has the next sequence
// number and every checksum in it is right.
//
// The first record that does not count may be a torn one that nobody was told of, or it may be
// damage. The records beyond it can tell which, because each says what was on disk when it was
// made. So every page of both journals is first looked at, in case it is a header.
#include "base/bytes.h"
#include "base/memory.h"
#include "filesys/store/record.h"

enum {
    MOST_RECORD_PAGES = 1 << 20,
    SURVEYED_PAGES = 128, // at one read
};

struct scanner {
    struct store *store;
    struct journal_findings *findings;
    struct buffer header;
    int error;
};

static bool read_bytes(struct scanner *scanner, struct disk *disk, void *bytes, size_t length,
                       uint64_t offset)
{
    if (scanner->error == 0)
        scanner->error = disk->operations->read(disk, bytes, length, offset);
    return scanner->error == 0;
}

// NULL unless there is a sound header there.
static struct record_header *read_header(struct scanner *scanner, struct disk *disk,
                                         uint64_t offset)
{
    struct record_header start;
    if (!read_bytes(scanner, disk, &start, sizeof start, offset) || load32(start.count) == 0 ||
        load32(start.count) > MOST_RECORD_PAGES)
        return NULL;
    size_t length = header_bytes(load32(start.count));
    struct record_header *header = (void *)buffer_room(&scanner->header, length);
    bool is_sound = read_bytes(scanner, disk, header, length, offset) &&
                    load64(header->checksum) == header_checksum(scanner->store, header);
    return is_sound ? header : NULL;
}

static void note_header(struct scanner *scanner, struct record_header *header)
{
    struct journal_findings *findings = scanner->findings;
    const struct record_trailer *trailer = trailer_of(header);
    if (load64(header->sequence) >= findings->seen_before)
        findings->seen_before = load64(header->sequence) + 1;
    if (trailer != NULL && load64(trailer->durable_before) > findings->durable_before)
        findings->durable_before = load64(trailer->durable_before);
}

// Nearly every image fails this quick test, and so needs no checksum worked out.
static bool may_be_later_header(const struct scanner *scanner, const struct page_image *page,
                                uint64_t pages_in_journal)
{
    const struct record_header *header = (const struct record_header *)page;
    return load64(header->sequence) >= scanner->store->label_sequence &&
           load32(header->count) > 0 && load32(header->count) <= pages_in_journal;
}

static void survey(struct scanner *scanner, const struct journal *journal)
{
    struct page_image *pages = allocate(SURVEYED_PAGES * sizeof *pages);
    for (uint64_t offset = 0;
         offset < journal->capacity &&
         read_bytes(scanner, journal->disk, pages, SURVEYED_PAGES * sizeof *pages, offset);
         offset += SURVEYED_PAGES * sizeof *pages) {
        for (uint32_t i = 0; i < SURVEYED_PAGES; i++) {
            if (!may_be_later_header(scanner, &pages[i], journal->capacity / VOLUME_PAGE_BYTES))
                continue;
            struct record_header *header =
                read_header(scanner, journal->disk, offset + page_offset(i));
            if (header != NULL)
                note_header(scanner, header);
        }
    }
    free(pages);
}

// UINT32_MAX if the record cannot be used at all.
static uint32_t count_bad_pages(struct scanner *scanner, const struct journal *journal,
                                const struct record_header *header)
{
    uint32_t count = load32(header->count);
    uint64_t first = journal->length + header_bytes(count);
    uint32_t bad = 0;
    for (uint32_t i = 0; i < count; i++) {
        const struct listed_page *listed = &header->pages[i];
        struct page_image image;
        if (volume_number(load32(listed->address)) >= scanner->store->volume_count ||
            !read_bytes(scanner, journal->disk, &image, sizeof image, first + page_offset(i)))
            return UINT32_MAX;
        bad += load64(image.checksum) != load64(listed->checksum) ||
               !page_is_intact(&image, load32(listed->address));
    }
    return bad;
}

// A repair takes a durable record that has one bad page, so that the damage costs only that page
// and not all the commits after it. The page reaches the volume as it is, and is found there.
static void index_records(struct scanner *scanner, struct journal *journal)
{
    struct journal_findings *findings = scanner->findings;
    const struct record_header *header;
    while ((header = read_header(scanner, journal->disk, journal->length)) != NULL &&
           load64(header->sequence) == findings->whole_before) {
        bool tolerates = scanner->store->options.losses != NULL &&
                         findings->whole_before < findings->durable_before;
        uint32_t bad = count_bad_pages(scanner, journal, header);
        if (bad > (tolerates ? 1 : 0))
            return;
        findings->damaged_pages += bad;
        journal_index_record(journal, header, NULL);
        findings->whole_before++;
    }
}

int journals_scan(struct store *store, struct journal_findings *findings)
{
    struct scanner scanner = {.store = store, .findings = findings};
    findings->whole_before = findings->seen_before = store->label_sequence;
    for (size_t i = 0; i < COUNT_OF(store->journals); i++)
        survey(&scanner, &store->journals[i]);
    // Either journal may hold the earlier records.
    index_records(&scanner, store->retired);
    if (store->retired->length == 0) {
        struct journal *empty = store->retired;
        store->retired = store->active;
        store->active = empty;
        index_records(&scanner, store->retired);
    }
    index_records(&scanner, store->active);
    buffer_free(&scanner.header);
    return scanner.error;
}
