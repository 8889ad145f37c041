// HASP's reader: cuts a stream of cards into decks, checks each one's password, spools it, and
// sends back the listings. No password is ever spooled.
#include <inttypes.h>

#include "base/clock.h"
#include "base/ebcdic.h"
#include "mts/accounts.h"
#include "mts/commands/commands.h"
#include "mts/hasp/queue.h"
#include "mts/password.h"

enum {
    DEFAULT_PAGES = 500,
    MOST_CARDS = 1000000,
    LONGEST_SIGNON_CARD = 1024,
    MOST_BAD_PASSWORDS = 3,
};

static const int64_t default_time = 60 * SECOND;

enum reader_state {
    BETWEEN_DECKS,
    AT_PASSWORD,
    IN_DECK,
    IN_REJECTED_DECK,
};

struct reader {
    struct link *link;
    struct hasp *hasp;
    struct task *task;
    struct problem problem;
    struct file_user *spool;
    STAILQ_HEAD(, batch_job) sent;
    bool has_answered;
    bool passed_over_cards; // since the latest deck
    uint32_t bad_passwords;
    struct buffer card; // UTF-8
    struct buffer line;

    enum reader_state state;
    struct signon_request request;
    struct record header;
    uint64_t receipt;
    struct fcb *deck;
    int32_t cards;
};

static void end_deck(struct reader *reader, enum reader_state state)
{
    if (reader->deck != NULL)
        file_close(reader->deck);
    files_undo(reader->spool);
    buffer_free(&reader->request.password);
    record_free(&reader->header);
    reader->request = (struct signon_request){0};
    reader->deck = NULL;
    reader->cards = 0;
    reader->state = state;
    reader->has_answered = true;
}

static void reject(struct reader *reader, const char *reason, enum reader_state state)
{
    link_printf(reader->link, FRAME_STATUS, "JOB REJECTED: %s", reason);
    end_deck(reader, state);
}

static bool open_deck(struct reader *reader)
{
    const struct signon_request *request = &reader->request;
    struct identity identity;
    if (!authenticate(reader->link->connection, request->id,
                      buffer_string(&reader->request.password), &identity, &reader->problem)) {
        reader->bad_passwords++;
        return false;
    }
    if (!queue_has_room(reader->hasp, identity.id, &reader->problem))
        return false;
    task_leave_processor(reader->task);
    bool has_receipt = take_receipt(reader->hasp, &reader->receipt, &reader->problem);
    task_resume(reader->task);
    struct record *header = &reader->header;
    record_set_text(header, "id", identity.id);
    record_set_text(header, "project", identity.project);
    record_set_number(header, "time",
                      request->time_limit != 0 ? request->time_limit : default_time);
    record_set_number(header, "pages",
                      request->page_limit != 0 ? request->page_limit : DEFAULT_PAGES);
    record_set_number(header, "rerun", request->may_rerun);
    record_set_number(header, "received", clock_date());
    return has_receipt &&
           system_file_create(reader->spool, deck_name(reader->receipt).text, &reader->deck) ==
               FILE_OK &&
           file_write(reader->deck, HEADER_LINE, header->fields.bytes, header->fields.length) ==
               FILE_OK;
}

static void check_password(struct reader *reader)
{
    if (open_deck(reader))
        reader->state = IN_DECK;
    else
        reject(reader, reader->problem.text, IN_REJECTED_DECK);
}

static void begin_deck(struct reader *reader, struct scanner *operands)
{
    reader->passed_over_cards = false;
    bool understood = (reader->card.length <= LONGEST_SIGNON_CARD ||
                       FAIL(&reader->problem, "The $SIGNON card is longer than %d characters.",
                            LONGEST_SIGNON_CARD)) &&
                      parse_signon(operands, &reader->request, &reader->problem);
    if (!understood) {
        reject(reader, reader->problem.text, IN_REJECTED_DECK);
        return;
    }
    hide_passwords(&reader->card);
    record_set_text(&reader->header, "card", buffer_string(&reader->card));
    reader->state = AT_PASSWORD;
    if (reader->request.has_password)
        check_password(reader);
}

static void take_password(struct reader *reader)
{
    size_t length = reader->card.length;
    while (length > 0 && reader->card.bytes[length - 1] == ' ')
        length--;
    buffer_append(&reader->request.password, reader->card.bytes, length);
    check_password(reader);
}

static bool spool_card(struct reader *reader)
{
    if (reader->card.length > 0 && reader->card.bytes[0] == '$')
        hide_passwords(&reader->card);
    reader->line.length = 0;
    ebcdic_from_utf8(&reader->line, reader->card.bytes, reader->card.length);
    if (reader->cards == MOST_CARDS)
        return FAIL(&reader->problem, "The deck has more than %d cards.", MOST_CARDS);
    if (reader->line.length > LONGEST_LINE)
        return FAIL(&reader->problem, "A card is longer than %d characters.", LONGEST_LINE);
    return file_write(reader->deck, ++reader->cards, reader->line.bytes, reader->line.length) ==
           FILE_OK;
}

// The $SIGNOFF card is not spooled, so a program that reads on meets the end of file there.
static void accept_deck(struct reader *reader)
{
    if (!commit_files(reader->task, reader->spool) || !sync_files(reader->task, reader->spool)) {
        reject(reader, reader->problem.text, BETWEEN_DECKS);
        return;
    }
    struct batch_job *job =
        queue_add(reader->hasp, reader->request.id, reader->receipt, reader->task);
    STAILQ_INSERT_TAIL(&reader->sent, job, sent);
    link_printf(reader->link, FRAME_STATUS, "JOB %" PRIu64 " ACCEPTED", reader->receipt);
    end_deck(reader, BETWEEN_DECKS);
}

