// The DSR for host files. Only `mts run` has it: a server gives its users no way to the host.
#pragma once

#include <stdio.h>

#include "server/host/flusher.h"
#include "server/host/heldfile.h"

enum host_use {
    HOST_DATA,    // text
    HOST_CARDS,   // 80-byte records, unchanged
    HOST_SOURCE,  // text, which $ENDFILE ends
    HOST_PRINTER, // text, with carriage control
};

// All the devices of one run.
struct host_devices {
    struct host_device *devices;
    size_t count;
    struct flusher flusher;
};

// A named file is opened by its first use, which is what tells input from output.
struct host_device {
    struct io_device device;
    struct host_devices *run;
    enum host_use use;
    const char *path;
    const char *encoding; // of what is read, or NULL
    bool is_read_only;    // source, a macro library or standard input
    bool names_member;
    bool has_been_read;
    bool has_been_written;
    struct host_input input;
    bool is_input;
    FILE *output;
    bool is_terminal;
    bool in_mid_line;
    int32_t lines;
    struct buffer text;
    struct buffer deck; // that a translator has made from the file, to be read in its place
    size_t deck_offset;
    size_t lines_passed;
    bool is_held;
    struct held_file held;
};

// The run's array must have room. With a stream, the path is only its name.
struct host_device *add_host_device(struct host_devices *run, enum host_use use, const char *path,
                                    FILE *stream);

// Fails if output could not be written.
bool host_device_close(struct host_device *device, struct problem *problem);
