// Running one batch job: its card reader DSR, and the exchange of its cards for its output.
//
// A batch job is the same command loop as a terminal's, with the deck as its source and a listing
// as its sink. The job's own files change command by command, as at a terminal. Its spool files
// change in two commits:
//
//  1. Before the job does anything, its header is marked as started.
//  2. After it has signed off, one commit empties the deck, stores the listing and the cards, and
//     marks the header as ended. Until then the output is an open change, which a crash discards.
//
// So a job that is found started but not ended was cut off. It may have changed files already, and
// is run again only if its $SIGNON card allows that. A job with RESTART also commits its output at
// each restart point: see restart.c.
#include "base/clock.h"
#include "base/log.h"
#include "mts/accounts/sysfile.h"
#include "mts/accounts/usage.h"
#include "mts/hasp/spool.h"
#include "mts/io/streams.h"
#include "mts/monitor/commands.h"

enum {
    MOST_RESTARTS = 20
};

struct card_reader {
    struct io_device device;
    struct fcb *deck;
    int32_t cards_read;
};

struct initiator {
    struct batch_job *batch;
    struct task *task;
    struct problem *problem;
    struct file_user *spool;
    struct job_header header;
    struct card_reader reader;
    struct paper listing;
    struct paper cards;
    struct restart_point point;
};

static enum io_status read_card(struct io_device *device, struct job *job, struct io_call *call)
{
    struct card_reader *reader = (struct card_reader *)device;
    int32_t card = reader->cards_read + 1;
    enum file_status status = file_read(reader->deck, LINE_EXACT, &card, &call->line);
    if (status > FILE_NO_LINE) {
        problem_describe(&job->problem, "Card %d of the deck cannot be read from the spool.", card);
        job->finished = true;
        return IO_FAILED;
    }
    if (status == FILE_NO_LINE)
        return IO_END;
    // Only data is put in upper case here. A card that is read as a command keeps its case.
    if ((job->options.modifiers & MODIFIER_UPPER_CASE) != 0 && job->prefix != PREFIX_COMMAND)
        ebcdic_upper_case(call->line.bytes, call->line.length);
    reader->cards_read = card;
    call->number = card * LINE_UNIT;
    return IO_DONE;
}

static bool is_restartable(const struct initiator *initiator)
{
    return initiator->header.may_restart;
}

static void give_to_job(const struct initiator *initiator, struct paper *paper)
{
    const struct batch_job *batch = initiator->batch;
    paper->is_of_job = true;
    claim_begin(&paper->claim, batch->hasp, batch->submitter->id, CLAIM_OUTPUT_OF_JOB,
                initiator->problem);
}

static bool open_job(struct initiator *initiator, bool is_to_run)
{
    static const struct dsr reader_dsr = {
        .read = read_card, .write = refuse_to_write, .defaults = MODIFIER_ENDFILE};
    uint64_t receipt = initiator->batch->receipt;
    struct file_user *spool =
        file_user_begin(initiator->batch->hasp->system->filesys, initiator->problem);
    initiator->spool = spool;
    initiator->reader.device.dsr = &reader_dsr;
    if (!read_header(spool, receipt, &initiator->header) ||
        system_file_open(spool, deck_name(receipt).text, &initiator->reader.deck) != FILE_OK)
        return false;
    // A job that is only being refused has no job queue whose defaults it could take.
    if (is_to_run)
        apply_defaults(initiator->batch, &initiator->header);
    initiator->listing = new_listing(spool, &initiator->header);
    initiator->cards = new_cards(spool, &initiator->header);
    give_to_job(initiator, &initiator->listing);
    give_to_job(initiator, &initiator->cards);
    initiator->point = (struct restart_point){
        .receipt = receipt, &initiator->reader.cards_read, &initiator->listing, &initiator->cards};
    return (!is_restartable(initiator) || restart_point_read(&initiator->point, spool)) &&
           paper_append(&initiator->listing, buffer_string(&initiator->header.signon_card));
}

