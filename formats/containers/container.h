// Reading the containers in which OS/360's software has come down to us. All of it is hostile
// input.
#pragma once

#include "base/problem.h"
#include "formats/members.h"

enum {
    DATA_SET_NAME_SIZE = 45,
    LARGEST_IMPORT = 256 << 20, // of a container, and of what comes out of it
    MOST_DATA_SETS = 10000,
};

// Each has four bytes of length before it.
struct records {
    struct buffer bytes;
    size_t count;
};

struct piece {
    const uint8_t *bytes;
    size_t length;
};

struct imported_member {
    struct member_card card;
    uint32_t place; // as TTR
    size_t start;   // of its records, in the data set's
    size_t count;
};

// The members are in the order of their places, and aliases come before the name that they share.
struct imported {
    char name[DATA_SET_NAME_SIZE];
    uint8_t format;
    uint32_t record_length;
    struct records records;
    bool is_library;
    struct imported_member *members;
    size_t member_count;
    size_t member_capacity;
};

struct container {
    struct imported *data_sets;
    size_t count;
    size_t capacity;
    size_t bytes;
    bool is_within; // an XMIT file that is itself in the container
    struct problem *problem;
    size_t most_bytes; // that may come out of it; 0 for LARGEST_IMPORT
    // Unless it is NULL, it is told now and then how many have. It returns false to give up.
    bool (*carry_on)(void *context, size_t bytes, struct problem *problem);
    void *context;
};

// container.c. It tells the kind from the bytes. What was read before a failure is whole.
bool read_container(struct container *container, const uint8_t *bytes, size_t length);
void container_free(struct container *container);

// Whether the reading may go on, now that so many bytes have come out of the container.
bool container_allows(const struct container *container, size_t bytes);

void records_add(struct records *records, const uint8_t *bytes, size_t length);
bool records_next(const struct records *records, size_t *at, struct piece *record);

// Keeps only what a name may have, so that none can mean anything else to MTS or to a terminal.
void clean_name(char *name, const uint8_t *ebcdic, size_t length);

// Appends a block's records. `segments` holds a spanned one from one block to the next.
bool deblock(struct imported *data_set, struct piece block, struct buffer *segments,
             const struct container *container);

// It takes over the data set, and unpacks it if it is an unloaded library.
bool container_add(struct container *container, struct imported *data_set);

// tape.c, xmit.c and unload.c
bool is_tape(struct piece file);
bool read_tape(struct container *container, struct piece file);
bool is_xmit(struct piece file);
bool read_xmit(struct container *container, struct piece file);
bool begins_unload(struct piece record);
bool read_unload(const struct records *unload, struct imported *library,
                 const struct container *container);
