// The gate through which FORTRAN's statements reach the library, and the library's subroutines.
//
// Compiled code does no input or output itself. A READ or WRITE becomes a series of calls of one
// gate: one to begin, one for each item of the list, and one to finish. The list cannot be passed
// whole, because it may hold loops whose bounds have only just been read. So between the calls, the
// statement's progress is kept in a `struct transfer`.
//
// There are four styles of transfer, each in a file of its own and a row of the table below. The
// code in register 15 tells the compiled statement whether to take its END= or ERR= exit.
// formats/fortran/interface.h defines the requests.
#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/unicode.h"
#include "mts/io/fdub.h"
#include "mts/runtimes/fortran/fortran.h"
#include "mts/runtimes/fortran/runtime.h"

enum {
    MOST_DIRECT_RECORDS = INT32_MAX / LINE_UNIT,
    LONGEST_COMMAND = 255,
};

struct request {
    enum fortran_service service;
    uint8_t detail;
    uint32_t flags;
    uint32_t operands[3];
};

static const struct style {
    bool (*begin)(struct fortran_state *state); // NULL if that is only to read a record
    bool (*item)(struct fortran_state *state, const struct item *item);
    bool (*finish)(struct fortran_state *state);
} styles[] = {
    [STYLE_FORMATTED] = {formatted_begin, formatted_item, formatted_finish},
    [STYLE_UNFORMATTED] = {NULL, unformatted_item, unformatted_finish},
    [STYLE_LISTED] = {NULL, listed_item, listed_finish},
    [STYLE_NAMELIST] = {NULL, namelist_item, namelist_finish},
};

static struct fortran_state *state_of(struct call *call)
{
    struct fortran_state *state = runtime_state(call->program, &fortran_runtime);
    state->transfer.call = call;
    return state;
}

// Returns whether the failure needs no message: the call has failed already, or the statement has
// an exit for it.
static bool is_dealt_with(struct transfer *transfer, uint32_t exit_flag)
{
    if (transfer->call->outcome != CALL_RETURNS)
        return true;
    // An attention or a time limit is not an error in the data, so ERR= must not catch it.
    if ((transfer->flags & exit_flag) == 0 || task_events(transfer->call->job->task) != 0)
        return false;
    transfer->exit_code = exit_flag == HAS_END_EXIT ? RC_END_EXIT : RC_ERROR_EXIT;
    transfer->is_active = false;
    return true;
}

bool fail_transfer_as_described(struct fortran_state *state)
{
    if (!is_dealt_with(&state->transfer, HAS_ERROR_EXIT))
        call_fail(state->transfer.call);
    return false;
}

bool fail_transfer(struct fortran_state *state, uint32_t exit_flag, const char *format, ...)
{
    struct transfer *transfer = &state->transfer;
    if (is_dealt_with(transfer, exit_flag))
        return false;
    va_list arguments;
    va_start(arguments, format);
    problem_vset(&transfer->call->job->problem, ERROR_UNNAMED, format, arguments);
    va_end(arguments);
    return call_fail(transfer->call);
}

// Appends it in UTF-8, fit to be shown in a message.
static void append_counted_text(struct buffer *text, struct call *call, uint32_t address)
{
    uint8_t length = 0;
    call_fetch(call, address, &length, 1);
    call_fetch_text(call, address + 1, length, text);
    text->length = utf8_make_printable(text->bytes, text->length);
}

void fetch_counted_text(struct call *call, uint32_t address, char text[UINT8_MAX + 1])
{
    struct buffer whole = {0};
    append_counted_text(&whole, call, address);
    size_t length = utf8_fitting_length(whole.bytes, whole.length, UINT8_MAX);
    snprintf(text, UINT8_MAX + 1, "%.*s", (int)length, buffer_string(&whole));
    buffer_free(&whole);
}

static bool refuse_request(struct fortran_state *state)
{
    return fail_transfer(state, 0,
                         "Register 0 asks the FORTRAN library for something that it does not do.");
}

static bool choose_unit(struct fortran_state *state, const struct request *request)
{
    uint32_t unit = request->operands[0];
    state->transfer = (struct transfer){state->transfer.call, .flags = request->flags,
                                        .unit = unit % NUMBERED_UNITS};
    state->record.length = state->columns.length = 0;
    state->text.length = state->group.length = state->items.length = 0;
    return unit < NUMBERED_UNITS ||
           fail_transfer(state, 0, "There is no unit %d: they go from 0 to %d.", (int32_t)unit,
                         NUMBERED_UNITS - 1);
}

static bool begin(struct fortran_state *state, const struct request *request)
{
    struct transfer *transfer = &state->transfer;
    if (request->detail >= COUNT_OF(styles))
        return refuse_request(state);
    if (!choose_unit(state, request))
        return false;
    if ((request->flags & IS_DIRECT) != 0 && state->units[transfer->unit].record_count == 0)
        return fail_transfer(state, 0, "Unit %u needs a DEFINE FILE before direct access.",
                             transfer->unit);
    transfer->is_active = true;
    transfer->is_input = request->service == SERVICE_READ;
    transfer->style = request->detail;
    transfer->specification = request->operands[1];
    transfer->record_number = (int32_t)request->operands[2];
    if (styles[transfer->style].begin != NULL)
        return styles[transfer->style].begin(state);

    // Even a READ with no list passes a record, so the first is read now. A namelist finds its own.
    return !transfer->is_input || transfer->style == STYLE_NAMELIST || read_record(state);
}

