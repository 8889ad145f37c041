// Runs the loaded program as one step of the job, for $RUN, $RESTART and SDS.
#include "mts/monitor/running.h"

#include "base/clock.h"
#include "mts/accounts/usage.h"
#include "mts/io/fdub.h"
#include "mts/io/replace.h"
#include "mts/monitor/display.h"
#include "mts/monitor/state.h"
#include "mts/program/program.h"

static const int64_t limited_run = SECOND / 4;

void unload_program(struct job *job)
{
    replacements_settle(job, true, false);
    struct program *program = job->program;
    job->program = NULL;
    if (program != NULL)
        program_destroy(program);
}

// A run's own time limit ends the run. The job's limit ends the job.
static bool execute(struct program *program, int64_t time_limit)
{
    struct job *job = program->job;
    // One who signed on while the system was overloaded gets only short runs, until the overload
    // has passed. Once it has, a later one does not limit them again.
    job->limits.is_limited = job->limits.is_limited && service_is_limited(job->system->supervisor);
    if (job->limits.is_limited && (time_limit == 0 || time_limit > limited_run))
        time_limit = limited_run;
    int64_t start = task_status(job->task).cpu_time;
    int64_t deadline = time_limit != 0 ? start + time_limit : NEVER;
    // A task has one time limit, so the run borrows it if its own would come before the job's. Its
    // event is cleared afterwards, so that the job does not take it for its own.
    bool has_own_limit = deadline < job->limits.time;
    if (has_own_limit)
        task_set_time_limit(job->task, deadline);
    bool ended_normally = program_execute(program);
    if (has_own_limit) {
        task_clear(job->task, TASK_TIME_LIMIT);
        task_set_time_limit(job->task, job->limits.time);
    }
    if (!program->is_monitored)
        log_usage(job->system->accounts, "run",
                  json_pack("{s:s, s:s, s:s, s:f, s:o}", "id", job->identity.id, "project",
                            job->identity.project, "program", program->object_name, "cpu",
                            in_seconds(task_status(job->task).cpu_time - start), "rc",
                            ended_normally && !program->can_restart
                                ? json_integer(program->return_code)
                                : json_null()));
    return ended_normally;
}

bool run_loaded_program(struct job *job, int64_t time_limit)
{
    struct program *program = job->program;
    // What a program has written stays written, even if the program then fails.
    job->keeps_changes = true;
    job->monitor->left_data = job->monitor->has_run = true;
    job->monitor->codes.of_program = 0;
    if (!program->has_begun && !job->options.is_terse && !program->is_monitored)
        job_say(job, "Execution begins");
    program->has_begun = true;
    if (!execute(program, time_limit)) {
        job_raise_return_code(job, RC_ABNORMAL);
        // The dump may fail too, and must not hide why the program did.
        const struct problem cause = job->problem;
        if (job->options.dumps_errors && !is_at_terminal(job))
            monitor_dump(job, &(struct scanner){""});
        job->problem = cause;
        if (!program->can_restart && !program->is_monitored)
            unload_program(job);
        return false;
    }
    if (program->can_restart)
        return true; // it has called MTS, or its watcher has stopped it
    int32_t code = program->return_code;
    job->monitor->codes.of_program = code;
    bool is_settled = replacements_settle(job, true, code >= 0 && code < RC_COMMAND_FAILED);
    if (job->options.unloads && !program->is_monitored)
        unload_program(job);
    // A restart point is to be committed with what the program has written.
    if (!is_settled || (job->monitor->restarter == NULL && !job_commit(job)))
        return false;
    job_raise_return_code(job, code < 0 ? 0 - (uint32_t)code : (uint32_t)code);
    if (!job->options.is_terse || code != 0)
        job_say(job, "Execution terminated   RC=%d", code);
    return true;
}

uint32_t monitor_next_address(const struct job *job)
{
    return job->program->registers.psw.address;
}

bool monitor_can_continue(const struct job *job)
{
    return job->program->can_restart;
}

void monitor_rewind(struct job *job)
{
    struct program *program = job->program;
    if (program->has_begun)
        program->registers = program->levels[0].registers;
    for (uint32_t unit = 0; unit < UNIT_COUNT && program->has_begun; unit++) {
        if (program->units[unit] != NULL)
            fdub_rewind(program->units[unit]);
    }
    program->level = 0;
    program->failure.has_happened = false;
    program->can_restart = true;
}

void monitor_go_to(struct job *job, uint32_t address)
{
    image_drop_key(&job->program->image);
    job->program->registers.psw.address = address;
    job->program->failure.has_happened = false;
    job->program->can_restart = true;
}

bool monitor_run(struct job *job, program_watcher *watcher, void *context)
{
    struct program *program = job->program;
    enum prefix prefix = job->prefix;
    program->watcher = watcher;
    program->watcher_context = context;
    program->is_monitored = true;
    bool ended_normally = run_loaded_program(job, program->time_limit);
    program->is_monitored = false;
    program->watcher = NULL;
    job->prefix = prefix;
    return ended_normally;
}
