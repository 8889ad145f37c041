// Time and waiting: TIME, STIMER and TTIMER; WAIT and POST; WTO and WTOR.
#include <time.h>

#include "base/clock.h"
#include "mts/io/fdub.h"
#include "mts/runtimes/os/access.h"
#include "mts/runtimes/os/private.h"
#include "mts/runtimes/os/services.h"

enum {
    TIMER_ID = PRIVATE_PAGE,
    UNITS_IN_A_HUNDREDTH = 384,
    MICROSECOND_SHIFT = 12, // in a doubleword like the 370's clock
    NO_SIGN = 0x0F,
    MOST_ECBS = 255,
    ECB_CODE_MASK = 0x3FFFFFFF,
};

static const int64_t hundredth = 10 * MILLISECOND;
static const int64_t day = SECOND * 60 * 60 * 24;

static uint32_t decimal_digits(uint32_t number)
{
    uint32_t digits = 0;
    for (uint32_t shift = 0; number > 0; number /= 10, shift += 4)
        digits |= number % 10 << shift;
    return digits;
}

static struct tm parts_of(int64_t date)
{
    struct tm parts = {0};
    localtime_r(&(time_t){date / SECOND}, &parts);
    return parts;
}

static int64_t time_of_day(int64_t date)
{
    struct tm parts = parts_of(date);
    return ((parts.tm_hour * 60 + parts.tm_min) * 60 + parts.tm_sec) * SECOND + date % SECOND;
}

// As 0CYYDDD.
uint32_t packed_date(void)
{
    struct tm parts = parts_of(clock_date());
    return decimal_digits((uint32_t)(parts.tm_year * 1000 + parts.tm_yday + 1)) << 4 | NO_SIGN;
}

static uint32_t in_timer_units(int64_t time)
{
    return (uint32_t)((uint128)time * UNITS_IN_A_HUNDREDTH / (uint64_t)hundredth);
}

static void store_microseconds(struct call *call, uint32_t address, int64_t time)
{
    uint8_t field[sizeof(uint64_t)];
    store64(field, (uint64_t)(time / MICROSECOND) << MICROSECOND_SHIFT);
    call_store(call, address, field, sizeof field);
}

// Register 0 gets the time of day, and register 1 the date.
uint32_t time_service(struct call *call)
{
    enum {
        IN_TIMER_UNITS,
        IN_HUNDREDTHS,
        IN_DECIMAL,
        IN_MICROSECONDS,
        FORM_MASK = 0x0F
    };
    int64_t time = time_of_day(clock_date());
    uint32_t hundredths = (uint32_t)(time / hundredth);
    uint32_t form = call->general[1] & FORM_MASK;
    const uint32_t forms[] = {
        [IN_TIMER_UNITS] = in_timer_units(time),
        [IN_HUNDREDTHS] = hundredths,
        [IN_DECIMAL] = decimal_digits((hundredths / 360000 * 100 + hundredths / 6000 % 60) * 10000 +
                                      hundredths % 6000),
        [IN_MICROSECONDS] = call->general[0],
    };
    if (form >= COUNT_OF(forms)) {
        problem_describe(&call->job->problem, "Only the forms DEC, BIN, TU and MIC are provided.");
        return call_fail(call);
    }
    if (form == IN_MICROSECONDS)
        store_microseconds(call, call->general[0], time);
    call->general[0] = forms[form];
    call->general[1] = packed_date();
    return 0;
}

// In the first byte of STIMER's register 0.
enum {
    STIMER_KIND_MASK = 0x07,
    STIMER_TASK = 0,
    STIMER_WAIT = 1,
    STIMER_FORM_MASK = 0x70,
    STIMER_UNITS = 0x00,
    STIMER_HUNDREDTHS = 0x10,
    STIMER_MICROSECONDS = 0x20,
    STIMER_DECIMAL = 0x30, // and those above it are a time of day
};

