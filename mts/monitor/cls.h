// Command language subsystems: what MTS asks of one, and all that one may ask of MTS.
//
// While a CLS is current it gets every line but those that begin with `$`. MTS itself obeys STOP,
// MTS, RETURN, MCMD and HELP for it. Each line is a command like any other: if it fails, what it
// did to files is undone.
#pragma once

#include "base/bytes.h"
#include "base/text/command_line.h"
#include "base/text/habits.h"
#include "filesys/filesys.h"
#include "mts/monitor/display.h"
#include "mts/monitor/running.h"

struct job;

// What a command does, as far as the monitor must know before it obeys it.
enum command_trait {
    COMMAND_PLAIN,
    // A running program may give plain commands, through the CMD subroutine, but not these two
    // kinds.
    COMMAND_REPLACES_PROGRAM, // It loads, unloads or runs the job's program.
    COMMAND_SHAPES_FLOW,      // It decides which lines are obeyed next, or by which terminal.
};

// A row of the table of CLSs. It is also the command that enters the CLS.
// Those that return false have described the problem.
struct cls {
    const char *name; // of the MTS command that enters it
    uint8_t shortest; // abbreviation
    enum command_trait trait;
    const char *help_page; // of the manual, whose topics come first within the CLS; or NULL
    char prefix;
    bool takes_typed_lines; // and makes them plain itself, because it has strings of its own
    size_t state_size;      // the state starts as zeros, and is kept until STOP
    // Takes the operands of that command. It sets `*stays` to false if they were all there is to
    // do.
    bool (*enter)(struct job *job, void *state, struct scanner *operands, bool *stays);
    bool (*obey)(struct job *job, void *state, const char *line);
    void (*release)(void *state); // may be NULL
    // What a browser's page is told after each command, under the name `report`. Both may be NULL.
    const char *report;
    json_t *(*describe)(struct job *job, void *state);
};

// Sends the current CLS's report, or says that the one which last sent any has been left. The
// monitor does this between commands, and a CLS may do so within one.
void report_cls(struct job *job);

struct problem *cls_problem(struct job *job);

// Takes turns with other tasks. Fails on attention and the like.
bool cls_carry_on(struct job *job);
bool cls_print(struct job *job, const char *text);

// Reads a line of data as UTF-8, at a `?` prompt. At the end of the data it sets `*ended`. What was
// done before is committed first.
bool cls_read_text(struct job *job, struct buffer *line, bool *ended);

// The same for a line that is a command, which it makes plain.
bool cls_read(struct job *job, struct buffer *line, bool *ended);

// Whether the terminal marked the latest line as part of a paste.
bool cls_line_was_pasted(const struct job *job);

// Appends the lines that have been typed ahead, as far as the next empty one that follows text.
// They remain to be read. A file or a deck has none.
void cls_look_ahead(struct job *job, struct buffer *lines);

// Whether MTS would obey this plain line itself, and not pass it to the CLS.
bool is_line_for_mts(const char *line);

// Prints the CLS's problem, and keeps it for $EXPLAIN, though the command has not failed.
bool cls_remark(struct job *job);

// Opens a file with the user's rights and this program key. A temporary one is made if need be.
bool cls_open(struct job *job, struct word name, const char *key, struct fcb **fcb);
bool cls_commit(struct job *job);

// The operands of $RENUMBER that follow its file.
bool scan_renumbering(struct scanner *operands, struct renumbering *renumbering,
                      struct problem *problem);

// Hints for habits (habits.c): those of command mode, and those that hold in every CLS.
extern const struct habit command_habits[];
extern const struct habit cls_habits[];
