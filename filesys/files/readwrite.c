// Reading and changing the lines of an open file.
#include "base/clock.h"
#include "filesys/files/contents.h"
#include "filesys/files/internal.h"

void count_use(struct fcb *fcb)
{
    if (fcb->counted || fcb->user->filesys->is_read_only)
        return;
    fcb->counted = true;
    struct file *file = fcb->file;
    file->use_unrecorded = !file_is_temporary(file);
    // A use counts even if the change is undone, so it goes straight into the committed version.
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
    struct view view = text != NULL ? fcb_use(fcb, needed, LEVEL_READ, "read")
                                    : fcb_require(fcb, UINT8_MAX, "read");
    if (text != NULL)
        count_use(fcb);
    // The hint saves a search of the tree when lines are read in order. Any edit may have spoiled
    // it.
    if (fcb->hint_as_of != fcb->file->edits)
        fcb->hint.leaf = 0;
    fcb->hint_as_of = fcb->file->edits;
    view.hint = &fcb->hint;
    return leave(fcb->user,
                 lines_find(&view, directions[seek], number, text) ? FILE_OK : FILE_NO_LINE);
}

// The caller has tried everything that can refuse the change.
struct view begin_writing(struct fcb *fcb)
{
    struct file *file = fcb->file;
    struct view view = {&fcb->user->filesys->store, file, change_join(fcb->user, file), NULL};
    struct file_info *info = &view.version->info;
    count_use(fcb);
    if (info->last_changed == file->committed.info.last_changed)
        info->last_changed = clock_date();
    // Whoever could put other code in a program must not get the use of its key.
    if (strcmp(fcb->who.id, info->name.owner) != 0)
        info->key[0] = '\0';
    fcb->user->worker.half_written = true;
    file->edits++;
    return view;
}

enum file_status finish_writing(struct fcb *fcb)
{
    ledger_settle(fcb->file);
    pages_write_excess(&fcb->user->filesys->store);
    return leave(fcb->user, FILE_OK);
}

static void require_right_to_write(struct fcb *fcb, int32_t number)
{
    struct view view = fcb_use(fcb, RIGHT_EXPAND | RIGHT_CHANGE, LEVEL_MODIFY, "write");
    bool is_sequential = view.version->info.type != FILE_TYPE_LINE;
    if ((fcb->rights & RIGHT_EXPAND) != 0 && (fcb->rights & RIGHT_CHANGE) != 0 && !is_sequential)
        return;
    // With no line at or after this number, the write only adds to the end of the file.
    if (!lines_find(&view, SEEK_FORWARD, &number, NULL))
        fcb_require(fcb, RIGHT_EXPAND, "add lines to");
    else if (is_sequential)
        store_fail(view.store, FILE_INVALID,
                   "File \"%s\" is sequential: a line can go only at its end, with a higher number "
                   "than the last.",
                   fcb->shown.text);
    else
        fcb_require(fcb, RIGHT_CHANGE, "change the lines of");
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
    ledger_attach(fcb->user, fcb->file);
    ledger_require(fcb->user, fcb->file->ledger, length / PAYLOAD_BYTES);
    store_require_writable(view.store);
    // Once the write has begun it cannot stop to ask the host for room, so ask now for the most
    // that it could need.
    room_require(view.store, view.version->volume, WORST_WRITE_PAGES);
}

enum file_status file_claim(struct fcb *fcb)
{
    ENTER(fcb->user, fcb->shown.text);
    fcb_use(fcb, RIGHT_EXPAND | RIGHT_CHANGE, LEVEL_MODIFY, "write");
    return leave(fcb->user, FILE_OK);
}

enum file_status file_write(struct fcb *fcb, int32_t number, const uint8_t *text, size_t length)
{
    ENTER(fcb->user, fcb->shown.text);
    require_right_to_write(fcb, number);
    require_room(fcb, length);
    keys_require_free(fcb, number, text, length);
    struct view view = begin_writing(fcb);
    lines_put(&view, number, text, length);
    return finish_writing(fcb);
}

// Lines go up by ones until the numbers run short, and then by thousandths.
int32_t number_after(int32_t last)
{
    return last + (last < INT32_MAX - INT32_MAX / 4 ? LINE_UNIT : 1);
}

enum file_status file_add(struct fcb *fcb, const uint8_t *text, size_t length, int32_t *number)
{
    int32_t last = INT32_MAX;
    // The lock comes first, so that no other task can add a line between the look and the write.
    enum file_status status = file_claim(fcb);
    if (status != FILE_OK)
        return status;
    status = file_read(fcb, LINE_OR_PREVIOUS, &last, NULL);
    if (status > FILE_NO_LINE)
        return status;
    last = status == FILE_OK ? last : 0;
    if (last == INT32_MAX) {
        problem_describe(fcb->user->problem, "File \"%s\" has no line numbers left. $RENUMBER it.",
                         fcb->shown.text);
        return FILE_FULL;
    }
    *number = number_after(last);
    return file_write(fcb, *number, text, length);
}

enum file_status file_delete_line(struct fcb *fcb, int32_t number)
{
    ENTER(fcb->user, fcb->shown.text);
    struct view view = fcb_use(fcb, RIGHT_CHANGE, LEVEL_MODIFY, "change the lines of");
    int32_t last = INT32_MAX;
    if (view.version->info.type != FILE_TYPE_LINE &&
        lines_find(&view, SEEK_BACKWARD, &last, NULL) && last != number)
        store_fail(view.store, FILE_INVALID,
                   "File \"%s\" is sequential: only its last line can be deleted.",
                   fcb->shown.text);
    // Even a deletion takes pages, as shadows of those that it changes.
    room_require(view.store, view.version->volume, WORST_WRITE_PAGES);
    view = begin_writing(fcb);
    lines_delete(&view, number);
    return finish_writing(fcb);
}

enum file_status file_empty(struct fcb *fcb)
{
    ENTER(fcb->user, fcb->shown.text);
    fcb_use(fcb, RIGHT_CHANGE, LEVEL_MODIFY, "empty");
    struct view view = begin_writing(fcb);
    view_empty(&view);
    return finish_writing(fcb);
}

enum file_status file_destroy(struct fcb *fcb)
{
    ENTER(fcb->user, fcb->shown.text);
    fcb_use(fcb, RIGHT_DESTROY, LEVEL_DESTROY, "destroy");
    struct view view = begin_writing(fcb);
    view_empty(&view);
    view.version->exists = false;
    return finish_writing(fcb);
}