static bool is_active(struct fortran_state *state)
{
    return state->transfer.is_active ||
           fail_transfer(
               state, 0,
               "A function in the list of a READ or WRITE has done input or output itself.");
}

static bool transfer_item(struct fortran_state *state, const struct request *request)
{
    bool is_type = request->detail != TYPE_NONE && request->detail < TYPE_COUNT;
    bool takes_text = state->transfer.style == STYLE_UNFORMATTED ||
                      (!state->transfer.is_input && state->transfer.style != STYLE_NAMELIST);
    if (!is_type || (request->detail == TYPE_TEXT && !takes_text))
        return refuse_request(state);
    if (request->operands[1] > ADDRESS_MASK)
        return fail_transfer(state, 0,
                             "An array in the list has a dimension that is negative or too large.");
    struct item item = {request->detail, request->operands[0],
                        request->operands[1] / type_size(request->detail), request->operands[2]};
    if (!is_active(state) || !styles[state->transfer.style].item(state, &item))
        return false;

    // The count is cleared only when the whole item is done. If an attention breaks the call off,
    // it is made again and goes on from that element.
    state->transfer.done = 0;
    return true;
}

static bool finish(struct fortran_state *state, const struct request *request)
{
    (void)request;
    if (!is_active(state) || !styles[state->transfer.style].finish(state))
        return false;
    state->transfer.is_active = false;
    if ((state->transfer.flags & IS_DIRECT) != 0)
        set_associated(state);
    return true;
}

static bool position(struct fortran_state *state, const struct request *request)
{
    return choose_unit(state, request) && move_unit(state, request->service);
}

static bool define_file(struct fortran_state *state, const struct request *request)
{
    if (!choose_unit(state, request))
        return false;
    struct fortran_unit *unit = &state->units[state->transfer.unit];
    if (request->service == SERVICE_FIND) {
        state->transfer.record_number = (int32_t)request->operands[1];
        set_associated(state);
    } else if (request->service == SERVICE_ASSOCIATE) {
        unit->associated = request->operands[1];
        unit->associated_type = request->detail == TYPE_INTEGER2 ? TYPE_INTEGER2 : TYPE_INTEGER;
    } else if (request->operands[1] - 1 < MOST_DIRECT_RECORDS &&
               request->operands[2] - 1 < LONGEST_LINE) {
        unit->record_count = request->operands[1];
        unit->record_bytes = request->operands[2];
    } else {
        return fail_transfer(state, 0, "DEFINE FILE allows up to %d records, of up to %d bytes.",
                             MOST_DIRECT_RECORDS, LONGEST_LINE);
    }
    return true;
}

// In batch there is nobody to wait for, so a PAUSE goes on.
static bool stop(struct fortran_state *state, const struct request *request)
{
    struct call *call = state->transfer.call;
    bool pauses = request->service == SERVICE_PAUSE;
    bool waits = pauses && is_at_terminal(call->job);
    struct buffer line = {0};
    buffer_append_string(&line, pauses ? "PAUSE " : "STOP ");
    if (request->operands[1] != 0)
        append_counted_text(&line, call, request->operands[1]);
    buffer_append_string(&line, waits ? " ($RESTART goes on)" : "");
    struct fdub *messages =
        pauses || line.length > strlen("STOP ") ? program_unit(call->program, UNIT_SERCOM) : NULL;
    if (call->outcome == CALL_RETURNS && messages != NULL &&
        !fdub_print(messages, buffer_string(&line)))
        call_fail(call);
    buffer_free(&line);
    if (call->outcome != CALL_RETURNS)
        return false;
    call->program->return_code = (int32_t)request->operands[0];
    call->outcome = waits ? CALL_SUSPENDS : pauses ? CALL_RETURNS : CALL_ENDS_RUN;
    return true;
}

static bool report_fault(struct fortran_state *state, const struct request *request)
{
    int32_t value = (int32_t)request->operands[0];
    char name[UINT8_MAX + 1];
    fetch_counted_text(state->transfer.call, request->operands[2], name);
    switch (request->detail) {
    case FAULT_SUBSCRIPT:
        return fail_transfer(state, 0, "A subscript of %s is %d, but must be from 1 to %d.", name,
                             value, (int32_t)request->operands[1]);
    case FAULT_INCREMENT:
        return fail_transfer(state, 0,
                             "The increment of the DO loop for %s is %d, but must be positive.",
                             name, value);
    case FAULT_ASSIGNED:
        return fail_transfer(state, 0, "%s holds %d, which is not a label that this GO TO may use.",
                             name, value);
    case FAULT_RECURSION:
        return fail_transfer(
            state, 0,
            "%s has been called again before it has returned. FORTRAN IV has no recursion.", name);
    default:
        return refuse_request(state);
    }
}

