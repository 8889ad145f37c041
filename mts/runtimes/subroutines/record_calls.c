// The subroutines for indexed files, and GENNO.
#include "mts/io/fdub.h"
#include "mts/io/file.h"
#include "mts/io/streams.h"
#include "mts/program/call.h"

enum {
    RC_NO_RECORD = 4,
    RC_NOT_INDEXED = 8,
};

// NULL if the unit is not an indexed file.
static struct cursor *cursor_of(struct call *call, uint32_t index)
{
    struct io_device *file = call_file(call, index);
    return file != NULL ? file_device_cursor(file) : NULL;
}

static uint32_t code_for(struct call *call, enum file_status status)
{
    if (status == FILE_NO_LINE || status == FILE_EXISTS)
        return RC_NO_RECORD;
    return status == FILE_OK ? 0 : call_fail(call);
}

static bool fetch_key(struct call *call, uint32_t index, const struct cursor *cursor,
                      uint8_t key[LONGEST_KEY])
{
    if (cursor != NULL)
        call_fetch(call, call_argument(call, index), key, cursor->shape.length);
    return cursor != NULL && call->outcome == CALL_RETURNS;
}

uint32_t kstart_subroutine(struct call *call)
{
    struct cursor *cursor = cursor_of(call, 0);
    uint32_t how = call_fetch_word(call, call_argument(call, 2));
    uint8_t key[LONGEST_KEY];
    if (!fetch_key(call, 1, cursor, key) || how > KEY_NEXT)
        return RC_NOT_INDEXED;
    return code_for(call, cursor_start(cursor, (enum key_seek)how, key, cursor->shape.length));
}

uint32_t kread_subroutine(struct call *call)
{
    struct cursor *cursor = cursor_of(call, 2);
    struct buffer *line = &call->program->io.line;
    uint8_t key[LONGEST_KEY];
    uint8_t length[2];
    if (!fetch_key(call, 3, cursor, key))
        return RC_NOT_INDEXED;
    enum file_status status = cursor_start(cursor, KEY_EQUAL, key, cursor->shape.length);
    if (status != FILE_OK || (status = cursor_read(cursor, line)) != FILE_OK)
        return code_for(call, status);
    store16(length, (uint16_t)line->length);
    call_store(call, call_argument(call, 0), line->bytes, line->length);
    call_store(call, call_argument(call, 1), length, sizeof length);
    call->job->io->lines_read++;
    return 0;
}

// The variant says whether it rewrites a record, or adds one.
uint32_t kwrite_subroutine(struct call *call)
{
    struct cursor *cursor = cursor_of(call, 2);
    struct buffer *line = &call->program->io.line;
    uint8_t field[2];
    call_fetch(call, call_argument(call, 1), field, sizeof field);
    size_t length = load16(field);
    line->length = 0;
    uint8_t *text = buffer_room(line, length + 1);
    call_fetch(call, call_argument(call, 0), text, length);
    if (cursor == NULL || call->outcome != CALL_RETURNS)
        return RC_NOT_INDEXED;
    call->job->io->lines_written++;
    return code_for(call, call->variant ? cursor_rewrite(cursor, text, length)
                                        : file_add(cursor->fcb, text, length, &(int32_t){0}));
}

uint32_t kdelet_subroutine(struct call *call)
{
    struct cursor *cursor = cursor_of(call, 0);
    uint8_t key[LONGEST_KEY];
    return fetch_key(call, 1, cursor, key)
               ? code_for(call, cursor_delete(cursor, key, cursor->shape.length))
               : RC_NOT_INDEXED;
}

uint32_t genno_subroutine(struct call *call)
{
    struct io_device *file = call_file(call, 0);
    struct file_info info;
    if (file == NULL || file_describe(file_device_fcb(file), &info, &(uint8_t){0}) != FILE_OK)
        return 4;
    call_store_word(call, call_argument(call, 1), (uint32_t)info.changes);
    return 0;
}
