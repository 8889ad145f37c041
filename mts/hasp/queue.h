// HASP's queues. They are rebuilt from the spool at each start.
//
// A job goes through the stages in order. At any moment it is waiting on its stage's queue, or is
// held, or is active: claimed by the one task that may then change its files.
//
// The jobs of one ID run one at a time, in order. Among IDs, the initiator goes to the one whose
// next job has the best claim: the rank of its job queue, then its priority, and one more for each
// minute that it has waited and each time that it has been passed over.
#pragma once

#include <sys/queue.h>
#include <uthash.h>

#include "mts/commands/signon.h"
#include "mts/hasp/hasp.h"
#include "mts/hasp/header.h"

enum stage {
    STAGE_INPUT, // its deck is committed, but may not be on the disk yet
    STAGE_EXECUTION,
    STAGE_PRINT,
    STAGE_PUNCH,
    STAGE_DONE,
};

enum {
    HIGHEST_PRIORITY = 15,
};

// Why a running job has been told to stop.
enum interference {
    INTERFERENCE_NONE,
    INTERFERENCE_CANCEL,
    INTERFERENCE_RERUN,
};

// A default or a limit of 0 is none.
struct job_queue {
    bool exists;
    bool is_default;
    uint32_t mix_limit;
    int64_t defaults[ATTRIBUTES];
    int64_t limits[ATTRIBUTES];
};

struct demands {
    int64_t asked[ATTRIBUTES];
    uint32_t unset;      // a bit for each that is left to the defaults
    int32_t named_queue; // or NO_QUEUE
};

enum {
    NO_QUEUE = -1,
    MOST_GENERATIONS = 8, // of jobs that wait for their children
};

struct batch_job {
    struct hasp *hasp;
    struct submitter *submitter;
    uint64_t receipt;
    int64_t received;
    int64_t started; // 0 until it has run
    uint32_t place;  // among its ID's waiting jobs, from 1; worked out only when they are listed
    char title[JOB_TITLE_SIZE];
    enum stage stage;
    bool is_active;
    bool is_held;
    bool is_lost;    // its deck never reached the disk
    bool is_overdue; // its sender is too slow, so its output is kept output even before it is sent

    struct demands demands;
    int32_t job_queue;   // NO_QUEUE if none will have it now
    int32_t mix_queue;   // whose mix it is in, while it runs
    int64_t start_date;  // 0 once that has come
    bool is_awaited;     // by its sender, which is a job
    bool borrows;        // that is a batch job, and it may go ahead of the ID's other jobs
    uint32_t generation; // how many jobs are waiting on it
    enum interference interference;
    int32_t priority;
    int32_t boost;          // what the operator has added; it also reorders the ID's own jobs
    uint32_t spool_pages;   // of its deck, and later of its output
    struct task *initiator; // while it can be told to stop
    struct task *sender;    // which waits to hear of it; NULL if that has gone
    uint32_t return_code;
    UT_hash_handle hh;
    TAILQ_ENTRY(batch_job) queue;
    TAILQ_ENTRY(batch_job) owned;
    STAILQ_ENTRY(batch_job) sent; // for the sender's own use
};

TAILQ_HEAD(job_list, batch_job);

// An ID that has had jobs since the system started.
struct submitter {
    char id[ID_SIZE];
    struct job_list jobs;    // all, in the order of their receipts
    struct job_list waiting; // for an initiator
    uint32_t job_count;
    uint32_t claims; // for jobs that are still being written; see claims.h
    uint32_t running;
    uint32_t lending; // of those, the jobs that wait for a child
    int32_t passed_over;
    int64_t latest_start; // a job behind others of its ID gains nothing by that wait
    uint64_t deck_pages;
    uint64_t output_pages; // that are not yet printed or delivered
    int64_t clogged_since; // when those began to hold its jobs back, or 0
    uint64_t kept_pages;   // at least as many as its kept output takes
    bool needs_trimming;
    UT_hash_handle hh;
    TAILQ_ENTRY(submitter) turn;
    SLIST_ENTRY(submitter) untrimmed;
};

enum hasp_unit {
    UNIT_READER,
    UNIT_PRINTER,
    UNIT_PUNCH,
    HASP_UNITS,
};

