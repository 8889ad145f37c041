// The DSR for a terminal that works a line at a time.
#pragma once

#include "mts/io/dsr.h"
#include "mts/port/connection.h"
#include "mts/port/port.h"

struct job;

struct terminal {
    struct io_device device;
    struct connection *connection;
    struct buffer output;
    struct port_question question; // that the latest prompt asks
    bool holds_prompt;
    bool in_mid_line; // the carriage is not at the left margin
    int32_t lines_read;
};

void terminal_init(struct terminal *terminal, struct connection *connection);

// Sends the output that has been held back. `will_wait` says that it ends with a prompt, at which
// the task is about to wait. Returns false if the changes that it would acknowledge could not be
// saved.
bool terminal_flush(struct terminal *terminal, struct job *job, bool will_wait);

// Fills an empty buffer with the lines that have been typed ahead, up to the first empty one that
// follows text. They remain to be read.
void terminal_look_ahead(struct job *job, struct buffer *lines);
