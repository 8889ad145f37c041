// A task's segment and page tables, as their owner may see them, and the way of one address through
// them. The entries are read from real storage, but not through a processor. So looking sets no
// reference bit and causes no page fault.
#pragma once

#include "ummps/picture.h"
#include "ummps/virtual.h"

// Where a page is, as the character that shows it. To the hardware, all but the first two are
// simply invalid. The supervisor tells them apart by the page's PCB.
enum page_place {
    PLACE_RESIDENT = 'R',
    PLACE_SHARED = 'S', // in real storage for good, and the same for every task
    PLACE_COMING_IN = '<',
    PLACE_GOING_OUT = '>',
    PLACE_DRUM = 'D',
    PLACE_DISK = 'K',
    PLACE_UNUSED = '0', // It has been granted, and is all zeros until it is first touched.
    PLACE_LOST = '!',
    PLACE_NONE = '.',
};

struct mapping {
    uint32_t task;
    uint32_t segment_table; // its real address, in the page 0 of whichever processor runs the task
    uint32_t segment_entries[SEGMENTS];
    char places[SEGMENTS][SEGMENT_PAGES]; // each an enum page_place

    // The rest is about one address.
    uint32_t address;
    uint32_t page_table; // the real address of its segment's; 0 if the segment is invalid
    uint16_t page_entries[SEGMENT_PAGES]; // of that table
    enum page_place place;
    uint32_t real_address; // if the page is resident or shared
    enum bits_mark bits;   // if it is resident
    uint16_t device;       // these three if it is on a drum or disk
    uint32_t page_on_device;
    uint32_t slot; // of a drum
};

// Fails unless the task is one of this user's, and has not concealed its storage.
bool read_mapping(struct supervisor *supervisor, const char *user, uint32_t task, uint32_t address,
                  struct mapping *mapping, struct problem *problem);

// Gives the numbers of the user's tasks that have virtual storage, in the order that they got it,
// and returns how many. The caller frees them.
size_t tasks_with_storage(struct supervisor *supervisor, const char *user, uint32_t **numbers);

static inline bool is_in_real_storage(enum page_place place)
{
    return place == PLACE_RESIDENT || place == PLACE_SHARED;
}
