// The PDP's own tables. Its thread holds the supervisor's lock except while the channels run.
#pragma once

#include "ummps/internal.h"
#include "ummps/pdp/pdp.h"
#include "ummps/pdp/stream.h"

enum {
    MIGTH = 50, // pages migrate to disk while the drums have fewer free than this each
    SLOT_PAGES = DRUM_PAGES / DRUM_SLOTS,
};

// The pages of a drum that pass the heads at the same moment.
struct slot {
    struct pcb_queue page_ins;
    struct pcb_queue migration_list; // pages that are only here, the least recently used first
    uint16_t free_pages[SLOT_PAGES];
    uint32_t free_count;
};

struct drum {
    struct dasd dasd;
    struct stream stream;
    struct slot slots[DRUM_SLOTS];
};

// All the paging disks. They are kept in one host file, and do one page at a time between them.
struct disks {
    struct dasd *units;
    struct stream stream;
    struct pcb_queue page_ins;
    struct pcb_queue page_outs;
    bool wrote_last; // reads and writes take turns
    uint64_t *used;  // a bit for each page
    uint32_t used_count;
    uint32_t first_free_word;
    int file;
    pthread_mutex_t reserve_lock; // guards the next field
    uint32_t reserved_pages;
};

enum migration_step {
    MIGRATION_NONE,
    MIGRATION_READING,
    MIGRATION_READ,
    MIGRATION_WRITING,
};

struct migration {
    enum migration_step step;
    struct pcb *pcb;
    bool deferred; // the PCB came on the PIQ or RPQ meanwhile
    uint32_t frame;
};

struct pdp {
    struct supervisor *supervisor;
    pthread_t thread;
    pthread_cond_t wake;
    bool awakened;
    bool stopping;

    struct channels channels;
    struct drum *drums;
    uint32_t drum_count;
    uint32_t first_drum;
    uint32_t free_drum_pages;
    uint8_t *drum_surfaces;
    struct disks disks;
    struct migration migration;
    struct pcb_queue new_pages; // they need only a frame
};

// pdp.c
struct stream pdp_stream(struct pdp *pdp, const struct dasd_model *model, uint16_t device);

// pages.c
void accept_pcb(struct pdp *pdp, struct pcb *pcb);
void finish_transfer(void *context, const struct transfer *transfer, bool succeeded);
void leave_migration_list(struct pdp *pdp, struct pcb *pcb);

// Takes pages from GETWP. Those that must be written, at most `wanted`, go on the queue.
void gather_writes(struct pdp *pdp, uint32_t wanted, struct pcb_queue *writes);

// drums.c
void drums_init(struct pdp *pdp, uint32_t count, struct program_area *area);
struct slot *slot_of(struct pdp *pdp, uint32_t page);
void drum_free_page(struct pdp *pdp, uint32_t page);
bool drum_schedule(struct pdp *pdp, struct drum *drum);

// disks.c
bool disks_init(struct pdp *pdp, int folder, struct program_area *area, struct problem *problem);
void disks_free(struct disks *disks);
void disk_free_page(struct disks *disks, uint32_t page);
bool disks_schedule(struct pdp *pdp);
