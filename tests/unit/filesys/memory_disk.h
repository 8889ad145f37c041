// Disks in memory that can fail, and can lose power as real ones do.
#pragma once

#include "base/buffer.h"
#include "filesys/store/disk/disk.h"

enum {
    MEMORY_DISKS = 8
};

struct unsynced_write {
    uint64_t offset;
    struct buffer bytes;
};

struct memory_disk {
    struct disk disk;
    struct memory_rack *rack;
    char name[32];
    struct buffer current; // as the running system sees it
    struct buffer durable;
    struct buffer blocks; // a byte for each 4,096, which says whether it takes room
    struct unsynced_write *unsynced;
    size_t unsynced_count;
    size_t unsynced_capacity;
};

struct memory_rack {
    struct disk_rack rack;
    struct memory_disk disks[MEMORY_DISKS];
    uint32_t operations; // reads, writes, syncs and reservations so far
    uint32_t writes;     // just the writes and syncs
    uint32_t fail_at;    // this operation fails, once; 0 for none
    int fail_with;
    uint32_t blocks;       // of 4,096 bytes, that the disks take
    uint32_t most_blocks;  // 0 for any number
    uint32_t cut_at;       // the power goes during this write or sync; 0 for never
    uint32_t skipped_sync; // a sync of a disk whose name begins with this letter does nothing
};

void memory_rack_init(struct memory_rack *rack);
void memory_rack_free(struct memory_rack *rack);
struct memory_disk *memory_disk_named(struct memory_rack *rack, const char *name);

static inline bool power_is_off(const struct memory_rack *rack)
{
    return rack->cut_at != 0 && rack->writes >= rack->cut_at;
}

// Of the writes that were not synced, any may have happened, in any order, or be torn or garbled.
void memory_rack_restart(struct memory_rack *rack, uint64_t *random);
