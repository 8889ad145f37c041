// The subroutines that end a run, and those that get and free storage.
#include "mts/program/call.h"

enum {
    GETSPACE_STOP_IF_NONE = 1,
    GETSPACE_UNTIL_RETURN = 2,
};

uint32_t return_subroutine(struct call *call)
{
    call->program->return_code = (int32_t)call->general[15];
    call->outcome = CALL_ENDS_RUN;
    return 0;
}

uint32_t system_subroutine(struct call *call)
{
    call->general[15] = 0;
    return return_subroutine(call);
}

uint32_t error_subroutine(struct call *call)
{
    problem_describe(&call->job->problem, "Error return: the program has ended abnormally.");
    return call_fail(call);
}

uint32_t getspace_subroutine(struct call *call)
{
    uint32_t length = call->general[1];
    uint32_t address = 0;
    struct program *program = call->program;

    // Such storage is marked with the present level of LINK, and is all freed when that level
    // returns.
    bool is_passing = (call->general[0] & GETSPACE_UNTIL_RETURN) != 0;
    program->levels[program->level].has_storage |= is_passing;
    if (!storage_get(&program->image.storage, length,
                     is_passing ? STORAGE_LINKED + program->level : STORAGE_GETSPACE, &address,
                     &call->job->problem))
        return (call->general[0] & GETSPACE_STOP_IF_NONE) != 0 ? call_fail(call) : 4;
    call_store_word(call, address, length);
    call->general[1] = address;
    return 0;
}

uint32_t freespac_subroutine(struct call *call)
{
    struct program_storage *storage = &call->program->image.storage;
    uint32_t address = call->general[1] & ADDRESS_MASK;
    enum storage_index index = storage_index_at(storage, address);
    return index >= STORAGE_GETSPACE && storage_free(storage, address, call->general[0], index) ? 0
                                                                                                : 4;
}
