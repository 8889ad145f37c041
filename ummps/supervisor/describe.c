// The state of the machine as lines of text.
#include "ummps/describe.h"

#include "base/bytes.h"
#include "base/clock.h"

enum {
    MARKS_TO_A_ROW = 64,
    ENTRIES_TO_A_ROW = 8,
};

void append_queues(struct buffer *text, const struct supervisor_status *status)
{
    buffer_printf(text,
                  "Tasks: %u on %u processors; %u privileged, %u non-privileged. Service is %s.\n",
                  status->tasks, status->processors, status->privileged_tasks,
                  status->non_privileged_tasks, status->is_limited ? "limited" : "full");
    buffer_printf(text, "CPU queue: %u urgent, %u computing. Waiting for pages: %u.\n",
                  status->urgent_tasks, status->computing_tasks, status->page_waits);
}

void append_paging(struct buffer *text, const struct supervisor_status *status)
{
    const struct paging_counts *counts = &status->paging;
    buffer_printf(text, "Frames: %u pageable, %u free, %u on the POQ, %u being written.\n",
                  status->pageable_frames, status->free_frames, status->resident_pages,
                  status->pages_being_written);
    buffer_printf(text, "Pages: %u virtual, %u on drum, %u on disk.\n", status->virtual_pages,
                  status->drum_pages, status->disk_pages);
    buffer_printf(text, "Page faults: %ju. Reclaims: %ju. Migrations: %ju.\n",
                  (uintmax_t)counts->page_faults, (uintmax_t)counts->reclaims,
                  (uintmax_t)counts->migrations);
    buffer_printf(text, "Drum: %ju reads, %ju writes. Disk: %ju reads, %ju writes.\n",
                  (uintmax_t)counts->drum_reads, (uintmax_t)counts->drum_writes,
                  (uintmax_t)counts->disk_reads, (uintmax_t)counts->disk_writes);
    buffer_printf(text, "Device errors: %ju. Pages lost: %ju.\n", (uintmax_t)counts->device_errors,
                  (uintmax_t)counts->lost_pages);
}

void append_processors(struct buffer *text, const struct machine_picture *picture)
{
    for (uint32_t i = 0; i < picture->processor_count; i++) {
        buffer_printf(text, "Processor %u has been busy for %.3f seconds, and ", i,
                      (double)picture->processors[i].busy_time / SECOND);
        if (picture->processors[i].task != 0)
            buffer_printf(text, "is running task %u.\n", picture->processors[i].task);
        else
            buffer_append_string(text, "is idle.\n");
    }
}

void append_drums(struct buffer *text, const struct machine_picture *picture)
{
    buffer_printf(text, "Pages: %u virtual, %u on disk. Drum slots, as pages held+reads waiting:\n",
                  picture->status.virtual_pages, picture->status.disk_pages);
    for (uint32_t drum = 0; drum < picture->drum_count; drum++) {
        buffer_printf(text, "  Drum %03X", drum_address(drum));
        for (uint32_t slot = 0; slot < DRUM_SLOTS; slot++)
            buffer_printf(text, " %3u+%-2u", picture->slot_pages[drum][slot],
                          picture->slot_queues[drum][slot]);
        buffer_append_byte(text, '\n');
    }
}

// A row of frames is two lines: their uses, and beneath those their bits, if they have any.
static void append_row_of_frames(struct buffer *text, const struct machine_picture *picture,
                                 uint32_t first)
{
    char uses[MARKS_TO_A_ROW + 1] = "";
    char bits[MARKS_TO_A_ROW + 1] = "";
    bool is_used = false;
    int bits_length = 0;
    for (uint32_t i = 0; i < min32(MARKS_TO_A_ROW, picture->frame_count - first); i++) {
        const struct frame_picture *frame = &picture->frames[first + i];
        uses[i] = mark_in_map(frame);
        bits[i] = (char)frame->bits;
        is_used |= frame->mark != MARK_FREE;
        if (frame->bits != BITS_NONE)
            bits_length = (int)i + 1;
    }
    if (is_used)
        buffer_printf(text, "  %06X %s\n", first * PAGE_BYTES, uses);
    if (bits_length > 0)
        buffer_printf(text, "         %.*s\n", bits_length, bits);
}

void append_frames(struct buffer *text, const struct machine_picture *picture)
{
    buffer_printf(text,
                  "Real storage has %u frames. Rows that are all free are left out.\n"
                  "Uses: # system  = tables  <> paging  A-Z tasks  . free\n"
                  "Bits: r referenced  c changed  b both  - neither  ? concealed\n",
                  picture->frame_count);
    for (uint32_t first = 0; first < picture->frame_count; first += MARKS_TO_A_ROW)
        append_row_of_frames(text, picture, first);
}

static const char *bits_in_words(enum bits_mark bits)
{
    switch (bits) {
    case BITS_CLEAR:
        return "It is neither referenced nor changed.";
    case BITS_REFERENCED:
        return "It is referenced, but not changed.";
    case BITS_CHANGED:
        return "It is changed, but not referenced.";
    case BITS_BOTH:
        return "It is referenced and changed.";
    default:
        return "Its bits are concealed.";
    }
}

