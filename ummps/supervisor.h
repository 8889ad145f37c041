// UMMPS, the supervisor, as seen by whoever starts and watches it. To learn how it works, begin
// with task.h for tasks, and with paging.h for page faults.
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/buffer.h"
#include "base/problem.h"
#include "vm360/machine/machine.h"

struct supervisor;

enum {
    USUAL_MINFRPGS = 1,
    USUAL_WRTFRPGS = 15
};

struct supervisor_options {
    struct machine_options machine;
    uint32_t processors;
    uint64_t paging_space; // in bytes
    int scratch_folder;    // where the paging disks are kept
    uint32_t minfrpgs;     // GETRP fails with fewer free frames than this; at least 1
    uint32_t wrtfrpgs;     // GETWP gives pages while no more than this are free or being written
    uint32_t overload;     // this many computing tasks to a processor are too many; 0 for no limit
    bool controls_thrashing;
    bool displaces; // whether a task that overruns its turn loses its processor

    // Keeps a superdump, just before the process ends. It may be NULL.
    void (*save_superdump)(void *context, struct buffer *dump);
    void *context;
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
    uint32_t urgent_tasks;
    uint32_t computing_tasks;
    uint32_t page_waits;
    uint32_t privileged_tasks;
    uint32_t non_privileged_tasks;
    uint32_t resident_pages; // the length of the POQ
    uint32_t pages_being_written;
    bool translates;
    bool is_limited;
};

// Readies the host process for thousands of tasks. It is called before any thread starts.
void supervisor_expect_many_tasks(void);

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

// The external scheduler. While service is limited, HASP holds back and new users get only a
// little.
enum service_level {
    SERVICE_BY_LOAD,
    SERVICE_FULL,
    SERVICE_LIMITED,
};

void supervisor_set_service(struct supervisor *supervisor, enum service_level level);
bool service_is_limited(struct supervisor *supervisor);

// Once an ID or its project has used the processor time that it is allowed, which may be NEVER,
// each of the ID's metered tasks gets TASK_TIME_LIMIT. None of this is stored: the caller sets it
// at each start.
struct time_allowance {
    const char *id;
    const char *project;
    int64_t time;
};

void supervisor_allow_time(struct supervisor *supervisor, const struct time_allowance *allowance);
void supervisor_allow_project_time(struct supervisor *supervisor, const char *project,
                                   int64_t time);
void supervisor_set_time_used(struct supervisor *supervisor, const char *id, int64_t used);

struct time_reading {
    int64_t used;
    bool is_spent;
    bool project_is_spent;
};

struct time_reading supervisor_read_meter(struct supervisor *supervisor, const char *id);

// The computing quantum is the longest turn. The urgent one is how much better the claim of a task
// that has just waited must be, for it to end another's turn early.
enum quantum_kind {
    QUANTUM_URGENT,
    QUANTUM_COMPUTING,
    QUANTUM_KINDS,
};

// With a slice of 0 nothing changes. Returns the slice.
int64_t supervisor_set_quantum(struct supervisor *supervisor, enum quantum_kind kind,
                               int64_t slice);

// Makes one in so many paging transfers fail; 0 for none.
void supervisor_inject_device_errors(struct supervisor *supervisor, uint32_t one_in);
