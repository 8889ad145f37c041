// A processor: its run loop, and the PSW swap.
#include "vm360/cpu.h"

#include "vm360/interpreter.h"

enum {
    INSTRUCTIONS_BETWEEN_LOOKS = 4096
};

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
    longjmp(cpu->abandon, 1);
}

// Not inlined, because the caller of setjmp cannot keep variables in registers.
__attribute__((noinline)) static void run(struct cpu *cpu, int32_t count)
{
    if (count == 1) {
        interpret_one(cpu);
        return;
    }
    do {
        cpu->countdown = count < INSTRUCTIONS_BETWEEN_LOOKS ? count : INSTRUCTIONS_BETWEEN_LOOKS;
        count -= cpu->countdown;
        if (cpu->code_cache != NULL)
            run_translated(cpu);
        else
            interpret(cpu, false);
    } while (count > 0 && cpu->exit.event == EVENT_PAUSE &&
             !atomic_load_explicit(&cpu->pause_requested, memory_order_relaxed));
}

struct cpu_exit cpu_run(struct cpu *cpu, int32_t count)
{
    cpu->exit = (struct cpu_exit){EVENT_PAUSE, 0};
    if (setjmp(cpu->abandon) == 0)
        run(cpu, count);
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
