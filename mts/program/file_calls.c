// The subroutines that work on files as wholes.
#include "base/bytes.h"
#include "mts/io/devices.h"
#include "mts/program/call.h"

// The file of the first argument's unit; NULL if it has none.
static struct io_device *file_of_unit(struct call *call)
{
    struct fdub *fdub = call_unit(call, 0);
    return fdub != NULL ? fdub_file(fdub) : NULL;
}

uint32_t note_subroutine(struct call *call)
{
    struct io_device *file = file_of_unit(call);
    uint32_t area = call_argument(call, 1);
    int32_t pointers[FILE_POINTERS];
    if (file == NULL)
        return 4;
    if (!file_device_note(file, call->job, pointers))
        return 8;
    for (uint32_t i = 0; i < FILE_POINTERS; i++)
        call_store_word(call, area + i * (uint32_t)sizeof(uint32_t), (uint32_t)pointers[i]);
    return 0;
}

uint32_t point_subroutine(struct call *call)
{
    struct io_device *file = file_of_unit(call);
    uint32_t area = call_argument(call, 1);
    uint32_t chosen = call_fetch_word(call, call_argument(call, 2));
    int32_t pointers[FILE_POINTERS];
    for (uint32_t i = 0; i < FILE_POINTERS; i++)
        pointers[i] = (int32_t)call_fetch_word(call, area + i * (uint32_t)sizeof(uint32_t));
    if (file == NULL || call->outcome != CALL_RETURNS)
        return 4;
    // Cutting the file is a long operation, which must not undo the program's earlier writes.
    return job_commit(call->job) && file_device_point(file, call->job, pointers, chosen) ? 0 : 8;
}
