// What the parts of the OS/360 layer share. A service reaches its parameters just as a gate's
// subroutine does, and trusts nothing that lies in the program's storage.
#pragma once

#include <uthash.h>

#include "formats/members.h"
#include "mts/program/call.h"
#include "mts/runtimes/os/blocks.h"

enum {
    MOST_DD_NAMES = 64,
    MOST_OPEN_DCBS = 64,
    MOST_EXIT_FRAMES = 16,
    MOST_STAES = 16,
    MOST_KNOWN_MODULES = 255,
    MOST_LISTED_DCBS = 256,
    RECORD_BUFFERS = 2,
    TRACK_BYTES = 7294,
    RC_NOT_DONE = 4,
};

// The private page. Every task has its own, at the same address.
struct private_page {
    struct cvt cvt;
    uint8_t tcb_words[4][4];
    struct tcb tcb;
    uint8_t request_block[64];
    struct pie pie;
    uint8_t exit_save_area[SAVE_AREA_BYTES];
    uint8_t zeros[16];
    struct ucb ucb;
    struct deb deb;
    uint8_t device_table[12];
    struct tiot_head tiot;
    struct tiot_entry dd_entries[MOST_DD_NAMES + 1];
};

_Static_assert(sizeof(struct private_page) <= PAGE_BYTES, "it is one page");

#define PRIVATE(field) (PRIVATE_PAGE + (uint32_t)offsetof(struct private_page, field))

// The entries of the access methods, whose addresses OPEN puts in a DCB. They are a word apart, in
// the order that the macros expect.
enum routine {
    ROUTINE_GET,
    ROUTINE_UPDATE,
    ROUTINE_RELSE,
    ROUTINE_PUT,
    ROUTINE_PUTX,
    ROUTINE_TRUNC,
    ROUTINE_READ_OR_WRITE,
    ROUTINE_CHECK,
    ROUTINE_NOTE,
    ROUTINE_POINT,
    ROUTINE_AFTER_SYNAD,
    ROUTINES,
};

// The system's completion codes.
enum completion {
    ABEND_IO_ERROR = 0x001,
    ABEND_BAD_RECORD = 0x002,
    ABEND_BAD_OPEN = 0x013,
    ABEND_PROGRAM_CHECK = 0x0C0, // plus the interruption's code
    ABEND_BAD_MODULE = 0x106,
    ABEND_NO_EODAD = 0x337,
    ABEND_ENDLESS_WAIT = 0x522,
    ABEND_NO_MODULE = 0x806,
    ABEND_NO_STORAGE = 0x80A,
    ABEND_BAD_FREEMAIN = 0xA0A,
    COMPLETION_SHIFT = 12, // a user's code lies below the system's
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

enum exit_kind {
    EXIT_FROM_OPEN,
    EXIT_FROM_TIMER,
    EXIT_FROM_STAE,
};

// An exit routine that is running, and what EXIT is to go back to.
struct exit_frame {
    enum exit_kind kind;
    uint32_t level;  // of LINK
    uint16_t number; // of the SVC that is to go on
    struct registers registers;
};

struct stae {
    uint32_t exit;
    uint32_t parameters;
    uint32_t level;
    bool outlasts_xctl;
};

// A name that LOAD or IDENTIFY has made known.
struct known_module {
    char name[MEMBER_NAME_SIZE];
    uint32_t number;
    uint32_t entry;
    uint32_t loads;
    bool is_identified;
};

struct os_state {
    struct dd dds[MOST_DD_NAMES];
    uint32_t dd_count;
    struct dd *latest_assigned;
    struct buffer missing; // DD names that OPEN has not found, each with a blank before it
    struct data_set data_sets[MOST_OPEN_DCBS];
    struct io_call io;
    struct buffer block;
    struct registers before_synad;
    struct problem io_error;

    uint8_t subpools[STORAGE_INDEXES - STORAGE_SUBPOOL];
    struct known_module known[MOST_KNOWN_MODULES];
    uint32_t known_count;

    struct exit_frame frames[MOST_EXIT_FRAMES];
    uint32_t frame_count;
    uint32_t pica;
    struct {
        bool is_running;
        uint32_t level;
        uint32_t frame_count;
    } spie_exit;
    struct stae staes[MOST_STAES];
    uint32_t stae_count;
    uint32_t completion; // of the abnormal end that is under way
    struct problem cause;
    struct stae taken;
    uint32_t stae_area;

