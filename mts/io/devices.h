// The devices that an FDname can name.
#pragma once

#include "filesys/filesys.h"
#include "mts/io/dsr.h"
#include "mts/io/fdname.h"

struct io_device *pseudo_device(struct job *job, enum fdname_kind kind);

// A temporary file is created by its first use. Returns NULL after a failure.
struct io_device *file_device_open(struct job *job, const struct identity *who,
                                   const struct fdname_member *name, bool fixed_end);
struct fcb *file_device_fcb(struct io_device *device);

// For a DSR that works one way only.
enum io_status refuse_to_read(struct io_device *device, struct job *job, struct io_call *call);
enum io_status refuse_to_write(struct io_device *device, struct job *job, struct io_call *call);
