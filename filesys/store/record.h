// A record of the journal, which is one commit: a header that lists some pages, then their images.
//
//       | checksum | sequence | count | address, checksum | ... | trailer | image | image | ...
//       |<------------------- the header, in whole pages ---------------->|
//
// Records lie one after another from the start of a journal. There is no separate word that says
// "committed", which would have to be written after the rest and so need a sync of its own. The
// checksums say it: if they are all right, all of the record has reached the disk.
#pragma once

#include "filesys/store/store.h"

struct listed_page {
    uint8_t address[4];
    uint8_t checksum[8];
};

// It is filled out with zeros to a whole number of pages.
struct record_header {
    uint8_t checksum[8]; // of the rest of the header, seeded with the volume's ID
    uint8_t sequence[8];
    uint8_t count[4];
    struct listed_page pages[];
};

// It follows the list, if the header's last page has room. Earlier releases left zeros there.
struct record_trailer {
    uint8_t durable_before[8]; // every commit before this one was on disk when the record was made
};

size_t header_bytes(uint32_t count);
uint64_t header_checksum(const struct store *store, const struct record_header *header);
struct record_trailer *trailer_of(struct record_header *header); // NULL if there is no room

// Takes note of the record that lies at the journal's end. `images` is NULL if it is written.
void journal_index_record(struct journal *journal, const struct record_header *header,
                          const struct page_image *images);

// What scan.c finds in the journals at a start.
// Each is a sequence number, after the last commit of its kind.
struct journal_findings {
    uint64_t whole_before;   // the commits that follow on from the label, and have been indexed
    uint64_t durable_before; // those that are known to have been on disk; the caller begins it
    uint64_t seen_before;    // those of which there is any trace
    uint32_t damaged_pages;  // in commits that a repair has indexed all the same
};

// Indexes the records, with the earlier journal as the retired one. Returns 0 or an errno value.
int journals_scan(struct store *store, struct journal_findings *findings);