    uint32_t timer_exit;
    enum timer_kind timer_kind;
    struct {
        uint32_t area;
        uint32_t ecb; // 0 if no reply is awaited
        uint8_t length;
    } reply;
};

static inline uint32_t address_in(uint32_t word)
{
    return word & ADDRESS_MASK;
}

// Several macros negate a register to say something.
static inline uint32_t magnitude_of(uint32_t word)
{
    return address_in((int32_t)word < 0 ? 0 - word : word);
}

static inline uint8_t first_byte(uint32_t word)
{
    return (uint8_t)(word >> 24);
}

static inline bool is_well(const struct call *call)
{
    return call->outcome == CALL_RETURNS;
}

static inline uint8_t kind_of(uint8_t format)
{
    return format & FORMAT_UNDEFINED;
}

#define STORE_DCB_FIELD(call, set, from, field)                                              \
    call_store(call, (set)->address + (uint32_t)offsetof(struct dcb, field), &(from)->field, \
               sizeof((from)->field))

// svc.c
struct os_state *os_of(struct program *program);
uint32_t routine_address(enum routine routine);
uint32_t repeat_os_call(struct call *call, uint16_t number);
void fetch_os_name(struct call *call, uint32_t address, char name[MEMBER_NAME_SIZE]);

// Ends the run with this completion code, unless the call has failed already. Returns 0.
__attribute__((format(printf, 3, 4))) uint32_t os_abend(struct call *call, enum completion code,
                                                        const char *format, ...);

// exits.c. The first returns the value for register 15.
uint32_t enter_exit_routine(struct call *call, enum exit_kind kind, uint16_t number, uint32_t exit);
bool take_stae(struct program *program);
void cancel_staes_for_xctl(struct program *program);
subroutine exit_service, abend_service, spie_service, stae_service;

// storage.c
uint32_t get_os_storage(struct call *call, uint32_t length); // in subpool 0; 0 after a failure
subroutine storage_by_list, storage_by_registers, storage_by_mode;

// pools.c
void build_pool(struct call *call, uint32_t address, uint32_t count, uint32_t length);
void get_pool(struct call *call, uint32_t dcb, uint32_t count, uint32_t length);
void take_buffers(struct call *call, struct data_set *set, struct dcb *dcb);
void return_buffers(struct call *call, struct data_set *set, const struct dcb *dcb);

// times.c
uint32_t packed_date(void);
subroutine time_service, stimer_service, ttimer_service, wait_service, post_service, wto_service;

// modules.c and overlays.c
struct module *module_at(const struct program *program, uint32_t address); // or NULL
bool module_exists(struct call *call, const char *name, const struct directory_entry **entry);
subroutine link_service, xctl_service, load_service, delete_service, identify_service,
    overlay_service;

// tables.c
void describe_disk(struct device_description *description);
subroutine extract_service, devtype_service, rdjfcb_service;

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

// attributes.c
void merge_before_exit(struct call *call, struct data_set *set, struct dcb *dcb);
void settle_attributes(struct call *call, struct data_set *set, struct dcb *dcb);
void restore_attributes(struct call *call, struct data_set *set, struct dcb *dcb);

// open.c. The first returns NULL, and fails the call, unless a DCB is open there.
struct data_set *open_dcb_at(struct call *call, uint32_t address, struct dcb *dcb);
uint32_t find_exit(struct call *call, const struct dcb *dcb, uint8_t code);
bool only_writes(const struct data_set *set);
bool may_write(const struct data_set *set);
bool updates(const struct data_set *set);
bool is_direct(const struct data_set *set);
void close_all(struct call *call);
subroutine open_service, close_service;

// qsam.c
void write_located(struct call *call, struct data_set *set, const struct dcb *dcb);
void finish_abandoned_get(struct call *call, const struct data_set *set);
subroutine get_routine, put_routine, putx_routine, trunc_routine;

// bsam.c
uint32_t ttr_of(uint32_t index, uint32_t blocks_on_track);
subroutine transfer_routine, check_routine, note_routine, point_routine, bsp_service,
    trkbal_service;

// bdam.c
uint32_t transfer_direct(struct call *call, struct data_set *set, uint32_t address);

// errors.c. The first two return the value for register 15.
uint32_t enter_eodad(struct call *call, const struct data_set *set, const struct dcb *dcb);
uint32_t enter_synad(struct call *call, const struct data_set *set, const struct dcb *dcb,
                     uint32_t decb);
bool fits_in(struct call *call, const struct data_set *set, uint32_t index, size_t room);
subroutine after_synad_routine, synadaf_service;

// bpam.c
enum {
    LIBRARY_BLOCKS_ON_TRACK = 255
};

void read_library(struct call *call, struct dd *dd, bool may_be_new);
void write_library(struct call *call, struct dd *dd);
const struct directory_entry *find_in_directory(const struct dd *dd, const char *name);
subroutine bldl_service, stow_service;
