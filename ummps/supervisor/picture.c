// Taking a picture of the machine, and sharing one among all who watch.
#include "ummps/picture.h"

#include <stdlib.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/memory.h"
#include "ummps/internal.h"
#include "ummps/pdp/pdp.h"

static const int64_t shared_picture_life = SECOND / 2;

enum bits_mark bits_of_page(const struct storage *storage, const struct pcb *pcb)
{
    if (pcb->task->concealed)
        return BITS_CONCEALED;
    // A key covers half a page. GETWP moves the change bits to the PCB when it resets the keys.
    int keys = storage_key(storage, pcb->frame) | storage_key(storage, pcb->frame + BLOCK_BYTES);
    bool is_changed = pcb->changed || (keys & KEY_CHANGED) != 0;
    if ((keys & KEY_REFERENCED) != 0)
        return is_changed ? BITS_BOTH : BITS_REFERENCED;
    return is_changed ? BITS_CHANGED : BITS_CLEAR;
}

static struct frame_picture picture_frame(const struct storage *storage,
                                          const struct frame_use *use)
{
    if (use->kind == FRAME_FREE)
        return (struct frame_picture){0, MARK_FREE, BITS_NONE};
    if (use->kind == FRAME_TABLES)
        return (struct frame_picture){0, MARK_TABLES, BITS_NONE};
    if (use->kind != FRAME_PAGE)
        return (struct frame_picture){0, MARK_SYSTEM, BITS_NONE};
    // A page that its task has released keeps its frame until the PDP frees it.
    const struct pcb *pcb = use->pcb;
    uint32_t task = pcb->task != NULL ? pcb->task->status.number : 0;
    if (task == 0 || pcb->state == PAGE_WRITING)
        return (struct frame_picture){task, MARK_GOING_OUT, BITS_NONE};
    if (pcb->state == PAGE_WANTED)
        return (struct frame_picture){task, MARK_COMING_IN, BITS_NONE};
    return (struct frame_picture){task, MARK_PAGE, bits_of_page(storage, pcb)};
}

static void take_picture_locked(const struct supervisor *supervisor,
                                struct machine_picture *picture)
{
    picture->taken_at = clock_now();
    picture->status = status_locked(supervisor);
    picture->processor_count = min32(supervisor->processor_count, SHOWN_PROCESSORS);
    for (uint32_t i = 0; i < picture->processor_count; i++) {
        const struct processor *processor = &supervisor->processors[i];
        const struct task *task = processor->task;
        picture->processors[i].task = task != NULL ? task->status.number : 0;
        // A processor's own count leaves out the turn that is under way.
        picture->processors[i].busy_time =
            processor->busy_time + (task != NULL ? picture->taken_at - task->dispatched_at : 0);
    }
    picture->frame_count = supervisor->storage->size / PAGE_BYTES;
    for (uint32_t frame = 0; frame < picture->frame_count; frame++)
        picture->frames[frame] =
            picture_frame(supervisor->storage, &supervisor->paging.frame_uses[frame]);
    picture->drum_count = supervisor->options.machine.drums;
    for (uint32_t drum = 0; drum < picture->drum_count; drum++)
        pdp_report_drum(supervisor->pdp, drum, picture->slot_pages[drum],
                        picture->slot_queues[drum]);
}

void take_picture(struct supervisor *supervisor, struct machine_picture *picture)
{
    pthread_mutex_lock(&supervisor->lock);
    take_picture_locked(supervisor, picture);
    pthread_mutex_unlock(&supervisor->lock);
}

// The supervisor's lock is held only for the copying. The encoding, which takes longer, holds up
// nobody but the other watchers.
static void renew_shared_picture(struct supervisor *supervisor, picture_encoder *encode)
{
    struct shared_picture *shared = &supervisor->shared_picture;
    struct machine_picture *picture = allocate(sizeof *picture);
    size_t task_count = 0;
    pthread_mutex_lock(&supervisor->lock);
    take_picture_locked(supervisor, picture);
    struct task_status *tasks = job_table_locked(supervisor, &task_count);
    pthread_mutex_unlock(&supervisor->lock);
    for (enum picture_form form = 0; form < PICTURE_FORMS; form++)
        shared->forms[form].length = 0;
    encode(picture, tasks, task_count, shared->forms);
    shared->stale_at = picture->taken_at + shared_picture_life;
    free(tasks);
    free(picture);
}

void append_shared_picture(struct supervisor *supervisor, picture_encoder *encode,
                           enum picture_form form, struct buffer *copy)
{
    struct shared_picture *shared = &supervisor->shared_picture;
    pthread_mutex_lock(&shared->lock);
    if (clock_now() >= shared->stale_at)
        renew_shared_picture(supervisor, encode);
    buffer_append(copy, shared->forms[form].bytes, shared->forms[form].length);
    pthread_mutex_unlock(&shared->lock);
}
