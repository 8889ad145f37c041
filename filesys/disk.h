// The one interface through which the file system reaches the host's disk. Tests replace it.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct disk;

// Those that can fail return 0 or an errno value. Several threads may call them at once.
struct disk_operations {
    int (*read)(struct disk *disk, void *bytes, size_t length,
                uint64_t offset); // zeros past the end
    int (*write)(struct disk *disk, const void *bytes, size_t length, uint64_t offset);
    int (*sync)(struct disk *disk);
    int (*reserve)(struct disk *disk, uint64_t size); // so that writes below `size` have room
    int (*size)(struct disk *disk, uint64_t *size);
    void (*close)(struct disk *disk);
};

// One host file. An implementation's own structure begins with this one.
struct disk {
    const struct disk_operations *operations;
};

#define VOLUME_PREFIX "volume-"

// Where the disks are. `open` creates one that is missing, and makes its name durable.
struct disk_rack {
    int (*open)(const struct disk_rack *rack, const char *name, struct disk **disk);
};

struct host_rack {
    struct disk_rack rack;
    int folder;
    bool scratch; // the files have no names, and are never synced
};

struct host_rack host_rack(int folder, bool scratch);
