// The subroutines that work on files as wholes.
#include "base/clock.h"
#include "base/memory.h"
#include "mts/io/attributes.h"
#include "mts/io/fdub.h"
#include "mts/io/file.h"
#include "mts/program/call.h"

uint32_t note_subroutine(struct call *call)
{
    struct io_device *file = call_file(call, 0);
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
    struct io_device *file = call_file(call, 0);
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

// The return codes for a file that is missing, is closed to the caller, or would deadlock.
struct failure_codes {
    uint32_t missing;
    uint32_t no_access;
    uint32_t deadlock;
    uint32_t exists;
    uint32_t no_space;
};

// A failure that has no code ends the run.
static uint32_t code_for(struct call *call, enum file_status status, struct failure_codes codes)
{
    const uint32_t by_status[FILE_IO_ERROR + 1] = {
        [FILE_MISSING] = codes.missing,   [FILE_NO_ACCESS] = codes.no_access,
        [FILE_DEADLOCK] = codes.deadlock, [FILE_EXISTS] = codes.exists,
        [FILE_NO_SPACE] = codes.no_space, [FILE_FULL] = codes.no_space,
    };
    if (status == FILE_OK)
        return job_commit(call->job) ? 0 : call_fail(call);
    return by_status[status] != 0 ? by_status[status] : call_fail(call);
}

// The program has named the file itself, so its key counts.
static struct identity program_identity(const struct call *call)
{
    struct identity who = call->job->identity;
    copy_string(who.key, sizeof who.key, call->program->image.key);
    return who;
}

// What the program has written so far is committed, so that a failure here cannot undo it.
static bool name_argument(struct call *call, uint32_t index, struct file_name *name)
{
    struct buffer text = {0};
    struct job *job = call->job;
    bool is_name =
        call_fetch_name(call, call_argument(call, index), &text) &&
        parse_file_name(buffer_string(&text), text.length, job->identity.id, name, &job->problem);
    buffer_free(&text);
    if (is_name && !job_commit(job))
        call_fail(call);
    return is_name && call->outcome == CALL_RETURNS;
}

uint32_t create_subroutine(struct call *call)
{
    enum {
        IN_PAGES = 256
    };
    struct file_name name;
    uint32_t most = call_fetch_word(call, call_argument(call, 1)) >> 16;
    uint32_t type = call_fetch_word(call, call_argument(call, 3));
    if (!name_argument(call, 0, &name))
        return 20;
    if (type % IN_PAGES >= FILE_TYPES || type >= 2 * IN_PAGES)
        return 8;
    if (most > MOST_FILE_PAGES)
        return 12;
    struct identity who = program_identity(call);
    struct fcb *fcb = NULL;
    enum file_status status = file_create(
        call->job->files, &who, &name,
        (struct file_shape){type % IN_PAGES, .most_pages = type >= IN_PAGES ? most : 0}, &fcb);
    if (status == FILE_OK)
        file_close(fcb);
    return code_for(call, status,
                    (struct failure_codes){.no_access = 20, .exists = 4, .no_space = 28});
}

static enum file_status open_named(struct call *call, const struct file_name *name,
                                   struct fcb **fcb)
{
    struct identity who = program_identity(call);
    return file_open(call->job->files, &who, name, fcb);
}

uint32_t destroy_subroutine(struct call *call)
{
    struct file_name name;
    struct fcb *fcb = NULL;
    if (!name_argument(call, 0, &name))
        return 4;
    enum file_status status = open_named(call, &name, &fcb);
    if (status == FILE_OK) {
        status = file_destroy(fcb);
        file_close(fcb);
    }
    return code_for(call, status,
                    (struct failure_codes){.missing = 12, .no_access = 20, .deadlock = 16});
}

uint32_t rename_subroutine(struct call *call)
{
    struct file_name old;
    struct file_name new;
    struct fcb *fcb = NULL;
    if (!name_argument(call, 0, &old))
        return 4;
    if (!name_argument(call, 1, &new))
        return 20;
    // The new file of a copy would be the user's own, so the key must not open the old one for it.
    enum file_status status = is_temporary(&old) == is_temporary(&new)
                                  ? open_named(call, &old, &fcb)
                                  : file_open(call->job->files, &call->job->identity, &old, &fcb);
    if (status == FILE_OK) {
        status = rename_file(call->job, fcb, &new);
        file_close(fcb);
    }
    return status == FILE_INVALID
               ? 20
               : code_for(call, status,
                          (struct failure_codes){
                              .missing = 8, .no_access = 12, .deadlock = 16, .exists = 24});
}

static bool permit_argument(struct call *call, struct buffer *command)
{
    static const char *const forms[] = {"ID=", "PROJECT=", "OTHERS", "ALL", NULL, NULL, "PKEY="};
    uint32_t access = call_fetch_word(call, call_argument(call, 1));
    uint32_t type = call_fetch_word(call, call_argument(call, 2));
    if (access > ALL_RIGHTS || type >= COUNT_OF(forms) || forms[type] == NULL)
        return false;
    append_access(command, (uint8_t)access);
    buffer_printf(command, " %s", forms[type]);
    if (strchr(forms[type], '=') == NULL)
        return true;
    uint32_t length = call_fetch_word(call, call_argument(call, 3));
    return length < PROGRAM_KEY_SIZE &&
           call_fetch_text(call, call_argument(call, 4), length, command);
}

uint32_t permit_subroutine(struct call *call)
{
    struct file_name name;
    struct buffer operands = {0};
    struct fcb *fcb = NULL;
    enum file_status status = FILE_INVALID;

    // The arguments are spelt out as the operands of $PERMIT, so that one piece of code checks
    // both.
    if (permit_argument(call, &operands) && name_argument(call, 0, &name) &&
        (status = open_named(call, &name, &fcb)) == FILE_OK) {
        status =
            permit_file(call->job, fcb, name.owner, &(struct scanner){buffer_string(&operands)});
        file_close(fcb);
    }
    buffer_free(&operands);
    return status == FILE_INVALID
               ? 4
               : code_for(call, status, (struct failure_codes){.missing = 8, .no_access = 12});
}

// The variant says whether the unit is an argument, or is in registers 0 and 1.
uint32_t empty_subroutine(struct call *call)
{
    struct fdub *fdub = call->variant ? call_unit(call, 0) : call_unit_in_registers(call);
    struct io_device *file = fdub != NULL ? fdub_file(fdub) : NULL;
    if (file == NULL)
        return 4;
    enum file_status status = file_empty(file_device_fcb(file));
    if (status == FILE_OK)
        file_device_rewind(file);
    return code_for(call, status,
                    (struct failure_codes){.missing = 4, .no_access = 12, .deadlock = 16});
}

uint32_t rewind_subroutine(struct call *call)
{
    struct fdub *fdub = call->variant ? call_unit(call, 0) : call_unit_in_registers(call);
    return fdub != NULL && fdub_rewind(fdub) ? 0 : 4;
}

uint32_t lock_subroutine(struct call *call)
{
    struct job *job = call->job;
    int32_t how = (int32_t)call_fetch_word(call, call_argument(call, 1));
    int32_t wait = (int32_t)call_fetch_word(call, call_argument(call, 2));
    struct io_device *file = call_file(call, 0);
    if (file == NULL)
        return 4;

    // A positive wait is a limit in milliseconds, a negative one has no limit, and zero does not
    // wait at all.
    job->lock_deadline = wait > 0 ? clock_now() + wait * MILLISECOND : NEVER;
    enum file_status status = file_lock(file_device_fcb(file),
                                        how > 0    ? LEVEL_READ
                                        : how == 0 ? LEVEL_MODIFY
                                                   : LEVEL_DESTROY,
                                        wait != 0);
    job->lock_deadline = NEVER;
    if (status == FILE_BUSY || (status == FILE_INTERRUPTED && task_events(job->task) == 0))
        return 20;
    return code_for(call, status,
                    (struct failure_codes){.missing = 4, .no_access = 12, .deadlock = 16});
}

static bool describe_unit(struct call *call, struct io_device **file, struct file_info *info)
{
    *file = call_file(call, 0);
    return *file != NULL && file_describe(file_device_fcb(*file), info, &(uint8_t){0}) == FILE_OK;
}

uint32_t unlock_subroutine(struct call *call)
{
    struct io_device *file = NULL;
    struct file_info info;
    if (!describe_unit(call, &file, &info))
        return 4;
    if (!job_commit(call->job))
        return call_fail(call);
    file_unlock(call->job->files, &info.name);
    return 0;
}

// The variant says whether it is the last line that is wanted.
uint32_t end_line_subroutine(struct call *call)
{
    struct io_device *file = NULL;
    struct file_info info;
    int32_t number = call->variant ? INT32_MAX : INT32_MIN;
    if (!describe_unit(call, &file, &info) || info.type != FILE_TYPE_LINE ||
        file_read(file_device_fcb(file), call->variant ? LINE_OR_PREVIOUS : LINE_OR_NEXT, &number,
                  NULL) != FILE_OK)
        return 4;
    call_store_word(call, call_argument(call, 1), (uint32_t)number);
    return 0;
}

uint32_t control_subroutine(struct call *call)
{
    uint8_t length[2];
    call_fetch(call, call_argument(call, 1), length, sizeof length);
    struct fdub *fdub = call_unit(call, 2);
    if (fdub == NULL)
        return 4;
    struct buffer text = {0};
    struct io_device *file = fdub_file(fdub);
    bool done =
        file != NULL && call_fetch_text(call, call_argument(call, 0), load16(length), &text) &&
        control_file(call->job, trim_word(word_of(buffer_string(&text))), file_device_fcb(file));
    buffer_free(&text);
    return done ? 0 : 8;
}

uint32_t setlio_subroutine(struct call *call)
{
    struct program *program = call->program;
    struct buffer unit_name = {0};
    struct buffer fdname = {0};
    uint32_t unit = 0;
    bool is_unit =
        call_fetch_text(call, call_argument(call, 0), SYMBOL_LENGTH, &unit_name) &&
        parse_unit(trim_word(word_of(buffer_string(&unit_name))), &unit, &call->job->problem);

    // The program has named this file itself, so its key counts.
    struct fdub *fdub = is_unit && call_fetch_name(call, call_argument(call, 1), &fdname)
                            ? fdub_open(call->job, buffer_string(&fdname), fdname.length,
                                        (struct fdub_options){.key = program->image.key})
                            : NULL;
    if (fdub != NULL)
        program_assign(program, unit, fdub);
    buffer_free(&unit_name);
    buffer_free(&fdname);
    return fdub != NULL ? 0 : is_unit ? 8 : 4;
}

struct gdinfo_block {
    uint8_t fdub[4];
    uint8_t type[4];
    uint8_t longest_input[2];
    uint8_t longest_output[2];
    uint8_t codes[4];
    uint8_t modifiers[4];
    uint8_t first_line[4];
    uint8_t latest_line[4];
    uint8_t end_line[4];
    uint8_t increment[4];
    uint8_t name[4];
    uint8_t message[4];
    uint8_t name_length[2]; // the name follows
};

static const char *type_of(const struct call *call, struct fdub *fdub, struct gdinfo_block *block)
{
    struct io_device *file = fdub_file(fdub);
    struct file_info info;
    if (file == NULL || file_describe(file_device_fcb(file), &info, &(uint8_t){0}) != FILE_OK)
        return fdub_device(fdub) == NULL ? "NONE" : is_at_terminal(call->job) ? "TTY " : "HASP";
    struct file_place place = file_device_place(file);
    store32(block->first_line, (uint32_t)place.start);
    store32(block->latest_line, (uint32_t)place.latest);
    store32(block->end_line, (uint32_t)place.end);
    store32(block->increment, (uint32_t)place.increment);
    return info.type == FILE_TYPE_LINE ? "FILE" : "SEQF";
}

uint32_t gdinfo_subroutine(struct call *call)
{
    struct fdub *fdub = call_unit_in_registers(call);
    if (fdub == NULL)
        return 4;
    struct gdinfo_block block = {0};
    struct buffer bytes = {0};
    ebcdic_from_utf8(&bytes, type_of(call, fdub, &block), sizeof block.type);
    memcpy(block.type, bytes.bytes, sizeof block.type);
    bytes.length = 0;
    ebcdic_from_utf8(&bytes, fdub_name(fdub), strlen(fdub_name(fdub)));

    // The answer is in storage such as GETSPACE gives, so the caller can free it with FREESPAC.
    uint32_t address = 0;
    if (!storage_get(&call->program->image.storage, (uint32_t)(sizeof block + bytes.length),
                     STORAGE_GETSPACE, &address, &call->job->problem))
        call_fail(call);
    store32(block.fdub, call->general[0]);
    store16(block.longest_input, LONGEST_LINE);
    store16(block.longest_output, LONGEST_LINE);
    store32(block.modifiers, fdub_modifiers(fdub));
    store32(block.name, address + (uint32_t)offsetof(struct gdinfo_block, name_length));
    store16(block.name_length, (uint16_t)bytes.length);
    call_store(call, address, &block, sizeof block);
    call_store(call, address + (uint32_t)sizeof block, bytes.bytes, bytes.length);
    buffer_free(&bytes);
    call->general[1] = address;
    return 0;
}
