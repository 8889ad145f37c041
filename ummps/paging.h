// Page control blocks, the four page queues, and the supervisor calls that the PDP makes.
// Every function here is called with the supervisor's lock held, unless it says otherwise.
#pragma once

#include <pthread.h>
#include <sys/queue.h>

#include "ummps/supervisor.h"
#include "ummps/virtual.h"

enum {
    // EX, its subject and two operands may each cross a page boundary.
    INSTRUCTION_PAGES = 8,
    PAGE_TABLE_BYTES = SEGMENT_PAGES * PAGE_ENTRY_BYTES,
    SEGMENT_TABLE = 0x100, // in each processor's own page 0
};

enum page_state {
    PAGE_OUT,      // on a paging device or, if it has no external address, all zeros
    PAGE_WANTED,   // on the PIQ or beyond, with its task waiting
    PAGE_RESIDENT, // on the POQ, and in its page table
    PAGE_WRITING,  // taken by GETWP; it still has its frame
    PAGE_LOST,
};

enum paging_device {
    ON_NO_DEVICE,
    ON_DRUM,
    ON_DISK,
};

struct external_address {
    enum paging_device device;
    uint32_t page; // counted through all the devices of that kind
};

struct pcb {
    struct task *task; // NULL once it has been released
    uint32_t address;
    uint32_t frame; // 0 if it has none
    enum page_state state;
    struct external_address external;
    bool changed;
    bool pinned;
    bool reclaimed; // wanted again while it was being written
    bool may_migrate;
    TAILQ_ENTRY(pcb) queue;
    TAILQ_ENTRY(pcb) migration; // linked while `may_migrate`
};

TAILQ_HEAD(pcb_queue, pcb);

struct page_table {
    uint32_t address; // 0 if the segment has none
    uint32_t users;   // pages that are resident, or being read into a frame
};

struct space {
    // Changes whenever a processor's copy of the segment table, or its lookaside, goes stale.
    uint64_t stamp;
    struct page_table tables[USER_SEGMENTS];
    struct pcb *pcbs[USER_PAGES];
};

// A frame of real storage, when it holds page tables.
struct table_frame {
    uint8_t used; // a bit for each table
    LIST_ENTRY(table_frame) with_room;
};

enum frame_kind {
    FRAME_FREE,
    FRAME_FIXED, // a processor's page 0
    FRAME_CHANNEL_PROGRAMS,
    FRAME_MIGRATION,
    FRAME_SHARED,
    FRAME_TABLES,
    FRAME_PAGE,
};

struct frame_use {
    enum frame_kind kind;
    const struct pcb *pcb;
};

struct paging {
    struct pcb_queue piq;  // to be brought in
    struct pcb_queue picq; // just brought in
    struct pcb_queue poq;  // resident, roughly from least to most recently used
    struct pcb_queue rpq;  // released

    uint32_t *free_frames;
    uint32_t nfrpgs;  // free frames
    uint32_t nwrtpgs; // frames being written
    uint32_t minfrpgs;
    uint32_t wrtfrpgs;
    uint32_t pageable_frames;
    struct frame_use *frame_uses;     // one for each frame
    struct table_frame *table_frames; // one for each frame
    LIST_HEAD(, table_frame) frames_with_room;
    uint32_t shared_tables[SHARED_SEGMENTS];

    uint64_t last_stamp;
    uint32_t granted_pages;  // with those that are released but not yet freed
    uint32_t released_pages; // ... which number this many
    uint32_t most_pages;
    pthread_cond_t page_freed;
    struct paging_counts counts;
};

// frames.c
void frames_init(struct supervisor *supervisor);
void frames_free(struct supervisor *supervisor);
// It is zeroed, and never given back.
uint32_t take_fixed_frame(struct supervisor *supervisor, enum frame_kind kind);
bool getrp(struct supervisor *supervisor, struct pcb *pcb);
void freerc(struct supervisor *supervisor, struct pcb *pcb);
bool attach_page_table(struct supervisor *supervisor, struct pcb *pcb);
void detach_page_table(struct supervisor *supervisor, struct pcb *pcb);
void map_page(struct supervisor *supervisor, struct pcb *pcb);
void unmap_page(struct supervisor *supervisor, struct pcb *pcb);

// getwp.c. Between the first two no processor runs a program.
void hold_processors(struct supervisor *supervisor);
void free_processors(struct supervisor *supervisor);
uint32_t getwp(struct supervisor *supervisor, uint32_t wanted, struct pcb_queue *taken);

// trans.c. The first two take the lock themselves.
struct interruption trans(struct task *task, uint32_t address);
void unpin_pages(struct task *task);
void post_picq(struct supervisor *supervisor);

// space.c
void free_pcb(struct supervisor *supervisor, struct pcb *pcb);

static inline bool frames_are_short(const struct paging *paging)
{
    return paging->nfrpgs + paging->nwrtpgs <= paging->wrtfrpgs;
}

// Takes the first PCB off a queue; NULL if there is none.
static inline struct pcb *pcb_dequeue(struct pcb_queue *queue)
{
    struct pcb *pcb = TAILQ_FIRST(queue);
    if (pcb != NULL)
        TAILQ_REMOVE(queue, pcb, queue);
    return pcb;
}
