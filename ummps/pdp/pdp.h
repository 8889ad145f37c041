// The paging drum processor: the system task that moves pages to and from the drums and disks.
#pragma once

#include "ummps/paging.h"

struct pdp;

bool pdp_start(struct supervisor *supervisor, const struct supervisor_options *options,
               struct problem *problem);

// Every task has ended.
void pdp_stop(struct pdp *pdp);

// Makes sure that the host has room for so many pages on the paging disks. The lock is not held.
bool pdp_reserve(struct pdp *pdp, uint32_t pages);

// For the rest the supervisor's lock is held.
void pdp_wake(struct pdp *pdp);
void pdp_report(const struct pdp *pdp, struct supervisor_status *status);

// How many pages each slot of a drum holds, and how many are waiting to be read from it.
void pdp_report_drum(const struct pdp *pdp, uint32_t drum, uint8_t used[DRUM_SLOTS],
                     uint8_t waiting[DRUM_SLOTS]);

// Reads a page straight from its medium, with no channel program: for the operator, and for dumps.
bool pdp_peek(const struct pdp *pdp, struct external_address external, uint8_t bytes[PAGE_BYTES]);
