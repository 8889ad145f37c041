// CMD, CMDNOE, MTS and MTSCMD: the subroutines by which a program reaches command mode.
#include "mts/monitor/commands.h"
#include "mts/monitor/state.h"
#include "mts/program/call.h"

static bool command_argument(struct call *call, struct buffer *text)
{
    uint32_t length = call_fetch_word(call, call_argument(call, 1));
    // Some callers give a halfword.
    return call_fetch_text(call, call_argument(call, 0),
                           length > LONGEST_LINE ? length >> 16 : length, text);
}

// The variant says whether to echo it. The command has the user's own rights.
uint32_t command_subroutine(struct call *call)
{
    struct job *job = call->job;
    struct buffer text = {0};
    bool obeyed = command_argument(call, &text) && job_commit(job);
    if (obeyed) {
        enum prefix prefix = job->prefix;
        if (call->variant)
            echo_command(job, buffer_string(&text));
        job->keeps_changes = false;
        obeyed = conclude_command(job, obey_mts_command(job, buffer_string(&text)));
        job->keeps_changes = true;
        job->prefix = prefix;
        if (!obeyed && task_events(job->task) == 0) {
            job_say(job, "%s", job->problem.text);
            remember_error(job);
        }
    }
    buffer_free(&text);
    if (job->finished)
        call->outcome = CALL_ENDS_RUN;
    return obeyed ? 0 : 4;
}

// The variant says whether there is a command to obey on getting back to command mode.
uint32_t mts_subroutine(struct call *call)
{
    buffer_free(&call->job->monitor->next_command);
    if (call->variant && !command_argument(call, &call->job->monitor->next_command)) {
        buffer_free(&call->job->monitor->next_command);
        return 4;
    }
    call->general[15] = 0;
    call->outcome = CALL_SUSPENDS;
    return 0;
}
