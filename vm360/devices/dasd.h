// The 2301 drum and the 2314 disk, formatted for paging: every record is one keyless page.
//
// A track holds no whole number of pages, so a group of tracks is filled end to end by record
// overflow. The rest of a split page is record 1 of the next track, and is read with its beginning.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "vm360/devices/channel.h"

enum dasd_command {
    DASD_NO_OPERATION = 0x03,
    DASD_SENSE = 0x04,
    DASD_WRITE_DATA = 0x05,
    DASD_READ_DATA = 0x06,
    DASD_SEEK = 0x07,
    DASD_SEEK_CYLINDER = 0x0B,
    DASD_READ_COUNT = 0x12,
    DASD_RECALIBRATE = 0x13,
    DASD_SEEK_HEAD = 0x1B,
    DASD_SET_FILE_MASK = 0x1F,
    DASD_SEARCH_ID_EQUAL = 0x31,
};

// The first two sense bytes.
enum dasd_sense {
    SENSE_COMMAND_REJECT = 0x8000,
    SENSE_EQUIPMENT_CHECK = 0x1000,
    SENSE_DATA_CHECK = 0x0800,
    SENSE_SEEK_CHECK = 0x0100,
    SENSE_INVALID_SEQUENCE = 0x0010,
    SENSE_NO_RECORD_FOUND = 0x0008,
    SENSE_FILE_PROTECTED = 0x0004,
};

enum {
    SENSE_BYTES = 6,
    SEEK_BYTES = 6,    // BBCCHH
    SEARCH_BYTES = 5,  // CCHHR
    SEARCH_OFFSET = 2, // the two overlap, as BBCCHHR
    DRUM_SLOTS = 9,
    DRUM_PAGES = 900,
    DISK_PAGES = 6400,
    // Drums alternate between channels 1 and 2; disks fill channels 3 to 6.
    MOST_DRUMS = 8,
    FIRST_DISK_ADDRESS = 0x300,
    MOST_DISKS = 4 * CHANNEL_DEVICES,
};

struct dasd_model {
    uint32_t cylinders;
    uint32_t heads;
    uint32_t group_tracks;
    uint32_t group_pages;
    int64_t revolution;
};

extern const struct dasd_model drum_2301;
extern const struct dasd_model disk_2314;

// Where a device's pages are kept on the host. Each returns false after an error.
struct medium {
    bool (*read)(void *context, uint32_t page, uint8_t *bytes);
    bool (*write)(void *context, uint32_t page, const uint8_t *bytes);
    void *context;
};

// Errors made on purpose, to try recovery with. Any thread may change the rate.
struct device_faults {
    _Atomic uint32_t one_in; // transfers; 0 for none
    uint32_t transfers;
};

struct dasd {
    struct device device;
    const struct dasd_model *model;
    struct medium medium;
    uint32_t first_page; // on the medium
    uint32_t cylinder;
    uint32_t head;
    uint32_t page;      // whose count field has just passed the head
    bool oriented;      // ... if one has
    bool found;         // and the last command was a search that matched it
    int64_t give_up_at; // when a search has seen the index point twice
    uint8_t file_mask;
    bool file_mask_set;
    uint16_t sense;
    struct device_faults *faults; // NULL for a device that never fails
};

void dasd_init(struct dasd *dasd, const struct dasd_model *model, struct medium medium,
               uint32_t first_page);

// The BBCCHHR of a page. Page n of a drum is in slot n % DRUM_SLOTS.
void dasd_locate(const struct dasd_model *model, uint32_t page,
                 uint8_t address[SEARCH_OFFSET + SEARCH_BYTES]);

// A medium over pages in host memory.
struct medium medium_in_memory(uint8_t *pages);

static inline uint16_t drum_address(uint32_t drum)
{
    return (uint16_t)((1 + drum % 2) * CHANNEL_DEVICES + drum / 2);
}
