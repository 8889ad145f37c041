// A processor's interruptions: leaving a run, and the PSW swap. machine/run.c has the run loop.
#include "vm360/cpu.h"

#include "vm360/access.h"

void cpu_init(struct cpu *cpu, struct storage *storage, bool strict)
{
    memset(cpu, 0, sizeof *cpu);
    cpu->storage = storage;
    cpu->strict = strict;
}

void leave_run(struct cpu *cpu, enum cpu_event event, uint16_t code)
{
    cpu->exit = (struct cpu_exit){event, code};
    cpu->countdown = 0;
}

noreturn void program_interruption(struct cpu *cpu, enum exception exception)
{
    leave_run(cpu, EVENT_PROGRAM, (uint16_t)exception);
    // Handlers need not pass failures back, since this unwinds them all, translated code too.
    longjmp(cpu->abandon, 1);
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
    // The lookaside's answers were for the old key, and for translation being on or off.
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
