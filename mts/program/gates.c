// The gate table, the pages that hold the gates, and the subroutines that need no file of their
// own.
#include "base/bytes.h"
#include "mts/runtimes/fortran/runtime.h"
#include "mts/runtimes/os/os.h"

enum {
    GATE_PAGE = SEGMENT_BYTES,
    GATE_BYTES = 8,
    SVC_BYTES = 2,
    GETSPACE_STOP_IF_NONE = 1,
    GETSPACE_UNTIL_RETURN = 2,
};

static uint32_t return_subroutine(struct call *call)
{
    call->program->return_code = (int32_t)call->general[15];
    call->outcome = CALL_ENDS_RUN;
    return 0;
}

static uint32_t system_subroutine(struct call *call)
{
    call->general[15] = 0;
    return return_subroutine(call);
}

static uint32_t error_subroutine(struct call *call)
{
    problem_describe(&call->job->problem, "Error return: the program has ended abnormally.");
    return call_fail(call);
}

static uint32_t getspace_subroutine(struct call *call)
{
    uint32_t length = call->general[1];
    uint32_t address = 0;
    struct program *program = call->program;
    bool is_passing = (call->general[0] & GETSPACE_UNTIL_RETURN) != 0;
    program->levels[program->level].has_storage |= is_passing;
    if (!storage_get(&program->storage, length,
                     is_passing ? STORAGE_LINKED + program->level : STORAGE_GETSPACE, &address,
                     &call->job->problem))
        return (call->general[0] & GETSPACE_STOP_IF_NONE) != 0 ? call_fail(call) : 4;
    call_store_word(call, address, length);
    call->general[1] = address;
    return 0;
}

static uint32_t freespac_subroutine(struct call *call)
{
    struct program_storage *storage = &call->program->storage;
    uint32_t address = call->general[1] & ADDRESS_MASK;
    enum storage_index index = storage_index_at(storage, address);
    return index >= STORAGE_GETSPACE && storage_free(storage, address, call->general[0], index) ? 0
                                                                                                : 4;
}

struct gate {
    const char *name;
    subroutine *function;
    int variant;
    bool has_save_area;
};

// A gate's address is its place here, so new ones go at the end.
static const struct gate gates[] = {
    {"<RETURN>", return_subroutine, 0, false},
    {"SYSTEM", system_subroutine, 0, false},
    {"ERROR", error_subroutine, 0, false},
    {"SCARDS", read_subroutine, UNIT_SCARDS, true},
    {"GUSER", read_subroutine, UNIT_GUSER, true},
    {"READ", read_subroutine, UNIT_COUNT, true},
    {"SPRINT", write_subroutine, UNIT_SPRINT, true},
    {"SPUNCH", write_subroutine, UNIT_SPUNCH, true},
    {"SERCOM", write_subroutine, UNIT_SERCOM, true},
    {"WRITE", write_subroutine, UNIT_COUNT, true},
    {"GETFD", getfd_subroutine, 0, true},
    {"FREEFD", freefd_subroutine, 0, true},
    {"GETSPACE", getspace_subroutine, 0, false},
    {"FREESPAC", freespac_subroutine, 0, false},
    {"ATTNTRP", trap_subroutine, EXIT_ATTENTION, false},
    {"PGNTTRP", trap_subroutine, EXIT_PROGRAM, false},
    {"TIMNTRP", trap_subroutine, EXIT_TIMER, false},
    {"SETIME", setime_subroutine, 0, true},
    {"RSTIME", rstime_subroutine, 0, true},
    {"NOTE", note_subroutine, 0, true},
    {"POINT", point_subroutine, 0, true},
    {"CREATE", create_subroutine, 0, true},
    {"DESTROY", destroy_subroutine, 0, true},
    {"RENAME", rename_subroutine, 0, true},
    {"PERMIT", permit_subroutine, 0, true},
    {"EMPTY", empty_subroutine, false, true},
    {"EMPTYF", empty_subroutine, true, true},
    {"REWIND#", rewind_subroutine, false, true},
    {"REWIND", rewind_subroutine, true, true},
    {"LOCK", lock_subroutine, 0, true},
    {"UNLK", unlock_subroutine, 0, true},
    {"GETFST", end_line_subroutine, false, true},
    {"GETLST", end_line_subroutine, true, true},
    {"CONTROL", control_subroutine, 0, true},
    {"SETLIO", setlio_subroutine, 0, true},
    {"GDINFO", gdinfo_subroutine, 0, true},
    {"CMD", command_subroutine, true, true},
    {"CMDNOE", command_subroutine, false, true},
    {"MTS", mts_subroutine, false, false},
    {"MTSCMD", mts_subroutine, true, false},
    {"TIME", time_subroutine, 0, true},
    {"TWAIT", twait_subroutine, 0, true},
    {"GUSERID", guserid_subroutine, 0, false},
    {"CANREPLY", canreply_subroutine, 0, false},
    {"SETPFX", setpfx_subroutine, 0, true},
    {"GUINFO", info_subroutine, false, true},
    {"CUINFO", info_subroutine, true, true},
    {"LINK", link_subroutine, 0, true},
    {"<LINKED>", linked_subroutine, 0, false},
    {"XCTL", xctl_subroutine, 0, true},
    {"LOAD", load_subroutine, 0, true},
    {"UNLOAD", unload_subroutine, 0, true},
    {"ASMG#", translator_subroutine, 0, true},
    {"FTN#", translator_subroutine, 1, true},
    {SERVICE_GATE, service_subroutine, 0, false},
};

