// A program's own exit routines: ATTNTRP, PGNTTRP, and TIMNTRP with SETIME and RSTIME.
//
// A trap lets a program catch an attention, a program interruption or a timer, much as a signal
// handler does. UMMPS calls on_interruption between two instructions, and that enters the exit
// routine simply by changing the registers with which the program will go on.
//
// A trap fires once. Its area gets the PSW and the general registers, and the exit is entered with
// register 1 pointing there. Setting the trap again with X'FF' in the area's first byte resumes.
// The interrupted state is thus kept in the program's own storage, and the system has no stack of
// exits to overflow.
#include "base/clock.h"
#include "mts/program/call.h"
#include "mts/program/runtime.h"

struct trap_area {
    uint8_t psw[8];
    uint8_t general[16][4];
};

enum {
    RESUME_MARK = 0xFF,
    TIMER_ID_BYTES = 4, // come before the rest, in a timer's area
};

// The trap of a timer is the one with its area. Returns NULL if there is none.
static struct timer_trap *find_timer_trap(struct traps *traps, uint32_t area)
{
    for (struct timer_trap *timer = traps->timers; timer < traps->timers + MOST_TIMERS; timer++) {
        if (timer->trap.area == area)
            return timer;
    }
    return NULL;
}

static void release_if_unused(struct timer_trap *timer)
{
    if (timer->trap.exit == 0 && !timer->is_set)
        timer->trap.area = 0;
}

static struct timer_trap *claim_timer_trap(struct traps *traps, uint32_t area)
{
    struct timer_trap *timer = find_timer_trap(traps, area);
    if (timer == NULL && (timer = find_timer_trap(traps, 0)) != NULL)
        timer->trap.area = area;
    return timer;
}

static bool enter_exit(struct program *program, struct trap *trap, uint32_t offset, uint16_t code)
{
    struct registers *registers = &program->registers;
    uint32_t exit = trap->exit;
    if (exit == 0)
        return false;

    // It is disarmed first, so that a fault in the exit routine stops the program and does not
    // enter that routine for ever.
    trap->exit = 0;
    struct psw psw = registers->psw;

    // The system mask is the PSW's first byte, where the program puts its mark. It must not look
    // marked already.
    psw.system_mask = 0;
    struct trap_area area;
    store64(area.psw, psw_pack(&psw, false, code));
    for (size_t i = 0; i < COUNT_OF(area.general); i++)
        store32(area.general[i], registers->general[i]);
    if (copy_out(program->job->task, trap->area + offset, &area, sizeof area).kind !=
        INTERRUPTION_NONE)
        return false;
    registers->general[1] = trap->area;
    registers->general[15] = exit;
    registers->psw.address = exit;
    return true;
}

static bool on_timer(struct program *program, uint32_t area)
{
    struct timer_trap *timer = find_timer_trap(&program->traps, area);
    if (timer == NULL || timer->trap.exit == 0)
        return false;

    // An expired timer stays pending until it is cancelled. Its ID in UMMPS is the address of its
    // area.
    int64_t unused = 0;
    timer_cancel(program->job->task, area, &unused);
    timer->is_set = false;
    uint8_t id[TIMER_ID_BYTES];
    store32(id, timer->id);
    copy_out(program->job->task, area, id, sizeof id);
    enter_exit(program, &timer->trap, sizeof id, 0);
    release_if_unused(timer);
    return true;
}

static bool on_interruption(void *context, enum exit_class class, uint32_t detail)
{
    struct program *program = context;

    // An operation that a runtime provides is no fault, so the trap must not catch it. Declining it
    // here sends it on to the loop that serves requests.
    if (class == EXIT_PROGRAM && program->traps.simple[class].exit != 0 &&
        runtimes_claim(program, (uint16_t)detail))
        return false;

    // The runtimes may step in only if there is no trap: a program that takes its own interruptions
    // gets those of the real machine.
    if (class == EXIT_PROGRAM && program->traps.simple[class].exit == 0)
        return runtimes_take_interruption(program, (uint16_t)detail);
    if (class == EXIT_TIMER)
        return on_timer(program, detail) || runtimes_take_timer(program, detail);
    return enter_exit(program, &program->traps.simple[class], 0, (uint16_t)detail);
}

void traps_connect(struct program *program, bool connected)
{
    for (enum exit_class class = 0; class < EXIT_CLASSES; class ++)
        set_exit(program->job->task, class, connected ? on_interruption : NULL, program);
}

