// HI: asking a task how it is doing.
#include "mts/monitor/progress.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/unicode.h"
#include "mts/io/fdub.h"
#include "mts/io/streams.h"
#include "mts/monitor/state.h"
#include "mts/program/call.h"
#include "mts/program/show.h"

enum {
    LONGEST_PROGRESS = 200
};

// Nothing here reads the program's storage, which could mean a wait.
void describe_progress(void *context, struct buffer *answer)
{
    const struct job *job = context;
    const struct program *program = job->program;
    buffer_printf(answer, "Signed on for %.1f sec. Lines read: %ju. Lines written: %ju.\n",
                  (double)(clock_now() - job->monitor->session.signed_on_at) / SECOND,
                  (uintmax_t)job->io->lines_read, (uintmax_t)job->io->lines_written);
    if (!job->program_is_running || program == NULL) {
        buffer_append_string(answer, "It is running no program.\n");
        return;
    }
    const struct psw *psw = &program->registers.psw;
    // Within a system subroutine, the place worth showing is the call: the two-byte BALR before the
    // return address in register 14.
    bool is_in_system = is_in_gate(program) || is_at_gate(program, psw->address);
    uint32_t address = is_in_system ? program->registers.general[14] - 2 : psw->address;
    buffer_printf(answer, "It is running %s%s%s.\n", program->object_name,
                  program->image.is_concealed ? "" : ", at ",
                  program->image.is_concealed ? "" : describe_location(program, address).text);
    if (!program->image.is_concealed)
        append_source_line(answer, program, address);
    if (program->progress.length > 0)
        buffer_printf(answer, "The program says: %.*s\n", (int)program->progress.length,
                      program->progress.bytes);
}

bool scan_user_task(struct mts_system *system, const char *id, struct scanner *operands,
                    struct task_status *status, struct problem *problem)
{
    char device[TASK_DEVICE_SIZE];
    bool is_job = skip_word(operands, "JOB");
    uint32_t number = 0;
    if (!parse_count(next_word(operands), UINT32_MAX, &number))
        return FAIL(problem, "This command needs a task's number, or JOB and a receipt.");
    // The job table shows a batch job's receipt where a terminal's address would be.
    snprintf(device, sizeof device, "job %u", number);
    size_t count = 0;
    struct task_status *table = job_table(system->supervisor, &count);
    *status = (struct task_status){0};
    for (const struct task_status *task = table; task < table + count; task++) {
        bool is_users = task->user[0] != '\0' &&
                        (strcmp(task->job, "MTS") == 0 || strcmp(task->job, "BATCH") == 0);
        if (is_users && (is_job ? strcmp(task->device, device) == 0 : task->number == number) &&
            (id == NULL || strcmp(id, task->user) == 0))
            *status = *task;
    }
    free(table);
    return expect_end(operands, problem) &&
           (status->number != 0 ||
            FAIL(problem, "There is no running %s %u of %s.", is_job ? "job" : "task", number,
                 id != NULL ? id : "any user"));
}

bool ask_progress(struct mts_system *system, struct task *asker, const char *id,
                  struct scanner *operands, struct buffer *answer, struct problem *problem)
{
    struct task_status status;
    if (!scan_user_task(system, id, operands, &status, problem))
        return false;
    buffer_printf(answer, "Task %u of %s: %s. CPU time: %.3f sec. Page reads: %ju.\n",
                  status.number, status.user, task_state_name(status.state),
                  (double)status.cpu_time / SECOND, (uintmax_t)status.page_reads);
    if (!task_enquire(asker, status.number, answer))
        buffer_append_string(answer, "It is too busy to say more.\n");
    return true;
}

bool hi_command(struct job *job, struct scanner *operands)
{
    struct buffer answer = {0};
    bool shown =
        ask_progress(job->system, job->task, job->identity.id, operands, &answer, &job->problem) &&
        fdub_print_lines(job->io->sink, buffer_string(&answer));
    buffer_free(&answer);
    return shown;
}

uint32_t sethi_subroutine(struct call *call)
{
    struct buffer text = {0};
    uint32_t length = call_fetch_word(call, call_argument(call, 1));
    call_fetch_text(call, call_argument(call, 0), min32(length, LONGEST_PROGRESS), &text);
    text.length = utf8_make_printable((uint8_t *)buffer_string(&text), text.length);
    buffer_free(&call->program->progress);
    call->program->progress = text;
    return 0;
}
