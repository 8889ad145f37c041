// The MTS job: all that belongs to one terminal session, batch job or lone program.
#pragma once

#include "mts/io/fdub.h"
#include "mts/job/shared.h"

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

enum {
    LIBRARIES_NAME_SIZE = 128
};

// What $SET changes.
struct job_options {
    bool echoes;
    bool asks_replacements;
    bool shows_prefixes;
    bool shows_cost;
    bool is_terse;
    bool unloads;
    bool debugs;
    bool dumps_errors;
    bool searches_library;
    bool takes_messages;
    uint32_t relocation;
    char libraries[LIBRARIES_NAME_SIZE]; // an FDname, or nothing
    uint8_t continuation;
    uint32_t modifiers;
    int64_t run_time; // 0 for no limit
};

enum {
    MOST_CLSS = 8,
    MOST_CONDITIONS = 32,
};

// The $IF commands that have not yet had their $ENDIF.
struct conditions {
    struct {
        bool is_in_file; // and not on *MSOURCE*
        bool has_else;
    } open[MOST_CONDITIONS];
    uint32_t depth;
    uint32_t skipped_depth; // while lines are being skipped, one more than the $IFs open among them
};

struct return_codes {
    int32_t latest; // of a command
    int32_t of_program;
};

// What a restartable batch job gives its commands, so that each may end with a restart point.
struct restarter {
    bool (*save)(struct restarter *restarter,
                 struct job *job); // and commits it with the open change
    struct buffer settings;        // the operands of each $SET so far, a line each
};

struct job {
    struct lock_waiter waiter; // first, because the job is its context too
    int64_t lock_deadline;     // that a program has asked for, or NEVER
    int64_t waiting_until;
    struct mts_system *system;
    struct task *task;
    struct connection *connection; // NULL unless it is at a terminal
    struct problem problem;        // why the latest thing that failed did so
    struct buffer details;         // lines that tell more of it

    struct identity identity; // its ID is empty before sign-on; it never has a key
    int64_t signed_on_at;
    uint32_t failed_signons;
    bool finished;
    bool left_data;  // the latest command may not have read all its cards
    bool is_limited; // it signed on during an overload that has not yet passed
    int64_t time_limit;
    uint32_t highest_return_code;
    struct return_codes codes;
    struct conditions conditions;
    bool has_signed_off;
    bool disconnects;
    uint32_t resumed_task; // the kept session that is to have the terminal, or 0
    struct problem last_error;
    const char *last_failed; // the name of the command that had it, or NULL
    const char *command;     // the name of the one being obeyed, or NULL
    uint64_t lines_read;
    uint64_t lines_written;
    bool has_run; // the present command has run a program or a job, and so is a step
    uint32_t step_count;
    struct buffer steps;
    struct restarter *restarter; // NULL unless it is a restartable batch job
    bool is_restarted;
    struct replacement *replacements;
    uint32_t replacement_count; // ever

    struct file_user *files;
    bool keeps_changes; // this command is not undone if it fails

    struct io_device *master_source;
    struct io_device *master_sink;
    struct fdub *source;
    struct fdub *sink;
    enum prefix prefix;
    struct fdub *previous_source;
    struct fdub *previous_sink;
    uint32_t source_changes;
    bool is_asking;     // in the middle of a command, which must not be committed yet
    bool is_forwarding; // a call on *SOURCE* or *SINK* is being passed on
    struct fdub *log;
    struct buffer unlogged;

    struct job_options options;
    struct file_name active_file;
    struct {
        bool is_on;
        int64_t next;
        int32_t increment;
    } numbering;

    const struct cls *cls; // NULL in command mode
    size_t cls_index;
    void *cls_states[MOST_CLSS];
    struct program *program;         // NULL if none is loaded
    struct place_claim large_helper; // held for the whole of a large compilation
    uint32_t programs_loaded;
    bool program_is_running;
    struct buffer last_run;     // its operands
    struct buffer next_command; // from MTSCMD
    uint32_t most_pages;        // of virtual storage; 0 for all that there are
    uint64_t receipt;           // 0 unless it is a batch job
    struct batch_job *batch;    // likewise NULL
    struct io_device *punch;    // a batch job's
    bool has_card_estimate;     // so that SPUNCH is *PUNCH*
    struct streams *streams;    // NULL until *PRINT*, *PUNCH* or *BATCH* is used
};

// The devices remain the caller's.
void job_begin(struct job *job, struct mts_system *system, struct task *task,
               struct io_device *source, struct io_device *sink);
void job_end(struct job *job);

// A message from MTS itself, on *MSINK*.
__attribute__((format(printf, 2, 3))) void job_say(struct job *job, const char *format, ...);

// The same for lines that each end with a newline. It frees them.
void job_say_lines(struct job *job, struct buffer *lines);

// Asks for a line from *MSOURCE*, as UTF-8.
enum io_status job_ask(struct job *job, bool secret, struct buffer *reply);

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