// These are sought after the user's own libraries, so a new one breaks no program. FORTRAN's
// functions come after them.
static const struct gate library_gates[] = {
    {"EXIT", exit_subroutine, 0, false},        {"FTNCMD", ftncmd_subroutine, 0, true},
    {"SLITE", light_subroutine, false, true},   {"SLITET", light_subroutine, true, true},
    {"KSTART", kstart_subroutine, 0, true},     {"KREAD", kread_subroutine, 0, true},
    {"KWRITE", kwrite_subroutine, false, true}, {"KREWRT", kwrite_subroutine, true, true},
    {"KDELET", kdelet_subroutine, 0, true},     {"GENNO", genno_subroutine, 0, true},
    {"SUBMIT", submit_subroutine, 0, true},     {"SETHI", sethi_subroutine, 0, true},
    {"OPCMD", opcmd_subroutine, 0, true},       {"OPMSG", opmsg_subroutine, 0, true},
};

static size_t gate_count(void)
{
    return COUNT_OF(gates) + COUNT_OF(library_gates) + library_function_count;
}

static struct gate gate_at(size_t index)
{
    if (index < COUNT_OF(gates))
        return gates[index];
    index -= COUNT_OF(gates);
    if (index < COUNT_OF(library_gates))
        return library_gates[index];
    index -= COUNT_OF(library_gates);
    return (struct gate){library_functions[index].name, function_subroutine, (int)index, false};
}

void share_system_pages(struct supervisor *supervisor)
{
    static const uint8_t gate_code[] = {0x0A, 0x00, 0x07, 0xFE}; // SVC 0, then BR 14
    uint8_t page[PAGE_BYTES] = {0};
    os_fill_low_storage(page);
    supervisor_share_page(supervisor, 0, page);
    memset(page, 0, sizeof page);
    for (size_t i = 0; i < gate_count(); i++)
        memcpy(page + i * GATE_BYTES, gate_code, sizeof gate_code);
    os_fill_routines(page);
    supervisor_share_page(supervisor, GATE_PAGE, page);
}

static uint32_t find_gate(const char *name, size_t first, size_t end)
{
    for (size_t i = first; i < end; i++) {
        if (strcmp(gate_at(i).name, name) == 0)
            return GATE_PAGE + (uint32_t)i * GATE_BYTES;
    }
    return 0;
}

uint32_t gate_address(const char *name)
{
    return find_gate(name, 0, COUNT_OF(gates));
}

uint32_t library_gate_address(const char *name)
{
    return find_gate(name, COUNT_OF(gates), gate_count());
}

uint32_t return_gate(void)
{
    return GATE_PAGE;
}

bool is_at_gate(uint32_t address)
{
    uint32_t offset = address - GATE_PAGE;
    return offset % GATE_BYTES == 0 && offset / GATE_BYTES < gate_count();
}

// An SVC that is the subject of EX leaves the PSW at the EX, which is not in the gate.
bool is_in_gate(const struct psw *psw)
{
    return psw->length == SVC_BYTES && is_at_gate(psw->address - SVC_BYTES);
}

// Nothing is stored there, but a caller that has none of its own would have failed on the original.
static bool check_save_area(struct call *call)
{
    uint32_t address = call->general[13] & ADDRESS_MASK;
    if (has_storage(call->job->task, address, SAVE_AREA_BYTES))
        return true;
    problem_describe(&call->job->problem,
                     "Addressing exception for the save area at %06X, in register 13.", address);
    call->outcome = CALL_FAILS;
    return false;
}

enum call_outcome pass_gate(struct program *program)
{
    struct registers *registers = &program->registers;
    const struct gate gate = gate_at((registers->psw.address - GATE_PAGE) / GATE_BYTES);
    struct call call = {program, program->job, registers->general, gate.variant, CALL_RETURNS};
    uint32_t code = !gate.has_save_area || check_save_area(&call) ? gate.function(&call) : 0;
    if (call.outcome == CALL_RETURNS)
        registers->general[15] = code;
    if (call.outcome == CALL_INTERRUPTED)
        registers->psw.address -= SVC_BYTES;
    if (call.outcome == CALL_FAILS) {
        const struct problem cause = program->job->problem;
        problem_describe(&program->job->problem,
                         "%s%s The program was stopped in %s, called from %s.", cause.text,
                         missing_stop(&cause), gate.name,
                         describe_location(program, registers->general[14]).text);
    }
    return call.outcome;
}
