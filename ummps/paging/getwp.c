// GETWP: the replacement policy. It takes the pages that have gone longest without a reference.
#include "ummps/internal.h"

// No processor may translate while entries are made invalid and reference bits are reset.
void hold_processors(struct supervisor *supervisor)
{
    atomic_store(&supervisor->holding_processors, true);
    for (uint32_t i = 0; i < supervisor->processor_count; i++)
        cpu_request_pause(&supervisor->processors[i].cpu);
    for (uint32_t i = 0; i < supervisor->processor_count; i++)
        pthread_mutex_lock(&supervisor->processors[i].relocation);
}

void free_processors(struct supervisor *supervisor)
{
    atomic_store(&supervisor->holding_processors, false);
    for (uint32_t i = 0; i < supervisor->processor_count; i++) {
        supervisor->processors[i].loaded_stamp = 0;
        pthread_mutex_unlock(&supervisor->processors[i].relocation);
    }
}

// Moves the change bits to the PCB, resets the reference bits, and says whether any was set.
static bool collect_key_bits(struct storage *storage, struct pcb *pcb)
{
    uint8_t bits = 0;
    for (uint32_t block = pcb->frame; block < pcb->frame + PAGE_BYTES; block += BLOCK_BYTES) {
        uint8_t key = storage_key(storage, block);
        bits |= key;
        storage_set_key(storage, block, key & (uint8_t) ~(KEY_REFERENCED | KEY_CHANGED));
    }
    pcb->changed |= (bits & KEY_CHANGED) != 0;
    return (bits & KEY_REFERENCED) != 0;
}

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
        if ((referenced && pcb->task->status.state < TASK_NON_PRIVILEGED) || pcb->pinned) {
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
