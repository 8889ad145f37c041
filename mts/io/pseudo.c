// The pseudo-devices. *SOURCE* and *SINK* pass each call on to whatever the job has now.
#include <stdlib.h>

#include "base/memory.h"
#include "mts/hasp/hasp.h"
#include "mts/io/devices.h"
#include "mts/job/job.h"

enum io_status refuse_to_read(struct io_device *device, struct job *job, struct io_call *call)
{
    (void)device;
    (void)call;
    problem_describe(&job->problem, "That device is for output, and cannot be read.");
    return IO_FAILED;
}

enum io_status refuse_to_write(struct io_device *device, struct job *job, struct io_call *call)
{
    (void)device;
    (void)call;
    problem_describe(&job->problem, "That device is for input, and cannot be written.");
    return IO_FAILED;
}

static enum io_status forward(struct job *job,
                              enum io_status (*act)(struct fdub *, struct io_call *),
                              struct fdub *fdub, struct io_call *call)
{
    if (job->is_forwarding) {
        problem_describe(&job->problem,
                         "*SOURCE* or *SINK* leads back to itself. Use *MSOURCE* or *MSINK*.");
        return IO_FAILED;
    }
    job->is_forwarding = true;
    enum io_status status = act(fdub, call);
    job->is_forwarding = false;
    return status;
}

// $ENDFILE and $CONTINUE WITH among the data are for the FDUB that is reading it, and must not end
// or redirect the stream of commands.
static enum io_status read_source(struct io_device *device, struct job *job, struct io_call *call)
{
    (void)device;
    uint32_t modifiers = call->modifiers;
    call->modifiers = MODIFIER_SEQUENTIAL | MODIFIER_NO_IC | MODIFIER_NO_ENDFILE;
    enum io_status status = forward(job, fdub_read, job->source, call);
    call->modifiers = merge_modifiers(modifiers, job->master_source->dsr->defaults);
    return status;
}

static enum io_status write_sink(struct io_device *device, struct job *job, struct io_call *call)
{
    (void)device;
    return forward(job, fdub_write, job->sink, call);
}

static enum io_status read_nothing(struct io_device *device, struct job *job, struct io_call *call)
{
    (void)device;
    (void)job;
    (void)call;
    return IO_END;
}

static enum io_status discard(struct io_device *device, struct job *job, struct io_call *call)
{
    (void)device;
    (void)job;
    (void)call;
    return IO_DONE;
}

static bool stay(struct io_device *device, struct job *job, enum motion motion)
{
    (void)device;
    (void)job;
    (void)motion;
    return true;
}

static void close_pseudo_device(struct io_device *device)
{
    free(device);
}

struct io_device *pseudo_device(struct job *job, enum fdname_kind kind)
{
    static const struct dsr dsrs[] = {
        [NAMES_SOURCE] = {.read = read_source,
                          .write = refuse_to_write,
                          .close = close_pseudo_device},
        [NAMES_SINK] = {.read = refuse_to_read, .write = write_sink, .close = close_pseudo_device},
        [NAMES_DUMMY] = {.read = read_nothing,
                         .write = discard,
                         .close = close_pseudo_device,
                         .move = stay},
    };
    if (kind >= NAMES_PRINT)
        return stream_open(job, kind);
    if (kind == NAMES_MSOURCE)
        return job->master_source;
    if (kind == NAMES_MSINK)
        return job->master_sink;
    struct io_device *device = allocate(sizeof *device);
    device->dsr = &dsrs[kind];
    return device;
}
