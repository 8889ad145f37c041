// Pseudo-devices, such as *SINK* and *PRINT*: the rows of the table of devices, and their states.
//
// mts/system/devices.def is the table. An FDname between asterisks is looked up in it, and the
// row's type opens an io_device, whose DSR then reads or writes the lines.
#pragma once

#include "base/text/scanner.h"
#include "mts/io/dsr.h"

struct job;
struct pseudo_device;

// Only `open` is needed. Those that return false or NULL have described the job's problem.
struct device_type {
    struct io_device *(*open)(struct job *job, const struct pseudo_device *device);

    // Takes the operands of $CONTROL that follow the device's name.
    bool (*control)(struct job *job, const struct pseudo_device *device, struct scanner *operands);

    // A device may keep a state in each job, which starts as zeros. The three functions are called
    // only for a job that has one: after each command, to ask if that would have work to do, and at
    // the end.
    size_t state_size;
    bool (*settle)(struct job *job, void *state, bool cancels);
    bool (*is_pending)(const void *state);
    void (*end)(struct job *job, void *state);
};

// The table ends with a row that has no name.
struct pseudo_device {
    struct keyword keyword; // Its value is a variant, for devices that share a type.
    const struct device_type *type;
};

// *AFD* stands for the active file, so an FDUB puts that file in its place if there is one.
extern const struct device_type active_file_device;
extern const struct device_type source_device;
extern const struct device_type sink_device;

// NULL if the table has no device of this name.
const struct pseudo_device *find_device(const struct pseudo_device *devices, struct word name);

// Makes the state if the job has none yet.
void *device_state(struct job *job, const struct pseudo_device *device);

bool devices_settle(struct job *job, bool cancels);
bool devices_are_pending(const struct job *job);
void devices_end(struct job *job);
