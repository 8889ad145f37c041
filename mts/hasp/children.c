// A job that submits another, and may wait for it.
//
// An ID runs one job at a time, and initiators are few, so a batch job that simply waited for its
// child could wait for ever. Instead it lends the child its place: while it waits, it counts
// against neither the initiators nor the mix of its job queue.
#include <inttypes.h>

#include "base/clock.h"
#include "base/text/ebcdic.h"
#include "mts/accounts/usage.h"
#include "mts/hasp/intake.h"
#include "mts/hasp/spool.h"
#include "mts/io/fdub.h"

// A deck in memory. It is never put in a file, since it may have a password card.
struct text_deck {
    struct io_device device;
    struct word rest;
};

static enum io_status read_text(struct io_device *device, struct job *job, struct io_call *call)
{
    (void)job;
    struct word *rest = &((struct text_deck *)device)->rest;
    if (rest->length == 0)
        return IO_END;
    struct word card = take_until(rest, "\n");
    take_prefix(rest, "\n");
    call->line.length = 0;
    ebcdic_from_utf8(&call->line, card.text, card.length);
    return IO_DONE;
}

static const struct dsr text_deck_dsr = {.read = read_text, .write = refuse_to_write};

// Only such a deck is read on, to look for a second. From a terminal or a batch job's own cards,
// that would take lines that are not ours.
static bool has_own_end(struct fdub *deck)
{
    const struct io_device *device = fdub_device(deck);
    return (device != NULL && device->dsr == &text_deck_dsr) || fdub_file(deck) != NULL;
}

static bool take_deck(struct job *job, struct fdub *deck, struct intake *intake)
{
    struct io_call call = {0};
    struct buffer card = {0};
    enum intake_result result = CARD_TAKEN;
    enum io_status status = IO_DONE;
    while (result == CARD_TAKEN && status == IO_DONE) {
        call.modifiers = MODIFIER_SEQUENTIAL | MODIFIER_NO_IC;
        status = fdub_read(deck, &call);
        card.length = 0;
        ebcdic_to_utf8(&card, call.line.bytes, status == IO_DONE ? call.line.length : 0);
        if (status != IO_FAILED)
            result = status == IO_DONE ? intake_card(intake, &card) : intake_end(intake, true);
    }
    bool has_more = false;
    while (result == DECK_COMPLETE && status == IO_DONE && has_own_end(deck) &&
           (status = fdub_read(deck, &call)) == IO_DONE)
        has_more |= ebcdic_trimmed_length(call.line.bytes, call.line.length) > 0;
    buffer_free(&call.line);
    buffer_free(&card);
    return result == DECK_COMPLETE && status != IO_FAILED &&
           (!has_more || FAIL(&job->problem, "There are cards after the $SIGNOFF. For several "
                                             "decks, copy the file to *BATCH*."));
}

// The lock is held. With a `sign` of -1 the parent takes its place in the mix again.
static void lend_initiator(struct batch_job *parent, int32_t sign)
{
    if (parent == NULL)
        return;
    parent->hasp->lending += (uint32_t)sign;
    parent->submitter->lending += (uint32_t)sign;
    parent->hasp->mixes[parent->mix_queue] -= (uint32_t)sign;
    queue_dispatch(parent->hasp);
}

static bool await_child(struct job *job, struct batch_job *child, uint32_t *return_code)
{
    struct hasp *hasp = child->hasp;
    bool goes_on = true;
    pthread_mutex_lock(&hasp->lock);
    queue_remove(child);
    child->is_awaited = true;
    child->borrows = job->batch != NULL;
    child->generation = job->batch != NULL ? job->batch->generation + 1 : 0;
    queue_insert(child);
    lend_initiator(job->batch, 1);
    // The return code is known when execution ends, so the parent does not wait for the printing.
    while (goes_on && child->stage <= STAGE_EXECUTION) {
        pthread_mutex_unlock(&hasp->lock);
        goes_on = check_events(job->task, &job->problem);
        if (goes_on)
            task_sleep(job->task, NEVER);
        pthread_mutex_lock(&hasp->lock);
    }
    *return_code = child->return_code;
    lend_initiator(job->batch, -1);
    pthread_mutex_unlock(&hasp->lock);
    return goes_on;
}

static bool may_submit(struct job *job, bool waits)
{
    struct hasp *hasp = job->system->hasp;
    if (hasp == NULL)
        return FAIL(&job->problem, "There is no spool without a server.");
    pthread_mutex_lock(&hasp->lock);
    bool is_held = hasp->holds_stream[STREAM_BATCH];
    bool is_too_deep = waits && job->batch != NULL && job->batch->generation == MOST_GENERATIONS;
    pthread_mutex_unlock(&hasp->lock);
    if (is_held)
        return FAIL(&job->problem, "The operator is holding *BATCH*. Try again later.");
    return !is_too_deep ||
           FAIL(&job->problem, "Jobs may wait for one another only %d deep.", MOST_GENERATIONS);
}

// A batch job that is ended while it waits takes its child with it, unless the whole system is
// ending.
bool hasp_submit(struct job *job, struct fdub *deck, bool waits, struct child *child)
{
    if (!may_submit(job, waits) || !job_commit(job))
        return false;
    struct connection caller;
    struct intake intake;
    struct file_user *spool = file_user_begin(job->system->filesys, &job->problem);
    intake_for_job(&intake, &caller, job, spool);
    bool is_safe = take_deck(job, deck, &intake) && commit_files(job->task, spool) &&
                   sync_files(job->task, spool);
    struct batch_job *queued = NULL;
    if (is_safe) {
        child->receipt = intake.header.receipt;
        log_for(job->system->accounts, job->identity.id,
                "Job %" PRIu64 " of %s has been accepted from %s.", child->receipt,
                intake.header.id, job->identity.id);
        queued = queue_add(job->system->hasp, &intake.header, STAGE_EXECUTION, job->task);
        job_say(job, "Job %" PRIu64 " has been submitted.", child->receipt);
    }
    intake_free(&intake);
    file_user_end(spool);
    if (!is_safe)
        return false;
    // The child may need files that its parent has been using.
    files_relax_locks(job->files);
    bool is_done = !waits || await_child(job, queued, &child->return_code);
    if (!is_done && job->batch != NULL && (task_events(job->task) & TASK_SHUTDOWN) == 0 &&
        queue_stage(queued) == STAGE_EXECUTION)
        hasp_cancel(&(struct job_handle){job->system->hasp, job->task, queued->submitter->id,
                                         child->receipt, &(struct problem){0}},
                    &(const char *){NULL});
    queue_let_go(queued);
    return is_done;
}

bool hasp_submit_text(struct job *job, const char *text, struct child *child)
{
    struct text_deck cards = {{&text_deck_dsr}, word_of(text)};
    struct fdub *deck = fdub_on_device(job, &cards.device);
    bool is_submitted = hasp_submit(job, deck, false, child);
    fdub_close(deck);
    return is_submitted;
}
