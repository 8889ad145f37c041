// The one interface through which the file system reaches the host's disk. Tests replace it.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct disk;

// A run of bytes in a host file.
struct disk_range {
    uint64_t offset;
    uint64_t length;
};

// Those that can fail return 0 or an errno value. Several threads may call them at once.
struct disk_operations {
    // What lies past the end reads as zeros.
    int (*read)(struct disk *disk, void *bytes, size_t length, uint64_t offset);
    int (*write)(struct disk *disk, const void *bytes, size_t length, uint64_t offset);
    int (*sync)(struct disk *disk);
    int (*size)(struct disk *disk, uint64_t *size);
    // Takes room from the host, so that writes there cannot be refused for want of it.
    int (*reserve)(struct disk *disk, struct disk_range range);
    // Gives the room back to the host, which leaves a hole. The size stays as it is.
    int (*release)(struct disk *disk, struct disk_range range);
    // The first hole from `offset` on; its length is 0 if there is none. Room that is reserved but
    // has never been written may count as a hole.
    struct disk_range (*find_hole)(struct disk *disk, uint64_t offset);
    void (*close)(struct disk *disk);
};

// One host file. An implementation's own structure begins with this one.
struct disk {
    const struct disk_operations *operations;
};

#define VOLUME_PREFIX "volume-"
#define MARK_NAME "journal-mark"

// Where the disks are. `open` creates one that is missing, and makes its name durable.
struct disk_rack {
    int (*open)(const struct disk_rack *rack, const char *name, struct disk **disk);
    bool has_keeper; // checkpoints are done by a thread of their own, and not by those who commit
    bool is_frozen;  // it is a snapshot: there are only volumes, and they can only be read
};

struct host_rack {
    struct disk_rack rack;
    int folder;
    bool scratch; // the files have no names, and are never synced
};

struct host_rack host_rack(int folder, bool scratch);
