// The DSRs that write a listing and punched cards to the spool.
#include "base/clock.h"
#include "base/unicode.h"
#include "formats/objectdeck.h"
#include "mts/accounts/sysfile.h"
#include "mts/hasp/spool.h"
#include "mts/io/carriage.h"
#include "mts/io/streams.h"

enum {
    LINE_WIDTH = 132,  // a longer line counts as several
    CLOSING_PAGES = 3, // past the limit, for the messages that tell why a job has ended
};

static bool store(struct paper *paper, const uint8_t *bytes, size_t length)
{
    return (paper->fcb != NULL ||
            system_file_create(paper->files, paper->name.text, &paper->fcb) == FILE_OK) &&
           file_write(paper->fcb, ++paper->stored, bytes, length) == FILE_OK;
}

// A line too long for its file goes on after a blank, so that its text cannot begin a line.
static bool store_printed(struct paper *listing)
{
    struct buffer *text = &listing->text;
    for (size_t at = 0;; text->bytes[--at] = ' ') {
        size_t length = utf8_fitting_length(text->bytes + at, text->length - at, LONGEST_LINE);
        if (!store(listing, text->bytes + at, length))
            return false;
        at += length;
        if (at == text->length)
            return true;
    }
}

bool paper_reopen(struct paper *paper, uint64_t used)
{
    enum file_status status = system_file_open(paper->files, paper->name.text, &paper->fcb);
    int32_t last = INT32_MAX;
    if (status == FILE_OK &&
        (status = file_read(paper->fcb, LINE_OR_PREVIOUS, &last, NULL)) == FILE_OK)
        paper->stored = last;
    paper->used = used;
    return status <= FILE_MISSING;
}

bool paper_append(struct paper *listing, const char *line)
{
    listing->text.length = 0;
    buffer_printf(&listing->text, "%c%s", PREFIX_COMMAND, line);
    listing->text.length = utf8_make_printable(listing->text.bytes, listing->text.length);
    listing->used++;
    return store_printed(listing);
}

static bool print(struct paper *listing, char prefix, const struct printed_line *line)
{
    listing->text.length = 0;
    buffer_room(&listing->text, 1);
    for (uint32_t blank = 0; blank < line->blank_lines; blank++) {
        if (!store_printed(listing))
            return false;
    }
    if (line->new_page && listing->used > 0)
        buffer_append_byte(&listing->text, '\f');
    append_printable(&listing->text, prefix, line);
    return store_printed(listing);
}

static enum io_status fail(const struct paper *paper, struct job *job)
{
    job->finished |= paper->is_of_job;
    if (paper->is_of_job)
        job_raise_return_code(job, RC_ABNORMAL);
    return IO_FAILED;
}

static void describe_page_limit(const struct paper *listing, struct problem *problem)
{
    problem_describe(problem, "The page limit of %u has been exceeded.%s", listing->limit,
                     listing->is_of_job ? " Raise it with PAGES= on $SIGNON." : "");
}

// Nobody looks to see whether a message was written, so one that passes a limit ends the job
// itself.
static void end_for_messages(struct paper *listing, struct job *job, const struct problem *cause)
{
    // A job that is finished already is only saying why.
    if (job->finished)
        return;
    paper_append(listing, cause->text);
    fail(listing, job);
}

static enum io_status print_line(struct io_device *device, struct job *job, struct io_call *call)
{
    struct paper *listing = (struct paper *)device;
    struct printed_line line = interpret_carriage_control(call);
    uint64_t used = listing->used;
    if (line.new_page)
        used += (PAGE_LINES - used % PAGE_LINES) % PAGE_LINES;
    used += line.blank_lines + 1 + (line.length > 0 ? (line.length - 1) / LINE_WIDTH : 0);

