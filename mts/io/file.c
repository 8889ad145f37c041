// The DSR for files. The file system knows only numbered lines. This adds a place among them, so
// that a file can be read or written in order, within the line range that its FDname gave.
//
// The place is just the number of the line last used, and the next read asks for the first line
// above it. So the place stays good whatever is inserted or deleted meanwhile.
//
// A sequential file is kept as numbered lines too, and is made to behave like a tape. An indexed
// file is read in the order of its keys, through a cursor, unless the FDname gave a range.
#include "mts/io/file.h"

#include <stdlib.h>

#include "base/memory.h"

// Numbers are held wide, so that one can step past the greatest.
struct file_device {
    struct io_device device;
    struct fcb *fcb;
    struct shown_name shown;
    int64_t start;
    int64_t end;
    int64_t increment; // 0 to read every line, and write by ones
    int64_t latest;    // the line last read or written
    bool has_latest;
    struct line_range range;
    bool fixed_end;
    bool is_backward;    // Its FDname has @BKWD.
    int64_t step_origin; // the first number of the range, from which increments are counted
    // FIRST and LAST are worked out at the first read or write, once it has its lock.
    bool is_read;
    bool is_claimed;
    enum file_type type;
    bool rewrites; // a sequential file's next write follows `write_after`, and removes the rest
    int32_t write_after;
    struct cursor cursor; // its shape has no length unless the file is used by its keys
    bool has_appended;    // to a sequential file, since it was last read or moved in
};

static enum io_status io_status_of(enum file_status status)
{
    if (status == FILE_OK)
        return IO_DONE;
    return status == FILE_NO_LINE ? IO_END : IO_FAILED;
}

// A full file is an end and not a failure, so that the FDUB can go on to its next member.
static enum io_status io_status_of_write(enum file_status status)
{
    return status == FILE_FULL ? IO_END : io_status_of(status);
}

// Turns a bound such as LAST+1 into a number, or leaves the number alone if the bound was left out.
// The first and last lines of an empty file count as 0.
static bool resolve(struct fcb *fcb, struct line_bound bound, int64_t *number)
{
    if (bound.origin == ORIGIN_NONE)
        return true;
    int32_t origin = 0;
    if (bound.origin != ORIGIN_ZERO) {
        bool first = bound.origin == ORIGIN_FIRST;
        int32_t found = first ? INT32_MIN : INT32_MAX;
        enum file_status status =
            file_read(fcb, first ? LINE_OR_NEXT : LINE_OR_PREVIOUS, &found, NULL);
        if (status > FILE_NO_LINE)
            return false;
        origin = status == FILE_OK ? found : 0;
    }
    *number = (int64_t)origin + bound.offset;
    return true;
}

// Reading backwards starts at the range's first number, and goes down to its second, or to line 1.
// A range that is written upwards, such as (2,5), names the same lines as it does for any reading.
static void turn_range(struct file_device *file)
{
    int64_t first = file->start;
    if (file->range.end.origin == ORIGIN_NONE)
        file->end = first < LINE_UNIT ? INT32_MIN : LINE_UNIT;
    if (first >= file->end) {
        file->start = file->end;
        file->end = first;
    }
}

static bool set_range(struct file_device *file)
{
    const struct line_range *range = &file->range;
    file->start = LINE_UNIT;
    file->end = INT32_MAX;
    file->increment = range->increment;
    // With a fixed end, the range stops at what is the last line now. Otherwise a file that is
    // copied to its own end would never be finished.
    int64_t limit = INT32_MAX;
    if (!resolve(file->fcb, range->start, &file->start) ||
        !resolve(file->fcb, range->end, &file->end) ||
        (file->fixed_end && !resolve(file->fcb, (struct line_bound){ORIGIN_LAST, 0}, &limit)))
        return false;
    file->step_origin = file->start;
    if (file->is_backward && range->start.origin != ORIGIN_NONE)
        turn_range(file);
    file->start = file->start < INT32_MIN ? INT32_MIN : file->start;
    file->end = file->end > limit ? limit : file->end;
    return true;
}

static enum io_status read_in_order(struct file_device *file, struct io_call *call)
{
    int64_t step = file->increment != 0 ? file->increment : 1;
    int64_t wanted = file->has_latest ? file->latest + step : file->start;
    while (wanted <= file->end) {
        call->number = (int32_t)wanted;
        enum file_status status = file_read(file->fcb, LINE_OR_NEXT, &call->number, &call->line);
        if (status != FILE_OK || call->number > file->end)
            return status == FILE_OK ? IO_END : io_status_of(status);
        // A range with an increment takes only the lines that lie on its steps. If this one lies
        // between two, the search goes on from the next step.
        int64_t past_step = (call->number - wanted) % step;
        if (past_step == 0)
            return IO_DONE;
        wanted = call->number - past_step + step;
    }
    return IO_END;
}

