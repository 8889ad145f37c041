// What every subroutine needs: reaching its arguments, failing, printing and waiting.
//
// Register 1 points to a list of addresses, one for each argument. Any of them may be wild, so each
// fetch and store goes through copy_in or copy_out, which have only the program's own rights. A bad
// address thus fails as it would in the program's own instruction.
#include "mts/program/call.h"

#include "base/clock.h"
#include "mts/io/fdub.h"

enum {
    LONGEST_FDNAME = 255
};

static void check_copy(struct call *call, struct interruption interruption, uint32_t address)
{
    if (interruption.kind == INTERRUPTION_NONE)
        return;
    problem_set(&call->job->problem, interruption_error(interruption),
                "%s for the parameter at %06X.", interruption_name(interruption),
                address & ADDRESS_MASK);
    call->outcome = CALL_FAILS;
}

void call_fetch(struct call *call, uint32_t address, void *bytes, size_t length)
{
    if (call->outcome == CALL_RETURNS)
        check_copy(call, copy_in(call->job->task, address, bytes, length), address);
    if (call->outcome != CALL_RETURNS)
        memset(bytes, 0, length);
}

void call_store(struct call *call, uint32_t address, const void *bytes, size_t length)
{
    if (call->outcome == CALL_RETURNS)
        check_copy(call, copy_out(call->job->task, address, bytes, length), address);
}

uint32_t call_fetch_word(struct call *call, uint32_t address)
{
    uint8_t word[sizeof(uint32_t)];
    call_fetch(call, address, word, sizeof word);
    return load32(word);
}

void call_store_word(struct call *call, uint32_t address, uint32_t value)
{
    uint8_t word[sizeof value];
    store32(word, value);
    call_store(call, address, word, sizeof word);
}

int64_t call_fetch_interval(struct call *call, uint32_t address)
{
    uint8_t field[sizeof(int64_t)];
    call_fetch(call, address, field, sizeof field);
    int64_t microseconds = (int64_t)load64(field);
    if (microseconds < 0)
        return 0;
    return microseconds < NEVER / MICROSECOND ? microseconds * MICROSECOND : NEVER;
}

bool call_fetch_text(struct call *call, uint32_t address, uint32_t length, struct buffer *text)
{
    if (length > LONGEST_LINE)
        return false;
    struct buffer bytes = {0};
    call_fetch(call, address, buffer_room(&bytes, length), length);
    ebcdic_to_utf8(text, bytes.bytes, length);
    buffer_free(&bytes);
    return call->outcome == CALL_RETURNS;
}

uint32_t call_argument(struct call *call, uint32_t index)
{
    return call_fetch_word(call, call->general[1] + index * (uint32_t)sizeof(uint32_t));
}

uint32_t call_fail(struct call *call)
{
    // If an event such as an attention is pending, that is taken to be why the work failed, and the
    // call will be made again.
    if (call->outcome == CALL_RETURNS)
        call->outcome = task_events(call->job->task) != 0 ? CALL_INTERRUPTED : CALL_FAILS;
    return 0;
}

void call_store_text(struct call *call, uint32_t address, const char *text, size_t length)
{
    struct buffer bytes = {0};
    ebcdic_from_utf8(&bytes, text, length);
    call_store(call, address, bytes.bytes, bytes.length);
    buffer_free(&bytes);
}

enum call_outcome conclude_instruction(struct call *call, const char *name)
{
    struct psw *psw = &call->program->registers.psw;
    const struct problem cause = call->job->problem;

    // The PSW is put back on the instruction, so that going on makes the call again.
    if (call->outcome == CALL_INTERRUPTED)
        psw->address -= psw->length;
    if (call->outcome == CALL_FAILS)
        problem_reword(&call->job->problem, "%s%s The program was stopped in %s, at %s.",
                       cause.text, missing_stop(&cause), name,
                       describe_location(call->program, psw->address - psw->length).text);
    return call->outcome;
}

void call_print(struct call *call, uint32_t unit, uint32_t address, uint32_t length,
                bool has_control)
{
    struct io_call *io = &call->program->io;
    io->line.length = 0;
    call_fetch(call, address, buffer_room(&io->line, length), length);
    io->line.length = length;
    if (has_control)
        widen_line(&call->program->stand_ins, &io->line);
    else
        widen_line_if_text(&call->program->stand_ins, &io->line);
    io->line.length = ebcdic_trimmed_length(io->line.bytes, io->line.length);
    io->modifiers = MODIFIER_SEQUENTIAL | (has_control ? 0 : MODIFIER_NO_CC);
    struct fdub *fdub = call->outcome == CALL_RETURNS ? program_unit(call->program, unit) : NULL;
    if (fdub == NULL || fdub_write(fdub, io) != IO_DONE)
        call_fail(call);
}

bool call_fetch_name(struct call *call, uint32_t address, struct buffer *text)
{
    uint8_t name[LONGEST_FDNAME + 1];

    // It is fetched a byte at a time, because the name may end just before a page that the program
    // lacks.
    for (size_t length = 0; length < sizeof name && call->outcome == CALL_RETURNS; length++) {
        call_fetch(call, address + (uint32_t)length, name + length, 1);
        if (name[length] == EBCDIC_BLANK) {
            ebcdic_to_utf8(text, name, length);
            return true;
        }
    }
    return false;
}

// A batch job must not hold its initiator for long, so its waits count against its time limit.
uint32_t call_wait(struct call *call, int64_t interval)
{
    struct job *job = call->job;
    if (!is_at_terminal(job) && job->limits.time != NEVER && interval > 0) {
        if (interval > job->limits.time - task_status(job->task).cpu_time)
            task_post(job->task, TASK_TIME_LIMIT);
        job->limits.time -= interval < job->limits.time ? interval : job->limits.time;
        task_set_time_limit(job->task, job->limits.time);
    }
    int64_t deadline = interval < NEVER - clock_now() ? clock_now() + interval : NEVER;

    // A sleep may end early, so the clock is looked at again each time.
    while (clock_now() < deadline) {
        if (!check_events(job->task, &job->problem))
            return call_fail(call);
        task_sleep(job->task, deadline);
    }
    return 0;
}
