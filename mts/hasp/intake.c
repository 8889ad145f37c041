// From cards to decks. A state machine takes one card at a time:
//
//   BETWEEN_DECKS --$SIGNON--> AT_PASSWORD --password--> IN_DECK --$SIGNOFF--> BETWEEN_DECKS
//
// A fault leads to IN_REJECTED_DECK, where cards are passed over until the next $SIGNOFF or
// $SIGNON. A deck is written as an open change, which this file never commits. Its user commits a
// complete deck and undoes a rejected one, so the spool never holds part of a deck.
//
// A card is recognized by its plain form, in which pasted characters have been straightened. What
// is spooled is the card as it came, since only the running job can tell commands from data.
#include "mts/hasp/intake.h"

#include "base/clock.h"
#include "base/memory.h"
#include "base/text/command_line.h"
#include "base/text/typography.h"
#include "mts/accounts/password.h"
#include "mts/accounts/sysfile.h"
#include "mts/hasp/spool.h"
#include "mts/monitor/commands.h"

enum {
    MOST_CARDS = 1000000,
    LONGEST_SIGNON_CARD = 1024,
};

static const int64_t usual_time = 60 * SECOND;
static const char no_signon[] = "The deck does not begin with a $SIGNON card.";
static const char no_password[] = "The deck has no password card.";

static void end_deck(struct intake *intake, enum intake_state state)
{
    if (intake->deck != NULL)
        file_close(intake->deck);
    buffer_free(&intake->request.password);
    intake->deck = NULL;
    intake->state = state;
    intake->has_answered = true;
    intake->passed_over_cards = false;
}

// With no reason, the problem is already described.
static enum intake_result reject(struct intake *intake, const char *reason, enum intake_state state)
{
    if (reason != NULL)
        problem_describe(intake->problem, "%s", reason);
    end_deck(intake, state);
    claim_end(&intake->claim);
    return DECK_REJECTED;
}

static bool reader_is_started(struct hasp *hasp, struct problem *problem)
{
    pthread_mutex_lock(&hasp->lock);
    bool is_drained = hasp->units[UNIT_READER].is_drained;
    pthread_mutex_unlock(&hasp->lock);
    return !is_drained || FAIL(problem, "The operator has drained the reader. Try again later.");
}

static void record_request(struct job_header *header, const struct signon_request *request)
{
    int64_t *limits = header->limits;
    limits[ATTRIBUTE_TIME] = request->time_limit != 0 ? request->time_limit : usual_time;
    limits[ATTRIBUTE_PAGES] = request->page_limit != 0 ? request->page_limit : USUAL_PAGES;
    limits[ATTRIBUTE_CARDS] = request->has_card_limit ? request->card_limit : USUAL_CARDS;
    limits[ATTRIBUTE_ELAPSED] = request->elapsed_limit;
    limits[ATTRIBUTE_WAIT] = request->wait_limit;
    // The job queue that the job runs in may have its own defaults for what the card left out.
    header->unset_limits = (request->time_limit == 0) << ATTRIBUTE_TIME |
                           (request->page_limit == 0) << ATTRIBUTE_PAGES |
                           !request->has_card_limit << ATTRIBUTE_CARDS |
                           (request->elapsed_limit == 0) << ATTRIBUTE_ELAPSED |
                           (request->wait_limit == 0) << ATTRIBUTE_WAIT;
    header->has_card_estimate = request->card_limit != 0;
    header->extra_copies = request->copies > 1 ? request->copies - 1 : 0;
    header->is_low_priority = request->is_low_priority;
    header->may_rerun = request->may_rerun;
    header->may_restart = request->may_restart;
    header->skips_sigfile = request->skips_sigfile;
    header->start_date = request->start_date;
    header->queue_plus_one = request->queue;
    copy_string(header->title, sizeof header->title, request->title);
}

static enum intake_result open_deck(struct intake *intake, const struct identity *owner)
{
    struct hasp *hasp = intake->caller->system->hasp;
    struct job_header *header = &intake->header;
    record_request(header, &intake->request);
    intake->state = IN_DECK;
    intake->cards = 0;
    // The receipt is taken last of the things that can be refused, so that few are wasted.
    bool opened =
        reader_is_started(hasp, intake->problem) &&
        require_capability(hasp->system->accounts, owner->id, CAPABILITY_BATCH, intake->problem) &&
        some_queue_accepts(hasp, header, intake->problem) &&
        claim_begin(&intake->claim, hasp, owner->id, CLAIM_DECK, intake->problem) &&
        spool_new_header(hasp, intake->caller->task, owner, header, intake->problem) &&
        system_file_create(intake->spool, deck_name(header->receipt).text, &intake->deck) ==
            FILE_OK;
    return opened ? CARD_TAKEN : reject(intake, NULL, IN_REJECTED_DECK);
}

