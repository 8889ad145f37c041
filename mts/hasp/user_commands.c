// What users say to HASP: $CANCEL, $RELEASE, $SUBMIT, and the SUBMIT subroutine.
#include "mts/hasp/hasp.h"
#include "mts/io/fdub.h"
#include "mts/io/streams.h"
#include "mts/monitor/state.h"
#include "mts/program/call.h"

enum {
    RC_NOT_SUBMITTED = 4
};

bool cancel_command(struct job *job, struct scanner *operands)
{
    skip_word(operands, "JOB");
    struct word word = next_word(operands);
    enum stream_kind kind = STREAM_PRINT;
    if (word.length == 0)
        return FAIL(&job->problem,
                    "$CANCEL needs a receipt number, or *PRINT*, *PUNCH* or *BATCH*.");
    if (!expect_end(operands, &job->problem))
        return false;
    if (names_stream(word, &kind))
        return stream_cancel(job, kind);
    struct job_handle handle = {job->system->hasp, job->task, job->identity.id, 0, &job->problem};
    const char *deed = NULL;
    if (!parse_receipt(word, &handle.receipt, &job->problem) || !hasp_cancel(&handle, &deed))
        return false;
    job_say(job, "Job %ju has been %s.", (uintmax_t)handle.receipt, deed);
    return true;
}

bool release_command(struct job *job, struct scanner *operands)
{
    struct word word = next_word(operands);
    enum stream_kind kind = STREAM_PRINT;
    if (word.length > 0 && !expect_end(operands, &job->problem))
        return false;
    if (names_stream(word, &kind))
        return stream_release(job, kind);
    if (!word_is(word, "*AFD*"))
        return FAIL(&job->problem, "$RELEASE needs *PRINT*, *PUNCH*, *BATCH* or *AFD*.");
    job->io->active_file = (struct file_name){0};
    job->monitor->numbering.is_on = false;
    return true;
}

bool submit_deck_command(struct job *job, struct scanner *operands)
{
    struct word name = next_word(operands);
    bool waits = skip_word(operands, "WAIT");
    struct child child = {0};
    if (name.length == 0)
        return FAIL(&job->problem, "$SUBMIT needs the file that holds a deck.");
    if (!expect_end(operands, &job->problem))
        return false;
    struct fdub *deck = fdub_open(job, name.text, name.length, (struct fdub_options){0});
    bool is_done = deck != NULL && hasp_submit(job, deck, waits, &child);
    fdub_close(deck);
    if (!is_done || !waits)
        return is_done;
    job_say(job, "Job %ju has ended with return code %u.", (uintmax_t)child.receipt,
            child.return_code);
    job->monitor->has_run = true;
    job->monitor->codes.of_program = (int32_t)child.return_code;
    job_raise_return_code(job, child.return_code);
    return true;
}

// An attention must not have the deck submitted twice, so the call is not made again.
uint32_t submit_subroutine(struct call *call)
{
    struct job *job = call->job;
    struct buffer name = {0};
    struct child child = {0};
    bool waits = call_fetch_word(call, call_argument(call, 1)) != 0;
    uint32_t result = call_argument(call, 2);
    bool is_named =
        call_fetch_name(call, call_argument(call, 0), &name) && call->outcome == CALL_RETURNS;
    struct fdub *deck =
        is_named ? fdub_open(job, buffer_string(&name), name.length, (struct fdub_options){0})
                 : NULL;
    bool is_done = deck != NULL && hasp_submit(job, deck, waits, &child);
    if (!is_done && is_named && task_events(job->task) == 0)
        job_say(job, "%s", job->problem.text);
    fdub_close(deck);
    buffer_free(&name);
    call_store_word(call, result, (uint32_t)child.receipt);
    call_store_word(call, result + (uint32_t)sizeof(uint32_t), child.return_code);
    return is_done ? 0 : RC_NOT_SUBMITTED;
}
