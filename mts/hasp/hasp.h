// HASP: takes decks in, keeps them on the spool, runs them, and prints and punches their output.
#pragma once

#include "mts/job/shared.h"
#include "mts/port/link.h"

struct hasp;
struct job;
struct fdub;

bool hasp_start(struct mts_system *system, struct problem *problem);

// Every task has ended.
void hasp_destroy(struct hasp *hasp);

enum deck_fate {
    DECKS_QUEUED,
    DECKS_AWAITED, // and each listing is sent once it is printed
    DECKS_CHECKED, // and never run
};

// Answers each deck on the link.
void hasp_read_decks(struct link *link, enum deck_fate fate);

struct child {
    uint64_t receipt;
    uint32_t return_code; // if it has been waited for
};

// Reads one deck and queues it. A batch job that waits lends the child its initiator.
bool hasp_submit(struct job *job, struct fdub *deck, bool waits, struct child *child);

// The same for a deck that is held in memory: lines of UTF-8, each with its newline.
bool hasp_submit_text(struct job *job, const char *text, struct child *child);

void hasp_hold_execution(struct hasp *hasp, bool holds);

// Starts any jobs that a change in the level of service now allows.
void hasp_reconsider(struct hasp *hasp);

struct hasp_counts {
    uint32_t waiting;
    uint32_t running;
    uint32_t output; // jobs that have yet to be printed or punched
    uint64_t ended;
};

struct hasp_counts hasp_counts(struct hasp *hasp);

// A job, as someone names it. To anyone but its owner and the operator it does not exist.
struct job_handle {
    struct hasp *hasp;
    struct task *task;
    const char *id; // of whoever asks; NULL for the operator
    uint64_t receipt;
    struct problem *problem;
};

bool parse_receipt(struct word word, uint64_t *receipt, struct problem *problem);

// A job that has not ended is ended, and says so in its listing. Otherwise its output is purged.
bool hasp_cancel(const struct job_handle *handle, const char **deed);

// Waits until the job has left the queues. Fails on an event.
bool hasp_await(const struct job_handle *handle);

enum output_kind {
    OUTPUT_LISTING,
    OUTPUT_CARDS, // as text
    OUTPUT_BINARY_CARDS,
};

// It takes output a line at a time, in the frames of the protocol, until it returns false.
struct output_sink {
    bool (*take)(void *context, enum frame_type type, const void *bytes, size_t length);
    void *context;
    struct problem *problem;
};

bool hasp_read_output(const struct job_handle *handle, enum output_kind kind,
                      const struct output_sink *sink);
bool hasp_send_output(const struct job_handle *handle, enum output_kind kind, struct link *link);

// Calls the function with a record for each job of the ID, in the order of their receipts, until it
// returns false. docs/internals/protocols.md lists the fields.
typedef bool job_visitor(void *context, const struct record *job);
bool hasp_visit_jobs(const struct job_handle *handle, job_visitor *visit, void *context);

// Whether one of the ID's jobs is running, or is being written to the spool.
bool hasp_is_busy_with(struct hasp *hasp, const char *id);

// Removes every job of the ID, and all its output.
bool hasp_forget(const struct job_handle *handle);

// streams.c: *PRINT*, *PUNCH* and *BATCH*. Their kinds are their variants in the table of devices.
enum stream_kind {
    STREAM_PRINT,
    STREAM_PUNCH,
    STREAM_BATCH,
    STREAM_KINDS,
};

bool names_stream(struct word word, enum stream_kind *kind);
bool stream_release(struct job *job, enum stream_kind kind);
bool stream_cancel(struct job *job, enum stream_kind kind);

// commands.c: the operator's commands that begin with `$`. The answer is lines with newlines.
bool hasp_obey(struct hasp *hasp, struct task *task, struct scanner *line, struct buffer *answer,
               struct problem *problem);
void hasp_append_help(struct buffer *text);
void hasp_append_job_queues(struct hasp *hasp, struct buffer *text);
void hasp_append_units(struct hasp *hasp, struct buffer *text);

// A line for each job in the queues that belongs to the ID, or to anyone if that is NULL.
void hasp_append_queue(struct hasp *hasp, const char *id, struct buffer *text);

// The main loop of a task that serves the spool port.
void serve_spool(struct connection *connection);
