// Reading a task's segment and page tables for its owner.
//
// A table changes only under the supervisor's lock, and a processor never stores into one. So that
// lock is enough, and the task may go on running while we look.
#include "ummps/mapping.h"

#include "base/bytes.h"
#include "base/memory.h"
#include "ummps/internal.h"

static enum page_place place_of_pcb(const struct pcb *pcb)
{
    static const enum page_place by_state[] = {[PAGE_WANTED] = PLACE_COMING_IN,
                                               [PAGE_RESIDENT] = PLACE_RESIDENT,
                                               [PAGE_WRITING] = PLACE_GOING_OUT,
                                               [PAGE_LOST] = PLACE_LOST};
    static const enum page_place by_device[] = {
        [ON_NO_DEVICE] = PLACE_UNUSED, [ON_DRUM] = PLACE_DRUM, [ON_DISK] = PLACE_DISK};
    return pcb->state == PAGE_OUT ? by_device[pcb->external.device] : by_state[pcb->state];
}

static uint16_t load_page_entry(const struct storage *storage, uint32_t table, uint32_t page)
{
    return load16(storage->bytes + table + (size_t)page * PAGE_ENTRY_BYTES);
}

static void read_places(const struct task *task, uint32_t segment, char places[SEGMENT_PAGES])
{
    // Shared pages have no PCBs, so for them the table is all that there is.
    uint32_t shared_table = segment < SHARED_SEGMENTS ? page_table_for(task, segment) : 0;
    memset(places, PLACE_NONE, SEGMENT_PAGES);
    for (uint32_t page = 0; page < SEGMENT_PAGES && shared_table != 0; page++) {
        if ((load_page_entry(task->supervisor->storage, shared_table, page) & PAGE_INVALID) == 0)
            places[page] = PLACE_SHARED;
    }
    if (task->space == NULL || segment - FIRST_USER_SEGMENT >= USER_SEGMENTS)
        return;
    struct pcb *const *pcbs =
        &task->space->pcbs[(size_t)(segment - FIRST_USER_SEGMENT) * SEGMENT_PAGES];
    for (uint32_t page = 0; page < SEGMENT_PAGES; page++) {
        if (pcbs[page] != NULL)
            places[page] = (char)place_of_pcb(pcbs[page]);
    }
}

static void locate_copy(struct external_address external, struct mapping *mapping)
{
    if (external.device == ON_DRUM) {
        mapping->device = drum_address(external.page / DRUM_PAGES);
        mapping->page_on_device = external.page % DRUM_PAGES;
        mapping->slot = external.page % DRUM_SLOTS;
    } else {
        mapping->device = (uint16_t)(FIRST_DISK_ADDRESS + external.page / DISK_PAGES);
        mapping->page_on_device = external.page % DISK_PAGES;
    }
}

// These are the steps of dat_walk, in vm360/dat.c. Where that would stop, the PCB tells the rest.
static void follow_address(const struct task *task, struct mapping *mapping)
{
    const struct storage *storage = task->supervisor->storage;
    uint32_t segment = segment_of(mapping->address);
    uint32_t page = page_in_segment(mapping->address);
    if ((mapping->segment_entries[segment] & SEGMENT_INVALID) == 0)
        mapping->page_table = mapping->segment_entries[segment] & ADDRESS_MASK;
    for (uint32_t i = 0; i < SEGMENT_PAGES && mapping->page_table != 0; i++)
        mapping->page_entries[i] = load_page_entry(storage, mapping->page_table, i);
    mapping->place = (enum page_place)mapping->places[segment][page];
    if (is_in_real_storage(mapping->place))
        mapping->real_address =
            entry_frame(mapping->page_entries[page]) | mapping->address % PAGE_BYTES;

    const struct pcb *pcb = pcb_at(task, mapping->address);
    if (mapping->place == PLACE_RESIDENT)
        mapping->bits = bits_of_page(storage, pcb);
    if (mapping->place == PLACE_DRUM || mapping->place == PLACE_DISK)
        locate_copy(pcb->external, mapping);
}

static bool belongs_to(const struct task *task, const char *user)
{
    return user[0] != '\0' && strcmp(task->status.user, user) == 0;
}

static bool may_read(const struct task *task, const char *user, uint32_t number,
                     struct problem *problem)
{
    if (task == NULL || !belongs_to(task, user))
        return FAIL_WITH(problem, ERROR_TASK_NOT_OWN, number);
    return !task->concealed || FAIL_WITH(problem, ERROR_STORAGE_CONCEALED, number);
}

// The task nearly always has storage, which spares a search of thousands.
static const struct task *find_likely_task(const struct supervisor *supervisor, uint32_t number)
{
    const struct task *task;
    TAILQ_FOREACH (task, &supervisor->tasks_with_space, with_space) {
        if (task->status.number == number)
            return task;
    }
    return find_task(supervisor, number);
}

bool read_mapping(struct supervisor *supervisor, const char *user, uint32_t task, uint32_t address,
                  struct mapping *mapping, struct problem *problem)
{
    *mapping = (struct mapping){.task = task,
                                .segment_table = SEGMENT_TABLE,
                                .address = address & ADDRESS_MASK,
                                .bits = BITS_NONE};
    pthread_mutex_lock(&supervisor->lock);
    const struct task *found = find_likely_task(supervisor, task);
    bool is_shown = may_read(found, user, task, problem);
    for (uint32_t segment = 0; segment < SEGMENTS && is_shown; segment++) {
        mapping->segment_entries[segment] = segment_entry_for(found, segment);
        read_places(found, segment, mapping->places[segment]);
    }
    if (is_shown)
        follow_address(found, mapping);
    pthread_mutex_unlock(&supervisor->lock);
    return is_shown;
}

size_t tasks_with_storage(struct supervisor *supervisor, const char *user, uint32_t **numbers)
{
    size_t count = 0;
    size_t capacity = 0;
    *numbers = NULL;
    pthread_mutex_lock(&supervisor->lock);
    const struct task *task;
    TAILQ_FOREACH (task, &supervisor->tasks_with_space, with_space) {
        if (!belongs_to(task, user))
            continue;
        *numbers = grow_array(*numbers, &capacity, count + 1, sizeof **numbers);
        (*numbers)[count++] = task->status.number;
    }
    pthread_mutex_unlock(&supervisor->lock);
    return count;
}
