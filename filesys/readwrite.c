// Reading and changing the lines of an open file.
#include "base/clock.h"
#include "filesys/internal.h"

static void count_use(struct fcb *fcb)
{
    if (fcb->counted)
        return;
    fcb->counted = true;
    struct file *file = fcb->file;
    file->use_unrecorded = file->dscb != 0;
    file->committed.info.uses++;
    file->committed.info.last_used = clock_date();
    if (file->working != NULL) {
        file->working->info.uses = file->committed.info.uses;
        file->working->info.last_used = file->committed.info.last_used;
    }
}

enum file_status file_read(struct fcb *fcb, enum line_seek seek, int32_t *number,
                           struct buffer *text)
{
    static const enum direction directions[] = {
        [LINE_EXACT] = SEEK_EXACT,
        [LINE_OR_NEXT] = SEEK_FORWARD,
        [LINE_OR_PREVIOUS] = SEEK_BACKWARD,
    };
    ENTER(fcb->user, fcb->shown.text);
    uint8_t needed = fcb->to_run ? RIGHT_READ | RIGHT_RUN : RIGHT_READ;
    struct view view = fcb_require(fcb, text != NULL ? needed : UINT8_MAX, "read");
    if (text != NULL)
        count_use(fcb);
    return leave(fcb->user,
                 lines_find(&view, directions[seek], number, text) ? FILE_OK : FILE_NO_LINE);
}

// Everything that can refuse the change has been tried. Whoever could put other code in a program
// must not get the use of its key.
static struct view begin_writing(struct fcb *fcb)
{
    struct file *file = fcb->file;
    struct view view = {&fcb->user->filesys->store, file, change_join(fcb->user, file)};
    struct file_info *info = &view.version->info;
    count_use(fcb);
    if (info->last_changed == file->committed.info.last_changed)
        info->last_changed = clock_date();
    if (strcmp(fcb->who.id, info->name.owner) != 0)
        info->key[0] = '\0';
    fcb->user->half_written = true;
    return view;
}

static void require_right_to_write(struct fcb *fcb, int32_t number)
{
    struct view view = fcb_require(fcb, RIGHT_EXPAND | RIGHT_CHANGE, "write");
    if ((fcb->rights & RIGHT_EXPAND) != 0 && (fcb->rights & RIGHT_CHANGE) != 0)
        return;
    if (lines_find(&view, SEEK_FORWARD, &number, NULL))
        fcb_require(fcb, RIGHT_CHANGE, "change the lines of");
    else
        fcb_require(fcb, RIGHT_EXPAND, "add lines to");
}

// A file may pass its limit by the few pages of the write that takes it there.
static void require_room(struct fcb *fcb, size_t length)
{
    struct view view = fcb_view(fcb);
    const struct file_info *info = &view.version->info;
    if (length > LONGEST_LINE)
        store_fail(view.store, FILE_INVALID,
                   "A line of %zu bytes is too long for file \"%s\": the most is %d.", length,
                   fcb->shown.text, LONGEST_LINE);
    if (info->pages + length / PAYLOAD_BYTES > info->most_pages)
        store_fail(view.store, FILE_FULL, "File \"%s\" is full: it may have at most %u pages.",
                   fcb->shown.text, info->most_pages);
    store_require_writable(view.store);
    pat_ensure_room(view.store, WORST_WRITE_PAGES);
}

enum file_status file_write(struct fcb *fcb, int32_t number, const uint8_t *text, size_t length)
{
    ENTER(fcb->user, fcb->shown.text);
    require_right_to_write(fcb, number);
    require_room(fcb, length);
    struct view view = begin_writing(fcb);
    lines_put(&view, number, text, length);
    return leave(fcb->user, FILE_OK);
}

enum file_status file_delete_line(struct fcb *fcb, int32_t number)
{
    ENTER(fcb->user, fcb->shown.text);
    pat_ensure_room(fcb_require(fcb, RIGHT_CHANGE, "change the lines of").store, WORST_WRITE_PAGES);
    struct view view = begin_writing(fcb);
    lines_delete(&view, number);
    return leave(fcb->user, FILE_OK);
}

enum file_status file_empty(struct fcb *fcb)
{
    ENTER(fcb->user, fcb->shown.text);
    fcb_require(fcb, RIGHT_CHANGE, "empty");
    struct view view = begin_writing(fcb);
    view_empty(&view);
    return leave(fcb->user, FILE_OK);
}

enum file_status file_destroy(struct fcb *fcb)
{
    ENTER(fcb->user, fcb->shown.text);
    fcb_require(fcb, RIGHT_DESTROY, "destroy");
    struct view view = begin_writing(fcb);
    view_empty(&view);
    view.version->exists = false;
    return leave(fcb->user, FILE_OK);
}
