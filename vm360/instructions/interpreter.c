// The interpreter: fetching instructions, and calling their handlers.
//
// Each instruction's rule is written once, as a handler named op_MNEMONIC in this folder. The list
// in opcodes.def is expanded here three times: into wrappers that check an instruction's class,
// into a table of handlers, and into the cases of the main loop.
//
// There are two ways to run an instruction. interpret_one is the plain one, and the one to read
// first: fetch, advance the PSW, dispatch. interpret does the same faster when the instruction is
// in a block that the lookaside knows, and falls back on interpret_one when it is not.
//
// In both, the PSW points past the instruction before its handler is called, and has its length. A
// handler finds all its operands before it changes anything. So after a page fault, the address
// less the length leads to an instruction that can simply be run again.
#include "vm360/instructions/interpreter.h"

// The commonest handlers are compiled with the loop, so that they are inlined in it.
// NOLINTBEGIN(bugprone-suspicious-include)
#include "vm360/instructions/branch.c"
#include "vm360/instructions/fixed.c"
#include "vm360/instructions/logical.c"
#include "vm360/instructions/shift.c"
// NOLINTEND(bugprone-suspicious-include)

static inline void check_class(struct cpu *cpu, enum instruction_class class)
{
    if (class == CLASS_PRIVILEGED && (cpu->registers.psw.mode & MODE_PROBLEM) != 0)
        program_interruption(cpu, EXCEPTION_PRIVILEGED_OPERATION);
    if (class == CLASS_SYSTEM_370 && cpu->strict)
        program_interruption(cpu, EXCEPTION_OPERATION);
}

#define OPCODE(code, mnemonic, format, class)                              \
    static void checked_##mnemonic(struct cpu *cpu, struct instruction in) \
    {                                                                      \
        check_class(cpu, CLASS_##class);                                   \
        op_##mnemonic(cpu, in);                                            \
    }
#include "vm360/opcodes.def"
#undef OPCODE

// A general instruction needs no check, and is called directly.
handler *const handlers[256] = {
#define OPCODE(code, mnemonic, format, class) \
    [code] = CLASS_##class == CLASS_GENERAL ? op_##mnemonic : checked_##mnemonic,
#include "vm360/opcodes.def"
#undef OPCODE
};

static inline void dispatch(struct cpu *cpu, struct instruction in)
{
    handler *run = handlers[opcode_of(in)];
    if (run == NULL)
        program_interruption(cpu, EXCEPTION_OPERATION);
    run(cpu, in);
}

static struct instruction fetch_first_halfword(struct cpu *cpu, uint32_t address)
{
    require_alignment(cpu, address, 2);
    return (struct instruction){(uint64_t)fetch_half(cpu, address) << SECOND_BYTE_SHIFT};
}

// Touches only the halfwords that the opcode calls for.
static struct instruction fetch_rest(struct cpu *cpu, uint32_t address, struct instruction in)
{
    for (uint32_t at = 2; at < instruction_length(opcode_of(in)); at += 2)
        in.bits |= (uint64_t)fetch_half(cpu, wrap(address + at)) << (SECOND_BYTE_SHIFT - 8 * at);
    return in;
}

static inline void step_past(struct psw *psw, struct instruction in)
{
    psw->length = instruction_length(opcode_of(in));
    psw->address = wrap(psw->address + psw->length);
}

static struct instruction fetch_instruction(struct cpu *cpu)
{
    struct psw *psw = &cpu->registers.psw;
    uint32_t address = psw->address;
    psw->length = 0; // not known, should the first halfword fault
    struct instruction in = fetch_first_halfword(cpu, address);
    step_past(psw, in);
    return fetch_rest(cpu, address, in);
}

// Whether eight bytes can be loaded from here at once, which covers any instruction.
static inline bool is_wholly_at_hand(const struct cpu *cpu, uint32_t address)
{
    return is_at_hand(cpu, address, 2, FETCH) && block_room(address) >= sizeof(struct instruction);
}

void execute_subject(struct cpu *cpu, uint32_t address, uint8_t modifier)
{
    struct instruction in = is_wholly_at_hand(cpu, address)
                                ? (struct instruction){load64(at_hand(cpu, address))}
                                : fetch_rest(cpu, address, fetch_first_halfword(cpu, address));
    if (opcode_of(in) == OPCODE_EX)
        program_interruption(cpu, EXCEPTION_EXECUTE);
    // EX changes only this copy. The PSW stays past the EX, which an interruption will point to.
    in.bits |= (uint64_t)modifier << SECOND_BYTE_SHIFT;
    dispatch(cpu, in);
}

__attribute__((noinline)) void interpret_one(struct cpu *cpu)
{
    dispatch(cpu, fetch_instruction(cpu));
}

// Whether the instruction always leads to the next, and never asks for the run to end.
static inline bool goes_straight_on(uint8_t code, enum instruction_class class)
{
    return class != CLASS_PRIVILEGED && !is_branch_opcode(code) && code != OPCODE_EX &&
           code != OPCODE_SVC && code != OPCODE_MVCL && code != OPCODE_CLCL;
}

// Each case knows its own length, so the next fetch need not wait for this one. The countdown is
// looked at only after a branch, or at the end of a block.
__attribute__((flatten)) void interpret(struct cpu *cpu, bool stops_at_branch)
{
    struct psw *psw = &cpu->registers.psw;
    uint32_t address = psw->address;
    for (int32_t executed = 1;; executed++) {
        bool is_quick = is_wholly_at_hand(cpu, address);
        // Opcode 0 is unassigned, so an instruction that is not at hand goes to the default case.
        struct instruction in = {is_quick ? load64(at_hand(cpu, address)) : 0};
        switch (opcode_of(in)) {
#define OPCODE(code, mnemonic, format, class)      \
    case code:                                     \
        psw->length = instruction_length(code);    \
        address += instruction_length(code);       \
        psw->address = address;                    \
        check_class(cpu, CLASS_##class);           \
        op_##mnemonic(cpu, in);                    \
        if (goes_straight_on(code, CLASS_##class)) \
            continue;                              \
        break;
#include "vm360/opcodes.def"
#undef OPCODE
        default:
            interpret_one(cpu);
        }
        // Only an instruction that may have branched, or has taken the plain way, gets here.
        cpu->countdown -= executed;
        executed = 0;
        if (cpu->countdown <= 0 || (stops_at_branch && psw->address != address))
            return;
        address = psw->address;
    }
}