void append_frame(struct buffer *text, const struct machine_picture *picture, uint32_t address)
{
    const struct frame_picture *frame = &picture->frames[address / PAGE_BYTES];
    buffer_printf(text, "Frame %06X ", address - address % PAGE_BYTES);
    if (frame->mark == MARK_PAGE)
        buffer_printf(text, "holds a page of task %u. %s\n", frame->task,
                      bits_in_words(frame->bits));
    else if (frame->task != 0)
        buffer_printf(text, "holds a page of task %u, which is being %s.\n", frame->task,
                      frame->mark == MARK_COMING_IN ? "read in" : "written out");
    else if (frame->mark == MARK_GOING_OUT)
        buffer_append_string(text, "is being freed.\n");
    else if (frame->mark == MARK_TABLES)
        buffer_append_string(text, "holds page tables.\n");
    else
        buffer_append_string(text, frame->mark == MARK_FREE ? "is free.\n" : "is the system's.\n");
}

static void append_places(struct buffer *text, const struct mapping *mapping, uint32_t segment)
{
    for (uint32_t first = 0; first < SEGMENT_PAGES; first += MARKS_TO_A_ROW) {
        const char *places = &mapping->places[segment][first];
        bool has_page = false;
        for (uint32_t i = 0; i < MARKS_TO_A_ROW; i++)
            has_page |= places[i] != PLACE_NONE;
        if (has_page)
            buffer_printf(text, "  %06X %.*s\n", segment * SEGMENT_BYTES + first * PAGE_BYTES,
                          MARKS_TO_A_ROW, places);
    }
}

void append_segment_table(struct buffer *text, const struct mapping *mapping)
{
    buffer_printf(text, "The segment table of task %u, at %06X:\n", mapping->task,
                  mapping->segment_table);
    for (uint32_t segment = 0; segment < SEGMENTS; segment++)
        buffer_printf(text, "  %X %08X%s", segment, mapping->segment_entries[segment],
                      segment % 4 == 3 ? "\n" : "");
    buffer_append_string(text, "Its pages: R resident  S shared  D drum  K disk  <> paging  "
                               "0 unused  ! lost\n");
    for (uint32_t segment = 0; segment < SEGMENTS; segment++)
        append_places(text, mapping, segment);
}

void append_page_table(struct buffer *text, const struct mapping *mapping)
{
    uint32_t segment = segment_of(mapping->address);
    if (mapping->page_table == 0) {
        buffer_printf(text, "Segment %X has no page table, since none of its pages is resident.\n",
                      segment);
        return;
    }
    buffer_printf(text, "The page table of segment %X, at %06X. Entries not shown are %04X:\n",
                  segment, mapping->page_table, PAGE_INVALID);
    uint32_t shown = 0;
    for (uint32_t page = 0; page < SEGMENT_PAGES; page++) {
        if (mapping->page_entries[page] != PAGE_INVALID)
            buffer_printf(text, "  %02X %04X%s", page, mapping->page_entries[page],
                          ++shown % ENTRIES_TO_A_ROW == 0 ? "\n" : "");
    }
    if (shown % ENTRIES_TO_A_ROW != 0)
        buffer_append_byte(text, '\n');
}

// What the supervisor would find, and do, after the hardware had stopped.
static void append_fault(struct buffer *text, const struct mapping *mapping)
{
    switch (mapping->place) {
    case PLACE_DRUM:
        buffer_printf(text, "A page fault would read page %u of drum %03X, in slot %u.\n",
                      mapping->page_on_device, mapping->device, mapping->slot);
        break;
    case PLACE_DISK:
        buffer_printf(text, "A page fault would read page %u of disk %03X.\n",
                      mapping->page_on_device, mapping->device);
        break;
    case PLACE_UNUSED:
        buffer_append_string(text, "The page is unused. A page fault would give it zeros.\n");
        break;
    case PLACE_COMING_IN:
        buffer_append_string(text, "The page is on its way in, after a page fault.\n");
        break;
    case PLACE_GOING_OUT:
        buffer_append_string(text, "The page is on its way out. A page fault would reclaim it.\n");
        break;
    case PLACE_LOST:
        buffer_append_string(text, "A device has lost the page. Its use would end the program.\n");
        break;
    default:
        buffer_append_string(text, "There is no such page. Its use is an addressing exception.\n");
    }
}

void append_translation_steps(struct buffer *text, const struct mapping *mapping)
{
    uint32_t segment = segment_of(mapping->address);
    uint32_t page = page_in_segment(mapping->address);
    buffer_printf(text, "Address %06X of task %u is segment %X, page %02X, byte %03X.\n",
                  mapping->address, mapping->task, segment, page, mapping->address % PAGE_BYTES);
    buffer_printf(text, "The segment's entry, at %06X, is %08X: ",
                  mapping->segment_table + segment * SEGMENT_ENTRY_BYTES,
                  mapping->segment_entries[segment]);
    if (mapping->page_table != 0)
        buffer_printf(text, "its page table is at %06X.\nThe page's entry, at %06X, is %04X: ",
                      mapping->page_table, mapping->page_table + page * PAGE_ENTRY_BYTES,
                      mapping->page_entries[page]);
    if (!is_in_real_storage(mapping->place)) {
        buffer_append_string(text, "it is invalid.\n");
        append_fault(text, mapping);
        return;
    }
    buffer_printf(text, "its frame is at %06X.\nThe real address is %06X. %s\n",
                  entry_frame(mapping->page_entries[page]), mapping->real_address,
                  mapping->place == PLACE_SHARED ? "Every task shares this page."
                                                 : bits_in_words(mapping->bits));
}