void traps_cancel_timers(struct program *program)
{
    int64_t unused = 0;
    for (size_t i = 0; i < MOST_TIMERS; i++)
        timer_cancel(program->job->task, program->traps.timers[i].trap.area, &unused);
}

// Goes back to the interrupted place, if the area is marked. Returns the value for register 15.
static uint32_t resume_if_asked(struct call *call, uint32_t area, uint32_t offset)
{
    uint8_t mark = 0;
    struct trap_area saved;
    call_fetch(call, area, &mark, 1);
    call_fetch(call, area + offset, &saved, sizeof saved);
    if (mark != RESUME_MARK)
        return 0;
    call_store(call, area, &(uint8_t){0}, 1);
    if (call->outcome != CALL_RETURNS)
        return 0;

    // The program may have written anything there. That is harmless, because UMMPS sets the key and
    // the problem state itself whenever it runs a program. Only the condition code, program mask
    // and address have any effect.
    psw_unpack(&call->program->registers.psw, false, load64(saved.psw));
    for (size_t i = 0; i < COUNT_OF(saved.general); i++)
        call->general[i] = load32(saved.general[i]);
    return call->general[15];
}

static bool check_area(struct call *call, uint32_t area, uint32_t offset)
{
    if (has_storage(call->job->task, area, offset + (uint32_t)sizeof(struct trap_area)))
        return true;
    PROBLEM_IS(&call->job->problem, ERROR_BAD_EXIT_AREA, area);
    call_fail(call);
    return false;
}

// Register 0 has the exit routine, and register 1 its area. The variant is the class of
// interruption.
uint32_t trap_subroutine(struct call *call)
{
    struct trap wanted = {call->general[0] & ADDRESS_MASK, call->general[1] & ADDRESS_MASK};
    bool is_timer = call->variant == EXIT_TIMER;
    uint32_t offset = is_timer ? TIMER_ID_BYTES : 0;
    if (!is_timer && wanted.exit == 0 && wanted.area == 0) {
        call->program->traps.simple[call->variant] = wanted;
        return 0;
    }

    // A bad area is refused now, while there is still a call to blame for it.
    if (!check_area(call, wanted.area, offset))
        return 0;
    struct timer_trap *timer =
        is_timer ? claim_timer_trap(&call->program->traps, wanted.area) : NULL;
    if (is_timer && timer == NULL)
        return 8;
    *(is_timer ? &timer->trap : &call->program->traps.simple[call->variant]) = wanted;
    if (is_timer)
        release_if_unused(timer);
    return resume_if_asked(call, wanted.area, offset);
}

uint32_t setime_subroutine(struct call *call)
{
    uint32_t code = call_fetch_word(call, call_argument(call, 0));
    uint32_t id = call_fetch_word(call, call_argument(call, 1));
    int64_t interval = call_fetch_interval(call, call_argument(call, 2));
    uint32_t area = call_argument(call, 3) & ADDRESS_MASK;
    if (call->outcome != CALL_RETURNS || !check_area(call, area, TIMER_ID_BYTES))
        return 0;
    if (code > TIMER_REAL_TIME)
        return 4;

    // SETIME and TIMNTRP may come in either order. It is the area that ties a timer to its exit
    // routine.
    struct timer_trap *timer = claim_timer_trap(&call->program->traps, area);
    if (timer == NULL)
        return 8;
    timer->id = id;
    timer->is_set = timer_set(call->job->task, area, code, interval);
    return 0;
}

uint32_t rstime_subroutine(struct call *call)
{
    uint32_t id = call_fetch_word(call, call_argument(call, 0));
    uint32_t result = call_argument(call, 1);
    uint32_t area = call_argument(call, 2) & ADDRESS_MASK;
    struct timer_trap *timer = find_timer_trap(&call->program->traps, area);
    int64_t left = 0;
    if (call->outcome != CALL_RETURNS || timer == NULL || timer->id != id ||
        !timer_cancel(call->job->task, area, &left))
        return 4;
    timer->is_set = false;
    release_if_unused(timer);
    uint8_t microseconds[sizeof(uint64_t)];
    store64(microseconds, (uint64_t)(left / MICROSECOND));
    call_store(call, result, microseconds, sizeof microseconds);
    return 0;
}