static enum intake_result check_password(struct intake *intake)
{
    struct identity owner;
    if (!authenticate(intake->caller->system->accounts, intake->caller, intake->request.id,
                      buffer_string(&intake->request.password), &owner, intake->problem)) {
        intake->bad_passwords++;
        return reject(intake, NULL, IN_REJECTED_DECK);
    }
    enum intake_result result = open_deck(intake, &owner);
    // A job that sends a deck is no client of the deck's owner. The claim now keeps that ID in
    // being.
    if (intake->caller->port == NULL)
        connection_leave(intake->caller->system->accounts, intake->caller);
    return result;
}

static enum intake_result begin_deck(struct intake *intake, struct buffer *typed)
{
    struct buffer *card = &intake->plain;
    intake->request = (struct signon_request){0};
    header_free(&intake->header);
    card->length = control_card_length(word_of(buffer_string(card)));
    struct scanner operands = {buffer_string(card)};
    next_word(&operands);
    bool understood = (card->length <= LONGEST_SIGNON_CARD ||
                       FAIL(intake->problem, "The $SIGNON card is longer than %d characters.",
                            LONGEST_SIGNON_CARD)) &&
                      parse_signon(&operands, &intake->request, intake->problem);
    // The card is printed at the head of the listing, so it is kept without its password.
    hide_passwords(card);
    if (!understood) {
        struct command_line line;
        command_line_begin(&line, buffer_string(typed));
        name_odd_character(&line, intake->problem);
        command_line_end(&line);
        return reject(intake, NULL, IN_REJECTED_DECK);
    }
    buffer_append_string(&intake->header.signon_card, buffer_string(card));
    intake->state = AT_PASSWORD;
    return intake->request.has_password ? check_password(intake) : CARD_TAKEN;
}

static enum intake_result spool_card(struct intake *intake, struct buffer *card)
{
    // A command may have PW= among its operands. Data cards are left just as they are.
    struct word plain = word_of(buffer_string(&intake->plain));
    plain.length = control_card_length(plain);
    if (plain.text[0] == '$')
        hide_passwords_of_card(card);
    // This is the one control card that lies among the data, so it is made plain here.
    if (word_is(plain, "$ENDFILE"))
        card = &intake->plain;
    struct buffer *line = &intake->line;
    line->length = 0;
    ebcdic_from_utf8(line, card->bytes, card->length);
    bool spooled =
        (intake->cards < MOST_CARDS ||
         FAIL(intake->problem, "The deck has more than %d cards.", MOST_CARDS)) &&
        (line->length <= LONGEST_LINE ||
         FAIL(intake->problem, "A card is longer than %d characters.", LONGEST_LINE)) &&
        file_write(intake->deck, ++intake->cards, line->bytes, line->length) == FILE_OK &&
        claim_note_line(&intake->claim, intake->deck, line->length, intake->problem);
    return spooled ? CARD_TAKEN : reject(intake, NULL, IN_REJECTED_DECK);
}

// The $SIGNOFF card is not spooled, so a program that reads on meets the end of file there.
static enum intake_result complete_deck(struct intake *intake)
{
    struct job_header *header = &intake->header;
    header->cards_read = known_number(intake->cards);
    bool fits = claim_measure(&intake->claim, intake->deck, intake->problem);
    header->spool_pages = intake->claim.pages;
    if (!fits || !write_header(intake->spool, header))
        return reject(intake, NULL, BETWEEN_DECKS);
    end_deck(intake, BETWEEN_DECKS);
    return DECK_COMPLETE;
}

static enum intake_result take_password(struct intake *intake, struct buffer *card,
                                        struct word verb)
{
    size_t length = control_card_length(word_of(buffer_string(card)));
    bool signs_off = word_is(verb, "$SIGNOFF");
    bool is_own = intake->sender != NULL && strcmp(intake->sender->id, intake->request.id) == 0;
    if (length == 0 || verb.length == 0)
        return CARD_TAKEN;
    // A deck for the sender's own ID may leave the password out. Then this card is its first
    // command, or a comment.
    if (is_own && take_prefix(&verb, "$") &&
        (command_name(intake->caller->system, verb) != NULL || take_prefix(&verb, "*"))) {
        if (open_deck(intake, intake->sender) != CARD_TAKEN)
            return DECK_REJECTED;
        return signs_off ? complete_deck(intake) : spool_card(intake, card);
    }
    if (signs_off)
        return reject(intake, no_password, BETWEEN_DECKS);
    // A password has no control characters, so a form feed is no part of it. Nor is the byte-order
    // mark of a file that holds only the password.
    struct word password = {buffer_string(card), length};
    while (take_prefix(&password, "\f") || take_prefix(&password, "\xEF\xBB\xBF"))
        continue;
    password = take_until(&password, "\f\x1A");
    buffer_append(&intake->request.password, password.text, password.length);
    return check_password(intake);
}

