// The scanner, which reads the journals after a stop or a crash. It answers two questions.
//
// Which commits can be replayed? It starts with the sequence number in the label, and takes records
// from the front of a journal for as long as each has the next number and every checksum in it is
// right. Then it goes on in the other journal. These records are indexed, just as they were when
// they were made. Whatever follows the first bad one is dropped, even if it is whole.
//
// Was anything lost that a user had been told was safe? The first record that does not count may be
// a torn one that nobody was told of, or it may be damage. The mark (mark.c) and the records beyond
// it can tell which, because each says how many commits were on disk when it was made. A bad header
// hides where the next record begins, so to find those every page of both journals is first
// surveyed, in case it is a header.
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

// After one failure nothing more is read, so that the error need be tested only at the end.
static bool read_bytes(struct scanner *scanner, struct disk *disk, void *bytes, size_t length,
                       uint64_t offset)
{
    if (scanner->error == 0)
        scanner->error = disk->operations->read(disk, bytes, length, offset);
    return scanner->error == 0;
}

// Returns NULL unless there is a sound header there. The result lasts until the next call.
static struct record_header *read_header(struct scanner *scanner, struct disk *disk,
                                         uint64_t offset)
{
    // The count says how long the header is. It must be used before the checksum can vouch for it,
    // so it is first held to sensible bounds.
    struct record_header start;
    if (!read_bytes(scanner, disk, &start, sizeof start, offset))
        return NULL;
    uint32_t count = load32(start.count);
    if (count == 0 || count > MOST_RECORD_PAGES)
        return NULL;
    size_t length = header_bytes(count);
    struct record_header *header = (void *)buffer_room(&scanner->header, length);
    if (!read_bytes(scanner, disk, header, length, offset))
        return NULL;
    return load64(header->checksum) == header_checksum(scanner->store, header) ? header : NULL;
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

// Nearly every page of a journal is an image and not a header. This quick test rules out most of
// them, with no checksum worked out.
static bool may_be_later_header(const struct scanner *scanner, const struct page_image *page,
                                uint64_t pages_in_journal)
{
    const struct record_header *header = (const struct record_header *)page;
    return load64(header->sequence) >= scanner->store->label_sequence &&
           load32(header->count) > 0 && load32(header->count) <= pages_in_journal;
}

// Notes the highest sequence number in any sound header, and the most that any says was durable.
static void survey(struct scanner *scanner, const struct journal *journal)
{
    const size_t batch_bytes = SURVEYED_PAGES * sizeof(struct page_image);
    struct page_image *pages = allocate(batch_bytes);
    for (uint64_t offset = 0; offset < journal->capacity; offset += batch_bytes) {
        if (!read_bytes(scanner, journal->disk, pages, batch_bytes, offset))
            break;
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

// Checks the images of the record at the end of what has been indexed. Returns UINT32_MAX if the
// record cannot be used at all.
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
        // A journal is written over again and again. So an image may be intact, and yet be left
        // from an older record because the crash came before this one's was written.
        bool is_of_this_record = load64(image.checksum) == load64(listed->checksum);
        if (!is_of_this_record || !page_is_intact(&image, load32(listed->address)))
            bad++;
    }
    return bad;
}

static void index_records(struct scanner *scanner, struct journal *journal)
{
    struct journal_findings *findings = scanner->findings;
    for (;;) {
        const struct record_header *header = read_header(scanner, journal->disk, journal->length);
        // A sound header with another number is left from an earlier use of the journal.
        if (header == NULL || load64(header->sequence) != findings->whole_before)
            return;
        // A repair takes a durable record that has one bad page, so that the damage costs only that
        // page and not all the commits after it. The page reaches the volume as it is, and the
        // repair finds it there.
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
    // Nothing on disk says which journal has the earlier records. If the first does not begin with
    // the label's number, the other is tried.
    index_records(&scanner, store->retired);
    if (store->retired->length == 0) {
        journals_swap(store);
        index_records(&scanner, store->retired);
    }
    index_records(&scanner, store->active);
    buffer_free(&scanner.header);
    return scanner.error;
}
