// Real storage: the free frames, and the page tables that are built in some of them.
//
// Page tables lie in emulated real storage, where DAT reads them, eight to a frame. A segment has a
// table only while one of its pages is resident or is being read in, so a task with no program
// holds no frame at all.
//
// A space's tables change only while its task waits for a page, in the task's own calls, or in
// GETWP with every processor held. So a processor never sees a table change under it.
#include <stdlib.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/memory.h"
#include "ummps/internal.h"

enum {
    ALL_TABLES_USED = (1 << PAGE_BYTES / PAGE_TABLE_BYTES) - 1
};

void frames_init(struct supervisor *supervisor)
{
    struct paging *paging = &supervisor->paging;
    TAILQ_INIT(&paging->piq);
    TAILQ_INIT(&paging->picq);
    TAILQ_INIT(&paging->poq);
    TAILQ_INIT(&paging->rpq);
    condition_init(&paging->page_freed);
    uint32_t frames = supervisor->storage->size / PAGE_BYTES;
    paging->free_frames = allocate(frames * sizeof *paging->free_frames);
    paging->table_frames = allocate(frames * sizeof *paging->table_frames);
    paging->frame_uses = allocate(frames * sizeof *paging->frame_uses);
    // Frame 0 is the first processor's page 0.
    paging->frame_uses[0].kind = FRAME_FIXED;
    for (uint32_t frame = frames - 1; frame > 0; frame--)
        paging->free_frames[paging->nfrpgs++] = frame * PAGE_BYTES;
    paging->pageable_frames = paging->nfrpgs;
}

void frames_free(struct supervisor *supervisor)
{
    free(supervisor->paging.free_frames);
    free(supervisor->paging.table_frames);
    free(supervisor->paging.frame_uses);
}

static void set_frame_key(struct storage *storage, uint32_t frame, uint8_t key)
{
    for (uint32_t block = 0; block < PAGE_BYTES; block += BLOCK_BYTES)
        storage_set_key(storage, frame + block, key);
}

static uint32_t take_frame(struct supervisor *supervisor, enum frame_kind kind,
                           const struct pcb *pcb)
{
    struct paging *paging = &supervisor->paging;
    SUPERVISOR_CHECK(supervisor, paging->nfrpgs > 0);
    uint32_t frame = paging->free_frames[--paging->nfrpgs];
    SUPERVISOR_CHECK(supervisor, paging->frame_uses[frame / PAGE_BYTES].kind == FRAME_FREE);
    paging->frame_uses[frame / PAGE_BYTES] = (struct frame_use){kind, pcb};
    // The new owner must not see what the last one left.
    memset(supervisor->storage->bytes + frame, 0, PAGE_BYTES);
    set_frame_key(supervisor->storage, frame, 0);
    return frame;
}

static void give_back_frame(struct paging *paging, uint32_t frame)
{
    paging->frame_uses[frame / PAGE_BYTES] = (struct frame_use){FRAME_FREE, NULL};
    paging->free_frames[paging->nfrpgs++] = frame;
}

uint32_t take_fixed_frame(struct supervisor *supervisor, enum frame_kind kind)
{
    supervisor->paging.pageable_frames--;
    return take_frame(supervisor, kind, NULL);
}

static void store_page_entry(struct storage *storage, uint32_t table, uint32_t page, uint16_t entry)
{
    store16(storage->bytes + table + (size_t)page * PAGE_ENTRY_BYTES, entry);
}

// A new table, with every page invalid. There is room for one, or a free frame.
static uint32_t take_table(struct supervisor *supervisor)
{
    struct paging *paging = &supervisor->paging;
    struct table_frame *frame = LIST_FIRST(&paging->frames_with_room);
    if (frame == NULL) {
        frame = &paging->table_frames[take_frame(supervisor, FRAME_TABLES, NULL) / PAGE_BYTES];
        LIST_INSERT_HEAD(&paging->frames_with_room, frame, with_room);
    }
    // The lowest zero bit is the first free place in the frame.
    uint32_t index = (uint32_t)__builtin_ctz(~(uint32_t)frame->used);
    frame->used |= (uint8_t)(1U << index);
    if (frame->used == ALL_TABLES_USED)
        LIST_REMOVE(frame, with_room);
    uint32_t table =
        (uint32_t)(frame - paging->table_frames) * PAGE_BYTES + index * PAGE_TABLE_BYTES;
    for (uint32_t page = 0; page < SEGMENT_PAGES; page++)
        store_page_entry(supervisor->storage, table, page, PAGE_INVALID);
    return table;
}

static void give_back_table(struct paging *paging, uint32_t table)
{
    struct table_frame *frame = &paging->table_frames[table / PAGE_BYTES];
    if (frame->used == ALL_TABLES_USED)
        LIST_INSERT_HEAD(&paging->frames_with_room, frame, with_room);
    frame->used &= (uint8_t) ~(1U << table % PAGE_BYTES / PAGE_TABLE_BYTES);
    if (frame->used == 0) {
        LIST_REMOVE(frame, with_room);
        give_back_frame(paging, table - table % PAGE_BYTES);
    }
}

