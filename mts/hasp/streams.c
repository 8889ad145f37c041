// *PRINT*, *PUNCH* and *BATCH*. What is written to one is an open change on the spool, which
// becomes a job when it is released. In a batch job the first two are the job's own listing and
// cards.
#include <inttypes.h>

#include "base/memory.h"
#include "base/text/ebcdic.h"
#include "mts/accounts/usage.h"
#include "mts/hasp/intake.h"
#include "mts/hasp/spool.h"
#include "mts/io/devices.h"
#include "mts/io/streams.h"

enum {
    MOST_DECKS = 1000 // in one *BATCH*
};

static const struct keyword stream_names[] = {
    {"*PRINT*", 0, STREAM_PRINT}, {"*PUNCH*", 0, STREAM_PUNCH}, {"*BATCH*", 0, STREAM_BATCH}, {0}};

// A job that has been written to a stream, and not yet released.
struct pending_job {
    struct job_header header;
    struct spool_claim claim; // of a deck; output has its paper's
};

struct stream {
    struct io_device device;
    enum stream_kind kind;
    uint32_t users; // FDUBs
    bool is_held;
    uint32_t copies;
    uint64_t latest; // the receipt that it last released

    struct file_user *files; // NULL until something is written
    struct pending_job *jobs;
    size_t count;
    size_t capacity;
    struct paper listing;
    struct paper cards;
    struct connection caller;
    struct intake intake;
};

static const char *name_of(const struct stream *stream)
{
    return stream_names[stream->kind].name;
}

bool names_stream(struct word word, enum stream_kind *kind)
{
    int value = 0;
    bool is_stream = find_keyword(stream_names, word, &value);
    *kind = (enum stream_kind)value;
    return is_stream;
}

static void discard(struct stream *stream)
{
    if (stream->files == NULL)
        return;
    paper_close(&stream->listing);
    paper_close(&stream->cards);
    intake_free(&stream->intake);
    // Ending the file user undoes whatever has not been committed.
    file_user_end(stream->files);
    stream->files = NULL;
    claim_end(&stream->listing.claim);
    claim_end(&stream->cards.claim);
    while (stream->count > 0) {
        struct pending_job *pending = &stream->jobs[--stream->count];
        header_free(&pending->header);
        claim_end(&pending->claim);
    }
}

static struct pending_job *add_job(struct stream *stream)
{
    stream->jobs =
        grow_array(stream->jobs, &stream->capacity, stream->count + 1, sizeof *stream->jobs);
    return &stream->jobs[stream->count++];
}

static struct paper *paper_of(struct stream *stream)
{
    return stream->kind == STREAM_PRINT ? &stream->listing : &stream->cards;
}

static void announce_receipt(const struct stream *stream, struct job *job,
                             const struct job_header *header)
{
    job_say(job, "%s ASSIGNED RECEIPT NUMBER %" PRIu64, name_of(stream), header->receipt);
}

static bool begin_output(struct stream *stream, struct job *job)
{
    struct job_header *header = &add_job(stream)->header;
    if (!spool_new_header(job->system->hasp, job->task, &job->identity, header, &job->problem))
        return false;
    copy_string(header->title, sizeof header->title, name_of(stream));
    header->limits[ATTRIBUTE_PAGES] = MOST_PAGES;
    header->limits[ATTRIBUTE_CARDS] = MOST_PUNCHED_CARDS;
    stream->listing = new_listing(stream->files, header);
    stream->cards = new_cards(stream->files, header);
    // Both papers are made, for finish_output, but only the one that is written needs room.
    if (!claim_begin(&paper_of(stream)->claim, job->system->hasp, job->identity.id, CLAIM_OUTPUT,
                     &job->problem))
        return false;
    announce_receipt(stream, job, header);
    return true;
}

