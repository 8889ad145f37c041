// UMMPS, the supervisor, as seen by whoever starts and watches it.
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/problem.h"
#include "vm360/machine.h"

struct supervisor;

struct supervisor_options {
    struct machine_options machine;
    uint32_t processors;
    uint64_t paging_space; // in bytes
    int scratch_folder;    // where the paging disks are kept
};

struct paging_counts {
    uint64_t page_faults;
    uint64_t drum_reads;
    uint64_t drum_writes;
    uint64_t disk_reads;
    uint64_t disk_writes;
    uint64_t migrations;
    uint64_t reclaims;
    uint64_t device_errors;
    uint64_t lost_pages;
};

struct supervisor_status {
    struct paging_counts paging;
    uint32_t processors;
    uint32_t tasks;
    uint32_t pageable_frames;
    uint32_t free_frames;
    uint32_t virtual_pages;
    uint32_t drum_pages;
    uint32_t disk_pages;
};

struct supervisor *supervisor_create(const struct supervisor_options *options,
                                     struct problem *problem);

// Stops every task, waits for them all to end, and refuses to start any more.
void supervisor_stop(struct supervisor *supervisor);
void supervisor_destroy(struct supervisor *supervisor);

// Puts a page in segments 0-4, which every task can read and none can change. It stays in real
// storage. This is done before any task starts.
void supervisor_share_page(struct supervisor *supervisor, uint32_t address,
                           const uint8_t bytes[PAGE_BYTES]);

struct supervisor_status supervisor_status(struct supervisor *supervisor);
