// GETBUF and FREEBF: granting and releasing virtual storage.
//
// Only a task itself changes which PCBs it has, so it may look at them without the lock.
#include <stdlib.h>

#include "base/clock.h"
#include "base/memory.h"
#include "ummps/internal.h"
#include "ummps/pdp/pdp.h"

static bool has_page(const struct task *task, uint32_t page)
{
    return task->space != NULL && task->space->pcbs[page] != NULL;
}

struct pcb *pcb_at(const struct task *task, uint32_t address)
{
    // An address below the user's storage wraps round to a page number that is far too large.
    uint32_t page = (address - USER_STORAGE) / PAGE_BYTES;
    return page < USER_PAGES && has_page(task, page) ? task->space->pcbs[page] : NULL;
}

bool has_storage(const struct task *task, uint32_t address, uint32_t length)
{
    uint32_t offset = address - USER_STORAGE;
    if (offset >= USER_PAGES * PAGE_BYTES || length > USER_PAGES * PAGE_BYTES - offset)
        return false;
    for (uint32_t page = offset / PAGE_BYTES; page * PAGE_BYTES < offset + length; page++) {
        if (!has_page(task, page))
            return false;
    }
    return true;
}

// Counts the pages as granted, if the paging disks can hold them and the host has the room.
static bool reserve_pages(struct task *task, uint32_t pages)
{
    struct supervisor *supervisor = task->supervisor;
    struct paging *paging = &supervisor->paging;
    // Released pages still count until the PDP has freed them, so they are worth waiting for.
    while (paging->granted_pages + pages > paging->most_pages) {
        if (paging->released_pages == 0)
            return false;
        if (task->processor != NULL)
            release_processor(task, TASK_PAGE_WAIT);
        pthread_cond_wait(&paging->page_freed, &supervisor->lock);
    }
    paging->granted_pages += pages;
    uint32_t needed = paging->granted_pages;
    // Reserving is host I/O, which must not be done under the lock. The pages are counted already,
    // so no other task can be granted the same room meanwhile.
    pthread_mutex_unlock(&supervisor->lock);
    bool reserved = pdp_reserve(supervisor->pdp, needed);
    pthread_mutex_lock(&supervisor->lock);
    if (!reserved)
        paging->granted_pages -= pages;
    return reserved;
}

static void create_pcbs(struct task *task, uint32_t first, uint32_t pages)
{
    trace(task->supervisor, task, TRACE_GETBUF, USER_STORAGE + first * PAGE_BYTES);
    integrate_storage(task, clock_now());
    if (task->space == NULL) {
        task->space = allocate(sizeof *task->space);
        task->space->stamp = ++task->supervisor->paging.last_stamp;
        TAILQ_INSERT_TAIL(&task->supervisor->tasks_with_space, task, with_space);
    }
    for (uint32_t page = first; page < first + pages; page++) {
        if (has_page(task, page))
            continue;
        // A zeroed PCB is PAGE_OUT and ON_NO_DEVICE. The page gets a frame when it is first
        // touched.
        struct pcb *pcb = allocate(sizeof *pcb);
        pcb->task = task;
        pcb->address = USER_STORAGE + page * PAGE_BYTES;
        task->space->pcbs[page] = pcb;
        task->status.virtual_pages++;
    }
}

bool getbuf(struct task *task, uint32_t address, uint32_t pages)
{
    uint32_t first = (address - USER_STORAGE) / PAGE_BYTES;
    uint32_t missing = 0;
    for (uint32_t page = first; page < first + pages; page++)
        missing += !has_page(task, page);
    if (missing == 0)
        return true;
    pthread_mutex_lock(&task->supervisor->lock);
    bool reserved = reserve_pages(task, missing);
    if (reserved)
        create_pcbs(task, first, pages);
    // The task gave up its processor if it had to wait for room.
    acquire_processor(task);
    pthread_mutex_unlock(&task->supervisor->lock);
    return reserved;
}

// Disowns a page, and leaves the freeing to the PDP. One that is being written is in the PDP's
// hands already, and is freed when the write ends.
static void release_page(struct supervisor *supervisor, struct pcb *pcb)
{
    if (pcb->state == PAGE_RESIDENT)
        unmap_page(supervisor, pcb);
    if (pcb->state != PAGE_WRITING)
        TAILQ_INSERT_TAIL(&supervisor->paging.rpq, pcb, queue);
    pcb->task->status.virtual_pages--;
    pcb->task = NULL;
    supervisor->paging.released_pages++;
}

void freebf(struct task *task, uint32_t address, uint32_t pages)
{
    struct space *space = task->space;
    if (space == NULL)
        return;
    struct supervisor *supervisor = task->supervisor;
    pthread_mutex_lock(&supervisor->lock);
    trace(supervisor, task, TRACE_FREEBF, address);
    integrate_storage(task, clock_now());
    uint32_t first = (address - USER_STORAGE) / PAGE_BYTES;
    for (uint32_t page = first; page < USER_PAGES && page - first < pages; page++) {
        if (space->pcbs[page] != NULL)
            release_page(supervisor, space->pcbs[page]);
        space->pcbs[page] = NULL;
    }
    if (task->status.virtual_pages == 0) {
        end_privilege(task);
        TAILQ_REMOVE(&supervisor->tasks_with_space, task, with_space);
        free(space);
        task->space = NULL;
    }
    // Only the PDP can free the pages' places on the drums and disks.
    pdp_wake(supervisor->pdp);
    pthread_mutex_unlock(&supervisor->lock);
}

// The PCB has been released, and has no external address any more.
void free_pcb(struct supervisor *supervisor, struct pcb *pcb)
{
    if (pcb->frame != 0)
        freerc(supervisor, pcb);
    free(pcb);
    supervisor->paging.granted_pages--;
    supervisor->paging.released_pages--;
    pthread_cond_broadcast(&supervisor->paging.page_freed);
}
