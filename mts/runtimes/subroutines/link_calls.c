// LINK, LOAD, XCTL and UNLOAD: a program's own use of the loader.
#include "mts/program/call.h"
#include "mts/runtimes/os/os.h"

enum {
    RETURN_IF_UNLOADABLE = 1 // a switch of LOAD
};

// The first argument is an FDname, or a word with a unit's number or an FDUB pointer.
static bool take_input(struct call *call, struct buffer *name, struct fdub **own,
                       struct load_input *input)
{
    uint32_t address = call_argument(call, 0);
    uint8_t first = 0;
    call_fetch(call, address, &first, 1);
    if (first == 0)
        input->fdub = call_unit(call, 0);
    else if (call_fetch_name(call, address, name))
        input->fdub = *own = fdub_open(call->job, buffer_string(name), name->length,
                                       (struct fdub_options){.key = call->program->key});
    else if (call->outcome == CALL_RETURNS)
        problem_describe(&call->job->problem,
                         "The name of the file to load must end with a blank.");
    if (input->fdub == NULL)
        return false;
    input->name = word_of(fdub_name(input->fdub));
    return true;
}

// The module `replaced` is unloaded once the name has been taken from it; 0 is none.
static const struct module *load_module(struct call *call, uint32_t replaced)
{
    struct buffer name = {0};
    struct fdub *own = NULL;
    struct load_input input = {0};
    const struct module *module = NULL;
    if (take_input(call, &name, &own, &input)) {
        program_unload_module(call->program, replaced);
        module = program_load_more(call->program, &input);
    }
    fdub_close(own);
    buffer_free(&name);
    return module;
}

uint32_t enter_module(struct call *call, uint32_t number, uint32_t entry, uint32_t parameters)
{
    struct program *program = call->program;
    program->levels[program->level].module = number;
    program->registers.psw.address = entry;
    call->general[1] = parameters;
    call->general[14] = program->level > 0 ? gate_address("<LINKED>") : return_gate();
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

uint32_t link_subroutine(struct call *call)
{
    uint32_t parameters = call_argument(call, 2) & ADDRESS_MASK;
    const struct module *module = may_link(call) ? load_module(call, 0) : NULL;
    if (module == NULL)
        return call_fail(call);
    begin_link_level(call->program);
    return enter_module(call, module->number, module->entry, parameters);
}

// Registers 0, 1 and 15 are the results.
uint32_t linked_subroutine(struct call *call)
{
    struct program *program = call->program;
    if (program->level == 0) {
        problem_describe(&call->job->problem, "There is no LINK to return from.");
        return call_fail(call);
    }
    const struct link_level *level = &program->levels[program->level];
    program_unload_module(program, level->module);
    if (level->has_storage)
        storage_free_index(&program->storage, STORAGE_LINKED + program->level);
    program->level--;
    os_leave_level(program);
    memcpy(call->general + 2, level->registers.general + 2, (15 - 2) * sizeof *call->general);
    program->registers.psw = level->registers.psw;
    return call->general[15];
}

uint32_t xctl_subroutine(struct call *call)
{
    struct program *program = call->program;
    const struct link_level *level = &program->levels[program->level];
    uint32_t parameters = call_argument(call, 2) & ADDRESS_MASK;
    const struct module *module = load_module(call, level->module);
    if (module == NULL) {
        call->outcome = CALL_ABANDONED;
        return 0;
    }
    call->general[13] = level->registers.general[13];
    return enter_module(call, module->number, module->entry, parameters);
}

uint32_t load_subroutine(struct call *call)
{
    uint32_t address = call_argument(call, 2) & ADDRESS_MASK;
    uint32_t switches = address != 0 ? call_fetch_word(call, address) : 0;
    const struct module *module = load_module(call, 0);
    call->general[0] = module != NULL ? module->number : 0;
    if (module != NULL)
        return module->entry;
    buffer_free(&call->job->details);
    return (switches & RETURN_IF_UNLOADABLE) != 0 && task_events(call->job->task) == 0
               ? 0
               : call_fail(call);
}

uint32_t unload_subroutine(struct call *call)
{
    struct program *program = call->program;
    struct buffer name = {0};
    uint32_t address = call_argument(call, 0) & ADDRESS_MASK;
    bool by_number = address == 0 || call_fetch_word(call, call_argument(call, 2)) != 0;
    uint32_t number = by_number ? call_fetch_word(call, call_argument(call, 1)) : 0;
    for (size_t i = !by_number && call_fetch_name(call, address, &name) ? program->module_count : 0;
         i-- > 0 && number == 0;) {
        if (strcasecmp(program->modules[i].name, buffer_string(&name)) == 0)
            number = program->modules[i].number;
    }
    buffer_free(&name);
    return call->outcome == CALL_RETURNS && program_unload_module(program, number) ? 0 : 4;
}
