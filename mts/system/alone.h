// Running one program with no terminal and no account, for `mts run`.
#pragma once

#include "formats/members.h"
#include "mts/io/dsr.h"
#include "mts/job/shared.h"

struct named_device {
    const char *name; // for messages
    struct io_device *device;
    char member[MEMBER_NAME_SIZE]; // that is to be read, if it is a library; or empty
};

struct unit_device {
    struct word
        name; // of a unit, or a DD name; or DCB, for which the file's name is the attributes
    struct named_device file;
};

// The devices remain the caller's.
struct lone_run {
    const struct named_device *decks;
    size_t deck_count;
    const struct unit_device *units;
    size_t unit_count;
    struct io_device *library; // that the first deck is a member of; or NULL
    struct io_device *source;
    struct io_device *sink;
    struct io_device *messages;
    const char *parameter;
    const char *entry;      // NULL for the deck's own
    struct buffer *details; // gets the lines that tell more of a failure
};

// Returns when the program has ended: true if it did so normally.
bool mts_run_alone(struct mts_system *system, const struct lone_run *run, int32_t *return_code,
                   struct problem *problem);
