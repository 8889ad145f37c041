// The pages that hold the gates, and the passing of a gate.
//
// To a program, a system subroutine is like any other: it loads the address into register 15 and
// branches there, with the way back in register 14. What it finds is two instructions, SVC 0 and BR
// 14. The SVC stops the processor, pass_gate calls the subroutine's C function, and the program
// goes on at the BR 14.
//
// Every gate has the same code. It is the address in the PSW that tells them apart, and a program
// cannot store into that page. Passing a gate gives the caller no rights: the subroutine checks all
// its arguments, however the program got there.
#include "mts/program/gates.h"

#include "mts/program/call.h"
#include "mts/program/runtime.h"

void share_system_pages(const struct mts_system *system)
{
    static const uint8_t gate_code[] = {0x0A, 0x00, 0x07, 0xFE}; // SVC 0, then BR 14
    uint8_t low_page[PAGE_BYTES] = {0};
    uint8_t gate_page[PAGE_BYTES] = {0};
    for (size_t i = 0; i < system->tables.gates->count; i++)
        memcpy(gate_page + i * GATE_BYTES, gate_code, sizeof gate_code);
    for (const struct runtime *const *runtime = system->tables.runtimes; *runtime != NULL;
         runtime++) {
        if ((*runtime)->fill_shared_pages != NULL)
            (*runtime)->fill_shared_pages(low_page, gate_page);
    }
    supervisor_share_page(system->supervisor, 0, low_page);
    supervisor_share_page(system->supervisor, GATE_PAGE, gate_page);
}

const struct gate_table *gates_of(const struct program *program)
{
    return program->job->system->tables.gates;
}

uint32_t return_gate(void)
{
    return GATE_PAGE;
}

bool is_at_gate(const struct program *program, uint32_t address)
{
    uint32_t offset = address - GATE_PAGE;
    return offset % GATE_BYTES == 0 && offset / GATE_BYTES < gates_of(program)->count;
}

// An SVC that is the subject of EX leaves the PSW at the EX, which is not in the gate.
bool is_in_gate(const struct program *program)
{
    const struct psw *psw = &program->registers.psw;
    return psw->length == SVC_BYTES && is_at_gate(program, psw->address - SVC_BYTES);
}

// By convention register 13 leads to an area in which the callee saves the registers. Ours need
// none, but a caller without one would have failed on the original, so it fails here.
static bool check_save_area(struct call *call)
{
    uint32_t address = call->general[13] & ADDRESS_MASK;
    if (has_storage(call->job->task, address, SAVE_AREA_BYTES))
        return true;
    PROBLEM_IS(&call->job->problem, ERROR_BAD_SAVE_AREA, address);
    call->outcome = CALL_FAILS;
    return false;
}

// A name that ends with # is one that only a compiler calls. The user wrote no such call.
static void add_place_of_call(struct program *program, const char *name)
{
    struct problem *problem = &program->job->problem;
    const struct problem cause = *problem;
    struct location_text place = describe_location(program, program->registers.general[14]);
    if (name[0] != '\0' && name[strlen(name) - 1] == '#')
        problem_reword(problem, "%s%s The program was stopped at %s.", cause.text,
                       missing_stop(&cause), place.text);
    else
        problem_reword(problem, "%s%s The program was stopped in %s, called from %s.", cause.text,
                       missing_stop(&cause), name, place.text);
}

enum call_outcome pass_gate(struct program *program)
{
    struct registers *registers = &program->registers;

    // The PSW is just past the SVC, and so still within the gate.
    const struct gate gate =
        gates_of(program)->gates[(registers->psw.address - GATE_PAGE) / GATE_BYTES];
    struct call call = begin_call_from(program, gate.variant);
    uint32_t code = 0;
    if (!gate.has_save_area || check_save_area(&call))
        code = gate.function(&call);
    if (call.outcome == CALL_RETURNS)
        registers->general[15] = code;

    // After an attention, the PSW is put back on the SVC. Going on then simply makes the call
    // again, and nothing of the broken call has to be kept.
    if (call.outcome == CALL_INTERRUPTED)
        registers->psw.address -= SVC_BYTES;
    if (call.outcome == CALL_FAILS)
        add_place_of_call(program, gate.name);
    return call.outcome;
}
