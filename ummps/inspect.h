// Looking inside the supervisor: for the operator's commands, the live display, and dumps.
// None of these shows the storage or registers of a task that has concealed them.
#pragma once

#include "ummps/supervisor.h"
#include "ummps/task.h"

// Task number 0 stands for real storage. What may not be shown of that reads as zeros: free frames,
// those of a concealed task, and those that a channel may be using.
bool inspect_storage(struct supervisor *supervisor, uint32_t task, uint32_t address, uint8_t *bytes,
                     size_t length, struct problem *problem);

// Only a shared page, or a task's page that is in real storage, can be changed. The supervisor's
// own tables cannot, so that a slip of the operator's does not stop the system. It is within one
// page.
bool modify_storage(struct supervisor *supervisor, uint32_t task, uint32_t address,
                    const uint8_t *bytes, size_t length, struct problem *problem);

void inspect_trace(struct supervisor *supervisor, uint32_t most, struct buffer *text);

// The queues and the paging counts, as lines of text.
void append_queues(struct buffer *text, const struct supervisor_status *status);
void append_paging(struct buffer *text, const struct supervisor_status *status);

enum {
    SHOWN_PROCESSORS = 16
};

// What a frame shows as in a map. A task's page shows as a letter that goes by the task's number.
enum frame_mark {
    MARK_FREE = '.',
    MARK_SYSTEM = '#',
    MARK_TABLES = '=',
    MARK_COMING_IN = '<',
    MARK_GOING_OUT = '>',
};

struct machine_picture {
    int64_t taken_at;
    struct supervisor_status status;
    struct {
        uint32_t task; // 0 if it is idle
        int64_t busy_time;
    } processors[SHOWN_PROCESSORS];
    uint32_t frame_count;
    char frames[LARGEST_STORAGE / PAGE_BYTES];
    uint32_t drum_count;
    uint8_t slot_pages[MOST_DRUMS][DRUM_SLOTS];
    uint8_t slot_queues[MOST_DRUMS][DRUM_SLOTS];
};

void take_picture(struct supervisor *supervisor, struct machine_picture *picture);

static inline char task_mark(uint32_t number)
{
    return (char)('A' + (number - 1) % ('Z' - 'A' + 1));
}
