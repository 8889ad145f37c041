// A job's streams: where its lines come from and go. This is the job's part for input and output.
//
// The master source and sink are the job's own terminal, or its cards and listing, and never
// change. *SOURCE* and *SINK* start as those, and $SOURCE and $SINK turn them to files and back.
#pragma once

#include "mts/io/dsr.h"
#include "mts/job/job.h"

struct replacement;

enum {
    MOST_DEVICES = 32 // in the table of devices
};

struct job_io {
    struct io_device *master_source;
    struct io_device *master_sink;
    struct fdub *source;
    struct fdub *sink;
    struct fdub *previous_source;
    struct fdub *previous_sink;
    uint32_t source_changes;  // since a line was last read from the master source
    const char *command_mode; // while the monitor reads a command: "MTS", or the name of the CLS
    bool is_asking;           // in the middle of a command, which must not be committed yet
    bool line_was_pasted;     // So the terminal said of its latest line.
    bool is_forwarding;       // A call on *SOURCE* or *SINK* is being passed on.

    struct fdub *log; // NULL unless $LOG is on
    struct buffer unlogged;
    struct file_name active_file;
    struct io_device *punch; // a batch job's
    bool has_card_estimate;  // so that SPUNCH is *PUNCH*

    struct replacement *replacements;  // see replace.h
    uint32_t replacement_count;        // ever
    void *device_states[MOST_DEVICES]; // by their places in the table; NULL until first used

    uint64_t lines_read;
    uint64_t lines_written;
};

// The two devices remain the caller's.
void job_io_begin(struct job *job, struct io_device *source, struct io_device *sink);
void job_io_end(struct job *job);

// Asks for a line from *MSOURCE*, as UTF-8. Unless it is secret, it is made plain as a command is.
enum io_status job_ask(struct job *job, bool secret, struct buffer *reply);

bool reads_master_source(const struct job *job);
void return_to_master_source(struct job *job);

// The first notes a line for $LOG, if that is on. The second writes the lines out, after each
// command.
void log_line(struct job *job, const uint8_t *text, size_t length);
void flush_log(struct job *job);
