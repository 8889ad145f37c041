// TRANS: makes a virtual address usable, and keeps its page until the instruction is done.
//
// A task comes here after a page fault. It asks the PDP for the page and waits; when the page is in
// a frame, the PDP's thread calls post_picq, below, which wakes the task. ummps/paging.h lists the
// steps in between.
//
// One instruction may need eight pages at once. If the first could be taken away while the task
// waited for the last, the instruction might never finish. So each page for which it faults is
// pinned until it does finish.
//
// Pinned pages could in turn fill real storage, with every task waiting for one more. So a task
// needs a ticket to pin any, and there are only as many tickets as there are frames to honour them.
// Whoever holds a ticket can therefore always finish, and pass the ticket on.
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
    uint32_t tickets = (paging->pageable_frames - paging->minfrpgs) / FRAMES_FOR_A_TICKET;
    if (supervisor->tickets_out < tickets) {
        supervisor->tickets_out++;
        task->has_ticket = true;
        return;
    }
    // The task has nothing pinned yet, so it holds up nobody while it waits.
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
    // The ticket goes straight to the longest waiter, so that no newcomer can take it first.
    TAILQ_REMOVE(&supervisor->ticket_queue, next, queue);
    next->has_ticket = true;
    pthread_cond_signal(&next->wake);
}

void unpin_pages(struct task *task)
{
    // This is called after every burst, and most have had no fault. They need not take the lock.
    if (!task->has_ticket)
        return;
    pthread_mutex_lock(&task->supervisor->lock);
    while (task->pin_count > 0)
        task->pins[--task->pin_count]->pinned = false;
    pass_on_ticket(task);
    pthread_mutex_unlock(&task->supervisor->lock);
}

// Returns when the page is resident or lost. If it had to wait, the task now has no processor.
static void bring_in(struct task *task, struct pcb *pcb)
{
    struct supervisor *supervisor = task->supervisor;
    struct paging *paging = &supervisor->paging;
    if (pcb->state == PAGE_WRITING) {
        // The page is still in its frame, so no read is needed. The task waits for the write to
        // end all the same, so that the channel never copies a page that is changing.
        pcb->reclaimed = true;
    } else if (pcb->state == PAGE_OUT) {
        // A page that has never been written out is all zeros, as is any frame from GETRP.
        bool is_new = pcb->external.device == ON_NO_DEVICE;
        if (is_new && getrp(supervisor, pcb)) {
            map_page(supervisor, pcb);
        } else {
            note_page_wait(task);
            pcb->state = PAGE_WANTED;
            TAILQ_INSERT_TAIL(&paging->piq, pcb, queue);
        }
    }
    // Only the PDP calls GETWP, so it is also woken when a new page has left frames short.
    if (pcb->state == PAGE_WANTED || frames_are_short(paging))
        pdp_wake(supervisor->pdp);
    // The wait is ended by post_picq or, if the device fails, by lose_page in pdp/pages.c.
    while (pcb->state == PAGE_WANTED || pcb->state == PAGE_WRITING)
        await_paging(task);
}

struct interruption trans(struct task *task, uint32_t address)
{
    // To DAT, a page that was never granted looks like one that is out. Only the PCB tells them
    // apart.
    struct pcb *pcb = pcb_at(task, address);
    if (pcb == NULL)
        return (struct interruption){INTERRUPTION_PROGRAM, EXCEPTION_ADDRESSING};

    struct supervisor *supervisor = task->supervisor;
    pthread_mutex_lock(&supervisor->lock);
    supervisor->paging.counts.page_faults++;
    trace(supervisor, task, TRACE_PAGE_FAULT, pcb->address);
    if (!task->has_ticket)
        take_ticket(task);
    // The pin comes first, or GETWP could take the page again before the task had woken.
    pcb->pinned = true;
    task->pins[task->pin_count++] = pcb;
    bring_in(task, pcb);
    bool lost = pcb->state == PAGE_LOST;
    acquire_processor(task);
    pthread_mutex_unlock(&supervisor->lock);
    return (struct interruption){lost ? INTERRUPTION_PAGE_LOST : INTERRUPTION_NONE, 0};
}

// Maps the pages that have come in, and wakes their tasks, which are waiting in bring_in. It runs
// in the PDP's thread.
void post_picq(struct supervisor *supervisor)
{
    struct pcb *pcb;
    while ((pcb = pcb_dequeue(&supervisor->paging.picq)) != NULL) {
        trace(supervisor, pcb->task, TRACE_PAGE_IN, pcb->address);
        map_page(supervisor, pcb);
        pthread_cond_signal(&pcb->task->wake);
    }
}
