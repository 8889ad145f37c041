// Makes a job with all its parts, and ends it.
#include <stdlib.h>

#include "base/memory.h"
#include "mts/io/streams.h"
#include "mts/monitor/commands.h"
#include "mts/monitor/progress.h"
#include "mts/monitor/state.h"

void job_begin(struct job *job, struct mts_system *system, struct task *task,
               struct io_device *source, struct io_device *sink)
{
    job_init(job, system, task);
    job_io_begin(job, source, sink);
    job->monitor = allocate(sizeof *job->monitor);
    task_set_informant(task, describe_progress, job);
}

// The parts end from the top down, since each may still use those below it.
void job_end(struct job *job)
{
    task_set_informant(job->task, NULL, NULL);
    unload_program(job);
    release_clss(job);
    job_io_end(job);
    buffer_free(&job->monitor->last_run);
    buffer_free(&job->monitor->next_command);
    buffer_free(&job->monitor->steps);
    free(job->monitor);
    job_free(job);
}
