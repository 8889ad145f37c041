// The OS/360 supervisor calls. They reach their parameters just as the gates' subroutines do.
#include "mts/os/svc.h"

#include <time.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "mts/program/call.h"

// What SVC 4 and SVC 5 find at register 1.
struct storage_list {
    uint8_t length[4];
    uint8_t address[4]; // of the word that holds the block's
    uint8_t mode;
    uint8_t subpool;
};

enum {
    LIST_FORM_MASK = 0xC0, // the forms for several blocks, and for a variable length
    LIST_IS_CONDITIONAL = 0x20,
    // In register 15, for SVC 120.
    MODE_FREES = 0x01,
    MODE_IS_UNCONDITIONAL = 0x02,
    RC_REFUSED = 4,
};

static uint32_t get_storage(struct call *call, uint32_t length, bool is_conditional,
                            uint32_t *address)
{
    if (call->outcome == CALL_RETURNS &&
        storage_get(&call->program->storage, length, STORAGE_GETSPACE, address,
                    &call->job->problem))
        return 0;
    return is_conditional ? RC_REFUSED : call_fail(call);
}

static uint32_t free_storage(struct call *call, uint32_t length, bool is_conditional,
                             uint32_t address)
{
    if (call->outcome != CALL_RETURNS || length == 0 ||
        storage_free(&call->program->storage, address & ADDRESS_MASK, length, STORAGE_GETSPACE))
        return 0;
    problem_describe(&call->job->problem,
                     "The %u bytes at %06X did not come from one GETMAIN, or are already free.",
                     length, address & ADDRESS_MASK);
    return is_conditional ? RC_REFUSED : call_fail(call);
}

// The variant says whether it frees.
static uint32_t storage_by_list(struct call *call)
{
    struct storage_list list;
    call_fetch(call, call->general[1], &list, sizeof list);
    if ((list.mode & LIST_FORM_MASK) != 0) {
        problem_describe(&call->job->problem,
                         "Only the forms for one block, E and R, are provided.");
        return call_fail(call);
    }
    uint32_t length = load32(list.length) & ADDRESS_MASK;
    bool is_conditional = (list.mode & LIST_IS_CONDITIONAL) != 0;
    if (call->variant)
        return free_storage(call, length, is_conditional,
                            call_fetch_word(call, load32(list.address)));
    uint32_t address = 0;
    uint32_t code = get_storage(call, length, is_conditional, &address);
    call_store_word(call, load32(list.address), address);
    return code;
}

// Register 1 is negative to get storage.
static uint32_t storage_by_registers(struct call *call)
{
    uint32_t length = call->general[0] & ADDRESS_MASK;
    return (int32_t)call->general[1] < 0 ? get_storage(call, length, false, &call->general[1])
                                         : free_storage(call, length, false, call->general[1]);
}

static uint32_t storage_by_mode(struct call *call)
{
    bool is_conditional = (call->general[15] & MODE_IS_UNCONDITIONAL) == 0;
    return (call->general[15] & MODE_FREES) != 0
               ? free_storage(call, call->general[0], is_conditional, call->general[1])
               : get_storage(call, call->general[0], is_conditional, &call->general[1]);
}

static uint32_t decimal_digits(uint32_t number)
{
    uint32_t digits = 0;
    for (uint32_t shift = 0; number > 0; number /= 10, shift += 4)
        digits |= number % 10 << shift;
    return digits;
}

// Register 0 gets the time of day, and register 1 the date as packed 0CYYDDD.
static uint32_t time_of_day(struct call *call)
{
    enum {
        IN_TIMER_UNITS,
        IN_HUNDREDTHS,
        IN_DECIMAL,
        FORM_MASK = 0x0F,
        UNITS_IN_A_HUNDREDTH = 384,
        NO_SIGN = 0x0F
    };
    int64_t now = clock_date();
    struct tm parts = {0};
    localtime_r(&(time_t){now / SECOND}, &parts);
    uint32_t fraction = (uint32_t)(now % SECOND / (10 * MILLISECOND));
    uint32_t hundredths =
        (uint32_t)((parts.tm_hour * 60 + parts.tm_min) * 60 + parts.tm_sec) * 100 + fraction;
    const uint32_t forms[] = {
        [IN_TIMER_UNITS] = hundredths * UNITS_IN_A_HUNDREDTH,
        [IN_HUNDREDTHS] = hundredths,
        [IN_DECIMAL] = decimal_digits(
            (uint32_t)((parts.tm_hour * 100 + parts.tm_min) * 100 + parts.tm_sec) * 100 + fraction),
    };
    if ((call->general[1] & FORM_MASK) >= COUNT_OF(forms)) {
        problem_describe(&call->job->problem, "Only the forms DEC, BIN and TU are provided.");
        return call_fail(call);
    }
    call->general[0] = forms[call->general[1] & FORM_MASK];
    call->general[1] =
        decimal_digits((uint32_t)(parts.tm_year * 1000 + parts.tm_yday + 1)) << 4 | NO_SIGN;
    return 0;
}

// The message is the program's own output: no user may write on the real console.
static uint32_t write_to_operator(struct call *call)
{
    struct {
        uint8_t length[2]; // which counts these four bytes
        uint8_t flags[2];
    } head;
    call_fetch(call, call->general[1], &head, sizeof head);
    uint32_t length = head.length[1];
    if (length < sizeof head && call->outcome == CALL_RETURNS) {
        problem_describe(&call->job->problem,
                         "The message's length is %u, and must count its own four bytes.", length);
        return call_fail(call);
    }
    call_print(call, UNIT_SPRINT, call->general[1] + (uint32_t)sizeof head,
               length > sizeof head ? length - (uint32_t)sizeof head : 0, false);
    return 0;
}

static uint32_t exit_program(struct call *call)
{
    call->program->registers.psw.address =
        call->program->level > 0 ? gate_address("<LINKED>") : return_gate();
    return call->general[15];
}

static uint32_t abend(struct call *call)
{
    enum {
        CODE_BITS = 12,
        CODE_MASK = 0xFFF
    };
    uint32_t system_code = call->general[1] >> CODE_BITS & CODE_MASK;
    if (system_code != 0)
        problem_describe(&call->job->problem, "Abnormal end, with the system code %03X.",
                         system_code);
    else
        problem_describe(&call->job->problem, "Abnormal end, with the user code %u.",
                         call->general[1] & CODE_MASK);
    return call_fail(call);
}

static const struct os_call {
    const char *name;
    subroutine *function;
    int variant;
} os_calls[UINT8_MAX + 1] = {
    [3] = {"EXIT", exit_program, 0},
    [4] = {"GETMAIN", storage_by_list, false},
    [5] = {"FREEMAIN", storage_by_list, true},
    [10] = {"GETMAIN or FREEMAIN", storage_by_registers, 0},
    [11] = {"TIME", time_of_day, 0},
    [13] = {"ABEND", abend, 0},
    [35] = {"WTO", write_to_operator, 0},
    [120] = {"GETMAIN or FREEMAIN", storage_by_mode, 0},
};

bool is_os_call(uint16_t number)
{
    return number < COUNT_OF(os_calls) && os_calls[number].name != NULL;
}

enum call_outcome obey_os_call(struct program *program, uint16_t number)
{
    const struct os_call *os_call = &os_calls[number];
    struct call call = {program, program->job, program->registers.general, os_call->variant,
                        CALL_RETURNS};
    uint32_t code = os_call->function(&call);
    if (call.outcome == CALL_RETURNS)
        call.general[15] = code;
    return conclude_instruction(&call, os_call->name);
}