static int64_t fetch_interval(struct call *call, uint32_t form)
{
    static const int64_t bases[] = {10, 10, 6, 10, 6, 10, 10, 10}; // of HHMMSSTH
    uint8_t field[sizeof(uint64_t)] = {0};
    int64_t time = 0;
    call_fetch(call, call->general[1], field,
               form <= STIMER_HUNDREDTHS ? sizeof(uint32_t) : sizeof field);
    if (form <= STIMER_HUNDREDTHS)
        return load32(field) * hundredth / (form == STIMER_UNITS ? UNITS_IN_A_HUNDREDTH : 1);
    if (form == STIMER_MICROSECONDS)
        return (int64_t)(load64(field) >> MICROSECOND_SHIFT) * MICROSECOND;
    for (size_t i = 0; i < sizeof field; i++)
        time = time * bases[i] + (field[i] & NO_SIGN);
    time *= hundredth;
    return form == STIMER_DECIMAL ? time : (time + day - time_of_day(clock_date())) % day;
}

uint32_t stimer_service(struct call *call)
{
    struct os_state *os = os_of(call->program);
    uint8_t flags = first_byte(call->general[0]);
    int64_t interval = fetch_interval(call, flags & STIMER_FORM_MASK);
    if (!is_well(call))
        return 0;

    // A task of OS/360 has only one interval, so a new one replaces the old.
    timer_cancel(call->job->task, TIMER_ID, &(int64_t){0});
    if ((flags & STIMER_KIND_MASK) == STIMER_WAIT)
        return call_wait(call, interval);
    os->timer_exit = address_in(call->general[0]);
    os->timer_kind = (flags & STIMER_KIND_MASK) == STIMER_TASK ? TIMER_TASK_TIME : TIMER_REAL_TIME;
    if (timer_set(call->job->task, TIMER_ID, os->timer_kind, interval))
        return 0;
    problem_describe(&call->job->problem, "The program has %d timers already.", MOST_TIMERS);
    return call_fail(call);
}

// Finds the time that is left. UMMPS tells that only on cancelling, so the timer is set again.
// Returns false if it was not set.
static bool look_at_timer(struct call *call, int64_t *left)
{
    return timer_cancel(call->job->task, TIMER_ID, left) &&
           timer_set(call->job->task, TIMER_ID, os_of(call->program)->timer_kind, *left);
}

uint32_t ttimer_service(struct call *call)
{
    enum {
        CANCELS = 1,
        IN_MICROSECONDS = 2
    };
    int64_t left = 0;
    look_at_timer(call, &left);
    if ((call->general[1] & CANCELS) != 0)
        timer_cancel(call->job->task, TIMER_ID, &(int64_t){0});
    if ((call->general[1] & IN_MICROSECONDS) != 0)
        store_microseconds(call, call->general[0], left);
    else
        call->general[0] = in_timer_units(left);
    return 0;
}

// Enters STIMER's exit routine, if this timer is the layer's own.
bool os_take_timer(struct program *program, uint32_t id)
{
    struct os_state *os = os_of(program);
    struct call call = begin_call_from(program, 0);
    if (id != TIMER_ID || os->frame_count == MOST_EXIT_FRAMES)
        return false;

    // While one timer's exit routine runs, the next waits.
    for (uint32_t i = 0; i < os->frame_count; i++) {
        if (os->frames[i].kind == EXIT_FROM_TIMER)
            return false;
    }
    timer_cancel(program->job->task, TIMER_ID, &(int64_t){0});
    if (os->timer_exit != 0) {
        call.general[15] = enter_exit_routine(&call, EXIT_FROM_TIMER, 0, os->timer_exit);
        call.general[13] = PRIVATE(exit_save_area);
    }
    return true;
}

static void post(struct call *call, uint32_t ecb, uint32_t code)
{
    call_store_word(call, ecb, (uint32_t)ECB_POSTED << 24 | (code & ECB_CODE_MASK));
}

