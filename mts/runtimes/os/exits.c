// A program's exit routines, and its ending: SPIE, STAE, ABEND and EXIT.
//
// SPIE names a routine for program interruptions, and STAE one for abnormal ends. OPEN and STIMER
// have exit routines too. The layer never calls such a routine and waits for it. It saves what it
// will need, points the PSW at the routine, and lets the program go on. The routine's return
// address leads to an SVC 3 (EXIT), and exit_service then works out what it is that has returned.
#include "mts/runtimes/assist/assist.h"
#include "mts/runtimes/os/access.h"
#include "mts/runtimes/os/private.h"
#include "mts/runtimes/os/services.h"

enum {
    PIE_IS_BUSY = 0x80,
    PIE_FIRST_REGISTER = 14,
    PROGRAM_MASK_BITS = 0x0F,
    FIRST_INTERRUPTION_BIT = 0x8000,
    CODE_MASK = 0xFFF,
    // STAE's register 0.
    STAE_CREATE = 0,
    STAE_CANCEL = 4,
    STAE_OVERLAY = 8,
    RC_NO_STAE = 8,
    RC_RETRY = 4,
    STAE_NO_IO = 8, // tells the exit routine that none was under way
};

// It returns through the SVC 3 in the CVT.
static uint32_t branch_to(struct program *program, uint32_t routine)
{
    program->registers.general[14] = PRIVATE(cvt.exit);
    program->registers.psw.address = address_in(routine);
    return address_in(routine);
}

uint32_t enter_exit_routine(struct call *call, enum exit_kind kind, uint16_t number, uint32_t exit)
{
    struct program *program = call->program;
    struct os_state *os = os_of(program);
    if (os->frame_count == MOST_EXIT_FRAMES)
        return os_abend(call, ABEND_BAD_OPEN, "Exit routines are nested more than %d deep.",
                        MOST_EXIT_FRAMES);
    os->frames[os->frame_count++] =
        (struct exit_frame){kind, program->level, number, program->registers};
    return branch_to(program, exit);
}

uint32_t spie_service(struct call *call)
{
    struct os_state *os = os_of(call->program);
    struct pica pica = {0};
    uint32_t address = address_in(call->general[1]);
    if (address != 0)
        call_fetch(call, address, &pica, sizeof pica);
    call_store_word(call, PRIVATE(pie), address);
    call_store_word(call, PRIVATE(tcb.pie), address != 0 ? PRIVATE(pie) : 0);
    if (!is_well(call))
        return 0;
    call->program->registers.psw.program_mask = pica.program_mask & PROGRAM_MASK_BITS;

    // The caller gets the former PICA, so that it can put that back when it is done.
    call->general[1] = os->pica;
    os->pica = address;
    return 0;
}

// The PICA is read afresh, because programs change it in place.
static bool take_spie(struct call *call, uint16_t code)
{
    struct program *program = call->program;
    struct os_state *os = os_of(program);
    struct psw psw = program->registers.psw;
    struct pica pica;
    struct pie pie;
    call_fetch(call, PRIVATE(pie), &pie, sizeof pie);
    call_fetch(call, load24(pie.pica), &pica, sizeof pica);

    // The PICA has a bit for each kind of interruption that is wanted. A busy PIE means that the
    // exit routine has itself failed, and it is not entered again.
    if (code > EXCEPTION_FLOATING_DIVIDE ||
        (load16(pica.interruptions) & FIRST_INTERRUPTION_BIT >> code) == 0 ||
        load24(pica.exit) == 0 || (pie.is_busy & PIE_IS_BUSY) != 0)
        return false;
    pie.is_busy = PIE_IS_BUSY;
    psw.system_mask = UINT8_MAX;
    store64(pie.psw, psw_pack(&psw, false, code));
    for (size_t i = 0; i < COUNT_OF(pie.general); i++)
        store32(pie.general[i], call->general[(PIE_FIRST_REGISTER + i) % 16]);
    call_store(call, PRIVATE(pie), &pie, sizeof pie);
    os->spie_exit.is_running = true;
    os->spie_exit.level = program->level;
    os->spie_exit.frame_count = os->frame_count;
    call->general[1] = PRIVATE(pie);
    call->general[15] = branch_to(program, load24(pica.exit));
    return true;
}

// Registers 3 to 13 stay as the routine has left them.
static uint32_t return_from_spie(struct call *call)
{
    struct pie pie;
    os_of(call->program)->spie_exit.is_running = false;
    call_fetch(call, PRIVATE(pie), &pie, sizeof pie);
    call_store(call, PRIVATE(pie.is_busy), &(uint8_t){0}, 1);
    psw_unpack(&call->program->registers.psw, false, load64(pie.psw));
    for (size_t i = 0; i < COUNT_OF(pie.general); i++)
        call->general[(PIE_FIRST_REGISTER + i) % 16] = load32(pie.general[i]);
    return call->general[15];
}

bool os_take_interruption(struct program *program, uint16_t code)
{
    struct os_state *os = os_of(program);
    struct call call = begin_call_from(program, 0);
    if ((os->pica == 0 && os->stae_count == 0) || runtimes_claim(program, code))
        return false;

    // SPIE has the first chance. An MP that can be finished must not become an abnormal end, so
    // that is tried before STAE.
    if ((os->pica != 0 && take_spie(&call, code)) || finish_long_multiply(program, code))
        return true;
    os->completion = (uint32_t)(ABEND_PROGRAM_CHECK + code) << COMPLETION_SHIFT;
    problem_set(
        &program->job->problem,
        interruption_error((struct interruption){INTERRUPTION_PROGRAM, code}), "%s at %s.",
        exception_name(code),
        describe_location(program, program->registers.psw.address - program->registers.psw.length)
            .text);
    return take_stae(program);
}

