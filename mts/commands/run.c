// $RUN.
#include "base/clock.h"
#include "mts/commands/commands.h"
#include "mts/program/program.h"

static const int64_t limited_run = SECOND / 4;

struct run_request {
    struct word object;
    struct word parameter;
    int64_t time_limit;
};

// A unit named here is opened with the user's own rights, never with the program's key.
static bool assign_unit(struct program *program, struct word unit_name, struct word fdname)
{
    struct job *job = program->job;
    uint32_t unit = 0;
    if (!parse_unit(unit_name, &unit, &job->problem))
        return false;
    struct fdub *fdub = fdub_open(job, fdname.text, fdname.length, (struct fdub_options){0});
    if (fdub == NULL)
        return false;
    program_assign(program, unit, fdub);
    return fdub_prepare(fdub);
}

static bool scan_operands(struct program *program, struct scanner *operands,
                          struct run_request *request)
{
    struct problem *problem = &program->job->problem;
    while (!skip_prefix(operands, "PAR=")) {
        struct word word = next_word(operands);
        struct word value = word;
        struct word name = take_until(&value, "=");
        bool accepted = true;
        if (word.length == 0)
            return true;
        if (!take_prefix(&value, "=")) {
            accepted = request->object.length == 0 ||
                       FAIL(problem, "\"%.*s\" is one operand too many. Join object files with +.",
                            SHOW(word));
            request->object = word;
        } else if (word_is(name, "TIME") || word_is(name, "T")) {
            accepted = parse_time_limit(value, &request->time_limit, problem);
        } else {
            accepted = assign_unit(program, name, value);
        }
        if (!accepted)
            return false;
    }
    request->parameter = word_of(operands->at);
    return true;
}

static bool load(struct program *program, struct word object)
{
    struct job *job = program->job;
    if (object.length == 0)
        return FAIL(&job->problem, "$RUN needs the file that holds the program, as in $RUN HELLO.");
    struct fdub *fdub =
        fdub_open(job, object.text, object.length, (struct fdub_options){.to_run = true});
    bool loaded =
        fdub != NULL && program_load(program, &(struct load_input){fdub, object}, 1, NULL);
    fdub_close(fdub);
    return loaded;
}

// A run's own time limit ends the run. The job's limit ends the job.
static bool execute(struct program *program, int64_t time_limit)
{
    struct job *job = program->job;
    job->is_limited = job->is_limited && service_is_limited(job->system->supervisor);
    if (job->is_limited && (time_limit == 0 || time_limit > limited_run))
        time_limit = limited_run;
    int64_t deadline = time_limit != 0 ? task_status(job->task).cpu_time + time_limit : NEVER;
    bool has_own_limit = deadline < job->time_limit;
    if (has_own_limit)
        task_set_time_limit(job->task, deadline);
    bool ended_normally = program_execute(program);
    if (has_own_limit) {
        task_clear(job->task, TASK_TIME_LIMIT);
        task_set_time_limit(job->task, job->time_limit);
    }
    return ended_normally;
}

static bool run(struct program *program, const struct run_request *request)
{
    struct job *job = program->job;
    if (!load(program, request->object) || !program_set_parameter(program, request->parameter))
        return false;
    job_say(job, "Execution begins");
    job->keeps_changes = true;
    job->left_data = true;
    if (!execute(program, request->time_limit)) {
        job_raise_return_code(job, RC_ABNORMAL);
        return false;
    }
    if (!job_commit(job))
        return false;
    int32_t code = program->return_code;
    job_raise_return_code(job, code < 0 ? 0 - (uint32_t)code : (uint32_t)code);
    job_say(job, "Execution terminated   RC=%d", code);
    return true;
}

bool run_command(struct job *job, struct scanner *operands)
{
    struct program *program = program_create(job);
    struct run_request request = {.object = {"", 0}, .parameter = {"", 0}};
    bool succeeded = scan_operands(program, operands, &request) && run(program, &request);
    program_destroy(program);
    return succeeded;
}