void supervisor_share_page(struct supervisor *supervisor, uint32_t address,
                           const uint8_t bytes[PAGE_BYTES])
{
    pthread_mutex_lock(&supervisor->lock);
    struct paging *paging = &supervisor->paging;
    uint32_t *table = &paging->shared_tables[segment_of(address)];
    if (*table == 0)
        *table = take_table(supervisor);
    // The frame keeps key 0, so a program, whose key is 1, can fetch from it but not store.
    uint32_t frame = take_frame(supervisor, FRAME_SHARED, NULL);
    paging->pageable_frames = paging->nfrpgs;
    memcpy(supervisor->storage->bytes + frame, bytes, PAGE_BYTES);
    store_page_entry(supervisor->storage, *table, page_in_segment(address), page_entry(frame));
    pthread_mutex_unlock(&supervisor->lock);
}

static struct page_table *table_of(const struct pcb *pcb)
{
    return &pcb->task->space->tables[segment_of(pcb->address) - FIRST_USER_SEGMENT];
}

static bool table_needs_frame(const struct paging *paging, const struct pcb *pcb)
{
    return table_of(pcb)->address == 0 && LIST_EMPTY(&paging->frames_with_room);
}

// Counts the page as a user of its segment's table, which is made if need be. Returns false if
// there is no frame for that.
bool attach_page_table(struct supervisor *supervisor, struct pcb *pcb)
{
    struct paging *paging = &supervisor->paging;
    if (table_needs_frame(paging, pcb) && paging->nfrpgs < paging->minfrpgs)
        return false;
    struct page_table *table = table_of(pcb);
    if (table->users++ == 0) {
        table->address = take_table(supervisor);
        // The segment has become valid, so processors must build their segment tables afresh.
        pcb->task->space->stamp = ++paging->last_stamp;
    }
    return true;
}

void detach_page_table(struct supervisor *supervisor, struct pcb *pcb)
{
    struct page_table *table = table_of(pcb);
    if (--table->users == 0) {
        give_back_table(&supervisor->paging, table->address);
        table->address = 0;
    }
    // Even if the table stays, a processor may remember the page's translation.
    pcb->task->space->stamp = ++supervisor->paging.last_stamp;
}

// GETRP, "get real page": gives a page a zeroed frame, and a page table to be entered in. Returns
// false if frames are too few; the PDP then tries again when GETWP has freed some.
bool getrp(struct supervisor *supervisor, struct pcb *pcb)
{
    const struct paging *paging = &supervisor->paging;
    // The table is secured now, so that nothing can fail once the page has been read.
    uint32_t table_frames = table_needs_frame(paging, pcb) ? 1 : 0;
    if (paging->nfrpgs < paging->minfrpgs + table_frames)
        return false;
    attach_page_table(supervisor, pcb);
    pcb->frame = take_frame(supervisor, FRAME_PAGE, pcb);
    return true;
}

// FREERC: takes back the frame of a page that is in no page table.
void freerc(struct supervisor *supervisor, struct pcb *pcb)
{
    SUPERVISOR_CHECK(supervisor, supervisor->paging.frame_uses[pcb->frame / PAGE_BYTES].pcb == pcb);
    give_back_frame(&supervisor->paging, pcb->frame);
    pcb->frame = 0;
}

// Makes a page that is in its frame visible to its task. No purge is needed, since a processor
// never remembers that an entry was invalid.
void map_page(struct supervisor *supervisor, struct pcb *pcb)
{
    SUPERVISOR_CHECK(supervisor, pcb->frame != 0 && table_of(pcb)->address != 0);
    pcb->task->status.real_pages++;
    // The channel set the change bit when it filled the frame. That is undone here, so that the bit
    // means a change by the program.
    set_frame_key(supervisor->storage, pcb->frame, USER_KEY << KEY_ACCESS_SHIFT | KEY_REFERENCED);
    store_page_entry(supervisor->storage, table_of(pcb)->address, page_in_segment(pcb->address),
                     page_entry(pcb->frame));
    pcb->state = PAGE_RESIDENT;
    TAILQ_INSERT_TAIL(&supervisor->paging.poq, pcb, queue);
}

void unmap_page(struct supervisor *supervisor, struct pcb *pcb)
{
    SUPERVISOR_CHECK(supervisor, pcb->state == PAGE_RESIDENT && !pcb->pinned);
    pcb->task->status.real_pages--;
    TAILQ_REMOVE(&supervisor->paging.poq, pcb, queue);
    store_page_entry(supervisor->storage, table_of(pcb)->address, page_in_segment(pcb->address),
                     PAGE_INVALID);
    detach_page_table(supervisor, pcb);
}
