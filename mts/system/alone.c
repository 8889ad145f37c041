// Running one program with no terminal and no account. It is an MTS job like any other.
#include "mts/system/alone.h"

#include <semaphore.h>
#include <stdlib.h>

#include "base/memory.h"
#include "mts/io/fdub.h"
#include "mts/io/streams.h"
#include "mts/monitor/state.h"
#include "mts/runtimes/os/os.h"

struct lone_job {
    struct mts_system *system;
    const struct lone_run *run;
    sem_t ended;
    bool ended_normally;
    int32_t return_code;
    struct problem *problem;
};

static struct fdub *fdub_for(struct job *job, const struct named_device *file)
{
    struct fdub *fdub = fdub_on_device(job, file->device);
    fdub_choose_member(fdub, file->member);
    return fdub;
}

static bool assign_units(struct program *program, const struct lone_run *run)
{
    bool is_well = true;
    for (const struct unit_device *unit = run->units;
         unit < run->units + run->unit_count && is_well; unit++) {
        uint32_t number = 0;
        if (word_is(unit->name, "DCB"))
            is_well = os_describe_latest(program, word_of(unit->file.name));
        else if (parse_unit(unit->name, &number, &program->job->problem))
            program_assign(program, number, fdub_for(program->job, &unit->file));
        else
            is_well = os_assign(program, unit->name, fdub_for(program->job, &unit->file));
    }
    if (run->library != NULL)
        os_offer_library(program, fdub_on_device(program->job, run->library));
    return is_well;
}

static bool load(struct program *program, const struct lone_run *run)
{
    struct load_input *inputs = allocate(run->deck_count * sizeof *inputs);
    for (size_t i = 0; i < run->deck_count; i++)
        inputs[i] = (struct load_input){fdub_for(program->job, &run->decks[i]),
                                        word_of(run->decks[i].name)};
    bool loaded = program_load(program, inputs, run->deck_count, run->entry);
    for (size_t i = 0; i < run->deck_count; i++)
        fdub_close(inputs[i].fdub);
    free(inputs);
    return loaded;
}

static void lone_main(struct task *task, void *argument)
{
    struct lone_job *lone = argument;
    const struct lone_run *run = lone->run;
    struct job job;
    job_begin(&job, lone->system, task, run->source, run->messages);
    // Messages stay on *MSINK*, and the program's output gets a device of its own.
    fdub_close(job.io->sink);
    job.io->sink = fdub_on_device(&job, run->sink);
    job.identity = (struct identity){.id = "USER", .project = "USER"};

    struct program *program = program_create(&job);
    lone->ended_normally = assign_units(program, run) && load(program, run) &&
                           program_set_parameter(program, word_of(run->parameter)) &&
                           program_execute(program);
    lone->return_code = program->return_code;
    *lone->problem = job.problem;
    buffer_append(run->details, job.details.bytes, job.details.length);
    program_destroy(program);
    job_end(&job);
    sem_post(&lone->ended);
}

bool mts_run_alone(struct mts_system *system, const struct lone_run *run, int32_t *return_code,
                   struct problem *problem)
{
    struct lone_job lone = {.system = system, .run = run, .problem = problem};
    sem_init(&lone.ended, 0, 0);
    if (!task_start(system->supervisor, "MTS", "", lone_main, &lone, problem))
        return false;
    // A signal can break off the wait.
    while (sem_wait(&lone.ended) != 0)
        continue;
    *return_code = lone.return_code;
    return lone.ended_normally;
}
