// The MTS job: all that belongs to one terminal session, batch job or lone program.
#pragma once

#include "mts/job/change.h"
#include "mts/job/options.h"
#include "mts/job/shared.h"
#include "mts/port/connection.h"

struct batch_job;
struct job_io;
struct job_monitor;
struct program;

// Prefix characters tell the user who is speaking.
enum prefix {
    PREFIX_NONE = 0,
    PREFIX_COMMAND = '#',
    PREFIX_COPY = '>',
    PREFIX_REPLY = '?',
    PREFIX_PROGRAM = ' ',
};

// What a batch job's return code is raised to.
enum {
    RC_COMMAND_FAILED = 8,
    RC_ABNORMAL = 16,
};

// What the job may use, from its account and its $SIGNON.
struct job_limits {
    int64_t time;                    // of the processor, or NEVER
    uint32_t most_pages;             // of virtual storage; 0 for all that there are
    bool is_limited;                 // It signed on during an overload that has not yet passed.
    struct place_claim large_helper; // held for the whole of a large compilation
    struct place_claim large_text;   // held while much of a file is in memory, to be saved
};

// This has what every layer needs: who the job is, its files, and why its latest step failed. Each
// higher layer keeps its own state in a part, whose type only that layer and those above it know.
struct job {
    struct lock_waiter waiter; // first, because the job is its context too
    int64_t lock_deadline;     // that a program has asked for, or NEVER
    int64_t waiting_until;     // when the present wait for a lock is given up

    struct mts_system *system;
    struct task *task;
    struct connection *connection; // NULL unless it is at a terminal
    uint64_t receipt;              // 0 unless it is a batch job
    struct identity identity;      // Its ID is empty before sign-on. It never has a key.
    struct job_limits limits;
    struct job_options options;

    struct file_user *files;
    bool keeps_changes; // The present command is not undone if it fails.
    bool program_is_running;
    bool finished;
    uint32_t highest_return_code;

    struct problem problem; // why the latest thing that failed did so
    struct buffer details;  // lines that tell more of it
    struct buffer sources;  // of the decks that it has made, for reports; see mts/loader/sources.h
    enum prefix prefix;
    void (*show_message)(struct job *job, const struct buffer *text); // set with the `io` part

    struct job_io *io;           // mts/io/streams.h
    struct program *program;     // mts/program/program.h; NULL if none is loaded
    struct job_monitor *monitor; // mts/monitor/state.h
    struct batch_job *batch;     // mts/hasp/queue.h; NULL unless it is a batch job
};

// These begin and end the job's own state. mts/monitor/state.h does so for a job with all its
// parts.
void job_init(struct job *job, struct mts_system *system, struct task *task);
void job_free(struct job *job);

// A message from MTS itself, on *MSINK*.
__attribute__((format(printf, 2, 3))) void job_say(struct job *job, const char *format, ...);

// The same for lines that each end with a newline. It frees them.
void job_say_lines(struct job *job, struct buffer *lines);

// From now on it is this user, and takes locks.
void job_identify(struct job *job, const struct identity *identity);

// A temporary file is made by its first use.
enum file_status job_open_file(struct job *job, const struct identity *who,
                               const struct file_name *name, struct fcb **fcb);

bool job_commit(struct job *job);
bool job_sync(struct job *job);
void job_raise_return_code(struct job *job, uint32_t code);

static inline bool is_signed_on(const struct job *job)
{
    return job->identity.id[0] != '\0';
}

static inline bool is_at_terminal(const struct job *job)
{
    return job->connection != NULL;
}
