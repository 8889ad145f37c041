// The DSR for line files: it keeps the place within a line range.
#include <stdlib.h>

#include "base/memory.h"
#include "mts/io/devices.h"
#include "mts/job.h"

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
};

static enum io_status io_status_of(enum file_status status)
{
    if (status == FILE_OK)
        return IO_DONE;
    return status == FILE_NO_LINE ? IO_END : IO_FAILED;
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
        int64_t past_step = (call->number - wanted) % step;
        if (past_step == 0)
            return IO_DONE;
        wanted = call->number - past_step + step;
    }
    return IO_END;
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

static enum io_status read_file(struct io_device *device, struct job *job, struct io_call *call)
{
    (void)job;
    struct file_device *file = (struct file_device *)device;
    if ((call->modifiers & MODIFIER_INDEXED) == 0)
        return keep_place(file, call, read_in_order(file, call));
    return keep_place(file, call,
                      io_status_of(file_read(file->fcb, LINE_EXACT, &call->number, &call->line)));
}

static enum io_status write_file(struct io_device *device, struct job *job, struct io_call *call)
{
    struct file_device *file = (struct file_device *)device;
    bool indexed = (call->modifiers & MODIFIER_INDEXED) != 0;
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
    return keep_place(file, call, status == FILE_FULL ? IO_END : io_status_of(status));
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

static bool set_range(struct file_device *file, const struct line_range *range, bool fixed_end)
{
    file->start = LINE_UNIT;
    file->end = INT32_MAX;
    file->increment = range->increment;
    int64_t limit = INT32_MAX;
    if (!resolve(file->fcb, range->start, &file->start) ||
        !resolve(file->fcb, range->end, &file->end) ||
        (fixed_end && !resolve(file->fcb, (struct line_bound){ORIGIN_LAST, 0}, &limit)))
        return false;
    file->start = file->start < INT32_MIN ? INT32_MIN : file->start;
    file->end = file->end > limit ? limit : file->end;
    return true;
}

struct io_device *file_device_open(struct job *job, const struct identity *who,
                                   const struct fdname_member *name, bool fixed_end)
{
    static const struct dsr file_dsr = {read_file, write_file, close_file, 0};
    struct fcb *fcb = NULL;
    enum file_status status = file_open(job->files, who, &name->file, &fcb);
    if (status == FILE_MISSING && is_temporary(&name->file))
        status = file_create(job->files, who, &name->file, 0, &fcb);
    if (status != FILE_OK)
        return NULL;
    struct file_device *file = allocate(sizeof *file);
    *file = (struct file_device){
        .device.dsr = &file_dsr, .fcb = fcb, .shown = show_file_name(&name->file, who->id)};
    if (set_range(file, &name->range, fixed_end))
        return &file->device;
    close_file(&file->device);
    return NULL;
}
