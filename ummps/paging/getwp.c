// GETWP, "get write pages": the replacement policy. It chooses the pages that must give up their
// frames.
//
// The method is the one now called second chance. Every resident page is on the POQ. The hardware
// sets a reference bit in a block's storage key when the block is used. GETWP looks at the page at
// the head of the queue. If it has been used since the last look, its bits are reset and it goes to
// the tail; if not, it is taken.
//
// A processor remembers translations in its lookaside, and sets the bits only when it first enters
// a block there. So GETWP stops every processor while it works, and makes each empty its lookaside
// afterwards. That is why it may take the pages even of a running task.
#include "ummps/internal.h"

// No processor may translate while entries are made invalid and reference bits are reset.
void hold_processors(struct supervisor *supervisor)
{
    atomic_store(&supervisor->holding_processors, true);
    for (uint32_t i = 0; i < supervisor->processor_count; i++)
        // All are asked before any is waited for, so that they stop at the same time.
        cpu_request_pause(&supervisor->processors[i].cpu);
    for (uint32_t i = 0; i < supervisor->processor_count; i++)
        pthread_mutex_lock(&supervisor->processors[i].relocation);
}

void free_processors(struct supervisor *supervisor)
{
    atomic_store(&supervisor->holding_processors, false);
    for (uint32_t i = 0; i < supervisor->processor_count; i++) {
        // No space has this stamp, so enter_space will reload the segment table and purge.
        supervisor->processors[i].loaded_stamp = 0;
        pthread_mutex_unlock(&supervisor->processors[i].relocation);
    }
}

// Moves the change bits to the PCB, resets the reference bits, and says whether any was set.
static bool collect_key_bits(struct storage *storage, struct pcb *pcb)
{
    uint8_t bits = 0;
    // A key covers half a page.
    for (uint32_t block = pcb->frame; block < pcb->frame + PAGE_BYTES; block += BLOCK_BYTES) {
        uint8_t key = storage_key(storage, block);
        bits |= key;
        storage_set_key(storage, block, key & (uint8_t) ~(KEY_REFERENCED | KEY_CHANGED));
    }
    pcb->changed |= (bits & KEY_CHANGED) != 0;
    return (bits & KEY_REFERENCED) != 0;
}

// A task that waits its turn at real storage, or is suspended, will not need its pages soon.
static bool is_set_aside(const struct task *task)
{
    return task->status.state == TASK_NON_PRIVILEGED || task->status.state == TASK_SUSPENDED;
}

// Moves at most `wanted` pages from the POQ to `taken`, and returns how many. They are in no page
// table any more, but keep their frames until the PDP has dealt with them.
uint32_t getwp(struct supervisor *supervisor, uint32_t wanted, struct pcb_queue *taken)
{
    struct paging *paging = &supervisor->paging;
    if (wanted == 0 || !frames_are_short(paging))
        return 0;
    hold_processors(supervisor);
    uint32_t count = 0;
    // Twice round is enough: the first time resets every reference bit.
    for (uint32_t looks = 2 * paging->pageable_frames; looks > 0 && count < wanted; looks--) {
        struct pcb *pcb = TAILQ_FIRST(&paging->poq);
        if (pcb == NULL)
            break;
        bool referenced = collect_key_bits(supervisor->storage, pcb);
        bool has_second_chance = referenced && !is_set_aside(pcb->task);
        if (has_second_chance || pcb->pinned) {
            TAILQ_REMOVE(&paging->poq, pcb, queue);
            TAILQ_INSERT_TAIL(&paging->poq, pcb, queue);
            continue;
        }
        unmap_page(supervisor, pcb);
        pcb->state = PAGE_WRITING;
        TAILQ_INSERT_TAIL(taken, pcb, queue);
        count++;
    }
    paging->nwrtpgs += count;
    trace(supervisor, NULL, TRACE_GETWP, count);
    free_processors(supervisor);
    return count;
}