static enum io_status read_backwards(struct file_device *file, struct io_call *call)
{
    int64_t wanted = file->has_latest ? file->latest - 1 : file->end;
    while (wanted >= file->start) {
        call->number = (int32_t)wanted;
        enum file_status status =
            file_read(file->fcb, LINE_OR_PREVIOUS, &call->number, &call->line);
        if (status != FILE_OK || call->number < file->start)
            return status == FILE_OK ? IO_END : io_status_of(status);
        // Steps are counted from the range's first number, which may lie at either end.
        int64_t step = file->increment != 0 ? file->increment : 1;
        int64_t past_step = ((call->number - file->step_origin) % step + step) % step;
        if (past_step == 0)
            return IO_DONE;
        wanted = call->number - past_step;
    }
    return IO_END;
}

struct cursor *file_device_cursor(struct io_device *device)
{
    struct cursor *cursor = &((struct file_device *)device)->cursor;
    return cursor->shape.length > 0 ? cursor : NULL;
}

static enum io_status read_by_key(struct file_device *file, struct io_call *call)
{
    enum file_status status;
    while ((status = cursor_read(&file->cursor, &call->line)) == FILE_OK &&
           file->cursor.current.number > file->end)
        continue;
    call->number = file->cursor.current.number;
    return io_status_of(status);
}

static enum io_status keep_place(struct file_device *file, const struct io_call *call,
                                 enum io_status status)
{
    if (status == IO_DONE) {
        file->latest = call->number;
        file->has_latest = true;
    }
    return status;
}

static enum io_status refuse_index(const struct file_device *file, struct job *job)
{
    problem_describe(&job->problem, "File \"%s\" is sequential, and has no indexed access.",
                     file->shown.text);
    return IO_FAILED;
}

static enum io_status read_file(struct io_device *device, struct job *job, struct io_call *call)
{
    struct file_device *file = (struct file_device *)device;
    if (!file->has_latest && !file->is_read) {
        // Reading any line takes the lock, which may mean waiting for a writer. FIRST and LAST are
        // worked out after that, so that they are those of the file that will be read.
        int32_t any = 0;
        if (file_read(file->fcb, LINE_EXACT, &any, &call->line) > FILE_NO_LINE || !set_range(file))
            return IO_FAILED;
    }
    file->is_read = true;
    file->has_appended = false;
    const bool is_by_number = (call->modifiers & MODIFIER_INDEXED) != 0;
    if (is_by_number && file->type != FILE_TYPE_LINE)
        return refuse_index(file, job);
    enum io_status status;
    if (is_by_number)
        status = io_status_of(file_read(file->fcb, LINE_EXACT, &call->number, &call->line));
    else if ((call->modifiers & MODIFIER_BACKWARD) != 0)
        status = read_backwards(file, call);
    else if (file_device_cursor(device) != NULL)
        status = read_by_key(file, call);
    else
        status = read_in_order(file, call);
    return keep_place(file, call, status);
}

static bool last_line(struct fcb *fcb, int32_t *number)
{
    *number = INT32_MAX;
    enum file_status status = file_read(fcb, LINE_OR_PREVIOUS, number, NULL);
    if (status == FILE_NO_LINE)
        *number = 0;
    return status <= FILE_NO_LINE;
}

// Like a tape, a sequential file loses all that follows the place where it is written. Writing does
// not move its read pointer.
static enum io_status write_sequential(struct file_device *file, struct job *job,
                                       struct io_call *call)
{
    bool indexed = (call->modifiers & MODIFIER_INDEXED) != 0;
    if (indexed && file->type == FILE_TYPE_SEQ)
        return refuse_index(file, job);
    if (file->rewrites && file->write_after < INT32_MAX &&
        file_cut(file->fcb, file->write_after == 0 ? INT32_MIN : file->write_after + 1) != FILE_OK)
        return IO_FAILED;
    file->rewrites = false;
    file->has_appended = true;
    int32_t last = 0;
    if (file_claim(file->fcb) != FILE_OK || !last_line(file->fcb, &last))
        return IO_FAILED;
    // Only a SEQWL file shows its line numbers, so only there does the FDname's range choose them.
    bool has_own_step = file->increment != 0 && file->type == FILE_TYPE_SEQWL;
    int64_t number = last + (has_own_step ? file->increment : LINE_UNIT);
    if (file->type == FILE_TYPE_SEQWL && number < file->start)
        number = file->start;
    if (!indexed && number > INT32_MAX) {
        problem_describe(&job->problem, "File \"%s\" has no line numbers left.", file->shown.text);
        return IO_END;
    }
    call->number = indexed ? call->number : (int32_t)number;
    return io_status_of_write(
        file_write(file->fcb, call->number, call->line.bytes, call->line.length));
}

