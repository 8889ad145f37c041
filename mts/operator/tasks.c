// The operator's jobs that watch and control the system.
#include <stdlib.h>

#include "base/clock.h"
#include "base/log.h"
#include "filesys/upkeep/upkeep.h"
#include "mts/hasp/hasp.h"
#include "mts/monitor/progress.h"
#include "mts/operator/operator.h"

bool tasks_job(struct operator_job *job)
{
    if (!expect_end(&job->operands, &job->problem))
        return false;
    size_t count = 0;
    struct task_status *table = job_table(job->system->supervisor, &count);
    append_job_table(&job->answer, table, count, true);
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
    struct lock_counts locks;
    locks_verify(system->filesys, &locks);
    const struct {
        const char *name;
        uint64_t value;
    } counters[] = {
        {"uptime", (uint64_t)((clock_now() - system->started) / SECOND)},
        {"sessions", atomic_load(&system->sessions)},
        {"tasks", status.tasks},
        {"processors", status.processors},
        {status.translates ? "engine-translator" : "engine-interpreter", 1},
        {"privileged-tasks", status.privileged_tasks},
        {"non-privileged-tasks", status.non_privileged_tasks},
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
        {"open-files", locks.open_files},
        {"locks", locks.locks},
        {"deadlocks", locks.deadlocks},
        {"jobs-waiting", jobs.waiting},
        {"jobs-running", jobs.running},
        {"jobs-output", jobs.output},
        {"jobs-ended", jobs.ended},
    };
    for (size_t i = 0; i < COUNT_OF(counters); i++)
        buffer_printf(&job->answer, "%s %ju\n", counters[i].name, (uintmax_t)counters[i].value);
    return true;
}

bool scan_task_number(struct operator_job *job, uint32_t *number)
{
    if (!parse_count(next_word(&job->operands), UINT32_MAX, number) || *number == 0)
        return FAIL(&job->problem, "This command needs a task's number. TASKS shows them.");
    return expect_end(&job->operands, &job->problem);
}

static bool is_haspling(struct supervisor *supervisor, uint32_t number)
{
    size_t count = 0;
    struct task_status *table = job_table(supervisor, &count);
    bool is_found = false;
    for (size_t i = 0; i < count; i++)
        is_found |= table[i].number == number && strcmp(table[i].job, "HASPLING") == 0;
    free(table);
    return is_found;
}

bool post_to_task(struct operator_job *job, enum task_event event, const char *deed)
{
    uint32_t number = 0;
    if (!scan_task_number(job, &number))
        return false;
    // A HASPLING ignores these events, so the operator is told what does stop it.
    if (is_haspling(job->system->supervisor, number))
        return FAIL(&job->problem, "Task %u drives a device of HASP's. Use $DRAIN.", number);
    if (!task_post_by_number(job->system->supervisor, number, event))
        return FAIL(&job->problem, "There is no task %u. TASKS shows them.", number);
    log_event("Task %u has been %s by the operator.", number, deed);
    buffer_printf(&job->answer, "Task %u has been %s.\n", number, deed);
    return true;
}

bool service_job(struct operator_job *job)
{
    static const struct keyword levels[] = {
        {"AUTO", 1, SERVICE_BY_LOAD},
        {"FULL", 1, SERVICE_FULL},
        {"LIMITED", 1, SERVICE_LIMITED},
        {0},
    };
    struct supervisor *supervisor = job->system->supervisor;
    struct word word = next_word(&job->operands);
    int level = 0;
    if (word.length > 0) {
        if (!choose_keyword(levels, word, "AUTO, FULL or LIMITED", &level, &job->problem))
            return false;
        supervisor_set_service(supervisor, (enum service_level)level);
        // Limited service runs only one batch job at a time, so more may be able to start now.
        hasp_reconsider(job->system->hasp);
    }
    buffer_printf(&job->answer, "Service is %s.\n",
                  service_is_limited(supervisor) ? "limited" : "full");
    return true;
}

bool stop_job(struct operator_job *job)
{
    return post_to_task(job, TASK_STOP, "stopped");
}

bool goose_job(struct operator_job *job)
{
    return post_to_task(job, TASK_ATTENTION, "interrupted");
}

