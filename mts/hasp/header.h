// A job's header: all that the spool knows of the job, apart from its cards and its output.
//
// It is stored as a record at line 0 of the job's deck, and later of its listing. Each stage adds
// to it, in the same commit as that stage's work, so after a crash the header tells how far the job
// got.
#pragma once

#include "filesys/filesys.h"
#include "mts/accounts/fields.h"

enum {
    HEADER_LINE = 0,
    JOB_TITLE_SIZE = 64,
};

// What a job may ask for, and what a job queue may limit.
enum attribute {
    ATTRIBUTE_TIME,
    ATTRIBUTE_PAGES,
    ATTRIBUTE_CARDS,
    ATTRIBUTE_ELAPSED,
    ATTRIBUTE_WAIT,
    ATTRIBUTES,
};

// A zeroed header is empty. The optional numbers are those that users are shown only if the job has
// them: one that never ran has no processor time, and one made by *PRINT* has read no cards.
struct job_header {
    // From when it is taken in.
    uint64_t receipt;
    char id[ID_SIZE];
    char project[ID_SIZE];
    int64_t received;
    struct optional_number cards_read;
    int64_t spool_pages; // of its deck, and once it has ended, of its output

    // From its $SIGNON card.
    struct buffer signon_card; // with any password hidden
    char title[JOB_TITLE_SIZE];
    int64_t limits[ATTRIBUTES];
    int64_t unset_limits;   // a bit for each that the card left to the defaults
    int64_t queue_plus_one; // the job queue that it names; 0 for none
    int64_t start_date;
    int64_t extra_copies;
    bool has_card_estimate;
    bool is_low_priority;
    bool may_rerun;
    bool may_restart;
    bool skips_sigfile;

    // From the operator.
    bool is_held;
    int64_t boost; // added to its priority

    // From the initiator.
    struct optional_number job_queue;
    struct optional_number started; // 0 again after the operator's $RERUN
    struct optional_number was_cut_off;
    int64_t restarts;
    struct buffer steps; // lines for the trailer sheet
    struct optional_number return_code;
    struct optional_number cpu_time;
    struct optional_number lines_printed;
    struct optional_number pages_printed;
    struct optional_number cards_punched;
    int64_t ended;

    // From the printer.
    int64_t printed;
};

// Replaces the header with the one in this system file. If there is none, it is left empty.
bool header_read(struct file_user *files, const char *file, struct job_header *header);

// The caller commits.
bool header_write(struct file_user *files, const char *file, const struct job_header *header);

void header_to_record(const struct job_header *header, struct record *record);
struct identity owner_of_job(const struct job_header *header);

// It leaves the header empty.
void header_free(struct job_header *header);
