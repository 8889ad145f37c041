// The spool: HASP's only record, kept in system files.
//
// A job has a deck for as long as it is in the queues, and from its end a listing and perhaps some
// cards, which are kept until they expire. Line 0 of the deck is the job's header (header.h). The
// commit that destroys the deck copies the header to line 0 of the listing. So at every moment a
// job is either in the queues or is kept output, and a crash cannot leave it as both or as neither.
//
// A listing is lines of UTF-8, ready to send, with a form feed where a page begins. Its header
// sheet has the negative line numbers, so that the printer can add it without moving any line.
#pragma once

#include "mts/hasp/claims.h"
#include "mts/monitor/state.h"

enum {
    PAGE_LINES = 60,
    USUAL_PAGES = 500,
    USUAL_CARDS = 10000,
};

struct spool_name {
    char text[LONGEST_FILE_NAME + 1];
};

struct spool_name deck_name(uint64_t receipt);
struct spool_name listing_name(const char *id, uint64_t receipt);
struct spool_name cards_name(uint64_t receipt);

// Begins the header of a new job, with a new receipt.
bool spool_new_header(struct hasp *hasp, struct task *task, const struct identity *owner,
                      struct job_header *header, struct problem *problem);
enum stage stage_of(const struct job_header *header);
int32_t job_priority(const struct job_header *header);
int32_t nearest_priority(int32_t wanted); // from 0 to HIGHEST_PRIORITY
bool read_header(struct file_user *files, uint64_t receipt, struct job_header *header);
bool write_header(struct file_user *files, const struct job_header *header); // the caller commits

// Its pages, or 0 if there is no such file.
uint32_t spool_file_pages(struct file_user *files, const char *name);

// Destroys whatever files the job has. The caller commits.
bool spool_purge(struct file_user *files, const char *id, uint64_t receipt);

// Moves to the next file whose name begins as the present one does, up to its last period.
enum file_status next_of_kind(struct file_user *files, struct file_name *name, uint64_t *receipt);

bool spool_load(struct hasp *hasp, struct problem *problem);
void spool_save_receipts(struct hasp *hasp);

// paper.c: the DSRs that write a listing and punched cards. Each makes its file when first used.
struct paper {
    struct io_device device;
    struct file_user *files;
    struct spool_name name;
    struct fcb *fcb;
    int32_t stored;           // lines of the file
    uint64_t used;            // lines of paper, or cards
    uint32_t limit;           // pages, or cards
    bool is_of_job;           // it is a batch job's own, and its failure ends the job
    uint32_t closing_lines;   // messages that have been let past a limit
    struct spool_claim claim; // Whoever makes the paper begins this, and ends it.
    struct buffer text;
};

struct paper new_listing(struct file_user *files, const struct job_header *header);
struct paper new_cards(struct file_user *files, const struct job_header *header);
bool paper_reopen(struct paper *paper, uint64_t used);      // if a restartable job has left some
bool paper_append(struct paper *listing, const char *line); // counts against no limit

// Closes both, and records in the header that the job has ended and what it has written.
bool finish_output(struct paper *listing, struct paper *cards, struct job_header *header);
void paper_close(struct paper *paper);

// restart.c. A restart point is a system file, with a copy of each temporary file beside it.
struct restart_point {
    struct restarter restarter; // first, because this is also its context
    uint64_t receipt;
    int32_t *cards_read;
    struct paper *listing;
    struct paper *cards;
    int64_t earlier_cpu; // from before the restart
    struct record saved;
};

// Reads any point that the job has, and opens the output that goes with it.
bool restart_point_read(struct restart_point *point, struct file_user *spool);

// Before the job signs on, and after.
void restart_point_connect(struct restart_point *point, struct job *job);
bool restart_point_restore(struct restart_point *point, struct job *job);

// The caller commits.
bool restart_point_destroy(struct file_user *files, uint64_t receipt);
void restart_point_free(struct restart_point *point);

// sheets.c
bool print_sheets(struct fcb *listing, const struct job_header *header, const char *notice);

// kept.c. The first two are for the printer's HASPLING, which holds no processor.
void trim_kept_output(struct hasp *hasp, struct submitter *submitter);
void expire_kept_output(struct hasp *hasp);
bool purge_kept_output(const struct job_handle *handle); // of one job, or all if its receipt is 0
bool send_listing(struct file_user *files, const char *id, uint64_t receipt, struct link *link);
