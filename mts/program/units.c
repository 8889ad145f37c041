// How a call names a unit: by its number, by its name, or by an FDUB pointer from GETFD.
#include "mts/io/fdub.h"
#include "mts/program/call.h"

struct fdub **fdub_slot(struct program *program, uint32_t pointer)
{
    uint32_t offset = pointer - FDUB_POINTERS;
    bool is_pointer = offset % FDUB_SPACING == 0 && offset / FDUB_SPACING < MOST_PROGRAM_FDUBS;
    return is_pointer && program->fdubs[offset / FDUB_SPACING] != NULL
               ? &program->fdubs[offset / FDUB_SPACING]
               : NULL;
}

static struct fdub *unit_by_name(struct call *call, const uint8_t name[SYMBOL_LENGTH])
{
    struct buffer text = {0};
    ebcdic_to_utf8(&text, name, ebcdic_trimmed_length(name, SYMBOL_LENGTH));
    uint32_t unit = 0;
    bool named =
        call->outcome == CALL_RETURNS &&
        parse_unit((struct word){buffer_string(&text), text.length}, &unit, &call->job->problem);
    buffer_free(&text);
    return named ? program_unit(call->program, unit) : NULL;
}

static struct fdub *unit_by_value(struct call *call, uint32_t value)
{
    if (value < NUMBERED_UNITS)
        return program_unit(call->program, value);
    struct fdub **slot = fdub_slot(call->program, value);
    if (slot == NULL)
        problem_describe(&call->job->problem,
                         "%08X is neither a unit number nor an FDUB pointer from GETFD.", value);
    return slot != NULL ? *slot : NULL;
}

struct fdub *call_unit(struct call *call, uint32_t index)
{
    uint32_t address = call_argument(call, index);
    uint32_t value = call_fetch_word(call, address);
    uint8_t name[SYMBOL_LENGTH];
    if (value > ADDRESS_MASK)
        call_fetch(call, address, name, sizeof name);
    if (call->outcome != CALL_RETURNS)
        return NULL;
    return value > ADDRESS_MASK ? unit_by_name(call, name) : unit_by_value(call, value);
}

struct io_device *call_file(struct call *call, uint32_t index)
{
    struct fdub *fdub = call_unit(call, index);
    return fdub != NULL ? fdub_file(fdub) : NULL;
}

struct fdub *call_unit_in_registers(struct call *call)
{
    uint8_t name[SYMBOL_LENGTH];
    store64(name, (uint64_t)call->general[0] << 32 | call->general[1]);
    return call->general[0] > ADDRESS_MASK ? unit_by_name(call, name)
                                           : unit_by_value(call, call->general[0]);
}
