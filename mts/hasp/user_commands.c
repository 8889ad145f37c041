// $CANCEL, $RELEASE and $SUBMIT.
#include "mts/hasp/hasp.h"
#include "mts/monitor/monitor.h"

bool cancel_command(struct job *job, struct scanner *operands)
{
    skip_word(operands, "JOB");
    struct word word = next_word(operands);
    enum fdname_kind kind = NAMES_FILE;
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
    enum fdname_kind kind = NAMES_FILE;
    if (word.length > 0 && !expect_end(operands, &job->problem))
        return false;
    if (names_stream(word, &kind))
        return stream_release(job, kind);
    if (!word_is(word, "*AFD*"))
        return FAIL(&job->problem, "$RELEASE needs *PRINT*, *PUNCH*, *BATCH* or *AFD*.");
    job->active_file = (struct file_name){0};
    job->numbering.is_on = false;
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
    job->has_run = true;
    job->codes.of_program = (int32_t)child.return_code;
    job_raise_return_code(job, child.return_code);
    return true;
}