static bool begin(struct stream *stream, struct job *job)
{
    struct hasp *hasp = job->system->hasp;
    pthread_mutex_lock(&hasp->lock);
    bool is_refused = hasp->holds_stream[stream->kind];
    pthread_mutex_unlock(&hasp->lock);
    if (is_refused)
        return FAIL(&job->problem, "The operator is holding %s. Try again later.", name_of(stream));
    stream->files = file_user_begin(job->system->filesys, &job->problem);
    intake_for_job(&stream->intake, &stream->caller, job, stream->files);
    if (stream->kind == STREAM_BATCH || begin_output(stream, job))
        return true;
    discard(stream);
    return false;
}

// One bad deck cancels them all.
static bool take_deck(struct stream *stream, struct job *job, enum intake_result result)
{
    if (result == DECK_COMPLETE && stream->count == MOST_DECKS) {
        problem_describe(&job->problem, "There are more than %d decks.", MOST_DECKS);
    } else if (result == DECK_COMPLETE) {
        struct pending_job *pending = add_job(stream);
        // The header and the claim now belong to the stream, and the intake goes on to the next
        // deck.
        pending->header = stream->intake.header;
        stream->intake.header = (struct job_header){0};
        pending->claim = stream->intake.claim;
        stream->intake.claim = (struct spool_claim){0};
        announce_receipt(stream, job, &pending->header);
        return true;
    } else if (result == CARD_TAKEN) {
        return true;
    }
    const struct problem cause = job->problem;
    discard(stream);
    return FAIL_BECAUSE(&job->problem, cause, "%s *BATCH* has been cancelled.", cause.text);
}

static enum io_status write_stream(struct io_device *device, struct job *job, struct io_call *call)
{
    struct stream *stream = (struct stream *)device;
    // The first line opens the change on the spool, so a stream that is never written makes no job.
    if (stream->files == NULL && !begin(stream, job))
        return IO_FAILED;
    if (stream->kind != STREAM_BATCH) {
        struct io_device *paper = &paper_of(stream)->device;
        call->modifiers = merge_modifiers(call->modifiers, paper->dsr->defaults);
        return paper->dsr->write(paper, job, call);
    }
    struct buffer card = {0};
    ebcdic_to_utf8(&card, call->line.bytes, call->line.length);
    bool is_taken = take_deck(stream, job, intake_card(&stream->intake, &card));
    buffer_free(&card);
    return is_taken ? IO_DONE : IO_FAILED;
}

static void close_stream(struct io_device *device)
{
    ((struct stream *)device)->users--;
}

static struct stream *stream_of(struct job *job, enum stream_kind kind)
{
    static const struct dsr dsr = {
        .read = refuse_to_read, .write = write_stream, .close = close_stream};
    const struct pseudo_device *device =
        find_device(job->system->tables.devices, word_of(stream_names[kind].name));
    struct stream *stream = device_state(job, device);
    stream->device.dsr = &dsr;
    stream->kind = kind;
    return stream;
}

static struct io_device *open_stream(struct job *job, const struct pseudo_device *device)
{
    enum stream_kind kind = (enum stream_kind)device->keyword.value;
    if (job->system->hasp == NULL) {
        problem_describe(&job->problem, "There is no spool without a server.");
        return NULL;
    }
    // A batch job has a listing and cards of its own, which need no second receipt.
    if (job->receipt != 0 && kind != STREAM_BATCH)
        return kind == STREAM_PRINT ? job->io->master_sink : job->io->punch;
    struct stream *stream = stream_of(job, kind);
    stream->users++;
    return &stream->device;
}

// Cards alone have nothing to print.
static bool finish_paper(struct stream *stream)
{
    struct job_header *header = &stream->jobs[0].header;
    header->extra_copies = stream->copies > 1 ? stream->copies - 1 : 0;
    header->return_code = known_number(0);
    if (stream->kind == STREAM_PUNCH)
        header->printed = header->received;
    return finish_output(&stream->listing, &stream->cards, header);
}

