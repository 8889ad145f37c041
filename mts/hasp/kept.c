// Kept output: listing it, sending it again, and purging it when there is too much or it is too
// old.
#include <inttypes.h>

#include "base/clock.h"
#include "base/memory.h"
#include "formats/objectdeck.h"
#include "mts/accounts/sysfile.h"
#include "mts/hasp/spool.h"

// Trimming goes this far below the limit, so that it is not needed after every job.
enum {
    TRIMMED_PERCENT = 90
};

// Fails if the job has no kept output. An early release's header has no receipt.
static bool read_kept(const struct hasp *hasp, struct file_user *files, const char *id,
                      uint64_t receipt, struct job_header *header)
{
    bool is_read = header_read(files, listing_name(id, receipt).text, header);
    header->receipt = receipt;
    return is_read && header->ended + hasp->system->options.hasp.keep_time > clock_date();
}

static struct file_name first_listing(const char *id)
{
    return system_file_name(listing_name(id, 0).text);
}

static uint32_t output_pages(struct file_user *files, const char *id, uint64_t receipt)
{
    return spool_file_pages(files, listing_name(id, receipt).text) +
           spool_file_pages(files, cards_name(receipt).text);
}

static bool purge(struct file_user *files, const char *id, uint64_t receipt)
{
    bool purged = spool_purge(files, id, receipt) && files_commit(files) == FILE_OK;
    files_undo(files);
    return purged;
}

// The oldest goes first, and the newest always stays.
void trim_kept_output(struct hasp *hasp, struct submitter *submitter)
{
    const char *id = submitter->id;
    uint64_t limit = hasp->system->options.hasp.spool_pages;
    pthread_mutex_lock(&hasp->lock);
    // The total is counted afresh, without the lock. Jobs that end meanwhile add to it as usual.
    submitter->kept_pages = 0;
    pthread_mutex_unlock(&hasp->lock);

    struct problem ignored;
    struct file_user *files = file_user_begin(hasp->system->filesys, &ignored);
    uint64_t total = 0;
    uint64_t newest = 0;
    uint64_t receipt = 0;
    for (struct file_name name = first_listing(id);
         next_of_kind(files, &name, &receipt) == FILE_OK;) {
        if (!queue_holds(hasp, receipt)) {
            total += output_pages(files, id, receipt);
            newest = receipt;
        }
    }
    for (struct file_name name = first_listing(id);
         total > limit * TRIMMED_PERCENT / 100 && next_of_kind(files, &name, &receipt) == FILE_OK &&
         receipt < newest;) {
        uint64_t pages = output_pages(files, id, receipt);
        if (!queue_holds(hasp, receipt) && purge(files, id, receipt))
            total -= pages < total ? pages : total;
    }
    file_user_end(files);

    pthread_mutex_lock(&hasp->lock);
    submitter->kept_pages += total;
    pthread_mutex_unlock(&hasp->lock);
}

void expire_kept_output(struct hasp *hasp)
{
    static const char prefix[] = "LIST.";
    struct problem ignored;
    struct file_user *files = file_user_begin(hasp->system->filesys, &ignored);
    struct job_header header = {0};
    struct file_name name = system_file_name(prefix);
    while (file_next_name(files, &name) == FILE_OK &&
           strncmp(name.name, prefix, strlen(prefix)) == 0) {
        char id[ID_SIZE];
        copy_string(id, sizeof id, name.name + strlen(prefix));
        uint64_t receipt = strtoumax(strrchr(name.name, '.') + 1, NULL, 10);
        // A listing whose header cannot be read has no known age, and is left alone.
        if (!queue_holds(hasp, receipt) && !read_kept(hasp, files, id, receipt, &header) &&
            header.ended != 0)
            purge(files, id, receipt);
    }
    header_free(&header);
    file_user_end(files);
}

bool purge_kept_output(const struct job_handle *handle)
{
    struct file_user *files = file_user_begin(handle->hasp->system->filesys, handle->problem);
    struct job_header header = {0};
    uint64_t receipt = handle->receipt;
    bool purged = true;
    task_leave_processor(handle->task);
    // Receipt 0 stands for all the ID's output, as when the ID is being removed.
    if (receipt != 0)
        purged =
            (read_kept(handle->hasp, files, handle->id, receipt, &header) || no_such_job(handle)) &&
            purge(files, handle->id, receipt);
    for (struct file_name name = first_listing(handle->id);
         handle->receipt == 0 && purged && next_of_kind(files, &name, &receipt) == FILE_OK;)
        purged = purge(files, handle->id, receipt);
    purged = purged && files_sync(files) == FILE_OK;
    task_resume(handle->task);
    header_free(&header);
    file_user_end(files);
    return purged;
}

