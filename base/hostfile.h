// Whole reads and writes of host files. Each returns 0 or an errno value.
#pragma once

#include <stddef.h>
#include <stdint.h>

// What lies past the end of the file reads as zeros.
int host_read_at(int descriptor, void *bytes, size_t length, uint64_t offset);
int host_write_at(int descriptor, const void *bytes, size_t length, uint64_t offset);

// Makes a new or changed name outlast a crash, by syncing the folder that `path` is in.
int host_sync_name(const char *path);

// Opens a file in `folder` that has no name and so vanishes when closed. Returns -1 with errno set.
int host_open_scratch(int folder);
