// What the PDP does with each PCB: as it comes from the supervisor, and when its transfer ends.
//
// A page that has been read keeps its place on the drum or disk. If it has not changed by the time
// that GETWP takes it again, that copy is still good and nothing is written. If it has changed, the
// old place is freed and it is written wherever there is room.
#include "base/log.h"
#include "ummps/pdp/tables.h"

static void join_migration_list(struct pdp *pdp, struct pcb *pcb)
{
    if (pcb->external.device != ON_DRUM)
        return;
    pcb->may_migrate = true;
    TAILQ_INSERT_TAIL(&slot_of(pdp, pcb->external.page)->migration_list, pcb, migration);
}

void leave_migration_list(struct pdp *pdp, struct pcb *pcb)
{
    if (pcb->may_migrate)
        TAILQ_REMOVE(&slot_of(pdp, pcb->external.page)->migration_list, pcb, migration);
    pcb->may_migrate = false;
}

static void free_external_address(struct pdp *pdp, struct pcb *pcb)
{
    leave_migration_list(pdp, pcb);
    if (pcb->external.device == ON_DRUM)
        drum_free_page(pdp, pcb->external.page);
    if (pcb->external.device == ON_DISK)
        disk_free_page(&pdp->disks, pcb->external.page);
    pcb->external.device = ON_NO_DEVICE;
}

// Takes a PCB that is released or wanted. A wanted page goes on the queue of the drum slot or the
// device that holds it, which is called slot sorting.
void accept_pcb(struct pdp *pdp, struct pcb *pcb)
{
    if (pcb == pdp->migration.pcb) {
        // The page is on its way from drum to disk. finish_migration will bring it here again.
        pdp->migration.deferred = true;
    } else if (pcb->task == NULL) {
        free_external_address(pdp, pcb);
        free_pcb(pdp->supervisor, pcb);
    } else if (pcb->state == PAGE_WANTED) {
        leave_migration_list(pdp, pcb);
        struct pcb_queue *queue = &pdp->new_pages;
        if (pcb->external.device == ON_DRUM)
            queue = &slot_of(pdp, pcb->external.page)->page_ins;
        if (pcb->external.device == ON_DISK)
            queue = &pdp->disks.page_ins;
        TAILQ_INSERT_TAIL(queue, pcb, queue);
    }
}

static void lose_page(struct pdp *pdp, struct pcb *pcb)
{
    free_external_address(pdp, pcb);
    if (pcb->frame != 0)
        freerc(pdp->supervisor, pcb);
    pcb->state = PAGE_LOST;
    pdp->supervisor->paging.counts.lost_pages++;
    if (pcb->task == NULL)
        return;
    log_event("A paging device failed: task %u lost its page at %06X.", pcb->task->status.number,
              pcb->address);
    // The task is woken in case it is waiting for this page in TRANS.
    pthread_cond_signal(&pcb->task->wake);
}

// The page's external copy is up to date, unless the write has failed.
static void finish_page_out(struct pdp *pdp, struct pcb *pcb, bool succeeded)
{
    struct supervisor *supervisor = pdp->supervisor;
    bool reclaimed = pcb->reclaimed;
    supervisor->paging.nwrtpgs--;
    pcb->reclaimed = false;
    pcb->changed = false;
    if (pcb->task == NULL) {
        // The task released the page during the write.
        accept_pcb(pdp, pcb);
    } else if (!succeeded) {
        lose_page(pdp, pcb);
    } else if (!reclaimed) {
        // This is the usual end: the page is now only on its device, and its frame is free.
        freerc(supervisor, pcb);
        pcb->state = PAGE_OUT;
        join_migration_list(pdp, pcb);
    } else if (attach_page_table(supervisor, pcb)) {
        // The task has faulted on the page meanwhile, and gets it back without a read.
        supervisor->paging.counts.reclaims++;
        TAILQ_INSERT_TAIL(&supervisor->paging.picq, pcb, queue);
    } else {
        // It is wanted, but there is no frame for its page table. So it gives up its own frame,
        // and is read back like any other page.
        freerc(supervisor, pcb);
        pcb->state = PAGE_WANTED;
        accept_pcb(pdp, pcb);
    }
}

void gather_writes(struct pdp *pdp, uint32_t wanted, struct pcb_queue *writes)
{
    struct pcb_queue taken = TAILQ_HEAD_INITIALIZER(taken);
    while (getwp(pdp->supervisor, wanted, &taken) > 0) {
        struct pcb *pcb;
        while ((pcb = pcb_dequeue(&taken)) != NULL) {
            // An unchanged page needs no write, so its frame is free at once, and GETWP is asked
            // for another page in its place.
            if (!pcb->changed) {
                finish_page_out(pdp, pcb, true);
                pdp->awakened = true; // a read may have been waiting for its frame
                continue;
            }
            free_external_address(pdp, pcb);
            TAILQ_INSERT_TAIL(writes, pcb, queue);
            wanted--;
        }
    }
}

// The frame now holds the page. post_picq will map it and wake its task.
static void finish_page_in(struct pdp *pdp, struct pcb *pcb, bool succeeded)
{
    if (succeeded) {
        pcb->task->status.page_reads++;
        TAILQ_INSERT_TAIL(&pdp->supervisor->paging.picq, pcb, queue);
    } else {
        detach_page_table(pdp->supervisor, pcb);
        lose_page(pdp, pcb);
    }
}

// A migration is a read from the drum and then a write to disk. If either fails the page stays on
// the drum, and is no longer a candidate.
static void finish_migration(struct pdp *pdp, const struct transfer *transfer, bool succeeded)
{
    struct migration *migration = &pdp->migration;
    struct pcb *pcb = migration->pcb;
    if (transfer->purpose == MIGRATION_IN && succeeded) {
        migration->step = MIGRATION_READ;
        return;
    }
    // The place on the drum is given up only now that the copy on disk is whole.
    if (succeeded) {
        free_external_address(pdp, pcb);
        pcb->external = transfer->external;
        pdp->supervisor->paging.counts.migrations++;
    } else if (transfer->purpose == MIGRATION_OUT) {
        disk_free_page(&pdp->disks, transfer->external.page);
    }
    bool deferred = migration->deferred;
    *migration = (struct migration){.frame = migration->frame};
    if (deferred)
        accept_pcb(pdp, pcb);
}

static void count_transfer(struct paging_counts *counts, const struct transfer *transfer)
{
    if (transfer->external.device == ON_DRUM)
        ++*(is_read(transfer) ? &counts->drum_reads : &counts->drum_writes);
    else
        ++*(is_read(transfer) ? &counts->disk_reads : &counts->disk_writes);
}

// A stream calls this for each transfer that has ended, or has failed for the last time.
void finish_transfer(void *context, const struct transfer *transfer, bool succeeded)
{
    struct pdp *pdp = context;
    if (succeeded)
        count_transfer(&pdp->supervisor->paging.counts, transfer);
    if (transfer->purpose == PAGE_IN)
        finish_page_in(pdp, transfer->pcb, succeeded);
    else if (transfer->purpose == PAGE_WRITE)
        finish_page_out(pdp, transfer->pcb, succeeded);
    else
        finish_migration(pdp, transfer, succeeded);
}
