// Looking inside the supervisor.
#include "ummps/inspect.h"

#include "base/bytes.h"
#include "ummps/internal.h"
#include "ummps/pdp/pdp.h"

// The channels run without the lock, so a frame that they may be filling is left alone.
bool peek_frame(const struct supervisor *supervisor, uint32_t frame, uint8_t bytes[PAGE_BYTES])
{
    const struct frame_use *use = &supervisor->paging.frame_uses[frame / PAGE_BYTES];
    bool shows = use->kind != FRAME_FREE && use->kind != FRAME_MIGRATION &&
                 use->kind != FRAME_CHANNEL_PROGRAMS;
    // A wanted page has its frame before the channel has filled it.
    if (use->kind == FRAME_PAGE)
        shows =
            use->pcb->task != NULL && !use->pcb->task->concealed && use->pcb->state != PAGE_WANTED;
    if (shows)
        memcpy(bytes, supervisor->storage->bytes + frame, PAGE_BYTES);
    else
        memset(bytes, 0, PAGE_BYTES);
    return shows;
}

// The frame of a page in segments 0-4; 0 if there is none.
static uint32_t shared_frame(const struct supervisor *supervisor, uint32_t address)
{
    uint32_t table = segment_of(address) < SHARED_SEGMENTS
                         ? supervisor->paging.shared_tables[segment_of(address)]
                         : 0;
    if (table == 0)
        return 0;
    uint16_t entry =
        load16(supervisor->storage->bytes + table + page_in_segment(address) * PAGE_ENTRY_BYTES);
    return (entry & PAGE_INVALID) == 0 ? entry_frame(entry) : 0;
}

bool peek_page(const struct task *task, uint32_t address, uint8_t bytes[PAGE_BYTES])
{
    const struct supervisor *supervisor = task->supervisor;
    const struct pcb *pcb = pcb_at(task, address);
    // Shared pages have no PCBs.
    if (pcb == NULL)
        return shared_frame(supervisor, address) != 0 &&
               peek_frame(supervisor, shared_frame(supervisor, address), bytes);
    if (task->concealed || pcb->state == PAGE_LOST)
        return false;
    if (pcb->state == PAGE_RESIDENT || pcb->state == PAGE_WRITING)
        return peek_frame(supervisor, pcb->frame, bytes);
    // The page is out. It is read where it lies, so that looking does not disturb paging.
    memset(bytes, 0, PAGE_BYTES);
    return pcb->external.device == ON_NO_DEVICE || pdp_peek(supervisor->pdp, pcb->external, bytes);
}

static bool check_target(const struct supervisor *supervisor, uint32_t number, uint32_t address,
                         size_t length, struct problem *problem)
{
    const struct task *task = find_task(supervisor, number);
    size_t size = number == 0 ? supervisor->storage->size : LARGEST_STORAGE;
    if (number != 0 && task == NULL)
        return FAIL(problem, "There is no task %u. TASKS shows them.", number);
    if (task != NULL && task->concealed)
        return FAIL_WITH(problem, ERROR_STORAGE_CONCEALED, number);
    return (address < size && length <= size - address) ||
           FAIL(problem, "Storage ends at %zX.", size - 1);
}

bool inspect_storage(struct supervisor *supervisor, uint32_t task, uint32_t address, uint8_t *bytes,
                     size_t length, struct problem *problem)
{
    pthread_mutex_lock(&supervisor->lock);
    // A running program changes storage without the lock.
    hold_processors(supervisor);
    bool shown = check_target(supervisor, task, address, length, problem);
    for (size_t done = 0; done < length && shown;) {
        uint8_t page[PAGE_BYTES];
        uint32_t at = address + (uint32_t)done;
        uint32_t offset = at % PAGE_BYTES;
        if (task == 0)
            peek_frame(supervisor, at - offset, page);
        else if (!peek_page(find_task(supervisor, task), at - offset, page))
            shown = FAIL(problem, "Task %u has no storage at %06X.", task, at);
        size_t count = shown ? min_size(length - done, PAGE_BYTES - offset) : 0;
        memcpy(bytes + done, page + offset, count);
        done += count;
    }
    free_processors(supervisor);
    pthread_mutex_unlock(&supervisor->lock);
    return shown;
}

// 0 if the page is not one that may be changed.
static uint32_t frame_to_modify(const struct supervisor *supervisor, uint32_t task,
                                uint32_t address)
{
    uint32_t frame = address - address % PAGE_BYTES;
    if (task != 0) {
        const struct pcb *pcb = pcb_at(find_task(supervisor, task), address);
        frame = pcb != NULL ? pcb->frame : shared_frame(supervisor, address);
    }
    const struct frame_use *use = &supervisor->paging.frame_uses[frame / PAGE_BYTES];
    bool is_in_use =
        use->kind == FRAME_PAGE && use->pcb->task != NULL && use->pcb->state == PAGE_RESIDENT;
    return use->kind == FRAME_SHARED || (is_in_use && !use->pcb->task->concealed) ? frame : 0;
}

// This is the unlimited domain: key 0, which may store even into the shared segments.
bool modify_storage(struct supervisor *supervisor, uint32_t task, uint32_t address,
                    const uint8_t *bytes, size_t length, struct problem *problem)
{
    uint32_t offset = address % PAGE_BYTES;
    if (length > PAGE_BYTES - offset)
        return FAIL(problem, "A change must lie within one page.");
    pthread_mutex_lock(&supervisor->lock);
    hold_processors(supervisor);
    bool exists = check_target(supervisor, task, address, length, problem);
    uint32_t frame = exists ? frame_to_modify(supervisor, task, address) : 0;
    if (frame != 0) {
        memcpy(supervisor->storage->bytes + frame + offset, bytes, length);
        // This sets the change bit. Without it, GETWP could drop the page and the change with it.
        storage_admit(supervisor->storage, frame, 0, STORE);
    } else if (exists) {
        problem_describe(
            problem, "%06X is not in a shared page, or in a task's page that is in real storage.",
            address);
    }
    free_processors(supervisor);
    pthread_mutex_unlock(&supervisor->lock);
    return frame != 0;
}

void inspect_trace(struct supervisor *supervisor, uint32_t most, struct buffer *text)
{
    append_trace(text, &supervisor->trace, most);
}
