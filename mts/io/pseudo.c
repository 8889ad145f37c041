// The pseudo-devices. *SOURCE* and *SINK* pass each call on to whatever the job has now.
#include "mts/io/devices.h"
#include "mts/io/fdub.h"
#include "mts/io/streams.h"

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
    if (job->io->is_forwarding) {
        problem_describe(&job->problem,
                         "*SOURCE* or *SINK* leads back to itself. Use *MSOURCE* or *MSINK*.");
        return IO_FAILED;
    }
    job->io->is_forwarding = true;
    enum io_status status = act(fdub, call);
    job->io->is_forwarding = false;
    return status;
}

// $ENDFILE and $CONTINUE WITH among the data are for the FDUB that is reading it, and must not end
// or redirect the stream of commands.
static enum io_status read_source(struct io_device *device, struct job *job, struct io_call *call)
{
    (void)device;
    uint32_t modifiers = call->modifiers;
    call->modifiers = MODIFIER_SEQUENTIAL | MODIFIER_NO_IC | MODIFIER_NO_ENDFILE;
    enum io_status status = forward(job, fdub_read, job->io->source, call);
    call->modifiers = merge_modifiers(modifiers, job->io->master_source->dsr->defaults);
    return status;
}

static enum io_status write_sink(struct io_device *device, struct job *job, struct io_call *call)
{
    (void)device;
    return forward(job, fdub_write, job->io->sink, call);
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

// These three devices have no state, so all FDUBs can share them, and nothing is to be closed.

static struct io_device *open_source(struct job *job, const struct pseudo_device *device)
{
    static const struct dsr dsr = {.read = read_source, .write = refuse_to_write};
    static struct io_device source = {&dsr};
    (void)job;
    (void)device;
    return &source;
}

static struct io_device *open_sink(struct job *job, const struct pseudo_device *device)
{
    static const struct dsr dsr = {.read = refuse_to_read, .write = write_sink};
    static struct io_device sink = {&dsr};
    (void)job;
    (void)device;
    return &sink;
}

static struct io_device *open_dummy(struct job *job, const struct pseudo_device *device)
{
    static const struct dsr dsr = {.read = read_nothing, .write = discard, .move = stay};
    static struct io_device dummy = {&dsr};
    (void)job;
    (void)device;
    return &dummy;
}

static struct io_device *open_master_source(struct job *job, const struct pseudo_device *device)
{
    (void)device;
    return job->io->master_source;
}

static struct io_device *open_master_sink(struct job *job, const struct pseudo_device *device)
{
    (void)device;
    return job->io->master_sink;
}

// This is reached only when there is no active file to take the device's place.
static struct io_device *open_active_file(struct job *job, const struct pseudo_device *device)
{
    (void)device;
    PROBLEM_IS(&job->problem, ERROR_NO_ACTIVE_FILE);
    return NULL;
}

const struct device_type source_device = {.open = open_source};
const struct device_type sink_device = {.open = open_sink};
const struct device_type dummy_device = {.open = open_dummy};
const struct device_type master_source_device = {.open = open_master_source};
const struct device_type master_sink_device = {.open = open_master_sink};
const struct device_type active_file_device = {.open = open_active_file};
