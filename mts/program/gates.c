// The gate table, the pages that hold the gates, and the subroutines that need no file of their
// own.
#include "base/bytes.h"
#include "mts/program/call.h"

enum {
    GATE_PAGE = SEGMENT_BYTES,
    GATE_BYTES = 8,
    SVC_BYTES = 2,
    PRIVATE_PAGE_POINTER = 16,
    GETSPACE_STOP_IF_NONE = 1,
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
    if (!storage_get(&call->program->storage, length, STORAGE_GETSPACE, &address,
                     &call->job->problem))
        return (call->general[0] & GETSPACE_STOP_IF_NONE) != 0 ? call_fail(call) : 4;
    call_store_word(call, address, length);
    call->general[1] = address;
    return 0;
}

static uint32_t freespac_subroutine(struct call *call)
{
    return storage_free(&call->program->storage, call->general[1] & ADDRESS_MASK, call->general[0],
                        STORAGE_GETSPACE)
               ? 0
               : 4;
}

// A gate's address is its place here, so new ones go at the end.
static const struct gate {
    const char *name;
    subroutine *function;
    int variant;
} gates[] = {
    {"<RETURN>", return_subroutine, 0},
    {"SYSTEM", system_subroutine, 0},
    {"ERROR", error_subroutine, 0},
    {"SCARDS", read_subroutine, UNIT_SCARDS},
    {"GUSER", read_subroutine, UNIT_GUSER},
    {"READ", read_subroutine, UNIT_COUNT},
    {"SPRINT", write_subroutine, UNIT_SPRINT},
    {"SPUNCH", write_subroutine, UNIT_SPUNCH},
    {"SERCOM", write_subroutine, UNIT_SERCOM},
    {"WRITE", write_subroutine, UNIT_COUNT},
    {"GETFD", getfd_subroutine, 0},
    {"FREEFD", freefd_subroutine, 0},
    {"GETSPACE", getspace_subroutine, 0},
    {"FREESPAC", freespac_subroutine, 0},
};

void share_system_pages(struct supervisor *supervisor)
{
    static const uint8_t gate_code[] = {0x0A, 0x00, 0x07, 0xFE}; // SVC 0, then BR 14
    uint8_t page[PAGE_BYTES] = {0};
    store32(page + PRIVATE_PAGE_POINTER, PRIVATE_PAGE);
    supervisor_share_page(supervisor, 0, page);
    memset(page, 0, sizeof page);
    for (size_t i = 0; i < COUNT_OF(gates); i++)
        memcpy(page + i * GATE_BYTES, gate_code, sizeof gate_code);
    supervisor_share_page(supervisor, GATE_PAGE, page);
}

uint32_t gate_address(const char *name)
{
    for (uint32_t i = 0; i < COUNT_OF(gates); i++) {
        if (strcmp(gates[i].name, name) == 0)
            return GATE_PAGE + i * GATE_BYTES;
    }
    return 0;
}

uint32_t return_gate(void)
{
    return GATE_PAGE;
}

// An SVC that is the subject of EX leaves the PSW at the EX, which is not in the gate.
bool is_in_gate(const struct psw *psw)
{
    uint32_t offset = psw->address - SVC_BYTES - GATE_PAGE;
    return psw->length == SVC_BYTES && offset % GATE_BYTES == 0 &&
           offset / GATE_BYTES < COUNT_OF(gates);
}

enum call_outcome pass_gate(struct program *program)
{
    struct registers *registers = &program->registers;
    const struct gate *gate = &gates[(registers->psw.address - GATE_PAGE) / GATE_BYTES];
    struct call call = {program, program->job, registers->general, gate->variant, CALL_RETURNS};
    uint32_t code = gate->function(&call);
    if (call.outcome == CALL_RETURNS)
        registers->general[15] = code;
    if (call.outcome == CALL_INTERRUPTED)
        registers->psw.address -= SVC_BYTES;
    if (call.outcome == CALL_FAILS) {
        const struct problem cause = program->job->problem;
        problem_describe(&program->job->problem,
                         "%s The program was stopped in %s, called from %s.", cause.text,
                         gate->name, describe_location(program, registers->general[14]).text);
    }
    return call.outcome;
}
