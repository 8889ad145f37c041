// The run loop of a processor: it hands the program to one of the two engines, a little at a time.
#include "vm360/instructions/interpreter.h"
#include "vm360/translator/translator.h"

enum {
    INSTRUCTIONS_BETWEEN_LOOKS = 4096
};

// Not inlined, because the caller of setjmp cannot keep variables in registers.
__attribute__((noinline)) static void run(struct cpu *cpu, int32_t count)
{
    // Neither engine stops exactly on its count, so a single step takes a path of its own.
    if (count == 1) {
        interpret_one(cpu);
        return;
    }
    // The engines watch only the countdown. A request to pause is noticed between countdowns.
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
