// OS/360's control blocks, as programs lay them out and read them. Only the fields that are used
// here have their names.
#pragma once

#include <stddef.h>
#include <stdint.h>

enum {
    OS_NAME_BYTES = 8,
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

enum {
    FORMAT_FIXED = 0x80,
    FORMAT_VARIABLE = 0x40,
    FORMAT_UNDEFINED = 0xC0,
    FORMAT_OVERFLOW = 0x20,
    FORMAT_BLOCKED = 0x10,
    FORMAT_SPANNED = 0x08,
    FORMAT_ASA = 0x04,
    FORMAT_MACHINE = 0x02,
};

// Before a variable block, and before each of its records or segments.
struct descriptor {
    uint8_t length[2]; // which counts these four bytes
    uint8_t segment;
    uint8_t zero;
};

enum {
    SEGMENT_HAS_MORE = 1,
    SEGMENT_CONTINUES = 2,
    LARGEST_BLOCK = 32760,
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

// A program interruption control area, and element.
struct pica {
    uint8_t program_mask;
    uint8_t exit[3];
    uint8_t interruptions[2];
};

struct pie {
    uint8_t is_busy;
    uint8_t pica[3];
    uint8_t psw[8];
    uint8_t general[5][4]; // 14 to 2
};

// What a STAE exit is given.
struct stae_area {
    uint8_t parameters[4];
    uint8_t completion[4];
    uint8_t psw[2][8];
    uint8_t general[16][4];
    uint8_t program[OS_NAME_BYTES];
    uint8_t entry[4];
    uint8_t zero[4];
};

// The communications vector table.
struct cvt {
    uint8_t tcb_words[4];
    uint8_t spare_4[52];
    uint8_t date[4];
    uint8_t spare_60[20];
    uint8_t exit[2];   // SVC 3
    uint8_t branch[2]; // BR 14
    uint8_t spare_84[32];
    uint8_t system;
    uint8_t spare_117[47];
    uint8_t highest_address[4];
    uint8_t spare_168[856];
};

// The task control block.
struct tcb {
    uint8_t request_block[4];
    uint8_t pie[4];
    uint8_t deb[4];
    uint8_t tiot[4];
    uint8_t completion[4];
    uint8_t spare_20[8];
    uint8_t key;
    uint8_t spare_29[19];
    uint8_t general[16][4];
    uint8_t first_save_area[4];
    uint8_t spare_116[8];
    uint8_t job_step[4];
    uint8_t spare_128[192];
};

// The task input/output table has an entry for each DD name, and then a word of zeros.
struct tiot_head {
    uint8_t job[OS_NAME_BYTES];
    uint8_t step[OS_NAME_BYTES];
    uint8_t procedure[OS_NAME_BYTES];
};

struct tiot_entry {
    uint8_t length;
    uint8_t status[3];
    uint8_t ddname[OS_NAME_BYTES];
    uint8_t jfcb[4];
    uint8_t ucb[4];
};

// A unit control block.
struct ucb {
    uint8_t spare_0[16];
    uint8_t type[4];
    uint8_t spare_20[8];
    uint8_t volume[6];
    uint8_t spare_34[30];
};

// A data extent block.
struct deb {
    uint8_t tcb[4];
    uint8_t spare_4[12];
    uint8_t extent_count;
    uint8_t spare_17[15];
    uint8_t ucb[4];
    uint8_t spare_36[10];
    uint8_t tracks[2];
};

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

enum {
    INDICATOR_ALIAS = 0x80,
    INDICATOR_HALFWORDS = 0x1F,
};
