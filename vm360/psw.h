// The program status word, in its standard and extended formats, and the program interruptions.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "vm360/storage.h"

// In the system mask. A standard PSW has a bit for each channel where an extended one has these.
enum {
    MASK_TRANSLATE = 0x04,
    MASK_IO = 0x02,
    MASK_EXTERNAL = 0x01,
};

// In the mode bits, 12-15.
enum {
    MODE_ASCII = 8,
    MODE_MACHINE_CHECK = 4,
    MODE_WAIT = 2,
    MODE_PROBLEM = 1,
};

// In the program mask.
enum {
    MASK_FIXED_OVERFLOW = 8,
    MASK_DECIMAL_OVERFLOW = 4,
    MASK_UNDERFLOW = 2,
    MASK_SIGNIFICANCE = 1,
};

struct psw {
    uint32_t address;
    uint8_t length; // of the latest instruction, in bytes: twice the ILC
    uint8_t condition;
    uint8_t program_mask;
    uint8_t system_mask;
    uint8_t key;
    uint8_t mode;
};

enum exception {
    EXCEPTION_NONE,
    EXCEPTION_OPERATION,
    EXCEPTION_PRIVILEGED_OPERATION,
    EXCEPTION_EXECUTE,
    EXCEPTION_PROTECTION,
    EXCEPTION_ADDRESSING,
    EXCEPTION_SPECIFICATION,
    EXCEPTION_DATA,
    EXCEPTION_FIXED_OVERFLOW,
    EXCEPTION_FIXED_DIVIDE,
    EXCEPTION_DECIMAL_OVERFLOW,
    EXCEPTION_DECIMAL_DIVIDE,
    EXCEPTION_EXPONENT_OVERFLOW,
    EXCEPTION_EXPONENT_UNDERFLOW,
    EXCEPTION_SIGNIFICANCE,
    EXCEPTION_FLOATING_DIVIDE,
    EXCEPTION_SEGMENT_TRANSLATION,
    EXCEPTION_PAGE_TRANSLATION,
};

// Such as "Protection exception".
const char *exception_name(enum exception exception);

// An extended PSW has no room for the interruption code.
uint64_t psw_pack(const struct psw *psw, bool extended, uint16_t code);

// Returns false if a bit that must be zero is not.
bool psw_unpack(struct psw *psw, bool extended, uint64_t doubleword);

// Where the latest instruction began. The PSW's own address is that of the next.
static inline uint32_t psw_latest_instruction(const struct psw *psw)
{
    return (psw->address - psw->length) & ADDRESS_MASK;
}

// The ILC, condition code and program mask, as a PSW and a BAL link word hold them.
static inline uint8_t psw_status_byte(const struct psw *psw)
{
    return (uint8_t)(psw->length / 2 << 6 | psw->condition << 4 | psw->program_mask);
}

static inline void psw_set_status_byte(struct psw *psw, uint8_t byte)
{
    psw->condition = byte >> 4 & 3;
    psw->program_mask = byte & 0x0F;
}
