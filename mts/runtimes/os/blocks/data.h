// The control blocks of OS/360's data management, as programs lay them out and read them. Only the
// fields that are used here have their names. Every field is an array of bytes, so a structure has
// no padding and can be copied straight from a program's storage.
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "formats/containers/recordformat.h"

enum {
    END_OF_LIST = 0x80, // in the first byte of a list's last word
};

// A data control block. A short one may overlap what comes before it, so it is never stored whole.
struct dcb {
    uint8_t member_place[4];
    uint8_t disk_address[8];
    uint8_t device_table[4];
    uint8_t key_length;
    uint8_t device_type;
    uint8_t track_balance[2];
    uint8_t buffer_count;
    uint8_t pool[3]; // odd if there is none
    uint8_t buffer_length[2];
    uint8_t organization[2];
    uint8_t iob_chain[4];
    uint8_t buffering;
    uint8_t eodad[3];
    uint8_t format;
    uint8_t exit_list[3];
    union {
        struct {
            uint8_t ddname[OS_NAME_BYTES];
            uint8_t flags;
            uint8_t errors;
            uint8_t macros[2];
        } closed;
        struct {
            uint8_t tiot_offset[2];
            uint8_t macros[2];
            uint8_t deb[4];
            uint8_t flags;
            uint8_t routine[3];
        } open;
    } foundation;
    uint8_t options;
    uint8_t check[3];
    uint8_t iob_length;
    uint8_t synad[3];
    uint8_t indicators[2];
    uint8_t block_size[2];
    uint8_t channel_program[4];
    uint8_t iob[4];
    uint8_t channel_programs; // for QSAM, this word is the end of the buffer
    uint8_t end_of_buffer[3];
    uint8_t record[4];
    uint8_t direction[2];
    uint8_t record_length[2];
    uint8_t error_option;
    uint8_t note_and_point[3];
};

_Static_assert(offsetof(struct dcb, foundation) == 40 && sizeof(struct dcb) == 88, "as OS has it");

enum {
    DCB_DATA_LENGTH = 90, // QSAM's halfword for PUT in data mode
    DCB_HAS_WRITTEN = 0x80,
    DCB_IS_OPEN = 0x10,
    DCB_NOT_IN_EXIT = 0x02,
    ORGANIZATION_SEQUENTIAL = 0x40,
    ORGANIZATION_DIRECT = 0x20,
    ORGANIZATION_PARTITIONED = 0x02,
    OPTIONS_RELATIVE_BLOCK = 0x01,
    ERROR_ACCEPT = 0x80,
    ERROR_SKIP = 0x40,
    SPANNED_ANY_LENGTH = 0x8000, // LRECL=X
    EXIT_LIST_DCB = 0x05,
    EXIT_LIST_JFCB = 0x07,
};

// One byte of MACRF is for input, and the other for output.
enum {
    MACROS_EXCP = 0x80,
    MACROS_QUEUED = 0x40,
    MACROS_BASIC = 0x20,
    MACROS_MOVE = 0x10,
    MACROS_LOCATE = 0x08,
    MACROS_POINT = 0x04,
    MACROS_DATA = 0x01,
};

// A data event control block: one READ or WRITE.
struct decb {
    uint8_t ecb[4];
    uint8_t length_source;
    uint8_t type;
    uint8_t length[2];
    uint8_t dcb[4];
    uint8_t area[4];
    uint8_t iob[4];
};

enum {
    DECB_READS = 0x80,
    DECB_WRITES = 0x20,
    ECB_POSTED = 0x40,
    ECB_SUCCEEDED = 0x7F,
    ECB_FAILED = 0x41,
};

// An input/output block, as far as its channel status word and the disk's address.
struct iob {
    uint8_t flags[2];
    uint8_t sense[2];
    uint8_t ecb[4];
    uint8_t command[4];
    uint8_t unit_status;
    uint8_t channel_status;
    uint8_t residual[2];
    uint8_t rest[24];
};

enum {
    IOB_ENDED = 0x0C,
    IOB_END_OF_FILE = 0x01,
    IOB_WRONG_LENGTH = 0x40,
};

struct buffer_pool {
    uint8_t first_free[4];
    uint8_t count[2];
    uint8_t length[2];
};

// A job file control block: a DD card.
struct jfcb {
    uint8_t data_set[44];
    uint8_t member[OS_NAME_BYTES];
    uint8_t spare_52[34];
    uint8_t indicators[2];
    uint8_t spare_88[10];
    uint8_t organization[2];
    uint8_t format;
    uint8_t options;
    uint8_t block_size[2];
    uint8_t record_length[2];
    uint8_t spare_106[11];
    uint8_t volume_count;
    uint8_t volumes[58];
};

_Static_assert(sizeof(struct jfcb) == 176, "as OS has it");

// What DEVTYPE says.
struct device_description {
    uint8_t type[4];
    uint8_t largest_block[4];
    uint8_t table[12];
    uint8_t sectors[4];
};

// An entry of a BLDL list. The user's data follows.
struct bldl_entry {
    uint8_t name[OS_NAME_BYTES];
    uint8_t place[3];
    uint8_t concatenation;
    uint8_t library;
    uint8_t indicator;
};