bool file_device_note(struct io_device *device, struct job *job, int32_t pointers[FILE_POINTERS])
{
    const struct file_device *file = (struct file_device *)device;
    if (file->type == FILE_TYPE_LINE)
        return FAIL(&job->problem, "File \"%s\" is not sequential.", file->shown.text);
    if (!last_line(file->fcb, &pointers[LAST_POINTER]))
        return false;
    pointers[READ_POINTER] = file->has_latest ? (int32_t)file->latest : 0;
    pointers[WRITE_POINTER] = file->rewrites ? file->write_after : pointers[LAST_POINTER];
    pointers[LAST_NUMBER] = file->type == FILE_TYPE_SEQWL ? pointers[LAST_POINTER] : 0;
    return true;
}

// The last line number follows from the lines themselves, and cannot be set.
bool file_device_point(struct io_device *device, struct job *job,
                       const int32_t pointers[FILE_POINTERS], uint32_t chosen)
{
    struct file_device *file = (struct file_device *)device;
    int32_t present[FILE_POINTERS];
    int32_t end = pointers[LAST_POINTER];
    if (!file_device_note(device, job, present))
        return false;
    // Moving the last pointer back shortens the file at once. Moving the write pointer back does so
    // only when the next line is written.
    bool shortens = (chosen & 1U << LAST_POINTER) != 0 && end < present[LAST_POINTER];
    if (shortens && file_cut(file->fcb, end == 0 ? INT32_MIN : end + 1) != FILE_OK)
        return false;
    if ((chosen & 1U << READ_POINTER) != 0) {
        file->latest = pointers[READ_POINTER];
        file->has_latest = file->latest != 0;
    }
    if ((chosen & 1U << WRITE_POINTER) != 0) {
        file->write_after = pointers[WRITE_POINTER];
        file->rewrites = file->write_after < present[LAST_POINTER];
    }
    return true;
}

static enum io_status write_file(struct io_device *device, struct job *job, struct io_call *call)
{
    struct file_device *file = (struct file_device *)device;
    if (file->type != FILE_TYPE_LINE)
        return write_sequential(file, job, call);
    bool indexed = (call->modifiers & MODIFIER_INDEXED) != 0;
    // A record's key says where it goes, so the file system chooses its line number.
    if (file_device_cursor(device) != NULL && !indexed)
        return io_status_of_write(
            file_add(file->fcb, call->line.bytes, call->line.length, &call->number));
    if (!file->is_claimed) {
        // LAST+1 is worked out only with the lock held, so two who append cannot choose one line.
        if (file_claim(file->fcb) != FILE_OK || (!file->has_latest && !set_range(file)))
            return IO_FAILED;
        file->is_claimed = true;
    }
    if (!indexed) {
        int64_t step = file->increment != 0 ? file->increment : LINE_UNIT;
        int64_t number = file->has_latest ? file->latest + step : file->start;
        if (number > file->end) {
            problem_describe(&job->problem,
                             "The line range of file \"%s\" ends at %s, and has no room for more.",
                             file->shown.text, format_line_number((int32_t)file->end).text);
            return IO_END;
        }
        call->number = (int32_t)number;
    }
    enum file_status status =
        indexed && call->line.length == 0 && call->may_delete
            ? file_delete_line(file->fcb, call->number)
            : file_write(file->fcb, call->number, call->line.bytes, call->line.length);
    return keep_place(file, call, io_status_of_write(status));
}

static bool step_back(struct file_device *file)
{
    int32_t number = (int32_t)(file->latest - 1);
    enum file_status status = file_read(file->fcb, LINE_OR_PREVIOUS, &number, NULL);
    file->has_latest = status == FILE_OK && number >= file->start;
    file->latest = number;
    return status <= FILE_NO_LINE;
}

