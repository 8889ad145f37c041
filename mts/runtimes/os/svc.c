// The ways into the OS/360 layer: the supervisor calls, and the routines of the access methods.
#include <stdio.h>

#include "base/memory.h"
#include "mts/runtimes/os/internal.h"
#include "mts/runtimes/os/os.h"

enum {
    ROUTINES_OFFSET = 0xF00, // in the page of gates, well past the last of them
    ROUTINE_BYTES = 4,
    SVC_BYTES = 2,
};

struct os_service {
    const char *name;
    subroutine *function; // NULL if it is not provided
    int variant;
};

static const struct os_service os_calls[] = {
    [0] = {"EXCP", NULL, 0},
    [1] = {"WAIT", wait_service, 0},
    [2] = {"POST", post_service, 0},
    [3] = {"EXIT", exit_service, 0},
    [4] = {"GETMAIN", storage_by_list, false},
    [5] = {"FREEMAIN", storage_by_list, true},
    [6] = {"LINK", link_service, 0},
    [7] = {"XCTL", xctl_service, 0},
    [8] = {"LOAD", load_service, 0},
    [9] = {"DELETE", delete_service, 0},
    [10] = {"GETMAIN or FREEMAIN", storage_by_registers, 0},
    [11] = {"TIME", time_service, 0},
    [12] = {"SYNCH", NULL, 0},
    [13] = {"ABEND", abend_service, 0},
    [14] = {"SPIE", spie_service, 0},
    [15] = {"ERREXCP", NULL, 0},
    [16] = {"PURGE", NULL, 0},
    [17] = {"RESTORE", NULL, 0},
    [18] = {"BLDL or FIND", bldl_service, 0},
    [19] = {"OPEN", open_service, false},
    [20] = {"CLOSE", close_service, false},
    [21] = {"STOW", stow_service, 0},
    [22] = {"OPEN", open_service, true},
    [23] = {"CLOSE", close_service, true},
    [24] = {"DEVTYPE", devtype_service, 0},
    [25] = {"TRKBAL", trkbal_service, 0},
    [26] = {"LOCATE or CATALOG", NULL, 0},
    [27] = {"OBTAIN", NULL, 0},
    [29] = {"SCRATCH", NULL, 0},
    [30] = {"RENAME", NULL, 0},
    [31] = {"FEOV", NULL, 0},
    [32] = {"ALLOCATE", NULL, 0},
    [33] = {"IOHALT", NULL, 0},
    [34] = {"MGCR or QEDIT", NULL, 0},
    [35] = {"WTO or WTOR", wto_service, 0},
    [36] = {"WTL", NULL, 0},
    [37] = {"SEGWT", overlay_service, 1},
    [40] = {"EXTRACT", extract_service, 0},
    [41] = {"IDENTIFY", identify_service, 0},
    [42] = {"ATTACH", NULL, 0},
    [43] = {"CIRB", NULL, 0},
    [44] = {"CHAP", NULL, 0},
    [45] = {"the call of an overlay", overlay_service, 15},
    [46] = {"TTIMER", ttimer_service, 0},
    [47] = {"STIMER", stimer_service, 0},
    [48] = {"DEQ", NULL, 0},
    [51] = {"SNAP", NULL, 0},
    [52] = {"RESTART", NULL, 0},
    [53] = {"RELEX", NULL, 0},
    [55] = {"EOV", NULL, 0},
    [56] = {"ENQ", NULL, 0},
    [57] = {"FREEDBUF", NULL, 0},
    [60] = {"STAE", stae_service, 0},
    [62] = {"DETACH", NULL, 0},
    [63] = {"CHKPT", NULL, 0},
    [64] = {"RDJFCB", rdjfcb_service, 0},
    [68] = {"SYNADAF or SYNADRLS", synadaf_service, 0},
    [69] = {"BSP", bsp_service, 0},
    [78] = {"LSPACE", NULL, 0},
    [79] = {"STATUS", NULL, 0},
    [81] = {"SETPRT", NULL, 0},
    [83] = {"SMFWTM", NULL, 0},
    [87] = {"DOM", NULL, 0},
    [93] = {"TGET or TPUT", NULL, 0},
    [94] = {"STCC", NULL, 0},
    [96] = {"STAX", NULL, 0},
    [99] = {"DYNALLOC", NULL, 0},
    [107] = {"MODESET", NULL, 0},
    [109] = {"ESPIE", NULL, 0},
    [119] = {"TESTAUTH", NULL, 0},
    [120] = {"GETMAIN or FREEMAIN", storage_by_mode, 0},
};

