// LINK, LOAD, XCTL and UNLOAD: a program's own use of the loader.
#include "mts/io/fdub.h"
#include "mts/program/call.h"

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

    // A number or a pointer begins with a zero byte, which no name does.
    if (first == 0)
        input->fdub = call_unit(call, 0);
    else if (call_fetch_name(call, address, name))
        input->fdub = *own = fdub_open(call->job, buffer_string(name), name->length,
                                       (struct fdub_options){.key = call->program->image.key});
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
        image_unload_module(&call->program->image, replaced);
        module = image_load_more(&call->program->image, &input);
    }
    fdub_close(own);
    buffer_free(&name);
    return module;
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

uint32_t xctl_subroutine(struct call *call)
{
    struct program *program = call->program;
    const struct link_level *level = &program->levels[program->level];
    uint32_t parameters = call_argument(call, 2) & ADDRESS_MASK;
    const struct module *module = load_module(call, level->module);
    if (module == NULL) {
        // The caller may be unloaded already, so there is nothing to go back to.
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
    bool has_name = !by_number && call_fetch_name(call, address, &name);
    // If a name has been loaded more than once, the latest copy is the one to go.
    for (size_t i = has_name ? program->image.module_count : 0; i-- > 0 && number == 0;) {
        if (strcasecmp(program->image.modules[i].name, buffer_string(&name)) == 0)
            number = program->image.modules[i].number;
    }
    buffer_free(&name);
    return call->outcome == CALL_RETURNS && image_unload_module(&program->image, number) ? 0 : 4;
}
