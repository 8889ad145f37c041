// TRANS: makes a virtual address usable, and keeps its page until the instruction is done.
//
// Pinned pages could fill real storage, with every task waiting for one more. So a task needs a
// ticket to pin any, and there are only as many tickets as there are frames to honour them.
#include "ummps/internal.h"
#include "ummps/pdp/pdp.h"

// Each pinned page may need a frame for its page table too.
enum {
    FRAMES_FOR_A_TICKET = 2 * INSTRUCTION_PAGES
};

static void take_ticket(struct task *task)
{
    struct supervisor *supervisor = task->supervisor;
    const struct paging *paging = &supervisor->paging;
    if (supervisor->tickets_out <
        (paging->pageable_frames - paging->minfrpgs) / FRAMES_FOR_A_TICKET) {
        supervisor->tickets_out++;
        task->has_ticket = true;
        return;
    }
    TAILQ_INSERT_TAIL(&supervisor->ticket_queue, task, queue);
    while (!task->has_ticket)
        await_paging(task);
}

static void pass_on_ticket(struct task *task)
{
    struct supervisor *supervisor = task->supervisor;
    task->has_ticket = false;
    struct task *next = TAILQ_FIRST(&supervisor->ticket_queue);
    if (next == NULL) {
        supervisor->tickets_out--;
        return;
    }
    TAILQ_REMOVE(&supervisor->ticket_queue, next, queue);
    next->has_ticket = true;
    pthread_cond_signal(&next->wake);
}

void unpin_pages(struct task *task)
{
    if (!task->has_ticket)
        return;
    pthread_mutex_lock(&task->supervisor->lock);
    while (task->pin_count > 0)
        task->pins[--task->pin_count]->pinned = false;
    pass_on_ticket(task);
    pthread_mutex_unlock(&task->supervisor->lock);
}

static void bring_in(struct task *task, struct pcb *pcb)
{
    struct supervisor *supervisor = task->supervisor;
    struct paging *paging = &supervisor->paging;
    if (pcb->state == PAGE_WRITING) {
        pcb->reclaimed = true;
    } else if (pcb->state == PAGE_OUT && pcb->external.device == ON_NO_DEVICE &&
               getrp(supervisor, pcb)) {
        map_page(supervisor, pcb);
    } else if (pcb->state == PAGE_OUT) {
        note_page_wait(task);
        pcb->state = PAGE_WANTED;
        TAILQ_INSERT_TAIL(&paging->piq, pcb, queue);
    }
    if (pcb->state == PAGE_WANTED || frames_are_short(paging))
        pdp_wake(supervisor->pdp);
    while (pcb->state == PAGE_WANTED || pcb->state == PAGE_WRITING)
        await_paging(task);
}

struct interruption trans(struct task *task, uint32_t address)
{
    uint32_t page = (address - USER_STORAGE) / PAGE_BYTES;
    struct pcb *pcb = task->space != NULL && page < USER_PAGES ? task->space->pcbs[page] : NULL;
    if (pcb == NULL)
        return (struct interruption){INTERRUPTION_PROGRAM, EXCEPTION_ADDRESSING};

    struct supervisor *supervisor = task->supervisor;
    pthread_mutex_lock(&supervisor->lock);
    supervisor->paging.counts.page_faults++;
    trace(supervisor, task, TRACE_PAGE_FAULT, pcb->address);
    if (!task->has_ticket)
        take_ticket(task);
    pcb->pinned = true;
    task->pins[task->pin_count++] = pcb;
    bring_in(task, pcb);
    bool lost = pcb->state == PAGE_LOST;
    acquire_processor(task);
    pthread_mutex_unlock(&supervisor->lock);
    return (struct interruption){lost ? INTERRUPTION_PAGE_LOST : INTERRUPTION_NONE, 0};
}

// Restarts the tasks whose pages have come in.
void post_picq(struct supervisor *supervisor)
{
    struct pcb *pcb;
    while ((pcb = pcb_dequeue(&supervisor->paging.picq)) != NULL) {
        trace(supervisor, pcb->task, TRACE_PAGE_IN, pcb->address);
        map_page(supervisor, pcb);
        pthread_cond_signal(&pcb->task->wake);
    }
}
