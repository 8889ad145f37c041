// How OS/360 lays records out in blocks. Tapes and XMIT files keep this layout, and programs that
// were written for OS/360 expect it.
#pragma once

#include <stdint.h>

// The bits of a data set's record format, RECFM. The first two together give the kind of record.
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

// A descriptor comes before a variable block, and before each of its records or segments.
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

enum {
    OS_NAME_BYTES = 8 // of a member's name or a DD name
};

// The byte that follows the name and the place in an entry of a library's directory.
enum {
    INDICATOR_ALIAS = 0x80,
    INDICATOR_HALFWORDS = 0x1F, // how much data of the user's follows
};
