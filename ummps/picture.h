// A picture of the whole machine at one moment: for the operator's WATCH, for $SYSTEMSTATUS and for
// the browser. Any user may see all of it, so it has no device, virtual address or contents.
// Taking one changes nothing, not even a reference bit.
#pragma once

#include "ummps/supervisor.h"
#include "ummps/task.h"

enum {
    SHOWN_PROCESSORS = 16
};

// What a frame is used for. Each value is the frame's mark in a map, except that a map marks a
// task's page with a letter that goes by the task's number.
enum frame_mark {
    MARK_FREE = '.',
    MARK_SYSTEM = '#',
    MARK_TABLES = '=',
    MARK_COMING_IN = '<',
    MARK_GOING_OUT = '>',
    MARK_PAGE = 'p',
};

// The reference and change bits of a resident page, each as the character that shows them.
enum bits_mark {
    BITS_NONE = ' ', // The frame holds no resident page.
    BITS_CLEAR = '-',
    BITS_REFERENCED = 'r',
    BITS_CHANGED = 'c',
    BITS_BOTH = 'b',
    BITS_CONCEALED = '?', // They would tell what an execute-only or keyed program is doing.
};

struct frame_picture {
    uint32_t task; // whose page it holds; 0 if nobody's
    enum frame_mark mark;
    enum bits_mark bits;
};

struct machine_picture {
    int64_t taken_at;
    struct supervisor_status status;
    uint32_t processor_count; // of those that are shown
    struct {
        uint32_t task; // 0 if it is idle
        int64_t busy_time;
    } processors[SHOWN_PROCESSORS];
    uint32_t frame_count;
    struct frame_picture frames[LARGEST_STORAGE / PAGE_BYTES];
    uint32_t drum_count;
    uint8_t slot_pages[MOST_DRUMS][DRUM_SLOTS];
    uint8_t slot_queues[MOST_DRUMS][DRUM_SLOTS];
};

void take_picture(struct supervisor *supervisor, struct machine_picture *picture);

// Hundreds of people may watch at once, so they share one picture, which is kept ready to send in
// each of two forms.
enum picture_form {
    PICTURE_PLAIN,
    PICTURE_COMPRESSED,
    PICTURE_FORMS,
};

// It is given the job table of the same moment, which it may reorder. It must not wait.
typedef void picture_encoder(const struct machine_picture *picture, struct task_status *tasks,
                             size_t task_count, struct buffer forms[PICTURE_FORMS]);

// Appends the shared picture. If that is half a second old, another is first taken and encoded.
void append_shared_picture(struct supervisor *supervisor, picture_encoder *encode,
                           enum picture_form form, struct buffer *copy);

static inline char task_mark(uint32_t number)
{
    return (char)('A' + (number - 1) % ('Z' - 'A' + 1));
}

static inline char mark_in_map(const struct frame_picture *frame)
{
    if (frame->mark == MARK_PAGE)
        return task_mark(frame->task);
    return (char)frame->mark;
}