// A short $SIG is a sign-on between decks, and a sign-off within one.
static void take_card(struct reader *reader)
{
    static const struct keyword signon = {"$SIGNON", sizeof "$SIG" - 1, 0};
    static const struct keyword signoff = {"$SIGNOFF", sizeof "$SIG" - 1, 0};
    struct scanner scanner = {buffer_string(&reader->card)};
    struct word verb = next_word(&scanner);
    bool signs_on = keyword_fits(&signon, verb);
    bool signs_off = keyword_fits(&signoff, verb) && (reader->state != BETWEEN_DECKS || !signs_on);
    if (reader->state == AT_PASSWORD && !word_is(verb, signoff.name)) {
        take_password(reader);
    } else if (signs_off && reader->state == IN_DECK) {
        accept_deck(reader);
    } else if (signs_off && reader->state == IN_REJECTED_DECK) {
        reader->state = BETWEEN_DECKS;
    } else if (signs_off) {
        reader->passed_over_cards = false;
        reject(reader,
               reader->state == AT_PASSWORD ? "The deck has no password card."
                                            : "The deck does not begin with a $SIGNON card.",
               BETWEEN_DECKS);
    } else if (signs_on) {
        if (reader->state == IN_DECK)
            reject(reader, "The deck has no $SIGNOFF card before the next $SIGNON.", BETWEEN_DECKS);
        begin_deck(reader, &scanner);
    } else if (reader->state == IN_DECK && !spool_card(reader)) {
        reject(reader, reader->problem.text, IN_REJECTED_DECK);
    } else if (reader->state == BETWEEN_DECKS) {
        reader->passed_over_cards |= verb.length > 0;
    }
}

static bool send_listing(struct reader *reader, const struct batch_job *job)
{
    struct fcb *listing = NULL;
    enum file_status status = system_file_open(
        reader->spool, listing_name(job->submitter->id, job->receipt).text, &listing);
    bool connected = true;
    for (int32_t number = 1; status == FILE_OK && connected; number++) {
        status = file_read(listing, LINE_EXACT, &number, &reader->line);
        if (status == FILE_OK)
            connected =
                link_send(reader->link, FRAME_LINE, reader->line.bytes, reader->line.length);
    }
    if (listing != NULL)
        file_close(listing);
    if (status > FILE_NO_LINE)
        link_printf(reader->link, FRAME_LINE,
                    "#The listing could not be kept on the spool. Tell the operator.");
    return connected && link_printf(reader->link, FRAME_STATUS, "JOB %" PRIu64 " ENDED RC=%u",
                                    job->receipt, job->return_code);
}

static void let_go_first(struct reader *reader)
{
    struct batch_job *job = STAILQ_FIRST(&reader->sent);
    STAILQ_REMOVE_HEAD(&reader->sent, sent);
    queue_let_go(job);
}

// Listings go back in the order of their decks. If none is ready, waits for whatever comes next.
static void deliver_or_wait(struct reader *reader)
{
    struct batch_job *job = STAILQ_FIRST(&reader->sent);
    if (job == NULL || reader->state == IN_DECK || !queue_has_ended(job))
        task_sleep(reader->task, NEVER);
    else if (send_listing(reader, job))
        let_go_first(reader);
}

// `is_whole` says that the sender has vouched for the end of its file.
static void take_end(struct reader *reader, bool is_whole)
{
    if (reader->state == IN_DECK && is_whole)
        accept_deck(reader);
    else if (reader->state == IN_DECK)
        reject(reader, "The deck has no $SIGNOFF card, so it may have been cut off.",
               BETWEEN_DECKS);
    else if (reader->state == AT_PASSWORD)
        reject(reader, "The deck has no password card.", BETWEEN_DECKS);
    else if (reader->passed_over_cards || !reader->has_answered)
        reject(reader, "The deck does not begin with a $SIGNON card.", BETWEEN_DECKS);
}

static void read_cards(struct reader *reader)
{
    while (reader->bad_passwords < MOST_BAD_PASSWORDS) {
        enum frame_type type = FRAME_END;
        enum link_result result = link_receive(reader->link, false, &type, &reader->card);
        if (result == LINK_IDLE) {
            deliver_or_wait(reader);
        } else if (result == LINK_RECEIVED && type == FRAME_LINE) {
            take_card(reader);
        } else if (result == LINK_FAILED) {
            if (task_events(reader->task) == 0 || reader->state == IN_DECK)
                reject(reader, reader->link->problem.text, BETWEEN_DECKS);
            return;
        } else {
            take_end(reader, result == LINK_RECEIVED && type == FRAME_END);
            return;
        }
    }
    reject(reader, "Too many failed sign-ons. Any further decks are not read.", BETWEEN_DECKS);
}

void hasp_read_decks(struct link *link)
{
    struct mts_system *system = link->connection->system;
    struct reader reader = {.link = link, .hasp = system->hasp, .task = link->connection->task};
    STAILQ_INIT(&reader.sent);
    reader.spool = file_user_begin(system->filesys, &reader.problem);
    read_cards(&reader);
    end_deck(&reader, BETWEEN_DECKS);
    while (!STAILQ_EMPTY(&reader.sent) && task_events(reader.task) == 0)
        deliver_or_wait(&reader);
    while (!STAILQ_EMPTY(&reader.sent))
        let_go_first(&reader);
    file_user_end(reader.spool);
    buffer_free(&reader.card);
    buffer_free(&reader.line);
}

void serve_spool(struct connection *connection)
{
    struct link link = {.connection = connection};
    hasp_read_decks(&link);
    link_free(&link);
}
