// The private page: the control blocks that a program finds by following the pointer in word 16 of
// page 0. The program may overwrite them, so they are there only for it to read. What the layer
// relies on is in state.h.
#pragma once

#include "mts/runtimes/os/blocks/system.h"
#include "mts/runtimes/os/dataset.h"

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

// The virtual address of a field of that page.
#define PRIVATE(field) (PRIVATE_PAGE + (uint32_t)offsetof(struct private_page, field))
