// $CANCEL and $RELEASE.
#include "mts/commands/commands.h"
#include "mts/hasp/hasp.h"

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
