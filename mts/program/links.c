// Levels of LINK: entering a module as a subroutine, for MTS's LINK and for OS/360's.
#include "mts/program/call.h"
#include "mts/program/runtime.h"

uint32_t level_return_address(const struct program *program)
{
    return program->level > 0 ? gate_address(gates_of(program), "<LINKED>") : return_gate();
}

uint32_t enter_module(struct call *call, uint32_t number, uint32_t entry, uint32_t parameters)
{
    struct program *program = call->program;
    program->levels[program->level].module = number;
    program->registers.psw.address = entry;
    call->general[1] = parameters;
    call->general[14] = level_return_address(program);
    return entry;
}

bool may_link(struct call *call)
{
    if (call->outcome == CALL_RETURNS && call->program->level + 1 == MOST_LINK_LEVELS) {
        problem_describe(&call->job->problem, "LINK is nested more than %d deep.",
                         MOST_LINK_LEVELS);
        call_fail(call);
    }
    return call->outcome == CALL_RETURNS;
}

void begin_link_level(struct program *program)
{
    program->levels[++program->level] = (struct link_level){.registers = program->registers};
}

// Ends a level of LINK: frees what belonged to it, and returns to the program that linked.
uint32_t linked_subroutine(struct call *call)
{
    struct program *program = call->program;
    if (program->level == 0) {
        problem_describe(&call->job->problem, "There is no LINK to return from.");
        return call_fail(call);
    }
    const struct link_level *level = &program->levels[program->level];
    image_unload_module(&program->image, level->module);
    if (level->has_storage)
        storage_free_index(&program->image.storage, STORAGE_LINKED + program->level);
    program->level--;
    runtimes_leave_level(program);

    // The caller gets its own registers 2 to 14 back. Registers 0, 1 and 15 carry the results.
    memcpy(call->general + 2, level->registers.general + 2, (15 - 2) * sizeof *call->general);
    program->registers.psw = level->registers.psw;
    return call->general[15];
}
