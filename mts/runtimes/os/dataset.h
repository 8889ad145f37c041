// DD names and open DCBs: what the layer knows of a program's data sets.
//
// Under OS/360 a program does not name its files. It has a data control block (DCB) for each, which
// holds a DD name, and the job's control cards tie that name to a data set. Here $RUN ties it to an
// FDname. A `struct dd` is one such tie, and a `struct data_set` is one DCB that is open on it.
#pragma once

#include <uthash.h>

#include "formats/members.h"
#include "mts/program/call.h"
#include "mts/runtimes/os/blocks/data.h"

enum {
    MOST_DD_NAMES = 64,
    MOST_OPEN_DCBS = 64,
    MOST_LISTED_DCBS = 256, // in one OPEN, CLOSE or RDJFCB
    RECORD_BUFFERS = 2,
    TRACK_BYTES = 7294, // of a 2314 disk
    DESCRIPTOR = sizeof(struct descriptor),
};

// Zero is for one that is not given.
struct attributes {
    uint8_t format;
    uint32_t record_length;
    uint32_t block_size;
};

struct directory_entry {
    struct member_card card;
    uint32_t first; // of its records
    UT_hash_handle hh;
};

// A DD name, and its data set. A record is a line of its FDname. For going back and forth, as BSAM
// and libraries need, the records are also kept in a temporary file: the image.
struct dd {
    char name[MEMBER_NAME_SIZE];
    struct fdub *fdub; // NULL if it stands for a logical unit, or is only scratch
    uint32_t unit;     // UNIT_COUNT if it does not
    struct attributes given;
    struct attributes label; // as it was last written
    bool is_implied;
    bool was_overruled; // The user has been told that the program sets part of DCB= itself.
    bool has_been_read; // its FDname, since that was last at its start
    bool has_been_written;
    struct fcb *image_file;
    struct fcb *image; // that file, while it is in use
    uint32_t count;    // of the records in the image
    bool has_more;     // the FDname may have lines that the image lacks
    bool is_stale;     // the FDname must be written afresh from the image
    bool is_library;   // the image has a mark after each member, and the directory is whole
    struct directory_entry *directory;
    uint8_t next_control; // what the latest machine control character asks of the next line
};

enum record_mark {
    MARK_NONE,
    MARK_ENDS_BLOCK,
    MARK_ENDS_MEMBER, // it is no record
};

// An open DCB.
struct data_set {
    uint32_t address; // 0 if this is unused
    struct dd *dd;
    struct dcb closed;        // as it was before OPEN
    struct attributes merged; // which of its fields OPEN has filled
    struct attributes attributes;
    uint8_t option;
    uint8_t mode;     // MACRF's byte for this direction
    bool is_open;     // and not just waiting for its exit routine
    bool has_written; // last
    bool is_at_end;
    uint32_t after_get; // where its EODAD routine may return to
    uint32_t next;      // record
    uint32_t offset;    // within it, of a spanned record's next segment
    uint32_t latest;    // where the latest block or record began
    uint32_t member_start;
    uint32_t blocks_on_track;
    struct buffer segments; // of a spanned record that is being written
    uint32_t buffers[RECORD_BUFFERS];
    uint32_t iobs;
    uint32_t iob_count;
    uint32_t turn;    // of the buffers or the IOBs
    uint32_t located; // the record that was last given in locate mode; 0 once it is written
};

// Whether a RECFM is FORMAT_FIXED, FORMAT_VARIABLE or FORMAT_UNDEFINED.
static inline uint8_t kind_of(uint8_t format)
{
    return format & FORMAT_UNDEFINED;
}

// dd.c. The first returns NULL if nothing has that name, and the second if it is only scratch.
struct dd *find_dd(struct program *program, const char *name);
struct fdub *fdub_of(struct program *program, const struct dd *dd);
void add_implied_dds(struct program *program);
void note_missing_dd(struct program *program, const char *name);
bool is_for_printing(const struct dd *dd);

// records.c. A record is passed in the state's `io.line`. A failure is the call's.
void prepare_to_read(struct call *call, struct dd *dd, bool needs_image);
void prepare_to_write(struct call *call, struct dd *dd, bool needs_image);
bool read_dd_record(struct call *call, struct dd *dd, uint32_t index, enum record_mark *mark);
void write_dd_record(struct call *call, struct dd *dd, uint32_t index, enum record_mark mark);
void store_in_image(struct call *call, struct dd *dd, uint32_t index, enum record_mark mark);
bool read_dd_line(struct call *call, struct dd *dd);
void write_dd_line(struct call *call, struct dd *dd, uint8_t format);
void read_to_end(struct call *call, struct dd *dd);
void end_data_set(struct call *call, struct dd *dd, uint32_t count);
void settle_dd(struct call *call, struct dd *dd);
void drop_image(struct dd *dd);
void free_dd(struct dd *dd);
