// The supervisor's services, and what they share. A service reaches its parameters just as a gate's
// subroutine does, and trusts nothing that lies in the program's storage.
#pragma once

#include "mts/runtimes/os/state.h"

enum {
    RC_NOT_DONE = 4,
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

// Addresses have 24 bits, and OS/360 keeps flags in the byte before them.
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

// Whether nothing has failed so far in this call.
static inline bool is_well(const struct call *call)
{
    return call->outcome == CALL_RETURNS;
}

// svc.c. The first goes on with a service that an exit routine has broken into.
uint32_t repeat_os_call(struct call *call, uint16_t number);
void fetch_os_name(struct call *call, uint32_t address, char name[MEMBER_NAME_SIZE]);

// Ends the run with this completion code, unless the call has failed already. Returns 0.
__attribute__((format(printf, 3, 4))) uint32_t os_abend(struct call *call, enum completion code,
                                                        const char *format, ...);
// The same, for the reason that is in the job's problem already. It remains the same error.
uint32_t os_abend_as_described(struct call *call, enum completion code);

// exits.c. The first returns the value for register 15.
uint32_t enter_exit_routine(struct call *call, enum exit_kind kind, uint16_t number, uint32_t exit);
bool take_stae(struct program *program);
void cancel_staes_for_xctl(struct program *program);
subroutine exit_service, abend_service, spie_service, stae_service;

// storage.c
uint32_t get_os_storage(struct call *call, uint32_t length); // in subpool 0; 0 after a failure
subroutine storage_by_list, storage_by_registers, storage_by_mode;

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

// The parts of the layer's row in the table of runtimes. mts/program/runtime.h says when each is
// called, and runtime.c makes the row.
void os_fill_low_storage(uint8_t page[PAGE_BYTES]);
void os_fill_routines(uint8_t gate_page[PAGE_BYTES]);
bool os_is_expected(const struct program *program);
void os_check_names(struct program *program);
bool os_conclude(struct program *program, bool ended_normally);
void os_leave_level(struct program *program);
void os_free(struct program *program);
enum call_outcome obey_os_call(struct program *program, uint16_t number);
const char *os_call_name(uint16_t number);
bool os_take_interruption(struct program *program, uint16_t code);
bool os_take_timer(struct program *program, uint32_t id);
