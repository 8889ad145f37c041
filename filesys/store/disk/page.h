// What every page of a volume has in common, and where the fixed pages are.
//
// The structures that describe bytes on disk, here and elsewhere, hold only arrays of bytes. So
// they have no padding, and each field is read and written with the big-endian helpers.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "filesys/store/disk/disk.h"

enum {
    // Version 2 is the same, but has no long program keys. Version 1 has no indexed files either.
    FORMAT_VERSION = 3
};

enum page_kind {
    KIND_ANY,  // is never stored: a reader that asks for it takes any kind
    KIND_FREE, // was a DSCB
    KIND_LABEL,
    KIND_MASTER,
    KIND_PAT,
    KIND_CATALOG,
    KIND_DSCB,
    KIND_MAP,
    KIND_LINE_DIRECTORY,
    KIND_HOLE_DIRECTORY,
    KIND_DATA,
    KIND_KEY_DIRECTORY,
    KIND_COUNT,
};

enum {
    VOLUME_PAGE_BYTES = 4096,
    PAYLOAD_BYTES = 4080,
};

struct page_image {
    uint8_t checksum[8]; // of the rest, seeded with the page's address
    uint8_t owner[4];    // the address of its file's DSCB, or 0
    uint8_t kind;
    uint8_t unused[3];
    uint8_t payload[PAYLOAD_BYTES];
};

_Static_assert(sizeof(struct page_image) == VOLUME_PAGE_BYTES, "a page has no padding");

// A page's address is its volume's number, then 24 bits for the page. 0 stands for no page.
// A volume is divided into groups, each described by one page of the PAT.
enum {
    MOST_VOLUMES = 256,
    MOST_VOLUME_PAGES = 1 << 24,
    GROUP_PAGES = PAYLOAD_BYTES * 8,
    MOST_GROUPS = MOST_VOLUME_PAGES / GROUP_PAGES,
    MOST_USABLE_PAGES = MOST_GROUPS * GROUP_PAGES,
    LABEL_COPIES = 2,     // pages 0 and 1
    PAT_PAGE = 2,         // in each group
    MASTER_PAGE = 3,      // on the first volume
    GROUP_FIXED_PAGES = 4 // never allocated, in any group
};

struct master_image {
    uint8_t catalog_root[4];
    uint8_t unused[60];
    uint8_t groups[MOST_VOLUMES][2]; // how many of each volume have a page of the PAT
    uint8_t closed[MOST_VOLUMES];    // to new files
};

// What a reader expects to find at an address. A page that says otherwise of itself is damaged.
struct page_id {
    uint32_t address;
    enum page_kind kind;
    uint32_t owner;
};

// Sealing sets the checksum. It covers the address, so a page that is written to the wrong place is
// found out, as well as one that is torn.
void page_seal(struct page_image *image, uint32_t address);
bool page_is_intact(const struct page_image *image, uint32_t address);
// Seals the page and writes it to its place on this volume. Returns 0 or an errno value.
int page_write(struct disk *volume, struct page_image *image, uint32_t address);
const char *page_kind_name(enum page_kind kind);

// Where a page lies in its volume's host file. Given a count of pages, it gives their bytes.
static inline uint64_t page_offset(uint32_t address)
{
    return (uint64_t)(address % MOST_VOLUME_PAGES) * VOLUME_PAGE_BYTES;
}

static inline const struct page_image *image_of(const uint8_t *payload)
{
    return (const struct page_image *)(payload - offsetof(struct page_image, payload));
}

static inline uint32_t volume_number(uint32_t address)
{
    return address / MOST_VOLUME_PAGES;
}

static inline uint32_t page_in_volume(uint32_t address)
{
    return address % MOST_VOLUME_PAGES;
}

static inline uint32_t page_address(uint32_t volume, uint32_t page)
{
    return volume * MOST_VOLUME_PAGES + page;
}

static inline struct page_id master_page(void)
{
    return (struct page_id){MASTER_PAGE, KIND_MASTER, 0};
}
