// The drums: filling the nine slots of a channel program with reads, a migration and writes.
//
// A 2301 drum has a head for every track, so it never seeks. Nine pages lie end to end on each pair
// of tracks, and the pages that are in the same position on their pairs make up a slot. A channel
// program that takes one page from each slot, in order, moves nine pages in two revolutions with no
// wait between them.
//
// A read must use the slot where its page is, so reads are planned first. A write can go anywhere,
// so writes fill the slots that are left. When the drums are nearly full, the pages that have lain
// there longest migrate to disk, one at a time.
#include "base/memory.h"
#include "ummps/pdp/tables.h"

static void slots_init(struct drum *drum)
{
    for (uint32_t index = 0; index < DRUM_SLOTS; index++) {
        struct slot *slot = &drum->slots[index];
        TAILQ_INIT(&slot->page_ins);
        TAILQ_INIT(&slot->migration_list);
    }
}

void drums_init(struct pdp *pdp, uint32_t count, struct program_area *area)
{
    pdp->drum_count = count;
    pdp->drums = allocate((count + 1) * sizeof *pdp->drums);
    pdp->drum_surfaces = allocate((size_t)count * DRUM_PAGES * PAGE_BYTES + 1);
    for (uint32_t index = 0; index < count; index++) {
        struct drum *drum = &pdp->drums[index];
        dasd_init(&drum->dasd, &drum_2301, medium_in_memory(pdp->drum_surfaces),
                  index * DRUM_PAGES);
        drum->dasd.faults = &pdp->supervisor->faults;
        channels_attach(&pdp->channels, drum_address(index), &drum->dasd.device);
        drum->stream = pdp_stream(pdp, &drum_2301, drum_address(index));
        stream_init(&drum->stream, area);
        slots_init(drum);
    }
    // The free lists are stacks, so filling them backwards hands out the lowest pages first.
    for (uint32_t page = count * DRUM_PAGES; page-- > 0;)
        drum_free_page(pdp, page);
}

struct slot *slot_of(struct pdp *pdp, uint32_t page)
{
    return &pdp->drums[page / DRUM_PAGES].slots[page % DRUM_SLOTS];
}

void drum_free_page(struct pdp *pdp, uint32_t page)
{
    struct slot *slot = slot_of(pdp, page);
    slot->free_pages[slot->free_count++] = (uint16_t)page;
    pdp->free_drum_pages++;
}

// A plan has an entry for each slot, and the slot is open while that entry has no PCB.
static void plan_reads(struct pdp *pdp, struct drum *drum, struct transfer plan[DRUM_SLOTS])
{
    for (uint32_t index = 0; index < DRUM_SLOTS; index++) {
        struct pcb_queue *page_ins = &drum->slots[index].page_ins;
        // A page gets its frame only now, when it is about to be read. If there is none it stays on
        // the queue, and the writes that are planned next will free some.
        if (TAILQ_EMPTY(page_ins) || !getrp(pdp->supervisor, TAILQ_FIRST(page_ins)))
            continue;
        struct pcb *pcb = pcb_dequeue(page_ins);
        plan[index] = (struct transfer){PAGE_IN, pcb, pcb->frame, pcb->external};
    }
}

// Plans the first half of a migration, the read, if the drums are nearly full.
static void plan_migration(struct pdp *pdp, struct drum *drum, struct transfer plan[DRUM_SLOTS])
{
    struct migration *migration = &pdp->migration;
    if (migration->step != MIGRATION_NONE || pdp->free_drum_pages >= MIGTH * pdp->drum_count)
        return;
    // The page comes from the fullest slot, so that every slot keeps room for writes.
    const struct slot *fullest = NULL;
    for (uint32_t index = 0; index < DRUM_SLOTS; index++) {
        const struct slot *slot = &drum->slots[index];
        if (plan[index].pcb == NULL && !TAILQ_EMPTY(&slot->migration_list) &&
            (fullest == NULL || slot->free_count < fullest->free_count))
            fullest = slot;
    }
    if (fullest == NULL)
        return;
    struct pcb *pcb = TAILQ_FIRST(&fullest->migration_list);
    leave_migration_list(pdp, pcb);
    migration->step = MIGRATION_READING;
    migration->pcb = pcb;
    plan[fullest - drum->slots] =
        (struct transfer){MIGRATION_IN, pcb, migration->frame, pcb->external};
}

static void plan_writes(struct pdp *pdp, struct drum *drum, struct transfer plan[DRUM_SLOTS])
{
    uint32_t open[DRUM_SLOTS];
    uint32_t open_count = 0;
    for (uint32_t index = 0; index < DRUM_SLOTS; index++) {
        if (plan[index].pcb == NULL && drum->slots[index].free_count > 0)
            open[open_count++] = index;
    }
    // GETWP is asked for no more pages than can be written at once, so that the others stay usable
    // for as long as possible.
    struct pcb_queue writes = TAILQ_HEAD_INITIALIZER(writes);
    gather_writes(pdp, open_count, &writes);
    for (uint32_t i = 0; i < open_count && !TAILQ_EMPTY(&writes); i++) {
        struct pcb *pcb = pcb_dequeue(&writes);
        struct slot *slot = &drum->slots[open[i]];
        pcb->external = (struct external_address){ON_DRUM, slot->free_pages[--slot->free_count]};
        pdp->free_drum_pages--;
        plan[open[i]] = (struct transfer){PAGE_WRITE, pcb, pcb->frame, pcb->external};
    }
}

// Returns whether it built a channel program.
bool drum_schedule(struct pdp *pdp, struct drum *drum)
{
    if (drum->stream.used == STREAM_PROGRAMS)
        return false;
    struct transfer plan[DRUM_SLOTS] = {0};
    plan_reads(pdp, drum, plan);
    plan_migration(pdp, drum, plan);
    plan_writes(pdp, drum, plan);
    // The open slots are squeezed out. The rest stay in the order in which they reach the heads.
    uint32_t count = 0;
    for (uint32_t index = 0; index < DRUM_SLOTS; index++) {
        if (plan[index].pcb != NULL)
            plan[count++] = plan[index];
    }
    if (count > 0)
        stream_submit(&drum->stream, plan, count);
    return count > 0;
}
