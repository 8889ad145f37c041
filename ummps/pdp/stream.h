// Channel programs for paging. A stream keeps one device busy with up to three of them, each
// chained to the next by TIC and ending with a PCI, and retries the transfers that fail.
#pragma once

#include "ummps/paging.h"
#include "vm360/devices/dasd.h"

enum {
    STREAM_PROGRAMS = 3
};

enum purpose {
    PAGE_IN,
    PAGE_WRITE,
    MIGRATION_IN,
    MIGRATION_OUT,
};

struct transfer {
    enum purpose purpose;
    struct pcb *pcb;
    uint32_t frame;
    struct external_address external;
};

static inline bool is_read(const struct transfer *transfer)
{
    return transfer->purpose == PAGE_IN || transfer->purpose == MIGRATION_IN;
}

typedef void transfer_handler(void *context, const struct transfer *transfer, bool succeeded);

struct program {
    uint32_t origin; // in real storage
    struct transfer transfers[DRUM_SLOTS];
    uint32_t count;
    uint32_t finished;
};

struct stream {
    struct supervisor *supervisor;
    struct channels *channels;
    const struct dasd_model *model;
    uint16_t device; // may be changed while the stream is empty
    struct program programs[STREAM_PROGRAMS];
    uint32_t first;
    uint32_t used;
    bool running;
    uint32_t retries; // of the first unfinished transfer
    bool sensing;
    uint32_t sense_program; // a CCW, then room for the sense bytes
    transfer_handler *handler;
    void *context;
};

// Hands out real storage for channel programs, a frame at a time.
struct program_area {
    struct supervisor *supervisor;
    uint32_t next;
    uint32_t room;
};

// The caller has set the stream's supervisor, channels, model, device, handler and context.
void stream_init(struct stream *stream, struct program_area *area);

// The stream has room for another program. There are 1 to DRUM_SLOTS transfers.
void stream_submit(struct stream *stream, const struct transfer *transfers, uint32_t count);

void stream_interruption(struct stream *stream, struct csw csw);
