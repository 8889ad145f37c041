// HASP's queue, and the spool behind it.
//
// The spool is the only record. A job is a system file: first its deck, which in one commit gives
// way to its listing. Line 0 of each is a record about the job. The queue in memory is rebuilt from
// the decks at each start.
//
// The jobs of one ID run one at a time, in order, and the IDs take turns at the initiators.
#pragma once

#include <sys/queue.h>
#include <uthash.h>

#include "mts/hasp/hasp.h"
#include "mts/sysfile.h"

enum {
    HEADER_LINE = 0
};

struct batch_job {
    struct hasp *hasp;
    struct submitter *submitter;
    uint64_t receipt;
    struct task *sender; // which waits for the listing; NULL if it has gone
    bool ended;
    uint32_t return_code;
    TAILQ_ENTRY(batch_job) queue;
    STAILQ_ENTRY(batch_job) sent; // for the sender's own use
};

// An ID that has had jobs since the system started.
struct submitter {
    char id[ID_SIZE];
    TAILQ_HEAD(, batch_job) waiting;
    TAILQ_HEAD(, batch_job) undelivered; // started or ended; their listings are not to be purged
    uint32_t job_count;                  // on both lists
    bool is_running;
    uint32_t listings; // on the spool. Only its running job uses this and the next.
    bool listings_counted;
    UT_hash_handle hh;
    TAILQ_ENTRY(submitter) turn;
};

struct hasp {
    struct mts_system *system;
    pthread_mutex_t lock; // guards the queue; taken before the supervisor's
    struct submitter *submitters;
    TAILQ_HEAD(, submitter) turns; // those with a job waiting and none running
    struct hasp_counts counts;
    bool is_started;

    pthread_mutex_t receipt_lock; // held with no processor
    uint64_t next_receipt;
    uint64_t reserved_receipts; // the spool records that none from this on has been given out
};

// queue.c
bool queue_has_room(struct hasp *hasp, const char *id, struct problem *problem);
struct batch_job *queue_add(struct hasp *hasp, const char *id, uint64_t receipt,
                            struct task *sender);
void queue_job_committed(struct batch_job *job); // the ID's next job may start
void queue_job_ended(struct batch_job *job, uint32_t return_code);
bool queue_has_ended(struct batch_job *job);
void queue_let_go(struct batch_job *job); // by its sender
uint64_t queue_oldest_undelivered(struct batch_job *job);

// spool.c
struct spool_name {
    char text[LONGEST_FILE_NAME + 1];
};

struct spool_name deck_name(uint64_t receipt);
struct spool_name listing_name(const char *id, uint64_t receipt);
bool take_receipt(struct hasp *hasp, uint64_t *receipt,
                  struct problem *problem); // with no processor
bool spool_load(struct hasp *hasp, struct problem *problem);
void spool_save_receipts(struct hasp *hasp);
void spool_purge_listings(struct batch_job *job, struct file_user *files);

// initiator.c
job_function initiator_main;