// The original freed the task where it stood, which could damage files. This cuts its line, so that
// it says nothing more, and has it clean up.
bool blast_job(struct operator_job *job)
{
    return post_to_task(job, TASK_STOP | TASK_HANGUP, "blasted");
}

bool units_job(struct operator_job *job)
{
    struct mts_system *system = job->system;
    struct supervisor_status status = supervisor_status(system->supervisor);
    hasp_append_units(system->hasp, &job->answer);
    for (uint32_t processor = 0; processor < status.processors; processor++)
        buffer_printf(&job->answer, "CPU%-2u %-13s online\n", processor, "2067");
    for (uint32_t drum = 0; drum < system->options.supervisor.machine.drums; drum++)
        buffer_printf(&job->answer, "%03X   %-13s paging\n", drum_address(drum), "2301 drum");
    buffer_printf(&job->answer, "The drums hold %u pages, and the 2314 paging disks %u.\n",
                  status.drum_pages, status.disk_pages);
    return expect_end(&job->operands, &job->problem);
}

bool quantum_job(struct operator_job *job)
{
    static const struct keyword kinds[] = {
        {"URGENT", 1, QUANTUM_URGENT}, {"COMPUTING", 1, QUANTUM_COMPUTING}, {0}};
    struct supervisor *supervisor = job->system->supervisor;
    struct word word = next_word(&job->operands);
    int kind = QUANTUM_COMPUTING;
    uint32_t milliseconds = 0;
    if (find_keyword(kinds, word, &kind))
        word = next_word(&job->operands);
    if (word.length > 0 && (!parse_count(word, 1000, &milliseconds) || milliseconds == 0))
        return FAIL(&job->problem,
                    "Write QUANTUM URGENT or COMPUTING, and from 1 to 1000 milliseconds.");
    // A time of 0 leaves the quantum as it is, and so serves to read it.
    supervisor_set_quantum(supervisor, (enum quantum_kind)kind, milliseconds * MILLISECOND);
    if (milliseconds != 0)
        log_event("%s set the %s quantum to %u ms.", who_acts(job), kinds[kind].name, milliseconds);
    for (enum quantum_kind each = 0; each < QUANTUM_KINDS; each++)
        buffer_printf(&job->answer, "%s %jd ms\n", kinds[each].name,
                      (intmax_t)(supervisor_set_quantum(supervisor, each, 0) / MILLISECOND));
    return true;
}

static bool set_bar(struct operator_job *job, bool bars)
{
    static const struct keyword kinds[] = {{"TERMINALS", 1, true}, {"BATCH", 1, false}, {0}};
    int is_terminal = 0;
    if (!choose_keyword(kinds, next_word(&job->operands), "TERMINALS or BATCH", &is_terminal,
                        &job->problem) ||
        !expect_end(&job->operands, &job->problem))
        return false;
    if (is_terminal)
        atomic_store(&job->system->bars_terminals, bars);
    else
        hasp_hold_execution(job->system->hasp, bars);
    buffer_printf(&job->answer, "New %s are %s.\n", is_terminal ? "sessions" : "batch jobs",
                  bars ? "barred" : "allowed");
    log_event("%s has %s new %s.", who_acts(job), bars ? "barred" : "allowed",
              is_terminal ? "sessions" : "batch jobs");
    return true;
}

bool bar_job(struct operator_job *job)
{
    return set_bar(job, true);
}

bool allow_job(struct operator_job *job)
{
    return set_bar(job, false);
}

static bool set_suspension(struct operator_job *job, bool suspends)
{
    struct task_status status;
    const char *deed = suspends ? "suspended" : "resumed";
    if (!scan_user_task(job->system, NULL, &job->operands, &status, &job->problem))
        return false;
    task_suspend_by_number(job->system->supervisor, status.number, suspends);
    log_event("%s has %s task %u.", who_acts(job), deed, status.number);
    buffer_printf(&job->answer, "Task %u has been %s.\n", status.number, deed);
    return true;
}

bool suspend_job(struct operator_job *job)
{
    return set_suspension(job, true);
}

bool resume_job(struct operator_job *job)
{
    return set_suspension(job, false);
}

bool hi_job(struct operator_job *job)
{
    return ask_progress(job->system, job->task, NULL, &job->operands, &job->answer, &job->problem);
}
