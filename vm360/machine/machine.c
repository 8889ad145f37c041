// The bare machine, which `mts ipl` runs. With no supervisor to hand them to, it takes
// interruptions as the hardware does: by storing the PSW in page 0, and loading another from there.
#include "vm360/machine/machine.h"

#include <stdlib.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/memory.h"
#include "vm360/opcodes.h"

enum {
    TIMER_TICKS_A_SECOND = 76800,
    EXTERNAL_TIMER = 0x80,
    INSTRUCTIONS_BETWEEN_TICKS = 4096,
    INSTRUCTIONS_BETWEEN_QUIET_TICKS = 65536,
    // In a standard PSW, this bit masks channels 6 and up.
    HIGHER_CHANNELS = 0x02,
    FIRST_CHANNEL_GROUP = 0xFE,
};

void cpu_fit_out(struct cpu *cpu, struct storage *storage, const struct machine_options *options)
{
    cpu_init(cpu, storage, options->strict);
    if (options->engine != ENGINE_INTERPRETER)
        cpu_use_translator(cpu, options->translate_after);
}

struct machine *machine_create(const struct machine_options *options)
{
    struct machine *machine = allocate(sizeof *machine);
    machine->storage = storage_create(options->storage_bytes);
    cpu_fit_out(&machine->cpu, machine->storage, options);
    machine->cpu.channels = &machine->channels;
    channels_init(&machine->channels, machine->storage, options->real_timing);

    uint32_t drum_pages = options->drums * DRUM_PAGES;
    machine->recorded = allocate((size_t)(drum_pages + DISK_PAGES) * PAGE_BYTES);
    struct medium medium = medium_in_memory(machine->recorded);
    for (uint32_t drum = 0; drum < options->drums; drum++) {
        dasd_init(&machine->drums[drum], &drum_2301, medium, drum * DRUM_PAGES);
        channels_attach(&machine->channels, drum_address(drum), &machine->drums[drum].device);
    }
    dasd_init(&machine->disk, &disk_2314, medium, drum_pages);
    channels_attach(&machine->channels, FIRST_DISK_ADDRESS, &machine->disk.device);
    return machine;
}

void machine_destroy(struct machine *machine)
{
    cpu_end(&machine->cpu);
    storage_destroy(machine->storage);
    free(machine->recorded);
    free(machine);
}

// Brings the interval timer up to date. Returns when it will next go negative.
static int64_t tick(struct machine *machine)
{
    int64_t now = clock_now();
    int64_t ticks = (now - machine->timer_started) / MICROSECOND * TIMER_TICKS_A_SECOND /
                    (SECOND / MICROSECOND);
    uint32_t elapsed = (uint32_t)(ticks - machine->timer_ticks);
    machine->timer_ticks = ticks;

    uint8_t *timer = cpu_low_storage(&machine->cpu) + LOW_TIMER;
    uint32_t value = load32(timer);
    // The timer is a word in storage that counts down, and interrupts as it passes zero.
    if (elapsed > value)
        machine->timer_pending = true;
    store32(timer, value - elapsed);
    return now + ((int64_t)load32(timer) + 1) * SECOND / TIMER_TICKS_A_SECOND;
}

static bool timer_is_enabled(const struct cpu *cpu)
{
    return (cpu->registers.psw.system_mask & MASK_EXTERNAL) != 0 &&
           (!cpu_is_extended(cpu) || (cpu->control[CR_MODE] & CR6_TIMER_MASK) != 0);
}

static uint8_t enabled_channels(const struct cpu *cpu)
{
    uint8_t mask = cpu->registers.psw.system_mask;
    if (!cpu_is_extended(cpu))
        return (mask & FIRST_CHANNEL_GROUP) | ((mask & HIGHER_CHANNELS) != 0);
    return (mask & MASK_IO) != 0 ? cpu->control[CR_CHANNEL_MASKS] >> 24 & FIRST_CHANNEL_GROUP : 0;
}

static bool is_disabled(const struct cpu *cpu)
{
    return !timer_is_enabled(cpu) && enabled_channels(cpu) == 0;
}

// Finds the most urgent interruption that is pending and enabled.
static bool take_pending(struct machine *machine, struct cpu_exit *interruption)
{
    struct cpu *cpu = &machine->cpu;
    if (machine->timer_pending && timer_is_enabled(cpu)) {
        machine->timer_pending = false;
        *interruption = (struct cpu_exit){EVENT_EXTERNAL, EXTERNAL_TIMER};
        return true;
    }
    struct csw csw;
    if (!channels_take_interruption(&machine->channels, enabled_channels(cpu), &interruption->code,
                                    &csw))
        return false;
    store64(cpu_low_storage(cpu) + LOW_CSW, csw_pack(csw));
    interruption->event = EVENT_IO;
    return true;
}

// Whether the timer or a channel may yet get the processor out of a loop. A timer that is far from
// running out does not count: left alone it takes 15 hours to come round.
static bool may_break_in(struct machine *machine)
{
    const struct cpu *cpu = &machine->cpu;
    uint32_t ticks_left = load32(cpu_low_storage(&machine->cpu) + LOW_TIMER);
    if (timer_is_enabled(cpu) && (machine->timer_pending || ticks_left <= TIMER_TICKS_A_SECOND))
        return true;
    return enabled_channels(cpu) != 0 && !TAILQ_EMPTY(&machine->channels.active);
}

