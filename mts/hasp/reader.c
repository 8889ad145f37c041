// Decks from a connection: each is answered once it is safe, and its listing follows when printed.
#include <inttypes.h>

#include "base/clock.h"
#include "mts/hasp/intake.h"

enum {
    MOST_BAD_PASSWORDS = 3
};

struct reader {
    struct link *link;
    struct task *task;
    bool waits;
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
        bool is_lost = queue_is_lost(job);
        if (is_lost)
            link_printf(reader->link, FRAME_STATUS,
                        "JOB REJECTED: The disk has failed. Tell the operator.");
        else
            link_printf(reader->link, FRAME_STATUS, "JOB %" PRIu64 " ACCEPTED", job->receipt);
        if (reader->waits && !is_lost)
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

static void act_on(struct reader *reader, enum intake_result result)
{
    if (result == CARD_TAKEN)
        return;
    if (result != DECK_COMPLETE || !commit_files(reader->task, reader->intake.spool)) {
        reject(reader, reader->problem.text);
        return;
    }
    struct batch_job *job = queue_add(reader->link->connection->system->hasp,
                                      &reader->intake.header, STAGE_INPUT, reader->task);
    STAILQ_INSERT_TAIL(&reader->unanswered, job, sent);
    acknowledge(reader);
}

// Listings go back in the order of their decks. If none is ready, waits for whatever comes next.
static void deliver_or_wait(struct reader *reader)
{
    const struct batch_job *unanswered = STAILQ_FIRST(&reader->unanswered);
    acknowledge(reader);
    struct batch_job *job = STAILQ_FIRST(&reader->undelivered);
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

static void read_cards(struct reader *reader, struct buffer *card)
{
    struct intake *intake = &reader->intake;
    while (intake->bad_passwords < MOST_BAD_PASSWORDS) {
        enum frame_type type = FRAME_END;
        enum link_result result = link_receive(reader->link, false, &type, card);
        if (result == LINK_IDLE) {
            deliver_or_wait(reader);
        } else if (result == LINK_RECEIVED && type == FRAME_LINE) {
            enum intake_result taken = intake_card(intake, card);
            act_on(reader, taken);
            if (taken == DECK_CUT_OFF)
                act_on(reader, intake_card(intake, card));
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

void hasp_read_decks(struct link *link, bool waits)
{
    struct reader reader = {.link = link, .task = link->connection->task, .waits = waits};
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
    hasp_read_decks(&link, true);
    link_free(&link);
}
