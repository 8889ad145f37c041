// Counts the processor time of IDs and projects.
#include "base/clock.h"
#include "base/memory.h"
#include "ummps/internal.h"

struct meter *meter_of(struct meter **table, const char *name)
{
    struct meter *meter = NULL;
    HASH_FIND_STR(*table, name, meter);
    if (meter != NULL)
        return meter;
    meter = allocate(sizeof *meter);
    copy_string(meter->name, sizeof meter->name, name);
    meter->allowed = NEVER;
    HASH_ADD_STR(*table, name, meter);
    return meter;
}

void meter_add(struct meter *meter, int64_t time)
{
    for (; meter != NULL; meter = meter->project)
        meter->used += time;
}

bool meter_has_run_out(const struct meter *meter, int64_t more)
{
    while (meter != NULL && meter->used + more < meter->allowed)
        meter = meter->project;
    return meter != NULL;
}

void supervisor_allow_time(struct supervisor *supervisor, const struct time_allowance *allowance)
{
    struct meters *meters = &supervisor->meters;
    pthread_mutex_lock(&supervisor->lock);
    struct meter *meter = meter_of(&meters->of_ids, allowance->id);
    struct meter *project = meter_of(&meters->of_projects, allowance->project);
    // An ID that moves to another project takes its time with it.
    if (meter->project != project) {
        meter_add(meter->project, -meter->used);
        meter_add(project, meter->used);
        meter->project = project;
    }
    meter->allowed = allowance->time;
    pthread_mutex_unlock(&supervisor->lock);
}

void supervisor_allow_project_time(struct supervisor *supervisor, const char *project, int64_t time)
{
    pthread_mutex_lock(&supervisor->lock);
    meter_of(&supervisor->meters.of_projects, project)->allowed = time;
    pthread_mutex_unlock(&supervisor->lock);
}

void supervisor_set_time_used(struct supervisor *supervisor, const char *id, int64_t used)
{
    pthread_mutex_lock(&supervisor->lock);
    struct meter *meter = meter_of(&supervisor->meters.of_ids, id);
    meter_add(meter, used - meter->used);
    pthread_mutex_unlock(&supervisor->lock);
}

struct time_reading supervisor_read_meter(struct supervisor *supervisor, const char *id)
{
    pthread_mutex_lock(&supervisor->lock);
    const struct meter *meter = meter_of(&supervisor->meters.of_ids, id);
    struct time_reading reading = {
        .used = meter->used,
        .is_spent = meter->used >= meter->allowed,
        .project_is_spent = meter_has_run_out(meter->project, 0),
    };
    pthread_mutex_unlock(&supervisor->lock);
    return reading;
}
