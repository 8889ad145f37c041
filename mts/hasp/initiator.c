// Running one batch job: its card reader and printer DSRs, and the exchange of deck for listing.
// A listing is stored as lines of UTF-8, ready to send, with a form feed where a page begins.
#include "base/clock.h"
#include "base/ebcdic.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/unicode.h"
#include "mts/commands/commands.h"
#include "mts/hasp/queue.h"
#include "mts/io/carriage.h"
#include "mts/io/devices.h"

enum {
    PAGE_LINES = 60,
    LINE_WIDTH = 132, // a longer line counts as several
};

struct card_reader {
    struct io_device device;
    struct fcb *deck;
    int32_t cards_read;
};

struct printer {
    struct io_device device;
    struct fcb *listing;
    int32_t lines_stored;
    uint64_t lines_used; // of paper
    uint32_t page_limit;
    struct buffer text;
};

struct initiator {
    struct batch_job *batch;
    struct task *task;
    struct problem problem;
    struct file_user *spool;
    struct record header;
    struct card_reader reader;
    struct printer printer;
    uint32_t return_code;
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
    if ((job->options.modifiers & MODIFIER_UPPER_CASE) != 0 && job->prefix != PREFIX_COMMAND)
        ebcdic_upper_case(call->line.bytes, call->line.length);
    reader->cards_read = card;
    call->number = card * LINE_UNIT;
    return IO_DONE;
}

// A line of the listing may be too long for one line of its file.
static bool store_printed(struct printer *printer)
{
    const struct buffer *text = &printer->text;
    size_t at = 0;
    do {
        size_t length = utf8_fitting_length(text->bytes + at, text->length - at, LONGEST_LINE);
        if (file_write(printer->listing, ++printer->lines_stored, text->bytes + at, length) !=
            FILE_OK)
            return false;
        at += length;
    } while (at < text->length);
    return true;
}

static bool print(struct printer *printer, char prefix, const struct printed_line *line)
{
    printer->text.length = 0;
    buffer_room(&printer->text, 1);
    for (uint32_t blank = 0; blank < line->blank_lines; blank++) {
        if (!store_printed(printer))
            return false;
    }
    if (line->new_page)
        buffer_append_byte(&printer->text, '\f');
    append_printable(&printer->text, prefix, line);
    return store_printed(printer);
}

static enum io_status print_line(struct io_device *device, struct job *job, struct io_call *call)
{
    struct printer *printer = (struct printer *)device;
    struct printed_line line = interpret_carriage_control(call);
    uint64_t used = printer->lines_used;
    if (line.new_page)
        used += (PAGE_LINES - used % PAGE_LINES) % PAGE_LINES;
    used += line.blank_lines + 1 + (line.length > 0 ? (line.length - 1) / LINE_WIDTH : 0);
    if (!call->is_message && used > (uint64_t)printer->page_limit * PAGE_LINES)
        problem_describe(&job->problem,
                         "The page limit of %u has been exceeded. Raise it with PAGES= on $SIGNON.",
                         printer->page_limit);
    else if (!print(printer, (char)job->prefix, &line))
        problem_describe(&job->problem, "The listing cannot be written to the spool.");
    else {
        printer->lines_used = used;
        log_line(job, printer->text.bytes + line.new_page, printer->text.length - line.new_page);
        return IO_DONE;
    }
    job->finished = true;
    job_raise_return_code(job, RC_ABNORMAL);
    return IO_FAILED;
}

static void execute(struct initiator *initiator, bool was_cut_off)
{
    const struct record *header = &initiator->header;
    struct identity identity = {0};
    copy_string(identity.id, sizeof identity.id, record_text(header, "id"));
    copy_string(identity.project, sizeof identity.project, record_text(header, "project"));
    initiator->printer.page_limit = (uint32_t)record_number(header, "pages");

    struct job job;
    job_begin(&job, initiator->batch->hasp->system, initiator->task, &initiator->reader.device,
              &initiator->printer.device);
    job.receipt = initiator->batch->receipt;
    job.time_limit = record_number(header, "time");
    task_set_time_limit(job.task, job.time_limit);
    job_say(&job, "%s", record_text(header, "card"));
    bool may_run = !was_cut_off || record_number(header, "rerun") != 0;
    if (was_cut_off)
        job_say(&job, "This job was cut off by a failure of the system. %s",
                may_run ? "It is being run again from the start."
                        : "It has not been run again; RERUN=YES on $SIGNON would allow that.");
    if (may_run) {
        note_signon(&job, &identity);
        run_commands(&job);
    }
    initiator->return_code = may_run ? job.highest_return_code : RC_ABNORMAL;
    job_end(&job);
}

static bool write_header(const struct initiator *initiator, struct fcb *fcb)
{
    const struct buffer *fields = &initiator->header.fields;
    return file_write(fcb, HEADER_LINE, fields->bytes, fields->length) == FILE_OK;
}

// The mark that the job has started is committed before anything that the job does.
static bool run_job(struct initiator *initiator)
{
    struct batch_job *batch = initiator->batch;
    struct record *header = &initiator->header;
    struct spool_name deck = deck_name(batch->receipt);
    if (!system_record_read(initiator->spool, deck.text, HEADER_LINE, header) ||
        system_file_open(initiator->spool, deck.text, &initiator->reader.deck) != FILE_OK)
        return false;
    bool was_cut_off = record_number(header, "started") != 0;
    record_set_number(header, "started", clock_date());
    if (!write_header(initiator, initiator->reader.deck) ||
        !commit_files(initiator->task, initiator->spool) ||
        system_file_create(initiator->spool,
                           listing_name(batch->submitter->id, batch->receipt).text,
                           &initiator->printer.listing) != FILE_OK)
        return false;
    execute(initiator, was_cut_off);
    record_set_number(header, "ended", clock_date());
    record_set_number(header, "rc", initiator->return_code);
    return write_header(initiator, initiator->printer.listing) &&
           file_destroy(initiator->reader.deck) == FILE_OK &&
           commit_files(initiator->task, initiator->spool);
}

void initiator_main(struct task *task, void *argument)
{
    static const struct dsr reader_dsr = {read_card, refuse_to_write, NULL, MODIFIER_ENDFILE};
    static const struct dsr printer_dsr = {refuse_to_read, print_line, NULL, MODIFIER_CC};
    struct batch_job *batch = argument;
    struct initiator initiator = {.batch = batch,
                                  .task = task,
                                  .reader.device.dsr = &reader_dsr,
                                  .printer.device.dsr = &printer_dsr};
    initiator.spool = file_user_begin(batch->hasp->system->filesys, &initiator.problem);
    bool stored = run_job(&initiator);
    if (initiator.reader.deck != NULL)
        file_close(initiator.reader.deck);
    if (initiator.printer.listing != NULL)
        file_close(initiator.printer.listing);
    if (stored) {
        spool_purge_listings(batch, initiator.spool);
        commit_files(task, initiator.spool);
    }
    queue_job_committed(batch);
    // This sync covers all that the job itself committed.
    if (!stored || !sync_files(task, initiator.spool)) {
        log_event("Job %ju failed in the spool. %s", (uintmax_t)batch->receipt,
                  initiator.problem.text);
        initiator.return_code = RC_ABNORMAL;
    }
    file_user_end(initiator.spool);
    record_free(&initiator.header);
    buffer_free(&initiator.printer.text);
    queue_job_ended(batch, initiator.return_code);
}
