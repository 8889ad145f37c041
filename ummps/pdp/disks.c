// The paging disks. They take migrated pages, and any that the drums have no room for.
//
// The lowest free page is always the one used. No PCB has two disk pages, so every page in use lies
// below the most that have ever been granted, and that much of the host file is reserved.
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/hostfile.h"
#include "base/memory.h"
#include "ummps/pdp/tables.h"

enum {
    WORD_BITS = 64,
    PAGES_RESERVED_AT_ONCE = 64
};

static bool read_page(void *context, uint32_t page, uint8_t *bytes)
{
    const struct disks *disks = context;
    return host_read_at(disks->file, bytes, PAGE_BYTES, (uint64_t)page * PAGE_BYTES) == 0;
}

static bool write_page(void *context, uint32_t page, const uint8_t *bytes)
{
    const struct disks *disks = context;
    return host_write_at(disks->file, bytes, PAGE_BYTES, (uint64_t)page * PAGE_BYTES) == 0;
}

bool disks_init(struct pdp *pdp, int folder, struct program_area *area, struct problem *problem)
{
    struct disks *disks = &pdp->disks;
    disks->file = host_open_scratch(folder);
    if (disks->file < 0)
        return FAIL(problem, "cannot create the paging disks: %s", strerror(errno));
    pthread_mutex_init(&disks->reserve_lock, NULL);
    TAILQ_INIT(&disks->page_ins);
    TAILQ_INIT(&disks->page_outs);
    uint32_t pages = pdp->supervisor->paging.most_pages;
    disks->used = allocate((pages / WORD_BITS + 1) * sizeof *disks->used);
    uint32_t count = pages / DISK_PAGES + 1;
    disks->units = allocate(count * sizeof *disks->units);
    for (uint32_t unit = 0; unit < count; unit++) {
        // Each unit is a stretch of the one host file.
        struct medium medium = {read_page, write_page, disks};
        dasd_init(&disks->units[unit], &disk_2314, medium, unit * DISK_PAGES);
        disks->units[unit].faults = &pdp->supervisor->faults;
        channels_attach(&pdp->channels, (uint16_t)(FIRST_DISK_ADDRESS + unit),
                        &disks->units[unit].device);
    }
    disks->stream = pdp_stream(pdp, &disk_2314, FIRST_DISK_ADDRESS);
    stream_init(&disks->stream, area);
    return true;
}

void disks_free(struct disks *disks)
{
    if (disks->file >= 0)
        close(disks->file);
    free(disks->units);
    free(disks->used);
}

bool pdp_reserve(struct pdp *pdp, uint32_t pages)
{
    struct disks *disks = &pdp->disks;
    pthread_mutex_lock(&disks->reserve_lock);
    if (pages > disks->reserved_pages) {
        // Room is taken in large steps, so that most requests need no system call.
        uint32_t more = divide_up(pages - disks->reserved_pages, PAGES_RESERVED_AT_ONCE) *
                        PAGES_RESERVED_AT_ONCE;
        if (posix_fallocate(disks->file, (off_t)disks->reserved_pages * PAGE_BYTES,
                            (off_t)more * PAGE_BYTES) == 0)
            disks->reserved_pages += more;
    }
    bool reserved = pages <= disks->reserved_pages;
    pthread_mutex_unlock(&disks->reserve_lock);
    return reserved;
}

static struct external_address take_page(struct disks *disks)
{
    while (disks->used[disks->first_free_word] == UINT64_MAX)
        disks->first_free_word++;
    uint64_t *word = &disks->used[disks->first_free_word];
    uint32_t bit = (uint32_t)__builtin_ctzll(~*word);
    *word |= UINT64_C(1) << bit;
    disks->used_count++;
    return (struct external_address){ON_DISK, disks->first_free_word * WORD_BITS + bit};
}

void disk_free_page(struct disks *disks, uint32_t page)
{
    disks->used[page / WORD_BITS] &= ~(UINT64_C(1) << page % WORD_BITS);
    disks->used_count--;
    disks->first_free_word = min32(disks->first_free_word, page / WORD_BITS);
}

static bool plan_read(struct pdp *pdp, struct transfer *transfer)
{
    struct pcb_queue *page_ins = &pdp->disks.page_ins;
    if (TAILQ_EMPTY(page_ins) || !getrp(pdp->supervisor, TAILQ_FIRST(page_ins)))
        return false;
    struct pcb *pcb = pcb_dequeue(page_ins);
    *transfer = (struct transfer){PAGE_IN, pcb, pcb->frame, pcb->external};
    return true;
}

static bool plan_write(struct pdp *pdp, struct transfer *transfer)
{
    struct disks *disks = &pdp->disks;
    struct migration *migration = &pdp->migration;
    if (migration->step == MIGRATION_READ) {
        migration->step = MIGRATION_WRITING;
        *transfer =
            (struct transfer){MIGRATION_OUT, migration->pcb, migration->frame, take_page(disks)};
        return true;
    }
    // Pages go straight to disk only when the drums are full, or there are none.
    if (TAILQ_EMPTY(&disks->page_outs) && pdp->free_drum_pages == 0)
        gather_writes(pdp, DRUM_SLOTS, &disks->page_outs);
    struct pcb *pcb = pcb_dequeue(&disks->page_outs);
    if (pcb == NULL)
        return false;
    pcb->external = take_page(disks);
    *transfer = (struct transfer){PAGE_WRITE, pcb, pcb->frame, pcb->external};
    return true;
}

// Reads and writes take turns, so that neither can starve the other.
static bool plan_transfer(struct pdp *pdp, struct transfer *transfer)
{
    if (pdp->disks.wrote_last && plan_read(pdp, transfer))
        return true;
    // Looking for a write can free frames, so a read that has just failed may now succeed.
    return plan_write(pdp, transfer) || plan_read(pdp, transfer);
}

// Returns whether it built a channel program.
bool disks_schedule(struct pdp *pdp)
{
    struct disks *disks = &pdp->disks;
    if (disks->stream.used > 0)
        return false;
    struct transfer transfer;
    if (!plan_transfer(pdp, &transfer))
        return false;
    disks->wrote_last = transfer.purpose != PAGE_IN;
    disks->stream.device = (uint16_t)(FIRST_DISK_ADDRESS + transfer.external.page / DISK_PAGES);
    stream_submit(&disks->stream, &transfer, 1);
    return true;
}