static bool send_lines(struct fcb *fcb, enum output_kind kind, const struct output_sink *sink)
{
    struct buffer line = {0};
    struct buffer text = {0};
    enum file_status status = FILE_OK;
    bool connected = true;
    for (int32_t number = INT32_MIN;
         connected && (status = file_read(fcb, LINE_OR_NEXT, &number, &line)) == FILE_OK;
         number++) {
        text.length = 0;
        if (kind == OUTPUT_CARDS)
            ebcdic_to_utf8(&text, line.bytes, line.length);
        if (kind == OUTPUT_CARDS && line.length == CARD_BYTES && line.bytes[0] == CARD_MARK) {
            status = FILE_INVALID;
            problem_describe(sink->problem,
                             "Those cards are an object deck. Fetch them with --binary.");
            break;
        }
        const struct buffer *sent = kind == OUTPUT_CARDS ? &text : &line;
        // The header lies between the header sheet and the output, and is not sent.
        connected =
            number == HEADER_LINE ||
            sink->take(sink->context, kind == OUTPUT_BINARY_CARDS ? FRAME_RECORD : FRAME_LINE,
                       sent->bytes, sent->length);
    }
    buffer_free(&line);
    buffer_free(&text);
    return status == FILE_NO_LINE;
}

static bool send_file(struct file_user *files, const char *name, enum output_kind kind,
                      const struct output_sink *sink)
{
    struct fcb *fcb = NULL;
    if (system_file_open(files, name, &fcb) != FILE_OK)
        return false;
    bool sent = send_lines(fcb, kind, sink);
    file_close(fcb);
    return sent;
}

static bool send_copies(struct file_user *files, const char *id, uint64_t receipt,
                        const struct output_sink *sink)
{
    struct spool_name name = listing_name(id, receipt);
    struct job_header header = {0};
    bool sent =
        header_read(files, name.text, &header) && send_file(files, name.text, OUTPUT_LISTING, sink);
    for (int64_t copy = 0; sent && copy < header.extra_copies; copy++)
        sent = sink->take(sink->context, FRAME_LINE, "\f", 1) &&
               send_file(files, name.text, OUTPUT_LISTING, sink);
    header_free(&header);
    return sent;
}

static bool send_on_link(void *link, enum frame_type type, const void *bytes, size_t length)
{
    return link_send(link, type, bytes, length);
}

static struct output_sink sink_of_link(struct link *link)
{
    return (struct output_sink){send_on_link, link, &link->problem};
}

bool send_listing(struct file_user *files, const char *id, uint64_t receipt, struct link *link)
{
    const struct output_sink sink = sink_of_link(link);
    return send_copies(files, id, receipt, &sink);
}

static bool send_ending(const struct job_header *header, const struct output_sink *sink)
{
    struct buffer status = {0};
    buffer_printf(&status, "JOB %" PRIu64 " ENDED RC=%" PRId64, header->receipt,
                  header->return_code.value);
    bool sent = sink->take(sink->context, FRAME_STATUS, status.bytes, status.length);
    buffer_free(&status);
    return sent;
}

static bool is_finished(const struct job_handle *handle)
{
    pthread_mutex_lock(&handle->hasp->lock);
    const struct batch_job *job = queue_find(handle->hasp, handle->receipt);
    bool finished = job == NULL || job->stage == STAGE_DONE ||
                    strcmp(job->submitter->id, handle->id) != 0 ||
                    FAIL_WITH(handle->problem, ERROR_JOB_UNFINISHED, (uintmax_t)handle->receipt,
                              job_state(job));
    pthread_mutex_unlock(&handle->hasp->lock);
    return finished;
}

bool hasp_read_output(const struct job_handle *handle, enum output_kind kind,
                      const struct output_sink *sink)
{
    struct file_user *files = file_user_begin(handle->hasp->system->filesys, handle->problem);
    struct job_header header = {0};
    uint64_t receipt = handle->receipt;
    bool sent =
        is_finished(handle) &&
        (read_kept(handle->hasp, files, handle->id, receipt, &header) || no_such_job(handle));
    if (sent && kind == OUTPUT_LISTING)
        sent = send_copies(files, handle->id, receipt, sink) && send_ending(&header, sink);
    else if (sent)
        sent = (header.cards_punched.value != 0 ||
                FAIL(handle->problem, "Job %" PRIu64 " punched no cards.", receipt)) &&
               send_file(files, cards_name(receipt).text, kind, sink);
    header_free(&header);
    file_user_end(files);
    return check_events(handle->task, handle->problem) && sent;
}

