// Paging: page control blocks, the four page queues, and the supervisor calls that the PDP makes.
//
// Each page that a task has been granted has a page control block (PCB), which says where the page
// is. It may be in a frame of real storage, or on a drum or disk, or both. The paging drum
// processor (the PDP, in pdp/) is a thread that moves pages between the two. Tasks and the PDP hand
// PCBs to each other on queues. This is how a page comes back from the drum:
//
// 1. Dynamic address translation (DAT) finds the page's entry invalid, and the processor stops
//    (vm360/dat.c).
// 2. The task calls TRANS ("translate"), which puts the PCB on the page-in queue (PIQ), wakes the
//    PDP, and waits with its processor given up (tasks/execute.c, paging/trans.c).
// 3. The PDP moves the PCB to the queue of the drum slot that holds the page (pdp/pages.c).
// 4. It gets a frame from GETRP ("get real page"), and puts a read in the drum's next channel
//    program (pdp/drums.c, pdp/stream.c).
// 5. The channel runs the program, so that the drum fills the frame, and then it interrupts
//    (vm360/devices/).
// 6. The PDP puts the PCB on the page-in complete queue (PICQ). post_picq makes the page's entry
//    valid, puts the PCB on the page-out queue (POQ), and wakes the task (paging/trans.c).
// 7. The task gets a processor again, and runs the same instruction from its beginning.
//
// When frames run short, GETWP ("get write pages") takes pages from the POQ for the PDP to write
// (paging/getwp.c). A page that its task gives up goes to the PDP on the release page queue (RPQ).
//
// A PCB is on at most one of these queues at a time, since they share one link. Every function here
// is called with the supervisor's lock held, unless it says otherwise.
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
    PAGE_LOST,     // a device failed for good; a program that touches the page is ended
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
    uint32_t address;  // virtual
    uint32_t frame;    // a real address; 0 if it has none
    enum page_state state;
    struct external_address external; // of its copy on a drum or disk
    bool changed;     // since that copy was made; GETWP gathers this from the storage keys
    bool pinned;      // an unfinished instruction needs it, so GETWP must leave it
    bool reclaimed;   // wanted again while it was being written
    bool may_migrate; // it is only on a drum, and may be moved to disk to make room
    TAILQ_ENTRY(pcb) queue;
    TAILQ_ENTRY(pcb) migration; // linked while `may_migrate`
};

TAILQ_HEAD(pcb_queue, pcb);

struct page_table {
    uint32_t address; // 0 if the segment has none
    uint32_t users;   // pages that are resident, or being read into a frame
};

// A task's virtual storage. It has no segment table of its own: each processor builds one from
// `tables` when it finds that the stamp is not the one that it last loaded.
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

    // The short names are the original's.
    uint32_t *free_frames;    // a stack of real addresses
    uint32_t nfrpgs;          // free frames
    uint32_t nwrtpgs;         // frames being written
    uint32_t minfrpgs;        // GETRP fails with fewer free frames than this
    uint32_t wrtfrpgs;        // GETWP gives pages while no more than this are free or being written
    uint32_t pageable_frames; // all but those that the system keeps for good
    struct frame_use *frame_uses;     // one for each frame
    struct table_frame *table_frames; // one for each frame
    LIST_HEAD(, table_frame) frames_with_room;
    uint32_t shared_tables[SHARED_SEGMENTS];

    uint64_t last_stamp;
    uint32_t granted_pages;  // with those that are released but not yet freed
    uint32_t released_pages; // ... which number this many
    uint32_t most_pages;     // that the paging disks can hold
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

// space.c. The first is NULL if the task has not been granted the page at that address. A task may
// call it for itself without the lock.
struct pcb *pcb_at(const struct task *task, uint32_t address);
void free_pcb(struct supervisor *supervisor, struct pcb *pcb);

// Frames that are being written count as free, because they soon will be.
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
