// The main loop of the paging drum processor (PDP), which moves pages between real storage and the
// drums and disks. In spite of its name it is a program. Here it is a thread of its own, and needs
// none of the emulated processors.
//
// Each time round, it takes the PCBs that tasks have queued and sorts them by where their pages are
// (pages.c). It plans reads for those, and writes for the pages that GETWP gives up (drums.c,
// disks.c), and turns each plan into a channel program (stream.c). Then it lets the channels run,
// and finishes the transfers that their interruptions report (pages.c again).
//
// It holds the supervisor's lock except while the channels run. That is safe because the frame of a
// transfer is in no page table, so that no program can touch it.
#include "ummps/pdp/pdp.h"

#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/memory.h"
#include "ummps/pdp/tables.h"

// GETQS, "get queues": takes over the released pages and the wanted ones.
static void take_queues(struct pdp *pdp)
{
    struct paging *paging = &pdp->supervisor->paging;
    struct pcb *pcb;
    while ((pcb = pcb_dequeue(&paging->rpq)) != NULL)
        accept_pcb(pdp, pcb);
    while ((pcb = pcb_dequeue(&paging->piq)) != NULL)
        accept_pcb(pdp, pcb);
}

// A page that has never been written out needs no read, only a zeroed frame.
static void serve_new_pages(struct pdp *pdp)
{
    struct pcb *pcb;
    while ((pcb = TAILQ_FIRST(&pdp->new_pages)) != NULL && getrp(pdp->supervisor, pcb)) {
        TAILQ_REMOVE(&pdp->new_pages, pcb, queue);
        TAILQ_INSERT_TAIL(&pdp->supervisor->paging.picq, pcb, queue);
    }
}

// The drums take turns to go first, because the first gets the writes.
static bool build_programs(struct pdp *pdp)
{
    bool built = false;
    pdp->first_drum++;
    for (uint32_t i = 0; i < pdp->drum_count; i++)
        built |= drum_schedule(pdp, &pdp->drums[(pdp->first_drum + i) % pdp->drum_count]);
    return disks_schedule(pdp) || built;
}

static bool take_interruptions(struct pdp *pdp)
{
    bool any = false;
    uint16_t address;
    struct csw csw;
    while (channels_take_interruption(&pdp->channels, ALL_CHANNELS, &address, &csw)) {
        // The disks share one stream, so any device that is not a drum belongs to that.
        struct stream *stream = &pdp->disks.stream;
        for (uint32_t i = 0; i < pdp->drum_count; i++) {
            if (pdp->drums[i].stream.device == address)
                stream = &pdp->drums[i].stream;
        }
        stream_interruption(stream, csw);
        any = true;
    }
    return any;
}

static void *pdp_main(void *argument)
{
    struct pdp *pdp = argument;
    struct supervisor *supervisor = pdp->supervisor;
    pthread_mutex_lock(&supervisor->lock);
    for (;;) {
        pdp->awakened = false;
        take_queues(pdp);
        // The last tasks' pages must be freed before the PDP may go.
        if (pdp->stopping && supervisor->paging.granted_pages == 0)
            break;
        serve_new_pages(pdp);
        bool busy = build_programs(pdp);
        // New pages are ready now, and their tasks need not wait for the channels.
        post_picq(supervisor);

        // The channels have no thread of their own. This call is where pages are really copied.
        pthread_mutex_unlock(&supervisor->lock);
        int64_t next = channels_advance(&pdp->channels);
        pthread_mutex_lock(&supervisor->lock);

        busy |= take_interruptions(pdp);
        post_picq(supervisor);
        // Whatever was done may have made more possible, so the PDP waits only after an idle round.
        // `next` is when a device with real timing will have turned far enough.
        if (!busy && !pdp->awakened)
            condition_wait_until(&pdp->wake, &supervisor->lock, next); // PDPWAIT
    }
    pthread_mutex_unlock(&supervisor->lock);
    return NULL;
}

void pdp_wake(struct pdp *pdp)
{
    pdp->awakened = true;
    pthread_cond_signal(&pdp->wake);
}

struct stream pdp_stream(struct pdp *pdp, const struct dasd_model *model, uint16_t device)
{
    return (struct stream){
        .channels = &pdp->channels,
        .model = model,
        .device = device,
        .supervisor = pdp->supervisor,
        .handler = finish_transfer,
        .context = pdp,
    };
}

static void pdp_free(struct pdp *pdp)
{
    disks_free(&pdp->disks);
    free(pdp->drums);
    free(pdp->drum_surfaces);
    free(pdp);
}

bool pdp_start(struct supervisor *supervisor, const struct supervisor_options *options,
               struct problem *problem)
{
    struct pdp *pdp = allocate(sizeof *pdp);
    pdp->supervisor = supervisor;
    condition_init(&pdp->wake);
    TAILQ_INIT(&pdp->new_pages);
    channels_init(&pdp->channels, supervisor->storage, options->machine.real_timing);
    // Migration has a frame of its own, so that it can go on when none is free.
    pdp->migration.frame = take_fixed_frame(supervisor, FRAME_MIGRATION);
    struct program_area area = {.supervisor = supervisor};
    drums_init(pdp, options->machine.drums, &area);
    if (disks_init(pdp, options->scratch_folder, &area, problem)) {
        int error = pthread_create(&pdp->thread, NULL, pdp_main, pdp);
        if (error == 0) {
            supervisor->pdp = pdp;
            return true;
        }
        problem_describe(problem, "cannot start the PDP: %s", strerror(error));
    }
    pdp_free(pdp);
    return false;
}

void pdp_stop(struct pdp *pdp)
{
    pthread_mutex_lock(&pdp->supervisor->lock);
    pdp->stopping = true;
    pdp_wake(pdp);
    pthread_mutex_unlock(&pdp->supervisor->lock);
    pthread_join(pdp->thread, NULL);
    pdp_free(pdp);
}

void pdp_report(const struct pdp *pdp, struct supervisor_status *status)
{
    status->drum_pages = pdp->drum_count * DRUM_PAGES - pdp->free_drum_pages;
    status->disk_pages = pdp->disks.used_count;
}

void pdp_report_drum(const struct pdp *pdp, uint32_t drum, uint8_t used[DRUM_SLOTS],
                     uint8_t waiting[DRUM_SLOTS])
{
    for (uint32_t index = 0; index < DRUM_SLOTS; index++) {
        const struct slot *slot = &pdp->drums[drum].slots[index];
        used[index] = (uint8_t)(SLOT_PAGES - slot->free_count);
        waiting[index] = 0;
        const struct pcb *pcb;
        TAILQ_FOREACH (pcb, &slot->page_ins, queue)
            waiting[index]++;
    }
}

bool pdp_peek(const struct pdp *pdp, struct external_address external, uint8_t bytes[PAGE_BYTES])
{
    const struct medium *medium =
        external.device == ON_DRUM ? &pdp->drums[0].dasd.medium : &pdp->disks.units[0].medium;
    return medium->read(medium->context, external.page, bytes);
}
