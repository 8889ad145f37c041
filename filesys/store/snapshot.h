// A snapshot is the committed state at one moment, as disks that can only be read.
#pragma once

#include "filesys/store/disk/disk.h"

struct store;

// These five are called without the lock.
struct snapshot *snapshot_take(struct store *store);
void snapshot_release(struct snapshot *snapshot);
const struct disk_rack *snapshot_rack(const struct snapshot *snapshot);
bool snapshot_is_given_up(const struct snapshot *snapshot);
void snapshots_preserve(struct store *store, uint32_t address); // before a checkpoint replaces it

bool snapshots_need(const struct store *store, uint32_t address);
void snapshots_give_up(struct store *store); // it steps out

#define SNAPSHOT_GIVEN_UP                                                                       \
    "This copy of the files has been given up, because the room that it held was needed. Make " \
    "room on the disk, and try again."