// Within a deck only a card with a `$` can be a control card, and the others are spared the work.
static void make_plain_form(struct intake *intake, struct buffer *card)
{
    intake->plain.length = 0;
    if (intake->state == IN_DECK && strchr(buffer_string(card), '$') == NULL)
        return;
    buffer_append_string(&intake->plain, buffer_string(card));
    straighten_around_passwords(&intake->plain);
}

size_t joined_card_start(struct buffer *card)
{
    const char *text = buffer_string(card);
    const char *first = strchr(text, '$');
    const char *second = first != NULL ? strchr(first + 1, '$') : NULL;
    if (second == NULL || !take_prefix(&(struct word){second, strlen(second)}, "$SIGNON"))
        return 0;
    struct buffer before = {0};
    straighten_command(&before, text, (size_t)(second - text));
    bool signs_off = word_is(trim_word(word_of(buffer_string(&before))), "$SIGNOFF");
    buffer_free(&before);
    return signs_off ? (size_t)(second - text) : 0;
}

// A short $SIG is a sign-on between decks, and a sign-off within one.
enum intake_result intake_card(struct intake *intake, struct buffer *card)
{
    static const struct keyword signon = {"$SIGNON", sizeof "$SIG" - 1, 0};
    static const struct keyword signoff = {"$SIGNOFF", sizeof "$SIG" - 1, 0};
    enum intake_state state = intake->state;
    make_plain_form(intake, card);
    struct word verb = next_word(&(struct scanner){buffer_string(&intake->plain)});
    bool signs_on = keyword_fits(&signon, verb);
    bool signs_off = keyword_fits(&signoff, verb) && (state != BETWEEN_DECKS || !signs_on);
    if (state == AT_PASSWORD)
        return take_password(intake, card, verb);
    if (signs_off && state == IN_DECK)
        return complete_deck(intake);
    if (signs_off && state == BETWEEN_DECKS)
        return reject(intake, no_signon, BETWEEN_DECKS);
    if (signs_off) {
        intake->state = BETWEEN_DECKS;
    } else if (signs_on && state == IN_DECK) {
        // One card cannot get two answers, so the caller gives it again to begin the next deck.
        reject(intake, "The deck has no $SIGNOFF card before the next $SIGNON.", BETWEEN_DECKS);
        return DECK_CUT_OFF;
    } else if (signs_on) {
        return begin_deck(intake, card);
    } else if (state == IN_DECK) {
        return spool_card(intake, card);
    } else if (state == BETWEEN_DECKS) {
        intake->passed_over_cards |=
            control_card_length(word_of(buffer_string(&intake->plain))) > 0;
    }
    return CARD_TAKEN;
}

enum intake_result intake_end(struct intake *intake, bool is_whole)
{
    if (intake->state == IN_DECK && is_whole)
        return complete_deck(intake);
    if (intake->state == IN_DECK)
        return reject(intake, "The deck has no $SIGNOFF card, so it may have been cut off.",
                      BETWEEN_DECKS);
    if (intake->state == AT_PASSWORD)
        return reject(intake, no_password, BETWEEN_DECKS);
    // Input with no deck at all, or with stray cards after the last, must not pass in silence.
    return intake->passed_over_cards || !intake->has_answered
               ? reject(intake, no_signon, BETWEEN_DECKS)
               : CARD_TAKEN;
}

void intake_for_job(struct intake *intake, struct connection *caller, struct job *job,
                    struct file_user *spool)
{
    *caller =
        (struct connection){.system = job->system, .task = job->task, .service = SERVICE_SPOOL};
    copy_string(caller->peer, sizeof caller->peer, task_status(job->task).device);
    *intake = (struct intake){
        .caller = caller, .sender = &job->identity, .spool = spool, .problem = &job->problem};
}

void intake_free(struct intake *intake)
{
    end_deck(intake, BETWEEN_DECKS);
    claim_end(&intake->claim);
    header_free(&intake->header);
    buffer_free(&intake->line);
    buffer_free(&intake->plain);
}