static const struct os_service routines[ROUTINES] = {
    [ROUTINE_GET] = {"GET", get_routine, 0},
    [ROUTINE_UPDATE] = {"PUTX", putx_routine, 0},
    [ROUTINE_RELSE] = {"RELSE", trunc_routine, 0},
    [ROUTINE_PUT] = {"PUT", put_routine, 0},
    [ROUTINE_PUTX] = {"PUTX", putx_routine, 0},
    [ROUTINE_TRUNC] = {"TRUNC", trunc_routine, 0},
    [ROUTINE_READ_OR_WRITE] = {"READ or WRITE", transfer_routine, 0},
    [ROUTINE_CHECK] = {"CHECK", check_routine, 0},
    [ROUTINE_NOTE] = {"NOTE", note_routine, 0},
    [ROUTINE_POINT] = {"POINT", point_routine, 0},
    [ROUTINE_AFTER_SYNAD] = {"GET", after_synad_routine, 0},
};

struct os_state *os_of(struct program *program)
{
    if (program->os == NULL)
        program->os = allocate(sizeof *program->os);
    return program->os;
}

uint32_t routine_address(enum routine routine)
{
    return return_gate() + ROUTINES_OFFSET + routine * ROUTINE_BYTES;
}

void os_fill_routines(uint8_t gate_page[PAGE_BYTES])
{
    for (size_t i = 0; i < ROUTINES; i++)
        memcpy(gate_page + ROUTINES_OFFSET + i * ROUTINE_BYTES, gate_page, ROUTINE_BYTES);
}

const char *os_call_name(uint16_t number)
{
    return number < COUNT_OF(os_calls) ? os_calls[number].name : NULL;
}

void fetch_os_name(struct call *call, uint32_t address, char name[MEMBER_NAME_SIZE])
{
    uint8_t field[OS_NAME_BYTES];
    call_fetch(call, address, field, sizeof field);
    read_symbol_name(field, name);
}

uint32_t os_abend(struct call *call, enum completion code, const char *format, ...)
{
    struct buffer text = {0};
    va_list arguments;
    if (!is_well(call))
        return 0;
    va_start(arguments, format);
    buffer_vprintf(&text, format, arguments);
    va_end(arguments);
    problem_describe(&call->job->problem, "%s", buffer_string(&text));
    buffer_free(&text);
    call->program->os->completion = (uint32_t)code << COMPLETION_SHIFT;
    return call_fail(call);
}

uint32_t repeat_os_call(struct call *call, uint16_t number)
{
    call->variant = os_calls[number].variant;
    return os_calls[number].function(call);
}

// As with a gate, it is a routine's place that says which it is.
static const struct os_service *find_service(const struct psw *psw, uint16_t number)
{
    uint32_t offset = psw->address - SVC_BYTES - routine_address(0);
    if (psw->length == SVC_BYTES && offset % ROUTINE_BYTES == 0 &&
        offset / ROUTINE_BYTES < ROUTINES)
        return &routines[offset / ROUTINE_BYTES];
    return number < COUNT_OF(os_calls) && os_calls[number].function != NULL ? &os_calls[number]
                                                                            : NULL;
}

enum call_outcome obey_os_call(struct program *program, uint16_t number)
{
    struct registers *registers = &program->registers;
    const struct os_service *service = find_service(&registers->psw, number);
    if (service == NULL)
        return CALL_NONE;
    struct call call = {program, program->job, registers->general, service->variant, CALL_RETURNS};
    os_of(program)->completion = 0;
    uint32_t code = service->function(&call);
    if (is_well(&call))
        call.general[15] = code;
    // A failure is shown at the call of the routine.
    if (call.outcome == CALL_FAILS && registers->psw.address < USER_STORAGE)
        registers->psw.address = address_in(registers->general[14]);
    enum call_outcome outcome = conclude_instruction(&call, service->name);
    return outcome == CALL_FAILS && take_stae(program) ? CALL_RETURNS : outcome;
}

bool os_conclude(struct program *program, bool ended_normally)
{
    struct os_state *os = program->os;
    struct problem *problem = &program->job->problem;
    const struct problem cause = *problem;
    struct call call = {program, program->job, program->registers.general, 0, CALL_RETURNS};
    if (os == NULL)
        return ended_normally;
    if (!program->can_restart)
        close_all(&call);
    if (!ended_normally && os->missing.length > 0)
        PROBLEM_IS(problem, ERROR_DD_NAMES_MISSING, cause.text, buffer_string(&os->missing));
    else if (!ended_normally)
        *problem = cause;
    return ended_normally && is_well(&call);
}

void os_free(struct program *program)
{
    struct os_state *os = program->os;
    if (os == NULL)
        return;
    timer_cancel(program->job->task, PRIVATE_PAGE, &(int64_t){0});
    for (struct dd *dd = os->dds; dd < os->dds + os->dd_count; dd++)
        free_dd(dd);
    for (size_t i = 0; i < MOST_OPEN_DCBS; i++)
        buffer_free(&os->data_sets[i].segments);
    buffer_free(&os->missing);
    buffer_free(&os->io.line);
    buffer_free(&os->block);
    free(os);
}
