// The DSR for files, and what can be asked of a file that is open as a device.
#pragma once

#include "mts/io/dsr.h"
#include "mts/io/fdname.h"
#include "mts/io/keyed.h"
#include "mts/job/job.h"

// A temporary file is created by its first use. Returns NULL after a failure.
struct io_device *file_device_open(struct job *job, const struct identity *who,
                                   const struct fdname_member *name, bool fixed_end);
struct fcb *file_device_fcb(struct io_device *device);

// NULL unless the file is indexed, and has been named with no line range.
struct cursor *file_device_cursor(struct io_device *device);

void file_device_rewind(struct io_device *device);

// Whether reading on in order may come to a line of this number.
bool file_device_has_yet_to_read(const struct io_device *device, int32_t number);

// Whether writing on in order may replace a line of this other name for the same file.
bool file_device_would_overwrite(struct io_device *device, const struct fdname_member *input);

struct file_place {
    int32_t start;
    int32_t latest;
    int32_t end;
    int32_t increment;
};

struct file_place file_device_place(const struct io_device *device);

// The places of a sequential file's next read and write and of its end, and its last line number.
// A pointer of 0 is the front of the file.
enum {
    READ_POINTER,
    WRITE_POINTER,
    LAST_POINTER,
    LAST_NUMBER,
    FILE_POINTERS
};

// Each fails unless the file is sequential. `chosen` has a bit for each pointer that is to be set.
bool file_device_note(struct io_device *device, struct job *job, int32_t pointers[FILE_POINTERS]);
bool file_device_point(struct io_device *device, struct job *job,
                       const int32_t pointers[FILE_POINTERS], uint32_t chosen);
