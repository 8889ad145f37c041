// The control blocks of OS/360's supervisor, as programs expect to find them. Only the fields that
// are used here have their names.
#pragma once

#include <stdint.h>

#include "formats/containers/recordformat.h"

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
