// Decks from a connection: each is answered once it is safe, and its listing follows when printed.
//
// This task does not wait for the disk after each deck. It commits the deck, queues the job for the
// reader's HASPLING, and reads on. Its jobs pass through two lists, in the order of their decks:
// `unanswered` until the HASPLING has synced them, and `undelivered` until their listings are sent.
// A job stays in memory for as long as it is on either, and queue_let_go ends that.
#include <inttypes.h>

#include "base/clock.h"
#include "base/memory.h"
#include "mts/accounts/sysfile.h"
#include "mts/commands/commands.h"
#include "mts/hasp/intake.h"
#include "mts/hasp/spool.h"

enum {
    MOST_BAD_PASSWORDS = 3
};

struct reader {
    struct link *link;
    struct task *task;
    enum deck_fate fate;
    uint32_t lines;      // that have come
    uint32_t first_line; // of the present deck's commands
    struct problem problem;
    struct intake intake;
    STAILQ_HEAD(, batch_job) unanswered;
    STAILQ_HEAD(, batch_job) undelivered;
};

static void acknowledge(struct reader *reader)
{
    struct batch_job *job;
    while ((job = STAILQ_FIRST(&reader->unanswered)) != NULL && queue_stage(job) != STAGE_INPUT) {
        STAILQ_REMOVE_HEAD(&reader->unanswered, sent);
        // The job has left the input stage, so the sync is over, whether or not it succeeded.
        bool is_lost = queue_is_lost(job);
        if (is_lost)
            link_printf(reader->link, FRAME_STATUS,
                        "JOB REJECTED: The disk has failed. Tell the operator.");
        else
            link_printf(reader->link, FRAME_STATUS, "JOB %" PRIu64 " ACCEPTED", job->receipt);
        if (reader->fate == DECKS_AWAITED && !is_lost)
            STAILQ_INSERT_TAIL(&reader->undelivered, job, sent);
        else
            queue_let_go(job);
    }
}

// The decks before it are answered first.
static void reject(struct reader *reader, const char *reason)
{
    files_undo(reader->intake.spool);
    for (acknowledge(reader); !STAILQ_EMPTY(&reader->unanswered) && task_events(reader->task) == 0;
         acknowledge(reader))
        task_sleep(reader->task, NEVER);
    link_printf(reader->link, FRAME_STATUS, "JOB REJECTED: %s", reason);
}

// The deck is never committed. Its commands are looked at by a job that has no devices.
static void check(struct reader *reader)
{
    static const struct dsr none = {.read = refuse_to_read, .write = refuse_to_write};
    const struct job_header *header = &reader->intake.header;
    struct io_device device = {&none};
    struct buffer report = {0};
    struct fcb *deck = NULL;
    struct job job;
    if (system_file_open(reader->intake.spool, deck_name(header->receipt).text, &deck) != FILE_OK) {
        reject(reader, reader->problem.text);
        return;
    }
    job_begin(&job, reader->link->connection->system, reader->task, &device, &device);
    job.identity = owner_of_job(header);
    uint32_t errors = check_deck(&job, deck, reader->first_line, &report);
    job_end(&job);
    file_close(deck);
    // Undoing the open change takes the deck off the spool again.
    files_undo(reader->intake.spool);
    for (struct word rest = word_of(buffer_string(&report)); rest.length > 0;
         take_prefix(&rest, "\n")) {
        struct word line = take_until(&rest, "\n");
        link_send(reader->link, FRAME_LINE, line.text, line.length);
    }
    link_printf(reader->link, FRAME_STATUS, "JOB CHECKED ERRORS=%u RC=%d", errors,
                errors > 0 ? RC_COMMAND_FAILED : 0);
    buffer_free(&report);
}

static void answer_deck(struct reader *reader, enum intake_result result)
{
    if (result == DECK_COMPLETE && reader->fate == DECKS_CHECKED) {
        check(reader);
        return;
    }
    if (result != DECK_COMPLETE || !commit_files(reader->task, reader->intake.spool)) {
        reject(reader, reader->problem.text);
        return;
    }
    struct batch_job *job = queue_add(reader->link->connection->system->hasp,
                                      &reader->intake.header, STAGE_INPUT, reader->task);
    // The queues count the deck's pages from here on.
    claim_end(&reader->intake.claim);
    STAILQ_INSERT_TAIL(&reader->unanswered, job, sent);
    acknowledge(reader);
}

