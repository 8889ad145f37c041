// The interpreter's loop, and the PSW swap.
#include "vm360/cpu.h"

#include "vm360/instructions/instruction.h"

enum {
    INSTRUCTIONS_BETWEEN_LOOKS = 512
};

typedef void handler(struct cpu *cpu, struct instruction in);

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
static handler *const handlers[256] = {
#define OPCODE(code, mnemonic, format, class) \
    [code] = CLASS_##class == CLASS_GENERAL ? op_##mnemonic : checked_##mnemonic,
#include "vm360/opcodes.def"
#undef OPCODE
};

void cpu_init(struct cpu *cpu, struct storage *storage, bool strict)
{
    memset(cpu, 0, sizeof *cpu);
    cpu->storage = storage;
    cpu->strict = strict;
    cpu_purge(cpu);
}

void leave_run(struct cpu *cpu, enum cpu_event event, uint16_t code)
{
    cpu->exit = (struct cpu_exit){event, code};
    cpu->countdown = 0;
}

noreturn void program_interruption(struct cpu *cpu, enum exception exception)
{
    leave_run(cpu, EVENT_PROGRAM, (uint16_t)exception);
    longjmp(cpu->abandon, 1);
}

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

static struct instruction fetch_instruction_slowly(struct cpu *cpu)
{
    struct psw *psw = &cpu->registers.psw;
    uint32_t address = psw->address;
    psw->length = 0; // not known, should the first halfword fault
    struct instruction in = fetch_first_halfword(cpu, address);
    step_past(psw, in);
    return fetch_rest(cpu, address, in);
}

static inline struct instruction fetch_instruction(struct cpu *cpu)
{
    uint32_t address = cpu->registers.psw.address;
    if (!is_at_hand(cpu, address, 2, FETCH) || block_room(address) < sizeof(struct instruction))
        return fetch_instruction_slowly(cpu);
    struct instruction in = {load64(at_hand(cpu, address))};
    step_past(&cpu->registers.psw, in);
    return in;
}

void execute_subject(struct cpu *cpu, uint32_t address, uint8_t modifier)
{
    struct instruction in = fetch_rest(cpu, address, fetch_first_halfword(cpu, address));
    if (opcode_of(in) == OPCODE_EX)
        program_interruption(cpu, EXCEPTION_EXECUTE);
    in.bits |= (uint64_t)modifier << SECOND_BYTE_SHIFT;
    dispatch(cpu, in);
}

// Not inlined, because the caller of setjmp cannot keep variables in registers.
__attribute__((noinline)) static void interpret(struct cpu *cpu, int32_t count)
{
    do {
        cpu->countdown = count < INSTRUCTIONS_BETWEEN_LOOKS ? count : INSTRUCTIONS_BETWEEN_LOOKS;
        count -= cpu->countdown;
        while (cpu->countdown-- > 0)
            dispatch(cpu, fetch_instruction(cpu));
    } while (count > 0 && cpu->exit.event == EVENT_PAUSE &&
             !atomic_load_explicit(&cpu->pause_requested, memory_order_relaxed));
}

struct cpu_exit cpu_run(struct cpu *cpu, int32_t count)
{
    cpu->exit = (struct cpu_exit){EVENT_PAUSE, 0};
    if (setjmp(cpu->abandon) == 0)
        interpret(cpu, count);
    atomic_store_explicit(&cpu->pause_requested, false, memory_order_relaxed);
    return cpu->exit;
}

void cpu_request_pause(struct cpu *cpu)
{
    atomic_store_explicit(&cpu->pause_requested, true, memory_order_relaxed);
}

bool cpu_load_psw(struct cpu *cpu, uint64_t doubleword)
{
    struct psw *psw = &cpu->registers.psw;
    struct psw before = *psw;
    bool valid = psw_unpack(psw, cpu_is_extended(cpu), doubleword);
    if (psw->key != before.key || ((psw->system_mask ^ before.system_mask) & MASK_TRANSLATE) != 0)
        cpu_purge(cpu);
    return valid;
}

bool cpu_swap_psw(struct cpu *cpu, enum cpu_event class, uint16_t code)
{
    uint8_t *low = cpu_low_storage(cpu);
    bool extended = cpu_is_extended(cpu);
    storage_admit(cpu->storage, cpu->prefix, 0, STORE);
    if (extended)
        store16(low + LOW_EXTENDED_CODES + class * sizeof(uint16_t), code);
    store64(low + LOW_OLD_PSWS + class * sizeof(uint64_t),
            psw_pack(&cpu->registers.psw, extended, code));
    return cpu_load_psw(cpu, load64(low + LOW_NEW_PSWS + class * sizeof(uint64_t)));
}