// A device, and the HASPLING that drives it.
struct haspling {
    struct hasp *hasp;
    enum hasp_unit unit;
    struct task *task; // NULL unless it is running
    struct job_list queue;
    bool is_drained;
    uint64_t receipt; // of the job in hand, or 0
    uint64_t jobs_done;
};

struct job_waiter {
    struct task *task;
    uint64_t receipt;
    LIST_ENTRY(job_waiter) all;
};

struct hasp {
    struct mts_system *system;
    pthread_mutex_t lock; // guards all of the above; taken before the supervisor's
    struct batch_job *jobs;
    struct submitter *submitters;
    TAILQ_HEAD(, submitter) turns; // those with a job waiting
    SLIST_HEAD(, submitter) untrimmed;
    LIST_HEAD(, job_waiter) waiters;
    struct haspling units[HASP_UNITS];
    struct hasp_counts counts;
    uint32_t initiators;
    uint32_t lending;
    struct job_queue job_queues[JOB_QUEUES];
    uint32_t mixes[JOB_QUEUES];
    bool has_clogged;        // some submitter may have been
    int64_t next_start_date; // no timed job is due before this
    bool is_started;
    bool is_drained;
    bool holds_execution;
    bool holds_stream[STREAM_KINDS];

    pthread_mutex_t receipt_lock; // held with no processor
    uint64_t next_receipt;
    uint64_t reserved_receipts; // the spool records that none from this on has been given out
};

extern const char *const unit_names[HASP_UNITS];

// These take the lock for themselves.

// The header is that of the job's deck. The job may be gone on return, unless it has a sender.
struct batch_job *queue_add(struct hasp *hasp, const struct job_header *header, enum stage stage,
                            struct task *sender);

// The job is active. It is given up. The header is as the spool now has it, or NULL if unchanged.
void queue_advance(struct batch_job *job, const struct job_header *header, enum stage stage);

// Lets the timed jobs go whose time has come. Returns the date of the next, or NEVER.
int64_t queue_release_timed_jobs(struct hasp *hasp);

// Keeps a sender that does not take its listings from holding up the ID's other jobs. Returns when
// this is next due, by clock_now; or NEVER.
int64_t queue_pass_over_slow_senders(struct hasp *hasp);

void queue_job_begins(struct batch_job *job, struct task *initiator);

// From now on the job cannot be interfered with.
enum interference queue_job_stops(struct batch_job *job);

// Its initiator is free, and the next job may start.
void queue_job_committed(struct batch_job *job);

enum stage queue_stage(struct batch_job *job);
bool queue_is_lost(struct batch_job *job);
void queue_let_go(struct batch_job *job);              // by its sender
bool queue_holds(struct hasp *hasp, uint64_t receipt); // so that its output is not yet kept output

// For the rest the lock is held.

struct batch_job *queue_find(const struct hasp *hasp, uint64_t receipt);
struct submitter *queue_submitter(struct hasp *hasp, const char *id);

// A job must be off its queue while its stage, its priority, or whether it is held or active
// changes.
void queue_remove(struct batch_job *job);
void queue_insert(struct batch_job *job);

// Makes the job active: it is the caller's until queue_advance.
void queue_take(struct batch_job *job);

const char *job_state(const struct batch_job *job);

// jobqueues.c. For the first the lock is held.
int32_t choose_queue(const struct hasp *hasp, const struct demands *demands);
struct demands demands_of(const struct job_header *header);
bool some_queue_accepts(struct hasp *hasp, const struct job_header *header,
                        struct problem *problem);
void apply_defaults(const struct batch_job *job, struct job_header *header);
bool job_queues_load(struct hasp *hasp, struct problem *problem);
bool job_queue_define(const struct job_handle *handle, struct scanner *operands, bool removes);

// dispatch.c. Starts whatever can now be started.
void queue_dispatch(struct hasp *hasp);

// initiator.c
job_function initiator_main;

// Gives an active job a listing that says only why it was not run, and gives the job up.
bool refuse_job(struct batch_job *job, struct task *task, const char *reason,
                struct problem *problem);

// hasplings.c
bool hasplings_start(struct hasp *hasp, struct problem *problem);

// control.c. A job that is active is held from its next stage on.
bool hasp_hold(const struct job_handle *handle, bool holds);
bool hasp_alter(const struct job_handle *handle, int32_t change, bool is_relative);
bool hasp_rerun(const struct job_handle *handle);
bool no_such_job(const struct job_handle *handle);
