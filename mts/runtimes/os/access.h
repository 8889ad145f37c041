// The access methods: OPEN and CLOSE, and the routines that move a data set's records. QSAM moves
// records (GET and PUT), and BSAM blocks (READ and WRITE). BPAM is BSAM within a library's members,
// and BDAM finds blocks by their numbers.
#pragma once

#include "mts/runtimes/os/dataset.h"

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

// svc.c
uint32_t routine_address(enum routine routine);

// Copies one field of our copy of a DCB back into the program's own.
#define STORE_DCB_FIELD(call, set, from, field)                                              \
    call_store(call, (set)->address + (uint32_t)offsetof(struct dcb, field), &(from)->field, \
               sizeof((from)->field))

// pools.c
void build_pool(struct call *call, uint32_t address, uint32_t count, uint32_t length);
void get_pool(struct call *call, uint32_t dcb, uint32_t count, uint32_t length);
void take_buffers(struct call *call, struct data_set *set, struct dcb *dcb);
void return_buffers(struct call *call, struct data_set *set, const struct dcb *dcb);

// attributes.c
void merge_before_exit(struct call *call, struct data_set *set, struct dcb *dcb);
void settle_attributes(struct call *call, struct data_set *set, struct dcb *dcb);
void restore_attributes(struct call *call, struct data_set *set, struct dcb *dcb);

// open.c. The first returns NULL, and fails the call, unless a DCB is open there.
struct data_set *open_dcb_at(struct call *call, uint32_t address, struct dcb *dcb);
uint32_t find_exit(struct call *call, const struct dcb *dcb, uint8_t code);
// Whether a list of DCBs, such as OPEN's, goes on after this many words of it have been taken.
bool has_more_dcbs(const struct call *call, uint32_t taken, uint32_t latest_word);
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