uint32_t stae_service(struct call *call)
{
    struct os_state *os = os_of(call->program);
    uint32_t action = call->general[0];
    if (action != STAE_CREATE && action != STAE_CANCEL && action != STAE_OVERLAY)
        return RC_NO_STAE;
    struct stae stae = {.level = call->program->level,
                        .outlasts_xctl = (int32_t)call->general[1] < 0};
    if (action != STAE_CANCEL) {
        stae.exit = address_in(call_argument(call, 0));
        stae.parameters = address_in(call_argument(call, 1));
    }
    if (action != STAE_CREATE && os->stae_count == 0)
        return RC_NO_STAE;
    if (!is_well(call) || (action == STAE_CREATE && os->stae_count == MOST_STAES))
        return RC_NOT_DONE;

    // The STAEs are a stack. To cancel pops it, to create pushes, and to overlay does both.
    os->stae_count -= action != STAE_CREATE;
    if (action != STAE_CANCEL)
        os->staes[os->stae_count++] = stae;
    return 0;
}

void cancel_staes_for_xctl(struct program *program)
{
    struct os_state *os = os_of(program);
    while (os->stae_count > 0 && os->staes[os->stae_count - 1].level == program->level &&
           !os->staes[os->stae_count - 1].outlasts_xctl)
        os->stae_count--;
}

void os_leave_level(struct program *program)
{
    struct os_state *os = os_of(program);
    while (os->stae_count > 0 && os->staes[os->stae_count - 1].level > program->level)
        os->stae_count--;
    while (os->frame_count > 0 && os->frames[os->frame_count - 1].level > program->level)
        os->frame_count--;
}

// Enters the latest STAE's routine for the abnormal end that the job's problem describes. Returns
// false if the end stands.
bool take_stae(struct program *program)
{
    struct os_state *os = os_of(program);
    struct call call = begin_call_from(program, 0);
    struct stae_area area = {0};
    if (os->completion == 0 || os->stae_count == 0 || os->frame_count == MOST_EXIT_FRAMES)
        return false;

    // A STAE is spent once its routine is entered, so a failure in that routine cannot loop. The
    // cause is kept in case the routine asks for no retry.
    os->taken = os->staes[--os->stae_count];
    os->cause = program->job->problem;
    store32(area.parameters, os->taken.parameters);
    store32(area.completion, os->completion);
    for (size_t i = 0; i < COUNT_OF(area.psw); i++)
        store64(area.psw[i], psw_pack(&program->registers.psw, false, 0));
    for (size_t i = 0; i < COUNT_OF(area.general); i++)
        store32(area.general[i], call.general[i]);
    memset(area.program, EBCDIC_BLANK, sizeof area.program);
    store32(area.entry, program->levels[0].registers.psw.address);
    os->stae_area = get_os_storage(&call, sizeof area);
    call_store(&call, os->stae_area, &area, sizeof area);
    program->job->problem = os->cause;
    if (!is_well(&call))
        return false;
    call.general[15] = enter_exit_routine(&call, EXIT_FROM_STAE, 0, os->taken.exit);
    call.general[0] = STAE_NO_IO;
    call.general[1] = os->stae_area;
    call.general[13] = PRIVATE(exit_save_area);
    return true;
}

// A retry routine runs in place of the program that gave the STAE, whose callees are abandoned.
static uint32_t return_from_stae(struct call *call, const struct exit_frame *frame)
{
    struct program *program = call->program;
    struct os_state *os = os_of(program);

    // Without a retry the abnormal end goes ahead, with the registers and the message that it had
    // at first.
    if (call->general[15] != RC_RETRY) {
        program->registers = frame->registers;
        program->job->problem = os->cause;
        call->outcome = CALL_ABANDONED;
        return 0;
    }
    uint32_t retry = call->general[0];
    while (program->level > os->taken.level)
        linked_subroutine(call);
    while (os->frame_count > 0 && os->frames[os->frame_count - 1].level == program->level)
        os->frame_count--;
    os->spie_exit.is_running = false;
    call_store(call, PRIVATE(pie.is_busy), &(uint8_t){0}, 1);
    call->general[0] = STAE_NO_IO;
    call->general[1] = os->stae_area;
    return branch_to(program, retry);
}

uint32_t exit_service(struct call *call)
{
    struct program *program = call->program;
    struct os_state *os = os_of(program);
    if (os->spie_exit.is_running && os->spie_exit.level == program->level &&
        os->spie_exit.frame_count == os->frame_count)
        return return_from_spie(call);

    // If no exit routine is running at this level, it is the module itself that has ended.
    if (os->frame_count == 0 || os->frames[os->frame_count - 1].level != program->level) {
        program->registers.psw.address = level_return_address(program);
        return call->general[15];
    }
    const struct exit_frame frame = os->frames[--os->frame_count];
    if (frame.kind == EXIT_FROM_STAE)
        return return_from_stae(call, &frame);

    // The program goes on from where the routine broke in. An OPEN has still to be finished.
    memcpy(call->general, frame.registers.general, sizeof frame.registers.general);
    program->registers.psw = frame.registers.psw;
    return frame.kind == EXIT_FROM_OPEN ? repeat_os_call(call, frame.number) : call->general[15];
}

uint32_t abend_service(struct call *call)
{
    uint32_t system_code = call->general[1] >> COMPLETION_SHIFT & CODE_MASK;
    if (system_code != 0)
        problem_describe(&call->job->problem, "Abnormal end, with the system code %03X.",
                         system_code);
    else
        problem_describe(&call->job->problem, "Abnormal end, with the user code %u.",
                         call->general[1] & CODE_MASK);
    os_of(call->program)->completion = call->general[1] != 0 ? call->general[1] : UINT32_C(1) << 31;
    return call_fail(call);
}