// Rewinds, backspaces or ends the file, as FORTRAN does to a tape. A tape has one place for both
// reading and writing, so a sequential file's two pointers are brought together here.
static bool move_in_file(struct io_device *device, struct job *job, enum motion motion)
{
    struct file_device *file = (struct file_device *)device;
    int32_t last = 0;
    if (motion == MOTION_REWIND) {
        file_device_rewind(device);
        return true;
    }
    if (file_device_cursor(device) != NULL)
        return motion == MOTION_END ||
               FAIL(&job->problem, "File \"%s\" is indexed, and cannot be backspaced.",
                    file->shown.text);
    if (!last_line(file->fcb, &last))
        return false;
    // Writing did not move the read pointer, so that must now catch up with the end.
    if (file->has_appended) {
        file->latest = last;
        file->has_latest = true;
        file->has_appended = false;
    }
    if (motion == MOTION_BACKSPACE && file->has_latest && !step_back(file))
        return false;
    file->write_after = file->has_latest ? (int32_t)file->latest : 0;
    file->rewrites = motion == MOTION_BACKSPACE && file->type != FILE_TYPE_LINE;
    bool cuts_rest = motion == MOTION_END && file->write_after < last;
    return !cuts_rest || file_cut(file->fcb, file->write_after + 1) == FILE_OK;
}

static void close_file(struct io_device *device)
{
    file_close(file_device_fcb(device));
    free(device);
}

struct fcb *file_device_fcb(struct io_device *device)
{
    return ((struct file_device *)device)->fcb;
}

struct io_device *file_device_open(struct job *job, const struct identity *who,
                                   const struct fdname_member *name, bool fixed_end)
{
    static const struct dsr file_dsr = {
        .read = read_file, .write = write_file, .close = close_file, .move = move_in_file};
    struct fcb *fcb = NULL;
    if (job_open_file(job, who, &name->file, &fcb) != FILE_OK)
        return NULL;
    struct file_device *file = allocate(sizeof *file);
    *file = (struct file_device){
        .device.dsr = &file_dsr, .fcb = fcb, .shown = show_file_name(&name->file, who->id)};
    file->range = name->range;
    file->fixed_end = fixed_end;
    file->is_backward = (name->modifiers & MODIFIER_BACKWARD) != 0;
    struct file_info info;
    uint8_t rights = 0;
    if (file_describe(fcb, &info, &rights) == FILE_OK && set_range(file)) {
        file->type = info.type;
        // A range is of line numbers, so a file that is named with one is not used by its keys.
        if (name->range.start.origin == ORIGIN_NONE && name->range.end.origin == ORIGIN_NONE)
            file->cursor = cursor_at_start(fcb, info.keys);
        return &file->device;
    }
    close_file(&file->device);
    return NULL;
}

void file_device_rewind(struct io_device *device)
{
    struct file_device *file = (struct file_device *)device;
    file->has_latest = file->is_read = file->is_claimed = file->has_appended = false;
    file->rewrites = file->type != FILE_TYPE_LINE;
    file->write_after = 0;
    file->cursor = cursor_at_start(file->fcb, file->cursor.shape);
}

struct file_place file_device_place(const struct io_device *device)
{
    const struct file_device *file = (const struct file_device *)device;
    return (struct file_place){(int32_t)file->start, (int32_t)file->latest, (int32_t)file->end,
                               file->increment != 0 ? (int32_t)file->increment : LINE_UNIT};
}

bool file_device_has_yet_to_read(const struct io_device *device, int32_t number)
{
    const struct file_device *file = (const struct file_device *)device;
    bool is_ahead = file->is_backward ? number < file->latest : number > file->latest;
    return is_ahead && number >= file->start && number <= file->end;
}

// Only a line file is written over. The others, and one that is used by its keys, are added to.
bool file_device_would_overwrite(struct io_device *device, const struct fdname_member *input)
{
    const struct file_device *output = (struct file_device *)device;
    struct file_device read = {.fcb = output->fcb,
                               .range = input->range,
                               .is_backward = (input->modifiers & MODIFIER_BACKWARD) != 0};
    if (output->type != FILE_TYPE_LINE || file_device_cursor(device) != NULL || !set_range(&read))
        return false;
    int64_t first = output->has_latest ? output->latest + 1 : output->start;
    first = first > read.start ? first : read.start;
    int32_t number = (int32_t)first;
    return first == number && file_read(output->fcb, LINE_OR_NEXT, &number, NULL) == FILE_OK &&
           number <= output->end && number <= read.end;
}
