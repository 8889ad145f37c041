// Saving a text as a file.
//
// The new lines are held in memory as they come, so a slow client keeps no lock. When they have all
// come the file is locked and read, and numbering.c gives each new line its number. The file is
// then written by the ordinary calls, which check every right and quota.
#include "mts/io/whole/saving.h"

#include "mts/io/whole/lines.h"
#include "mts/io/whole/numbering.h"

enum {
    SMALL_TEXT_BYTES = 256 * 1024, // as much as any client may have held for it
    RIGHTS_TO_REWRITE = RIGHT_CHANGE | RIGHT_EXPAND,
};

bool make_room_for_text(struct job *job, size_t bytes)
{
    struct place_claim *place = &job->limits.large_text;
    while (bytes > SMALL_TEXT_BYTES && place->pool == NULL) {
        if (!place_take(place, &job->system->large_texts, job->task, job->identity.id) &&
            !check_events(job->task, &job->problem))
            return false;
    }
    return true;
}

static size_t memory_for(uint64_t lines, uint64_t bytes)
{
    return lines * sizeof(struct held_line) + bytes;
}

bool can_be_compared(uint64_t lines, uint64_t bytes)
{
    return lines <= MOST_COMPARED_LINES && bytes <= MOST_COMPARED_BYTES;
}

static bool describe(struct saving *saving)
{
    return file_describe(saving->fcb, &saving->info, &saving->rights) == FILE_OK;
}

// Room is made before the lock is taken, so that nobody waits for a task that itself waits for
// room.
static enum file_status lock_present_file(struct saving *saving)
{
    struct job *job = saving->job;
    enum file_status status = file_open(job->files, &job->identity, &saving->name, &saving->fcb);
    if (status == FILE_OK)
        status = file_describe(saving->fcb, &saving->info, &saving->rights);
    if (status != FILE_OK)
        return status;
    if (!make_room_for_text(job, memory_for(saving->info.lines, saving->info.bytes)))
        return FILE_INTERRUPTED;
    status = file_claim(saving->fcb);
    if (status == FILE_OK)
        status = file_describe(saving->fcb, &saving->info, &saving->rights);
    return status == FILE_OK && !same_name(&saving->info.name, &saving->name) ? FILE_MISSING
                                                                              : status;
}

static void close_target(struct saving *saving)
{
    if (saving->fcb != NULL)
        file_close(saving->fcb);
    saving->fcb = NULL;
}

static bool open_target(struct saving *saving)
{
    struct job *job = saving->job;
    enum file_status status = lock_present_file(saving);
    if (status != FILE_MISSING)
        return status == FILE_OK && saving->condition(saving->context, &saving->info);
    // It may have been opened, and then destroyed or renamed by the task for whose lock this one
    // waited.
    close_target(saving);
    return saving->condition(saving->context, NULL) &&
           file_create(job->files, &job->identity, &saving->name, (struct file_shape){0},
                       &saving->fcb) == FILE_OK &&
           describe(saving);
}

static bool write_line(struct saving *saving, int32_t number, const uint8_t *line, size_t length)
{
    return file_write(saving->fcb, number, line, length) == FILE_OK &&
           check_events(saving->job->task, &saving->job->problem);
}

static bool write_held_line(struct saving *saving, size_t index)
{
    const struct held_line *line = &saving->text.lines[index];
    return write_line(saving, line->number, bytes_of_line(&saving->text, index), line->length);
}

// Emptying the file first gives back its pages, so a text fits the quota whenever `mts put` of it
// would. It is also the only way to change a sequential file.
static bool rewrite(struct saving *saving)
{
    bool is_written = file_empty(saving->fcb) == FILE_OK;
    for (size_t i = 0; is_written && i < saving->text.count; i++)
        is_written = write_held_line(saving, i);
    return is_written;
}

static bool is_unchanged(const struct held_text *old, size_t in_old, const struct held_text *new,
                         size_t in_new)
{
    const struct held_line *was = &old->lines[in_old];
    const struct held_line *is = &new->lines[in_new];
    return was->number == is->number && was->length == is->length &&
           memcmp(bytes_of_line(old, in_old), bytes_of_line(new, in_new), is->length) == 0;
}

// One who may only add to a file, or only change its lines, cannot rewrite it. So just the lines
// that differ are written, and the file system says of each whether that is allowed.
static bool amend(struct saving *saving, const struct held_text *old)
{
    const struct held_text *new = &saving->text;
    size_t in_old = 0;
    bool is_written = true;
    for (size_t in_new = 0; is_written && in_new < new->count; in_new++) {
        const int32_t number = new->lines[in_new].number;
        while (is_written && in_old < old->count && old->lines[in_old].number < number)
            is_written = file_delete_line(saving->fcb, old->lines[in_old++].number) == FILE_OK;
        bool has_old = in_old < old->count;
        if (is_written && !(has_old && is_unchanged(old, in_old, new, in_new)))
            is_written = write_held_line(saving, in_new);
        in_old += has_old && old->lines[in_old].number == number;
    }
    while (is_written && in_old < old->count)
        is_written = file_delete_line(saving->fcb, old->lines[in_old++].number) == FILE_OK;
    return is_written;
}

struct reading {
    struct job *job;
    struct held_text text;
};

static bool hold_line(void *context, int32_t number, const struct buffer *line)
{
    struct reading *reading = context;
    held_text_add(&reading->text, number, line->bytes, line->length);
    return check_events(reading->job->task, &reading->job->problem);
}

static bool revise(struct saving *saving)
{
    struct reading old = {.job = saving->job};
    bool is_saved = visit_lines(saving->fcb, saving->info.keys, hold_line, &old);
    // A file of the type SEQ is always numbered by ones.
    if (is_saved && saving->info.type != FILE_TYPE_SEQ)
        number_like(&old.text, &saving->text);
    bool may_rewrite = (saving->rights & RIGHTS_TO_REWRITE) == RIGHTS_TO_REWRITE;
    is_saved = is_saved && (may_rewrite ? rewrite(saving) : amend(saving, &old.text));
    held_text_free(&old.text);
    return is_saved;
}

bool saving_add(struct saving *saving, const uint8_t *line, size_t length)
{
    struct held_text *text = &saving->text;
    if (!check_line(++saving->count, length, &saving->job->problem))
        return false;
    const int32_t number = (int32_t)(saving->count * LINE_UNIT);
    if (saving->is_streaming)
        return write_line(saving, number, line, length);
    held_text_add(text, number, line, length);
    if (can_be_compared(text->count, text->bytes.length))
        return make_room_for_text(saving->job, memory_for(text->count, text->bytes.length));
    saving->is_streaming = true;
    bool is_written = open_target(saving) && rewrite(saving);
    held_text_free(text);
    return is_written;
}

static bool write_held_text(struct saving *saving)
{
    if (!open_target(saving))
        return false;
    // The numbers that are kept would tell one who may not read the file what was in it. An indexed
    // file's text is in the order of its keys, which is not that of its numbers.
    const struct file_info *info = &saving->info;
    bool is_compared = (saving->rights & RIGHT_READ) != 0 && info->keys.length == 0 &&
                       can_be_compared(info->lines, info->bytes);
    return is_compared ? revise(saving) : rewrite(saving);
}

bool saving_finish(struct saving *saving)
{
    bool is_saved = (saving->is_streaming || write_held_text(saving)) && describe(saving);
    close_target(saving);
    return is_saved;
}

void saving_free(struct saving *saving)
{
    close_target(saving);
    held_text_free(&saving->text);
}
