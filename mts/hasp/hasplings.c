// The HASPLINGs: a task for each device, which sleeps until HASP has work for it.
//
// The reader makes decks safe, with one sync for all that have come. The printer puts the header
// and trailer sheets on a listing, and the punch passes cards on; whichever is last with a job
// turns it into kept output. Their commits need no sync, because after a crash they are simply done
// again.
#include "base/clock.h"
#include "base/log.h"
#include "mts/accounts/sysfile.h"
#include "mts/accounts/usage.h"
#include "mts/hasp/spool.h"
#include "mts/job/messages.h"

static const int64_t first_expiry_sweep = 60 * SECOND;
static const int64_t longest_between_sweeps = 3600 * SECOND;

// A reader that is drained still finishes the decks that it has taken in.
static struct batch_job *take_job(struct haspling *unit)
{
    struct hasp *hasp = unit->hasp;
    pthread_mutex_lock(&hasp->lock);
    struct batch_job *job = TAILQ_FIRST(&unit->queue);
    if (unit->unit != UNIT_READER && (unit->is_drained || hasp->is_drained))
        job = NULL;
    if (job != NULL) {
        queue_take(job);
        unit->jobs_done++;
    }
    // A receipt of 0 tells queue_dispatch that this HASPLING has to be woken for new work.
    unit->receipt = job != NULL ? job->receipt : 0;
    pthread_mutex_unlock(&hasp->lock);
    return job;
}

static bool read_decks(struct haspling *unit)
{
    struct job_list taken = TAILQ_HEAD_INITIALIZER(taken);
    for (struct batch_job *job; (job = take_job(unit)) != NULL;)
        TAILQ_INSERT_TAIL(&taken, job, queue);
    if (TAILQ_EMPTY(&taken))
        return false;
    // Each of these decks was committed before it was queued, so one sync makes them all safe.
    struct problem problem;
    struct file_user *files = file_user_begin(unit->hasp->system->filesys, &problem);
    bool is_safe = files_sync_all(files) == FILE_OK;
    file_user_end(files);
    for (struct batch_job *job; (job = TAILQ_FIRST(&taken)) != NULL;) {
        TAILQ_REMOVE(&taken, job, queue);
        log_for(unit->hasp->system->accounts, job->submitter->id, "Job %ju of %s has %s",
                (uintmax_t)job->receipt, job->submitter->id,
                is_safe ? "been accepted." : "been lost to a failure of the disk.");
        queue_advance(job, NULL, is_safe ? STAGE_EXECUTION : STAGE_DONE);
    }
    return true;
}

static bool print_job(struct haspling *unit, struct file_user *files, struct job_header *header)
{
    struct fcb *listing = NULL;
    if (system_file_open(files, listing_name(header->id, header->receipt).text, &listing) !=
        FILE_OK)
        return false;
    header->printed = clock_date();
    bool printed = print_sheets(listing, header, signon_message(unit->hasp->system).text);
    file_close(listing);
    return printed;
}

static bool keep_output(struct file_user *files, const struct job_header *header)
{
    uint64_t receipt = header->receipt;
    return header_write(files, listing_name(header->id, receipt).text, header) &&
           system_file_destroy(files, deck_name(receipt).text) == FILE_OK;
}

// If this fails the job is delivered as it is, and its deck brings it back at the next start.
static bool put_out_job(struct haspling *unit)
{
    struct batch_job *job = take_job(unit);
    if (job == NULL)
        return false;
    struct problem problem = {0};
    struct file_user *files = file_user_begin(unit->hasp->system->filesys, &problem);
    struct job_header header = {0};
    bool is_well = read_header(files, job->receipt, &header) &&
                   (unit->unit == UNIT_PUNCH || print_job(unit, files, &header));
    bool is_last = unit->unit == UNIT_PUNCH || header.cards_punched.value == 0;
    // A job with cards to punch keeps its deck, whose header now says that it has been printed.
    is_well = is_well && (is_last ? keep_output(files, &header) : write_header(files, &header));
    is_well = is_well && files_commit(files) == FILE_OK;
    if (!is_well)
        log_event("%s could not finish job %ju. %s", unit_names[unit->unit],
                  (uintmax_t)job->receipt, problem.text);
    file_user_end(files);
    header_free(&header);
    queue_advance(job, NULL, is_last || !is_well ? STAGE_DONE : STAGE_PUNCH);
    return true;
}

static bool trim_one_id(struct hasp *hasp)
{
    pthread_mutex_lock(&hasp->lock);
    struct submitter *submitter = SLIST_FIRST(&hasp->untrimmed);
    if (submitter != NULL) {
        SLIST_REMOVE_HEAD(&hasp->untrimmed, untrimmed);
        submitter->needs_trimming = false;
    }
    pthread_mutex_unlock(&hasp->lock);
    if (submitter != NULL)
        trim_kept_output(hasp, submitter);
    return submitter != NULL;
}

static void set_task(struct haspling *unit, struct task *task)
{
    pthread_mutex_lock(&unit->hasp->lock);
    unit->task = task;
    pthread_mutex_unlock(&unit->hasp->lock);
}

// The host's date may be changed, so it looks at least once a minute.
static int64_t next_timed_look(struct hasp *hasp)
{
    int64_t date = queue_release_timed_jobs(hasp);
    int64_t wait = date - clock_date();
    return date == NEVER ? NEVER : clock_now() + (wait < 60 * SECOND ? wait : 60 * SECOND);
}

static int64_t do_readers_chores(struct hasp *hasp)
{
    int64_t for_timed_jobs = next_timed_look(hasp);
    int64_t for_senders = queue_pass_over_slow_senders(hasp);
    return for_timed_jobs < for_senders ? for_timed_jobs : for_senders;
}

// Only a shutdown ends it. The reader also lets timed jobs go. The printer also purges old output,
// drained or not.
static void haspling_main(struct task *task, void *argument)
{
    struct haspling *unit = argument;
    struct hasp *hasp = unit->hasp;
    int64_t interval = hasp->system->options.hasp.keep_time;
    interval = interval < longest_between_sweeps ? interval : longest_between_sweeps;
    bool purges = unit->unit == UNIT_PRINTER;
    int64_t next_sweep =
        purges ? clock_now() + (interval < first_expiry_sweep ? interval : first_expiry_sweep)
               : NEVER;
    set_task(unit, task);
    // At a shutdown it goes on until its queue is empty. It ignores every other event.
    for (bool is_busy = true; is_busy || (task_events(task) & TASK_SHUTDOWN) == 0;) {
        task_clear(task, ~(uint32_t)TASK_SHUTDOWN);
        int64_t deadline = unit->unit == UNIT_READER ? do_readers_chores(hasp) : next_sweep;
        if (!is_busy)
            task_sleep(task, deadline);
        task_leave_processor(task);
        is_busy = unit->unit == UNIT_READER ? read_decks(unit) : put_out_job(unit);
        is_busy |= purges && trim_one_id(hasp);
        if (clock_now() >= next_sweep) {
            expire_kept_output(hasp);
            next_sweep = clock_now() + interval;
        }
        task_resume(task);
    }
    set_task(unit, NULL);
}

bool hasplings_start(struct hasp *hasp, struct problem *problem)
{
    for (enum hasp_unit unit = 0; unit < HASP_UNITS; unit++) {
        if (!task_start(hasp->system->supervisor, "HASPLING", unit_names[unit], haspling_main,
                        &hasp->units[unit], problem))
            return false;
    }
    return true;
}
