// Signing on and off, at a terminal and in batch.
#pragma once

#include "mts/job/job.h"

enum {
    JOB_QUEUES = 16
};

void note_signon(struct job *job, const struct identity *identity, bool obeys_sigfile);

// Does as $SIGNON does, for a terminal whose connection has a ticket in place of a password.
bool sign_on_by_ticket(struct job *job);

// Takes the account as it now is, which may not be as it was when a job was accepted or a session
// was kept. If it can no longer be used, this says so and finishes the job.
bool apply_account(struct job *job);

void sign_off(struct job *job);

enum {
    MOST_PAGES = 9999,
    MOST_PUNCHED_CARDS = 999999,
    TITLE_SIZE = 64,
};

// What a $SIGNON command or card asks for. Limits that it leaves out are 0.
struct signon_request {
    char id[ID_SIZE];
    bool has_password;
    struct buffer password;
    int64_t time_limit;
    int64_t elapsed_limit;
    int64_t wait_limit;
    int64_t start_date;
    uint32_t queue; // one more than its number
    uint32_t page_limit;
    uint32_t card_limit;
    bool has_card_limit;
    uint32_t copies;
    bool is_low_priority;
    bool may_rerun;
    bool may_restart;
    bool skips_sigfile;
    char title[TITLE_SIZE];
    uint32_t keywords_given; // a bit for each row of the table of keywords
};

bool parse_copies(struct word word, uint32_t *copies, struct problem *problem);

bool parse_signon(struct scanner *operands, struct signon_request *request,
                  struct problem *problem);

// Names each keyword that has been accepted, but does nothing for this job.
void mention_idle_keywords(struct job *job, const struct signon_request *request);