uint32_t post_service(struct call *call)
{
    post(call, call->general[1], call->general[0]);
    return 0;
}

// The user is the operator. A reply is read only when the program waits, since it may want none.
static void read_reply(struct call *call)
{
    struct os_state *os = os_of(call->program);
    struct io_call *io = &call->program->io;
    struct fdub *fdub = program_unit(call->program, UNIT_GUSER);
    io->modifiers = MODIFIER_SEQUENTIAL | MODIFIER_UPPER_CASE;
    enum io_status status = fdub != NULL ? fdub_read(fdub, io) : IO_FAILED;
    if (status == IO_END)
        problem_describe(&call->job->problem,
                         "The program waits for a reply, and GUSER has no more lines.");
    if (status != IO_DONE) {
        call_fail(call);
        return;
    }
    call_store(call, os->reply.area, io->line.bytes, min_size(io->line.length, os->reply.length));
    post(call, os->reply.ecb, 0);
    os->reply.ecb = 0;
}

// Register 1 is an ECB, or if it is negative a list of them.
static uint32_t count_posted(struct call *call, uint32_t sought, bool *has_sought)
{
    bool is_list = (int32_t)call->general[1] < 0;
    uint32_t count = 0;
    for (uint32_t i = 0; i < MOST_ECBS && is_well(call); i++) {
        uint32_t word = is_list ? call_fetch_word(call, magnitude_of(call->general[1]) + 4 * i)
                                : call->general[1];
        count += (first_byte(call_fetch_word(call, word)) & ECB_POSTED) != 0;
        *has_sought |= sought != 0 && address_in(word) == sought;
        if (!is_list || (first_byte(word) & END_OF_LIST) != 0)
            break;
    }
    return count;
}

// All I/O is over when its call returns, so only a reply or a timer's exit routine can still come.
// The call is made again after either.
uint32_t wait_service(struct call *call)
{
    struct os_state *os = os_of(call->program);
    struct psw *psw = &call->program->registers.psw;
    bool wants_reply = false;
    int64_t left = 0;
    if (count_posted(call, os->reply.ecb, &wants_reply) >= (call->general[0] & UINT8_MAX) ||
        !is_well(call))
        return 0;
    if (wants_reply)
        read_reply(call);
    else if (os->timer_exit != 0 && os->timer_kind == TIMER_REAL_TIME && look_at_timer(call, &left))
        call_wait(call, left);
    else
        os_abend(call, ABEND_ENDLESS_WAIT, "The program waits for an event that nothing can post.");

    // Putting the PSW back on the SVC lets a timer's exit routine run first, and then has the ECBs
    // counted again.
    if (is_well(call))
        psw->address -= psw->length;
    return call->general[15];
}

// The message is the program's own output: no user may write on the real console. WTOR's list has
// two words before WTO's.
uint32_t wto_service(struct call *call)
{
    struct os_state *os = os_of(call->program);
    struct descriptor head;
    uint32_t list = call->general[1];
    uint32_t first = call_fetch_word(call, list);
    uint32_t ecb = first_byte(first) != 0 ? address_in(call_fetch_word(call, list + 4)) : 0;
    list += first_byte(first) != 0 ? 8 : 0;
    call_fetch(call, list, &head, sizeof head);
    uint32_t length = head.length[1];
    if (length < sizeof head && is_well(call))
        problem_describe(&call->job->problem,
                         "The message's length is %u, and must count its own four bytes.", length);
    if (length < sizeof head)
        return call_fail(call);
    call_print(call, UNIT_SPRINT, list + (uint32_t)sizeof head, length - (uint32_t)sizeof head,
               false);

    // The reply is not read now. That is left until the program waits for it.
    if (ecb != 0 && is_well(call)) {
        os->reply.area = address_in(first);
        os->reply.ecb = ecb;
        os->reply.length = first_byte(first);
    }
    return 0;
}