// Whether the instruction that was interrupted would be so again, having changed nothing.
static bool would_recur(struct cpu_exit interruption)
{
    uint16_t code = interruption.code;
    if (interruption.event != EVENT_PROGRAM)
        return interruption.event == EVENT_SVC;
    return code <= EXCEPTION_DATA || code == EXCEPTION_FIXED_DIVIDE ||
           code == EXCEPTION_DECIMAL_DIVIDE || code >= EXCEPTION_FLOATING_DIVIDE;
}

// Whether the new PSW leads straight back to the instruction that was interrupted.
static bool leads_back(const struct psw *before, const struct psw *after)
{
    return after->address == psw_latest_instruction(before) && after->mode == before->mode &&
           after->key == before->key && after->system_mask == before->system_mask;
}

// Whether the timer's interruption would find neither an instruction to run nor a place to stop.
static bool timer_leads_nowhere(struct machine *machine)
{
    const uint8_t *new_psws = cpu_low_storage(&machine->cpu) + LOW_NEW_PSWS;
    struct psw psw;
    if (cpu_is_extended(&machine->cpu))
        return false; // the address may be virtual
    psw_unpack(&psw, false, load64(new_psws + EVENT_EXTERNAL * sizeof(uint64_t)));
    if ((psw.mode & MODE_WAIT) != 0)
        return psw.system_mask != 0;
    return psw.address == LOW_IPL_PSW || psw.address % 2 != 0 ||
           psw.address >= machine->storage->size ||
           opcodes[machine->storage->bytes[psw.address]].mnemonic == NULL;
}

// A new PSW that was never set is zero, and would have the processor run the IPL PSW as code.
static bool has_no_handler(struct machine *machine)
{
    const uint8_t *low = cpu_low_storage(&machine->cpu);
    return load64(low + LOW_NEW_PSWS + EVENT_PROGRAM * sizeof(uint64_t)) == 0 &&
           load64(low + LOW_IPL_PSW) == machine->ipl_psw;
}

static bool interrupt(struct machine *machine, struct cpu_exit interruption,
                      struct problem *problem)
{
    struct cpu *cpu = &machine->cpu;
    struct psw before = cpu->registers.psw;
    // A new PSW that is not valid causes a program interruption in its turn.
    while (!cpu_swap_psw(cpu, interruption.event, interruption.code)) {
        if (interruption.event == EVENT_PROGRAM)
            return FAIL(problem, "the program new PSW is not valid");
        interruption = (struct cpu_exit){EVENT_PROGRAM, EXCEPTION_SPECIFICATION};
    }
    if (interruption.event == EVENT_PROGRAM && has_no_handler(machine))
        return FAIL(problem,
                    "program interruption loop: %s at %06X, and no program new PSW has been set",
                    exception_name(interruption.code), psw_latest_instruction(&before));
    if (!would_recur(interruption) || !leads_back(&before, &cpu->registers.psw) ||
        may_break_in(machine))
        return true;
    if (interruption.event == EVENT_SVC)
        return FAIL(problem, "SVC interruption loop at %06X", psw_latest_instruction(&before));
    return FAIL(problem, "program interruption loop at %06X: %s", psw_latest_instruction(&before),
                exception_name(interruption.code));
}

bool machine_run(struct machine *machine, struct problem *problem)
{
    struct cpu *cpu = &machine->cpu;
    machine->timer_started = clock_now();
    machine->timer_ticks = 0;
    machine->ipl_psw = load64(cpu_low_storage(cpu) + LOW_IPL_PSW);
    cpu_load_psw(cpu, machine->ipl_psw);
    for (;;) {
        int64_t timer_due = tick(machine);
        int64_t wake_at = channels_advance(&machine->channels);
        struct cpu_exit exit = {EVENT_PAUSE, 0};
        // If nothing can interrupt it, the processor may run for longer at a time.
        bool is_quiet = !timer_is_enabled(cpu) && wake_at == NEVER;
        cpu_distrust_code(cpu); // the channels and the PSW swap store behind its back
        bool is_interrupted = take_pending(machine, &exit);
        bool is_waiting = (cpu->registers.psw.mode & MODE_WAIT) != 0;
        if (!is_interrupted && !is_waiting) {
            exit = cpu_run(cpu, is_quiet ? INSTRUCTIONS_BETWEEN_QUIET_TICKS
                                         : INSTRUCTIONS_BETWEEN_TICKS);
        } else if (!is_interrupted) {
            // The processor is waiting. With every interruption masked, that is how a program
            // stops.
            if (is_disabled(cpu))
                return true;
            if (timer_is_enabled(cpu) && !may_break_in(machine) && timer_leads_nowhere(machine))
                return FAIL(problem,
                            "the program waits for the timer at %06X, but the external new PSW "
                            "leads to no instruction",
                            cpu->registers.psw.address);
            if (timer_is_enabled(cpu) && timer_due < wake_at)
                wake_at = timer_due;
            if (wake_at == NEVER)
                return FAIL(problem, "the program waits for I/O at %06X, but none is under way",
                            cpu->registers.psw.address);
            clock_sleep_until(wake_at);
        }
        if (exit.event <= EVENT_IO && !interrupt(machine, exit, problem))
            return false;
    }
}