// The card was understood when the deck came in, but there was no listing then.
static void remark_on_signon_card(struct job *job, struct buffer *card)
{
    struct signon_request request = {0};
    struct problem ignored;
    struct scanner operands = {buffer_string(card)};
    next_word(&operands);
    parse_signon(&operands, &request, &ignored);
    mention_idle_keywords(job, &request);
    buffer_free(&request.password);
}

static void execute(struct initiator *initiator)
{
    struct job_header *header = &initiator->header;
    struct identity identity = owner_of_job(header);
    log_for(initiator->batch->hasp->system->accounts, identity.id, "Job %ju of %s has started.",
            (uintmax_t)header->receipt, identity.id);

    struct job job;
    job_begin(&job, initiator->batch->hasp->system, initiator->task, &initiator->reader.device,
              &initiator->listing.device);
    job.receipt = initiator->batch->receipt;
    job.io->punch = &initiator->cards.device;
    job.io->has_card_estimate = header->has_card_estimate;
    job.limits.time = header->limits[ATTRIBUTE_TIME];
    job.batch = initiator->batch;
    if (is_restartable(initiator))
        restart_point_connect(&initiator->point, &job);
    task_set_patience(job.task, header->limits[ATTRIBUTE_ELAPSED], header->limits[ATTRIBUTE_WAIT]);
    task_set_urgency(job.task, job_priority(header));
    remark_on_signon_card(&job, &header->signon_card);
    note_signon(&job, &identity, !job.monitor->is_restarted && !header->skips_sigfile);
    // Temporary files and settings can be put back only now that the job has its identity.
    if (job.monitor->is_restarted && !job.finished &&
        !restart_point_restore(&initiator->point, &job)) {
        job_say(&job, "The job cannot be restarted. %s", job.problem.text);
        job_raise_return_code(&job, RC_ABNORMAL);
        job.finished = true;
    }
    obey_commands(&job);
    // The limits on elapsed and waiting time are lifted, so that they cannot cut the sign-off
    // short.
    task_set_patience(job.task, 0, 0);
    sign_off(&job);
    header->steps.length = 0;
    buffer_append_string(&header->steps, buffer_string(&job.monitor->steps));
    header->return_code = known_number(job.highest_return_code);
    header->cpu_time = known_number(initiator->point.earlier_cpu + task_status(job.task).cpu_time);
    job_end(&job);
}

static bool store_output(struct initiator *initiator)
{
    return file_empty(initiator->reader.deck) == FILE_OK &&
           (!is_restartable(initiator) ||
            restart_point_destroy(initiator->spool, initiator->batch->receipt)) &&
           finish_output(&initiator->listing, &initiator->cards, &initiator->header) &&
           commit_files(initiator->task, initiator->spool);
}

static bool store_refusal(struct initiator *initiator, const char *reason)
{
    initiator->header.return_code = known_number(RC_ABNORMAL);
    initiator->header.is_held = false;
    return paper_append(&initiator->listing, reason) && store_output(initiator);
}

// The operator's rerun starts afresh, and held. After a shutdown the job counts as cut off.
static bool put_back(struct initiator *initiator, enum interference interference)
{
    paper_close(&initiator->listing);
    paper_close(&initiator->cards);
    // This discards the output since the last commit, and leaves the deck as it was.
    files_undo(initiator->spool);
    if (interference != INTERFERENCE_RERUN)
        return true;
    initiator->header.started = known_number(0);
    initiator->header.is_held = true;
    return system_file_destroy(initiator->spool, initiator->listing.name.text) <= FILE_MISSING &&
           system_file_destroy(initiator->spool, initiator->cards.name.text) <= FILE_MISSING &&
           restart_point_destroy(initiator->spool, initiator->batch->receipt) &&
           write_header(initiator->spool, &initiator->header) &&
           commit_files(initiator->task, initiator->spool);
}

// The mark that the job has started is committed before anything that the job does. It has a file
// user of its own, because the spool's already has the listing's first lines in its open change.
static bool mark_started(struct initiator *initiator)
{
    struct file_user *files =
        file_user_begin(initiator->batch->hasp->system->filesys, initiator->problem);
    initiator->header.started = known_number(clock_date());
    bool marked = write_header(files, &initiator->header) && commit_files(initiator->task, files);
    file_user_end(files);
    return marked;
}