static void act_on(struct reader *reader, enum intake_result result)
{
    if (result == CARD_TAKEN)
        return;
    answer_deck(reader, result);
    claim_end(&reader->intake.claim);
}

// Listings go back in the order of their decks. If none is ready, waits for whatever comes next.
static void deliver_or_wait(struct reader *reader)
{
    const struct batch_job *unanswered = STAILQ_FIRST(&reader->unanswered);
    acknowledge(reader);
    struct batch_job *job = STAILQ_FIRST(&reader->undelivered);
    // An answer that has just been sent may have been the last thing to wait for.
    if (unanswered != STAILQ_FIRST(&reader->unanswered))
        return;
    if (job == NULL || reader->intake.state == IN_DECK || queue_stage(job) != STAGE_DONE) {
        task_sleep(reader->task, NEVER);
        return;
    }
    if (!send_listing(reader->intake.spool, job->submitter->id, job->receipt, reader->link))
        link_printf(reader->link, FRAME_LINE,
                    "#The listing has been purged, or could not be kept on the spool.");
    if (task_events(reader->task) == 0)
        link_printf(reader->link, FRAME_STATUS, "JOB %" PRIu64 " ENDED RC=%u", job->receipt,
                    job->return_code);
    STAILQ_REMOVE_HEAD(&reader->undelivered, sent);
    queue_let_go(job);
}

static void take_card(struct reader *reader, struct buffer *card)
{
    struct intake *intake = &reader->intake;
    enum intake_result taken = intake_card(intake, card);
    // The commands are the latest cards, but for a $SIGNOFF, which is not spooled.
    uint32_t last_command = reader->lines - (taken == DECK_COMPLETE ? 1 : 0);
    reader->first_line = last_command + 1 - (uint32_t)intake->cards;
    act_on(reader, taken);
    if (taken == DECK_CUT_OFF)
        act_on(reader, intake_card(intake, card));
}

static void take_line(struct reader *reader, struct buffer *line)
{
    reader->lines++;
    size_t second_card = joined_card_start(line);
    if (second_card > 0) {
        struct buffer first = {0};
        buffer_append(&first, line->bytes, second_card);
        take_card(reader, &first);
        buffer_free(&first);
        buffer_remove_front(line, second_card);
    }
    take_card(reader, line);
}

static void read_cards(struct reader *reader, struct buffer *card)
{
    struct intake *intake = &reader->intake;
    while (intake->bad_passwords < MOST_BAD_PASSWORDS) {
        enum frame_type type = FRAME_END;
        enum link_result result = link_receive(reader->link, false, &type, card);
        if (result == LINK_IDLE) {
            deliver_or_wait(reader);
        } else if (result == LINK_RECEIVED && type == FRAME_LINE) {
            take_line(reader, card);
        } else if (result == LINK_FAILED) {
            if (task_events(reader->task) == 0 || intake->state == IN_DECK)
                reject(reader, reader->link->problem.text);
            return;
        } else {
            act_on(reader, intake_end(intake, result == LINK_RECEIVED && type == FRAME_END));
            return;
        }
    }
    reject(reader, "Too many failed sign-ons. Any further decks are not read.");
}

void hasp_read_decks(struct link *link, enum deck_fate fate)
{
    struct reader reader = {.link = link, .task = link->connection->task, .fate = fate};
    reader.intake = (struct intake){
        .caller = link->connection,
        .spool = file_user_begin(link->connection->system->filesys, &reader.problem),
        .problem = &reader.problem};
    STAILQ_INIT(&reader.unanswered);
    STAILQ_INIT(&reader.undelivered);
    struct buffer card = {0};
    read_cards(&reader, &card);
    buffer_free(&card);
    intake_free(&reader.intake);
    while ((!STAILQ_EMPTY(&reader.unanswered) || !STAILQ_EMPTY(&reader.undelivered)) &&
           task_events(reader.task) == 0)
        deliver_or_wait(&reader);
    acknowledge(&reader);
    // If the sender has gone, its jobs run all the same, and their output is kept.
    STAILQ_CONCAT(&reader.undelivered, &reader.unanswered);
    for (struct batch_job *job; (job = STAILQ_FIRST(&reader.undelivered)) != NULL;) {
        STAILQ_REMOVE_HEAD(&reader.undelivered, sent);
        queue_let_go(job);
    }
    file_user_end(reader.intake.spool);
}

void serve_spool(struct connection *connection)
{
    struct link link = {.connection = connection};
    hasp_read_decks(&link, DECKS_AWAITED);
    link_free(&link);
}
