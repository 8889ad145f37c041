// The ways into the OS/360 layer: the supervisor calls, and the routines of the access methods.
//
// Most surviving System/360 programs were written for OS/360, and ask for its services by numbered
// SVCs. No part of that system runs here. Each service is a C function that has the same effect on
// the program's registers and storage, and it is found in the first table below.
//
// GET, PUT and their kin are not SVCs: a program branches to an address that OPEN has put in its
// DCB. Those addresses lead to small gates in the shared page, which the second table serves.
//
// A service that fails gives an abnormal end (ABEND) with OS/360's own completion code, which the
// program may catch with STAE.
#include <stdio.h>

#include "base/memory.h"
#include "mts/runtimes/os/access.h"
#include "mts/runtimes/os/services.h"

enum {
    ROUTINES_OFFSET = 0xF00, // in the page of gates, well past the last of them
    ROUTINE_BYTES = 4,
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

uint32_t routine_address(enum routine routine)
{
    return return_gate() + ROUTINES_OFFSET + routine * ROUTINE_BYTES;
}

void os_fill_routines(uint8_t gate_page[PAGE_BYTES])
{
    // Each is a copy of the first gate's code: an SVC, and the branch back.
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

    va_list arguments;
    if (!is_well(call))
        return 0;
    va_start(arguments, format);
    problem_vset(&call->job->problem, ERROR_UNNAMED, format, arguments);
    va_end(arguments);
    return os_abend_as_described(call, code);
}

uint32_t os_abend_as_described(struct call *call, enum completion code)
{
    if (!is_well(call))
        return 0;
    os_of(call->program)->completion = (uint32_t)code << COMPLETION_SHIFT;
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
    struct call call = begin_call_from(program, service->variant);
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

// A missing DD name is the likeliest cause of a program's own failure, so its advice is given. The
// errors that come before it in the catalog, such as a file's being locked, have causes of their
// own and keep their advice.
static void mention_missing_names(struct problem *problem, struct buffer *names)
{
    bool has_own_cause = problem->error != ERROR_UNNAMED && problem->error < ERROR_DD_NAMES_MISSING;
    problem_set(problem, has_own_cause ? problem->error : ERROR_DD_NAMES_MISSING,
                ERROR_DD_NAMES_MISSING_TEXT, problem->text, buffer_string(names));
}

bool os_conclude(struct program *program, bool ended_normally)
{
    struct os_state *os = os_of(program);
    struct problem *problem = &program->job->problem;
    const struct problem cause = *problem;
    struct call call = begin_call_from(program, 0);

    if (!program->can_restart)
        close_all(&call);
    if (ended_normally)
        return is_well(&call);

    // What the user must hear is why the run failed, and not any trouble in closing after it.
    *problem = cause;
    if (os->missing.length > 0)
        mention_missing_names(problem, &os->missing);
    return false;
}

void os_free(struct program *program)
{
    struct os_state *os = os_of(program);

    timer_cancel(program->job->task, PRIVATE_PAGE, &(int64_t){0});
    for (struct dd *dd = os->dds; dd < os->dds + os->dd_count; dd++)
        free_dd(dd);
    for (size_t i = 0; i < MOST_OPEN_DCBS; i++)
        buffer_free(&os->data_sets[i].segments);
    buffer_free(&os->missing);
    buffer_free(&os->io.line);
    buffer_free(&os->block);
}
