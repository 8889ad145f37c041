// Device support routines (DSRs). Files, terminals, the spool and the pseudo-devices all read and
// write whole lines through this one interface, so neither a command nor a program knows which it
// has.
#pragma once

#include <stdbool.h>

#include "base/buffer.h"

struct job;

enum io_status {
    IO_DONE,
    IO_END,    // the end of the file, or of its line range; or no line of that number
    IO_FAILED, // the job's problem says why; it may be an event such as attention
};

// The bits of a program's modifier word. Most come in pairs; with neither set, a default applies.
enum modifier {
    MODIFIER_SEQUENTIAL = 0x00000001,
    MODIFIER_INDEXED = 0x00000002,
    MODIFIER_EBCDIC = 0x00000004,
    MODIFIER_BINARY = 0x00000008, // no device here translates, so it changes nothing
    MODIFIER_LOWER_CASE = 0x00000010,
    MODIFIER_UPPER_CASE = 0x00000020,
    MODIFIER_NO_CC = 0x00000040,
    MODIFIER_CC = 0x00000080,
    MODIFIER_PREFIX = 0x00000200,
    MODIFIER_PEEL = 0x00000800,
    MODIFIER_MACHINE_CC = 0x00002000,
    MODIFIER_NO_TRIM = 0x00004000,
    MODIFIER_TRIM = 0x00008000,
    MODIFIER_SPECIAL = 0x00020000, // no device here has a special action
    MODIFIER_NO_IC = 0x00040000,
    MODIFIER_IC = 0x00080000,
    MODIFIER_FORWARD = 0x00100000,
    MODIFIER_BACKWARD = 0x00200000,
    MODIFIER_NO_ENDFILE = 0x00400000,
    MODIFIER_ENDFILE = 0x00800000,
    MODIFIER_REPLACE = 0x02000000, // only in an FDname
    MODIFIER_NO_PROMPT = 0x04000000,
    MODIFIER_MAXLEN = 0x08000000,
    MODIFIER_NO_EC = 0x10000000,
    MODIFIER_ERROR_RETURN = 0x40000000,
};

// One read or write.
struct io_call {
    struct buffer line; // EBCDIC
    int32_t number;     // given for an indexed call, and always set by it
    uint32_t modifiers;
    bool changed_member; // set by a call that went on to another member of its FDname
    bool may_delete;     // an indexed write of no bytes deletes the line
    bool is_secret;      // a read that must not be shown
    bool is_unformatted; // the line is not text, and a host file must keep its bytes
    bool may_be_binary;  // a host file is to keep, or may have, such lines if they are not text
    bool may_be_absent;  // a host file that does not exist is taken to be empty
    bool is_message;     // a write by MTS itself, which no limit stops
};

// As on a tape.
enum motion {
    MOTION_REWIND,
    MOTION_BACKSPACE,
    MOTION_END, // removes whatever follows the line last read or written
};

struct io_device;

struct dsr {
    enum io_status (*read)(struct io_device *device, struct job *job, struct io_call *call);
    enum io_status (*write)(struct io_device *device, struct job *job, struct io_call *call);
    void (*close)(struct io_device *device); // NULL if no FDUB owns such a device
    bool (*move)(struct io_device *device, struct job *job, enum motion motion); // may be NULL
    uint32_t defaults;                                                           // modifiers
};

// A device's own structure begins with this one.
struct io_device {
    const struct dsr *dsr;
};

// Fills in the pairs that `chosen` leaves open.
static inline uint32_t merge_modifiers(uint32_t chosen, uint32_t defaults)
{
    // A pair is two neighbouring bits. The first step marks, in its low bit, each pair that has
    // either bit set, and the second spreads the mark over both bits.
    const uint32_t pairs_low_bits = 0x00555555;
    uint32_t decided = (chosen | chosen >> 1) & pairs_low_bits;
    uint32_t decided_pairs = decided | decided << 1;
    return chosen | (defaults & ~decided_pairs);
}

// For a DSR that works one way only.
enum io_status refuse_to_read(struct io_device *device, struct job *job, struct io_call *call);
enum io_status refuse_to_write(struct io_device *device, struct job *job, struct io_call *call);
