// The subroutines for input and output: SCARDS, SPRINT and their kin, READ, WRITE, GETFD, FREEFD.
#include "mts/io/fdub.h"
#include "mts/program/call.h"

enum argument {
    AREA,
    LENGTH,
    MODIFIERS,
    LINE_NUMBER,
    UNIT
};

enum {
    RC_END = 4,
    RC_ERROR = 8,
};

static const uint32_t last_argument = UINT32_C(1) << 31;
static const uint32_t notify_modifier = UINT32_C(1) << 31;

// Under MAXLEN the length argument has all three. Otherwise it has only the first.
struct lengths {
    uint8_t moved[2];
    uint8_t room[2];
    uint8_t whole[2];
};

// Real programs leave out the modifiers and the line number, or give zero addresses for them.
struct arguments {
    uint32_t area;
    uint32_t length;
    uint32_t line_number; // 0 if there is none
    uint32_t modifiers;
    struct fdub *fdub;
};

static bool take_arguments(struct call *call, bool needs_line_number, struct arguments *arguments)
{
    arguments->area = call_argument(call, AREA);
    arguments->length = call_argument(call, LENGTH);

    // The last address of the list has its top bit set, and nothing past it may be fetched.
    uint32_t modifiers =
        (arguments->length & last_argument) == 0 ? call_argument(call, MODIFIERS) : last_argument;
    arguments->modifiers = (modifiers & ADDRESS_MASK) != 0 ? call_fetch_word(call, modifiers) : 0;
    if (call->outcome != CALL_RETURNS)
        return false;
    arguments->fdub = call->variant == UNIT_COUNT
                          ? call_unit(call, UNIT)
                          : program_unit(call->program, (uint32_t)call->variant);
    if (arguments->fdub == NULL)
        return false;

    struct io_call *io = &call->program->io;

    // The modifiers have three sources: the call, the FDname, and the default of trimming.
    io->modifiers = merge_modifiers(
        merge_modifiers(arguments->modifiers, fdub_modifiers(arguments->fdub)), MODIFIER_TRIM);
    io->may_delete = true;
    io->changed_member = false;
    bool indexed = (io->modifiers & MODIFIER_INDEXED) != 0;
    arguments->line_number = 0;
    if ((indexed || needs_line_number) && (modifiers & last_argument) == 0)
        arguments->line_number = call_argument(call, LINE_NUMBER) & ADDRESS_MASK;
    io->number = indexed ? (int32_t)call_fetch_word(call, arguments->line_number) : 0;
    return call->outcome == CALL_RETURNS;
}

static uint32_t report_error(struct call *call, const struct arguments *arguments)
{
    bool wants_errors = (arguments->modifiers & MODIFIER_ERROR_RETURN) != 0;
    return wants_errors && task_events(call->job->task) == 0 ? RC_ERROR : call_fail(call);
}

static void notify(struct call *call, const struct arguments *arguments)
{
    if ((arguments->modifiers & notify_modifier) != 0)
        call->general[0] = call->program->io.changed_member;
}

static void deliver_line(struct call *call, const struct arguments *arguments,
                         const struct buffer *line)
{
    struct lengths lengths;
    bool has_room = (arguments->modifiers & MODIFIER_MAXLEN) != 0;
    size_t moved = line->length;
    if (has_room) {
        call_fetch(call, arguments->length, &lengths, sizeof lengths);
        moved = min_size(moved, load16(lengths.room));
    }
    store16(lengths.moved, (uint16_t)moved);
    store16(lengths.whole, (uint16_t)line->length);
    call_store(call, arguments->area, line->bytes, moved);
    call_store(call, arguments->length, &lengths, has_room ? sizeof lengths : sizeof lengths.moved);
}

uint32_t read_subroutine(struct call *call)
{
    struct arguments arguments = {0};
    struct io_call *io = &call->program->io;
    enum io_status status =
        take_arguments(call, true, &arguments) ? fdub_read(arguments.fdub, io) : IO_FAILED;
    if (status == IO_FAILED)
        return report_error(call, &arguments);
    if (status == IO_END)
        io->line.length = 0;
    notify(call, &arguments);
    deliver_line(call, &arguments, &io->line);
    if (status == IO_DONE && arguments.line_number != 0)
        call_store_word(call, arguments.line_number, (uint32_t)io->number);
    return status == IO_END ? RC_END : 0;
}

// Few programs test the return code of a write, so even a full file stops one that has not asked
// for errors: its output must not be lost in silence.
uint32_t write_subroutine(struct call *call)
{
    struct arguments arguments = {0};
    if (!take_arguments(call, false, &arguments))
        return report_error(call, &arguments);
    struct io_call *io = &call->program->io;
    uint8_t length[2];
    call_fetch(call, arguments.length, length, sizeof length);
    if (load16(length) > LONGEST_LINE) {
        problem_describe(&call->job->problem, "The length of the line is negative: %d.",
                         (int16_t)load16(length));
        return report_error(call, &arguments);
    }
    io->line.length = 0;
    call_fetch(call, arguments.area, buffer_room(&io->line, load16(length)), load16(length));
    io->line.length = load16(length);
    widen_line_if_text(&call->program->stand_ins, &io->line);
    enum io_status status =
        call->outcome == CALL_RETURNS ? fdub_write(arguments.fdub, io) : IO_FAILED;
    notify(call, &arguments);
    if (status == IO_END && (arguments.modifiers & MODIFIER_ERROR_RETURN) != 0)
        return RC_END;
    return status == IO_DONE ? 0 : report_error(call, &arguments);
}

// This is where a program names a file itself, and so where its key counts.
uint32_t getfd_subroutine(struct call *call)
{
    struct program *program = call->program;
    uint32_t slot = 0;
    while (slot < MOST_PROGRAM_FDUBS && program->fdubs[slot] != NULL)
        slot++;
    if (slot == MOST_PROGRAM_FDUBS) {
        problem_describe(&call->job->problem,
                         "A program may hold at most %d FDUBs. Release some with FREEFD.",
                         MOST_PROGRAM_FDUBS);
        return call_fail(call);
    }
    struct buffer name = {0};
    if (call_fetch_name(call, call->general[1], &name))
        program->fdubs[slot] = fdub_open(call->job, buffer_string(&name), name.length,
                                         (struct fdub_options){.key = program->image.key});
    buffer_free(&name);
    if (program->fdubs[slot] == NULL)
        return 4;

    // The program gets only a number that looks like an address. The FDUB itself stays in the host,
    // where it cannot be forged.
    call->general[0] = FDUB_POINTERS + slot * FDUB_SPACING;
    return 0;
}

uint32_t freefd_subroutine(struct call *call)
{
    struct fdub **slot = fdub_slot(call->program, call->general[0]);
    if (slot == NULL)
        return 4;
    fdub_close(*slot);
    *slot = NULL;
    return 0;
}
