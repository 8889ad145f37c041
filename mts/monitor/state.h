// The monitor's part of a job: where the command loop has got to.
#pragma once

#include "mts/io/dsr.h"
#include "mts/job/job.h"

struct cls;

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
    // Writes a restart point into the job's open change, and commits the two together.
    bool (*save)(struct restarter *restarter, struct job *job);
    struct buffer settings; // the operands of each $SET so far, a line each
};

// How far a terminal's session has got, from sign-on to its end.
struct session {
    int64_t signed_on_at;
    uint32_t failed_signons;
    bool has_signed_off;
    bool disconnects;
    uint32_t resumed_task; // the kept session that is to have the terminal, or 0
};

struct job_monitor {
    struct session session;

    const char *command;        // the name of the one being obeyed, or NULL
    bool has_run;               // It has run a program or a job, and so is a step.
    bool left_data;             // It may not have read all its cards.
    struct buffer next_command; // from MTSCMD
    struct return_codes codes;
    struct conditions conditions;
    struct problem last_error;
    const char *last_failed; // the name of the command that had it, or NULL

    // While $NUMBER is on, a line with no `$` is data for the active file.
    struct {
        bool is_on;
        int64_t next;
        int32_t increment;
    } numbering;

    const struct cls *cls; // NULL in command mode
    size_t cls_index;
    const struct cls *reported_cls; // that a browser's page takes to be current, or NULL
    void *cls_states[MOST_CLSS];

    uint32_t programs_loaded;
    struct buffer last_run; // its operands

    // For a batch job.
    uint32_t step_count;
    struct buffer steps;         // a line for each, for the trailer sheet
    struct restarter *restarter; // NULL unless the job is restartable
    bool is_restarted;
};

// lifetime.c. These make and end a job with all its parts. The devices remain the caller's.
void job_begin(struct job *job, struct mts_system *system, struct task *task,
               struct io_device *source, struct io_device *sink);
void job_end(struct job *job);