uint32_t service_subroutine(struct call *call)
{
    static bool (*const services[SERVICE_COUNT])(struct fortran_state *, const struct request *) = {
        [SERVICE_READ] = begin,
        [SERVICE_WRITE] = begin,
        [SERVICE_ITEM] = transfer_item,
        [SERVICE_FINISH] = finish,
        [SERVICE_REWIND] = position,
        [SERVICE_BACKSPACE] = position,
        [SERVICE_END_FILE] = position,
        [SERVICE_DEFINE] = define_file,
        [SERVICE_ASSOCIATE] = define_file,
        [SERVICE_FIND] = define_file,
        [SERVICE_STOP] = stop,
        [SERVICE_PAUSE] = stop,
        [SERVICE_FAULT] = report_fault,
    };

    // Any program can call this gate, so nothing in the request is taken on trust. Register 0 has
    // the service, a detail and flags; registers 2, 3 and 1 have the operands.
    const uint32_t *general = call->general;
    const struct request request = {(uint8_t)general[0],
                                    (uint8_t)(general[0] >> DETAIL_SHIFT),
                                    general[0],
                                    {general[2], general[3], general[1]}};
    struct fortran_state *state = state_of(call);
    state->transfer.exit_code = 0;
    if (request.service < SERVICE_COUNT)
        services[request.service](state, &request);
    else
        refuse_request(state);
    return state->transfer.exit_code;
}

uint32_t exit_subroutine(struct call *call)
{
    call->program->return_code = 0;
    call->outcome = CALL_ENDS_RUN;
    return 0;
}

// The variant says whether it is SLITET, which tests a light and puts it out.
uint32_t light_subroutine(struct call *call)
{
    struct fortran_state *state = state_of(call);
    uint32_t light = call_fetch_word(call, call_argument(call, 0));
    if (light > SENSE_LIGHTS || (light == 0 && call->variant))
        return fail_transfer(state, 0, "There is no sense light %d.", (int32_t)light);
    if (call->variant)
        call_store_word(call, call_argument(call, 1), state->lights[light - 1] ? 1 : 2);
    if (light == 0)
        memset(state->lights, false, sizeof state->lights);
    else
        state->lights[light - 1] = !call->variant;
    return 0;
}

static bool obey_unit_command(struct call *call, struct word command)
{
    struct program *program = call->program;
    struct word verb = take_until(&command, " ");
    struct word name = trim_word(take_until(&command, "="));
    bool releases = word_is(verb, "RELEASE");
    uint32_t unit = 0;
    if (!parse_count(name, NUMBERED_UNITS - 1, &unit) ||
        !((releases && command.length == 0) ||
          ((word_is(verb, "ASSIGN") || word_is(verb, "DEFAULT")) && take_prefix(&command, "="))))
        return FAIL(
            &call->job->problem,
            "FTNCMD takes 'ASSIGN unit=FDname;', 'DEFAULT unit=FDname;' or 'RELEASE unit;'.");
    if (word_is(verb, "DEFAULT") && program->units[unit] != NULL)
        return true;
    command = trim_word(command);
    struct fdub *fdub = releases ? NULL
                                 : fdub_open(call->job, command.text, command.length,
                                             (struct fdub_options){.key = program->image.key});
    if (fdub == NULL && !releases)
        return false;

    // The unit has another file now, so its place and its DEFINE FILE are forgotten.
    program_assign(program, unit, fdub);
    state_of(call)->units[unit] = (struct fortran_unit){0};
    return true;
}

// The command ends with a semicolon, or its length is a second argument.
uint32_t ftncmd_subroutine(struct call *call)
{
    uint32_t address = call_argument(call, 0);

    // The last address of a list has its sign bit set, which tells whether there is a second
    // argument.
    uint32_t most = (int32_t)address < 0 ? 0 : call_fetch_word(call, call_argument(call, 1));
    most = most == 0 ? LONGEST_COMMAND : min32(most, LONGEST_COMMAND);
    uint32_t length = 0;
    for (uint8_t character = 0; length < most; length++) {
        fetch_latin1(call, address + length, &character, 1);
        if (character == ';' || character == '\0')
            break;
    }
    struct buffer text = {0};
    bool obeyed = call_fetch_text(call, address, length, &text) &&
                  obey_unit_command(call, trim_word(word_of(buffer_string(&text))));
    buffer_free(&text);
    return obeyed ? 0 : call_fail(call);
}

static void release(struct program *program)
{
    struct fortran_state *state = runtime_state(program, &fortran_runtime);
    buffer_free(&state->io.line);
    buffer_free(&state->record);
    buffer_free(&state->columns);
    buffer_free(&state->group);
    buffer_free(&state->text);
    buffer_free(&state->items);
    free(state->format.edits);
}

const struct runtime fortran_runtime = {
    .state_size = sizeof(struct fortran_state),
    .release = release,
};
