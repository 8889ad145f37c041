// The operator's jobs that watch and control the system.
#include <stdlib.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/log.h"
#include "mts/hasp/hasp.h"
#include "mts/operator/operator.h"

bool tasks_job(struct operator_job *job)
{
    static const char *const states[] = {
        [TASK_READY] = "ready",
        [TASK_RUNNING] = "running",
        [TASK_WAITING] = "waiting",
        [TASK_PAGE_WAIT] = "paging",
    };
    if (!expect_end(&job->operands, &job->problem))
        return false;
    size_t count = 0;
    struct task_status *table = job_table(job->system->supervisor, &count);
    buffer_append_string(&job->answer, "  TASK JOB      USER STATE     CPU SEC. PAGES DEVICE\n");
    for (const struct task_status *task = table; task < table + count; task++)
        buffer_printf(&job->answer, "%6u %-8s %-4s %-7s %10.3f %5u %s\n", task->number, task->job,
                      task->user[0] != '\0' ? task->user : "-", states[task->state],
                      (double)task->cpu_time / SECOND, task->virtual_pages, task->device);
    free(table);
    return true;
}

bool stats_job(struct operator_job *job)
{
    if (!expect_end(&job->operands, &job->problem))
        return false;
    struct mts_system *system = job->system;
    struct supervisor_status status = supervisor_status(system->supervisor);
    struct hasp_counts jobs = hasp_counts(system->hasp);
    const struct {
        const char *name;
        uint64_t value;
    } counters[] = {
        {"uptime", (uint64_t)((clock_now() - system->started) / SECOND)},
        {"sessions", atomic_load(&system->sessions)},
        {"tasks", status.tasks},
        {"processors", status.processors},
        {"frames", status.pageable_frames},
        {"free-frames", status.free_frames},
        {"virtual-pages", status.virtual_pages},
        {"drum-pages", status.drum_pages},
        {"disk-pages", status.disk_pages},
        {"page-faults", status.paging.page_faults},
        {"drum-reads", status.paging.drum_reads},
        {"drum-writes", status.paging.drum_writes},
        {"disk-reads", status.paging.disk_reads},
        {"disk-writes", status.paging.disk_writes},
        {"migrations", status.paging.migrations},
        {"reclaims", status.paging.reclaims},
        {"device-errors", status.paging.device_errors},
        {"lost-pages", status.paging.lost_pages},
        {"jobs-waiting", jobs.waiting},
        {"jobs-running", jobs.running},
        {"jobs-ended", jobs.ended},
    };
    for (size_t i = 0; i < COUNT_OF(counters); i++)
        buffer_printf(&job->answer, "%s %ju\n", counters[i].name, (uintmax_t)counters[i].value);
    return true;
}

static bool post(struct operator_job *job, enum task_event event, const char *deed)
{
    uint32_t number = 0;
    if (!parse_count(next_word(&job->operands), UINT32_MAX, &number))
        return FAIL(&job->problem, "This command needs a task's number. TASKS shows them.");
    if (!expect_end(&job->operands, &job->problem))
        return false;
    if (!task_post_by_number(job->system->supervisor, number, event))
        return FAIL(&job->problem, "There is no task %u. TASKS shows them.", number);
    log_event("The operator has %s task %u.", deed, number);
    buffer_printf(&job->answer, "Task %u has been %s.\n", number, deed);
    return true;
}

bool stop_job(struct operator_job *job)
{
    return post(job, TASK_STOP, "stopped");
}

bool goose_job(struct operator_job *job)
{
    return post(job, TASK_ATTENTION, "interrupted");
}

bool shutdown_job(struct operator_job *job)
{
    if (!expect_end(&job->operands, &job->problem))
        return false;
    buffer_append_string(&job->answer, "The system is shutting down.\n");
    job->system->options.request_shutdown(job->system->options.context);
    return true;
}