static bool may_run_again(const struct job_header *header)
{
    return header->may_rerun || header->may_restart;
}

// Says in the listing what has happened. Returns why the job is not to run again, or NULL if it is.
static const char *note_cut_off(struct initiator *initiator)
{
    struct job_header *header = &initiator->header;
    log_event("Job %ju was cut off when the system stopped.", (uintmax_t)header->receipt);
    header->was_cut_off = known_number(true);
    paper_append(&initiator->listing, "This job was cut off when the system stopped.");
    if (!may_run_again(header))
        return "It has not been run again; RERUN=YES on $SIGNON would allow that.";
    // The job may itself be what stops the system, so it is not restarted for ever.
    header->restarts++;
    if (header->may_restart && header->restarts > MOST_RESTARTS)
        return "It has been restarted too often, and has been given up.";
    bool has_point = initiator->point.saved.fields.length > 0;
    paper_append(&initiator->listing, has_point
                                          ? "It is being restarted at the step that was running."
                                          : "It is being run again from the start.");
    return NULL;
}

static bool run_job(struct initiator *initiator)
{
    struct job_header *header = &initiator->header;
    bool was_cut_off = header->started.value != 0;
    const char *refusal = was_cut_off ? note_cut_off(initiator) : NULL;
    if (refusal != NULL)
        return store_refusal(initiator, refusal);
    if (!mark_started(initiator))
        return false;
    queue_job_begins(initiator->batch, initiator->task);
    execute(initiator);
    enum interference interference = queue_job_stops(initiator->batch);
    // A job that reached its own end just as the shutdown came has not been cut off.
    bool is_shut_down = (task_events(initiator->task) & TASK_SHUTDOWN) != 0 &&
                        header->return_code.value >= RC_ABNORMAL;
    if (interference == INTERFERENCE_RERUN ||
        (is_shut_down && may_run_again(header) && interference == INTERFERENCE_NONE))
        return put_back(initiator, interference);
    header->was_cut_off = known_number(was_cut_off || is_shut_down);
    return store_output(initiator);
}

// The sync covers all that the job itself committed.
static bool conclude(struct initiator *initiator, bool is_stored)
{
    struct job_header *header = &initiator->header;
    uintmax_t receipt = initiator->batch->receipt;
    if (initiator->reader.deck != NULL)
        file_close(initiator->reader.deck);
    paper_close(&initiator->listing);
    paper_close(&initiator->cards);
    claim_end(&initiator->listing.claim);
    claim_end(&initiator->cards.claim);
    restart_point_free(&initiator->point);
    is_stored = is_stored && sync_files(initiator->task, initiator->spool);
    if (!is_stored) {
        log_event("Job %ju failed in the spool. %s", receipt, initiator->problem->text);
        header->return_code = known_number(RC_ABNORMAL);
    } else if (stage_of(header) != STAGE_EXECUTION) {
        log_for(initiator->batch->hasp->system->accounts, header->id,
                "Job %ju of %s has ended with return code %jd.", receipt, header->id,
                (intmax_t)header->return_code.value);
    }
    file_user_end(initiator->spool);
    // The header gives the next stage. For a job that has been put back, that is execution again.
    queue_advance(initiator->batch, header, is_stored ? stage_of(header) : STAGE_DONE);
    header_free(header);
    return is_stored;
}

void initiator_main(struct task *task, void *argument)
{
    struct problem problem = {0};
    struct initiator initiator = {.batch = argument, .task = task, .problem = &problem};
    bool is_stored = open_job(&initiator, true) && run_job(&initiator);
    queue_job_stops(initiator.batch);
    // The next job starts before this one waits for the disk. Commits reach the disk in order, so
    // the next job's work cannot survive a crash without this one's.
    queue_job_committed(initiator.batch);
    conclude(&initiator, is_stored);
}

bool refuse_job(struct batch_job *job, struct task *task, const char *reason,
                struct problem *problem)
{
    struct initiator initiator = {.batch = job, .task = task, .problem = problem};
    return conclude(&initiator, open_job(&initiator, false) && store_refusal(&initiator, reason));
}