    // A message must not replace the job's own problem, which it may be reporting.
    struct problem cause = {0};
    uint64_t pages = (used + PAGE_LINES - 1) / PAGE_LINES;
    // A program may fill its pages exactly, so the messages that follow it have one page more.
    bool is_within_limits = pages <= listing->limit + (call->is_message ? 1 : 0);
    if (!is_within_limits)
        describe_page_limit(listing, &cause);
    else if (listing->fcb != NULL)
        is_within_limits = claim_note_line(&listing->claim, listing->fcb, line.length, &cause);
    if (!is_within_limits && !call->is_message) {
        job->problem = cause;
        return fail(listing, job);
    }
    if (!is_within_limits && listing->closing_lines++ >= CLOSING_PAGES * PAGE_LINES)
        return fail(listing, job);
    if (!print(listing, (char)(listing->is_of_job ? job->prefix : PREFIX_PROGRAM), &line)) {
        problem_describe(&job->problem, "The listing cannot be written to the spool.");
        return fail(listing, job);
    }
    listing->used = used;
    size_t form_feed = listing->text.bytes[0] == '\f';
    if (listing->is_of_job)
        log_line(job, listing->text.bytes + form_feed, listing->text.length - form_feed);
    if (!is_within_limits)
        end_for_messages(listing, job, &cause);
    return IO_DONE;
}

// A long line is kept whole, and counts as the cards that it would fill.
static enum io_status punch_card(struct io_device *device, struct job *job, struct io_call *call)
{
    struct paper *cards = (struct paper *)device;
    size_t length = call->line.length;
    uint64_t used = cards->used + 1 + (length > 0 ? (length - 1) / CARD_BYTES : 0);
    if (used > cards->limit) {
        problem_describe(&job->problem, "The card limit of %u has been exceeded.%s", cards->limit,
                         cards->is_of_job ? " Raise it with CARDS= on $SIGNON." : "");
        return fail(cards, job);
    }
    // The file is made by the first card, and until then there is nothing to measure.
    if (cards->fcb != NULL && !claim_note_line(&cards->claim, cards->fcb, length, &job->problem))
        return fail(cards, job);
    if (!store(cards, call->line.bytes, length)) {
        problem_describe(&job->problem, "The cards cannot be written to the spool.");
        return fail(cards, job);
    }
    cards->used = used;
    return IO_DONE;
}

struct paper new_listing(struct file_user *files, const struct job_header *header)
{
    static const struct dsr printer = {
        .read = refuse_to_read, .write = print_line, .defaults = MODIFIER_CC};
    return (struct paper){.device.dsr = &printer,
                          .files = files,
                          .name = listing_name(header->id, header->receipt),
                          .limit = (uint32_t)header->limits[ATTRIBUTE_PAGES]};
}

struct paper new_cards(struct file_user *files, const struct job_header *header)
{
    static const struct dsr punch = {
        .read = refuse_to_read, .write = punch_card, .defaults = MODIFIER_NO_TRIM};
    return (struct paper){.device.dsr = &punch,
                          .files = files,
                          .name = cards_name(header->receipt),
                          .limit = (uint32_t)header->limits[ATTRIBUTE_CARDS]};
}

void paper_close(struct paper *paper)
{
    if (paper->fcb != NULL)
        file_close(paper->fcb);
    paper->fcb = NULL;
    buffer_free(&paper->text);
}

bool finish_output(struct paper *listing, struct paper *cards, struct job_header *header)
{
    struct file_user *files = listing->files;
    // Even a job that printed nothing needs a listing, since that is where its header will be kept.
    bool exists = listing->fcb != NULL ||
                  system_file_create(files, listing->name.text, &listing->fcb) == FILE_OK;
    header->ended = clock_date();
    header->lines_printed = known_number(listing->stored);
    header->pages_printed = known_number((int64_t)(listing->used + PAGE_LINES - 1) / PAGE_LINES);
    header->cards_punched = known_number((int64_t)cards->used);
    header->spool_pages = spool_file_pages(files, listing->name.text) +
                          (cards->fcb != NULL ? spool_file_pages(files, cards->name.text) : 0);
    paper_close(listing);
    paper_close(cards);
    return exists && write_header(files, header);
}
