// Cuts a stream of cards into decks, checks each one's password, and writes it to the spool.
// No password is ever spooled.
#pragma once

#include "mts/hasp/claims.h"

enum intake_state {
    BETWEEN_DECKS,
    AT_PASSWORD,
    IN_DECK,
    IN_REJECTED_DECK,
};

// Its user sets the first four fields, and the rest start as zeros.
struct intake {
    struct connection *caller;     // it has no port if the cards come from a job
    const struct identity *sender; // who needs no password for a deck of their own; or NULL
    struct file_user *spool;
    struct problem *problem; // that is also the spool's

    enum intake_state state;
    bool passed_over_cards; // since the latest deck
    bool has_answered;
    uint32_t bad_passwords;
    struct signon_request request;
    struct job_header header;
    struct fcb *deck;
    int32_t cards;
    struct spool_claim claim; // For a complete deck, its user ends this once the job is queued.
    struct buffer line;
    struct buffer plain; // the latest card, straightened
};

enum intake_result {
    CARD_TAKEN,
    DECK_COMPLETE, // it is in the spool's open change, and `header` is its header
    DECK_REJECTED, // the problem says why; the user undoes the open change
    DECK_CUT_OFF,  // the same, and the card is to be given again
};

// For the cards that a job writes. `caller` lasts as long as the intake.
void intake_for_job(struct intake *intake, struct connection *caller, struct job *job,
                    struct file_user *spool);

// The card is UTF-8, and may be changed.
enum intake_result intake_card(struct intake *intake, struct buffer *card);

// If a file that has no last line end is joined to another, its $SIGNOFF and the next $SIGNON share
// a line. Returns where the second begins, or 0 for any other line.
size_t joined_card_start(struct buffer *card);

// `is_whole` says that the sender has vouched for the end of its cards.
enum intake_result intake_end(struct intake *intake, bool is_whole);
void intake_free(struct intake *intake);
