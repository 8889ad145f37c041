// Finds pseudo-devices in their table, and keeps their states in a job.
#include "mts/io/devices.h"

#include <stdlib.h>

#include "base/memory.h"
#include "mts/io/streams.h"

const struct pseudo_device *find_device(const struct pseudo_device *devices, struct word name)
{
    for (const struct pseudo_device *device = devices; device->keyword.name != NULL; device++) {
        if (keyword_fits(&device->keyword, name))
            return device;
    }
    return NULL;
}

void *device_state(struct job *job, const struct pseudo_device *device)
{
    void **state = &job->io->device_states[device - job->system->tables.devices];
    if (*state == NULL)
        *state = allocate(device->type->state_size);
    return *state;
}

// The type of the device at this place in the table, if the job has a state for it; otherwise NULL.
static const struct device_type *type_in_use(const struct job *job, size_t index)
{
    return job->io->device_states[index] != NULL ? job->system->tables.devices[index].type : NULL;
}

bool devices_settle(struct job *job, bool cancels)
{
    bool is_well = true;
    for (size_t i = 0; i < MOST_DEVICES; i++) {
        const struct device_type *type = type_in_use(job, i);
        if (type != NULL && type->settle != NULL)
            is_well &= type->settle(job, job->io->device_states[i], cancels);
    }
    return is_well;
}

bool devices_are_pending(const struct job *job)
{
    for (size_t i = 0; i < MOST_DEVICES; i++) {
        const struct device_type *type = type_in_use(job, i);
        if (type != NULL && type->is_pending != NULL && type->is_pending(job->io->device_states[i]))
            return true;
    }
    return false;
}

void devices_end(struct job *job)
{
    for (size_t i = 0; i < MOST_DEVICES; i++) {
        const struct device_type *type = type_in_use(job, i);
        if (type != NULL && type->end != NULL)
            type->end(job, job->io->device_states[i]);
        free(job->io->device_states[i]);
        job->io->device_states[i] = NULL;
    }
}