bool hasp_send_output(const struct job_handle *handle, enum output_kind kind, struct link *link)
{
    const struct output_sink sink = sink_of_link(link);
    return hasp_read_output(handle, kind, &sink);
}

static void describe_queued(const struct batch_job *job, struct record *shown)
{
    record_set_number(shown, "receipt", (int64_t)job->receipt);
    record_set_text(shown, "state", job_state(job));
    record_set_text(shown, "title", job->title);
    record_set_number(shown, "priority", job->priority);
    record_set_number(shown, "received", job->received);
    if (job->place != 0)
        record_set_number(shown, "place", job->place);
    if (job->started != 0 && (job->is_active || job->stage > STAGE_EXECUTION))
        record_set_number(shown, "started", job->started);
    if (job->stage > STAGE_EXECUTION)
        record_set_number(shown, "rc", job->return_code);
}

static void describe_kept(const struct hasp *hasp, const struct job_header *header,
                          struct record *shown)
{
    static const char *const fields[] = {"receipt", "title", "received",      "started",
                                         "ended",   "cpu",   "pages-printed", "cards-punched",
                                         "cut-off", "rc"};
    // A client gets these fields just as they are stored. One that the job lacks is sent empty.
    struct record stored = {0};
    header_to_record(header, &stored);
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++)
        record_set_text(shown, fields[i], record_text(&stored, fields[i]));
    record_free(&stored);
    record_set_text(shown, "state", "ended");
    record_set_number(shown, "expires", header->ended + hasp->system->options.hasp.keep_time);
}

static uint64_t shown_receipt(const struct record *shown)
{
    return (uint64_t)record_number(shown, "receipt");
}

// The lock is held. A job that is held, or is barred from running, has no place.
static void number_places(const struct submitter *submitter)
{
    struct batch_job *job;
    uint32_t place = 0;
    TAILQ_FOREACH (job, &submitter->jobs, owned)
        job->place = 0;
    TAILQ_FOREACH (job, &submitter->waiting, queue)
        job->place = ++place;
}

// The queues are looked at first, so that a job that ends meanwhile is not missed.
bool hasp_visit_jobs(const struct job_handle *handle, job_visitor *visit, void *context)
{
    struct hasp *hasp = handle->hasp;
    pthread_mutex_lock(&hasp->lock);
    const struct submitter *submitter = queue_submitter(hasp, handle->id);
    struct record *queued = allocate((submitter->job_count + 1) * sizeof *queued);
    size_t count = 0;
    number_places(submitter);
    const struct batch_job *job;
    TAILQ_FOREACH (job, &submitter->jobs, owned) {
        if (job->stage != STAGE_DONE)
            describe_queued(job, &queued[count++]);
    }
    pthread_mutex_unlock(&hasp->lock);

    struct file_user *files = file_user_begin(hasp->system->filesys, handle->problem);
    struct file_name name = first_listing(handle->id);
    struct job_header header = {0};
    struct record shown = {0};
    size_t next = 0;
    bool goes_on = true;
    enum file_status status = FILE_OK;
    while (goes_on && status == FILE_OK) {
        uint64_t receipt = 0;
        status = next_of_kind(files, &name, &receipt);
        // The queued jobs and the kept listings are both in the order of their receipts, and are
        // merged. A job that is still to be printed is in both, and is shown once.
        while (goes_on && next < count &&
               (status != FILE_OK || shown_receipt(&queued[next]) <= receipt))
            goes_on = visit(context, &queued[next++]);
        bool is_shown = next > 0 && shown_receipt(&queued[next - 1]) == receipt;
        if (goes_on && status == FILE_OK && !is_shown &&
            read_kept(hasp, files, handle->id, receipt, &header)) {
            describe_kept(hasp, &header, &shown);
            goes_on = visit(context, &shown);
        }
    }
    for (size_t i = 0; i < count; i++)
        record_free(&queued[i]);
    free(queued);
    header_free(&header);
    record_free(&shown);
    file_user_end(files);
    return goes_on && status == FILE_NO_LINE;
}