static bool release(struct stream *stream, struct job *job)
{
    bool is_safe =
        (stream->kind == STREAM_BATCH ? take_deck(stream, job, intake_end(&stream->intake, true))
                                      : finish_paper(stream)) &&
        commit_files(job->task, stream->files) && sync_files(job->task, stream->files);
    // The jobs are on the disk already, so they skip the input stage. Output skips execution too.
    for (size_t i = 0; is_safe && i < stream->count; i++) {
        const struct job_header *header = &stream->jobs[i].header;
        stream->latest = header->receipt;
        log_for(job->system->accounts, job->identity.id,
                "Job %" PRIu64 " of %s has been accepted from %s.", stream->latest, header->id,
                name_of(stream));
        queue_add(job->system->hasp, header, stage_of(header), NULL);
        job_say(job, "%s %" PRIu64 " RELEASED", name_of(stream), stream->latest);
    }
    discard(stream);
    return is_safe;
}

// After each command, what nothing is writing or holding is sent off, or dropped if `cancels`.
static bool settle_stream(struct job *job, void *state, bool cancels)
{
    struct stream *stream = state;
    if (stream->files == NULL || stream->users > 0 || stream->is_held)
        return true;
    if (!cancels)
        return release(stream, job);
    job_say(job, "%s CANCELLED", name_of(stream));
    discard(stream);
    return true;
}

static bool is_pending(const void *state)
{
    const struct stream *stream = state;
    return stream->files != NULL;
}

static void end_stream(struct job *job, void *state)
{
    struct stream *stream = state;
    // A deck that a broken connection or a stop has cut off must not run.
    bool is_cut_off = stream->kind == STREAM_BATCH && task_events(job->task) != 0;
    if (stream->files != NULL && !is_cut_off && !release(stream, job))
        job_say(job, "%s", job->problem.text);
    discard(stream);
    free(stream->jobs);
}

bool stream_release(struct job *job, enum stream_kind kind)
{
    struct stream *stream = stream_of(job, kind);
    stream->is_held = false;
    if (stream->files != NULL)
        return release(stream, job);
    job_say(job, "Nothing is waiting in %s.", name_of(stream));
    return true;
}

bool stream_cancel(struct job *job, enum stream_kind kind)
{
    struct stream *stream = stream_of(job, kind);
    const char *deed = NULL;
    struct job_handle latest = {job->system->hasp, job->task, job->identity.id, stream->latest,
                                &job->problem};
    // If nothing is being written, the job that was last released is the one to cancel.
    if (stream->files == NULL && stream->latest == 0)
        return FAIL(&job->problem, "There is nothing in %s to cancel.", name_of(stream));
    if (stream->files == NULL && !hasp_cancel(&latest, &deed))
        return false;
    if (deed != NULL)
        job_say(job, "Job %" PRIu64 " has been %s.", stream->latest, deed);
    else
        job_say(job, "%s CANCELLED", name_of(stream));
    discard(stream);
    stream->is_held = false;
    stream->latest = 0;
    return true;
}

static bool control_stream(struct job *job, const struct pseudo_device *device,
                           struct scanner *operands)
{
    enum {
        HOLD,
        RELEASE,
        CANCEL,
        COPIES
    };
    static const struct keyword keywords[] = {{"HOLD", 1, HOLD},
                                              {"RELEASE", 1, RELEASE},
                                              {"CANCEL", 2, CANCEL},
                                              {"COPIES", 2, COPIES},
                                              {0}};
    enum stream_kind kind = (enum stream_kind)device->keyword.value;
    struct stream *stream = stream_of(job, kind);
    struct word operand = next_operand(operands);
    do {
        int keyword = 0;
        if (!choose_keyword(keywords, take_until(&operand, "="),
                            "HOLD, RELEASE, CANCEL or COPIES=", &keyword, &job->problem))
            return false;
        take_prefix(&operand, "=");
        stream->is_held |= keyword == HOLD;
        if ((keyword == RELEASE && !stream_release(job, kind)) ||
            (keyword == CANCEL && !stream_cancel(job, kind)) ||
            (keyword == COPIES && !parse_copies(operand, &stream->copies, &job->problem)))
            return false;
        operand = next_operand(operands);
    } while (operand.length > 0);
    return true;
}

const struct device_type stream_device = {
    .open = open_stream,
    .control = control_stream,
    .state_size = sizeof(struct stream),
    .settle = settle_stream,
    .is_pending = is_pending,
    .end = end_stream,
};
